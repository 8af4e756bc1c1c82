"""An edge's turn: it moves the soil that it has met, and surveys what now resists each strip."""

from __future__ import annotations

import math
from typing import Final

from host_solver.earth.buckets import bucket_wall, loaded_face, pour, room_in, thrust_of
from host_solver.earth.model import (
    BACK,
    BLADE,
    BUCKET,
    CLEAR,
    HULL,
    SIDE,
    TINE,
    EarthModel,
    EarthState,
    Edge,
    Line,
    Resistance,
    Spoil,
    Wall,
)
from host_solver.earth.sections import lap_of, recess_of
from host_solver.earth.sweeping import advance_of, heap_before, reach_of, sweep, wake_of
from host_solver.earth.wedge import Cut, Failure, Profile, failing_force
from host_solver.earth.window import load_window, plus, reversed_line
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Matrix
from mechanics.ground.ground import Ground
from mechanics.ground.query import moved_at, terrain_under
from mechanics.moving import Moving, point_of, velocity_of
from mechanics.terrain.model import soil_at
from mechanics.terrain.soil import Soil
from mechanics.terrain.surface import height_of
from mechanics.vectors import UP, ZERO, Vec3, clamp, cross, dot, norm, rotate

_BANK: Final = 0  # the rows of `EarthState.profile`
_TOP: Final = 1
_HEAP: Final = 2
_HALVINGS: Final = 10
_LEAST = 0.02  # of a cell: the least advance that moves soil, and the least depth that is surveyed
_STEEPEST = 0.7  # the sine of the steepest plane of travel


@stage
def line_of(edge: Edge, body: Moving, up: Vec3, cell: float) -> Line:
    """`up` is square to the plane of travel. A flank that faces upwards has no width."""
    across = rotate(body.axes, edge.across)
    level = max(math.hypot(across.x, across.y), 1e-6)
    aside = Vec3(across.x, across.y, 0.0) * (1.0 / level)
    ahead, half = cross(aside, UP), 0.5 * edge.width * level
    slope = -dot(up, ahead) / max(up.z, _STEEPEST)
    line = Line(point_of(body, edge.middle), ahead, aside, half, across.z / level, slope)
    if edge.kind == BACK:  # a cell behind, so that it leaves the heap in front alone
        return reversed_line(line, cell)
    if edge.kind == SIDE and dot(rotate(body.axes, edge.opening), ahead) <= 0.0:
        return Line(line.middle, ahead, aside, 0.0, 0.0, slope)
    return line


@kernel
def strip_point(edge: Edge, line: Line, strip: int) -> Vec3:
    share = (strip - edge.first_strip + 0.5) / (edge.end_strip - edge.first_strip)
    return line.middle + (line.aside + UP * line.tilt) * ((2.0 * share - 1.0) * line.half)


@stage
def _depths(
    ground: Ground, spoil: Spoil, line: Line, point: Vec3, ahead: Vec3
) -> tuple[float, float]:
    """m, cut and loose. The cut is read in from the edge's ends, where its sides do not show."""
    aside, most = dot(point - line.middle, line.aside), max(line.half - CLEAR * spoil.cell, 0.0)
    own = moved_at(ground.layers, point + ahead)
    if abs(aside) <= most:
        return own.cut.z, own.loose.z
    lane = line.middle + line.aside * math.copysign(most, aside)
    return moved_at(ground.layers, lane + ahead).cut.z, own.loose.z


@kernel
def _rounding(steepness: float) -> float:
    """A heap's ends are cones, which level out towards the face. Returns by how much.

    `steepness` is its slope clear of the face, over that of repose. The result is in falls of a
    cell at the angle of repose.
    """
    if not 0.0 < steepness < 1.0:
        return 0.0
    aside = (CLEAR + 0.5) * math.sqrt(1.0 / steepness**2 - 1.0)
    return max(CLEAR * steepness - CLEAR**2 / (math.hypot(CLEAR, aside) + aside), 0.0)


@stage
def _at_the_face(
    ground: Ground, spoil: Spoil, line: Line, point: Vec3
) -> tuple[float, float, float]:
    """m: the depths cut and loose there, which the grid blurs, and the loose depth clear of it."""
    step = line.ahead * spoil.cell
    near_cut, near = _depths(ground, spoil, line, point, step)
    clear_cut, clear = _depths(ground, spoil, line, point, step * CLEAR)
    far, cut = (
        _depths(ground, spoil, line, point, step * (CLEAR + 1.0))[1],
        min(near_cut, clear_cut),
    )
    fall = spoil.repose * spoil.cell
    rounding = _rounding((clear - far - line.slope * spoil.cell) / fall) * min(far, fall)
    return cut, max(clear + CLEAR * (clear - far) - rounding, near - (near_cut - cut), 0.0), clear


@stage
def _read_profile(
    rows: Matrix, ground: Ground, spoil: Spoil, line: Line, point: Vec3, step: float, weight: float
) -> None:
    """Heights above `point`. The heap is the spoil under the angle of repose from the face."""
    cut, at_face, at_clear = _at_the_face(ground, spoil, line, point)
    for at in range(rows.shape[1]):
        ahead = at * step
        here, share = point + line.ahead * ahead, ahead / (CLEAR * spoil.cell)
        loose = at_face + (at_clear - at_face) * share
        if share > 1.0:
            cut, loose = _depths(ground, spoil, line, point, line.ahead * ahead)
        floor = terrain_under(ground, here)
        bank = max(height_of(floor, here) - cut - point.z, -1e3)
        rows[_BANK, at], rows[_TOP, at] = bank, bank + loose
        top = min(bank + loose, rows[_TOP, 0] - spoil.repose * ahead)
        rows[_HEAP, at] = weight * max(top - max(bank, line.slope * ahead), 0.0)


@stage
def _lean_on_face(
    rows: Matrix, spoil: Spoil, step: float, weight: float, rise: float, recess: float
) -> float:
    """The grid has all of a heap ahead of the edge, but part of it lies over a raked face.

    Lowers the heap by that part, and returns the m**2 of all the soil over the face.
    """
    last, bank, heap = rows.shape[1] - 1, max(rows[_BANK, 0], 0.0), rows[_HEAP, 0] / weight
    own = min(0.5 * bank**2 / math.tan(max(rise, 0.01)), lap_of(bank, rise, spoil.repose, recess))
    low, high, taken = 0.0, heap, 0.0
    for _ in range(_HALVINGS if heap > 0.0 and own >= 0.0 else 0):
        drop, taken = 0.5 * (low + high), 0.0
        for at in range(last + 1):
            taken += min(rows[_HEAP, at] / weight, drop) * step * (1.0 if 0 < at < last else 0.5)
        is_short = own + taken < lap_of(bank + heap - drop, rise, spoil.repose, recess)
        low, high = (drop, high) if is_short else (low, drop)
    for at in range(last + 1):
        drop = min(rows[_HEAP, at] / weight, low)
        rows[_HEAP, at], rows[_TOP, at] = rows[_HEAP, at] - weight * drop, rows[_TOP, at] - drop
    return max(own, 0.0) + taken


@stage
def _failure(
    rows: Matrix, soil: Soil, spoil: Spoil, cut: Cut, step: float, weight: float
) -> Failure:
    """The greater of two: the bank fails under the heap, or deep spoil fails as a soil does."""
    of_bank = failing_force(soil, cut, Profile(step, rows[_BANK], rows[_HEAP], spoil.repose))
    if rows[_HEAP, 0] == 0.0:
        return of_bank
    for at in range(rows.shape[1]):
        rows[_HEAP, at] = 0.0
    n, kc, kphi, _, _, modulus, stiffness, damping, drag, _ = soil
    loose = Soil(n, kc, kphi, 0.0, spoil.repose, modulus, stiffness, damping, drag, weight)
    of_spoil = failing_force(loose, cut, Profile(step, rows[_TOP], rows[_HEAP], 0.0))
    return of_bank if of_bank.draught >= of_spoil.draught else of_spoil


@stage
def _survey(
    model: EarthModel, state: EarthState, ground: Ground, index: int, body: Moving, line: Line
) -> bool:
    """Returns whether any strip is in soil, or could be by the next turn."""
    edge, spoil, rows, touching = model.edges[index], model.spoil, state.profile, False
    face, slope = rotate(body.axes, edge.face), math.atan(line.slope)
    rake = math.atan2(face.z, -dot(face, line.ahead)) + slope
    rake = 0.5 * math.pi if edge.kind == SIDE or rake < -0.5 * math.pi else rake
    load, burden, at_rest, thrust = state.carried[index], 0.0, 0.0, 0.0
    if load.volume > 0.0:
        rise, level, at_rest = loaded_face(model, edge, body, line, load)
        rake = max(rake, rise + slope) if level > 0.0 else rake
        run = level / (math.tan(clamp(rake - slope, 0.0, 0.5 * math.pi)) + spoil.repose)
        burden = min(0.5 * level * run, load.volume / edge.width) * load.mass / load.volume
        burden *= spoil.gravity
    recess = recess_of(model, edge, body, line)
    along = (line.ahead + UP * line.slope) * math.cos(slope)
    tilt = line.tilt
    if edge.kind == SIDE:  # it is smooth, so it takes no force from sliding in its own plane
        along, tilt = rotate(body.axes, edge.opening), 0.0
    square, across = UP - line.ahead * line.slope - line.aside * tilt, line.aside + UP * tilt
    square, downhill = square * (1.0 / norm(square)), across * (-tilt / dot(across, across))
    width = 2.0 * line.half / (edge.end_strip - edge.first_strip)
    for strip in range(edge.first_strip, edge.end_strip):
        point = strip_point(edge, line, strip)
        cut, loose, _ = _at_the_face(ground, spoil, line, point)
        bank = height_of(terrain_under(ground, point), point) - cut
        velocity, depth = velocity_of(body, point), bank + loose - point.z
        state.resistances[strip] = Resistance(point, 0.0, 0.0, ZERO, 0.0, 0.0, 0.0)
        if width == 0.0 or depth < -(norm(velocity) * state.since + _LEAST * spoil.cell):
            continue
        touching, lowered = True, max(_LEAST * spoil.cell - depth, 0.0)
        point, depth = point - UP * lowered, depth + lowered
        soil, (volume, mass) = soil_at(ground.terrain, point), state.heaps[index]
        weight = mass / volume * spoil.gravity if volume > 0.0 else soil.unit_weight / spoil.bulk
        step = max(reach_of(edge.height, spoil), 4.0 * depth) / rows.shape[1]
        _read_profile(rows, ground, spoil, line, point, step, weight)
        sides = edge.width if edge.kind in (TINE, BUCKET) else 0.0
        speed = max(dot(velocity, along), 0.0)
        friction, over_face = edge.friction + at_rest * (soil.friction - edge.friction), burden
        if edge.kind == BLADE:
            over_face = weight * _lean_on_face(rows, spoil, step, weight, rake - slope, recess)
        given = Cut(rake, slope, edge.length, friction, speed, sides, spoil.gravity, over_face)
        draught, lift, rubbing, flow, leaning = _failure(rows, soil, spoil, given, step, weight)
        # A bucket bears the weight of its load already.
        force = along * draught + square * lift - downhill * leaning - UP * burden
        thrust += thrust_of(soil, depth, max(bank - point.z, 0.0))
        arm, below = min(depth / 3.0, 0.5 * edge.height), max(point.z - bank, 0.0)
        rubbing /= norm(force) + 1e-12
        state.resistances[strip] = Resistance(
            point, depth, below, force * width, arm, rubbing, flow
        )
    state.thrusts[index] = thrust / (edge.end_strip - edge.first_strip)
    return touching


@kernel
def stand_wall(model: EarthModel, state: EarthState, index: int, body: Moving, line: Line) -> None:
    edge, cell = model.edges[index], model.spoil.cell
    if edge.kind == BLADE:
        state.window.walls[index] = Wall(line, 1.5 * cell, True, 0.0)
    elif edge.kind == BUCKET:
        state.window.walls[index] = bucket_wall(model, edge, body, line)
    elif edge.kind == HULL:
        state.window.walls[index] = Wall(line, edge.thickness, False, 0.0)


@stage
def take_turn(
    model: EarthModel,
    state: EarthState,
    ground: Ground,
    index: int,
    body: Moving,
    line: Line,
    settling: bool,
) -> None:
    edge, spoil, before = model.edges[index], model.spoil, state.lines[index]
    is_same_way = dot(before.ahead, line.ahead) > 0.5 and before.half * line.half > 0.0
    advance = advance_of(before, line) if is_same_way and not settling else 0.0
    has_cut = state.touching[index] and advance > _LEAST * spoil.cell
    if has_cut:
        room = room_in(model, state, index, body, line)
        taken = sweep(state, ground, spoil, edge.kind, before, line, edge.height, room)
        state.carried[index] = plus(state.carried[index], taken)
    if has_cut or advance <= 0.0 or not state.touching[index]:
        state.lines[index] = line
    if edge.kind in (BLADE, BUCKET, HULL):
        if not has_cut and state.heaps[index].volume > 0.0:
            reach = reach_of(edge.height, spoil)
            load_window(state.window, ground, spoil, line, wake_of(spoil), reach)
        if has_cut or state.heaps[index].volume > 0.0:
            state.heaps[index] = heap_before(state.window, spoil, line)
    state.touching[index] = _survey(model, state, ground, index, body, line)
    if edge.kind == BUCKET and not (state.touching[index] and advance >= 0.0):
        pour(model, state, ground, index, body, line)
    state.masses[index] = state.heaps[index].mass + state.carried[index].mass
