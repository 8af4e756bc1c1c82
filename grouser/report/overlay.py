"""Several runs on one page."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from grouser.inputs.toml_file import leaves, read_toml
from grouser.report.answers import answers
from grouser.report.channel_plots import channel_plots
from grouser.report.footage import Footage
from grouser.report.html import Cell, Page, as_typed, link_to, note, table
from grouser.report.link_plots import link_plots
from grouser.report.page import open_run
from grouser.report.plots import Plot, look
from grouser.results import Results
from grouser.results.folder import INPUTS_FILE, REPORT_FILE, check_target
from grouser.results.summary import outcome_of

_LONGEST = 80  # characters of a value
_MOST_OF_A_TABLE = 12  # keys that differ, beyond which they are folded away
_HATCHINGS = ("", "/", ".", "x", "-", "|")


def _differences(folders: Sequence[Path], titles: list[Cell]) -> str:
    files = [each / INPUTS_FILE for each in folders]
    inputs = [dict(leaves(read_toml(each))) if each.is_file() else None for each in files]
    known = [each for each in inputs if each is not None]

    def shown(run: dict[str, Any] | None, key: str) -> str:
        text = "unknown" if run is None else as_typed(run[key]) if key in run else "not given"
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"

    groups: dict[str, list[list[str]]] = {}
    for key in dict.fromkeys(key for each in known for key in each):
        if any(each.get(key) != known[0].get(key) for each in known):
            groups.setdefault(key.split(".")[0], []).append([key, *(shown(r, key) for r in inputs)])
    rows = [row for each in groups.values() for row in each[:_MOST_OF_A_TABLE]]
    more = [row for each in groups.values() for row in each[_MOST_OF_A_TABLE:]]
    rest = f"<details><summary>{len(more)} more</summary>{table(['', *titles], more)}</details>"
    verdict = "The inputs are the same." if len(known) > 1 else "Too few runs hold their inputs."
    return table(["", *titles], rows) + rest * bool(more) or note(verdict)


def _plots(runs: dict[str, Results | None]) -> dict[str, list[Plot]]:
    """A run has a colour, and a part has its dashes in every run."""
    sections: dict[str, dict[str, Plot]] = {}
    kinds: dict[str, dict[str, int]] = {}
    for number, (name, run) in enumerate(runs.items()):
        own = {
            f"{machine} {section}".strip(): group
            for machine, each in (run.machines or {"": run} if run else {}).items()
            for section, group in (channel_plots(each) | link_plots(Footage(each))).items()
        }
        for section, plot in ((section, each) for section, group in own.items() for each in group):
            empty = replace(plot, traces=[], layout=plot.layout | {"showlegend": True})
            shared = sections.setdefault(section, {}).setdefault(plot.title, empty)
            known = kinds.setdefault(plot.title, {})
            for trace in (each for each in plot.traces if "z" not in each):
                part = trace.get("name", "")
                style = look(number, kind := known.setdefault(part, len(known)))
                if "type" in trace:
                    hatching = {"shape": _HATCHINGS[kind % len(_HATCHINGS)]}
                    style = {"marker": {"color": style["line"]["color"], "pattern": hatching}}
                shared.traces.append(trace | {"name": f"{name} {part}".strip(), **style})
    return {name: list(group.values()) for name, group in sections.items()}


def write_overlay(folders: Sequence[Path], path: Path) -> Path:
    check_target(path)
    runs, summaries = zip(*map(open_run, folders), strict=True)
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]
    titles = [
        link_to(folder / REPORT_FILE, path, name) if (folder / REPORT_FILE).exists() else Cell(name)
        for folder, name in zip(folders, names, strict=True)
    ]
    with np.errstate(all="ignore"):
        pairs = zip(runs, summaries, strict=True)
        found = [{each.label: each.value for each in answers(*pair)} for pair in pairs]
        plots = _plots(dict(zip(names, runs, strict=True)))
    statuses = [
        Cell(k, style="" if k == "completed" else "bad") for k in map(outcome_of, summaries)
    ]
    lines: dict[str, Sequence[object]] = {
        "Scenario": [each.get("scenario", "") for each in summaries],
        "Vehicle": [each.get("vehicle", "") for each in summaries],
        "Status": statuses,
        "Cause": [each.get("message", "") for each in summaries],
        "Warnings": [" ".join(each.get("warnings", [])) for each in summaries],
    }
    lines |= {label: [each.get(label, "") for each in found] for own in found for label in own}
    page = Page(f"{len(runs)} runs compared")
    page.add("Inputs that differ", _differences(folders, titles))
    page.add(
        "Outcome", table(["", *titles], [[k, *each] for k, each in lines.items() if any(each)])
    )
    for name, group in plots.items():
        page.add(name, group)
    return page.write(path)
