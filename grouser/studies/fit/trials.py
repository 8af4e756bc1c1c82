"""The runs that a fit compares with its data, and how a worker makes one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grouser.inputs.spelling import suggest
from grouser.inputs.table import Columns
from grouser.scenario.bundle import Files, unpacked
from grouser.scenario.scenario import Scenario, build_scenario, load_scenario
from grouser.simulation.simulation import Simulation
from grouser.studies.fit.spec import FitSpec, LogSpec, PointsSpec
from grouser.studies.proving.subject import record
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError


class Series(NamedTuple):
    """One measured signal of a log, or one cell of a table."""

    group: str  # all of which are weighed, and drawn, together
    channel: str
    unit: str
    time: Floats  # s; empty for a steady point
    values: Floats
    held_out: np.ndarray


@dataclass(frozen=True)
class Trial:
    scenario: str
    changes: list[tuple[str, Any]]
    after: float  # s, from which a steady point's mean is taken
    series: list[Series]

    @property
    def is_fitted(self) -> bool:
        return not all(each.held_out.all() for each in self.series)


@dataclass(frozen=True)
class Task:
    inputs: dict[str, Any]  # resolved and packed
    after: float
    wanted: list[tuple[str, list[float]]]  # channels, and their times


def run_task(task: Task, files: Files) -> tuple[list[list[float]], list[str]]:
    """The values that are wanted, and the run's warnings."""
    with unpacked(task.inputs, files) as folder:
        scenario = build_scenario(task.inputs, "fit", folder)
        with Simulation(scenario) as simulation:
            run = record(simulation, scenario.duration, None, scenario.spec.output.interval).whole()
            warnings = simulation.warnings()
    return [
        np.interp(times, run.time, run[name]).tolist()
        if times
        else [float(run[name][run.time > task.after].mean())]
        for name, times in task.wanted
    ], warnings


def _units_and_signals(scenario: Scenario) -> tuple[dict[str, str], dict[str, Floats]]:
    with Simulation(scenario) as simulation:
        return simulation.units, simulation.measured


def _log_trial(spec: FitSpec, given: LogSpec, home: Path, label: str) -> Trial:
    name, changes = given.scenario or spec.scenario, [*spec.set.items(), *given.set.items()]
    units, signals = _units_and_signals(
        load_scenario(name, [*changes, ("solver.mode", "inline")], home)
    )
    series = []
    for channel, rows in signals.items():
        time, values = rows[rows[:, 0] >= given.after].T
        held_out = np.arange(len(time)) >= round((1 - given.hold_out) * len(time))
        if len(time):
            series.append(
                Series(f"{label}{channel}", channel, units[channel], time, values, held_out)
            )
    if not series:
        raise InputError(
            f"{name} names nothing as `measured` after {given.after:g} s. Add that, or `points`."
        )
    return Trial(name, changes, 0.0, series)


def _evenly(rows: np.ndarray, most: int | None) -> list[int]:
    count = min(most or len(rows), len(rows))
    return [int(rows[int((each + 0.5) * len(rows) / count)]) for each in range(count)]


def _point_trials(spec: FitSpec, given: PointsSpec, home: Path, label: str) -> Iterator[Trial]:
    name, table = given.scenario or spec.scenario, Columns(home / given.file)
    columns = {key: table.written(table.index(column)) for key, column in given.keys.items()}
    rows = np.arange(len(table.layout.lines))
    common = [*spec.set.items(), *given.set.items()]
    changes = [common + [(key, each[row]) for key, each in columns.items()] for row in rows]
    scenario = load_scenario(name, [*changes[0], ("solver.mode", "inline")], home)
    units, after = _units_and_signals(scenario)[0], given.after
    after = scenario.duration / 2 if after is None else after
    if after >= scenario.duration:
        raise InputError(f"points.after must be less than the duration, {scenario.duration:g} s.")
    for channel in given.match.keys() - units.keys():
        raise InputError(
            f"points.match: there is no channel '{channel}'. {suggest(channel, units)}"
        )
    values = {key: table.column(column, units[key]) for key, column in given.match.items()}
    held_out = np.diff(np.floor(np.arange(len(rows) + 1) * given.hold_out + 1e-9)) > 0
    for row in sorted(_evenly(rows[held_out], given.most) + _evenly(rows[~held_out], given.most)):
        one = slice(row, row + 1)
        series = [
            Series(f"{label}{key}", key, units[key], np.zeros(0), each[one], held_out[one])
            for key, each in values.items()
        ]
        yield Trial(name, changes[row], after, series)


def plan_trials(spec: FitSpec, home: Path) -> list[Trial]:
    logs = spec.logs or [LogSpec()] * (not spec.points)
    several = len(logs) + len(spec.points) > 1
    trials = [
        _log_trial(spec, each, home, f"log {n}: " * several) for n, each in enumerate(logs, 1)
    ]
    for each in spec.points:
        trials += _point_trials(spec, each, home, f"{Path(each.file).name}: " * several)
    fitted = sum(int((~series.held_out).sum()) for each in trials for series in each.series)
    if fitted <= len(spec.vary):
        raise InputError(f"{fitted} measured values are too few to fit {len(spec.vary)} keys to.")
    return trials
