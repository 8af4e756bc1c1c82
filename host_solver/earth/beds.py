"""A dumper's bed: it takes in what is poured on it, and sheds what it cannot hold."""

from __future__ import annotations

import math

from host_solver.earth.falling import let_fall
from host_solver.earth.model import Bed, Catch, EarthModel, EarthState, Line, Lot, Opening
from host_solver.earth.piles import Crest
from host_solver.earth.window import BEYOND, plus, share_of
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.moving import Moving, point_of
from mechanics.vectors import UP, ZERO, Vec3, clamp, cross, dot, unrotate

_GATE = math.radians(15)  # of tipping, by which the tailgate is wide open; assumed, like the next
_SHEDDING = 1.0  # s, the time constant of that


@kernel
def depth_of(bed: Bed) -> float:
    """m, of a full load that lies level."""
    return bed.capacity / (bed.length * bed.width)


@kernel
def shedding_reach(bed: Bed) -> float:
    """m, within which its soil falls straight on to a pile."""
    reach: float = 1.5 * bed.capacity ** (1.0 / 3.0)
    return reach


@kernel
def _area_to(level: float) -> float:
    """The integral of a level that is kept between 0 and 1."""
    return 0.5 * clamp(level, 0.0, 1.0) ** 2 + max(level - 1.0, 0.0)


@kernel
def share_held(bed: Bed, repose: float, tilt: float, roll: float, raised: float) -> float:
    """Of its capacity: what lies under the angle of repose from the top of the tailgate.

    The floor slopes down to the tail by `tilt`, of which it has been `raised` on its hinge.
    """
    gate = clamp(1.0 - raised / _GATE, 0.0, 1.0)
    rise = math.tan(clamp(repose - tilt, -1.5, 1.5)) * bed.length / depth_of(bed)
    along = (_area_to(gate + rise) - _area_to(gate)) / rise if abs(rise) > 1e-6 else gate
    return along * clamp((0.5 * math.pi - roll) / (0.5 * math.pi - repose), 0.0, 1.0)


@kernel
def _level(vector: Vec3) -> Vec3:
    return Vec3(vector.x, vector.y, 0.0)


@kernel
def _lip(middle: Vec3, along: Vec3, half: float) -> Line:
    aside = _level(along) * (1.0 / max(math.hypot(along.x, along.y), 1e-6))
    return Line(middle, cross(aside, UP), aside, half, 0.0, 0.0)


@stage
def _take_in(bed: Bed, state: EarthState, body: Moving) -> None:
    """The load has the bed's own proportions. It lies where it fell, as far as the sides let it."""
    (volume, mass, moment), at = state.caught[0], state.hauled_at
    if mass > 0.0:
        fell = unrotate(body.axes, moment * (1.0 / mass) - body.origin) - bed.floor
        at += (fell - at) * (mass / (mass + state.hauled.mass))
        state.hauled, state.caught[0] = plus(state.hauled, Lot(volume, mass)), Catch(0.0, 0.0, ZERO)
    size = min(state.hauled.volume / bed.capacity, 1.0) ** (1.0 / 3.0)
    x, y = 0.5 * (1.0 - size) * bed.length, 0.5 * (1.0 - size) * bed.width
    state.hauled_at = Vec3(clamp(at.x, -x, x), clamp(at.y, -y, y), 0.5 * size * depth_of(bed))


@stage
def work_bed(
    model: EarthModel, state: EarthState, ground: Ground, body: Moving, carrier: Moving
) -> None:
    """One turn."""
    bed, spoil, axes = model.beds[0], model.spoil, body.axes
    middle, ahead, aside = (
        point_of(body, bed.floor),
        axes.x * (0.5 * bed.length),
        axes.y * (0.5 * bed.width),
    )
    state.openings[0] = Opening(middle, _level(ahead), _level(aside), True)
    _take_in(bed, state, body)
    tilt = math.atan2(-bed.tail * axes.x.z, axes.z.z)
    raised = math.acos(clamp(dot(axes.z, carrier.axes.z), -1.0, 1.0))
    roll = math.asin(min(abs(axes.y.z), 1.0)) if axes.z.z > 0.0 else 0.5 * math.pi
    held, load = share_held(bed, math.atan(spoil.repose), tilt, roll, raised), state.hauled
    excess = load.volume - held * bed.capacity
    if excess <= 1e-12:
        return
    share = min(state.since / _SHEDDING, 1.0) if excess > 0.02 * spoil.cell**2 else 1.0
    share *= excess / load.volume
    # A pile that has risen as high as the load behind the tail holds the rest back.
    line, top = _lip(middle + ahead * bed.tail, axes.y * bed.tail, 0.5 * bed.width), depth_of(bed)
    if held > 0.99 or roll > max(tilt, math.atan(spoil.repose)):
        side = -1.0 if axes.y.z > 0.0 else 1.0
        line, top = _lip(middle + aside * side, axes.x * -side, 0.5 * bed.length), 0.5 * BEYOND
    crest, lot = Crest(-0.8 * line.half, 0.8 * line.half, top, False), share_of(load, share)
    left = let_fall(model, state, ground, line, crest, shedding_reach(bed), lot, True)
    state.hauled = plus(share_of(load, 1.0 - share), left)
