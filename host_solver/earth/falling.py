"""Soil that is poured: what beds catch of it, and the pile that the rest makes."""

from __future__ import annotations

from typing import Final

from host_solver.earth.model import HULL, Catch, EarthModel, EarthState, Line, Lot, Opening
from host_solver.earth.piles import Crest, pile_up
from host_solver.earth.window import load_window, seen_from, share_of, store_window
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.vectors import Vec3, dot

_STREAMS: Final = 8  # in which it falls from a lip


@kernel
def _is_over(opening: Opening, place: Vec3) -> bool:
    off, ahead, aside = place - opening.middle, opening.ahead, opening.aside
    within = abs(dot(off, ahead)) < dot(ahead, ahead) and abs(dot(off, aside)) < dot(aside, aside)
    return within and off.z > 0.0


@kernel
def _is_over_own_hull(model: EarthModel, state: EarthState, place: Vec3) -> bool:
    for index in range(len(model.edges)):
        if model.edges[index].kind == HULL:
            line, thickness, _, _ = state.window.walls[index]
            ahead, aside = seen_from(line, place)
            if -thickness < ahead < 0.0 and abs(aside) < line.half and place.z > line.middle.z:
                return True
    return False


@stage
def let_fall(
    model: EarthModel,
    state: EarthState,
    ground: Ground,
    line: Line,
    crest: Crest,
    reach: float,
    lot: Lot,
    from_own_bed: bool,
) -> Lot:
    """From the crest's stretch of a line. Returns what there is no room for."""
    (volume, mass), grounded = share_of(lot, 1.0 / _STREAMS), 0
    for stream in range(_STREAMS):
        along = crest.start + (crest.end - crest.start) * (stream + 0.5) / _STREAMS
        place, is_held = line.middle + line.aside * along, False
        for index in range(int(from_own_bed), len(state.openings)):
            if _is_over(state.openings[index], place):
                so_far, is_held = state.caught[index], state.openings[index].holds
                moment = so_far.moment + place * mass
                state.caught[index] = Catch(so_far.volume + volume, so_far.mass + mass, moment)
                break
        grounded += not is_held
        if not (is_held or from_own_bed) and _is_over_own_hull(model, state, place):
            state.fell_through += mass
    left = share_of(lot, grounded / _STREAMS)
    if grounded:
        load_window(state.window, ground, model.spoil, line, reach, reach)
        left = pile_up(state.window, model.spoil, line, crest, left)
        store_window(state, ground, model.spoil, False)
    return left
