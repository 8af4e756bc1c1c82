"""How deep the soil has been pressed, in a hash table of square cells.

Only touched cells take room. The step cannot allocate, so its caller keeps the table roomy.
Negative keys belong to `reshaping`, whose values travel and are saved as ruts are.
"""

import math
from typing import NamedTuple

import numpy as np

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.struct import Column, Floats, Struct, Zeros
from mechanics.vectors import Vec3

_ROW = 1 << 26  # cells along each axis, centred on the origin; a key then fits in a float
_NOTICEABLE = 1e-4  # m
_FULL = 0.9  # of the table: past this, it takes no more
SPACING, YIELDING = -1, -2  # the keys of those fields
NO_RUTS = np.zeros((0, 2))


class Rut(NamedTuple):
    key: int  # names the cell; 0 marks a free place
    depth: float  # m


class Ruts(Struct):
    cell: float  # m, the side of a cell
    used: int
    frozen: bool  # during a trial step, which must leave no mark
    table: Column[Rut]  # a power of two long
    changed: int
    changes: Column[Rut]  # since they were last collected
    spacing: float  # m, between the nodes of soil that moves; 0 where it does not
    yielding: float  # the share of loose soil's depth that pressing takes out of it


@kernel
def key_of(column: int, row: int) -> int:
    return (column + _ROW // 2) * _ROW + row + _ROW // 2


@kernel
def _place(ruts: Ruts, key: int) -> int:
    mask = len(ruts.table) - 1
    place = ((key >> 26) * 73856093 ^ (key & (_ROW - 1)) * 19349663) & mask
    while ruts.table[place].key != 0 and ruts.table[place].key != key:
        place = (place + 1) & mask
    return place


@kernel
def value_of(ruts: Ruts, key: int) -> float:
    return ruts.table[_place(ruts, key)].depth


@kernel
def rut_depth(ruts: Ruts, point: Vec3) -> float:
    return value_of(ruts, key_of(math.floor(point.x / ruts.cell), math.floor(point.y / ruts.cell)))


@kernel
def is_full(ruts: Ruts) -> bool:
    return ruts.used >= _FULL * len(ruts.table)


@kernel
def deepen(ruts: Ruts, rut: Rut) -> bool:
    """A negative key or depth replaces the value with its magnitude, be that less or more."""
    place = _place(ruts, rut.key)
    before, replaces = ruts.table[place], rut.key < 0 or rut.depth < 0.0
    if (rut.depth < before.depth + _NOTICEABLE and not replaces) or is_full(ruts):
        return False
    ruts.used += before.key == 0
    ruts.table[place] = Rut(rut.key, abs(rut.depth))
    if rut.key == SPACING:
        ruts.spacing = rut.depth
    elif rut.key == YIELDING:
        ruts.yielding = rut.depth
    return True


@kernel
def record(ruts: Ruts, rut: Rut) -> bool:
    """Deepen it, and keep that for the other tables. False if there is no room to."""
    if deepen(ruts, rut) and ruts.changed < len(ruts.changes):
        ruts.changes[ruts.changed] = rut
        ruts.changed += 1
    return ruts.changed < len(ruts.changes) and not is_full(ruts)


@stage
def stamp(ruts: Ruts, center: Vec3, half_length: Vec3, half_width: Vec3, depth: float) -> None:
    """Deepen the cells whose centres lie in a rectangle, given by two half-sides in plan."""
    if ruts.frozen:
        return
    reach_x = abs(half_length.x) + abs(half_width.x)
    reach_y = abs(half_length.y) + abs(half_width.y)
    length = half_length.x**2 + half_length.y**2
    width = half_width.x**2 + half_width.y**2
    size = ruts.cell
    for column in range(
        math.floor((center.x - reach_x) / size), math.floor((center.x + reach_x) / size) + 1
    ):
        for row in range(
            math.floor((center.y - reach_y) / size), math.floor((center.y + reach_y) / size) + 1
        ):
            x, y = (column + 0.5) * size - center.x, (row + 0.5) * size - center.y
            inside = (
                abs(x * half_length.x + y * half_length.y) <= length
                and abs(x * half_width.x + y * half_width.y) <= width
            )
            if inside:
                record(ruts, Rut(key_of(column, row), depth))


@kernel
def changes_are_due(ruts: Ruts, sampled: bool) -> bool:
    """Whether to pass them to the other tracks now. Soil that has moved cannot wait."""
    if ruts.changed == 0:
        return False
    return sampled or 2 * ruts.changed > len(ruts.changes) or ruts.changes[ruts.changed - 1].key < 0


@kernel
def room_needed(ruts: Ruts, writers: int) -> int:
    """For one more exchange, in which so many tracks may each pass on all their changes."""
    return 2 * ruts.used + writers * len(ruts.changes)


@entry
def _merge(ruts: Ruts, cells: Floats) -> None:
    for row in range(len(cells)):
        deepen(ruts, Rut(int(cells[row, 0]), cells[row, 1]))


def new_ruts(cell: float, capacity: int = 1 << 14) -> Ruts:
    return Ruts(cell=cell, table=Zeros(capacity), changes=Zeros(1 << 13))


def touched(ruts: Ruts) -> Floats:
    """(cells, 2): each touched cell's key and depth."""
    return ruts.table.array[ruts.table.array[:, 0] != 0]


def collect_changes(ruts: Ruts) -> Floats:
    changes = ruts.changes.array[: ruts.changed].copy()
    ruts.changed = 0
    return changes


def merged(ruts: Ruts, cells: Floats, writers: int = 1) -> Ruts:
    """`ruts` with `cells` from another track, moved to a larger table if it is filling up."""
    needed = room_needed(ruts, writers) + 2 * len(cells)
    if needed > len(ruts.table):
        old, ruts = ruts, new_ruts(ruts.cell, 1 << needed.bit_length())
        _merge(ruts, np.array(touched(old), order="C"))
        ruts.changed, ruts.changes.array[:] = old.changed, old.changes.array
    if len(cells):
        _merge(ruts, np.array(cells, order="C"))
    return ruts


def saved_ruts(ruts: Ruts) -> dict[str, Floats]:
    return {"ruts": touched(ruts), "rut_changes": ruts.changes.array[: ruts.changed].copy()}


def restored_ruts(values: dict[str, Floats], cell: float) -> Ruts:
    """Takes out of `values` what `saved_ruts` gave."""
    cells, changes = (values.pop(key).reshape(-1, 2) for key in ("ruts", "rut_changes"))
    ruts = merged(new_ruts(cell), cells)
    ruts.changes.array[: len(changes)], ruts.changed = changes, len(changes)
    return ruts


def cell_centers(cells: Floats, size: float) -> Floats:
    """(cells, 3): x, y and depth, from keys and depths."""
    indices = np.column_stack(np.divmod(cells[:, 0].astype(np.int64), _ROW)) - _ROW // 2
    return np.column_stack([(indices + 0.5) * size, cells[:, 1]])
