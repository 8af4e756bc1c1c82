"""Terrain from a table: points as x, y and z, or a profile as x and z."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from adapters.terrain.mesh import is_no_data
from adapters.terrain.projection import map_unit, read_crs
from adapters.terrain.survey import Stated, Survey
from grouser.inputs.table import Columns
from grouser.inputs.text import read_text
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import to_si, unit_factor

_LONGITUDE, _LATITUDE = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
_NAMES = {
    "x": ("x", "e", "east", "easting", "distance", "station", "chainage"),
    "y": ("y", "n", "north", "northing"),
    "z": ("z", "h", "height", "elevation", "elev", "altitude", "alt", "ele"),
}
_SITE = 0.1  # degrees: the most that a table of them is expected to span
_HEAD = re.compile(r"(?:[^\n]*\n){200}")


def _head_of(path: Path) -> Columns:
    head = _HEAD.match(text := read_text(path))
    try:
        return Columns(path, head[0] if head else text)
    except InputError:
        return Columns(path, text)


def read_ground(path: Path, unit: str | None, crs: Stated) -> Survey:
    """Its points have two columns if it is a profile.

    With a `crs`, x and y are in its unit, and `unit` is that of z. A header's units count first.
    """
    head = _head_of(path)
    picked = _picked(head)
    if head.names and head.names[picked[0]] in _LONGITUDE:
        crs = crs or Stated(read_crs("EPSG:4326"), "as its columns' names show")
        if not crs.value.is_geographic:
            raise InputError(
                f"its places are in degrees, but not so in {crs.value.name}. Check `crs`."
            )
    system, on_the_map = crs.value, None
    if system:
        on_the_map = "deg" if system.is_geographic else "m" if map_unit(system) == 1.0 else "ft"
    rows = read_rows(path, unit or "m", on_the_map)
    if system and rows.shape[1] == 2:
        raise InputError("a profile has no places on a map. Remove `crs`, or add a column of y.")
    usual, units = to_si(f"1 {unit or 'm'}", "m"), []
    for columns, first in ((slice(-1), picked[0]), (slice(-1, None), picked[-1])):
        own = head.unit_beside_values(first) or head.header_unit(first, "m")
        if system and first == picked[0]:
            units.append(Stated())
        elif head.states_unit(first, "m"):
            units.append(Stated(unit_factor(own, "m")))
            rows[:, columns] *= usual / units[-1].value
        elif unit or any(units) or (system and len(system.axis_info) == 2):
            units.append(Stated(usual, "as `unit` says" if unit else "by default"))
        else:
            units.append(Stated())
    if not system:
        _check_not_degrees(rows * (units[0].value or 1.0))
    taken = "the columns " + ", ".join(head.label(each) or str(each + 1) for each in picked)
    return Survey(rows, None, crs, units[0], units[1], taken)


def _check_not_degrees(rows: Floats) -> None:
    span, away = np.ptp(rows[:, :2], axis=0).max(), np.abs(rows[:, :2]).max()
    if rows.shape[1] == 3 and 0 < span < _SITE and 20 * span < away <= 360:
        raise InputError(
            "its places seem to be in degrees. Name the columns in a header, such as lon lat z, "
            'or give crs = "EPSG:4326" if the longitude comes first.'
        )


def read_rows(path: Path, unit: str, plan_unit: str | None = None) -> Floats:
    """(rows, 2 or 3) in `unit`, which is also that of numbers that state none. No data is NaN."""
    text, units = read_text(path), [plan_unit or unit] * 2 + [unit]
    rows = _plain_rows(path, text, units)
    if rows is None:
        columns = Columns(path, text)
        rows = np.column_stack(list(map(columns.column, _picked(columns), units)))
    rows[is_no_data(rows[:, -1]), -1] = np.nan
    return rows


def _plain_rows(path: Path, text: str, units: list[str]) -> Floats | None:
    """The quick way for a long table: its head shows the layout, and numpy reads the rest."""
    head = _HEAD.match(text)
    if not head:
        return None
    try:
        columns = Columns(path, head[0])
        picked, delimiter = _picked(columns), columns.layout.delimiter
        first = np.column_stack(list(map(columns.column, picked, units)))
        plain = text.encode()
        if delimiter != "," and b"." not in plain:
            plain = plain.replace(b",", b".")
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(
                io.BytesIO(plain),
                delimiter=delimiter.strip(" ") or None,
                skiprows=columns.layout.lines[0] - 1,
                converters={i: lambda _: 0 for i in range(columns.count) if i not in picked},
                encoding="utf-8",
            )
        rows = table[:, picked] * list(map(columns.header_factor, picked, units))
    except (ValueError, IndexError, UserWarning):
        return None
    agrees = np.isfinite(rows[:, :-1]).all() and np.allclose(rows[: len(first)], first, 1e-12, 0)
    return rows if agrees else None


def _picked(columns: Columns) -> list[int]:
    """The columns of x, y and z; or of a profile's x and z."""
    names = set(columns.names)
    on_a_map = all(names & set(_NAMES[axis]) for axis in "xy")
    in_degrees = not on_a_map and names & {*_LONGITUDE, *_LATITUDE}
    wanted = _NAMES | ({"x": _LONGITUDE, "y": _LATITUDE} if in_degrees else {})
    found = {
        axis: index
        for axis, known in wanted.items()
        for index, name in reversed(list(enumerate(columns.names)))
        if name in known
    }
    if in_degrees and len(found) < 3:
        raise InputError(
            f"{columns.path}: its places are in degrees, so it needs columns named lon, lat and z."
        )
    if columns.count == 2:
        return [1, 0] if found.get("x") == 1 or found.get("z") == 0 else [0, 1]
    if len(found) == 3:
        return list(found.values())
    # A scanner follows each point with its intensity, its colour or its normal.
    plain = columns.count in (3, 6) or not (columns.names or _is_numbered(columns))
    if plain and found in ({}, {"x": 0, "y": 1}):
        return [0, 1, 2]
    raise InputError(
        f"{columns.path}: cannot tell which of its {columns.count} columns are x, y and z. "
        "Name them so in a header, or keep only x and z for a profile."
    )


def _is_numbered(columns: Columns) -> bool:
    """A surveyor's file starts each point with its number, and may have north before east."""
    first = columns.layout.cells(0)
    return all(map(str.isdecimal, first)) and len(set(first)) == len(first)


def checked_profile(rows: Floats) -> Floats:
    """With x rising. A repeated x is a vertical face."""
    rows = rows[np.isfinite(rows[:, 1])]
    if len(rows) < 2:
        raise InputError("a profile needs two or more rows of x and z.")
    rows = rows[::-1] if rows[0, 0] > rows[-1, 0] else rows
    if len(back := np.flatnonzero(np.diff(rows[:, 0]) < 0)):
        before, after = rows[back[0] : back[0] + 2, 0]
        raise InputError(
            f"a profile's x cannot turn back, but {after:g} is next to {before:g}. Sort its rows."
        )
    return rows
