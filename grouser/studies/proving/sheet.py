"""`grouser test`: runs events, and writes their mobility sheet."""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from html import unescape
from pathlib import Path
from time import monotonic
from typing import Any

from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import key_of
from grouser.report.html import plot_sections, table, write_page
from grouser.report.plots import Plot
from grouser.results.folder import replacing
from grouser.results.summary import to_json_types
from grouser.scenario.bundle import Files, packed, unpacked
from grouser.simulation.simulation import Simulation
from grouser.studies.cluster import run_tasks
from grouser.studies.proving import handling, obstacles, ride, slopes, traction
from grouser.studies.proving.cone_index import cone_index
from grouser.studies.proving.dozing import dozing
from grouser.studies.proving.finding import Finding
from grouser.studies.proving.n_post import n_post
from grouser.studies.proving.single_track import single_track
from grouser.studies.proving.subject import Subject, Unsuited, on_each_step
from mechanics.errors import InputError

SHEET_FILES = ("mobility.html", "mobility.json")
_SILENCE = 10.0  # s, the longest that an event says nothing
EVENTS: dict[str, Callable[[Subject], Finding]] = {
    "drawbar": traction.drawbar,
    "motion-resistance": traction.motion_resistance,
    "multi-pass": traction.multi_pass,
    "cone-index": cone_index,
    "dozing": dozing,
    "grade": slopes.limiting_grade,
    "speed-on-grade": slopes.speed_on_grade,
    "side-slope": slopes.side_slope,
    "step": obstacles.step,
    "gap": obstacles.gap,
    "trapezoid": obstacles.trapezoid,
    "pivot-turn": handling.pivot_turn,
    "cornering": handling.cornering,
    "lane-change": handling.lane_change,
    "acceleration": handling.acceleration_and_braking,
    "braking": handling.acceleration_and_braking,
    "half-rounds": ride.half_rounds,
    "ride": ride.random_terrain,
    "single-track": single_track,
    "n-post": n_post,
}


def chosen_events(name: str) -> list[str]:
    name = name.lower().replace("_", "-")
    if name != "all" and name not in EVENTS:
        raise InputError(f"There is no event '{name}'. {suggest(name, ['all', *EVENTS])}")
    return [each for each in EVENTS if each != "braking"] if name == "all" else [name]


class _Progress:
    """Speaks where the event runs, which on a cluster is the worker's log."""

    def __init__(self, event: str) -> None:
        self._event, self._runs, self._time, self._due = event, 0, math.inf, monotonic() + _SILENCE

    def __call__(self, simulation: Simulation) -> None:
        self._runs, self._time = self._runs + (simulation.time <= self._time), simulation.time
        if monotonic() > self._due:
            self._due = monotonic() + _SILENCE
            print(f"{self._event}: run {self._runs}, at {self._time:.1f} s", file=sys.stderr)


def _run_event(name: str, subject: Subject, inputs: dict[str, Any], files: Files) -> Finding | str:
    with unpacked(inputs, files) as folder:
        overrides = [*subject.overrides, ("track", inputs["track"])]
        unwatched = on_each_step.set(_Progress(name))
        try:
            return EVENTS[name](
                replace(subject, vehicle=inputs["vehicle"], overrides=overrides, folder=folder)
            )
        except Unsuited as reason:
            return f"Not suited: {reason}."
        finally:
            on_each_step.reset(unwatched)


def _travelling(subject: Subject) -> tuple[Subject, dict[str, Any], Files]:
    """With the vehicle and its tracks' changes written out, for a worker has no shared disk."""
    files: Files = {}
    resolved = subject.scenario().resolved()
    inputs = packed({key: resolved[key] for key in ("vehicle", "track")}, files)
    others = [each for each in subject.overrides if key_of(each).split(".")[0] not in inputs]
    return replace(subject, overrides=others), inputs, files


def run_events(
    names: list[str],
    subject: Subject,
    folder: Path,
    say: Callable[[str], None],
    scheduler: str | None,
) -> bool:
    """Returns whether none failed. The sheet is rewritten as each event ends."""
    title = f"Mobility of {subject.scenario().vehicle_name}"
    subject = replace(subject, mode="threads" if len(names) == 1 else "inline")
    ended: dict[str, Finding | str] = {}
    sound = True
    shared = _travelling(subject)
    for number, outcome, cause in run_tasks(_run_event, names, scheduler, shared=shared):
        ended[names[number]] = found = outcome or f"Failed: {cause}"
        sound &= not cause
        lines = [found] if isinstance(found, str) else [f"{f.label}: {f}" for f in found.figures]
        say("\n  ".join([names[number], *lines]))
        _write_sheet(folder, title, {name: ended[name] for name in names if name in ended})
    return sound


def _curves(plots: list[Plot]) -> list[dict[str, Any]]:
    return [
        {"plot": plot.title, "name": unescape(trace["name"])}
        | {f"{axis}_label": plot.layout[f"{axis}axis"]["title"]["text"] for axis in "xy"}
        | {axis: trace[axis] for axis in "xy"}
        for plot in plots
        for trace in plot.traces
    ]


def _write_sheet(folder: Path, title: str, ended: dict[str, Finding | str]) -> None:
    rows: list[list[object]] = []
    stored: dict[str, object] = {}
    for name, found in ended.items():
        if isinstance(found, str):
            rows.append([name, found, ""])
            stored[name] = {"message": found, "figures": [], "curves": []}
        else:
            rows += [["" if i else name, each.label, each] for i, each in enumerate(found.figures)]
            figures = [each._asdict() for each in found.figures]
            stored[name] = {"message": "", "figures": figures, "curves": _curves(found.plots)}
    plots = [plot for each in ended.values() if not isinstance(each, str) for plot in each.plots]
    sections = [table(["event", "figure", "value"], rows), plot_sections({"Plots": plots})]
    write_page(folder / SHEET_FILES[0], title, sections)
    with replacing(folder / SHEET_FILES[1]) as file:
        json.dump(
            to_json_types({"format_version": 1, "title": title, "events": stored}), file, indent=1
        )
