"""The force of a failing wedge of soil: Coulomb's trial wedge, with the terms of McKyes's.

It is worked out in the upright plane square to the edge, on the profile of the ground as it lies,
so slopes, banks and drops need no rules of their own. The failure plane is that of least force.
McKyes and Ali (1977) give a narrow tool's side crescents. Before a steep, rough, wide face the soil
fails on a curve, at less force than on any plane. See docs/earthmoving.md.
"""

from __future__ import annotations

import math
from typing import Final, NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Array
from mechanics.terrain.soil import Soil
from mechanics.vectors import clamp

_GOLDEN = (math.sqrt(5) - 1) / 2
_SCAN: Final = 6  # planes, among which the best is bracketed
_TRIALS: Final = 8  # which then find its angle within a degree, and so the force within 0.1 %
_STICKING = 0.5  # of the cohesion, on a face that is as rough as the soil; assumed
_FLATTEST = 0.01  # rad


class Cut(NamedTuple):
    rake: float  # rad, from the plane of travel behind the edge to its face
    slope: float  # rad, of that plane, upwards ahead
    length: float  # m, of the face
    friction: float  # of soil on it
    speed: float  # m/s
    width: float  # m, for its side crescents; 0 for none
    gravity: float  # m/s**2
    burden: float  # N/m, of the soil over the face, if that is more than the wedge's own


class Profile(NamedTuple):
    """Of the ground ahead, at even steps. Past its end it follows the plane of travel."""

    step: float  # m
    heights: Array  # m above the edge, of the soil that fails
    heap: Array  # Pa, of the spoil on that which the tool must push
    sliding: float  # the friction of that spoil on the ground


class Failure(NamedTuple):
    """For each metre of edge."""

    draught: float  # N, on the soil along the plane of travel
    lift: float  # N, on the soil square to that
    rubbing: float  # N, of friction on the face
    flow: float  # see `Resistance`
    leaning: float  # N, of its weight, whose slide along a sloping edge the face holds


class Turns(NamedTuple):
    """Angles as cosine + i sine, so that a sum of them is a product, and no sine is needed."""

    rake: complex
    slope: complex
    inner: complex  # of the soil's friction
    outer: complex  # of that on the face


class Wedge(NamedTuple):
    reach: float  # m, to where its plane comes out
    area: float  # m**2, ahead of the edge
    surcharge: float  # N/m, of the heap on it
    beyond: float  # N/m, of the heap ahead of it


@kernel
def _wedge_over(profile: Profile, rise: float, ground_rise: float) -> Wedge:
    """Over a plane from the edge. Both rises are tangents."""
    step, heights, heap, _ = profile
    reach, area, surcharge, beyond, depth = 0.0, 0.0, 0.0, 0.0, max(heights[0], 0.0)
    for at in range(1, len(heights)):
        inside = 0.0
        if depth > 0.0:
            further = heights[at] - rise * step * at
            inside = 1.0 if further > 0.0 else depth / (depth - further)
            area += 0.5 * (depth + max(further, 0.0)) * inside * step
            reach, depth = reach + inside * step, further
        change = heap[at] - heap[at - 1]
        on_it = (heap[at - 1] + 0.5 * change * inside) * inside * step
        surcharge, beyond = surcharge + on_it, beyond + (heap[at] - 0.5 * change) * step - on_it
    rest = max(depth, 0.0) / (rise - ground_rise)
    return Wedge(reach + rest, area + 0.5 * depth * rest, surcharge, beyond)


@stage
def curved_share(rake: float, inner: float, outer: float, fall: float) -> float:
    """The passive thrust with a fan of stress before the face, over Coulomb's.

    The fan is that of Mylonakis, Kloukinas and Papantonopoulos (2007). The two agree where it
    closes. In rad: the friction of the soil and on the face, and the `fall` of the ground ahead.
    """
    lean, sine = 0.5 * math.pi - rake, math.sin(inner) + 1e-12
    at_face = math.asin(math.sin(outer) / sine) + outer
    at_surface = math.asin(math.sin(fall) / sine) - fall
    turn = at_face - at_surface - 2.0 * (fall + lean)
    if turn <= 0.0:
        return 1.0
    fan = (1.0 + sine * math.cos(at_face)) / (1.0 - sine * math.cos(at_surface))
    fan *= math.exp(turn * math.tan(inner)) * math.cos(fall) / math.cos(outer)
    faces = math.sqrt(math.cos(outer - lean) * math.cos(fall + lean))
    planes = math.sqrt(math.sin(inner + outer) * math.sin(inner - fall))
    room = max(math.cos(inner + outer - fall - lean), 4.0 * _FLATTEST)
    return min(fan * (room / (faces + planes)) ** 2, 1.0)


@kernel
def _turn(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@stage
def _trial(
    soil: Soil, cut: Cut, turns: Turns, profile: Profile, angle: float, share: float
) -> Failure:
    """`angle` is its plane's, from the plane of travel. The heap beyond the wedge slides."""
    (rake, slope, inner, outer), plane = turns, _turn(angle)
    rising, apex = plane * slope, rake * plane
    wedge = _wedge_over(profile, rising.imag / rising.real, slope.imag / slope.real)
    depth = max(profile.heights[0], 0.0) * slope.real
    face, slip = depth / rake.imag, wedge.reach / rising.real
    behind, ahead = rake.real / rake.imag, plane.real / plane.imag
    sides = depth * math.sqrt(ahead * (ahead + 2.0 * behind)) / cut.width if cut.width else 0.0
    over_face = 0.5 * max(profile.heights[0], 0.0) * face * (rake * slope.conjugate()).real
    weight = soil.unit_weight * (wedge.area + over_face) * (1.0 + sides * (2.0 / 3.0))
    weight += wedge.surcharge + max(cut.burden - soil.unit_weight * max(over_face, 0.0), 0.0)
    # The speeds of the wedge up its plane and up the face, over that of the tool.
    up_plane, up_face = rake.imag / apex.imag, plane.imag / apex.imag
    inertia = soil.unit_weight / cut.gravity * depth * cut.speed**2 * up_plane
    cohesion = soil.cohesion * (1.0 + sides) * slip
    adhesion = _STICKING * soil.cohesion * face * cut.friction / max(soil.friction, 1e-9)
    force = weight * (rising * inner).imag + (cohesion + inertia) * inner.real
    force -= adhesion * (apex * inner).real
    force = share * max(force, 0.0) / max((apex * outer * inner).imag, _FLATTEST)
    sliding = wedge.beyond * max(profile.sliding * slope.real + slope.imag, 0.0)

    # An angled edge drags the wedge along itself. Friction on the face and friction on the plane
    # then act in series, and the heap rolls up the face as fast as it is pushed.
    on_face, on_heap = force * outer.imag + adhesion, sliding * cut.friction
    normal = weight * rising.real - force * (apex * outer).real
    on_plane = cohesion + soil.friction * max(normal, 0.0)
    flow = on_face * (up_face + up_plane * on_face / (on_plane + 1e-12)) + on_heap
    by_face = (on_face + on_heap) ** 2 / (flow + 1e-12)
    by_ground = on_plane / up_plane + sliding
    return Failure(
        force * (rake * outer).imag + adhesion * rake.real + sliding,
        force * (rake * outer).real - adhesion * rake.imag,
        on_face + on_heap,
        flow / (on_face + on_heap + 1e-12),
        (weight + wedge.beyond) * by_face / (by_face + by_ground + 1e-12),
    )


@kernel
def _share_on(soil: Soil, cut: Cut, profile: Profile, plane: float) -> float:
    """The ground is taken to fall evenly, from the face to where that plane comes out."""
    if cut.width:
        return 1.0
    rise, inner = math.tan(plane + cut.slope), math.atan(soil.friction)
    reach = _wedge_over(profile, rise, math.tan(cut.slope)).reach
    fall = cut.slope - math.atan2(rise * reach - max(profile.heights[0], 0.0), reach)
    return curved_share(cut.rake, inner, math.atan(cut.friction), clamp(fall, 0.0, inner))


@stage
def failing_force(soil: Soil, given: Cut, profile: Profile) -> Failure:
    """Soil sticks to a face that leans forwards, or is buried, and makes a face of its own."""
    depth = max(profile.heights[0], 0.0)
    rake = clamp(given.rake, max(math.atan2(depth, given.length), _FLATTEST), 0.5 * math.pi)
    friction = min(given.friction, soil.friction)
    cut = Cut(rake, given.slope, given.length, friction, *given[4:])
    inner, outer = math.atan(soil.friction), math.atan(friction)
    turns = Turns(_turn(rake), _turn(cut.slope), _turn(inner), _turn(outer))
    steepest = math.pi - rake - outer - inner
    span = max(min(steepest, 0.5 * math.pi - max(cut.slope, 0.0)) - 2.0 * _FLATTEST, _FLATTEST) / (
        _SCAN + 1
    )
    best, least = 1, math.inf
    for number in range(1, _SCAN + 1):
        draught = _trial(soil, cut, turns, profile, _FLATTEST + span * number, 1.0).draught
        best, least = (number, draught) if draught < least else (best, least)
    low, high = _FLATTEST + span * (best - 1), _FLATTEST + span * (best + 1)
    one, other = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_one = _trial(soil, cut, turns, profile, one, 1.0).draught
    at_other = _trial(soil, cut, turns, profile, other, 1.0).draught
    for _ in range(_TRIALS):
        if at_one < at_other:
            high, other, at_other = other, one, at_one
            one = high - _GOLDEN * (high - low)
            at_one = _trial(soil, cut, turns, profile, one, 1.0).draught
        else:
            low, one, at_one = one, other, at_other
            other = low + _GOLDEN * (high - low)
            at_other = _trial(soil, cut, turns, profile, other, 1.0).draught
    plane = one if at_one < at_other else other
    return _trial(soil, cut, turns, profile, plane, _share_on(soil, cut, profile, plane))
