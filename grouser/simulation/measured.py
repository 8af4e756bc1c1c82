"""The measured signals that a scenario names, in the units of their channels."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from grouser.inputs.schedule import OpenLogs
from grouser.inputs.signal import Signal
from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError


def measured_signals(scenario: Scenario, units: Mapping[str, str]) -> dict[str, Signal]:
    """By channel, within the run."""
    found: dict[str, Signal] = {}
    logs: OpenLogs = {}
    for each in scenario.spec.measured:
        name, where = each.channel, f"{scenario.source}: measured: {each.channel}"
        if name not in units:
            raise InputError(f"{where}: there is no such channel. {suggest(name, units)}")
        if name in found:
            raise InputError(f"{where}: it is given twice. Keep one.")
        try:
            whole = each.rows(Path(), [name, name.partition(".")[2]], units[name], logs)
        except (InputError, ValueError) as error:
            raise InputError(f"{where}: {str(error).rstrip('.')}.") from None
        time = whole.rows[:, 0]
        rows = whole.rows[(time >= 0) & (time <= scenario.duration + 1e-9)]
        if not len(rows):
            raise InputError(
                f"{where}: it lies from {time[0]:g} to {time[-1]:g} s, which misses the run. "
                "Give `start`, the log's time at which the run begins."
            )
        found[name] = Signal(rows, whole.origin, whole.doubts_for(scenario.duration))
    return found


def read_measured(scenario: Scenario, units: Mapping[str, str]) -> dict[str, Floats]:
    """By channel, (rows, 2) of time and value."""
    return {name: each.rows for name, each in measured_signals(scenario, units).items()}
