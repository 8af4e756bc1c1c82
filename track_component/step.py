"""One exchange interval of a track: its links, and the stand-ins of the host's wheels.

The integrator is leapfrog in drift-kick-drift form. It is symplectic, so it adds no damping.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mechanics.kernel import call_address, entry, kernel, stage
from mechanics.struct import Array, Column, Matrix, Struct
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import (
    ZERO,
    Quat,
    Vec3,
    cross,
    dot,
    norm,
    per_axis,
    rotate,
    rotation_of,
    turned,
    unrotate,
)
from protocol import interface
from track_component.state import Bodies, ModuleState, Track

STEPPED, DIVERGED = 0, 1
_ABSURD_SPEED = 2000.0  # m/s
_SUDDEN_SPEED = 100.0  # margins a second that an impact may add between two searches


class TrackModel(Struct):
    mass: float  # kg, of a link
    inertia: Vec3  # kg m**2, principal, in the link's axes
    radius: float  # m, from a link's origin to its farthest point
    gravity: Vec3  # m/s**2
    longest_step: float  # s
    modules: list[Struct]


class LinkTotals(NamedTuple):
    """Gathered at every step since the last sample, so that no peak is missed."""

    tension_integral: float  # N s
    peak_tension: float  # N
    peak_pin_load: float  # N


class TrackState(Struct):
    track: Track
    next_search: float  # s, of `clock`
    clock: float  # s stepped in all, settling included
    motion: Matrix  # (wheels, MOTION_COLUMNS), from the host
    mobility: Matrix  # (6 wheels, 6 wheels), from the host
    loads: Matrix  # (wheels, LOAD_COLUMNS), for the host
    response: Array  # (6 wheels,) the stand-ins' acceleration in this step, angular first
    sampled_time: float  # s since the last sample, over which the next four are gathered
    link_totals: Column[LinkTotals]
    ground_impulse: Vec3  # N s
    wheel_impulse: Column[Vec3]  # (wheels,) N s
    peak_wheel_load: Column[float]  # (wheels,) N, of the means over single exchanges
    module_force: Column[Vec3]  # (modules, links) N, world: the sum up to each module, just now
    modules: list[ModuleState]


@kernel
def _vector(rows: Matrix, row: int, column: int) -> Vec3:
    return Vec3(rows[row, column], rows[row, column + 1], rows[row, column + 2])


@kernel
def _take_motion(state: TrackState) -> None:
    wheels, motion = state.track.wheels, state.motion
    for wheel in range(len(wheels.position)):
        x, y, z = _vector(motion, wheel, interface.ORIENTATION + 1)
        wheels.orientation[wheel] = Quat(motion[wheel, interface.ORIENTATION], x, y, z)
        wheels.position[wheel] = _vector(motion, wheel, interface.POSITION)
        wheels.spin[wheel] = _vector(motion, wheel, interface.ANGULAR_VELOCITY)
        wheels.velocity[wheel] = _vector(motion, wheel, interface.VELOCITY)
        for column in range(interface.LOAD_COLUMNS):
            state.loads[wheel, column] = 0.0


@stage
def drift(bodies: Bodies, dt: float) -> None:
    """Move on at constant velocity, and clear the forces."""
    for index in range(len(bodies.position)):
        bodies.position[index] += bodies.velocity[index] * dt
        orientation = turned(bodies.orientation[index], bodies.spin[index] * dt)
        bodies.orientation[index] = orientation
        bodies.rotation[index] = rotation_of(orientation)
        bodies.force[index], bodies.moment[index] = ZERO, ZERO


@stage
def kick_links(model: TrackModel, links: Bodies, dt: float) -> None:
    """The Newton-Euler equations of each link (Omar 2014, eq. 17)."""
    inertia = model.inertia
    per_moment = Vec3(dt / inertia.x, dt / inertia.y, dt / inertia.z)
    per_force, fall = dt / model.mass, model.gravity * dt
    for link in range(len(links.position)):
        links.velocity[link] += links.force[link] * per_force + fall
        axes = links.rotation[link]
        spin = unrotate(axes, links.spin[link])
        moment = unrotate(axes, links.moment[link]) - cross(spin, per_axis(inertia, spin))
        links.spin[link] += rotate(axes, per_axis(per_moment, moment))


@stage
def _kick_wheels(state: TrackState, dt: float, time_left: float) -> None:
    """The stand-ins give way through the host's mobility, and the host is told what they felt."""
    wheels, response, mobility = state.track.wheels, state.response, state.mobility
    count = len(wheels.position)
    for wheel in range(count):
        for axis in range(6):
            response[6 * wheel + axis] = state.motion[wheel, interface.ANGULAR_ACCELERATION + axis]
    for wheel in range(count):
        m, f, row = wheels.moment[wheel], wheels.force[wheel], 6 * wheel
        if f.x == 0.0 and f.y == 0.0 and f.z == 0.0 and m.x == 0.0 and m.y == 0.0 and m.z == 0.0:
            continue
        for i in range(len(response)):
            response[i] += (
                mobility[row, i] * m.x + mobility[row + 1, i] * m.y + mobility[row + 2, i] * m.z
            ) + (
                mobility[row + 3, i] * f.x + mobility[row + 4, i] * f.y + mobility[row + 5, i] * f.z
            )
        wrench = (m.x, m.y, m.z, f.x, f.y, f.z)
        for axis in range(6):
            state.loads[wheel, interface.IMPULSE + axis] += wrench[axis] * dt
            state.loads[wheel, interface.IMPULSE_INTEGRAL + axis] += wrench[axis] * dt * time_left
    for wheel in range(count):
        at = 6 * wheel
        wheels.spin[wheel] += Vec3(response[at], response[at + 1], response[at + 2]) * dt
        wheels.velocity[wheel] += Vec3(response[at + 3], response[at + 4], response[at + 5]) * dt


@stage
def _closing_speed(model: TrackModel, track: Track) -> float:
    """No two parts, the ground included, approach each other faster than this."""
    links, wheels = track.links, track.wheels
    fastest, spinning, wheel_speed, total = 0.0, 0.0, 0.0, 0.0
    for link in range(len(links.position)):
        speed = dot(links.velocity[link], links.velocity[link])
        spin = dot(links.spin[link], links.spin[link])
        fastest, spinning, total = max(fastest, speed), max(spinning, spin), total + speed + spin
    for wheel in range(len(wheels.position)):
        wheel_speed = max(wheel_speed, norm(wheels.velocity[wheel]))
    # Adding nothing times the total passes on a NaN, which `max` would drop.
    return math.sqrt(fastest) + math.sqrt(spinning) * model.radius + wheel_speed + 0.0 * total


@stage
def _clear_reports(state: TrackState) -> None:
    track = state.track
    for link in range(len(track.pressure)):
        track.pressure[link], track.sinkage[link] = 0.0, 0.0
    for index in range(len(state.modules)):
        module = state.modules[index]
        module.elastic = 0.0
        for link in range(len(module.link_contacts)):
            module.link_contacts[link] = 0
        for wheel in range(len(module.wheel_contacts)):
            module.wheel_contacts[wheel] = 0


@kernel
def _apply_force_modules(
    model: TrackModel,
    state: TrackState,
    terrain: Terrain,
    ruts: Ruts,
    modules: NDArray[np.int64],
    report: bool,
) -> None:
    track = state.track
    count = len(track.links.position)
    track.ground_force = ZERO
    if report:
        _clear_reports(state)
    for index in range(len(modules)):
        arguments = (track, terrain, ruts, model.modules[index], state.modules[index])
        call_address(modules[index], arguments)
        if report:
            for link in range(count):
                state.module_force[index * count + link] = track.links.force[link]


@stage
def _gather_totals(state: TrackState, dt: float) -> None:
    track = state.track
    state.ground_impulse += track.ground_force * dt
    for link in range(len(track.tension)):
        so_far, tension, load = state.link_totals[link], track.tension[link], track.pin_load[link]
        state.link_totals[link] = LinkTotals(
            so_far.tension_integral + tension * dt,
            tension if tension > so_far.peak_tension else so_far.peak_tension,
            load if load > so_far.peak_pin_load else so_far.peak_pin_load,
        )


@kernel
def _gather_wheel_loads(state: TrackState, interval: float) -> None:
    state.sampled_time += interval
    for wheel in range(len(state.wheel_impulse)):
        impulse = _vector(state.loads, wheel, interface.IMPULSE + 3)
        state.wheel_impulse[wheel] += impulse
        state.peak_wheel_load[wheel] = max(state.peak_wheel_load[wheel], norm(impulse) / interval)


@kernel
def _slow_down(links: Bodies, keep: float) -> None:
    for link in range(len(links.position)):
        links.velocity[link] *= keep
        links.spin[link] *= keep


@entry
def advance(
    model: TrackModel,
    state: TrackState,
    terrain: Terrain,
    ruts: Ruts,
    modules: NDArray[np.int64],
    time: float,
    interval: float,
    keep: float,
    report: bool,
) -> int:
    """Step from `time` over `interval`, with `modules` the force modules' addresses.

    `keep` below 1 scales the links' velocities first, to settle them before time zero. `report`
    brings the modules' reports up to date.
    """
    track = state.track
    steps = math.ceil(interval / model.longest_step)
    dt = interval / steps
    track.step, track.settling = dt, keep < 1.0
    if track.settling:
        _slow_down(track.links, keep)
    _take_motion(state)
    for step in range(steps):
        drift(track.links, dt if step else 0.5 * dt)
        drift(track.wheels, dt if step else 0.5 * dt)
        track.time = time + (step + 0.5) * dt
        track.search = state.clock + dt >= state.next_search
        if track.search:
            speed = _closing_speed(model, track)
            if not speed < _ABSURD_SPEED:
                return DIVERGED
            state.next_search = state.clock + 1.0 / (speed / track.margin + _SUDDEN_SPEED)
        _apply_force_modules(model, state, terrain, ruts, modules, report and step == steps - 1)
        kick_links(model, track.links, dt)
        _kick_wheels(state, dt, (steps - step - 0.5) * dt)
        _gather_totals(state, dt)
        state.clock += dt
    drift(track.links, 0.5 * dt)
    _gather_wheel_loads(state, interval)
    return STEPPED if math.isfinite(state.response[0]) else DIVERGED
