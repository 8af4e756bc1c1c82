"""Several runs on one page."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

from grouser.report.answers import answers
from grouser.report.html import plot_sections, table, write_page
from grouser.report.link_plots import link_plots
from grouser.report.plots import Plot, channel_plots
from grouser.results import Results

_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333c46", "#56b4e9", "#7a2a9e")
_DASHES = ("solid", "dot", "dash", "dashdot", "longdash", "longdashdot")


def write_overlay(folders: Sequence[Path], path: Path) -> Path:
    """A run has a colour, and the traces within a run have their dashes."""
    runs = [Results(folder) for folder in folders]
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]
    sections: dict[str, dict[str, Plot]] = {}
    with np.errstate(all="ignore"):
        found = [{each.label: each.value for each in answers(run, run.summary)} for run in runs]
        for number, (name, run) in enumerate(zip(names, runs, strict=True)):
            color = _COLORS[number % len(_COLORS)]
            for section, group in (channel_plots(run) | link_plots(run)).items():
                for plot in group:
                    shared = sections.setdefault(section, {})
                    traces = shared.setdefault(plot.title, Plot(plot.title, [], plot.layout)).traces
                    for order, trace in enumerate(t for t in plot.traces if "z" not in t):
                        label = f"{escape(name, quote=False)} {trace.get('name', '')}".strip()
                        line = {"color": color, "dash": _DASHES[order % len(_DASHES)]}
                        traces.append(
                            trace | {"name": label, "line": line, "marker": {"color": color}}
                        )
    labels = dict.fromkeys(label for each in found for label in each)
    rows = [["Status", *(run.summary.get("status", "unfinished") for run in runs)]]
    rows += [[label, *(each.get(label, "") for each in found)] for label in labels]
    rows += [["Warnings", *(" ".join(run.summary.get("warnings", [])) or "none" for run in runs)]]
    plots = plot_sections({name: list(group.values()) for name, group in sections.items()})
    return write_page(path, f"{len(runs)} runs compared", [table(["", *names], rows), plots])
