"""The sensors of a scenario and those that every vehicle has, with their channels."""

from __future__ import annotations

from zlib import crc32

import numpy as np

from grouser.scenario.scenario import Scenario
from grouser.scenario.sensor_spec import SensorSpec
from grouser.vehicle.machine import Machine
from grouser.vehicle.parts import CHASSIS, Z
from host_solver.host import Host
from host_solver.instruments import (
    HEIGHT_SCAN,
    IN_THE_WORLD,
    LIDAR,
    POSE,
    Flaw,
    GroundAt,
    Instruments,
    Mount,
)
from host_solver.model import HostModel
from host_solver.rnea import update_reactions
from host_solver.sensors import CELL_UNITS, INERTIAL_UNITS, JOINT, Cell, Inertial, Sensors
from host_solver.spec import Body
from host_solver.state import HostState
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Floats, Zeros
from mechanics.compiled.taps import Channel, taps_on
from mechanics.errors import InputError
from mechanics.ground.ground import Ground
from mechanics.vectors import ZERO, Quat, Vec3, compose, rotation_of

_KINDS = {"pose": POSE, "height_scan": HEIGHT_SCAN, "lidar": LIDAR}


def turn_of(given: SensorSpec) -> Quat:
    turn = Quat(1.0, 0.0, 0.0, 0.0)
    for axis, angle in zip(np.eye(3), given.rpy or (0.0, 0.0, 0.0), strict=True):
        turn = compose(Quat(np.cos(angle / 2), *np.sin(angle / 2) * axis), turn)
    return turn


def _mounting(given: SensorSpec, machine: Machine, host: Host) -> Inertial:
    turn, body = turn_of(given), given.body or CHASSIS
    if given.fixed:
        return Inertial(IN_THE_WORLD, Vec3(*map(float, given.at or ZERO)), rotation_of(turn))
    point = machine.point_on(body, given.at) or ZERO
    return Inertial(host.body_number(body), point, rotation_of(turn))


def _cell(body: Body, host: Host, port: int = JOINT, place: int = 0) -> Cell:
    axis = np.array(body.axis or Z)
    return Cell(host.body_number(body.name), port, place, Vec3(*axis / np.linalg.norm(axis)))


def _clash(scenario: Scenario, name: str) -> InputError:
    return InputError(f"{scenario.source}: sensors: '{name}' is a channel already. Rename it.")


def sensor_channels(scenario: Scenario, host: Host, taken: set[str]) -> dict[str, Channel]:
    """It fits them to `host`. `taken` are the names of the other channels."""
    spec, machine = scenario.spec, scenario.machine
    bodies = {body.name: body for body in machine.host.bodies}
    usual = [SensorSpec(name=CHASSIS)] * spec.output.sensors
    inertials = [
        (each.name, _mounting(each, machine, host))
        for each in [*usual, *spec.sensors]
        if each.type == "imu" and not each.joint
    ]
    cells = [
        (name, _cell(bodies[name], host, port, place))
        for port, track in enumerate(machine.tracks * spec.output.sensors)
        for place, name in enumerate(track.bodies[: 1 + len(track.spec.wheels)])
    ]
    cells += [(each.name, _cell(bodies[each.joint], host)) for each in spec.sensors if each.joint]
    named = [
        (f"{name}.{part}", unit)
        for units, group in ((INERTIAL_UNITS, inertials), (CELL_UNITS, cells))
        for name, _ in group
        for part, unit in units.items()
    ]
    if not named:
        return {}
    sensors = Sensors(
        inertials=[each for _, each in inertials],
        cells=[each for _, each in cells],
        **dict.fromkeys(("start_velocity", "motion_sum"), Zeros(len(inertials))),
        wrench_sum=Zeros(len(cells)),
        values=np.zeros(len(named)),
    )
    if any(each.joint for each in spec.sensors):
        sensors.reactions.update = routine(update_reactions, HostModel, HostState).address
    host.fit_sensors(sensors)
    found: dict[str, Channel] = {}
    for number, ((name, unit), tap) in enumerate(zip(named, taps_on(sensors.values), strict=True)):
        if name not in taken and name not in found:
            found[name] = Channel(unit, [tap])
        elif number >= len(usual) * len(INERTIAL_UNITS):  # the chassis has its rates already
            raise _clash(scenario, name)
    return found


def aims_of(given: SensorSpec) -> Floats:
    if given.type == "pose":
        return np.zeros((len(given.units), 3))
    spans = (given.elevations, given.azimuths) if given.type == "lidar" else (given.x, given.y)
    a, b = (each.ravel() for each in np.meshgrid(*(np.linspace(*s) for s in spans), indexing="ij"))
    if given.type == "lidar":
        return np.column_stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
    return np.column_stack([a, b, 0 * a])


def fit_instruments(
    scenario: Scenario, host: Host, ground: Ground, found: dict[str, Channel]
) -> Instruments | None:
    """It adds their channels to those `found`, and each sensor's errors to its own."""
    mounts, aims, units, flaws = list[Mount](), [np.zeros((0, 3))], dict[str, str](), {}
    for each in scenario.spec.sensors:
        if each.type in _KINDS:
            if each.type != "pose" and scenario.in_parts:
                raise InputError(f"sensors: {each.name} needs the ground. Use --part vehicle.")
            place, first = _mounting(each, scenario.machine, host), len(units)
            units |= {f"{each.name}.{part}": unit for part, unit in each.units.items()}
            mounts.append(Mount(_KINDS[each.type], *place, each.range, first, len(units)))
            aims.append(aims_of(each))
        errors = [each.errors(key) for key in Flaw._fields[:-1]]
        for part in (part for part in each.units if any(part in sizes for sizes in errors)):
            name = f"{each.name}.{part}"
            stream = crc32(f"{each.seed} {name}".encode())
            flaws[name] = (*(sizes.get(part, 0.0) for sizes in errors), stream)
    if not (mounts or flaws):
        return None
    instruments = Instruments(
        at=GroundAt(ground=0 if scenario.in_parts else ground.address),
        mounts=mounts,
        aims=np.vstack(aims),
        values=np.zeros(len(units)),
        flaws=list(flaws.values()),
        errors=np.zeros(len(flaws)),
    )
    for (name, unit), tap in zip(units.items(), taps_on(instruments.values), strict=True):
        if name in found:
            raise _clash(scenario, name)
        found[name] = Channel(unit, [tap])
    for name, tap in zip(flaws, taps_on(instruments.errors), strict=True):
        found[name].taps.append(tap)
    return instruments
