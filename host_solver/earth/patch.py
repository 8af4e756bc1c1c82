"""Takes the nodes round an edge out of the table, and puts back those that have changed."""

from __future__ import annotations

import math

from host_solver.earth.model import Line, Patch, Spoil
from mechanics.compiled.kernel import kernel, stage
from mechanics.terrain.reshaping import CUT, LOOSE, node_key
from mechanics.terrain.ruts import Rut, Ruts, key_of, record, value_of
from mechanics.terrain.surface import OFF_THE_EDGE, Surface, floor_under, height_of, is_stale
from mechanics.vectors import Vec3, dot

BEYOND = 1e6  # m: the height of a node off the terrain, which no soil leaves or reaches


@kernel
def nodes_of(patch: Patch) -> int:
    return patch.columns * patch.rows


@kernel
def place_of(patch: Patch, cell: float, node: int) -> Vec3:
    column, row = patch.column + node // patch.rows, patch.row + node % patch.rows
    return Vec3(column * cell, row * cell, 0.0)


@kernel
def top_of(patch: Patch, node: int) -> float:
    top: float = patch.base[node] - patch.cut[node] + patch.loose[node]
    return top


@kernel
def seen_from(line: Line, place: Vec3) -> tuple[float, float]:
    """How far ahead of it, and how far aside."""
    return dot(place - line.middle, line.ahead), dot(place - line.middle, line.aside)


@stage
def load_patch(
    patch: Patch, surface: Surface, ruts: Ruts, line: Line, behind: float, reach: float
) -> None:
    """It holds all within `reach` ahead of the line or beside it, and so far `behind` it."""
    cell, middle = ruts.spacing, line.middle + line.ahead * (0.5 * (reach - behind))
    length, width = 0.5 * (reach + behind), line.half + reach
    x = abs(line.ahead.x) * length + abs(line.aside.x) * width
    y = abs(line.ahead.y) * length + abs(line.aside.y) * width
    patch.column, patch.row = math.floor((middle.x - x) / cell), math.floor((middle.y - y) / cell)
    patch.columns, patch.rows = math.ceil(2.0 * x / cell) + 2, math.ceil(2.0 * y / cell) + 2
    if not (2.0 * x / cell + 3.0) * (2.0 * y / cell + 3.0) <= len(patch.base):  # it has diverged
        patch.columns = patch.rows = 0
        return
    floor = floor_under(surface, middle)
    for node in range(nodes_of(patch)):
        place = place_of(patch, cell, node)
        if is_stale(floor, place):
            floor = floor_under(surface, place)
        patch.base[node] = BEYOND if floor.triangle == OFF_THE_EDGE else height_of(floor, place)
        column, row = patch.column + node // patch.rows, patch.row + node % patch.rows
        patch.cut[node] = patch.cut_before[node] = value_of(ruts, node_key(CUT, column, row))
        patch.loose[node] = patch.loose_before[node] = value_of(ruts, node_key(LOOSE, column, row))


@stage
def _skim_ruts(ruts: Ruts, place: Vec3, depth: float) -> None:
    """What is cut from a node is gone from the ruts round it."""
    half, size = 0.5 * ruts.spacing, ruts.cell
    for column in range(
        math.ceil((place.x - half) / size - 0.5), math.ceil((place.x + half) / size - 0.5)
    ):
        for row in range(
            math.ceil((place.y - half) / size - 0.5), math.ceil((place.y + half) / size - 0.5)
        ):
            rut = value_of(ruts, key_of(column, row))
            if rut > 1e-9:
                record(ruts, Rut(key_of(column, row), min(depth - rut, -1e-9)))


@stage
def store_patch(patch: Patch, ruts: Ruts, skims: bool) -> bool:
    """False if a change could not be recorded."""
    whole = True
    for node in range(nodes_of(patch)):
        cut, loose = patch.cut[node], patch.loose[node]
        if cut != patch.cut_before[node] or loose != patch.loose_before[node]:
            column, row = patch.column + node // patch.rows, patch.row + node % patch.rows
            if cut != patch.cut_before[node]:
                if skims:
                    place = place_of(patch, ruts.spacing, node)
                    _skim_ruts(ruts, place, cut - patch.cut_before[node])
                whole &= record(ruts, Rut(node_key(CUT, column, row), cut))
            if loose != patch.loose_before[node]:
                whole &= record(ruts, Rut(node_key(LOOSE, column, row), loose))
    return whole


@kernel
def lower_to(patch: Patch, spoil: Spoil, node: int, height: float) -> float:
    """Loose soil goes first, and then the bank. Returns the m**3 taken, once it is loose."""
    depth = max(top_of(patch, node) - height, 0.0) if patch.base[node] < BEYOND else 0.0
    loose: float = min(depth, patch.loose[node])
    patch.loose[node] -= loose
    patch.cut[node] += depth - loose
    return (loose + (depth - loose) * spoil.bulk) * spoil.cell**2
