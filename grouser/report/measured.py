"""Measured signals, drawn over the run."""

from __future__ import annotations

from grouser.report.html import table
from grouser.report.plots import Plot, history, numbers, thin
from grouser.results import Results
from grouser.results.measured import comparisons, errors_of


def measured_plots(results: Results) -> dict[str, list[Plot]]:
    plots = []
    for channel, (time, values, _) in comparisons(results).items():
        plot, kept = (
            history(results, channel, results.units[channel], 1, {channel: "run"}),
            thin(values),
        )
        dots = {"x": numbers(time[kept], 9), "y": numbers(values[kept]), "marker": {"size": 3}}
        plot.traces.append({"name": "measured", "mode": "markers", **dots})
        plots.append(plot)
    return {"Measured": plots}


def error_table(results: Results) -> str:
    rows = [
        [channel, results.units[channel], *(f"{each:.3g}" for each in errors.values())]
        for channel, errors in errors_of(results).items()
    ]
    titles = ("Channel", "Unit", "RMS error", "Mean error", "Greatest error", "RMS measured")
    return f"<h2>The run less the measurement</h2>{table(titles, rows)}" if rows else ""
