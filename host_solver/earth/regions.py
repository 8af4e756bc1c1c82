"""Lists of the rectangles of ground in which soil may not be at rest."""

from __future__ import annotations

from host_solver.earth.model import Region, Unrest
from mechanics.compiled.kernel import kernel, stage


@kernel
def grown(region: Region, nodes: int) -> Region:
    low_column, low_row, high_column, high_row = region
    return Region(low_column - nodes, low_row - nodes, high_column + nodes, high_row + nodes)


@kernel
def size_of(region: Region) -> tuple[int, int]:
    """Its columns and its rows."""
    return region.high_column - region.low_column + 1, region.high_row - region.low_row + 1


@kernel
def halves(region: Region) -> tuple[Region, Region]:
    (columns, rows), (low_column, low_row, high_column, high_row) = size_of(region), region
    if columns >= rows:
        at = low_column + columns // 2
        return Region(low_column, low_row, at - 1, high_row), Region(
            at, low_row, high_column, high_row
        )
    at = low_row + rows // 2
    return Region(low_column, low_row, high_column, at - 1), Region(
        low_column, at, high_column, high_row
    )


@kernel
def _overlap(a: Region, b: Region) -> bool:
    columns = a.low_column <= b.high_column and b.low_column <= a.high_column
    return columns and a.low_row <= b.high_row and b.low_row <= a.high_row


@kernel
def push(unrest: Unrest, region: Region) -> None:
    unrest.regions[unrest.count] = region
    unrest.count += 1


@kernel
def pop(unrest: Unrest) -> Region:
    unrest.count -= 1
    return unrest.regions[unrest.count]


@stage
def note(unrest: Unrest, region: Region) -> None:
    """It is merged with any that it overlaps, so the list does not depend on the order of notes.

    Half of the list is kept free, for regions that must be split.
    """
    at = 0
    while at < unrest.count:
        other = unrest.regions[at]
        if _overlap(other, region) or 2 * unrest.count >= len(unrest.regions):
            region = Region(
                min(other.low_column, region.low_column),
                min(other.low_row, region.low_row),
                max(other.high_column, region.high_column),
                max(other.high_row, region.high_row),
            )
            last = pop(unrest)
            unrest.regions[at], at = last, 0
        else:
            at += 1
    push(unrest, region)
