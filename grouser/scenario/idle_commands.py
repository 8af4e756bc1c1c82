"""Commands of a scenario that can do nothing on its vehicle, or not what was surely meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from grouser.inputs.schedule import ALL, Rows
from grouser.inputs.signal import Signal
from grouser.scenario.scenario import Scenario
from grouser.vehicle.machine import Machine
from host_solver.drive.spec import Geared


def _is_used(rows: Rows | None) -> bool:
    return bool(rows) and bool(np.asarray(rows)[:, 1].any())


def _unsteered_hinges(machine: Machine) -> list[str]:
    """Motors that turn a track, a ski or a tyre about the upright."""
    bodies, above = {body.name: body for body in machine.host.bodies}, set()
    for start in [t.bodies[0] for t in machine.tracks] + [each.body for each in machine.grounded]:
        name: str | None = start
        while name:
            above.add(name)
            name = bodies[name].parent
    return [
        motor.name
        for motor in machine.host.motors
        if motor.joint in above and bodies[motor.joint].joint == "revolute"
        if (axis := bodies[motor.joint].axis) and abs(axis[2]) > max(map(abs, axis[:2]))
    ]


def _of_steering(scenario: Scenario, key: str) -> Iterator[str]:
    drive, machine = scenario.spec.drive, scenario.machine
    motors, skids = machine.steering_motors, any(map(machine.skid_side, machine.tracks))
    commanded = [name for name, given in drive.joints.items() if given.keys() - {"limit"}]
    if motors and motors.keys() <= set(commanded):
        yield f"drive.{key} does nothing: drive.joints commands {', '.join(motors)} instead."
    elif not motors and not skids:
        yield (
            f"drive.{key} does nothing: no two tracks can be driven apart. "
            "Give a motor a `steering_lock`."
        )
    elif not motors and (held := [n for n in _unsteered_hinges(machine) if n not in commanded]):
        yield (
            f"drive.{key} steers by skidding the tracks, and the motor '{held[0]}' is held "
            "straight. To steer by that motor, give it a `steering_lock`."
        )
    driven = _is_used(drive.speed) or _is_used(drive.throttle) or scenario.spec.fmu.controllers
    pivots = key == "yaw_rate" and not machine.powertrain
    if skids and not (driven or pivots or scenario.spec.start.speed or scenario.spec.loads):
        yield f"drive.{key} does nothing while the tracks stand still: give a speed or a throttle."


def _schedules(table: object, key: str) -> Iterator[tuple[str, Rows]]:
    if isinstance(table, dict):
        for name, each in table.items():
            yield from _schedules(each, key if name == ALL else f"{key}.{name}")
    elif isinstance(table, list | Signal) and key != "drive.path":
        yield key, table


def schedules_of(scenario: Scenario) -> Iterator[tuple[str, Rows]]:
    """Of its drive and its loads, each with its key."""
    spec = scenario.spec
    tables = {f"loads[{n}]": each for n, each in enumerate(spec.loads)} | {"drive": spec.drive}
    for name, table in tables.items():
        yield from _schedules(table.model_dump(), name)


def schedule_doubts(key: str, rows: Rows, duration: float) -> Iterator[str]:
    if len(rows) > 1 and (rows[0][0] >= duration or rows[-1][0] <= 0):
        yield (
            f"{key} lies from {rows[0][0]:g} to {rows[-1][0]:g} s, which misses the run, "
            "so one value is held throughout. Check its times, or give a log's `start`."
        )
    if isinstance(rows, Signal):
        yield from (f"{key}: {each}" for each in rows.doubts_for(duration))


def idle_commands(scenario: Scenario) -> Iterator[str]:
    drive, machine = scenario.spec.drive, scenario.machine
    steers = "path" if drive.path else "steering" if _is_used(drive.steering) else None
    steers = "yaw_rate" if _is_used(drive.yaw_rate) else steers
    for key, rows in schedules_of(scenario):
        yield from schedule_doubts(key, rows, scenario.duration)
    if steers:
        yield from _of_steering(scenario, steers)
    geared = (
        isinstance(machine.powertrain, Geared) and machine.powertrain.steering == "differential"
    )
    pivots = steers and geared and any(map(machine.skid_side, machine.tracks))
    if drive.gear and not _is_used(drive.gear) and not pivots:
        for key in ("throttle", "speed"):
            if _is_used(getattr(drive, key)):
                yield f"drive.{key} moves nothing: drive.gear is neutral throughout."
    operated = drive.speed or drive.throttle
    if drive.power_limit and not drive.sprocket_speed and (machine.powertrain and operated):
        yield "drive.power_limit does nothing: it bounds a speed command, and not a powertrain."
    if drive.sprocket_speed and machine.differentials:
        yield "drive.sprocket_speed bypasses the differentials. Give drive.speed to use them."
    for name, given in drive.joints.items():
        if given.get("limit") == 0 and given.keys() - {"limit"}:
            yield f"drive.joints.{name} does nothing: its `limit` is zero."
