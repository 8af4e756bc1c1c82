"""The channels of the parts that the host lays on the ground."""

from __future__ import annotations

from collections import Counter

from grouser.coupling.kernels.taps import Channel, Tap, taps_on
from host_solver.earth.earth import Earth
from host_solver.ground.build import SLICES
from host_solver.ground.ground import Ground, HostGround
from host_solver.ground.model import Reading
from host_solver.ground.spec import GroundWheelSpec

_UNITS = {"load": "N", "along": "N", "across": "N", "sinkage": "m", "slip": "", "slip_angle": "rad"}
_NAMES = {"along": "force_along", "across": "force_across"}


def _of_tools(earth: Earth) -> dict[str, Channel]:
    """Each is the sum over a body's edges."""
    found: dict[str, Channel] = {}
    for edge, force, mass in zip(
        earth.edges, earth.state.forces.array, taps_on(earth.state.masses.array), strict=True
    ):
        for key, tap in zip(("fx", "fy", "fz", "mass"), [*taps_on(force), mass], strict=True):
            empty = Channel("kg" if key == "mass" else "N", [])
            found.setdefault(f"{edge.body}.soil.{key}", empty).taps.append(tap)
    return found


def ground_channels(ground: HostGround) -> dict[str, Channel]:
    if isinstance(ground, Earth):
        return _of_tools(ground)
    assert isinstance(ground, Ground)
    return _of_tyres_and_skis(ground)


def _of_tyres_and_skis(ground: Ground) -> dict[str, Channel]:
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
