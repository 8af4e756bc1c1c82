"""Loose soil is laid at its angle of repose, and goes only where its own pile can carry it.

A pile is a lake in a tilted world. There a node's level is its height plus the angle of repose
times its distance from the crest. Soil runs from the crest to the lowest level that it can reach,
and fills that hollow until it spills into the next.
"""

from __future__ import annotations

import math
from typing import Final, NamedTuple

from host_solver.earth.model import NO_SOIL, Line, Lot, Spoil, Window
from host_solver.earth.window import (
    BEYOND,
    headroom,
    lay,
    place_of,
    seen_from,
    share_of,
    top_of,
)
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Matrix
from mechanics.vectors import Vec3, clamp

# The rows of `Window.work`.
_LEVEL: Final = 0  # by node; BEYOND until soil could reach it
_SHORE: Final = 1  # a binary heap of the nodes that it can reach next
_ORDER: Final = 2  # the nodes that it has reached
_LAKE_LEVEL: Final = 3  # a stack of lakes, each lower than the last, like the next
_LAKE_START: Final = 4  # in that order
_SOURCE = 2.0  # cells from the crest, within which soil falls straight on to a node


class Crest(NamedTuple):
    """The stretch of a line from which a pile falls away."""

    start: float  # m, aside
    end: float
    top: float  # m above the line, over which it spills
    one_sided: bool  # the line is a face, and the pile lies ahead of it


@kernel
def _push(work: Matrix, count: int, node: int) -> None:
    at = count
    while at and work[_LEVEL, int(work[_SHORE, (at - 1) // 2])] > work[_LEVEL, node]:
        work[_SHORE, at], at = work[_SHORE, (at - 1) // 2], (at - 1) // 2
    work[_SHORE, at] = node


@kernel
def _pop(work: Matrix, count: int) -> int:
    """The lowest of `count`."""
    lowest, last, at = int(work[_SHORE, 0]), int(work[_SHORE, count - 1]), 0
    while 2 * at + 1 < count - 1:
        child = 2 * at + 1
        if child + 1 < count - 1:
            child += (
                work[_LEVEL, int(work[_SHORE, child + 1])] < work[_LEVEL, int(work[_SHORE, child])]
            )
        if work[_LEVEL, int(work[_SHORE, child])] >= work[_LEVEL, last]:
            break
        work[_SHORE, at], at = work[_SHORE, child], child
    work[_SHORE, at] = last
    return lowest


@kernel
def _from_crest(
    window: Window, spoil: Spoil, line: Line, crest: Crest, node: int
) -> tuple[float, float]:
    """A node's distance, and its level above the line. The distance is infinite behind a face."""
    ahead, aside = seen_from(line, place_of(window, spoil.cell, node))
    along = clamp(aside, crest.start, crest.end)
    distance = math.sqrt(ahead**2 + (aside - along) ** 2)
    level = top_of(window, node) - line.middle.z - line.tilt * along + spoil.repose * distance
    return BEYOND if crest.one_sided and ahead < 0.5 * spoil.cell else distance, level


@stage
def _reach(
    window: Window, spoil: Spoil, line: Line, crest: Crest, node: int, shore: int, within: float
) -> int:
    """Add a node to the shore, if soil may lie there. Returns the shore's new length."""
    distance, level = _from_crest(window, spoil, line, crest, node)
    if distance >= within or headroom(window, spoil, node, node) < 0.1 * spoil.cell:
        return shore
    window.work[_LEVEL, node] = level
    _push(window.work, shore, node)
    return shore + 1


@kernel
def _fill(work: Matrix, lakes: int, reached: int, level: float, left: float) -> tuple[int, float]:
    """Raise the lowest lake towards `level`, with `left` in m at a node. Lakes that meet merge."""
    while lakes and left > 0.0 and work[_LAKE_LEVEL, lakes - 1] < level:
        above = work[_LAKE_LEVEL, lakes - 2] if lakes > 1 else BEYOND
        area, room = (
            reached - work[_LAKE_START, lakes - 1],
            min(level, above) - work[_LAKE_LEVEL, lakes - 1],
        )
        if room * area >= left:
            work[_LAKE_LEVEL, lakes - 1] += left / area
            return lakes, 0.0
        work[_LAKE_LEVEL, lakes - 1], left = min(level, above), left - room * area
        lakes -= above <= level
    return lakes, left


@stage
def pile_up(window: Window, spoil: Spoil, line: Line, crest: Crest, lot: Lot) -> Lot:
    """Returns what there is no room for."""
    if lot.volume <= 0.0:
        return NO_SOIL
    work, shore, reached, lakes = window.work, 0, 0, 0
    source = _SOURCE * spoil.cell
    for column in range(window.columns):
        x = float(window.column + column)
        for row in range(window.rows):
            node, place = column * window.rows + row, Vec3(x, float(window.row + row), 0.0)
            work[_LEVEL, node] = BEYOND
            if abs(seen_from(line, place * spoil.cell)[0]) < source:
                shore = _reach(window, spoil, line, crest, node, shore, source)
    left = whole = lot.volume / spoil.cell**2
    while shore:
        node, shore = _pop(work, shore), shore - 1
        level = work[_LEVEL, node]
        lakes, left = _fill(work, lakes, reached, min(level, crest.top), left)
        if left == 0.0 or level >= crest.top:
            break
        if not lakes or level < work[_LAKE_LEVEL, lakes - 1]:
            work[_LAKE_LEVEL, lakes], work[_LAKE_START, lakes], lakes = level, reached, lakes + 1
        work[_ORDER, reached], reached = node, reached + 1
        column, row = node // window.rows, node % window.rows
        for x in range(max(column - 1, 0), min(column + 2, window.columns)):
            for y in range(max(row - 1, 0), min(row + 2, window.rows)):
                if work[_LEVEL, x * window.rows + y] == BEYOND:
                    shore = _reach(window, spoil, line, crest, x * window.rows + y, shore, BEYOND)
    lakes, left = _fill(work, lakes, reached, crest.top, left)
    for lake in range(lakes - 1, -1, -1):
        for at in range(int(work[_LAKE_START, lake]), reached):
            node = int(work[_ORDER, at])
            depth = work[_LAKE_LEVEL, lake] - work[_LEVEL, node]
            lay(window, spoil, node, share_of(lot, depth / whole))
        reached = int(work[_LAKE_START, lake])
    return share_of(lot, left / whole)
