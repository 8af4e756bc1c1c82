"""Finds a track's wheels among a URDF's links, and adds those that it lacks."""

from dataclasses import dataclass, replace

import numpy as np

from adapters.urdf import Joint, Link, Robot, Solid
from grouser.inputs.spelling import suggest
from grouser.vehicle.gear import TrackGear, hand_at
from grouser.vehicle.parts import Place, Y
from grouser.vehicle.urdf_shapes import ASKEW, lies_across
from grouser.vehicle.urdf_spec import Mounted, UrdfTrack
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from track_component.spec import ChainSpec
from track_component.wheel_spec import SprocketSpec, WheelShape, WheelSpec

_ON_CENTER = 1e-6  # m
_PLAY = 0.03  # of the pitch: the usual clearance between a flange and a rail
_ROUND = 0.06  # of its size, by which a wheel's mesh may be out of round or off its axis


@dataclass(kw_only=True)
class UrdfGear(TrackGear):
    given: UrdfTrack
    centers: dict[str, Floats]  # by link, in the order of `bodies`

    @property
    def sprocket(self) -> SprocketSpec:
        keys = self.given.sprocket.model_dump(include=set(SprocketSpec.model_fields))
        return SprocketSpec(**keys)


def _link(robot: Robot, name: str) -> Link:
    if name not in robot.links:
        raise InputError(f"the URDF has no link '{name}'. {suggest(name, robot.links)}")
    return robot.links[name]


def _is_round(solid: Solid) -> bool:
    if solid.kind == "mesh":
        return bool(abs(solid.size[0] - solid.size[2]) < _ROUND * solid.size[0])
    return solid.kind == "cylinder" and lies_across(solid.frame.axes[:, 2])


def _round_solids(robot: Robot, link: Link) -> list[Solid]:
    return [s for part in robot.carried(link, rigidly=True) for s in part.solids if _is_round(s)]


def _free(robot: Robot, link: Link) -> None:
    """The track turns it now. A fixed link's origin need not be on its axis, but its shape is."""
    if link.joint and link.joint.kind == "fixed":
        link.joint = replace(link.joint, kind="continuous", axis=np.array(Y))
        if solids := _round_solids(robot, link):
            link.origin = max(solids, key=lambda each: (each.collides, each.size[0])).frame.origin
    elif link.joint:
        link.joint = replace(link.joint, mimic=None)


def _turning_link(robot: Robot, name: str) -> Link:
    _free(robot, _link(robot, name))
    joint = robot.links[name].joint
    if not joint or joint.axis is None or joint.kind == "prismatic":
        raise InputError(f"link '{name}' cannot turn: name a wheel's link, or add one with `at`")
    if not lies_across(joint.axis):
        raise InputError(
            f"joint '{joint.name}' turns about {(joint.axis.round(3) + 0.0).tolist()}, but a "
            "wheel's axis must lie along y, across the vehicle. Check its axis, or set urdf.rpy"
        )
    return robot.links[name]


def _rims(robot: Robot, link: Link) -> list[Solid]:
    """The largest round solids on the link's axis: of those that collide, if any do."""
    found = []
    for solid in _round_solids(robot, link):
        away, leeway = solid.frame.origin - link.origin, _ROUND if solid.kind == "mesh" else ASKEW
        if np.hypot(away[0], away[2]) < leeway * (solid.size[0] + abs(away[1])):
            found.append(solid)
    largest = max(((each.collides, each.size[0]) for each in found), default=None)
    return [each for each in found if (each.collides, each.size[0]) == largest]


def _added_link(robot: Robot, name: str, given: Mounted, at: Place, y: float) -> Link:
    if not (given.mass and (name.endswith("sprocket") or getattr(given, "radius", None))):
        raise InputError(f"{name.rpartition('.')[2]}: an added wheel needs a `mass` and a `radius`")
    parent = _link(robot, given.body or next(iter(robot.links))).name
    center = np.array([at[0], y, at[1]])
    while name in robot.links:
        name += "_"
    robot.links[name] = Link(name, Joint(name, "continuous", parent, np.array(Y)), center, center)
    return robot.links[name]


def _weigh(robot: Robot, link: Link, mass: float | None, radius: float) -> None:
    """As a plain disc, in place of what the file gives the link and those fixed to it."""
    if mass:
        for each in robot.carried(link, rigidly=True):
            each.mass, each.inertia = 0.0, np.zeros((3, 3))
        link.mass, link.center_of_mass = mass, link.origin
        link.inertia = mass * radius**2 * np.diag([0.3, 0.5, 0.3])
    elif not sum(each.mass for each in robot.carried(link)):
        raise InputError(f"link '{link.name}' has no mass: give the wheel a `mass`")


def _track_y(given: UrdfTrack, links: list[Link], middles: dict[str, float], play: float) -> float:
    """If it is not given, that of the first wheel with which most others are in line."""
    if given.y is not None:
        return given.y
    if not links:
        raise InputError("no wheel is a link of the URDF, so give the track's `y`")
    places = list(middles.values()) or [float(links[0].center_of_mass[1])]
    y = max(places, key=lambda each: sum(abs(each - other) <= play for other in places))
    return y if abs(y) > _ON_CENTER else 0.0


def find_gear(robot: Robot, given: UrdfTrack, chain: ChainSpec) -> UrdfGear:
    """A wheel's centre is on its joint's axis, in the middle of its cylinders or of the track.

    This changes `robot`: its wheels are freed, and those given by a place are added.
    """
    links = [_turning_link(robot, name) for name in given.links()]
    rims = {link.name: _rims(robot, link) for link in links}
    middles = {
        name: float(np.mean([each.frame.origin[1] for each in found]))
        for name, found in rims.items()
        if found
    }
    play = _PLAY * chain.link.pitch
    y = _track_y(given, links, middles, play)
    for link in links:
        off = abs(middles.get(link.name, y) - y)
        astray = link.name not in middles and link.center_of_mass[1] * y < 0
        if off > chain.link.shoe.width / 2 or astray:
            raise InputError(f"link '{link.name}' does not lie on this track, at y = {y:.4g} m")
        if off > play:
            robot.warnings.append(
                f"link '{link.name}' is {off * 1e3:.3g} mm out of line with its track, at "
                f"y = {y:.4g} m, so the wheel is moved on to that line"
            )
            middles[link.name] = y
    gear = UrdfGear(given.name or hand_at(y), y, chain, [], bearings=[], given=given, centers={})
    drive = given.sprocket
    seats: list[tuple[str, str | Place, Mounted]] = [
        ("sprocket", drive.at or str(drive.link), drive)
    ]
    for name, seat, shape in [*seats, *given.wheels()]:
        if not isinstance(seat, str):
            link = _added_link(robot, f"{gear.name}.{name}", shape, seat, y)
        elif shape.body and not getattr(shape, "x", None):
            raise InputError(f"{name}: `body` is for an added wheel. A link has its parent already")
        else:
            link = robot.links[seat]
        if shape is drive:
            radius = drive.radius or (drive.teeth or 0) * chain.link.pitch / (2 * np.pi)
        else:
            keys = shape.model_dump(include=set(WheelShape.model_fields))
            if not (keys["radius"] or rims[link.name]):
                raise InputError(f"link '{seat}' has nothing round on its axis: give its `radius`")
            radius = keys["radius"] or float(rims[link.name][0].size[0]) / 2
            gear.wheels.append(WheelSpec(name=name, **keys | {"radius": radius}))
        in_a_mixed_row = link.mass and getattr(shape, "x", None)
        _weigh(robot, link, None if in_a_mixed_row else shape.mass, radius)
        gear.centers[link.name] = np.array(
            [link.origin[0], middles.get(link.name, y), link.origin[2]]
        )
        gear.bearings.append(shape.bearing)
    return gear
