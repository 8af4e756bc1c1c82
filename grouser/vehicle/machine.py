"""A vehicle file, expanded into the general host model and a spec for each track."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import validate
from grouser.vehicle.gear import Gear, Tensioner, TrackGear, hand_at
from grouser.vehicle.hulls import add_hull
from grouser.vehicle.looks.links import link_shapes
from grouser.vehicle.looks.solids import Shape
from grouser.vehicle.losses import (
    add_bearings,
    with_default_grip,
    with_default_losses,
    with_default_tyres,
)
from grouser.vehicle.parts import CHASSIS, Looks, Parts, Z
from grouser.vehicle.running_gear import add_undercarriage
from grouser.vehicle.running_gear_spec import Side
from grouser.vehicle.spec import AnyVehicle, VehicleSpec
from grouser.vehicle.strings import (
    STRING,
    chain_stood_for,
    check_strings,
    frame_of,
    string_interval,
    with_wheels_still,
)
from grouser.vehicle.superstructure import add_superstructure
from grouser.vehicle.urdf_spec import UrdfVehicleSpec
from host_solver.contacts.spec import GroundPart
from host_solver.drive.spec import Differential, Powertrain
from host_solver.earth.spec import BedSpec, EdgeSpec, ShellSpec
from host_solver.spec import Bearing, Body, HostSpec
from mechanics.errors import InputError
from mechanics.ground.spec import HullSpec
from mechanics.vectors import Vec3
from track_component.spec import ChainSpec, TrackSpec

_LONGEST_EXCHANGE = 1e-3  # s
_LIGHTEST_AT_THAT = 1000.0  # kg


@dataclass(frozen=True)
class MachineTrack:
    name: str
    side: str  # left, right or center
    spec: TrackSpec
    bodies: list[str]  # the host's: the sprocket, which names its motor too, wheels, hulls
    tensioner: Tensioner | None
    link_shapes: list[Shape]
    frame: str | None = None  # the body that carries it, if it is a string
    drags: dict[str, Bearing | None] = field(default_factory=dict)  # of the wheels that it stills

    @property
    def interface(self) -> list[str]:
        return self.bodies + ([self.frame] if self.frame else [])

    @property
    def travel_per_radian(self) -> float:
        return self.spec.travel_per_radian


@dataclass(frozen=True)
class Machine:
    host: HostSpec
    tracks: list[MachineTrack]
    shapes: dict[str, list[Shape]]  # by body, in its frame
    powertrain: Powertrain | None
    warnings: list[str]  # of what the files ask for and the model lacks
    grounded: list[GroundPart] = field(default_factory=list)  # its tyres and skis
    differentials: list[Differential] = field(default_factory=list)
    edges: list[EdgeSpec] = field(default_factory=list)  # of its tools
    arms: list[ShellSpec] = field(default_factory=list)  # that carry them
    looks: Looks = field(default_factory=Looks)
    beds: list[BedSpec] = field(default_factory=list)

    @property
    def hulls(self) -> list[HullSpec]:
        """Its boxes. The first track's interface has them too, for a host from elsewhere."""
        return self.tracks[0].spec.hulls

    @property
    def has_strings(self) -> bool:
        return self.tracks[0].frame is not None

    @property
    def tool_motors(self) -> dict[str, str]:
        """The joint of each motor that is no part of a track."""
        gear = tuple(f"{each.name}." for each in self.tracks)
        return {
            each.name: each.joint for each in self.host.motors if not each.name.startswith(gear)
        }

    def point_on(self, name: str, at: Sequence[float] | str | None) -> Vec3 | None:
        """From a body's origin: a point as drawn, its centre of mass, or a tool's tip if it is."""
        body = next(each for each in self.host.bodies if each.name == name)
        if not isinstance(at, str):
            return Vec3(*at or body.center_of_mass or body.position) - Vec3(*body.position)
        middles = [each.middle for each in self.edges if each.body == name]
        return Vec3(*np.mean(middles, axis=0).tolist()) if middles and at == "tip" else None

    def edge_moved_by(self, motor: str) -> EdgeSpec | None:
        """The first that a joint, or its cylinder, can raise."""
        bodies = {body.name: body for body in self.host.bodies}
        joint = next((each.joint for each in self.host.motors if each.name == motor), None)
        for edge in self.edges:
            name: str | None = edge.body
            while name and name != CHASSIS:
                if motor == f"{name}.lift" or (joint == name and _raises(bodies[name], edge)):
                    return edge
                name = bodies[name].parent
        return None

    @property
    def steering_motors(self) -> dict[str, float]:
        """Their locks."""
        return {each.name: each.steering_lock for each in self.host.motors if each.steering_lock}

    def unit_of(self, track: MachineTrack) -> str:
        """The body that it travels with: the nearest that floats or steers, or else the chassis."""
        bodies = {body.name: body for body in self.host.bodies}
        body = bodies[track.bodies[0]]
        while body.parent and body.name != CHASSIS:
            body = bodies[body.parent]
            axis = np.array(body.axis or Z) / math.hypot(*body.axis or Z)
            steers = body.joint == "revolute" and abs(axis[2]) > 0.5
            if steers or body.joint not in ("revolute", "prismatic", "fixed"):
                break
        return body.name

    def skid_side(self, track: MachineTrack) -> float:
        """-1 on the left and 1 on the right, if the steering changes that track's speed."""
        joined = any(track.name in names for each in self.differentials for names in each.branches)
        if joined or self.steering_motors:
            return 0.0
        return {"left": -1.0, "center": 0.0, "right": 1.0}[track.side]

    def under(self, gravity: float) -> Machine:
        """Its parts keep the default rates that suit its weight on Earth."""
        return replace(self, host=self.host.model_copy(update={"gravity": gravity}))

    @property
    def exchange_interval(self) -> float:
        mass = sum(body.mass for body in self.host.bodies)
        return string_interval(mass) if self.has_strings else _exchange_interval(mass)


def _raises(joint: Body, edge: EdgeSpec) -> bool:
    """A hinge does if it lies along the edge rather than square to it, as a slewing ring does."""
    axis = np.array(joint.axis or Z) / math.hypot(*joint.axis or Z)
    return bool(abs(axis[2]) > 0.1 if joint.joint == "prismatic" else abs(axis @ edge.across) > 0.5)


def _exchange_interval(mass: float) -> float:
    """A track learns of the others' forces an exchange late, so that must be short beside the
    hull's bounce on its contacts. Its period goes with size: the cube root of the mass."""
    return _LONGEST_EXCHANGE / math.ceil(math.cbrt(_LIGHTEST_AT_THAT / mass))


def merged(base: Any, changes: Any) -> Any:
    """`base` with `changes`: tables key by key, and anything else as a whole."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: merged(base.get(key), value) for key, value in changes.items()}


def _check_body(parts: Parts, vehicle: AnyVehicle, key: str, name: str) -> None:
    known = [body["name"] for body in parts.entries["bodies"]] + [b.name for b in vehicle.bodies]
    if name not in known:
        raise InputError(f"{key}: there is no body '{name}'. {suggest(name, known)}")


def _expand(vehicle: VehicleSpec, undercarriages: list[list[Gear]]) -> Parts:
    parts = Parts()
    add_superstructure(parts, vehicle, [gear for each in undercarriages for gear in each])
    for gears in undercarriages:
        for gear in gears:
            _check_body(parts, vehicle, "undercarriage.body", gear.side.body)
            _check_body(parts, vehicle, "undercarriage.idler.body", gear.side.idler.body or CHASSIS)
        with _blamed_on("undercarriage"):
            add_undercarriage(parts, gears)
    return parts


def _add_own_entries(parts: Parts, vehicle: AnyVehicle) -> None:
    for hull in vehicle.hulls:
        _check_body(parts, vehicle, "hulls.body", hull.body)
        add_hull(parts, hull)
    for key in vehicle.HOST_KEYS:
        parts.entries[key] += getattr(vehicle, key)


def _chain(tables: list[Any], is_smooth: bool, source: str) -> tuple[ChainSpec, bool]:
    """From tables that each change those before, and whether a string is to stand for it."""
    table = reduce(merged, tables)
    is_string = isinstance(table, dict) and table.get("chain") == STRING
    own = {"chain": chain_stood_for(tables, is_smooth)} if is_string else {}
    return validate(ChainSpec, table | own if own else table, source), is_string


def _undercarriages(
    vehicle: VehicleSpec, data: dict[str, Any], source: str, track_changes: dict[str, Any]
) -> list[list[Gear]]:
    """The tracks of each, with their own changes and the scenario's made to the file's text."""
    undercarriages = []
    written = data["undercarriage"]
    for given, table in zip(
        vehicle.undercarriage, written if isinstance(written, list) else [written], strict=True
    ):
        common = {key: value for key, value in table.items() if key in Side.model_fields}
        sides = [(1.0, given.left), (-1.0, given.right)] if given.y is None else [(given.y, {})]
        gears = []
        for sign, changes in sides:
            hand = hand_at(sign)
            side = validate(Side, merged(common, changes), f"{source}: undercarriage.{hand}")
            if side.gauge:
                name, y = f"{given.name}_{hand}" if given.name else hand, sign * side.gauge / 2
            else:
                name, y = given.name or hand, sign
            tables = [data["track"], side.track, track_changes]
            chain, is_string = _chain(tables, bool(side.sprocket.radius), f"{source}: {name} track")
            gears.append(Gear(name, y, chain, is_string=is_string, side=side))
        undercarriages.append(gears)
    return undercarriages


@contextmanager
def _blamed_on(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _check_names(gears: Sequence[TrackGear], source: str) -> None:
    if len({gear.name for gear in gears}) < len(gears):
        raise InputError(f"{source}: undercarriage: give each one a `name` of its own")


def _check_differentials(vehicle: AnyVehicle, tracks: list[str]) -> None:
    names = [name for each in vehicle.differentials for branch in each.branches for name in branch]
    for name in names:
        if name not in tracks:
            raise InputError(f"differentials: there is no track '{name}'. {suggest(name, tracks)}")
        if names.count(name) > 1:
            raise InputError(
                f"differentials: '{name}' is named twice. For open differentials in a tree, name "
                "all their tracks in one `between`"
            )


def _from_templates(data: dict[str, Any], source: str, track_changes: dict[str, Any]) -> Machine:
    vehicle = validate(VehicleSpec, data, source)
    undercarriages = _undercarriages(vehicle, data, source, track_changes)
    gears = [gear for each in undercarriages for gear in each]
    _check_names(gears, source)
    with _blamed_on(source):
        parts = _expand(vehicle, undercarriages)
    return _finish(vehicle, parts, gears, source, [])


def _from_urdf(data: dict[str, Any], source: str, track_changes: dict[str, Any]) -> Machine:
    # These take scipy with them, which is slow to load.
    from grouser.vehicle.urdf_gear import find_gear  # noqa: PLC0415
    from grouser.vehicle.urdf_host import expand_robot, read_robot, with_body_names  # noqa: PLC0415

    vehicle = validate(UrdfVehicleSpec, data, source)
    robot, gears = read_robot(vehicle.urdf), []
    for number, given in enumerate(vehicle.undercarriage):
        where = f"{source}: undercarriage[{number}]"
        tables = [data["track"], given.track, track_changes]
        chain, is_string = _chain(tables, not given.sprocket.teeth, f"{where}.track")
        with _blamed_on(where):
            gears.append(find_gear(robot, given, chain))
        gears[-1].is_string = is_string
    _check_names(gears, source)
    vehicle = with_body_names(vehicle, robot, gears)
    with _blamed_on(source):
        parts = expand_robot(robot, vehicle, gears)
    name = Path(vehicle.urdf.file).name
    warnings = [f"{name}: {each}." for each in robot.warnings]
    return _finish(vehicle, parts, gears, f"{source} with {name}", warnings)


def build_machine(data: dict[str, Any], source: str, track_changes: dict[str, Any]) -> Machine:
    """`data` is a vehicle file's content, and `source` names it in messages."""
    return (_from_urdf if "urdf" in data else _from_templates)(data, source, track_changes)


def _finish(
    vehicle: AnyVehicle, parts: Parts, gears: Sequence[TrackGear], source: str, warnings: list[str]
) -> Machine:
    with _blamed_on(source):
        _add_own_entries(parts, vehicle)
        _check_differentials(vehicle, [gear.name for gear in gears])
    host = validate(HostSpec, dict(parts.entries), source)
    mass = sum(body.mass for body in host.bodies)
    load, by_default = mass * host.gravity / len(gears), vehicle.default_losses
    for gear in gears:
        gear.chain = with_default_grip(gear)
        if by_default:
            gear.chain, gear.wheels = (
                with_default_losses(gear.chain, load),
                with_default_tyres(gear),
            )
        add_bearings(parts, gear, load, _exchange_interval(mass), by_default)
    host, frames = validate(HostSpec, dict(parts.entries), source), {}
    if any(gear.is_string for gear in gears):
        with _blamed_on(source):
            check_strings(list(gears))
            frames = {gear.name: frame_of(host, gear.bodies[1:]) for gear in gears}
            host = with_wheels_still(host, list(gears))

    hulls_of = {gears[0].name: parts.hulls}
    tracks = [
        MachineTrack(
            name=gear.name,
            side=gear.hand,
            spec=TrackSpec(
                **dict(gear.chain),
                load=load,
                sprocket=gear.sprocket,
                wheels=gear.wheels,
                hulls=hulls_of.get(gear.name, []),
            ),
            bodies=gear.bodies + [each.body for each in hulls_of.get(gear.name, [])],
            tensioner=gear.tensioner,
            link_shapes=link_shapes(gear.link),
            frame=frames.get(gear.name),
            drags=gear.drags,
        )
        for gear in gears
    ]
    drive = vehicle.powertrain, warnings, parts.grounded, vehicle.differentials
    tools = parts.edges, parts.arms, parts.looks, parts.beds
    return Machine(host, tracks, dict(parts.shapes), *drive, *tools)
