"""Everything that changes in a simulation, as plain data."""

import hashlib
from dataclasses import dataclass

from grouser.coupling.track import TrackSnapshot
from grouser.scenario.scenario import Scenario
from mechanics.compiled.named_values import Values
from protocol.messages import Message


@dataclass(frozen=True, repr=False)
class Snapshot:
    """A copy of a world. It holds no address, so it fits any simulation of the same scenario."""

    fingerprint: str
    exchanges: int
    values: Values  # of the ground, and of each host with its drive and channels
    tracks: list[TrackSnapshot]
    foreign: list[Message]


def fingerprint(scenario: Scenario) -> str:
    """Of all that a state depends on. How the vehicle is driven, and for how long, may differ."""
    if scenario.machines:
        of_each = {name: fingerprint(each) for name, each in scenario.machines.items()}
        return hashlib.sha256(repr((of_each, list(scenario.joins))).encode()).hexdigest()
    spec, machine = scenario.spec, scenario.machine
    parts = (
        machine.host,
        *(each.spec for each in machine.tracks),
        *machine.grounded,
        spec.earthmoving if scenario.soil_moves else None,
        spec.terrain,
        spec.start,
    )
    text = "".join(each.model_dump_json() for each in (*parts, spec.fmu, spec.mujoco) if each)
    text += repr(machine.edges) * scenario.soil_moves
    text += repr(spec.solver.exchange_interval) + "strings" * machine.has_strings
    return hashlib.sha256(text.encode()).hexdigest()
