"""The triangle mesh that every source of terrain gives."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

MOST_TRIANGLES = 10_000_000
Corner = TypeVar("Corner")


class Mesh(NamedTuple):
    vertices: Floats  # (n, 3)
    triangles: np.ndarray  # (m, 3) vertex numbers


def check_size(triangles: float, remedy: str) -> None:
    if triangles > MOST_TRIANGLES:
        raise InputError(
            f"it makes {triangles:,.0f} triangles, and the limit is {MOST_TRIANGLES:,}. {remedy}."
        )


def grid_triangles(rows: int, columns: int) -> np.ndarray:
    """For vertices that are numbered row after row."""
    corner = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)[:-1, :-1]
    steps = np.array([0, columns, columns + 1, 0, columns + 1, 1], np.int32)
    triangles: np.ndarray = corner.reshape(-1, 1) + steps
    return triangles.reshape(-1, 3)


def grid_mesh(x: ArrayLike, y: ArrayLike, z: Floats) -> Mesh:
    """From (rows, columns) heights, with places that broadcast to them. NaN leaves a hole."""
    if min(z.shape) < 2:
        raise InputError(f"it has {z.shape[0]} by {z.shape[1]} heights, and needs at least 2 by 2.")
    vertices = np.stack(np.broadcast_arrays(x, y, z), axis=-1, dtype=float).reshape(-1, 3)
    triangles, known = grid_triangles(*z.shape), np.isfinite(z).ravel()
    if known.all():
        return Mesh(vertices, triangles)
    return without_spare_vertices(Mesh(vertices, triangles[known[triangles].all(axis=1)]))


def without_spare_vertices(mesh: Mesh) -> Mesh:
    used = np.zeros(len(mesh.vertices), bool)
    used[mesh.triangles] = True
    if used.all():
        return mesh
    return Mesh(mesh.vertices[used], (np.cumsum(used, dtype=np.int32) - 1)[mesh.triangles])


def is_no_data(heights: Floats) -> np.ndarray:
    """Survey tools write these for a missing height, often without saying so."""
    return np.isin(heights, (-9999, -99999, -32767, -32768)) | ~(np.abs(heights) < 1e30)


def fan(corners: Sequence[Corner]) -> list[tuple[Corner, Corner, Corner]]:
    """The triangles of a convex polygon."""
    return [(corners[0], *pair) for pair in pairwise(corners[1:])]


def only_layer(names: Sequence[str], wanted: str | None, kind: str) -> int:
    """Which of a file's parts is meant."""
    found = [n for n, name in enumerate(names) if not wanted or name.lower() == wanted.lower()]
    if len(found) != 1:
        listed = ", ".join(f"'{each}'" for each in names[:12])
        raise InputError(f"its {kind} are {listed}. Name one of them as `layer`.")
    return found[0]
