"""From a spec to the arrays of a model, and a state at rest in the drawn pose."""

import math
from collections.abc import Sequence

import numpy as np

from host_solver import model as codes
from host_solver.model import (
    Dof,
    Gauge,
    Gauges,
    HostModel,
    Interface,
    Joint,
    Law,
    MassProperties,
)
from host_solver.spec import Bearing, Body, Coupling, HostSpec, Loop, Mount, Strut
from host_solver.spring_spec import SpringLaw
from host_solver.state import HostState, Port, Readings, Rows, Springs
from mechanics.compiled.struct import Floats, Struct, Zeros
from mechanics.curves import Curve
from mechanics.vectors import ZERO, Quat, Vec3, rotation_of
from protocol.interface import LOAD_COLUMNS, MOTION_COLUMNS

_MOBILITY_LIFE = 0.01  # s
_FRICTION_TRAVEL = {"translational": 1e-4, "rotational": 1e-3}  # m, rad
_AXES = (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), Vec3(0.0, 0.0, 1.0))
_LOCKS = ("x", "y", "z", "rx", "ry", "rz")
_UNTURNED = Quat(1.0, 0.0, 0.0, 0.0)
_JOINT_CODES = {
    "fixed": codes.FIXED,
    "revolute": codes.REVOLUTE,
    "prismatic": codes.PRISMATIC,
    "spherical": codes.SPHERICAL,
    "floating": codes.FLOATING,
}


def _unit(values: Sequence[float]) -> Floats:
    return np.array(values) / math.hypot(*values)


def _freedoms(body: Body) -> list[tuple[bool, Vec3]]:
    """For each dof of the body's joint: whether it turns, and its axis."""
    if body.axis is not None:
        return [(body.joint == "revolute", Vec3(*_unit(body.axis)))]
    motions = {"fixed": (), "spherical": (True,), "floating": (True, False)}[body.joint]
    return [(turns, axis) for turns in motions for axis in _AXES]


def _quaternion_of(rotation: Floats) -> Quat:
    """The largest row of the matrix 4 q q^T, which is linear in the rotation, is parallel to q."""
    skew, trace = rotation - rotation.T, np.trace(rotation)
    outer = np.empty((4, 4))
    outer[0] = outer[:, 0] = 1 + trace, skew[2, 1], skew[0, 2], skew[1, 0]
    outer[1:, 1:] = rotation + rotation.T + (1 - trace) * np.eye(3)
    return Quat(*_unit(outer[outer.diagonal().argmax()]))


def _mass_properties(body: Body) -> MassProperties:
    moments, axes = np.linalg.eigh(body.inertia_tensor)
    center = Vec3(*(body.center_of_mass or body.position)) - Vec3(*body.position)
    right_handed = axes * np.sign(np.linalg.det(axes))
    return MassProperties(body.mass, center, _quaternion_of(right_handed), Vec3(*moments))


def _law(spec: SpringLaw, kind: str) -> Law:
    return Law(
        preload=spec.preload,
        stiffness=spec.stiffness,
        damping=spec.damping,
        spring_curve=Curve.through(spec.spring_curve) if spec.spring_curve else None,
        damper_curve=Curve.through(spec.damper_curve) if spec.damper_curve else None,
        lower=-math.inf if spec.lower is None else spec.lower,
        upper=math.inf if spec.upper is None else spec.upper,
        stop_stiffness=spec.stop_stiffness,
        stop_damping=spec.stop_damping,
        friction=spec.friction,
        friction_stiffness=spec.friction / (spec.friction_travel or _FRICTION_TRAVEL[kind]),
    )


class Tree:
    """The numbering of a spec's bodies and dofs. None names the ground."""

    def __init__(self, spec: HostSpec) -> None:
        self.bodies = spec.parents_first()
        names = [*(body.name for body in self.bodies), None]
        self.index = {name: number for number, name in enumerate(names)}
        self._origins = [*(Vec3(*body.position) for body in self.bodies), ZERO]
        self.joints: list[Joint] = []
        self.dofs: list[Dof] = []
        ground_dof = sum(len(_freedoms(body)) for body in self.bodies)
        for body in self.bodies:
            parent, first = self.index[body.parent], len(self.dofs)
            carrier = ground_dof if body.parent is None else self.joints[parent].carrier
            for turns, axis in _freedoms(body):
                self.dofs.append(Dof(carrier, turns, axis))
                carrier = len(self.dofs) - 1
            kind, offset = _JOINT_CODES[body.joint], self._from_origin(parent, body.position)
            self.joints.append(Joint(kind, parent, first, len(self.dofs) - first, carrier, offset))

    def _from_origin(self, body: int, point: Sequence[float]) -> Vec3:
        return Vec3(*point) - self._origins[body]

    def coordinate_gauge(self, name: str) -> Gauge:
        body = self.index[name]
        joint = self.joints[body]
        return Gauge(codes.COORDINATE, joint.first_dof, joint.parent, body, ZERO, ZERO, ZERO, 0.0)

    def lead_gauge(self, coupling: Coupling) -> Gauge:
        return self.coordinate_gauge(coupling.joint)._replace(
            kind=codes.LEAD,
            leader=self.coordinate_gauge(coupling.follows).dof,
            ratio=coupling.ratio,
            free_length=coupling.offset,
        )

    def distance_gauge(self, strut: Strut) -> Gauge:
        a, b = self.index[strut.body_a], self.index[strut.body_b]
        ends = self._from_origin(a, strut.point_a), self._from_origin(b, strut.point_b)
        drawn = math.dist(strut.point_a, strut.point_b)
        free_length = drawn if strut.free_length is None else strut.free_length
        return Gauge(codes.DISTANCE, 0, a, b, *ends, ZERO, free_length)

    def six_gauges(self, joint: Mount | Loop) -> dict[str, Gauge]:
        a, b = self.index[joint.body_a], self.index[joint.body_b]
        ends = self._from_origin(a, joint.position), self._from_origin(b, joint.position)
        kinds = (codes.SHIFT, codes.TWIST)
        gauges = [Gauge(kind, 0, a, b, *ends, axis, 0.0) for kind in kinds for axis in _AXES]
        return dict(zip(_LOCKS, gauges, strict=True))


def _springs(spec: HostSpec, tree: Tree) -> list[tuple[Gauge, Law]]:
    springs = []
    for spring in spec.joint_springs:
        gauge = tree.coordinate_gauge(spring.joint)
        kind = "rotational" if tree.dofs[gauge.dof].turns else "translational"
        springs.append((gauge, _law(spring, kind)))
    springs += [(tree.distance_gauge(strut), _law(strut, strut.kind)) for strut in spec.struts]
    for mount in spec.mounts:
        for gauge, stiffness, damping in zip(
            tree.six_gauges(mount).values(),
            mount.stiffness + mount.angular_stiffness,
            mount.damping + mount.angular_damping,
            strict=True,
        ):
            if stiffness or damping:
                law = Law(stiffness=stiffness, damping=damping, lower=-math.inf, upper=math.inf)
                springs.append((gauge, law))
    return springs


def _bearing_law(bearing: Bearing, interfaces: Sequence[Sequence[str]]) -> Law:
    """One on a wheel that no track touches has its seals alone."""
    port = next((i for i, names in enumerate(interfaces) if bearing.joint in names), None)
    return Law(
        lower=-math.inf,
        upper=math.inf,
        friction=bearing.seal_torque,
        friction_stiffness=bearing.stiffness,
        is_bearing=True,
        friction_arm=0.0 if port is None else bearing.friction_arm,
        port=port or 0,
        place=0 if port is None else list(interfaces[port]).index(bearing.joint),
    )


def build_model(
    spec: HostSpec, tree: Tree, interfaces: Sequence[Sequence[str]], interval: float
) -> HostModel:
    """`tuning.tune` completes it, once the inertia in the drawn pose is known."""
    springs = _springs(spec, tree)
    springs += [
        (tree.coordinate_gauge(b.joint), _bearing_law(b, interfaces)) for b in spec.bearings
    ]
    loops = [tree.six_gauges(loop)[lock] for loop in spec.loops for lock in loop.lock]
    loops += map(tree.lead_gauge, spec.couplings)
    motors = [tree.coordinate_gauge(motor.joint) for motor in spec.motors]
    return HostModel(
        interval=interval,
        substeps=1,
        mobility_period=max(1, round(_MOBILITY_LIFE / interval)),
        gravity=spec.gravity,
        total_mass=sum(body.mass for body in tree.bodies),
        joints=tree.joints,
        masses=[_mass_properties(body) for body in tree.bodies],
        own_axes=[_unit(body.orientation) for body in tree.bodies],
        dofs=tree.dofs,
        springs=Gauges(each=[gauge for gauge, _ in springs]),
        laws=[law for _, law in springs],
        rows=Gauges(each=loops + motors),
        loop_rows=len(loops),
        interfaces=[Interface(bodies=[tree.index[name] for name in each]) for each in interfaces],
    )


def _zeros(struct: type[Struct], length: int) -> dict[str, object]:
    """Zeros of one length for all the columns and 1-D arrays of `struct`."""
    fields = struct.fields.values()
    columns = {field.name: Zeros(length) for field in fields if field.form == "column"}
    arrays = [field.name for field in fields if field.form == "array" and field.kind == 1]
    return {**columns, **dict.fromkeys(arrays, np.zeros(length))}


def _port(bodies: int, dofs: int) -> Port:
    return Port(
        **_zeros(Port, 6 * bodies) | {"start_frame": Zeros(bodies)},
        motion=np.zeros((bodies, MOTION_COLUMNS)),
        loads=np.zeros((bodies, LOAD_COLUMNS)),
        mobility=np.zeros((6 * bodies, 6 * bodies)),
        whitened=np.zeros((dofs, 6 * bodies)),
    )


def _rows(count: int, loops: int, dofs: int) -> Rows:
    rows = Rows(
        **_zeros(Rows, count),
        **dict.fromkeys(("jacobian", "whitened", "basis"), np.zeros((count, dofs))),
        readings=Readings(**_zeros(Readings, count)),
        triangle=np.zeros((count, count)),
    )
    rows.least.array[:loops] = -math.inf
    rows.greatest.array[:loops] = math.inf
    return rows


def build_state(model: HostModel) -> HostState:
    bodies, dofs, springs = len(model.joints), len(model.dofs), len(model.laws)
    per_body = ("position", "inertia", "velocity", "bias", "wrench", "reaction")
    per_dof = ("axis", "articulated", "pivot_scale", "released", "composite")
    carried = ("carried_wrench", "carried_acceleration")
    sizes = _zeros(HostState, dofs)
    sizes |= dict.fromkeys(per_body, Zeros(bodies + 1))
    sizes |= dict.fromkeys(per_dof + carried, Zeros(dofs + 1))
    sizes |= {
        "turn": [_UNTURNED] * bodies,
        "orientation": [_UNTURNED] * (bodies + 1),
        "rotation": [rotation_of(_UNTURNED)] * (bodies + 1),
    }
    return HostState(
        **sizes,
        stale=True,
        displaced=True,
        factor=np.zeros((dofs, dofs)),
        springs=Springs(**_zeros(Springs, springs), readings=Readings(**_zeros(Readings, springs))),
        rows=_rows(len(model.rows.each), model.loop_rows, dofs),
        ports=[_port(len(interface.bodies), dofs) for interface in model.interfaces],
    )
