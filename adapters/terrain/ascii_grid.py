"""An ESRI ASCII grid. GDAL reads a damaged value as zero, so this is read here."""

import re

import numpy as np

from adapters.terrain.mesh import check_size, is_no_data
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_KEYS = r"ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value"
_ENTRY = re.compile(rf"\s*({_KEYS})[ \t]+(\S+)", re.IGNORECASE)


def is_ascii_grid(text: str) -> bool:
    return bool(re.match(r"\s*n(cols|rows)[ \t]+\d", text, re.IGNORECASE))


def _numbers(words: list[str]) -> Floats:
    try:
        return np.array(words, float)
    except ValueError as error:
        raise InputError(
            f"expected a number, but found {str(error).split(': ')[-1][:60]}."
        ) from None


def _first_center(header: dict[str, float], axis: str, cell: float) -> float:
    if (f"{axis}llcenter" in header) == (f"{axis}llcorner" in header):
        raise InputError(f"its header needs one of {axis}llcorner and {axis}llcenter.")
    return header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", 0.0) + cell / 2)


def read_ascii_grid(text: str, stride: int) -> tuple[Floats, Floats]:
    """Each cell's centre and its height, in the file's units: (rows, columns, 2) and without."""
    if re.search(r",\d{3}\b", text) and not re.search(r",(\d{1,2}|\d{4,})\b|\b0,\d", text):
        raise InputError("its commas may mark decimals or thousands. Use decimal points.")
    if "." not in text:
        text = text.replace(",", ".")
    header, at = dict[str, float](), 0
    while entry := _ENTRY.match(text, at):
        if entry[1].lower() in header:
            raise InputError(f"its header gives {entry[1]} twice.")
        header[entry[1].lower()], at = _numbers([entry[2]]).item(), entry.end()
    shape = np.array([header.get("nrows", 0.0), header.get("ncols", 0.0)])
    dx, dy = (header.get(key, header.get("cellsize", 0.0)) for key in ("dx", "dy"))
    if not (all(each >= 1 and each.is_integer() for each in shape) and dx > 0 and dy > 0):
        raise InputError("it needs a header with whole ncols and nrows, and a positive cellsize.")
    check_size(2 * shape.prod() / stride**2, "Crop it, or raise `stride`")
    (rows, columns), z = shape.astype(int), _numbers(text[at:].split())
    if len(z) != rows * columns:
        raise InputError(f"it has {len(z):,} heights, but its header says {columns} by {rows}.")
    z[is_no_data(z) | (z == header.get("nodata_value"))] = np.nan
    x = _first_center(header, "x", dx) + dx * np.arange(columns)
    y = _first_center(header, "y", dy) + dy * np.arange(rows)[::-1]
    plan = np.stack(np.meshgrid(x[::stride], y[::stride]), axis=-1)
    return plan, z.reshape(rows, columns)[::stride, ::stride]
