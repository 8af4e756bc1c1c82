"""Wavefront OBJ."""

import re
from array import array
from contextlib import suppress

import numpy as np

from adapters.terrain.mesh import Mesh, check_size, fan
from mechanics.errors import InputError

_LINE = re.compile(r"^(?:[^\n]*\\\n)*[^\n]*", re.MULTILINE)  # a backslash continues one
_EXPECTED = {
    "v": "three numbers, with decimal points",
    "f": "three or more vertex numbers, counted from 1",
}


def read_obj(text: str) -> Mesh:
    """Every object in the file. A polygon becomes a fan of triangles."""
    check_size(text.count("\nf "), "Crop or simplify the mesh")
    with suppress(ValueError, OverflowError):
        return _as_two_tables(text)
    return _line_by_line(text)


def _table(text: str, key: str, kind: type, columns: range | None = None) -> np.ndarray:
    """The lines that begin with `key`, with a face's normals and textures left out."""
    lines = re.findall(rf"\n[^\S\n]*{key}(?![^\s#])(.*)", text)
    if key == "f" and "/" in text:
        lines = re.sub(r"(?<=\d)/[^\s#]*", "", "\n".join(lines)).split("\n")
    if not lines or not lines[0].partition("#")[0].strip():
        raise ValueError
    table: np.ndarray = np.loadtxt(lines, kind, usecols=columns, ndmin=2)
    if len(table) < len(lines):
        raise ValueError
    return table


def _as_two_tables(text: str) -> Mesh:
    """Far quicker. It raises ValueError unless all faces are alike, and counted from the start."""
    if "\\\n" in text:
        raise ValueError
    text = "\n" + text
    faces = _table(text, "f", np.int32)
    if faces.shape[1] < 3 or faces.min() < 1:
        raise ValueError
    triangles = faces[:, fan(range(faces.shape[1]))].reshape(-1, 3) - 1
    return Mesh(_table(text, "v", float, range(3)), triangles)


def _line_by_line(text: str) -> Mesh:
    """An error can then name its line."""
    places, corners = array("d"), array("i")
    for line in _LINE.finditer(text):
        key, *values = line[0].partition("#")[0].replace("\\\n", " ").split() or [""]
        try:
            if key == "v":
                x, y, z = values[:3]
                places.extend((float(x), float(y), float(z)))
            elif key == "f":
                _add_face(corners, values, len(places) // 3)
        except (ValueError, OverflowError):
            number = text.count("\n", 0, line.start()) + 1
            raise InputError(
                f"line {number}: found '{line[0].strip()[:80]}'. Expected {_EXPECTED[key]}."
            ) from None
    return Mesh(np.frombuffer(places).reshape(-1, 3), np.array(corners).reshape(-1, 3) - 1)


def _add_face(corners: "array[int]", values: list[str], vertex_count: int) -> None:
    face = [int(each.partition("/")[0]) for each in values]
    if len(face) < 3 or 0 in face:
        raise ValueError
    if min(face) < 0:  # counted back from the latest vertex
        face = [each if each > 0 else vertex_count + 1 + each for each in face]
    for last in range(2, len(face)):
        corners.extend((face[0], face[last - 1], face[last]))
