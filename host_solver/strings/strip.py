"""The profile of rigid ground in a track's plane: the segments in which it cuts the triangles."""

import math

import numpy as np

from host_solver.strings.model import StringModel, StringState, Strip
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Zeros
from mechanics.terrain.grid import Grid, cells_near, row_span
from mechanics.terrain.surface import Surface, vertex
from mechanics.vectors import ZERO, Vec3, cross, dot, norm, unrotate

_AHEAD, _ASIDE = 0.2, 0.04  # of its reach: how far a track may move before it is listed anew
_SEEN = 1 << 9


def most_triangles(surface: Surface, reach: float) -> int:
    """That any strip of it can have."""
    most = 0
    for grid in (surface.floors, surface.walls):
        side = 2 * (1 + _AHEAD + _ASIDE) * reach
        columns, rows = side * grid.columns_per_metre + 2, side * grid.rows_per_metre + 2
        fullest = np.diff(grid.start.array).max(initial=0)
        most += min(math.ceil(columns * rows * fullest), len(grid.items))
    return most


def new_strip(surface: Surface, reach: float) -> Strip:
    most = most_triangles(surface, reach)
    return Strip(
        triangles=Zeros(most), seen=Zeros(_SEEN), segments=np.zeros((min(most, 1 << 12), 5))
    )


@kernel
def _is_near(
    surface: Surface, triangle: int, state: StringState, length: float, width: float
) -> bool:
    a = unrotate(state.axes, vertex(surface, triangle, 0) - state.world)
    b = unrotate(state.axes, vertex(surface, triangle, 1) - state.world)
    c = unrotate(state.axes, vertex(surface, triangle, 2) - state.world)
    beside = min(a.y, b.y, c.y) > width or max(a.y, b.y, c.y) < -width
    return not (beside or min(a.x, b.x, c.x) > length or max(a.x, b.x, c.x) < -length)


@stage
def _list_grid(surface: Surface, grid: Grid, state: StringState, reach: float) -> None:
    strip, level, center = state.strip, state.axes.x, state.world
    length, width = (1.0 + _AHEAD) * reach, _ASIDE * reach
    spread = width + reach * abs(state.axes.y.z)  # in plan, of a plane that leans
    around = cells_near(grid, center, length + spread)
    for row in range(around.first_row, around.last_row + 1):
        # The part of the track's line that passes near this row. Those on the rim reach out.
        middle, low, high = grid.y + (row + 0.5) / grid.rows_per_metre - center.y, -length, length
        if 0 < row < grid.rows - 1 and abs(level.y) > 1e-6:
            half = (0.5 / grid.rows_per_metre + spread) / abs(level.y)
            low, high = max(middle / level.y - half, low), min(middle / level.y + half, high)
        if low > high:
            continue
        half = 0.5 * (high - low) * abs(level.x) + spread
        begin, end = row_span(
            grid, cells_near(grid, center + level * (0.5 * (low + high)), half), row
        )
        for entry in range(begin, end):
            triangle = grid.items[entry]
            if strip.seen[triangle % _SEEN] != triangle:
                strip.seen[triangle % _SEEN] = triangle
                if _is_near(surface, triangle, state, length, width):
                    strip.triangles[min(strip.count, len(strip.triangles) - 1)] = triangle
                    strip.count = min(strip.count + 1, len(strip.triangles))


@kernel
def is_outrun(model: StringModel, state: StringState) -> bool:
    """Whether the track may have left the triangles that are listed."""
    strip = state.strip
    moved = state.world - strip.origin
    aside = abs(dot(moved, strip.side)) + 1.2 * model.reach * norm(state.axes.y - strip.side)
    return (
        not strip.listed or aside > _ASIDE * model.reach or norm(moved) > 0.8 * _AHEAD * model.reach
    )


@stage
def list_triangles(surface: Surface, model: StringModel, state: StringState) -> None:
    strip = state.strip
    for place in range(_SEEN):
        strip.seen[place] = -1
    strip.count, strip.listed, strip.origin, strip.side = 0, True, state.world, state.axes.y
    _list_grid(surface, surface.floors, state, model.reach)
    _list_grid(surface, surface.walls, state, model.reach)


@stage
def cut_profile(surface: Surface, state: StringState) -> None:
    strip, axes, center, cuts = state.strip, state.axes, state.world, 0
    for index in range(strip.count):
        triangle = strip.triangles[index]
        a, b = vertex(surface, triangle, 0) - center, vertex(surface, triangle, 1) - center
        c = vertex(surface, triangle, 2) - center
        left = (dot(a, axes.y) > 0.0) + (dot(b, axes.y) > 0.0) + (dot(c, axes.y) > 0.0)
        if left == 0 or left == 3 or cuts == len(strip.segments):
            continue
        a, b, c = unrotate(axes, a), unrotate(axes, b), unrotate(axes, c)
        face, start, end = cross(b - a, c - a), ZERO, ZERO
        for _ in range(3):
            if (a.y > 0.0) != (b.y > 0.0):
                start, end = end, a + (b - a) * (a.y / (a.y - b.y))
            a, b, c = b, c, a
        start, end = (start, end) if start.x <= end.x else (end, start)
        way = end - start
        if way.x * way.x + way.z * way.z > 1e-18:
            # With the normal's part in the plane turned a quarter anticlockwise from `way`.
            lean = face.y * norm(way) / (face.z * way.x - face.x * way.z)
            row = strip.segments[cuts]
            row[0], row[1], row[2], row[3], row[4] = start.x, start.z, end.x, end.z, lean
            cuts += 1
    strip.cuts = cuts


@kernel
def segment_of(strip: Strip, index: int) -> tuple[Vec3, Vec3]:
    row = strip.segments[index]
    return Vec3(row[0], 0.0, row[1]), Vec3(row[2], 0.0, row[3])
