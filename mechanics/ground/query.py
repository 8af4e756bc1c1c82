"""Where the ground is: the terrain, less what was cut, plus loose soil.

Ruts are not taken off that surface, because soil bears by its sinkage from it. See `patch`.
"""

import math
from typing import NamedTuple

import numpy as np

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.struct import Floats
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers, depths_of, rut_depth
from mechanics.terrain.surface import (
    OFF_THE_EDGE,
    Probe,
    floor_under,
    height_of,
    is_stale,
    locate,
)
from mechanics.vectors import Vec3, dot, norm

NO_GROUND = -1e30
_BLUR = 0.4  # of a cell
_STRIDE = 0.01  # of a ray's length so far, or a cell of the ruts if that is more
_HALVINGS = 14


class Moved(NamedTuple):
    """Each layer's slopes along x and y, and its depth in m."""

    cut: Vec3
    loose: Vec3


@kernel
def _bilinear(corners: tuple[float, float, float, float], x: float, y: float, cell: float) -> Vec3:
    first = corners[0]
    along, across = corners[1] - first, corners[2] - first
    twist = corners[3] - first - along - across
    depth = first + along * x + (across + twist * x) * y
    return Vec3((along + twist * y) / cell, (across + twist * x) / cell, depth)


@stage
def moved_at(layers: Layers, point: Vec3) -> Moved:
    """Only where soil moves."""
    x, y = point.x / layers.spacing, point.y / layers.spacing
    column, row = math.floor(x), math.floor(y)
    a, b = depths_of(layers, column, row), depths_of(layers, column + 1, row)
    c, d = depths_of(layers, column, row + 1), depths_of(layers, column + 1, row + 1)
    return Moved(
        _bilinear((a.cut, b.cut, c.cut, d.cut), x - column, y - row, layers.spacing),
        _bilinear((a.loose, b.loose, c.loose, d.loose), x - column, y - row, layers.spacing),
    )


@kernel
def terrain_under(ground: Ground, point: Vec3) -> Probe:
    """The plane of the lowest layer: the ground as it was before any soil was moved."""
    return floor_under(ground.terrain.surface, point)


@kernel
def _raised(floor: Probe, point: Vec3, rise: Vec3) -> Probe:
    normal = floor.normal - Vec3(rise.x, rise.y, 0.0) * floor.normal.z
    normal *= 1.0 / norm(normal)
    offset = dot(normal, Vec3(point.x, point.y, height_of(floor, point) + rise.z))
    return Probe(point.x, point.y, 1e30, normal, offset, floor.triangle)


@stage
def plane_at(ground: Ground, point: Vec3) -> Probe:
    """The ground's tangent plane: its height and its normal, or a wall's if `point` is in one.

    Where soil moves, the plane never goes stale by itself, and must be renewed by the clock.
    """
    if not ground.layers.spacing:
        return locate(ground.terrain.surface, point)
    floor = terrain_under(ground, point)
    if floor.triangle == OFF_THE_EDGE:
        return floor
    cut, loose = moved_at(ground.layers, point)
    return _raised(floor, point, loose - cut)


@stage
def plane_clear_of_walls(ground: Ground, point: Vec3, is_bare: bool) -> Probe:
    """The same, with every wall set back by a cell, and with no spoil if it `is_bare`.

    The grid blurs an upright wall into a slope, which reaches into the tool that has cut it. It
    blurs the floor of a narrow cut too, so bare ground is taken a little lower than it lies.
    """
    layers, floor = ground.layers, terrain_under(ground, point)
    x, y = point.x / layers.spacing, point.y / layers.spacing
    column, row, under = math.floor(x), math.floor(y), floor
    a = b = c = d = math.inf  # the lowest round each corner of the cell, above the plane
    for i in range(-1, 3):
        for j in range(-1, 3):
            node = Vec3(float(column + i), float(row + j), 0.0) * layers.spacing
            under = terrain_under(ground, node) if is_stale(under, node) else under
            depths, rise = depths_of(layers, column + i, row + j), 0.0
            if under.triangle != OFF_THE_EDGE:
                rise = height_of(under, node) - height_of(floor, node)
            rise += (-_BLUR * layers.spacing if is_bare else depths.loose) - depths.cut
            a = min(a, rise) if i < 2 and j < 2 else a
            b = min(b, rise) if i >= 0 and j < 2 else b
            c = min(c, rise) if i < 2 and j >= 0 else c
            d = min(d, rise) if i >= 0 and j >= 0 else d
    return _raised(floor, point, _bilinear((a, b, c, d), x - column, y - row, layers.spacing))


@kernel
def renewed(ground: Ground, plane: Probe, point: Vec3) -> Probe:
    """`plane_at`, which is looked up only if it may differ from the `plane` found before."""
    return plane_at(ground, point) if ground.layers.spacing or is_stale(plane, point) else plane


@stage
def surface_height(ground: Ground, point: Vec3) -> float:
    """m, of the ground as it now lies, ruts included. `NO_GROUND` beyond its edge."""
    floor, layers = terrain_under(ground, point), ground.layers
    if floor.triangle == OFF_THE_EDGE:
        return NO_GROUND
    height = height_of(floor, point) - (rut_depth(layers, point) if layers.used else 0.0)
    if layers.spacing:
        cut, loose = moved_at(layers, point)
        height += loose.z - cut.z
    return height


@kernel
def _is_buried(ground: Ground, point: Vec3) -> bool:
    return point.z <= surface_height(ground, point)


@stage
def distance_to_ground(ground: Ground, origin: Vec3, direction: Vec3, reach: float) -> float:
    """m along a ray, or `reach`. It may pass through what is thinner than one of its strides."""
    clear = stride = 0.0
    while clear < reach:
        stride = min(max(ground.layers.cell, _STRIDE * clear), reach - clear + 1e-9)
        if _is_buried(ground, origin + direction * (clear + stride)):
            break
        clear += stride
    for _ in range(_HALVINGS if clear < reach else 0):
        stride *= 0.5
        clear += stride * (not _is_buried(ground, origin + direction * (clear + stride)))
    return min(clear + 0.5 * stride, reach)


@entry
def _fill_heights(ground: Ground, plan: Floats, out: Floats) -> None:
    for row in range(len(plan)):
        out[row] = surface_height(ground, Vec3(plan[row, 0], plan[row, 1], 0.0))


def present_heights(ground: Ground, plan: Floats) -> Floats:
    """`surface_height` at each (x, y); NaN beyond the edge."""
    out = np.empty(len(plan))
    _fill_heights(ground, np.array(plan, float, order="C"), out)
    return np.where(out > NO_GROUND, out, np.nan)


@entry
def _fill_layers(ground: Ground, plan: Floats, out: Floats) -> None:
    layers = ground.layers
    for row in range(len(plan)):
        point = Vec3(plan[row, 0], plan[row, 1], 0.0)
        floor = terrain_under(ground, point)
        out[row, 0] = math.nan if floor.triangle == OFF_THE_EDGE else height_of(floor, point)
        out[row, 1] = rut_depth(layers, point)
        if layers.spacing:
            cut, loose = moved_at(layers, point)
            out[row, 2], out[row, 3] = cut.z, loose.z


def present_layers(ground: Ground, plan: Floats) -> Floats:
    """(points, 4): the terrain's height or NaN, and the depths pressed, cut and loose."""
    out = np.zeros((len(plan), 4))
    _fill_layers(ground, np.array(plan, float, order="C"), out)
    return out
