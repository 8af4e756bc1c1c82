"""A link's mesh, read with trimesh."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.obj import read_obj
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_MOST_DRAWN = 3000  # triangles
_SUFFIXES = (".stl", ".obj", ".dae", ".ply", ".glb", ".gltf")


def read_triangles(path: Path, part: str | None = None) -> Floats:
    """(triangles, 3, 3), in metres if the file states a unit: all, or those of a named part."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path.name} is not one of {', '.join(_SUFFIXES)}")
    try:
        return _read(path, part, path.stat().st_mtime_ns)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).rstrip('.')}") from None


def _collada_parts(nodes: Any, matrix: Floats, name: str) -> Iterator[tuple[str, Floats]]:
    """Gazebo names a part after the nearest node above it that has a name. trimesh drops those."""
    for node in nodes:
        if hasattr(node, "children"):
            own = node.xmlnode.get("name") or name or node.id
            yield from _collada_parts(node.children, matrix @ node.matrix, own)
            continue
        for bound in node.objects("geometry", matrix):
            for each in bound.primitives():
                faces = each.triangleset() if hasattr(each, "triangleset") else each
                if len(faces) and faces.vertex_index.shape[1] == 3:
                    yield name, faces.vertex[faces.vertex_index]


def _parts(path: Path) -> Iterator[tuple[str, Floats]]:
    if path.suffix.lower() == ".dae":
        collada = library("collada")
        drawing = collada.Collada(str(path), ignore=[collada.common.DaeError])
        yield from _collada_parts(drawing.scene.nodes, np.eye(4), "")
    elif path.suffix.lower() == ".obj":
        text = path.read_text(errors="replace")
        vertices, triangles = read_obj(text)
        first, parts = 0, re.split(r"(?m)^[og][ \t]+(.*?)\s*$", text)
        for name, lines in zip(["", *parts[1::2]], parts[::2], strict=True):
            count = sum(len(x.split()) - 2 for x in re.findall(r"(?m)^\s*f[ \t]([^#\n]*)", lines))
            yield name, vertices[triangles[first : first + count]]
            first += count
    else:
        scene = library("trimesh").load_scene(path, process=False, skip_materials=True)
        for node in scene.graph.nodes_geometry:
            matrix, name = scene.graph[node]
            yield node, scene.geometry[name].copy().apply_transform(matrix).triangles


def _part_of(path: Path, wanted: str) -> Floats:
    parts = list(_parts(path))
    found = [triangles for name, triangles in parts if name == wanted]
    if not found:
        names = ", ".join(dict.fromkeys(name for name, _ in parts if name)) or "none"
        raise InputError(f"it has no part '{wanted}' for a <submesh>. Its parts: {names[:200]}")
    return np.array(np.concatenate(found), float)


@lru_cache(maxsize=64)
def _read(path: Path, part: str | None, _changed_at: int) -> Floats:
    with reading("a mesh"):
        if part:
            triangles = _part_of(path, part)
        else:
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
