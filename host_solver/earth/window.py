"""Takes the nodes round one place out of the ground's layers, and puts back those that changed."""

from __future__ import annotations

import math
from typing import Final

from host_solver.earth.model import EarthState, Line, Lot, Region, Spoil, Wall, Window
from host_solver.earth.regions import note
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.ground.layers import (
    CUT,
    EXCESS,
    LOOSE,
    SKIM,
    Change,
    Layers,
    apply_change,
    depths_of,
    key_of,
    record,
)
from mechanics.ground.query import terrain_under
from mechanics.terrain.model import soil_at
from mechanics.terrain.surface import OFF_THE_EDGE, height_of, is_stale
from mechanics.vectors import Vec3, dot

BEYOND: Final = 1e6  # m: the height of a node off the terrain, which no soil leaves or reaches


@kernel
def nodes_of(window: Window) -> int:
    return window.columns * window.rows


@kernel
def place_of(window: Window, cell: float, node: int) -> Vec3:
    column, row = window.column + node // window.rows, window.row + node % window.rows
    return Vec3(column * cell, row * cell, 0.0)


@kernel
def node_near(window: Window, cell: float, place: Vec3) -> int:
    column = min(max(math.floor(place.x / cell + 0.5) - window.column, 0), window.columns - 1)
    row = min(max(math.floor(place.y / cell + 0.5) - window.row, 0), window.rows - 1)
    return column * window.rows + row


@kernel
def bank_of(window: Window, node: int) -> float:
    bank: float = window.base[node] - window.cut[node]
    return bank


@kernel
def top_of(window: Window, node: int) -> float:
    top: float = bank_of(window, node) + window.loose[node]
    return top


@kernel
def seen_from(line: Line, place: Vec3) -> tuple[float, float]:
    """How far ahead of it, and how far aside."""
    return dot(place - line.middle, line.ahead), dot(place - line.middle, line.aside)


@kernel
def height_on(line: Line, ahead: float, aside: float) -> float:
    """Of the plane that it travels in."""
    return line.middle.z + line.slope * ahead + line.tilt * aside


@kernel
def reversed_line(line: Line, further: float) -> Line:
    """Facing the other way, and so much `further` that way."""
    middle = line.middle - (line.ahead + Vec3(0.0, 0.0, line.slope)) * further
    return Line(middle, -line.ahead, line.aside, line.half, line.tilt, -line.slope)


@stage
def load_nodes(
    window: Window, ground: Ground, spoil: Spoil, column: int, row: int, columns: int, rows: int
) -> None:
    window.column, window.row, window.columns, window.rows = column, row, columns, rows
    floor, node = terrain_under(ground, place_of(window, spoil.cell, 0)), 0
    for x in range(column, column + columns):
        for y in range(row, row + rows):
            place, depths = (
                Vec3(x * spoil.cell, y * spoil.cell, 0.0),
                depths_of(ground.layers, x, y),
            )
            if is_stale(floor, place):
                floor = terrain_under(ground, place)
            window.base[node] = (
                BEYOND if floor.triangle == OFF_THE_EDGE else height_of(floor, place)
            )
            window.cut[node] = window.before[0, node] = depths.cut
            window.loose[node] = window.before[1, node] = depths.loose
            window.mass[node] = window.before[2, node] = (
                depths.loose * spoil.density + depths.excess
            )
            node += 1


@stage
def load_window(
    window: Window, ground: Ground, spoil: Spoil, line: Line, behind: float, reach: float
) -> None:
    """It holds all within `reach` ahead of the line or beside it, and so far `behind` it."""
    cell, middle = spoil.cell, line.middle + line.ahead * (0.5 * (reach - behind))
    length, width = 0.5 * (reach + behind), line.half + reach
    x = (abs(line.ahead.x) * length + abs(line.aside.x) * width) / cell
    y = (abs(line.ahead.y) * length + abs(line.aside.y) * width) / cell
    if not (2.0 * x + 3.0) * (2.0 * y + 3.0) <= len(window.base):  # it has diverged
        window.columns = window.rows = 0
        return
    column, row = math.floor(middle.x / cell - x), math.floor(middle.y / cell - y)
    columns = math.ceil(middle.x / cell + x) - column + 1
    load_nodes(
        window, ground, spoil, column, row, columns, math.ceil(middle.y / cell + y) - row + 1
    )


@kernel
def stir_round(state: EarthState, cell: float, wall: Wall) -> None:
    """What it held up may now fall, and a bank may fail under its load."""
    line, length = wall.line, 0.5 * wall.thickness
    middle = line.middle - line.ahead * length
    x = abs(line.ahead.x) * length + abs(line.aside.x) * line.half + cell
    y = abs(line.ahead.y) * length + abs(line.aside.y) * line.half + cell
    if line.half and abs(middle.x) + abs(middle.y) + x + y < BEYOND:  # or else it has diverged
        low = math.floor((middle.x - x) / cell), math.floor((middle.y - y) / cell)
        region = Region(*low, math.ceil((middle.x + x) / cell), math.ceil((middle.y + y) / cell))
        note(state.stirred, region)
        note(state.undercut, region)


@kernel
def changes_in(window: Window) -> int:
    count = 0
    for node in range(nodes_of(window)):
        count += window.cut[node] != window.before[0, node]
        count += window.loose[node] != window.before[1, node]
    return count


@stage
def _skim_ruts(layers: Layers, place: Vec3, depth: float) -> None:
    """What is cut from a node is gone from the ruts round it."""
    half, size = 0.5 * layers.spacing, layers.cell
    for column in range(
        math.ceil((place.x - half) / size - 0.5), math.ceil((place.x + half) / size - 0.5)
    ):
        for row in range(
            math.ceil((place.y - half) / size - 0.5), math.ceil((place.y + half) / size - 0.5)
        ):
            rut = depths_of(layers, column, row).pressed
            if rut > 1e-9:
                record(layers, Change(SKIM, key_of(column, row), max(rut - depth, 1e-9)))


@stage
def store_window(state: EarthState, ground: Ground, spoil: Spoil, skims: bool) -> None:
    window, layers = state.window, ground.layers
    low_column, low_row, high_column, high_row = window.columns, window.rows, -1, -1
    for node in range(nodes_of(window)):
        cut, loose = window.cut[node], window.loose[node]
        deeper = cut - window.before[0, node]
        if deeper or loose != window.before[1, node] or window.mass[node] != window.before[2, node]:
            column, row = node // window.rows, node % window.rows
            low_column, high_column = min(low_column, column), max(high_column, column)
            low_row, high_row = min(low_row, row), max(high_row, row)
            key = key_of(window.column + column, window.row + row)
            if deeper and skims:
                _skim_ruts(layers, place_of(window, spoil.cell, node), deeper)
            if deeper:
                state.overflowed |= not record(layers, Change(CUT, key, cut))
            if loose != window.before[1, node]:
                state.overflowed |= not record(layers, Change(LOOSE, key, loose))
            if len(ground.terrain.map_soils):
                apply_change(layers, Change(EXCESS, key, window.mass[node] - loose * spoil.density))
    if high_column >= 0:
        column, row = window.column, window.row
        region = Region(column + low_column, row + low_row, column + high_column, row + high_row)
        note(state.stirred, region)
        note(state.undercut, region)


@kernel
def plus(a: Lot, b: Lot) -> Lot:
    return Lot(a.volume + b.volume, a.mass + b.mass)


@kernel
def share_of(lot: Lot, share: float) -> Lot:
    return Lot(lot.volume * share, lot.mass * share)


@kernel
def take_loose(window: Window, spoil: Spoil, node: int, depth: float) -> Lot:
    if depth <= 0.0:
        return Lot(0.0, 0.0)
    mass = window.mass[node] * (depth / window.loose[node])
    window.loose[node] -= depth
    window.mass[node] -= mass
    return share_of(Lot(depth, mass), spoil.cell**2)


@stage
def take_bank(window: Window, ground: Ground, spoil: Spoil, node: int, depth: float) -> Lot:
    """It swells as it is loosened."""
    if depth <= 0.0 or window.base[node] == BEYOND:
        return Lot(0.0, 0.0)
    window.cut[node] += depth
    density = (
        soil_at(ground.terrain, place_of(window, spoil.cell, node)).unit_weight / spoil.gravity
    )
    return share_of(Lot(spoil.bulk, density), depth * spoil.cell**2)


@kernel
def lay(window: Window, spoil: Spoil, node: int, lot: Lot) -> None:
    window.loose[node] += lot.volume / spoil.cell**2
    window.mass[node] += lot.mass / spoil.cell**2


@stage
def headroom(window: Window, spoil: Spoil, source: int, target: int) -> float:
    """m, by which soil from one node can raise another, under whatever stands over or between."""
    start, end = place_of(window, spoil.cell, source), place_of(window, spoil.cell, target)
    ceiling = BEYOND if window.base[target] < BEYOND else -BEYOND
    for index in range(len(window.walls)):
        line, thickness, is_plate, _ = window.walls[index]
        ahead, aside = seen_from(line, end)
        if abs(aside) < line.half:
            other = seen_from(line, start)[0] if is_plate else ahead
            if min(ahead, other) < 0.5 * spoil.cell and max(ahead, other) > -thickness:
                ceiling = min(ceiling, height_on(line, ahead, aside))
    return max(ceiling - top_of(window, target), 0.0)
