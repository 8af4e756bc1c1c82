"""A uniform grid in plan view that lists the items over each cell."""

from typing import NamedTuple

import numpy as np

from mechanics.compiled.kernel import entry, kernel
from mechanics.compiled.struct import Column, Floats, Struct, Zeros
from mechanics.vectors import Vec3, clamp

_MOST_ENTRIES_PER_ITEM = 8
_APRON = 100  # times the usual size of an item
_LEAST_FINE = 0.9  # of the items, for the rest to count as an apron


class Grid(Struct):
    x: float  # m, the lower corner
    y: float
    columns_per_metre: float
    rows_per_metre: float
    columns: int
    rows: int
    start: Column[int]  # (cells + 1,) where each cell's items begin
    items: Column[int]


class Cells(NamedTuple):
    first_column: int
    last_column: int
    first_row: int
    last_row: int


@kernel
def cells_near(grid: Grid, point: Vec3, radius: float) -> Cells:
    """The cells under a square round `point`. Beyond the grid, those on its rim."""
    x, y = point.x - grid.x, point.y - grid.y
    return Cells(
        int(clamp((x - radius) * grid.columns_per_metre, 0.0, grid.columns - 1.0)),
        int(clamp((x + radius) * grid.columns_per_metre, 0.0, grid.columns - 1.0)),
        int(clamp((y - radius) * grid.rows_per_metre, 0.0, grid.rows - 1.0)),
        int(clamp((y + radius) * grid.rows_per_metre, 0.0, grid.rows - 1.0)),
    )


@kernel
def row_span(grid: Grid, cells: Cells, row: int) -> tuple[int, int]:
    """The range of `grid.items` over one row of `cells`. An item may appear more than once."""
    first = row * grid.columns
    return grid.start[first + cells.first_column], grid.start[first + cells.last_column + 1]


@kernel
def _cells_of(grid: Grid, boxes: Floats, item: int) -> Cells:
    low = cells_near(grid, Vec3(boxes[0, item], boxes[1, item], 0.0), 0.0)
    high = cells_near(grid, Vec3(boxes[2, item], boxes[3, item], 0.0), 0.0)
    return Cells(low.first_column, high.last_column, low.first_row, high.last_row)


@entry
def _enter(grid: Grid, boxes: Floats, labels: Floats) -> int:
    """Returns the number of entries. A grid with no room for them is left as it is."""
    entries = 0
    for item in range(len(labels)):
        left, right, bottom, top = _cells_of(grid, boxes, item)
        entries += (right + 1 - left) * (top + 1 - bottom)
    if entries > len(grid.items):
        return entries
    # Each cell's count, then its end, and then its start as it is filled backwards.
    for filling in range(2):
        for item in range(len(labels) - 1, -1, -1):
            left, right, bottom, top = _cells_of(grid, boxes, item)
            for row in range(bottom, top + 1):
                for cell in range(row * grid.columns + left, row * grid.columns + right + 1):
                    grid.start[cell] += 1 - 2 * filling
                    if filling:
                        grid.items[grid.start[cell]] = labels[item]
        for cell in range(1, 0 if filling else len(grid.start)):
            grid.start[cell] += grid.start[cell - 1]
    return entries


def build_grid(points: Floats, corners: np.ndarray, labels: np.ndarray) -> Grid:
    """Index items by their bounding boxes. `corners`, (items, any), are numbers of `points`."""
    if not len(labels):
        return Grid(columns=1, rows=1, start=np.zeros(2))
    boxes = np.empty((4, len(labels)))
    low, high = boxes[:2], boxes[2:]
    for axis in range(2):
        places = points[:, axis].copy()[corners.T.copy()]
        low[axis], high[axis] = places.min(axis=0), places.max(axis=0)
    sizes = high - low
    usual, origin, end = np.median(sizes, axis=1), low.min(axis=1), high.max(axis=1)
    # A wide apron round a fine patch would make every cell coarse, so it is left to the rim.
    fine = sizes.max(axis=0) <= _APRON * usual.max()
    if _LEAST_FINE <= fine.mean() < 1:
        origin = np.maximum(low[:, fine].min(axis=1) - usual, origin)
        end = np.minimum(high[:, fine].max(axis=1) + usual, end)
    extent = np.maximum(end - origin, 1e-3)
    size, labels = np.maximum(usual, extent * 1e-6), labels.astype(float)
    budget = _MOST_ENTRIES_PER_ITEM * len(labels) + 4096
    while True:
        shape = np.maximum(np.round(extent / size), 1).astype(np.int64)
        plan = dict(zip(Grid.fields, (*origin, *shape / extent, *shape), strict=False))
        if shape.prod() <= budget and (entries := _enter(Grid(**plan), boxes, labels)) <= budget:
            break
        size = size * 2
    grid = Grid(**plan, start=Zeros(int(shape.prod()) + 1), items=Zeros(entries))
    _enter(grid, boxes, labels)
    return grid
