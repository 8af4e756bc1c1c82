"""Holds a scenario's `drive` and `loads` against its vehicle."""

from typing import Any

import numpy as np
from pydantic import create_model

from grouser.inputs.schedule import ALL, is_a_source
from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import validate
from grouser.vehicle.drive.spec import (
    DriveSpec,
    LoadSpec,
    SlidingActuator,
    TurningActuator,
    load_names,
)
from grouser.vehicle.machine import Machine
from host_solver.drive.spec import Geared
from mechanics.errors import InputError

POWERTRAIN_CONTROLS = ("throttle", "brake", "gear")
_RANGES = {"throttle": (0, 1), "brake": (0, 1), "steering": (-1, 1)}


def actuators_of(machine: Machine) -> dict[str, bool]:
    """Every motor but the sprockets', and whether its joint turns."""
    sprockets = {track.bodies[0] for track in machine.tracks}
    joints = {body.name: body.joint for body in machine.host.bodies}
    return {
        motor.name: joints[motor.joint] == "revolute"
        for motor in machine.host.motors
        if motor.name not in sprockets
    }


def control_range(name: str, machine: Machine) -> tuple[int, int] | None:
    top = len(machine.powertrain.gears) if isinstance(machine.powertrain, Geared) else 1
    return (-1, top) if name == "gear" else _RANGES.get(name)


def control_fault(name: str, value: float, machine: Machine) -> str | None:
    """What is wrong with this setting of a control, if anything."""
    low, high = control_range(name, machine) or (value, value)
    if name == "gear" and value not in range(int(low), int(high) + 1):
        return f"found {value:g}: expected a whole number from -1 (reverse) to {high}."
    if not low <= value <= high:
        return f"found {value:g}: expected a value from {low} to {high}."
    return None


def _check_tracks(drive: DriveSpec, machine: Machine, source: str) -> None:
    known = list(dict.fromkeys(name for each in machine.tracks for name in (each.name, each.side)))
    driven = set()
    for key in ("sprocket_speed", "sprocket_torque"):
        for name in getattr(drive, key) or {}:
            driven.add(name)
            if name not in (ALL, *known):
                raise InputError(
                    f"{source}: drive.{key}.{name}: no such track. {suggest(name, known)}"
                )
    for track in machine.tracks:
        if driven and not driven & {ALL, track.name, track.side}:
            raise InputError(
                f"{source}: drive: nothing is given for the {track.name} track. Add it."
            )


def _check_can_drive(drive: DriveSpec, machine: Machine, source: str) -> None:
    keys = (
        "sprocket_speed",
        "sprocket_torque",
        "speed",
        "throttle",
        "brake",
        "steering",
        "path",
        "yaw_rate",
    )
    given = [key for key in keys if getattr(drive, key)]
    if given and all(track.spec.is_open for track in machine.tracks):
        raise InputError(
            f"{source}: drive.{given[0]}: no sprocket drives an open chain. "
            "Give start.speed, or pull the vehicle with `loads`."
        )


def _check_can_steer(drive: DriveSpec, machine: Machine, source: str) -> None:
    if all(track.spec.can_steer for track in machine.tracks):
        return
    by_track = [*(drive.sprocket_speed or {}).values(), *(drive.sprocket_torque or {}).values()]
    steers = {
        "path": bool(drive.path),
        "yaw_rate": any(value for _, value in drive.yaw_rate or ()),
        "steering": any(value for _, value in drive.steering or ()),
        "sprocket_speed" if drive.sprocket_speed else "sprocket_torque": any(
            each != by_track[0] for each in by_track
        ),
    }
    if any(steers.values()):
        raise InputError(
            f"{source}: drive.{max(steers, key=steers.__getitem__)}: this steers, and a chain of "
            'cable elements can only run straight. Set track.ancf.element = "beam".'
        )


def _check_controls(drive: DriveSpec, machine: Machine, source: str) -> None:
    for key in (*POWERTRAIN_CONTROLS, "steering"):
        values = np.unique(np.reshape(getattr(drive, key) or (), (-1, 2))[:, 1]).tolist()
        for value in values if key == "gear" else values[:1] + values[-1:]:
            if machine.powertrain is None and key in POWERTRAIN_CONTROLS:
                raise InputError(
                    f"{source}: drive.{key}: the vehicle has no [powertrain]. "
                    "Add one, or give speed, sprocket_speed or sprocket_torque."
                )
            if fault := control_fault(key, value, machine):
                raise InputError(f"{source}: drive.{key}: {fault}")


def _by_motor(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML nests `blade.lift.speed`, though the motor's name is `blade.lift`."""
    found: dict[str, Any] = {}
    for key, each in table.items():
        nested = isinstance(each, dict) and each and not any(map(is_a_source, each.values()))
        if nested and all(isinstance(x, dict) for x in each.values()):
            found |= _by_motor(each, f"{prefix}{key}.")
        else:
            found[prefix + key] = each
    return found


def _read_joints(
    drive: DriveSpec, machine: Machine, source: str, context: dict[str, Any]
) -> dict[str, Any]:
    turns, given = actuators_of(machine), _by_motor(drive.joints)
    for name in given:
        if name not in turns:
            raise InputError(
                f"{source}: drive.joints.{name}: no such motor. {suggest(name, turns)}"
            )
    fields: dict[str, Any] = {
        name: (TurningActuator if turns[name] else SlidingActuator, ...) for name in given
    }
    joints = create_model("Joints", **fields)
    table = create_model("Table", drive=(create_model("Drive", joints=(joints, ...)), ...))
    checked = validate(table, {"drive": {"joints": given}}, source, context)
    return dict(checked.model_dump(exclude_none=True)["drive"]["joints"])


def checked_drive(
    drive: DriveSpec, machine: Machine, source: str, context: dict[str, Any]
) -> DriveSpec:
    """`drive` with its `joints` in SI, by the full names of their motors."""
    _check_can_drive(drive, machine, source)
    _check_can_steer(drive, machine, source)
    _check_tracks(drive, machine, source)
    _check_controls(drive, machine, source)
    return drive.model_copy(update={"joints": _read_joints(drive, machine, source, context)})


def check_loads(loads: list[LoadSpec], machine: Machine, source: str) -> None:
    bodies, names = [body.name for body in machine.host.bodies], load_names(loads)
    for name, load in zip(names, loads, strict=True):
        if load.body not in bodies:
            raise InputError(
                f"{source}: loads: {name}: body: there is no '{load.body}'. "
                f"{suggest(load.body, bodies)}"
            )
        if names.count(name) > 1:
            raise InputError(f"{source}: loads: two are named '{name}'. Give each its own name.")
