"""The one law of a patch on soil: a shoe's, a hull's, a ski's, a tyre's or a wear flat's.

It bears by Bekker's curve, with an elastic branch where the soil has been pressed deeper before,
and shears by Janosi and Hanamoto's. See docs/ground.md.
"""

import math
from typing import NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.lanes import any_lane, where
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers, rut_depth, stamp
from mechanics.ground.query import moved_at
from mechanics.terrain.model import soil_at
from mechanics.terrain.soil import (
    UNSHEARED,
    Shear,
    Soil,
    bearing_pressure,
    compacted_pressure,
    gather_shear,
)
from mechanics.vectors import Vec3, dot, norm

_COMPACTING = 1e5  # Pa, under which spoil is as dense as its bank; assumed
_LOOK_AHEAD = 1.5  # cells beyond a patch's edge, where it meets no mark of its own
_LEAST_MARK = 0.5  # cells, each way from a patch's middle, so that a narrow one leaves a rut too
_DEEPER = 0.01  # cells, by which a patch sinks before it marks the same place again


class Outline(NamedTuple):
    """A rectangle in plan, in m."""

    center: Vec3
    half_length: Vec3
    half_width: Vec3


class Furrow(NamedTuple):
    """The soil under a patch that travels over it, as a ski's does and a shoe's does not."""

    down: bool  # below the surface
    rut: float  # m, the depth that it finds there
    deepest: float  # m, to which it is pressed now
    marked: float  # m, the depth of the patch's last mark
    unmarked: float  # m, travelled since


CLEAR_OF_SOIL = Furrow(False, 0.0, 0.0, 0.0, 0.0)


@kernel
def pressure_on(soil: Soil, width: float, sinkage: float, rate: float, deepest: float) -> float:
    """Pa, under a plate of Bekker's `width`, on soil that has been pressed to `deepest`."""
    deepest = max(deepest, sinkage)
    bearing = bearing_pressure(soil, width, deepest)
    return compacted_pressure(soil, sinkage, rate, deepest, bearing)


@kernel
def with_rates(soil: Soil, stiffness: float, damping: float) -> Soil:
    """With another elastic branch, in Pa/m and Pa s/m: one that a long step can follow."""
    n, kc, kphi, cohesion, friction, modulus, _, _, drag, weight = soil
    return Soil(n, kc, kphi, cohesion, friction, modulus, stiffness, damping, drag, weight)


@kernel
def shear_strength(soil: Soil, area: float, load: float) -> float:
    """N, by Mohr and Coulomb."""
    return area * soil.cohesion + load * soil.friction


@kernel
def sheared(
    before: Shear, strength: float, holds: bool, slip: Vec3, lead: float, hyperbolic: bool
) -> tuple[Shear, Vec3]:
    """The shear after a `slip` in shear moduli, and the force in the patch's plane.

    The soil remembers its shear while it `holds` the patch, even if it bears no load.
    The force leads by `lead` steps. That damps the shear, and adds nothing in steady slip.
    """
    x, y, reached = where(holds, gather_shear(before, slip.x, slip.y, hyperbolic), UNSHEARED)
    share = Vec3(x, y, 0.0) + Vec3(x - before.x, y - before.y, 0.0) * lead
    if any_lane(dot(share, share) > 1.0):
        strength /= max(norm(share), 1.0)
    return Shear(x, y, reached), share * -strength


@kernel
def mean_shear(slip: float) -> float:
    """Of the same law over a rolling patch, whose slip grows evenly to so many shear moduli."""
    return 1.0 + math.expm1(-slip) / slip


@kernel
def compaction(soil: Soil, width: float, rut: float, sinkage: float) -> float:
    """J/m**2: the work of pressing soil from the depth of the rut to `sinkage` (Bekker)."""
    deep = bearing_pressure(soil, width, max(sinkage, rut)) * max(sinkage, rut)
    return (deep - bearing_pressure(soil, width, rut) * rut) / (soil.n + 1.0)


@kernel
def rut_under(layers: Layers, point: Vec3, aside: Vec3) -> float:
    """m: the mean there and to each side."""
    found = rut_depth(layers, point) + rut_depth(layers, point + aside)
    return (found + rut_depth(layers, point - aside)) / 3.0


@stage
def with_spoil(soil: Soil, width: float, settlement: float) -> Soil:
    """Under spoil that is `settlement` shallower, in m, once it is as dense as its bank.

    That adds to the sinkage, in proportion to the pressure. One curve of Bekker's form stands for
    both, and is exact at the pressure that makes the spoil so dense.
    """
    if settlement <= 0.0:
        return soil
    n, kc, kphi, cohesion, friction, modulus, stiffness, damping, drag, weight = soil
    own = math.pow(_COMPACTING / (kc / width + kphi), 1.0 / n)
    n = (n * own + settlement) / (own + settlement)
    kphi = _COMPACTING / math.pow(own + settlement, n)
    return Soil(n, 0.0, kphi, cohesion, friction, modulus, stiffness, damping, drag, weight)


@kernel
def soil_under(ground: Ground, point: Vec3, width: float) -> Soil:
    """As a plate of that width finds it."""
    soil, layers = soil_at(ground.terrain, point), ground.layers
    if not layers.spacing:
        return soil
    return with_spoil(soil, width, layers.yielding * moved_at(layers, point).loose.z)


@kernel
def outline_of(center: Vec3, across: Vec3, length: float, width: float) -> Outline:
    """Of a patch whose width lies along `across`, were it laid level."""
    level = math.hypot(across.x, across.y)
    aside = Vec3(across.x, across.y, 0.0) * (1.0 / level) if level > 0.0 else Vec3(0.0, 1.0, 0.0)
    return Outline(center, Vec3(aside.y, -aside.x, 0.0) * (0.5 * length), aside * (0.5 * width))


@kernel
def _at_least(half_side: Vec3, least: float) -> Vec3:
    return half_side * max(least / norm(half_side), 1.0)


@stage
def followed(
    layers: Layers, before: Furrow, outline: Outline, sinkage: float, travel: Vec3, settling: bool
) -> Furrow:
    """After a further `travel`. The patch takes up the soil ahead, and leaves its rut as it goes.

    While the vehicle is `settling`, it leaves no mark and the soil has no memory.
    """
    if sinkage <= 0.0:
        return CLEAR_OF_SOIL
    length = _at_least(outline.half_length, _LEAST_MARK * layers.cell)
    width = _at_least(outline.half_width, _LEAST_MARK * layers.cell)
    _, rut, deepest, marked, unmarked = before
    if not before.down:
        rut = deepest = rut_under(layers, outline.center, width * (2.0 / 3.0))
    if settling:
        return Furrow(True, rut, max(sinkage, rut), 0.0, 0.0)
    distance = math.hypot(travel.x, travel.y)
    if distance > 0.0:
        way = Vec3(travel.x, travel.y, 0.0) * (1.0 / distance)
        side = Vec3(-way.y, way.x, 0.0)
        reach = abs(dot(way, length)) + abs(dot(way, width))
        ahead = outline.center + way * (reach + _LOOK_AHEAD * layers.cell)
        aside = side * ((abs(dot(side, length)) + abs(dot(side, width))) * (2.0 / 3.0))
        fresh = min(distance / (2.0 * reach + layers.cell), 1.0)
        rut += (rut_under(layers, ahead, aside) - rut) * fresh
        deepest += (max(sinkage, rut) - deepest) * fresh
    unmarked += distance
    if unmarked > 0.5 * layers.cell or sinkage > marked + _DEEPER * layers.cell:
        stamp(layers, outline.center, length, width, sinkage)
        marked, unmarked = sinkage, 0.0
    return Furrow(True, rut, max(deepest, sinkage), marked, unmarked)
