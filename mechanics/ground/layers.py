"""What has been done to the terrain: three depths, kept in one hash table.

`pressed` is uniform over square cells. `cut` and `loose` are bilinear between the nodes of a grid
of their own. An entry holds the cell and the node that have its column and row.

Only touched ground takes room. A step cannot allocate, so its caller keeps the table roomy. Each
process has a copy, and passes its changes on to the others.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.struct import Column, Floats, Struct, Zeros
from mechanics.vectors import Vec3

_ROW = 1 << 26  # cells along each axis, centred on the origin; a key then fits in a float
_NOTICEABLE = 1e-4  # m
_FULL = 0.9  # of the table: past this, it takes no more

# The kinds of change. All but the first replace a value.
PRESS: Final = 0  # deepens `pressed`
SKIM: Final = 1  # lessens it, as the ground round a rut is cut away
CUT: Final = 2
LOOSE: Final = 3
EXCESS: Final = 4  # only the host needs it, so it is not passed on
SPACING: Final = 5
YIELDING: Final = 6


class Depths(NamedTuple):
    key: int  # of a column and a row; 0 marks a free place
    pressed: float  # m, of the rut
    cut: float  # m, taken off the terrain
    loose: float  # m, of spoil on what is left
    excess: float  # kg/m**2 of that spoil, over what it would weigh were there no soil map


class Change(NamedTuple):
    kind: int
    key: int
    value: float


class Layers(Struct):
    """The ground's memory: how deep it has been pressed and cut, and the spoil that lies on it."""

    cell: float  # m, the side of a cell of `pressed`
    spacing: float  # m, between the nodes of `cut` and `loose`; 0 where soil does not move
    yielding: float  # the share of loose soil's depth that pressing takes out of it
    frozen: bool  # during a trial step, which must leave no mark
    used: int
    table: Column[Depths]  # a power of two long
    changed: int
    changes: Column[Change]  # since they were last passed on
    urgent: bool  # soil has moved in those
    noted: int  # changes since the journal was read, whether or not it had room for them
    journal: Column[Change]  # of all that is applied, for other machines; usually of no length


@kernel
def key_of(column: int, row: int) -> int:
    return (column + _ROW // 2) * _ROW + row + _ROW // 2


@kernel
def _place(layers: Layers, key: int) -> int:
    mask = len(layers.table) - 1
    place = ((key >> 26) * 73856093 ^ (key & (_ROW - 1)) * 19349663) & mask
    while layers.table[place].key != 0 and layers.table[place].key != key:
        place = (place + 1) & mask
    return place


@kernel
def depths_of(layers: Layers, column: int, row: int) -> Depths:
    return layers.table[_place(layers, key_of(column, row))]


@kernel
def rut_depth(ruts: Layers, point: Vec3) -> float:
    """How deep the ground has been pressed at a point of the world, in m."""
    return depths_of(ruts, math.floor(point.x / ruts.cell), math.floor(point.y / ruts.cell)).pressed


@kernel
def is_full(layers: Layers) -> bool:
    return layers.used >= _FULL * len(layers.table)


@kernel
def _note(layers: Layers, change: Change) -> None:
    if len(layers.journal) and change.kind != EXCESS:
        if layers.noted < len(layers.journal):
            layers.journal[layers.noted] = change
        layers.noted += 1


@kernel
def apply_change(layers: Layers, change: Change) -> bool:
    """False if it is too slight to keep, or there is no room."""
    kind, key, value = change
    if kind >= SPACING:
        _note(layers, change)
        layers.spacing = value if kind == SPACING else layers.spacing
        layers.yielding = value if kind == YIELDING else layers.yielding
        return True
    place = _place(layers, key)
    before = layers.table[place]
    if (kind == PRESS and value < before.pressed + _NOTICEABLE) or is_full(layers):
        return False
    _note(layers, change)
    layers.used += before.key == 0
    layers.table[place] = Depths(
        key,
        value if kind <= SKIM else before.pressed,
        value if kind == CUT else before.cut,
        value if kind == LOOSE else before.loose,
        value if kind == EXCESS else before.excess,
    )
    return True


@kernel
def record(layers: Layers, change: Change) -> bool:
    """Apply it, and keep it for the other copies. False if there is no room to."""
    if apply_change(layers, change) and layers.changed < len(layers.changes):
        layers.changes[layers.changed] = change
        layers.changed += 1
        layers.urgent |= change.kind != PRESS
    return layers.changed < len(layers.changes) and not is_full(layers)


@stage
def stamp(ruts: Layers, center: Vec3, half_length: Vec3, half_width: Vec3, depth: float) -> None:
    """Press to `depth` the cells whose centres lie in a rectangle with these level half-sides."""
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
                record(ruts, Change(PRESS, key_of(column, row), depth))


@kernel
def changes_are_due(layers: Layers, sampled: bool) -> bool:
    """Whether to pass them on now. Ruts can wait for a sample, and soil that has moved cannot."""
    crowded = 2 * layers.changed > len(layers.changes)
    return layers.changed > 0 and (sampled or crowded or layers.urgent)


@kernel
def forget_changes(layers: Layers) -> None:
    """Once they have been passed on."""
    layers.changed, layers.urgent = 0, False


@kernel
def room_needed(layers: Layers, writers: int) -> int:
    """For one more exchange, in which so many copies may each pass on all their changes."""
    return 2 * layers.used + writers * len(layers.changes)


@entry
def _merge(layers: Layers, changes: Floats) -> None:
    for row in range(len(changes)):
        apply_change(layers, Change(int(changes[row, 0]), int(changes[row, 1]), changes[row, 2]))


@entry
def _fill(layers: Layers, entries: Floats) -> None:
    for row in range(len(entries)):
        key = int(entries[row, 0])
        depths = Depths(key, entries[row, 1], entries[row, 2], entries[row, 3], entries[row, 4])
        layers.table[_place(layers, key)] = depths
    layers.used = len(entries)


def new_layers(cell: float, capacity: int = 1 << 14, journal: int = 0) -> Layers:
    return Layers(cell=cell, table=Zeros(capacity), changes=Zeros(1 << 13), journal=Zeros(journal))


@entry
def wipe(layers: Layers) -> None:
    """Its table keeps its size."""
    for place in range(len(layers.table) if layers.used else 0):
        if layers.table[place].key:
            layers.table[place] = Depths(0, 0.0, 0.0, 0.0, 0.0)
    layers.used, layers.spacing, layers.yielding = 0, 0.0, 0.0
    forget_changes(layers)


def touched(layers: Layers) -> Floats:
    """(entries, 5), as `Depths`, in order of x and then y."""
    entries = layers.table.array[layers.table.array[:, 0] != 0]
    return entries[np.argsort(entries[:, 0])]


def collect_changes(layers: Layers) -> Floats:
    """(changes, 3), as `Change`."""
    changes = layers.changes.array[: layers.changed].copy()
    forget_changes(layers)
    return changes


def as_changes(layers: Layers) -> Floats:
    """(changes, 3), which bring another copy up to this one."""
    entries = touched(layers)
    found = [[[SPACING, 0, layers.spacing], [YIELDING, 0, layers.yielding]]] * bool(layers.spacing)
    for column, kind in enumerate((SKIM, CUT, LOOSE), 1):
        rows = (
            entries[entries[:, 1] > 0]
            if kind == SKIM
            else entries[: len(entries) * bool(layers.spacing)]
        )
        found.append(np.insert(rows[:, [0, column]], 0, kind, axis=1))  # type: ignore[arg-type]
    return np.vstack(found).astype(float)


def read_journal(layers: Layers) -> Floats:
    """It starts again. If it has overflowed, all that the layers hold stands in for it."""
    noted, layers.noted = layers.noted, 0
    return (
        as_changes(layers) if noted > len(layers.journal) else layers.journal.array[:noted].copy()
    )


def moved_to(layers: Layers, capacity: int, journal: int) -> Layers:
    """A copy with room for so many entries, and so many notes."""
    found = restored_layers(saved_layers(layers), layers.cell, capacity, journal)
    kept = min(layers.noted, journal)
    found.journal.array[:kept], found.noted = layers.journal.array[:kept], layers.noted
    return found


def saved_layers(layers: Layers) -> dict[str, Floats]:
    return {
        "layers.grid": np.array([layers.spacing, layers.yielding]),
        "layers.depths": touched(layers),
        "layers.changes": layers.changes.array[: layers.changed].copy(),
    }


def restored_layers(
    values: dict[str, Floats], cell: float, capacity: int = 0, journal: int = 0
) -> Layers:
    """Takes out of `values` what `saved_layers` gave. By default it has room to spare."""
    entries = np.array(values.pop("layers.depths").reshape(-1, len(Depths._fields)), order="C")
    changes = values.pop("layers.changes").reshape(-1, len(Change._fields))
    layers = new_layers(cell, capacity or 1 << max((2 * len(entries)).bit_length(), 14), journal)
    layers.spacing, layers.yielding = values.pop("layers.grid")
    if len(entries):
        _fill(layers, entries)
    layers.changes.array[: len(changes)], layers.changed = changes, len(changes)
    layers.urgent = bool((changes[:, 0] != PRESS).any())
    return layers


def merged(layers: Layers, changes: Floats, writers: int = 1) -> Layers:
    """`layers` with the `changes` of another copy, moved to a larger table if it is filling up."""
    needed = room_needed(layers, writers) + 2 * len(changes)
    if needed > len(layers.table):
        layers = moved_to(layers, 1 << needed.bit_length(), len(layers.journal))
    if len(changes):
        _merge(layers, np.array(changes, order="C"))
    return layers


def _columns_and_rows(keys: Floats) -> Floats:
    return np.column_stack(np.divmod(keys.astype(np.int64), _ROW)) - _ROW // 2


def cell_centers(entries: Floats, size: float) -> Floats:
    """(cells, 3): x, y and the depth pressed, of those entries that have a rut."""
    ruts = entries[entries[:, 1] > 0]
    return np.column_stack([(_columns_and_rows(ruts[:, 0]) + 0.5) * size, ruts[:, 1]])


def moved_nodes(layers: Layers) -> Floats:
    """(nodes, 4): x and y, the depth cut and the depth of loose soil. In order of x, then y."""
    entries = touched(layers)
    moved = entries[entries[:, 2:4].any(axis=1)]
    return np.column_stack([_columns_and_rows(moved[:, 0]) * layers.spacing, moved[:, 2:4]])
