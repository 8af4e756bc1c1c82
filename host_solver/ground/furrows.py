"""What a tyre and a ski have in common on soil: they follow ruts, and leave their own."""

from __future__ import annotations

import math

from host_solver.ground.model import Furrow
from mechanics.compiled.kernel import kernel, stage
from mechanics.terrain.ruts import Ruts, rut_depth, stamp
from mechanics.terrain.soil import Soil, bearing_pressure
from mechanics.vectors import Vec3, clamp

_CLEAR = 1.5  # cells from its ends to where it reads and marks, so that it meets no mark of its own
_BUILD_UP = 0.02  # of its width: how far it travels before its resistance is whole


@stage
def follow_furrow(
    ruts: Ruts,
    before: Furrow,
    middle: Vec3,
    forward: Vec3,
    length: float,
    width: float,
    travel: float,
    sinkage: float,
) -> Furrow:
    """After `travel` along `forward`. A part with no `sinkage` leaves no mark."""
    way = clamp(before.way + travel / (_BUILD_UP * width), -1.0, 1.0)
    ahead = Vec3(forward.x, forward.y, 0.0) * (1.0 / (math.hypot(forward.x, forward.y) + 1e-12))
    aside = Vec3(-ahead.y, ahead.x, 0.0) * width
    reach = ahead * (way * (0.5 * length + _CLEAR * ruts.cell))
    front, third = middle + reach, aside * (1.0 / 3.0)
    found = rut_depth(ruts, front) + rut_depth(ruts, front + third) + rut_depth(ruts, front - third)
    rut = before.rut + (found / 3.0 - before.rut) * min(abs(travel) / (length + ruts.cell), 1.0)
    unmarked = before.unmarked + abs(travel)
    if unmarked > 0.5 * ruts.cell and sinkage > 0.0 and abs(way) == 1.0:
        stamp(ruts, middle - reach, ahead * (0.6 * ruts.cell), aside * 0.5, sinkage)
        unmarked = 0.0
    return Furrow(way, rut, unmarked)


@kernel
def compaction(soil: Soil, width: float, rut: float, sinkage: float) -> float:
    """Pa m: the work of pressing a unit of area from the depth of the rut to `sinkage` (Bekker)."""
    deep = bearing_pressure(soil, width, max(sinkage, rut)) * max(sinkage, rut)
    return (deep - bearing_pressure(soil, width, rut) * rut) / (soil.n + 1.0)
