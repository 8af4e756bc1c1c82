"""How fast each part uses up its life, and the hours that follow from that."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grouser.durability.cycles import Cycles
from grouser.durability.equivalent_loads import LIFE_EXPONENT
from grouser.durability.fatigue import damage, nominal_stresses
from grouser.durability.materials import Materials, Wear
from grouser.durability.wear import surfaces_of
from grouser.studies.life.trial import Exposure
from grouser.vehicle.machine import MachineTrack
from mechanics.compiled.struct import Floats

WEAR, FATIGUE, BEARING = "wear", "fatigue", "bearing"
_HOUR = 3600.0


class Part(NamedTuple):
    """One way in which one part can fail."""

    mechanism: str
    kind: str  # its key in the duty file
    name: str  # with its track's
    limit: float = 1.0  # m, of wear


def wheel_kind(name: str) -> str:
    return re.sub(r"_\d+$", "", name)


def _used(found: Exposure, track: MachineTrack, given: Materials) -> Iterator[tuple[Part, float]]:
    name, spec = track.name, track.spec
    surfaces = surfaces_of(spec, found.links[name], found.tensions[name], found.friction)
    for key, surface in surfaces.items():
        material: Wear = getattr(given.wear, surface.kind)
        if (
            surface.friction
            and (work := found.works.get(f"{name}.{surface.rubbed_by}")) is not None
        ):
            part = Part(WEAR, surface.kind, f"{name}.{key}", material.limit or surface.limit)
            yield part, surface.depth(max(work, 0.0), material) / part.limit
    for kind, stress in nominal_stresses(spec).items():
        columns = found.cycles[f"{name}.{'shoes' if kind == 'shoes' else 'pins'}"]
        used = damage(Cycles(*np.array(columns)), stress, getattr(given.fatigue, kind))
        yield Part(FATIGUE, kind, f"{name}.{kind}"), used
    for wheel in spec.body_names:
        if rating := given.bearings.get(wheel_kind(wheel)):
            load, turns = found.bearings[f"{name}.{wheel}"]
            used = turns / 1e6 * (load / rating) ** LIFE_EXPONENT
            yield Part(BEARING, wheel_kind(wheel), f"{name}.{wheel}"), used


def usage_rates(
    found: Exposure, tracks: Sequence[MachineTrack], given: Materials
) -> dict[Part, float]:
    """The share of its life that each uses in an hour of this run."""
    return {
        part: used * _HOUR / found.seconds
        for track in tracks
        for part, used in _used(found, track, given)
    }


def used_by(times: Sequence[float], hours: Floats, rates: Floats) -> Floats:
    """The shares of a life gone at those times. Its `rates` change evenly between `hours`."""
    grids = (np.append(hours[hours < time], time) for time in times)
    return np.array([np.trapezoid(np.interp(grid, hours, rates), grid) for grid in grids])


def life_in_hours(hours: Floats, rates: Floats) -> float:
    """Past the last of `hours`, it goes on at the last rate."""
    used = used_by(hours.tolist(), hours, rates)
    stage = int(np.searchsorted(used, 1.0)) - 1
    left, rate = 1 - used[stage], rates[stage]
    growth = (rates[stage + 1] - rate) / np.diff(hours)[stage] if stage + 1 < len(hours) else 0.0
    pace = rate + math.sqrt(max(rate**2 + 2 * growth * left, 0.0))
    return float(hours[stage] + 2 * left / pace) if pace else math.inf
