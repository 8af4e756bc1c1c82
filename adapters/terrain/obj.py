"""Wavefront OBJ, read line by line: that needs little memory, and an error can name its line."""

import re
from array import array

import numpy as np

from adapters.terrain.mesh import Mesh, check_size
from mechanics.errors import InputError

_LINE = re.compile(r"^(?:[^\n]*\\\n)*[^\n]*", re.MULTILINE)  # a backslash continues one
_EXPECTED = {
    "v": "three numbers, with decimal points",
    "f": "three or more vertex numbers, counted from 1",
}


def read_obj(text: str) -> Mesh:
    """Every object in the file. A polygon becomes a fan of triangles."""
    check_size(text.count("\nf "), "Crop or simplify the mesh")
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
