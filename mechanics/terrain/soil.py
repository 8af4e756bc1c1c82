"""Soil laws: pressure from sinkage, shear from gathered slip, and passive earth pressure."""

import math
from typing import NamedTuple

from mechanics.compiled.kernel import kernel
from mechanics.vectors import clamp

UNLOADING = 2.0  # the stiffness of sheared soil as it unloads, over that at first; assumed


class Shear(NamedTuple):
    """The share of the soil's strength in use, along a patch and across it."""

    x: float
    y: float
    reached: float  # the greatest size of that so far


UNSHEARED = Shear(0.0, 0.0, 0.0)


class Soil(NamedTuple):
    n: float  # p = (kc / b + kphi) z**n
    kc: float  # N/m**(n + 1)
    kphi: float  # N/m**(n + 2)
    cohesion: float  # Pa
    friction: float  # the tangent of the angle of internal friction
    shear_modulus: float  # m, Janosi and Hanamoto's K
    elastic_stiffness: float  # Pa/m, in unloading and reloading
    damping: float  # Pa s/m, normal to the ground
    shear_damping: float  # Pa s/m, against sliding (Omar 2014, eq. 55)
    unit_weight: float  # N/m**3


@kernel
def blend(a: Soil, b: Soil, share: float) -> Soil:
    """`a`, taken `share` of the way to `b`."""
    keep = 1.0 - share
    return Soil(
        keep * a.n + share * b.n,
        keep * a.kc + share * b.kc,
        keep * a.kphi + share * b.kphi,
        keep * a.cohesion + share * b.cohesion,
        keep * a.friction + share * b.friction,
        keep * a.shear_modulus + share * b.shear_modulus,
        keep * a.elastic_stiffness + share * b.elastic_stiffness,
        keep * a.damping + share * b.damping,
        keep * a.shear_damping + share * b.shear_damping,
        keep * a.unit_weight + share * b.unit_weight,
    )


@kernel
def bearing_pressure(soil: Soil, width: float, sinkage: float) -> float:
    """Bekker's pressure under a plate pressed into fresh soil."""
    return (soil.kc / width + soil.kphi) * math.pow(sinkage, soil.n)


@kernel
def bearing_growth(soil: Soil, share: float) -> float:
    """(1 + share)**n, for a sinkage that grows by a small share. It errs by about share**4 / 25."""
    n = soil.n
    return 1.0 + n * share * (1.0 + (n - 1.0) * share * (0.5 + (n - 2.0) * share * (1.0 / 6.0)))


@kernel
def compacted_pressure(
    soil: Soil, sinkage: float, rate: float, deepest: float, bearing: float
) -> float:
    """The pressure on soil that has been pressed to `deepest`, where it bears `bearing`.

    An elastic, damped branch leads up to Bekker's curve. It starts at the permanent set, or at
    the surface where the curve is steeper than the branch, as it is at first touch for n < 1.
    """
    spring = min(soil.elastic_stiffness * deepest, bearing)
    spring -= soil.elastic_stiffness * (deepest - sinkage)
    spring = max(spring, 0.0)
    return min(spring + clamp(soil.damping * rate, -spring, spring), bearing)


@kernel
def gather_shear(before: Shear, slip_x: float, slip_y: float, hyperbolic: bool) -> Shear:
    """After a further slip, given in shear moduli.

    Over a steady slip j it is 1 - exp(-j) (Janosi and Hanamoto), or tanh(j) if `hyperbolic`
    (Omar 2014, eq. 52). Below the most that it has reached, in any direction, it is elastic.
    So a load that comes and goes moves a patch once, and not at every turn.
    """
    x, y = before.x + UNLOADING * slip_x, before.y + UNLOADING * slip_y
    in_use = max(abs(before.x), abs(before.y))  # all that a state from release 0.2 has
    reached = max(before.reached, in_use)
    size = math.sqrt(x * x + y * y)
    beyond = max(size - reached, 0.0) * (1.0 / UNLOADING)
    fading = 1.0 + (beyond * reached if hyperbolic else beyond)
    scale = (reached + beyond) / (fading * max(size, reached) + 1e-300)
    return Shear(x * scale, y * scale, max(size * scale, reached))


@kernel
def passive_pressure(soil: Soil, depth: float) -> float:
    """Rankine's pressure, at `depth`, on a smooth wall that is pushed into the soil."""
    root = soil.friction + math.sqrt(1.0 + soil.friction * soil.friction)  # tan(45 deg + phi / 2)
    return root * (soil.unit_weight * depth * root + 2.0 * soil.cohesion)
