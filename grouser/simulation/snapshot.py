"""Everything that changes in a simulation, as plain data."""

import hashlib
from dataclasses import dataclass

from grouser.scenario.scenario import Scenario
from mechanics.compiled.named_values import Values
from mechanics.compiled.struct import Floats
from protocol.messages import Event, Message, State


@dataclass(frozen=True)
class TrackSnapshot:
    state: State
    sample: Floats
    frame: Floats
    events: dict[str, Event]


@dataclass(frozen=True, repr=False)
class Snapshot:
    fingerprint: str
    exchanges: int
    values: Values  # of the host, the drive and the channels
    tracks: list[TrackSnapshot]
    foreign: list[Message]


def fingerprint(scenario: Scenario) -> str:
    """Of all that a state depends on. How the vehicle is driven, and for how long, may differ."""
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
    text += repr(spec.solver.exchange_interval)
    return hashlib.sha256(text.encode()).hexdigest()
