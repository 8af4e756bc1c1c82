"""One exchange interval of a track: its links, and the stand-ins of the host's wheels.

The integrator is leapfrog in drift-kick-drift form, which adds no damping, at two rates. Contact
forces are found for the middle of a contact step and held over it, while the chain's far stiffer
joints take several link steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mechanics.kernel import call_address, entry, kernel, stage
from mechanics.lanes import WIDTH, Span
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
from track_component.state import Bodies, Load, ModuleState, Track

STEPPED, DIVERGED = 0, 1
_ABSURD_SPEED = 2000.0  # m/s
_SUDDEN_SPEED = 5.0  # link radii a second, that an impact may add between two searches
_SEARCH_INTERVAL = 1.2e-3  # s; a longer one needs a wider margin, and so longer lists
_WIDEST_MARGIN = 0.15  # link radii


class TrackModel(Struct):
    mass: Column[float]  # (links,) kg
    inertia: Column[Vec3]  # (links,) kg m**2, principal, in the link's axes
    per_mass: Column[float]  # the reciprocals of those
    per_inertia: Column[Vec3]
    radius: float  # m, from a link's origin to its farthest point
    gravity: Vec3  # m/s**2
    contact_step: float  # s, the longest
    link_steps: int  # in each contact step
    joint_modules: int  # how many of the first modules act at every link step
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
    held: Column[Load]  # (links,) from the contact modules
    sampled_time: float  # s since the last sample, over which the next four are gathered
    link_totals: Column[LinkTotals]
    ground_impulse: Vec3  # N s
    wheel_impulse: Column[Vec3]  # (wheels,) N s
    peak_wheel_load: Column[float]  # (wheels,) N, of the means over single exchanges
    module_force: Column[Vec3]  # (modules, links) N, world, in the last step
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
    for start in range(0, len(bodies.position), WIDTH):
        index = Span(start, len(bodies.position))
        bodies.position[index] += bodies.velocity[index] * dt
        orientation = turned(bodies.orientation[index], bodies.spin[index] * dt)
        bodies.orientation[index] = orientation
        bodies.rotation[index] = rotation_of(orientation)
        bodies.force[index], bodies.moment[index] = ZERO, ZERO


@stage
def _kick_links(model: TrackModel, state: TrackState, dt: float) -> None:
    """The Newton-Euler equations of each link (Omar 2014, eq. 17)."""
    links, fall = state.track.links, model.gravity * dt
    for start in range(0, len(links.position), WIDTH):
        link = Span(start, len(links.position))
        held, axes = state.held[link], links.rotation[link]
        links.velocity[link] += (links.force[link] + held.force) * (
            dt * model.per_mass[link]
        ) + fall
        spin, moment = unrotate(axes, links.spin[link]), links.moment[link] + held.moment
        moment = unrotate(axes, moment) - cross(spin, per_axis(model.inertia[link], spin))
        links.spin[link] += rotate(axes, per_axis(model.per_inertia[link], moment) * dt)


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
def _clear_reports(state: TrackState, first: int, end: int) -> None:
    for index in range(first, end):
        module = state.modules[index]
        module.elastic = 0.0
        for link in range(len(module.link_contacts)):
            module.link_contacts[link] = 0
        for wheel in range(len(module.wheel_contacts)):
            module.wheel_contacts[wheel] = 0


class _Modules(NamedTuple):
    """All that it takes to call the force modules."""

    model: TrackModel
    state: TrackState
    terrain: Terrain
    ruts: Ruts
    addresses: NDArray[np.int64]


@stage
def _apply(modules: _Modules, first: int, end: int, report: bool) -> None:
    model, state, terrain, ruts, addresses = modules
    links = state.track.links
    count, state.track.report = len(links.position), report
    for index in range(first, end):
        for link in range(count if report else 0):
            state.module_force[index * count + link] = -links.force[link]
        arguments = (state.track, terrain, ruts, model.modules[index], state.modules[index])
        call_address(addresses[index], arguments)
        for link in range(count if report else 0):
            state.module_force[index * count + link] += links.force[link]


@kernel
def _hold_contact_forces(state: TrackState) -> None:
    links = state.track.links
    for start in range(0, len(state.held), WIDTH):
        span = Span(start, len(state.held))
        state.held[span] = Load(links.force[span], links.moment[span])


@stage
def _gather_totals(state: TrackState, dt: float) -> None:
    track = state.track
    for start in range(0, len(track.tension), WIDTH):
        span = Span(start, len(track.tension))
        so_far, tension = state.link_totals[span], track.tension[span]
        state.link_totals[span] = LinkTotals(
            so_far.tension_integral + tension * dt,
            max(tension, so_far.peak_tension),
            max(track.pin_load[span], so_far.peak_pin_load),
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


@kernel
def _plan_search(model: TrackModel, state: TrackState, dt: float) -> bool:
    """Say whether the modules must search in this step. Returns False if the motion is absurd."""
    track = state.track
    track.search = state.clock + dt >= state.next_search
    if not track.search:
        return True
    speed = _closing_speed(model, track)
    speed += _SUDDEN_SPEED * model.radius
    track.margin = min(speed * _SEARCH_INTERVAL, _WIDEST_MARGIN * model.radius)
    state.next_search = state.clock + track.margin / speed
    return speed < _ABSURD_SPEED


@kernel
def _find_contact_forces(modules: _Modules, dt: float, report: bool) -> None:
    state = modules.state
    track, first, end = state.track, modules.model.joint_modules, len(modules.addresses)
    track.step, track.ground_force = dt, ZERO
    if report:
        _clear_reports(state, first, end)
        for link in range(len(track.pressure)):
            track.pressure[link], track.sinkage[link] = 0.0, 0.0
    _apply(modules, first, end, report)
    _hold_contact_forces(state)
    state.ground_impulse += state.track.ground_force * dt


@kernel
def _step_links(modules: _Modules, count: int, dt: float, report: bool) -> None:
    """Go back from the middle of the contact step, and through it, to half a link step short."""
    model, state = modules.model, modules.state
    state.track.step = dt
    for step in range(count):
        drift(state.track.links, dt if step else 0.5 * dt * (1 - count))
        last = report and step == count - 1
        if last:
            _clear_reports(state, 0, model.joint_modules)
        _apply(modules, 0, model.joint_modules, last)
        _kick_links(model, state, dt)
        _gather_totals(state, dt)


@entry
def advance(
    model: TrackModel,
    state: TrackState,
    terrain: Terrain,
    ruts: Ruts,
    addresses: NDArray[np.int64],
    time: float,
    interval: float,
    keep: float,
    report: bool,
) -> int:
    """Step from `time` over `interval`, with `addresses` those of the force modules' code.

    `keep` below 1 scales the links' velocities first, to settle them before time zero. `report`
    brings the modules' reports up to date.
    """
    track, modules = state.track, _Modules(model, state, terrain, ruts, addresses)
    steps = math.ceil(interval / model.contact_step)
    dt = interval / steps
    link_dt = dt / model.link_steps
    track.settling = keep < 1.0
    if track.settling:
        _slow_down(track.links, keep)
    _take_motion(state)
    for step in range(steps):
        track.time, last = time + (step + 0.5) * dt, report and step == steps - 1
        drift(track.links, 0.5 * (dt + link_dt) if step else 0.5 * dt)
        drift(track.wheels, dt if step else 0.5 * dt)
        if not _plan_search(model, state, dt):
            return DIVERGED
        _find_contact_forces(modules, dt, last)
        _kick_wheels(state, dt, (steps - step - 0.5) * dt)
        _step_links(modules, model.link_steps, link_dt, last)
        state.clock += dt
    drift(track.links, 0.5 * link_dt)
    _gather_wheel_loads(state, interval)
    return STEPPED if math.isfinite(state.response[0]) else DIVERGED
