"""STL and PLY meshes, as text or binary."""

import codecs
import re
from pathlib import Path
from typing import IO, Any

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import Mesh, check_size
from mechanics.errors import InputError

_REMEDY = "Crop or simplify the mesh"
_STL_HEADER, _STL_FACET = 84, 50  # bytes
_LONGEST_PLY_HEADER = 2**16
_WIDE_TEXT = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def is_binary_stl(path: Path) -> bool:
    """By its length, because a binary file may begin with "solid" too."""
    with path.open("rb") as file:
        header = file.read(_STL_HEADER)
    facets = int.from_bytes(header[-4:], "little")
    if path.stat().st_size == _STL_HEADER + _STL_FACET * facets:
        check_size(facets, _REMEDY)
        return True
    if 0 in header and not header.startswith(_WIDE_TEXT):
        raise InputError(f"its length does not fit its {facets:,} triangles. Is it cut short?")
    return False


def read_stl(file: IO[bytes]) -> Mesh:
    stl = library("trimesh.exchange.stl")
    with reading("an STL file"):
        loaded = stl.load_stl(file)
    solids = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    if not solids:
        raise InputError("it holds no whole solid. Is it cut short, or not an STL file?")
    corners = np.concatenate([solid.pop("vertices") for solid in solids])
    del loaded, solids
    if len(corners) % 3:
        raise InputError("one of its facets does not have three vertices. Export it again.")
    return _welded(corners)


def _welded(corners: np.ndarray) -> Mesh:
    """STL repeats a vertex for each triangle that has it."""
    order = np.lexsort(corners.T[::-1])
    corners = corners[order]
    new = np.r_[True, (corners[1:] != corners[:-1]).any(axis=1)]
    numbers = np.empty(len(corners), np.int32)
    numbers[order] = np.cumsum(new, dtype=np.int32) - 1
    return Mesh(corners[new].astype(float), numbers.reshape(-1, 3))


def is_binary_ply(path: Path) -> bool:
    with path.open("rb") as file:
        return b"format binary" in file.read(_LONGEST_PLY_HEADER)


def read_ply(file: IO[bytes]) -> Mesh:
    """A cloud of points has no triangles."""
    stated = re.findall(rb"element\s+(vertex|face)\s+(\d+)", file.read(_LONGEST_PLY_HEADER))
    counts = {name.decode(): int(count) for name, count in stated}
    check_size(counts.get("face") or 2 * counts.get("vertex", 0), _REMEDY)
    file.seek(0)
    ply, geometry = library("trimesh.exchange.ply"), library("trimesh.geometry")
    with reading("a PLY file"):
        loaded: dict[str, Any] = ply.load_ply(file, fix_texture=False, skip_materials=True)
        vertices = np.array(loaded.get("vertices", ()), float).reshape(-1, 3)
        faces = loaded.get("faces")
        triangles = () if faces is None else geometry.triangulate_quads(faces, dtype=np.int32)
    if len(vertices) < counts.get("vertex", 0) or len(triangles) < counts.get("face", 0):
        raise InputError("it holds less than its header says. Is it cut short?")
    return Mesh(vertices, np.array(triangles, np.int32).reshape(-1, 3))
