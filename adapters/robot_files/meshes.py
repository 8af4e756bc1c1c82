"""A link's mesh, read with trimesh."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from adapters.terrain.libraries import library, reading
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_MOST_DRAWN = 3000  # triangles
_SUFFIXES = (".stl", ".obj", ".dae", ".ply", ".glb", ".gltf")


def read_triangles(path: Path) -> Floats:
    """(triangles, 3, 3), in metres if the file states a unit."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path.name} is not one of {', '.join(_SUFFIXES)}")
    try:
        return _read(path, path.stat().st_mtime_ns)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).rstrip('.')}") from None


@lru_cache(maxsize=64)
def _read(path: Path, _changed_at: int) -> Floats:
    with reading("a mesh"):
        scene = library("trimesh").load_scene(path, process=False, skip_materials=True)
        triangles = np.array(scene.to_mesh().triangles, float)
        if path.suffix.lower() == ".dae":
            unit = re.search(rb"<unit\b[^>]*\bmeter=[\"']([^\"']+)", path.read_bytes())
            triangles *= float(unit[1]) if unit else 1.0
    if not len(triangles) or not (np.abs(triangles) < 1e9).all():
        raise InputError("it has no faces, or a vertex that is not a number")
    return triangles


def thinned(triangles: Floats) -> Floats:
    """Few enough to draw: vertices in one cell of a grid become one."""
    points, cells = triangles.reshape(-1, 3), 128.0
    size = np.ptp(points, axis=0).max()
    while len(triangles) > _MOST_DRAWN:
        keys = np.floor((points - points.min(axis=0)) * cells / size) @ [1, 256, 256**2]
        _, cluster, counts = np.unique(keys, return_inverse=True, return_counts=True)
        means = np.column_stack([np.bincount(cluster, each) / counts for each in points.T])
        faces = cluster.reshape(-1, 3)
        faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
        triangles = means[faces[np.unique(np.sort(faces), axis=0, return_index=True)[1]]]
        cells /= 1.4
    return triangles
