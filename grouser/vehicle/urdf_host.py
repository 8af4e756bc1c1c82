"""Expands a URDF into the host's parts. Every body has the vehicle's axes, as drawn."""

import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from adapters.robot_files.finder import Finder
from adapters.robot_files.templates import expand, is_template
from adapters.urdf import Joint, Link, Placement, Robot, Solid, read_urdf, turned
from grouser.inputs.spelling import suggest
from grouser.inputs.text import read_text
from grouser.vehicle.gear import Tensioner
from grouser.vehicle.implements import add_cutter
from grouser.vehicle.parts import CHASSIS, Parts, Y
from grouser.vehicle.running_gear import sprocket_shapes, wheel_shapes
from grouser.vehicle.urdf_gear import UrdfGear
from grouser.vehicle.urdf_shapes import body_shapes, hull_round, hull_solid, reweigh
from grouser.vehicle.urdf_spec import UrdfFile, UrdfVehicleSpec
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_GRAVITY = 9.81
_STOP_GIVE = 0.02  # of the size of what a joint carries, under the whole robot's weight
_REFERENCES = ("parent", "body", "body_a", "body_b", "joint", "follows")
_JOINT_REFERENCES = _REFERENCES[-2:]


def read_robot(given: UrdfFile, finder: Finder | None = None) -> Robot:
    """Its root is the chassis, at the origin. Massless frames above that are left out."""
    text, axes = read_text(given.file), turned(np.array(given.rpy))
    finder, warnings = finder or Finder(Path(given.file).absolute()), list[str]()
    try:
        if is_template(text) or given.arguments:
            words = {
                k: str(v).lower() if isinstance(v, bool) else str(v)
                for k, v in given.arguments.items()
            }
            text = expand(text, finder, words, warnings)
        robot = read_urdf(text, Placement(np.zeros(3), axes), finder)
    except InputError as error:
        raise InputError(f"{given.file}: {error}.") from None
    base = next(iter(robot.links.values()))
    while not (base.mass or base.solids or base.name in given.masses):
        if len(children := robot.children(base)) != 1:
            break
        if children[0].joint and children[0].joint.axis is not None:
            break
        base = children[0]
    robot = read_urdf(text, Placement(-base.origin, axes), finder)
    for name, mass in given.masses.items():
        if name not in robot.links:
            raise InputError(
                f"urdf.masses: {given.file} has no link '{name}'. {suggest(name, robot.links)}"
            )
        reweigh(robot.links[name], mass)
    links = {link.name: link for link in robot.carried(robot.links[base.name])}
    return Robot(
        links | {base.name: replace(links[base.name], joint=None)}, warnings + robot.warnings
    )


def robot_files(given: UrdfFile) -> dict[str, Path]:
    """See `Finder.layout`."""
    finder = Finder(Path(given.file).absolute())
    read_robot(given, finder)
    return finder.layout()


def _body_names(robot: Robot, gears: list[UrdfGear]) -> dict[str, str]:
    """The chassis and the wheels are named as in any vehicle. Other links keep their names."""
    named = {next(iter(robot.links)): CHASSIS}
    for gear in gears:
        named |= dict(zip(gear.centers, gear.bodies, strict=True))
    taken = set(named.values())
    return {name: f"urdf.{name}" if name in taken else name for name in robot.links} | named


def _stops(robot: Robot, link: Link, joint: Joint) -> dict[str, float]:
    """A URDF's limits are rigid. These are stiff, and damped to half of critical."""
    assert joint.limits and joint.axis is not None
    carried, axis = robot.carried(link), joint.axis
    weight = _GRAVITY * sum(each.mass for each in robot.links.values())
    mass = sum(each.mass for each in carried)
    inertia = sum(
        axis @ each.inertia @ axis
        + each.mass * np.square(np.cross(axis, each.center_of_mass - link.origin)).sum()
        for each in carried
    )
    lower, upper = joint.limits
    size = math.sqrt(max(inertia, 0.0) / mass) if mass else 0.0
    if joint.kind == "prismatic":
        stiffness, inertia = weight / (_STOP_GIVE * max(size, 0.01)), mass
    else:
        stiffness = weight * max(size, 0.01) / _STOP_GIVE
    damping = math.sqrt(stiffness * max(inertia, 0.0))
    return {"lower": lower, "upper": upper, "stop_stiffness": stiffness, "stop_damping": damping}


def _add_joint_law(parts: Parts, robot: Robot, link: Link, body: str, is_wheel: bool) -> None:
    joint = link.joint
    if joint is None:
        return
    law = {key: getattr(joint, key) for key in ("damping", "friction") if getattr(joint, key)}
    if joint.limits and is_wheel:
        robot.warnings.append(f"joint '{joint.name}' turns a wheel, so its limits are ignored")
    elif joint.limits:
        law |= _stops(robot, link, joint)
        if law["lower"] == law["upper"]:
            robot.warnings.append(f"joint '{joint.name}' has equal limits, so it is held there")
        elif not law["lower"] <= 0 <= law["upper"]:
            robot.warnings.append(f"joint '{joint.name}' starts at zero, outside its limits")
    if law:
        parts.add("joint_springs", f"{body}.joint", joint=body, **law)


def _add_coupling(
    parts: Parts, robot: Robot, joint: Joint, body: str, gears: list[UrdfGear]
) -> None:
    assert joint.mimic
    leaders = {each.joint.name: each for each in robot.links.values() if each.joint}
    leader = leaders.get(joint.mimic.joint)
    if not (leader and leader.joint and leader.joint.axis is not None) or leader.joint is joint:
        raise InputError(
            f"joint '{joint.name}': <mimic> names '{joint.mimic.joint}', which is no other joint "
            "that turns or slides"
        )
    is_wheel = any(leader.name in gear.centers for gear in gears)  # whose axis is now +y
    ratio = joint.mimic.multiplier * (np.sign(leader.joint.axis[1]) if is_wheel else 1.0)
    keys = {"follows": _body_names(robot, gears)[leader.name], "offset": joint.mimic.offset}
    parts.add("couplings", f"{body}.mimic", joint=body, ratio=float(ratio), **keys)


def _add_adjuster(parts: Parts, gear: UrdfGear, parent: str) -> str:
    idler, (sprocket, center, *_) = gear.given.idler, gear.centers.values()
    name, axis = f"{gear.name}.adjuster", idler.slide(center[0] - sprocket[0])
    parts.body(name, parent, "prismatic", center.tolist(), 0.0, (0, 0, 0), axis=axis)
    parts.add("motors", name, joint=name)
    reach = idler.adjustment or gear.chain.link.pitch
    gear.tensioner = Tensioner(name, name, [1], reach, 1.0, idler.tension, idler.sag)
    return name


def _add_link(
    parts: Parts, link: Link, name: str, parent: str | None, center: Floats | None
) -> None:
    """`center` is a wheel's."""
    joint, origin = link.joint, link.origin if center is None else center
    keys: dict[str, Any] = {"center_of_mass": link.center_of_mass.tolist()}
    if joint and joint.axis is not None:
        keys["axis"] = joint.axis.tolist() if center is None else Y
    kind = joint.kind.replace("continuous", "revolute") if joint else "floating"
    inertia = link.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist()
    parts.body(name, parent, kind, origin.tolist(), link.mass, inertia, **keys)
    parts.shapes[name] = body_shapes(link, origin)


def _effort_limit(robot: Robot, joint: Joint | None) -> float | None:
    if joint and joint.velocity:
        robot.warnings.append(f"the velocity limit of joint '{joint.name}' is not enforced")
    return (joint.effort or None) if joint else None


def _belly(robot: Robot, solid: Solid | None, gears: list[UrdfGear]) -> float:
    """A chassis's mesh often has the tracks drawn in it, and its box would lie on the ground."""
    rim, axle = min(
        (center[2] - 0.9 * wheel.radius, center[2])
        for gear in gears
        for center, wheel in zip(list(gear.centers.values())[1:], gear.wheels, strict=True)
    )
    if not (solid and solid.kind == "mesh" and solid.frame.origin[2] - solid.size[2] / 2 < rim):
        return -math.inf
    robot.warnings.append(
        "the chassis's mesh reaches down to the tracks, so its hull is cut off at the lowest axle. "
        "For another clearance, add the chassis to `hulls`"
    )
    return float(axle)


def _add_hull(parts: Parts, robot: Robot, vehicle: UrdfVehicleSpec, gears: list[UrdfGear]) -> None:
    boxed = {hull.body for hull in (*vehicle.hulls, *parts.hulls)}
    base = robot.carried(next(iter(robot.links.values())), rigidly=True)
    solid = hull_solid(base)
    if CHASSIS not in boxed:
        parts.hulls.insert(0, hull_round(solid, _belly(robot, solid, gears)))
        if solid is None:
            robot.warnings.append("the chassis has no shape to touch the ground: add to `hulls`")
    names = _body_names(robot, gears)
    wheels = [robot.links[name] for gear in gears for name in gear.centers]
    turning = {part.name for wheel in wheels for part in robot.carried(wheel, rigidly=True)}
    if missed := [
        link.name
        for link in robot.links.values()
        if link.name not in turning and names[link.name] not in boxed
        if any(each.collides and each is not solid for each in link.solids)
    ]:
        robot.warnings.append(
            f"collision shapes of {', '.join(missed)} do not touch the ground: add to `hulls`"
        )


def _add_tools(
    parts: Parts, vehicle: UrdfVehicleSpec, names: dict[str, str], wheels: Collection[str]
) -> None:
    """A link that has shapes of its own is drawn as those."""
    free = {link: body for link, body in names.items() if body != CHASSIS and link not in wheels}
    for key in ("blade", "ripper", "bucket"):
        if given := getattr(vehicle, key):
            if given.link not in free:
                raise InputError(
                    f"{key}.link: '{given.link}' cannot carry it. It must be a link of the file "
                    f"that is not the root, a wheel or another tool: {', '.join(free) or 'none'}"
                )
            body = free.pop(given.link)
            shapes = add_cutter(parts, body, given, given.center, given.center[0])
            parts.shapes[body] = parts.shapes[body] or shapes


def with_body_names(
    vehicle: UrdfVehicleSpec, robot: Robot, gears: list[UrdfGear]
) -> UrdfVehicleSpec:
    """The file's own entries may name the URDF's links and joints. Now they name bodies."""
    bodies = _body_names(robot, gears)
    links = {bodies[name]: link for name, link in robot.links.items()}
    joints = {link.joint.name: body for body, link in links.items() if link.joint}

    def renamed(entry: Any, kind: str) -> Any:
        names: dict[str, Any] = {}
        for key in _REFERENCES[:-2] if kind == "bodies" else _REFERENCES:
            if (given := getattr(entry, key, None)) and given != CHASSIS:
                names[key] = (bodies | joints if key in _JOINT_REFERENCES else bodies).get(
                    given, given
                )
        if kind == "motors" and (link := links.get(names.get("joint", ""))):
            limit = _effort_limit(robot, link.joint)
            names["limit"] = entry.limit or limit
        return entry.model_copy(update=names)

    kinds = (*vehicle.HOST_KEYS, "hulls")
    changes = {kind: [renamed(each, kind) for each in getattr(vehicle, kind)] for kind in kinds}
    return vehicle.model_copy(update=changes)


def expand_robot(robot: Robot, vehicle: UrdfVehicleSpec, gears: list[UrdfGear]) -> Parts:
    parts, names = Parts(), _body_names(robot, gears)
    gear_of = {link: gear for gear in gears for link in gear.centers}
    for link in robot.links.values():
        name, gear = names[link.name], gear_of.get(link.name)
        parent = names[link.joint.parent] if link.joint else None
        if gear and parent and link.name == list(gear.centers)[1] and gear.given.idler.is_set:
            parent = _add_adjuster(parts, gear, parent)
        _add_link(parts, link, name, parent, gear.centers[link.name] if gear else None)
        _add_joint_law(parts, robot, link, name, is_wheel=gear is not None)
        if link.joint and link.joint.mimic:
            _add_coupling(parts, robot, link.joint, name, gears)
    for gear in gears:
        sprocket, *wheels = gear.bodies
        limit = _effort_limit(robot, robot.links[next(iter(gear.centers))].joint)
        parts.add("motors", sprocket, joint=sprocket, limit=limit)
        parts.shapes[sprocket] = sprocket_shapes(gear)
        for body, wheel in zip(wheels, gear.wheels, strict=True):
            parts.shapes[body] = wheel_shapes(gear, wheel)
    _add_tools(parts, vehicle, names, gear_of.keys())
    _add_hull(parts, robot, vehicle, gears)
    return parts
