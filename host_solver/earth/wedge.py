"""The force of a failing wedge of soil: Reece's earthmoving equation, in McKyes's form.

The failure plane is that of least force. McKyes and Ali (1977) give a narrow tool's side crescents.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from host_solver.earth.model import Spoil
from mechanics.compiled.kernel import stage
from mechanics.terrain.soil import Soil

_GOLDEN = (math.sqrt(5) - 1) / 2
_TRIALS = 9  # which find the angle within a degree, and so the force within 0.1 %
_STICKING = 0.5  # of the cohesion, on a face that is as rough as the soil
_FLATTEST = 0.02  # rad


class Cut(NamedTuple):
    depth: float  # m
    rake: float  # rad, from the ground behind it to its face
    friction: float  # of soil on its face, at most the soil's own
    speed: float  # m/s
    heap: float  # N/m, the weight of loose soil ahead, over the width
    width: float  # m, for its side crescents; 0 for none
    gravity: float  # m/s**2


@stage
def _trial(soil: Soil, spoil: Spoil, cut: Cut, plane: float) -> tuple[float, float]:
    """N/m on the tool, backwards and downwards. The heap beyond the wedge slides on the ground."""
    depth, rake, inner, outer = (
        cut.depth,
        cut.rake,
        math.atan(soil.friction),
        math.atan(cut.friction),
    )
    behind, ahead = 1.0 / math.tan(rake), 1.0 / math.tan(plane)
    reach = depth * (behind + ahead)
    sides = depth * math.sqrt(ahead * (ahead + 2.0 * behind)) / cut.width if cut.width else 0.0
    toe = math.sqrt(2.0 * cut.heap / (spoil.density * cut.gravity * spoil.repose))
    surcharge = cut.heap * (1.0 - max(1.0 - reach / (toe + 1e-9), 0.0) ** 2)
    weight = 0.5 * soil.unit_weight * depth * reach * (1.0 + sides * (2.0 / 3.0)) + surcharge
    inertia = (
        soil.unit_weight / cut.gravity * cut.speed**2 * math.sin(rake) / math.sin(rake + plane)
    )
    along = depth * (soil.cohesion * (1.0 + sides) / math.sin(plane) + inertia)
    adhesion = _STICKING * depth * soil.cohesion * min(cut.friction / max(soil.friction, 1e-9), 1.0)
    force = weight * math.sin(plane + inner) + along * math.cos(inner)
    force -= adhesion * math.cos(rake + plane + inner) / math.sin(rake)
    force /= math.sin(rake + outer + plane + inner)
    sliding = (cut.heap - surcharge) * spoil.repose
    back = force * math.sin(rake + outer) + adhesion * behind + sliding
    return back, force * math.cos(rake + outer) - adhesion


@stage
def failing_force(soil: Soil, spoil: Spoil, cut: Cut) -> tuple[float, float]:
    """N/m on the tool, backwards and downwards."""
    if cut.depth <= 0.0:
        return cut.heap * spoil.repose, 0.0
    steepest = math.pi - cut.rake - math.atan(cut.friction) - math.atan(soil.friction) - _FLATTEST
    low, high = _FLATTEST, max(min(steepest, 0.5 * math.pi), 2.0 * _FLATTEST)
    one, other = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_one, at_other = _trial(soil, spoil, cut, one), _trial(soil, spoil, cut, other)
    for _ in range(_TRIALS):
        if at_one[0] < at_other[0]:
            high, other, at_other = other, one, at_one
            one = high - _GOLDEN * (high - low)
            at_one = _trial(soil, spoil, cut, one)
        else:
            low, one, at_one = one, other, at_other
            other = low + _GOLDEN * (high - low)
            at_other = _trial(soil, spoil, cut, other)
    return at_one if at_one[0] < at_other[0] else at_other
