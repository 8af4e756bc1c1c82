"""Accelerometers, gyros and load cells. Each reads its mean since the reading before."""

from __future__ import annotations

from typing import Final, NamedTuple

from host_solver.dense import read_spatial, write_vector
from host_solver.model import AFTER, BEFORE, HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import Addresses, call_address
from mechanics.compiled.struct import Array, Column, Struct
from mechanics.spatial import NULL, Spatial, add, motion_at, scale, wrench_from
from mechanics.vectors import Mat3, Vec3, dot, norm, rotate, unrotate

INERTIAL_UNITS = {
    **dict.fromkeys(("ax", "ay", "az"), "m/s^2"),
    **dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate"), "rad/s"),
}
CELL_UNITS = {
    **dict.fromkeys(("fx", "fy", "fz"), "N"),
    **dict.fromkeys(("mx", "my", "mz"), "N*m"),
    **dict.fromkeys(("radial_load", "axial_load"), "N"),
}
JOINT: Final = -1  # in place of a port


class Inertial(NamedTuple):
    body: int
    point: Vec3  # m, from the body's origin, in its drawn axes
    axes: Mat3  # its own, in those


class Cell(NamedTuple):
    """Reads a wrench about its body's origin, in the drawn axes of that body's parent."""

    body: int
    port: int  # whose wrench on the body it reads, or else its JOINT's
    place: int  # of the body, among that port's
    axis: Vec3  # unit


class ReactionsAt(Addresses):
    update: int  # 0 if no cell is on a joint


class Sensors(Struct):
    inertials: Column[Inertial]
    cells: Column[Cell]
    reactions: ReactionsAt
    exchanges: int  # that the sums are over
    start_velocity: Column[Vec3]  # (inertials,), like the next
    motion_sum: Column[Spatial]  # of the spin, and the specific force
    wrench_sum: Column[Spatial]  # (cells,)
    values: Array  # of each inertial, and then each cell


@kernel
def _motion(host: HostState, sensor: Inertial) -> Spatial:
    point = host.position[sensor.body] + rotate(host.rotation[sensor.body], sensor.point)
    return motion_at(host.velocity[sensor.body], point)


@kernel
def _in_axes(axes: Mat3, value: Spatial) -> Spatial:
    return Spatial(unrotate(axes, value.angular), unrotate(axes, value.linear))


@stage
def _add_wrenches(model: HostModel, host: HostState, sensors: Sensors, of_joints: bool) -> None:
    for i in range(len(sensors.cells)):
        body, port, place, _ = sensors.cells[i]
        if (port == JOINT) == of_joints:
            if of_joints:
                wrench = wrench_from(host.reaction[body], -host.position[body])
            else:
                wrench = read_spatial(host.ports[port].mean_wrench, 6 * place)
            local = _in_axes(host.rotation[model.joints[body].parent], wrench)
            sensors.wrench_sum[i] = add(sensors.wrench_sum[i], local)


@stage
def _add_motions(model: HostModel, host: HostState, sensors: Sensors) -> None:
    """An accelerometer feels all but its weight, so it reads g upwards at rest."""
    for i in range(len(sensors.inertials)):
        sensor = sensors.inertials[i]
        spin, velocity = _motion(host, sensor)
        change = (velocity - sensors.start_velocity[i]) * (1.0 / model.interval)
        felt = _in_axes(
            host.rotation[sensor.body], Spatial(spin, change + Vec3(0.0, 0.0, model.gravity))
        )
        sensors.motion_sum[i] = add(sensors.motion_sum[i], _in_axes(sensor.axes, felt))


@stage
def _write_means(sensors: Sensors) -> None:
    values, share, at = sensors.values, 1.0 / sensors.exchanges, 0
    for i in range(len(sensors.inertials)):
        spin, force = scale(sensors.motion_sum[i], share)
        write_vector(values, at, force)
        write_vector(values, at + 3, spin)
        sensors.motion_sum[i], at = NULL, at + 6
    for i in range(len(sensors.cells)):
        (moment, force), axis = scale(sensors.wrench_sum[i], share), sensors.cells[i].axis
        write_vector(values, at, force)
        write_vector(values, at + 3, moment)
        values[at + 6], values[at + 7] = norm(force - axis * dot(force, axis)), dot(force, axis)
        sensors.wrench_sum[i], at = NULL, at + 8
    sensors.exchanges = 0


@entry
def sense(model: HostModel, host: HostState, sensors: Sensors, phase: int) -> int:
    """BEFORE needs the solution that `publish` leaves. With no exchange since, READ keeps all."""
    if phase == BEFORE:
        for i in range(len(sensors.inertials)):
            sensors.start_velocity[i] = _motion(host, sensors.inertials[i]).linear
        if sensors.reactions.update:
            call_address(sensors.reactions.update, (model, host))
            _add_wrenches(model, host, sensors, True)
    elif phase == AFTER:
        _add_motions(model, host, sensors)
        _add_wrenches(model, host, sensors, False)
        sensors.exchanges += 1
    elif sensors.exchanges:
        _write_means(sensors)
    return 0
