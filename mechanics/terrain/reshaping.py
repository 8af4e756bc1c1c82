"""Ground whose soil has moved: the terrain, less what was cut, plus loose soil.

Both depths are kept at the nodes of a square grid, in the table of ruts, and are bilinear between.
"""

import math
from typing import Final

import numpy as np

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Floats
from mechanics.terrain.ruts import YIELDING, Ruts, cell_centers, key_of, touched, value_of
from mechanics.terrain.surface import OFF_THE_EDGE, Probe, Surface, floor_under, height_of
from mechanics.vectors import Vec3, dot, norm

CUT: Final = 0
LOOSE: Final = 1
_LAYER: Final = 1 << 52  # keys


@kernel
def node_key(layer: int, column: int, row: int) -> int:
    return -key_of(column, row) - layer * _LAYER


@stage
def layer_at(ruts: Ruts, layer: int, point: Vec3) -> Vec3:
    """Its slopes along x and y, and its depth."""
    x, y = point.x / ruts.spacing, point.y / ruts.spacing
    column, row = math.floor(x), math.floor(y)
    x, y = x - column, y - row
    first = value_of(ruts, node_key(layer, column, row))
    along = value_of(ruts, node_key(layer, column + 1, row)) - first
    across = value_of(ruts, node_key(layer, column, row + 1)) - first
    twist = value_of(ruts, node_key(layer, column + 1, row + 1)) - first - along - across
    depth = first + along * x + (across + twist * x) * y
    return Vec3((along + twist * y) / ruts.spacing, (across + twist * x) / ruts.spacing, depth)


@stage
def reshaped_floor(surface: Surface, ruts: Ruts, point: Vec3) -> Probe:
    """The tangent plane. It never goes stale, as soil may move under it: renew it by the clock."""
    floor = floor_under(surface, point)
    if floor.triangle == OFF_THE_EDGE:
        return floor
    rise = layer_at(ruts, LOOSE, point) - layer_at(ruts, CUT, point)
    normal = floor.normal - Vec3(rise.x, rise.y, 0.0) * floor.normal.z
    normal *= 1.0 / norm(normal)
    offset = dot(normal, Vec3(point.x, point.y, height_of(floor, point) + rise.z))
    return Probe(point.x, point.y, 1e30, normal, offset, floor.triangle)


def moved_nodes(ruts: Ruts) -> Floats:
    """(nodes, 4): x and y, the depth cut and the depth of loose soil. In order of x, then y."""
    entries = touched(ruts)
    entries = entries[entries[:, 0] < YIELDING]
    layers, keys = np.divmod((-entries[:, 0]).astype(np.int64), _LAYER)
    nodes, numbers = np.unique(keys, return_inverse=True)
    found = np.zeros((len(nodes), 4))
    found[numbers, 2 + layers] = entries[:, 1]
    found[:, :2] = (cell_centers(np.column_stack([nodes, nodes]), 1.0)[:, :2] - 0.5) * ruts.spacing
    return found
