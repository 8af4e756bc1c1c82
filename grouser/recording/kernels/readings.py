"""The channels that come from the host: the chassis's motion, and each sprocket's."""

import math
from typing import NamedTuple

from host_solver.dense import write_vector
from host_solver.drive.state import DriveState
from host_solver.exchange import tell_sensors
from host_solver.instruments import attitude_of
from host_solver.kinematics import frame_of
from host_solver.model import READ, HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, kernel
from mechanics.compiled.linking import Addresses, call_address
from mechanics.compiled.struct import Array, Column, Struct
from mechanics.contact import slip_ratio
from mechanics.vectors import Vec3, dot, rotation_of, unrotate

CHASSIS_UNITS = {
    **dict.fromkeys(("x", "y", "z"), "m"),
    **dict.fromkeys(("roll", "pitch", "yaw"), "rad"),
    **dict.fromkeys(("speed", "lateral_speed", "vertical_speed"), "m/s"),
    **dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate"), "rad/s"),
}
SPROCKET_UNITS = {
    "sprocket.speed": "rad/s",
    "sprocket.torque": "N*m",
    "sprocket.power": "W",
    "slip": "",
}
YAW = list(CHASSIS_UNITS).index("yaw")


class SprocketGauge(NamedTuple):
    body: int
    row: int  # of its motor
    travel_per_radian: float  # m
    unit: int  # the body that it travels with


class InstrumentsAt(Addresses):
    read: int  # 0 if there are none
    instruments: int


class HostReadings(Struct):
    chassis: int
    sprockets: Column[SprocketGauge]
    dofs: Column[int]  # of the joints whose positions are read
    rows: Column[int]  # of the actuators whose efforts are
    values: Array  # of the chassis, each sprocket, those joints, and those actuators
    instruments: InstrumentsAt


@kernel
def _mean_effort(host: HostState, drive: DriveState, row: int) -> float:
    """Since the last reading; if there has been no exchange since, over the one before."""
    return (
        drive.effort_sum[row] / drive.exchanges if drive.exchanges else host.rows.mean_effort[row]
    )


@entry
def take_readings(
    model: HostModel, host: HostState, drive: DriveState, readings: HostReadings
) -> int:
    """The host's state must not be stale. The means start again."""
    values, (origin, orientation, motion) = readings.values, frame_of(model, host, readings.chassis)
    axes = rotation_of(orientation)
    spin, velocity = unrotate(axes, motion.angular), unrotate(axes, motion.linear)
    roll, pitch, yaw = attitude_of(axes)
    yaw += math.tau * math.floor((values[YAW] - yaw) / math.tau + 0.5)  # goes on past a full turn
    at = 0
    for vector in (origin, Vec3(roll, pitch, yaw), velocity, spin):
        write_vector(values, at, vector)
        at += 3
    for i in range(len(readings.sprockets)):
        body, row, travel, unit = readings.sprockets[i]
        speed, torque = host.speed[model.joints[body].first_dof], _mean_effort(host, drive, row)
        _, orientation, motion = frame_of(model, host, unit)
        axes = rotation_of(orientation)
        aside = dot(axes.y, host.position[body] - host.position[unit])
        onwards = dot(axes.x, motion.linear) - dot(axes.z, motion.angular) * aside
        slip = slip_ratio(speed, onwards / travel)
        for value in (speed, torque, speed * torque, slip):
            values[at], at = value, at + 1
    for i in range(len(readings.dofs)):
        values[at], at = host.coordinate[readings.dofs[i]], at + 1
    for i in range(len(readings.rows)):
        values[at], at = _mean_effort(host, drive, readings.rows[i]), at + 1
    for row in range(len(drive.effort_sum)):
        drive.effort_sum[row] = 0.0
    drive.exchanges = 0
    tell_sensors(model, host, READ)
    if model.contacts.read:
        call_address(model.contacts.read, (model.contacts.elements,))
    if readings.instruments.read:
        call_address(readings.instruments.read, (host, readings.instruments.instruments))
    return 0
