"""`grouser test`: runs events, and writes their mobility sheet."""

import json
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import key_of
from grouser.release import release
from grouser.report.html import Cell, Page, as_typed, facts, link_to, note, table, warnings
from grouser.report.plots import Plot
from grouser.report.words import figure
from grouser.results.folder import SHEET_FILES, replacing
from grouser.results.summary import to_json_types
from grouser.scenario.bundle import Files, packed, unpacked
from grouser.simulation.simulation import Simulation
from grouser.studies.cluster import run_tasks
from grouser.studies.proving import handling, obstacles, ride, slopes, traction
from grouser.studies.proving.cone_index import cone_index
from grouser.studies.proving.dozing import dozing
from grouser.studies.proving.finding import Finding, Verdict
from grouser.studies.proving.n_post import n_post
from grouser.studies.proving.single_track import single_track
from grouser.studies.proving.subject import GRAVITY, Subject, Unsuited, on_each_step
from mechanics.errors import InputError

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


class _Ended(NamedTuple):
    finding: Finding
    grounds: Sequence[str] = ()
    message: str = ""  # why it has no figures


def _run_event(name: str, subject: Subject, inputs: dict[str, Any], files: Files) -> _Ended:
    with unpacked(inputs, files) as folder:
        overrides, grounds = [*subject.overrides, ("track", inputs["track"])], list[str]()
        here = replace(
            subject, vehicle=inputs["vehicle"], overrides=overrides, folder=folder, grounds=grounds
        )
        unwatched = on_each_step.set(_Progress(name))
        try:
            return _Ended(EVENTS[name](here), list(dict.fromkeys(grounds)))
        except Unsuited as reason:
            return _Ended(Finding([], []), message=f"Not suited: {reason}.")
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
    title, settings = f"Mobility of {subject.scenario().vehicle_name}", _settings(subject)
    subject = replace(subject, mode="threads" if len(names) == 1 else "inline")
    ended: dict[str, _Ended] = {}
    sound = True
    shared = _travelling(subject)
    for number, outcome, cause in run_tasks(_run_event, names, scheduler, shared=shared):
        ended[names[number]] = own = outcome or _Ended(Finding([], []), message=f"Failed: {cause}")
        sound &= not cause
        lines = [own.message, *(f"{each.label}: {each}" for each in own.finding.figures)]
        lines += [f"Warning: {each}" for each in own.finding.warnings]
        say("\n  ".join([names[number], *filter(None, lines)]))
        in_order = {name: ended[name] for name in names if name in ended}
        _write_json(folder / SHEET_FILES[1], title, settings, in_order)
        _write_page(folder / SHEET_FILES[0], title, settings, in_order)
    return sound


def _settings(subject: Subject) -> dict[str, Any]:
    changes = [o if isinstance(o, str) else f"{o[0]}={as_typed(o[1])}" for o in subject.overrides]
    return {
        "vehicle": as_typed(subject.vehicle),
        "mass": subject.weight / GRAVITY,
        "length": subject.length,
        "crawl": subject.crawl,
        "set": changes,
        "soil": subject.soil,
        "seat": subject.seat,
        "string_search": subject.string_searches,
        "release": release(),
    }


def _curves(plots: list[Plot]) -> list[dict[str, Any]]:
    return [
        {"plot": plot.title, "name": trace["name"]}
        | {f"{axis}_label": plot.layout[f"{axis}axis"]["title"]["text"] for axis in "xy"}
        | {axis: trace[axis] for axis in "xy"}
        for plot in plots
        for trace in plot.traces
    ]


def _write_json(path: Path, title: str, settings: dict[str, Any], ended: dict[str, _Ended]) -> None:
    events = {
        name: {
            "message": message,
            "grounds": grounds,
            "figures": [each._asdict() for each in found.figures],
            "warnings": found.warnings,
            "trials": [each._asdict() | {"passed": not each.reason} for each in found.verdicts],
            "curves": _curves(found.plots),
        }
        for name, (found, grounds, message) in ended.items()
    }
    whole = {"format_version": 1, "title": title, "settings": settings, "events": events}
    with replacing(path) as file:
        json.dump(to_json_types(whole), file, indent=1)


def _outcome(verdict: Verdict) -> Cell:
    if verdict.broke_down:
        return Cell("broke down", style="bad")
    return Cell("fails") if verdict.reason else Cell("passes", style="good")


def _write_page(path: Path, title: str, settings: dict[str, Any], ended: dict[str, _Ended]) -> None:
    what = {
        "Vehicle": [settings["vehicle"], figure(settings["mass"], "kg")],
        "Length over the tracks": figure(settings["length"], "m"),
        "Crawl": figure(settings["crawl"], "m/s"),
        "Changes": settings["set"],
        "Soil asked for": settings["soil"] or "",
        "Seat (m)": list(settings["seat"] or ()),
        "Searched with": "a string, and confirmed with links" * settings["string_search"],
        "Figures": link_to(path.with_name(SHEET_FILES[1]), path),
    }
    doubts = [f"{name}: {text}" for name, each in ended.items() for text in each.finding.warnings]
    page, rows = Page(title, warnings(doubts), facts(what)), list[list[object]]()
    for name, (found, grounds, message) in ended.items():
        style = "doubtful" * bool(found.warnings)
        own = [(f.label, Cell(str(f), f.value, style)) for f in found.figures] or [
            (message, Cell(""))
        ]
        rows += [
            [name * (not n), *each, "; ".join(grounds) * (not n)] for n, each in enumerate(own)
        ]
    page.add("Figures", table(["Event", "Figure", "Value", "Ground"], rows))
    for name, (found, grounds, _) in ended.items():
        trials = [[each.trial, _outcome(each), each.reason] for each in found.verdicts]
        ground = note(f"Ground: {'; '.join(grounds)}.") * bool(grounds)
        page.add(name, ground, found.plots, table(["Trial", "Outcome", "Why"], trials))
    page.write(path)
