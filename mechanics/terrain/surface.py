"""A triangle mesh, and where a point stands against it.

The ground is the highest triangle over each point of the plan, so faces may be vertical but
nothing can pass under an overhang.
"""

import math
from typing import NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Matrix, Struct
from mechanics.terrain.grid import Grid, cells_near, row_span
from mechanics.vectors import UP, Vec3, clamp, cross, dot, norm

OFF_THE_EDGE = -1
_SEAM = 1e-9  # m: neighbouring triangles overlap by this, so that rounding leaves no crack


class Surface(Struct):
    vertices: Matrix  # (vertices, 3) m, world
    triangles: Matrix  # (triangles, 3) vertex numbers, anticlockwise from above
    floors: Grid  # every triangle that is not vertical
    walls: Grid  # every triangle steeper than 60 degrees
    level: float  # the cosine of the steepest slope that is not a wall


class Probe(NamedTuple):
    """The plane that stands for the surface near a point."""

    x: float  # m, where it was found
    y: float
    reach_squared: float  # m**2: it holds within this distance of there, in plan
    normal: Vec3  # out of the ground
    offset: float  # m: a point's depth is offset - normal . point
    triangle: int  # or OFF_THE_EDGE


@kernel
def vertex(surface: Surface, triangle: int, corner: int) -> Vec3:
    index = int(surface.triangles[triangle, corner])
    return Vec3(surface.vertices[index, 0], surface.vertices[index, 1], surface.vertices[index, 2])


@kernel
def twice_area(a: Vec3, b: Vec3, c: Vec3) -> float:
    """In plan view; positive if the corners run anticlockwise."""
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)


@kernel
def _inside_by(a: Vec3, b: Vec3, point: Vec3) -> float:
    return twice_area(a, b, point) / math.sqrt((b.x - a.x) ** 2 + (b.y - a.y) ** 2)


@stage
def floor_under(surface: Surface, point: Vec3) -> Probe:
    """The plane of the highest triangle over or under `point`."""
    found = Probe(point.x, point.y, 0.0, UP, -1e30, OFF_THE_EDGE)
    highest, reach = -1e30, 1e30
    grid = surface.floors
    cells = cells_near(grid, point, 0.0)
    begin, end = row_span(grid, cells, cells.first_row)
    for entry in range(begin, end):
        triangle = grid.items[entry]
        a, b = vertex(surface, triangle, 0), vertex(surface, triangle, 1)
        c = vertex(surface, triangle, 2)
        inside = min(_inside_by(a, b, point), _inside_by(b, c, point), _inside_by(c, a, point))
        # Nearness to any triangle limits the reach, for it may lie on top of the one found.
        reach = min(reach, abs(inside))
        if inside >= -_SEAM:
            across = cross(b - a, c - a)
            height = point.z + dot(across, a - point) / across.z
            if height > highest:
                highest, normal = height, across * (1.0 / norm(across))
                found = Probe(point.x, point.y, 0.0, normal, dot(normal, a), triangle)
    reach = min(reach, _room_in_cell(grid, point))
    return Probe(point.x, point.y, reach * reach, found.normal, found.offset, found.triangle)


@kernel
def _is_left_of(a: Vec3, b: Vec3, point: Vec3) -> bool:
    area = twice_area(a, b, point)
    return area * abs(area) >= -(_SEAM**2) * ((b.x - a.x) ** 2 + (b.y - a.y) ** 2)


@stage
def height_under(surface: Surface, point: Vec3) -> float:
    """That of `floor_under`, or NaN. It is quicker, for it finds no reach."""
    highest, grid = -1e30, surface.floors
    cells = cells_near(grid, point, 0.0)
    begin, end = row_span(grid, cells, cells.first_row)
    for entry in range(begin, end):
        triangle = grid.items[entry]
        a, b = vertex(surface, triangle, 0), vertex(surface, triangle, 1)
        c = vertex(surface, triangle, 2)
        if _is_left_of(a, b, point) and _is_left_of(b, c, point) and _is_left_of(c, a, point):
            across = cross(b - a, c - a)
            highest = max(highest, point.z + dot(across, a - point) / across.z)
    return highest if highest > -1e30 else math.nan


@kernel
def _room_in_cell(grid: Grid, point: Vec3) -> float:
    column = (point.x - grid.x) * grid.columns_per_metre
    row = (point.y - grid.y) * grid.rows_per_metre
    return min(
        abs(column - math.floor(column + 0.5)) / grid.columns_per_metre,
        abs(row - math.floor(row + 0.5)) / grid.rows_per_metre,
    )


@kernel
def nearest_on_segment(a: Vec3, b: Vec3, point: Vec3) -> Vec3:
    along = b - a
    return a + along * clamp(dot(point - a, along) / dot(along, along), 0.0, 1.0)


@kernel
def _way_to_triangle(surface: Surface, triangle: int, point: Vec3) -> Vec3:
    a, b = vertex(surface, triangle, 0), vertex(surface, triangle, 1)
    c = vertex(surface, triangle, 2)
    across = cross(b - a, c - a)
    way, shortest = across * (dot(a - point, across) / dot(across, across)), 1e30
    for _ in range(3):
        if dot(cross(b - a, point - a), across) < 0.0:
            to_side = nearest_on_segment(a, b, point) - point
            if dot(to_side, to_side) < shortest:
                way, shortest = to_side, dot(to_side, to_side)
        a, b, c = b, c, a
    return way


@stage
def way_to_wall(surface: Surface, point: Vec3, radius: float) -> tuple[Vec3, float]:
    """The vector to the nearest wall and its length; the length is `radius` if none is nearer."""
    way, distance = UP, radius
    grid = surface.walls
    cells = cells_near(grid, point, radius)
    for row in range(cells.first_row, cells.last_row + 1):
        begin, end = row_span(grid, cells, row)
        for entry in range(begin, end):
            other = _way_to_triangle(surface, grid.items[entry], point)
            if norm(other) < distance:
                way, distance = other, norm(other)
    return way, distance


@kernel
def depth_at(probe: Probe, point: Vec3) -> float:
    """How far a point of the world lies below a plane of the ground, in m."""
    return probe.offset - dot(probe.normal, point)


@kernel
def height_of(floor: Probe, point: Vec3) -> float:
    return (floor.offset - floor.normal.x * point.x - floor.normal.y * point.y) / floor.normal.z


@stage
def locate(surface: Surface, point: Vec3) -> Probe:
    """The plane through which `point` leaves the ground soonest: its floor's, or a wall's."""
    floor = floor_under(surface, point)
    if len(surface.walls.items) == 0:
        return floor
    depth = depth_at(floor, point)
    if depth > 0.0:
        way, distance = way_to_wall(surface, point, depth)
        if distance < depth:
            normal = way * (1.0 / distance) if distance > 0.0 else UP
            offset = dot(normal, point) + distance
            return Probe(point.x, point.y, 0.0, normal, offset, floor.triangle)
    # A wall may stand at this floor's border: look again before getting there.
    reach_squared = 0.25 * floor.reach_squared
    return Probe(point.x, point.y, reach_squared, floor.normal, floor.offset, floor.triangle)


@kernel
def is_stale(probe: Probe, point: Vec3) -> bool:
    x, y = point.x - probe.x, point.y - probe.y
    return x * x + y * y >= probe.reach_squared


@kernel
def may_reach(probe: Probe, point: Vec3, margin: float) -> bool:
    """Whether a point that moves by `margin` could meet the plane, or leave where it holds."""
    x, y = point.x - probe.x, point.y - probe.y
    farthest = math.sqrt(x * x + y * y) + margin
    return (depth_at(probe, point) > -margin) | (farthest * farthest >= probe.reach_squared)


@kernel
def may_touch(surface: Surface, floor: Probe, center: Vec3, radius: float) -> bool:
    """False only if a ball is clear of the ground. `floor` is the one under its centre."""
    if -depth_at(floor, center) * surface.level < radius * floor.normal.z:
        return True
    return len(surface.walls.items) > 0 and way_to_wall(surface, center, radius)[1] < radius
