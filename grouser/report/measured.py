"""Measured signals, drawn over the run."""

from grouser.report.html import table
from grouser.report.plots import TIME, Plot, axes, line
from grouser.results import Results
from grouser.results.measured import comparisons, errors_of


def measured_plots(results: Results) -> list[Plot]:
    return [
        Plot(
            channel,
            [
                line("run", results.time, results[channel]),
                line("measured", time, values, mode="markers", marker={"size": 3}),
            ],
            axes(TIME, results.units[channel]),
        )
        for channel, (time, values, _) in comparisons(results).items()
    ]


def error_table(results: Results) -> str:
    rows = [
        [channel, results.units[channel], *(f"{each:.3g}" for each in errors.values())]
        for channel, errors in errors_of(results).items()
    ]
    titles = ("Channel", "Unit", "RMS error", "Mean error", "Greatest error", "RMS measured")
    return f"<h3>The run less the measurement</h3>{table(titles, rows)}" if rows else ""
