"""A soil bin: one tool on a carriage, with no vehicle."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from grouser.vehicle.cutting_edges import edges_and_shapes
from grouser.vehicle.implement_spec import BladeShape, BucketShape, Cutter, RipperShape
from host_solver.contacts.contacts import Contacts
from host_solver.earth.earth import earth_element
from host_solver.earth.spec import EarthmovingSpec, EdgeSpec
from host_solver.host import Host
from host_solver.spec import HostSpec
from mechanics.compiled.struct import Floats
from mechanics.ground.ground import build_ground
from mechanics.ground.layers import LOOSE, forget_changes, key_of, moved_nodes
from mechanics.terrain.model import build_surface
from mechanics.terrain.spec import GroundSpec
from mechanics.vectors import UP, ZERO, Vec3

_INTERVAL = 2e-3  # s
_FAR = 60.0  # m
_START = Vec3(0.05, 0.03, 0.0)  # m, off the nodes of any cell
_AXES = ("along", "across", "tool")


def blade(
    depth: float, rake: float, friction: float, width: float = 3.2, height: float = 1.3
) -> EdgeSpec:
    """A bare edge, which cuts along x."""
    middle, across = _START - UP * depth, Vec3(0.0, 1.0, 0.0)
    face = Vec3(-math.cos(rake), 0.0, math.sin(rake))
    rest = width, height, friction, height, 0.02 * height
    return EdgeSpec("tool", "blade", middle, across, face, *rest)


def bucket(
    depth: float, rake: float, friction: float, width: float, floor: float, back: float
) -> EdgeSpec:
    """With a flat floor, an upright back and a level top. It cuts along x."""
    edge = blade(depth, rake, friction, width, back + floor * math.sin(rake))
    corner = edge.middle + edge.face * floor
    outline = edge.middle, corner, corner + UP * back, edge.middle + UP * edge.height
    capacity = width * floor * math.cos(rake) * 0.5 * (back + edge.height)
    return edge._replace(kind="bucket", outline=outline, capacity=capacity, length=floor)


def tool(kind: str, rake: float, width: float, height: float) -> EdgeSpec:
    """As a vehicle has it, with its edge on the ground. A bucket is tipped to its `rake`."""
    if kind == "bucket":
        given: Cutter = BucketShape(size=(1.5 * height, width, height))
    elif kind == "blade":
        given = BladeShape(size=(0.27 * height, width, height), rake=rake)
    else:
        given = RipperShape(size=(0.23 * height, width, height), rake=rake)
    edge = edges_and_shapes("tool", given, ZERO, 1.0)[0][0]
    tipped = rake - math.atan2(edge.face.z, -edge.face.x)
    cosine, sine = math.cos(tipped), math.sin(tipped)
    edge = turned(edge, [(cosine, 0, -sine), (0, 1, 0), (sine, 0, cosine)])
    return shifted(edge, _START - edge.middle)


def shifted(edge: EdgeSpec, by: Vec3) -> EdgeSpec:
    outline = tuple(each + by for each in edge.outline)
    return edge._replace(middle=edge.middle + by, hold=edge.hold + by, outline=outline)


def turned(edge: EdgeSpec, axes: ArrayLike) -> EdgeSpec:
    """The rows of `axes` are where x, y and z go."""
    keys = ("middle", "across", "face", "hold", "opening")
    vectors: dict[str, Any] = {k: Vec3(*np.dot(getattr(edge, k), axes)) for k in keys}
    return edge._replace(**vectors, outline=tuple(Vec3(*np.dot(p, axes)) for p in edge.outline))


def yawed(angle: float) -> Floats:
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.array([(cosine, sine, 0), (-sine, cosine, 0), (0, 0, 1)])


class Bin:
    """The carriage lies on the ground's plane. The tool is given, and moves, in its axes.

    `grade` is the ground's rise ahead and to the left, and `step` is the distance ahead and the
    height of a bank or a drop. The carriage stalls at a `pull` in N. `keys` are `earthmoving`'s.
    """

    def __init__(
        self,
        soil: Any,
        edge: EdgeSpec,
        heading: float = 0.0,
        *,
        grade: tuple[float, float] = (0.0, 0.0),
        step: tuple[float, float] = (0.5 * _FAR, 0.0),
        mass: float = 1e5,
        pull: float = math.inf,
        interval: float = _INTERVAL,
        **keys: Any,
    ) -> None:
        along, up = np.array([1, 0, grade[0]]), np.array([-grade[0], -grade[1], 1])
        along, up = along / np.linalg.norm(along), up / np.linalg.norm(up)
        self.axes, self._pull = np.array([along, np.cross(up, along), up]) @ yawed(heading), pull
        part = {"joint": "prismatic", "mass": mass / 3, "inertia": (mass,) * 3}
        bodies = [
            {"name": name, "parent": parent, "axis": axis.tolist(), **part}
            for name, parent, axis in zip(_AXES, (None, *_AXES), self.axes, strict=False)
        ]
        motors = [{"name": name, "joint": name} for name in _AXES]
        spec = HostSpec.model_validate({"bodies": bodies, "motors": motors})
        self.host = host = Host(spec, [], interval, [], ["tool"])
        given = GroundSpec(soil=soil)
        assert given.soil is not None
        rows = [(-_FAR, 0.0), (step[0], 0.0), step, (_FAR, step[1])]
        corners = [(x, y, z + grade[0] * x + grade[1] * y) for x, z in rows for y in (-_FAR, _FAR)]
        triangles = np.array([(at, at + 1, at + 2) for at in range(6)])
        self.ground = build_ground(build_surface(corners @ yawed(heading), triangles), given, 0.2)
        edges, normal = [turned(edge, self.axes)], Vec3(*self.axes[2])
        self.earth = earth_element(edges, [], EarthmovingSpec(**keys), host, given.soil, normal)
        Contacts(host, self.ground, [self.earth])
        self.works = [0.0]  # J on the soil, after each exchange

    def masses(self) -> dict[str, float]:
        return self.earth.summary(self.ground)

    def nodes(self) -> Floats:
        """x and y, and the depths cut and loose, of the soil that has moved."""
        return moved_nodes(self.ground.layers).T

    def lay_spoil(self, depth: float, length: float) -> None:
        """Over the first `length` ahead, and wider than any tool."""
        cell = self.earth.model.spoil.cell
        columns, rows = range(2, round(length / cell)), range(-round(5 / cell), round(5 / cell))
        self.ground.merge(np.array([(LOOSE, key_of(x, y), depth) for x in columns for y in rows]))

    def move(self, velocity: ArrayLike, seconds: float) -> Floats:
        """(exchanges, 4): the soil's force on the tool in N, and the kg that the tool has."""
        host, state, rows = self.host, self.earth.state, []
        forces, borne, masses = state.forces.array, state.borne.array, state.masses.array
        for name, speed in zip(_AXES, np.asarray(velocity, float), strict=True):
            host.set_speed(name, speed, self._pull if name == "along" else math.inf)
        for _ in range(round(seconds / host.interval)):
            host.publish()
            host.advance()
            if self.ground.layers.changed:
                forget_changes(self.ground.layers)  # there is no track to tell
                self.ground.merge()
            rows.append((*forces.sum(axis=0) + borne.sum(axis=0), masses.sum()))
            self.works.append(state.work)
        found = np.array(rows)
        found[:, :3] = found[:, :3] @ self.axes.T
        return found

    def draw(self, speed: float, seconds: float) -> Floats:
        """(exchanges, 3): the draught and the lift in N, and the kg that the tool has."""
        return self.move((speed, 0, 0), seconds)[:, [0, 2, 3]] * (-1, 1, 1)
