"""Grousers that slip carry the soil between them out from under the track.

It is taken evenly along the track, so sinkage grows towards the rear, where it is the grouser's
height times i / (1 - i) at a slip i (Reece 1965).
"""

from __future__ import annotations

import math

from host_solver.earth.model import EarthModel, EarthState, Line
from host_solver.earth.patch import (
    load_patch,
    lower_to,
    nodes_of,
    place_of,
    seen_from,
    store_patch,
    top_of,
)
from host_solver.earth.piles import Crest, pile_up, slide
from host_solver.ground.bodies import Moving
from mechanics.compiled.kernel import stage
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import UP, Vec3, cross, dot, norm

SPOIL_REACH = 2.0  # m, from a track to the toe of its spoil
_LEAST = 3e-4  # m, that is worth taking at a time


@stage
def dig_in(
    model: EarthModel,
    state: EarthState,
    terrain: Terrain,
    ruts: Ruts,
    index: int,
    sprocket: Moving,
    rear: Moving,
    front: Moving,
) -> None:
    track, spoil, patch = model.footprints[index], model.spoil, state.patch
    start, end = rear.origin - UP * track.rear_drop, front.origin - UP * track.front_drop
    length = norm(end - start)
    speed = dot(rear.velocity, end - start) / length
    slip = dot(sprocket.spin, sprocket.axes.y) * track.travel_per_radian - speed
    # Soil gives by its shear modulus before it moves.
    carried = max(abs(slip) - abs(speed) * terrain.soil.shear_modulus / length, 0.0)
    state.owed[index] += math.copysign(carried, slip) * state.since * track.grouser_height / length
    owed = state.owed[index]
    if abs(owed) < _LEAST:
        return
    state.owed[index], drop = 0.0, track.rear_drop
    if owed < 0.0:
        start, end, drop = end, start, track.front_drop
    ahead = Vec3(start.x - end.x, start.y - end.y, 0.0)
    span, half = norm(ahead), 0.5 * (track.width + spoil.cell)
    ahead *= 1.0 / max(span, 1e-9)
    line = Line(start + ahead * drop, ahead, cross(UP, ahead), half, 0.0)
    load_patch(patch, terrain.surface, ruts, line, span + drop + spoil.cell, SPOIL_REACH + drop)
    volume = 0.0
    for node in range(nodes_of(patch)):
        along, aside = seen_from(line, place_of(patch, spoil.cell, node))
        if abs(aside) <= half and -span - drop <= along <= 0.0:
            tips = start.z + (end.z - start.z) * max(-along - drop, 0.0) / max(span, 1e-9)
            volume += lower_to(patch, spoil, node, max(top_of(patch, node) - abs(owed), tips))
    thrown = Line(line.middle + ahead * drop, ahead, line.aside, half, 0.0)
    pile_up(patch, spoil, thrown, Crest(-0.5 * half, 0.5 * half, 1e3), volume)
    slide(patch, spoil, Line(line.middle - UP * 1e3, ahead, line.aside, half, 0.0), span + drop)
    state.overflowed |= not store_patch(patch, ruts, False)
