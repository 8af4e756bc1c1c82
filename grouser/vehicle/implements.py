"""Expands a blade, a ripper, and a digging arm. Each moves in its carrier's x-z plane."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from grouser.vehicle.cutting_edges import edges_and_shapes
from grouser.vehicle.implement_spec import (
    Actuator,
    Beam,
    Blade,
    Bucket,
    Cutter,
    Cylinder,
    Hinge,
    LiftedTool,
    Powered,
    Ripper,
    TippingBed,
    Tool,
)
from grouser.vehicle.looks import bodywork, tools
from grouser.vehicle.looks.solids import Shape, beam_shape
from grouser.vehicle.parts import CHASSIS, Parts, Place, Y, box_inertia
from host_solver.earth.spec import BedSpec, ShellSpec
from host_solver.spring_spec import SpringLaw
from mechanics.errors import InputError
from mechanics.ground.spec import HullSpec
from mechanics.vectors import Vec3

_SLENDERNESS = 0.08  # of an arm's length: how thick it is taken to be
_FRAME, _YOKE = 0.2, 0.05  # of a six-way blade's mass; assumed
_STOP_GIVE = 0.005  # of the travel, under the drive's limit
_STOP_RELAXATION = 0.01  # s: damping over stiffness


def _point(place: Place) -> np.ndarray:
    return np.array([place[0], 0.0, place[1]])


def _rod_inertia(mass: float, span: np.ndarray) -> tuple[float, ...]:
    """Of a slender bar that lies along `span`."""
    square = float(span @ span)
    tensor = mass / 12 * ((1 + _SLENDERNESS**2) * square * np.eye(3) - np.outer(span, span))
    return (*tensor.diagonal().tolist(), 0.0, float(tensor[0, 2]), 0.0)


def _raising_axis(pivot: Place, tip: Place) -> tuple[float, float, float]:
    return (0.0, -math.copysign(1.0, tip[0] - pivot[0]), 0.0)


def add_actuator(parts: Parts, motor: str, joint: str, given: Actuator) -> None:
    parts.add("motors", motor, joint=joint, limit=given.limit)
    if given.travel and given.limit:
        lower, upper = given.travel
        stop = given.limit / (_STOP_GIVE * (upper - lower))
        law = SpringLaw(
            kind="rotational" if isinstance(given, Hinge) else "translational",
            lower=lower,
            upper=upper,
            stop_stiffness=stop,
            stop_damping=stop * _STOP_RELAXATION,
        )
        parts.spring(joint, law)


def add_cutter(
    parts: Parts, body: str, given: Cutter, center: Sequence[float], way: float
) -> list[Shape]:
    """It cuts towards the sign of `way` along x. Returns how it is drawn."""
    edges, shapes = edges_and_shapes(body, given, Vec3(*center), math.copysign(1.0, way))
    parts.edges += edges
    parts.hulls.append(HullSpec(body=body, center=center, size=given.size, friction=given.friction))
    return shapes


def _add_arm(
    parts: Parts, body: str, start: np.ndarray, end: np.ndarray, thickness: float, friction: float
) -> None:
    shape = beam_shape(start.tolist(), end.tolist(), thickness)
    outline = [Vec3(x, shape["y"], z) for x, z in shape["outline"]]
    parts.arms.append(ShellSpec(body, (*outline, outline[0]), Vec3(*Y), thickness, friction, True))


def _add_tool(parts: Parts, name: str, parent: str, given: Tool, axis: tuple[float, ...]) -> None:
    pivot, inertia = _point(given.pivot), box_inertia(given.mass, given.size)
    keys = {"axis": axis, "center_of_mass": _point(given.center_of_mass or given.center).tolist()}
    parts.body(name, parent, "revolute", pivot.tolist(), given.mass, inertia, **keys)
    center = (_point(given.center) - pivot).tolist()
    parts.shapes[name] += add_cutter(parts, name, given, center, center[0])


def _add_six_way(parts: Parts, name: str, given: Blade, axis: tuple[float, ...]) -> str:
    """A frame, a yoke that angles on it, and the blade that tilts on that. Returns the frame."""
    assert given.six_way is not None
    frame, yoke, center = f"{name}.frame", f"{name}.angle", _point(given.center).tolist()
    keys = {"center_of_mass": _point(given.center_of_mass or given.center).tolist()}
    for body, parent, origin, about, share in (
        (frame, CHASSIS, _point(given.pivot).tolist(), axis, _FRAME),
        (yoke, frame, center, (0, 0, 1), _YOKE),
        (name, yoke, center, (1, 0, 0), 1 - _FRAME - _YOKE),
    ):
        mass = share * given.mass
        inertia = box_inertia(mass, given.size)
        parts.body(body, parent, "revolute", origin, mass, inertia, axis=about, **keys)
    parts.add("motors", yoke, joint=yoke, limit=given.six_way.angle_limit)
    parts.add("motors", f"{name}.tilt", joint=name, limit=given.six_way.tilt_limit)
    way = given.center[0] - given.pivot[0]
    parts.shapes[name] += add_cutter(parts, name, given, (0.0, 0.0, 0.0), way)
    return frame


def add_lifted_tool(parts: Parts, name: str, given: LiftedTool) -> None:
    axis, pivot, end = (
        _raising_axis(given.pivot, given.center),
        _point(given.pivot),
        _point(given.cylinder.end),
    )
    if isinstance(given, Blade) and given.six_way:
        lifted = _add_six_way(parts, name, given, axis)
    else:
        lifted = name
        _add_tool(parts, name, CHASSIS, given, axis)
    # A blade's arms run as level as they can, and a ripper's beam holds its tines by their tops.
    reach, height = _point(given.center) - pivot, given.size[2]
    if isinstance(given, Blade):
        reach[2] = np.clip(0.0, reach[2] - 0.25 * height, reach[2] + 0.25 * height)
    else:
        reach[2] += 0.4 * height
    thickness = _SLENDERNESS * math.hypot(*reach)
    _add_arm(parts, lifted, np.zeros(3), reach, thickness, given.friction)
    width = given.size[1]
    arms, rams = (0.18 if lifted != name else 0.44) * width, 0.18 * width
    if isinstance(given, Ripper):
        arms, rams = max((given.tines - 1) * given.spacing / 2, 0.35 * height), 0.2 * height
    behind = reach - (math.copysign(given.size[0] / 2, reach[0]), 0, 0)
    parts.shapes[lifted] += tools.push_arms(
        behind.tolist(), (end - pivot).tolist(), thickness, arms, rams
    )
    _add_cylinder(parts, name, CHASSIS, given.pivot, axis, given.cylinder, lifted, rams)


def _add_cylinder(
    parts: Parts,
    name: str,
    carrier: str,
    pivot: Place,
    axis: tuple[float, ...],
    cylinder: Cylinder,
    lifted: str,
    aside: float = 0.0,
) -> None:
    """A barrel on the carrier and a rod, which a loop pins to the body that is `lifted`.

    It is drawn as a pair, so far `aside`.
    """
    base, end = _point(cylinder.base), _point(cylinder.end)
    span, length = end - base, math.dist(cylinder.base, cylinder.end)
    leverage = float(np.cross(axis, end - _point(pivot)) @ span)
    if abs(leverage) <= 0.05 * length * math.dist(cylinder.end, pivot):
        raise InputError(
            f"{name}.cylinder has no leverage about {name}.pivot: move its `base` or its `end`"
        )
    barrel, rod, half = f"{name}.barrel", f"{name}.lift", cylinder.mass / 2
    inertia, lifting = _rod_inertia(half, span / 2), math.copysign(1.0, leverage) * span
    for body, parent, joint, origin, way, inwards in (
        (barrel, carrier, "revolute", base, Y, span),
        (rod, barrel, "prismatic", end, lifting.tolist(), -span),
    ):
        center = (origin + inwards / 4).tolist()
        parts.body(
            body, parent, joint, origin.tolist(), half, inertia, axis=way, center_of_mass=center
        )
    parts.shapes[barrel], parts.shapes[rod] = tools.ram_halves(span.tolist(), length, aside)
    parts.add(
        "loops",
        f"{name}.rod_end",
        body_a=lifted,
        body_b=rod,
        position=end.tolist(),
        lock=("x", "z"),
    )
    add_actuator(parts, rod, rod, cylinder)


def _add_drive(
    parts: Parts, name: str, carrier: str, given: Powered, axis: tuple[float, ...]
) -> None:
    if given.cylinder:
        _add_cylinder(parts, name, carrier, given.pivot, axis, given.cylinder, name)
    else:
        add_actuator(parts, name, name, given)


def _draw_digging_arm(parts: Parts, deck: str, boom: Beam, stick: Beam, bucket: Bucket) -> None:
    """A drive in a hinge is drawn as the ram that it stands for."""
    foot, elbow, wrist = (complex(*each.pivot) for each in (boom, stick, bucket))
    reach, hang, way = elbow - foot, wrist - elbow, math.copysign(1.0, (elbow - foot).real)
    knee, tail = complex(*boom.bend) - foot if boom.bend else reach / 2, -0.25 * hang
    thickness, outwards = _SLENDERNESS * abs(reach), 1j * way
    crook = [complex(*stick.bend) - elbow] if stick.bend else []
    parts.shapes["boom"] += tools.digging_beam([0j, knee, reach], thickness, 0j)
    parts.shapes["stick"] += tools.digging_beam([0j, *crook, hang], 0.75 * thickness, tail)
    origin = next(each["position"] for each in parts.entries["bodies"] if each["name"] == deck)
    base = foot - complex(*origin[::2]) + thickness * (1.3 * way - 0.8j)
    horn = 0.13 * hang * outwards
    rams = [
        (boom, (deck, "boom"), (base, 0.9 * knee), -0.7 * thickness),
        (boom, (deck, "boom"), (base, 0.9 * knee), 0.7 * thickness),
        (stick, ("boom", "stick"), (knee + 0.07 * reach * outwards, tail), 0.0),
        (bucket, ("stick", "bucket"), (0.1 * hang + horn, horn), 0.0),
    ]
    parts.looks.rams += [
        tools.ram(bodies, ends, y, 0.2 * thickness)
        for driven, bodies, ends, y in rams
        if not driven.cylinder
    ]
    parts.shapes["bucket"].append(beam_shape((0, 0, 0), (horn.real, 0, horn.imag), thickness / 2))


def add_digging_arm(parts: Parts, deck: str, boom: Beam, stick: Beam, bucket: Bucket) -> None:
    """All three joints turn the same way: that which raises the boom."""
    axis, parent = _raising_axis(boom.pivot, stick.pivot), deck
    for name, beam, tip in (("boom", boom, stick.pivot), ("stick", stick, bucket.pivot)):
        pivot, length = _point(beam.pivot), math.dist(beam.pivot, tip)
        if length == 0:
            raise InputError(f"{name}.pivot is also the next part's: give the {name} a length")
        line = [_point(each) for each in (beam.pivot, beam.bend, tip) if each]
        center = _point(beam.center_of_mass) if beam.center_of_mass else np.mean(line, axis=0)
        parts.body(
            name,
            parent,
            "revolute",
            pivot.tolist(),
            beam.mass,
            _rod_inertia(beam.mass, line[-1] - pivot),
            axis=axis,
            center_of_mass=center.tolist(),
        )
        for start, end in pairwise(line):
            _add_arm(
                parts, name, start - pivot, end - pivot, _SLENDERNESS * length, bucket.friction
            )
        _add_drive(parts, name, parent, beam, axis)
        parent = name
    _add_tool(parts, "bucket", parent, bucket, axis)
    _add_drive(parts, "bucket", parent, bucket, axis)
    _draw_digging_arm(parts, deck, boom, stick, bucket)


def add_bed(parts: Parts, deck: str, given: TippingBed) -> None:
    if given.center[0] == given.pivot[0]:
        raise InputError("bed.pivot is under the bed's middle: move it to the end that sheds")
    axis, pivot, (length, width, height) = (
        _raising_axis(given.pivot, given.center),
        _point(given.pivot),
        given.size,
    )
    keys = {"axis": axis, "center_of_mass": _point(given.center).tolist()}
    inertia = box_inertia(given.mass, given.size)
    parts.body("bed", deck, "revolute", pivot.tolist(), given.mass, inertia, **keys)
    _add_drive(parts, "bed", deck, given, axis)
    center = Vec3(*(_point(given.center) - pivot).tolist())
    floor, tail = center - Vec3(0.0, 0.0, height / 2), -math.copysign(1.0, center.x)
    capacity = given.capacity or length * width * height
    parts.beds.append(BedSpec("bed", deck, floor, tail, length, width, capacity))
    parts.shapes["bed"] += bodywork.bed(bodywork.Box(center, (-tail * length, width, height)))
