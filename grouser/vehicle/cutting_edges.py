"""The edges with which tools and hulls cut soil, and how a tool is drawn. All in its own frame."""

import math
from collections.abc import Sequence

import numpy as np

from grouser.vehicle.implement_spec import BladeShape, BucketShape, Cutter, RipperShape
from grouser.vehicle.looks import tools
from grouser.vehicle.looks.solids import Shape, prism, turned
from host_solver.earth.spec import EdgeSpec
from mechanics.ground.spec import HullSpec
from mechanics.vectors import UP, Quat, Vec3, compose, rotate, rotation_of

_WEAR_FLAT = 0.02  # of a tool's height; assumed
_HEAPED = 0.75  # of a bucket's box
_FLOOR = 0.3  # of that box's length: how far in from the teeth its floor is
_BLADE_RELIEF, _TINE_RELIEF = math.radians(30), math.radians(60)  # under the edge; assumed


def _raked(rake: float, way: float) -> tuple[Vec3, Vec3]:
    """`across` and `face`, for an edge that cuts towards `way` along x."""
    return Vec3(0.0, way, 0.0), Vec3(-way * math.cos(rake), 0.0, math.sin(rake))


def _face_and_flat(given: Cutter) -> tuple[float, float]:
    return given.size[2], given.wear_flat or _WEAR_FLAT * given.size[2]


def _pointed(half: Vec3, way: float, relief: float) -> list[Vec3]:
    """A box's section about its centre, from the lower edge that leads. Its underside rises."""
    heel = min(2 * half.x * math.tan(relief), half.z)
    corners = ((half.x, -half.z), (-half.x, heel - half.z), (-half.x, half.z), (half.x, half.z))
    return [Vec3(way * x, 0.0, z) for x, z in corners]


def _from_the_side(points: Sequence[Vec3]) -> list[complex]:
    return [complex(x, z) for x, _, z in points]


def _blade(
    name: str, given: BladeShape, center: Vec3, half: Vec3, way: float
) -> tuple[list[EdgeSpec], list[Shape]]:
    yaw, roll = given.angle / 2, given.tilt / 2
    turn = compose(
        Quat(math.cos(yaw), 0.0, 0.0, math.sin(yaw)), Quat(math.cos(roll), math.sin(roll), 0.0, 0.0)
    )
    axes, section = rotation_of(turn), _pointed(half, way, _BLADE_RELIEF)
    outline = tuple(center + rotate(axes, each) for each in section)
    across, face = (rotate(axes, each) for each in _raked(given.rake, way))
    shapes = tools.mouldboard(center, given.size, way)
    shapes = turned(shapes, np.array(axes).T, center) if yaw or roll else shapes
    size = given.size[1], given.heap_height or given.size[2], given.friction, *_face_and_flat(given)
    return [EdgeSpec(name, "blade", outline[0], across, face, *size, outline)], shapes


def _ripper(
    name: str, given: RipperShape, center: Vec3, half: Vec3
) -> tuple[list[EdgeSpec], list[Shape]]:
    places = [
        center + Vec3(0.0, (n - (given.tines - 1) / 2) * given.spacing, 0.0)
        for n in range(given.tines)
    ]
    rest = *_raked(given.rake, 1.0), *given.size[1:], given.friction, *_face_and_flat(given)
    outlines = [
        tuple(each + corner for corner in _pointed(half, 1.0, _TINE_RELIEF)) for each in places
    ]
    edges = [EdgeSpec(name, "tine", each[0], *rest, each) for each in outlines]
    return edges, [prism(_from_the_side(each), each[0].y, given.size[1]) for each in outlines]


def _bucket(
    name: str, given: BucketShape, center: Vec3, half: Vec3, way: float
) -> tuple[list[EdgeSpec], list[Shape]]:
    outline = [(1, 1), (-1, 1), (-1, 0), (-0.5, -1), (1 - 2 * _FLOOR, -1)]
    points = [center + Vec3(way * x * half.x, 0.0, z * half.z) for x, z in outline]
    face = (points[-1] - points[0]) * (1 / math.dist(points[-1], points[0]))
    capacity = given.capacity or _HEAPED * math.prod(given.size)
    shell = (points[0], *points[:0:-1])
    size = *given.size[1:], given.friction, *_face_and_flat(given), shell, center, UP, capacity
    shapes = tools.bucket(_from_the_side(points), center.y, given.size[1])
    return [EdgeSpec(name, "bucket", points[0], Vec3(0.0, way, 0.0), face, *size)], shapes


def edges_and_shapes(
    name: str, given: Cutter, center: Vec3, way: float
) -> tuple[list[EdgeSpec], list[Shape]]:
    """A blade or a bucket cuts towards `way` along x, which is 1 or -1."""
    half = Vec3(*given.size) * 0.5
    if isinstance(given, BladeShape):
        return _blade(name, given, center, half, way)
    if isinstance(given, RipperShape):
        return _ripper(name, given, center, half)
    assert isinstance(given, BucketShape)
    return _bucket(name, given, center, half, way)


def hull_edges(hull: HullSpec) -> list[EdgeSpec]:
    """The lower edges of its two ends."""
    center, (length, width, height) = Vec3(*hull.center), hull.size
    return [
        EdgeSpec(
            hull.body,
            "hull",
            center + Vec3(way * length / 2, 0.0, -height / 2),
            *_raked(math.pi / 2, way),
            width,
            height,
            hull.friction,
            length=height,
            thickness=length,
        )
        for way in (1.0, -1.0)
    ]
