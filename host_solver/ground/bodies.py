"""A body as the ground meets it: at the middle of the coming exchange."""

from __future__ import annotations

from typing import NamedTuple

from host_solver.dense import read_spatial, write_spatial
from host_solver.model import HostModel
from host_solver.state import HostState, Port
from mechanics.compiled.kernel import kernel
from mechanics.spatial import Spatial, add, motion_at, scale
from mechanics.vectors import Mat3, Vec3, cross, rotate, rotation_of, turned
from protocol.interface import IMPULSE, IMPULSE_INTEGRAL


class Moving(NamedTuple):
    """In world axes, from the world's origin."""

    origin: Vec3  # m
    axes: Mat3  # the drawn ones
    velocity: Vec3  # m/s, of the origin
    spin: Vec3  # rad/s


@kernel
def midway(model: HostModel, host: HostState, body: int) -> Moving:
    """Forces that are found there, and held over the exchange, make a leapfrog step."""
    spin, velocity = motion_at(host.velocity[body], host.position[body])
    half = 0.5 * model.interval
    origin = host.reference + host.position[body] + velocity * half
    return Moving(origin, rotation_of(turned(host.orientation[body], spin * half)), velocity, spin)


@kernel
def point_of(body: Moving, local: Vec3) -> Vec3:
    return body.origin + rotate(body.axes, local)


@kernel
def velocity_of(body: Moving, point: Vec3) -> Vec3:
    return body.velocity + cross(body.spin, point - body.origin)


@kernel
def force_at(body: Moving, point: Vec3, force: Vec3) -> Spatial:
    return Spatial(cross(point - body.origin, force), force)


@kernel
def push(port: Port, number: int, wrench: Spatial) -> None:
    """`number` is the body's among those of the port."""
    so_far = read_spatial(port.mean_wrench, 6 * number)
    write_spatial(port.mean_wrench, 6 * number, add(so_far, wrench))


@kernel
def hand_over(port: Port, dt: float) -> None:
    """What has been pushed, as the loads of an exchange."""
    for number in range(len(port.loads)):
        wrench = read_spatial(port.mean_wrench, 6 * number)
        write_spatial(port.loads[number], IMPULSE, scale(wrench, dt))
        write_spatial(port.loads[number], IMPULSE_INTEGRAL, scale(wrench, 0.5 * dt * dt))
