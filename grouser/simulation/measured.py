"""The measured signals that a scenario names, in the units of their channels."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError


def read_measured(scenario: Scenario, units: Mapping[str, str]) -> dict[str, Floats]:
    """By channel, (rows, 2) of time and value, within the run."""
    found: dict[str, Floats] = {}
    for each in scenario.spec.measured:
        name, where = each.channel, f"{scenario.source}: measured: {each.channel}"
        if name not in units:
            raise InputError(f"{where}: there is no such channel. {suggest(name, units)}")
        if name in found:
            raise InputError(f"{where}: it is given twice. Keep one.")
        try:
            rows = np.array(each.rows(Path(), [name, name.partition(".")[2]], units[name]))
        except (InputError, ValueError) as error:
            raise InputError(f"{where}: {str(error).rstrip('.')}.") from None
        found[name] = rows[(rows[:, 0] >= 0) & (rows[:, 0] <= scenario.duration + 1e-9)]
        if not len(found[name]):
            raise InputError(
                f"{where}: it lies from {rows[0, 0]:g} to {rows[-1, 0]:g} s, which misses the run. "
                "Give `start`, the log's time at which the run begins."
            )
    return found
