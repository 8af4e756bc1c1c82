"""The compiled terrain, and how it is built from a mesh."""

import math
from collections.abc import Sequence

import numpy as np

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.struct import Column, Floats, Matrix, Struct
from mechanics.errors import InputError
from mechanics.terrain.grid import Grid, build_grid
from mechanics.terrain.soil import Soil, blend
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import (
    OFF_THE_EDGE,
    Surface,
    floor_under,
    height_of,
    twice_area,
    vertex,
)
from mechanics.vectors import Vec3, cross, dot

_WALL_COSINE = 0.5
_CONVEX = 0.02  # of a shoe's length: an edge that stands out less is left to the shoe's corners


class Terrain(Struct):
    surface: Surface
    edges: Matrix  # (edges, 6) m: the two ends of each edge that can bear between shoe corners
    edge_grid: Grid
    soil: Soil  # wherever the map does not reach
    soil_map: Surface  # flat; its vertices carry `map_soils`
    map_soils: Column[Soil]


@kernel
def has_soil(terrain: Terrain) -> bool:
    return terrain.soil.shear_modulus > 0.0


@kernel
def edge_ends(terrain: Terrain, edge: int) -> tuple[Vec3, Vec3]:
    ends = terrain.edges
    return (
        Vec3(ends[edge, 0], ends[edge, 1], ends[edge, 2]),
        Vec3(ends[edge, 3], ends[edge, 4], ends[edge, 5]),
    )


@stage
def soil_at(terrain: Terrain, point: Vec3) -> Soil:
    """Linear between the corners of the map's triangle (Omar 2014, eq. 47)."""
    plan = terrain.soil_map
    triangle = floor_under(plan, point).triangle if len(terrain.map_soils) else OFF_THE_EDGE
    if triangle == OFF_THE_EDGE:
        return terrain.soil
    soil, total = terrain.soil, 0.0
    for corner in range(3):
        after, last = (corner + 1) % 3, (corner + 2) % 3
        weight = twice_area(point, vertex(plan, triangle, after), vertex(plan, triangle, last))
        if weight > 0.0:
            total += weight
            soil = blend(
                soil, terrain.map_soils[int(plan.triangles[triangle, corner])], weight / total
            )
    return soil


@entry
def _fill_heights(surface: Surface, plan: Floats, out: Floats) -> None:
    for row in range(len(plan)):
        point = Vec3(plan[row, 0], plan[row, 1], 0.0)
        floor = floor_under(surface, point)
        out[row] = math.nan if floor.triangle == OFF_THE_EDGE else height_of(floor, point)


def heights(surface: Surface, plan: Floats) -> Floats:
    """The ground's height at each (x, y); NaN beyond its edge."""
    out = np.empty(len(plan))
    _fill_heights(surface, np.array(plan[:, :2], float, order="C"), out)
    return out


@entry
def _fill_unit_weights(terrain: Terrain, plan: Floats, out: Floats) -> None:
    for row in range(len(plan)):
        out[row] = soil_at(terrain, Vec3(plan[row, 0], plan[row, 1], 0.0)).unit_weight


def unit_weights(terrain: Terrain, plan: Floats) -> Floats:
    """N/m**3, of the soil at each (x, y)."""
    out = np.empty(len(plan))
    _fill_unit_weights(terrain, np.array(plan[:, :2], float, order="C"), out)
    return out


def _normals(vertices: Floats, triangles: np.ndarray) -> Floats:
    a, b, c = (vertices[triangles[:, corner]] for corner in range(3))
    return np.cross(b - a, c - a)


def build_surface(vertices: Floats, triangles: np.ndarray) -> Surface:
    normals = _normals(vertices, triangles)
    size = np.linalg.norm(normals, axis=1)
    triangles = np.where(normals[:, 2:] < 0, triangles[:, ::-1], triangles)[size > 0]
    cosine = np.abs(normals[size > 0, 2]) / size[size > 0]
    floors, walls = np.flatnonzero(cosine > 1e-6), np.flatnonzero(cosine < _WALL_COSINE)
    if not len(floors):
        raise InputError("the terrain has no face to stand on: is its up axis right?")
    return Surface(
        vertices=vertices,
        triangles=triangles,
        floors=build_grid(vertices[:, :2][triangles[floors]], floors),
        walls=build_grid(vertices[:, :2][triangles[walls]], walls),
        level=cosine.min(where=cosine >= _WALL_COSINE, initial=1.0),
    )


@entry
def _least_cosine(surface: Surface) -> float:
    least = 1.0
    for triangle in range(len(surface.triangles)):
        a = vertex(surface, triangle, 0)
        across = cross(vertex(surface, triangle, 1) - a, vertex(surface, triangle, 2) - a)
        least = min(least, across.z * across.z / dot(across, across))
    return math.sqrt(least)


def surface_like(known: Surface, vertices: Floats, triangles: np.ndarray) -> Surface:
    """As `build_surface`, and far sooner if only the heights differ from those of a `known` one."""
    if (
        not len(known.walls.items)
        and np.array_equal(known.vertices[:, :2], vertices[:, :2])
        and np.array_equal(known.triangles, triangles)
    ):
        surface = known.copy()
        surface.vertices[:, 2] = vertices[:, 2]
        surface.level = _least_cosine(surface)
        if surface.level >= _WALL_COSINE:
            return surface
    return build_surface(vertices, triangles)


def _convex_edges(surface: Surface, shoe_length: float) -> Floats:
    """(edges, 2, 3): those that stand above the ground half a shoe to either side."""
    corners, count = surface.triangles.astype(np.int64), len(surface.vertices)
    following = np.roll(corners, 1, axis=1)
    keys = np.sort(
        (np.minimum(corners, following) * count + np.maximum(corners, following)).ravel()
    )
    first, second = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
    start, end = surface.vertices[first], surface.vertices[second]
    middle = (start + end) / 2
    aside = (end - start)[:, [1, 0]] * [1, -1]
    aside *= shoe_length / 2 / np.maximum(np.linalg.norm(aside, axis=1, keepdims=True), 1e-12)
    beside = heights(surface, middle[:, :2] + aside) + heights(surface, middle[:, :2] - aside)
    convex = middle[:, 2] - beside / 2 > _CONVEX * shoe_length
    return np.stack([start[convex], end[convex]], axis=1)


def build_rigid_terrain(surface: Surface, shoe_length: float) -> Terrain:
    edges = _convex_edges(surface, shoe_length)
    grid = build_grid(edges, np.arange(len(edges)))
    return Terrain(surface=surface, edges=edges.reshape(-1, 6), edge_grid=grid)


def build_soft_terrain(
    surface: Surface, soil: Soil, samples: Sequence[tuple[tuple[float, float], Soil]] = ()
) -> Terrain:
    """`samples` are places and their soils. Between them the soil varies linearly."""
    if not samples:
        return Terrain(surface=surface, soil=soil)
    from scipy.spatial import Delaunay, QhullError  # noqa: PLC0415 (slow to load)

    plan = np.array([place for place, _ in samples], float)
    try:
        triangles = Delaunay(plan).simplices
    except (QhullError, ValueError):
        raise InputError("terrain.soil_map needs three or more places not in one line") from None
    soil_map = build_surface(np.column_stack([plan, np.zeros(len(plan))]), triangles)
    return Terrain(
        surface=surface, soil=soil, soil_map=soil_map, map_soils=[each for _, each in samples]
    )


def build_soil(surface: Surface, ground: GroundSpec, gravity: float) -> Terrain:
    assert ground.soil is not None
    samples = [(each.at, each.soil.compile(gravity)) for each in ground.soil_map]
    return build_soft_terrain(surface, ground.soil.compile(gravity), samples)
