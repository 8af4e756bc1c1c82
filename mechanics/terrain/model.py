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
    height_under,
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
        out[row] = height_under(surface, Vec3(plan[row, 0], plan[row, 1], 0.0))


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


@entry
def _turn_up(surface: Surface, cosines: Floats) -> None:
    """Make each triangle anticlockwise, and give the cosine of its slope: NaN if it has no area."""
    corners = surface.triangles
    for triangle in range(len(corners)):
        a = vertex(surface, triangle, 0)
        across = cross(vertex(surface, triangle, 1) - a, vertex(surface, triangle, 2) - a)
        cosines[triangle] = abs(across.z) / math.sqrt(dot(across, across))
        if across.z < 0.0:
            corners[triangle, 0], corners[triangle, 2] = corners[triangle, 2], corners[triangle, 0]


def build_surface(vertices: Floats, triangles: np.ndarray) -> Surface:
    bare, cosine = Surface(vertices=vertices, triangles=triangles), np.empty(len(triangles))
    _turn_up(bare, cosine)
    triangles = bare.triangles.astype(np.int32)
    if not (has_area := cosine >= 0).all():
        triangles, cosine = triangles[has_area], cosine[has_area]
    floors, walls = np.flatnonzero(cosine > 1e-6), np.flatnonzero(cosine < _WALL_COSINE)
    if not len(floors):
        raise InputError("the terrain has no face to stand on: is its up axis right?")
    return Surface(
        vertices=vertices,
        triangles=triangles,
        floors=build_grid(bare.vertices, triangles.take(floors, axis=0), floors),
        walls=build_grid(bare.vertices, triangles.take(walls, axis=0), walls),
        level=cosine.min(where=cosine >= _WALL_COSINE, initial=1.0),
    )


def surface_like(known: Surface, vertices: Floats, triangles: np.ndarray) -> Surface:
    """As `build_surface`, and far sooner if only the heights differ from those of a `known` one."""
    if (
        not len(known.walls.items)
        and np.array_equal(known.vertices[:, :2], vertices[:, :2])
        and np.array_equal(known.triangles, triangles)
    ):
        surface = known.copy()
        surface.vertices[:, 2] = vertices[:, 2]
        _turn_up(surface, cosines := np.empty(len(triangles)))
        surface.level = cosines.min()
        if surface.level >= _WALL_COSINE:
            return surface
    return build_surface(vertices, triangles)


@entry
def _fill_rises(surface: Surface, ends: np.ndarray, reach: float, out: Floats) -> None:
    """How far each edge's middle stands above the mean of the ground `reach` to either side."""
    points = surface.vertices
    for edge in range(len(out)):
        i, j = ends[edge, 0], ends[edge, 1]
        start = Vec3(points[i, 0], points[i, 1], points[i, 2])
        along = Vec3(points[j, 0], points[j, 1], points[j, 2]) - start
        middle, length = start + along * 0.5, math.sqrt(along.x * along.x + along.y * along.y)
        aside = Vec3(along.y, -along.x, 0.0) * (reach / max(length, 1e-12))
        beside = height_under(surface, middle + aside) + height_under(surface, middle - aside)
        out[edge] = middle.z - 0.5 * beside


def _convex_edges(surface: Surface, shoe_length: float) -> np.ndarray:
    """(edges, 2) vertex numbers: those that stand above the ground half a shoe to either side."""
    corners = surface.triangles.astype(np.uint32)
    following, pairs = np.roll(corners, 1, axis=1), np.empty((*corners.shape, 2), "<u4")
    np.maximum(corners, following, out=pairs[..., 0])
    np.minimum(corners, following, out=pairs[..., 1])
    keys = pairs.view("<u8").ravel()  # each pair as one number
    keys.sort()
    ends = keys[np.r_[True, keys[1:] != keys[:-1]]].view("<u4").reshape(-1, 2)
    _fill_rises(surface, ends, shoe_length / 2, rises := np.empty(len(ends)))
    convex: np.ndarray = ends[rises > _CONVEX * shoe_length, ::-1]
    return convex


def build_rigid_terrain(surface: Surface, shoe_length: float) -> Terrain:
    ends = _convex_edges(surface, shoe_length)
    grid = build_grid(surface.vertices, ends, np.arange(len(ends)))
    return Terrain(surface=surface, edges=surface.vertices[ends].reshape(-1, 6), edge_grid=grid)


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
