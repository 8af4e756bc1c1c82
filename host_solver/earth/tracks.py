"""What a track does to soil that moves: it digs in as it slips, and builds a berm as it slides.

Grousers that slip carry the soil between them out from under the track. It is taken evenly along
the track, so sinkage grows towards the rear, where it is the grouser's height times i / (1 - i) at
a slip i (Reece 1965). The shoes find the forces of both for themselves.
"""

from __future__ import annotations

import math

from host_solver.earth.model import NO_SOIL, SIDE, EarthModel, EarthState, Footprint, Line, Wall
from host_solver.earth.piles import Crest, pile_up
from host_solver.earth.sweeping import advance_of, sweep
from host_solver.earth.window import (
    BEYOND,
    bank_of,
    lay,
    load_window,
    node_near,
    nodes_of,
    place_of,
    plus,
    seen_from,
    store_window,
    take_bank,
    take_loose,
    top_of,
)
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.moving import Moving
from mechanics.vectors import UP, Vec3, clamp, cross, dot, norm

_LEAST = 3e-4  # m, that is worth taking at a time
_LEAST_SLIDE = 0.2  # of a cell, likewise


@kernel
def spoil_reach(track: Footprint) -> float:
    """m, from a track to as far as its spoil is thrown. It slides on from there."""
    return 4.0 * max(track.rear_drop, track.front_drop)


@kernel
def berm_height(track: Footprint) -> float:
    return 2.0 * min(track.rear_drop, track.front_drop)


@kernel
def _rise(radius: float, beyond: float) -> float:
    """Of the track round an end wheel, so far beyond its centre."""
    return radius - math.sqrt(radius**2 - clamp(beyond, 0.0, radius) ** 2)


@kernel
def _level(way: Vec3) -> tuple[Vec3, float]:
    """Its direction in plan, and its length there."""
    span = max(math.hypot(way.x, way.y), 1e-9)
    return Vec3(way.x, way.y, 0.0) * (1.0 / span), span


@stage
def _dig_in(
    model: EarthModel, state: EarthState, ground: Ground, index: int, rear: Vec3, front: Vec3
) -> None:
    track, spoil, window, owed = (
        model.footprints[index],
        model.spoil,
        state.window,
        state.owed[index],
    )
    start, end, drop, far_drop = rear, front, track.rear_drop, track.front_drop
    if owed < 0.0:
        start, end, drop, far_drop = end, start, far_drop, drop
    (ahead, span), half = _level(start - end), 0.5 * (track.width + spoil.cell)
    overhang, whole = drop + spoil.cell, span + drop + far_drop + 2.0 * spoil.cell
    line = Line(start + ahead * overhang, ahead, cross(UP, ahead), half, 0.0, 0.0)
    load_window(window, ground, spoil, line, whole + spoil.cell, spoil_reach(track))
    lot, state.owed[index] = NO_SOIL, 0.0
    for node in range(nodes_of(window)):
        along, aside = seen_from(line, place_of(window, spoil.cell, node))
        if abs(aside) <= half and -whole <= along <= 0.0:
            inwards = -along - overhang
            tips = start.z + (end.z - start.z) * clamp(inwards / span, 0.0, 1.0)
            tips += _rise(drop, -inwards - spoil.cell) + _rise(
                far_drop, inwards - span - spoil.cell
            )
            floor = max(top_of(window, node) - abs(owed), tips)
            loose = min(top_of(window, node) - floor, window.loose[node])
            lot = plus(lot, take_loose(window, spoil, node, loose))
            lot = plus(lot, take_bank(window, ground, spoil, node, bank_of(window, node) - floor))
    thrown = Line(line.middle + ahead * drop, ahead, line.aside, half, 0.0, 0.0)
    lot = pile_up(window, spoil, thrown, Crest(-0.5 * half, 0.5 * half, 0.5 * BEYOND, True), lot)
    if lot.volume > 0.0:  # something stands in the way
        lay(window, spoil, node_near(window, spoil.cell, thrown.middle), lot)
    store_window(state, ground, spoil, False)


@stage
def _build_berms(
    model: EarthModel, state: EarthState, ground: Ground, index: int, rear: Vec3, front: Vec3
) -> None:
    """Each flank sweeps aside the soil that stands above the shoes' plates."""
    track, spoil, (along, span) = model.footprints[index], model.spoil, _level(front - rear)
    middle, tilt = (rear + front) * 0.5 + UP * track.grouser_height, (front.z - rear.z) / span
    for side in range(2):
        out = cross(UP, along) * (1.0 - 2.0 * side)
        line = Line(
            middle + out * (0.5 * (track.width + spoil.cell)), out, along, 0.5 * span, tilt, 0.0
        )
        before = state.flanks[2 * index + side]
        advance = advance_of(before, line) if before.half else -1.0
        if advance > _LEAST_SLIDE * spoil.cell:
            sweep(state, ground, spoil, SIDE, before, line, berm_height(track), 0.0)
        if not 0.0 <= advance <= _LEAST_SLIDE * spoil.cell:
            state.flanks[2 * index + side] = line


@stage
def work_track(
    model: EarthModel,
    state: EarthState,
    ground: Ground,
    index: int,
    wheels: tuple[Moving, Moving, Moving],
    load: float,
) -> None:
    """`wheels` are its sprocket, and its last on the ground at the rear and the front."""
    track, cell, (sprocket, last, first) = model.footprints[index], model.spoil.cell, wheels
    rear, front = last.origin - UP * track.rear_drop, first.origin - UP * track.front_drop
    (ahead, span), length = _level(front - rear), norm(front - rear)
    nose = front + ahead * (track.front_drop + 0.5 * cell) - UP * BEYOND
    line = Line(nose, ahead, cross(UP, ahead), 0.5 * (track.width + cell), 0.0, 0.0)
    whole = span + track.rear_drop + track.front_drop + 1.5 * cell
    wall = Wall(line, whole, False, max(load, 0.0) / (length * track.width))
    state.window.walls[len(state.window.walls) - 1 - index] = wall

    speed = dot(last.velocity, front - rear) / length
    slip = dot(sprocket.spin, sprocket.axes.y) * track.travel_per_radian - speed
    # Soil gives by its shear modulus before it moves.
    carried = max(abs(slip) - abs(speed) * ground.terrain.soil.shear_modulus / length, 0.0)
    state.owed[index] += math.copysign(carried, slip) * state.since * track.grouser_height / length
    if abs(state.owed[index]) >= _LEAST:
        _dig_in(model, state, ground, index, rear, front)
    _build_berms(model, state, ground, index, rear, front)
