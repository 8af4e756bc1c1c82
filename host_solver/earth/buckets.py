"""A bucket's load: it resists the soil that enters, is carried, and pours as the bucket tips."""

from __future__ import annotations

import math
from typing import Final

from host_solver.earth.falling import let_fall
from host_solver.earth.model import (
    BUCKET,
    EarthModel,
    EarthState,
    Edge,
    Line,
    Lot,
    Payload,
    Wall,
)
from host_solver.earth.piles import Crest
from host_solver.earth.sections import corner_of, section_of, share_under, top_of_load
from host_solver.earth.window import BEYOND, plus, share_of
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.moving import Moving, force_at, point_of, velocity_of
from mechanics.spatial import Spatial
from mechanics.terrain.soil import Soil
from mechanics.vectors import UP, Vec3, clamp, rotate

_EMPTY = 2.0  # rad from upright, at which a bucket holds nothing; assumed, like the next
_POURING = 0.25  # s, the time constant of that
_HALVINGS: Final = 14
_LOAD_RATE = 0.08  # rad an exchange, of the soil on its spring in a bucket


@kernel
def dump_reach(edge: Edge) -> float:
    """m, within which its soil falls straight on to a pile. It slides on from there."""
    return 3.5 * edge.height


@stage
def bucket_wall(model: EarthModel, edge: Edge, body: Moving, line: Line) -> Wall:
    """No soil can get under its lowest point."""
    behind, lowest = model.spoil.cell, 0.0
    for index in range(edge.first_corner, edge.end_corner):
        corner = corner_of(model, body, line, index)
        behind, lowest = max(behind, corner.behind), min(lowest, corner.above)
    middle = line.middle + UP * (lowest - abs(line.tilt) * line.half)
    return Wall(Line(middle, line.ahead, line.aside, line.half, 0.0, 0.0), behind, False, 0.0)


@kernel
def thrust_of(soil: Soil, depth: float, in_bank: float) -> float:
    """m: the depth of loose soil whose passive thrust is that of the soil over an edge (Rankine).

    Of that `depth`, so much is `in_bank`, and has cohesion.
    """
    root = soil.friction + math.sqrt(1.0 + soil.friction**2)
    return math.sqrt(depth**2 + 4.0 * soil.cohesion * in_bank / (soil.unit_weight * root))


@kernel
def room_in(model: EarthModel, state: EarthState, index: int, body: Moving, line: Line) -> float:
    """m**3 that it can take now. Soil is driven in until it stands to its thrust over the edge."""
    edge = model.edges[index]
    if edge.kind != BUCKET:
        return 0.0
    share = share_under(model, edge, body, line, state.thrusts[index])
    return edge.capacity * share - state.carried[index].volume


@stage
def loaded_face(
    model: EarthModel, edge: Edge, body: Moving, line: Line, load: Lot
) -> tuple[float, float, float]:
    """Soil that enters rides up the load, on a plane from the edge to where the load's top ends.

    The load under that plane is at rest (Park's secondary separation plate). Returns the plane's
    rise from the horizontal, the load's level over the edge, and the share of it that is at rest.
    """
    low, high, share = 0.0, edge.length + edge.height, load.volume / edge.capacity
    for _ in range(_HALVINGS):
        level = 0.5 * (low + high)
        is_short = share_under(model, edge, body, line, level) < share
        low, high = (level, high) if is_short else (low, level)
    behind, above = top_of_load(model, edge, body, line, low)
    whole = share_under(model, edge, body, line, low) * section_of(model, edge, body, line)
    at_rest = 1.0 - 0.5 * low * behind / whole if whole > 0.0 else 0.0
    return math.atan2(above, behind), low, clamp(at_rest, 0.0, 1.0)


@stage
def pour(
    model: EarthModel, state: EarthState, ground: Ground, index: int, body: Moving, line: Line
) -> None:
    edge, spoil = model.edges[index], model.spoil
    tipped = math.acos(clamp(rotate(body.axes, edge.opening).z, -1.0, 1.0))
    held = edge.capacity * clamp((_EMPTY - tipped) / (_EMPTY - math.atan(spoil.repose)), 0.0, 1.0)
    carried = state.carried[index]
    excess = carried.volume - held
    if excess > 1e-12:
        share = min(state.since / _POURING, 1.0) if excess > 0.02 * spoil.cell**2 else 1.0
        share *= excess / carried.volume
        crest, lot = (
            Crest(-0.5 * line.half, 0.5 * line.half, 0.5 * BEYOND, False),
            share_of(carried, share),
        )
        left = let_fall(model, state, ground, line, crest, dump_reach(edge), lot, False)
        state.carried[index] = plus(share_of(carried, 1.0 - share), left)


@stage
def carry(
    load: Payload, mass: float, at: Vec3, body: Moving, gravity: float, dt: float
) -> tuple[Payload, Spatial]:
    """It hangs `at` a point in the body's frame. Returns it an exchange on, and its wrench."""
    hold, (place, velocity), rate = point_of(body, at), load, _LOAD_RATE / dt
    if mass == 0.0:
        place, velocity = hold, velocity_of(body, hold)
    pull = ((hold - place) * rate + velocity_of(body, hold) - velocity) * rate
    velocity += (pull - UP * gravity) * dt
    return Payload(place + velocity * dt, velocity), force_at(body, hold, pull * -mass)
