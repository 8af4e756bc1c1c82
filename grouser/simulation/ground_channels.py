"""The channels of the parts that the host lays on the ground."""

from __future__ import annotations

from collections import Counter

from grouser.coupling.kernels.taps import Channel, Tap
from host_solver.ground.build import SLICES
from host_solver.ground.ground import Ground
from host_solver.ground.model import Reading
from host_solver.ground.spec import GroundWheelSpec

_UNITS = {"load": "N", "along": "N", "across": "N", "sinkage": "m", "slip": "", "slip_angle": "rad"}
_NAMES = {"along": "force_along", "across": "force_across"}


def ground_channels(ground: Ground) -> dict[str, Channel]:
    """A tyre's forces are the sums over its slices, and the rest their means."""
    tyres, skis = iter(ground.state.tyre_readings.array), iter(ground.state.ski_readings.array)
    found, seen = {}, Counter[str]()
    for part in ground.parts:
        rolls = isinstance(part, GroundWheelSpec)
        rows = [next(tyres) for _ in range(SLICES)] if rolls else [next(skis)]
        name = f"{part.body}.{'tyre' if rolls else 'ski'}"
        seen[name] += 1
        name += f"_{seen[name]}" if seen[name] > 1 else ""
        for column, field in enumerate(Reading._fields):
            if rolls or field != "slip":
                share = 1.0 if _UNITS[field] == "N" else 1 / len(rows)
                taps = [Tap(row[column : column + 1], share) for row in rows]
                found[f"{name}.{_NAMES.get(field, field)}"] = Channel(_UNITS[field], taps)
    return found
