"""What a solution has done to one string: its stretch, its loads on the host, and its work."""

import math

from host_solver.dense import write_spatial
from host_solver.implicit.system import Linear, applied
from host_solver.model import HostModel
from host_solver.state import HostState, Port
from host_solver.strings.loop import along_way, force_along, way_of
from host_solver.strings.losses import book_drag
from host_solver.strings.model import NEVER, StringModel, StringState, Sums
from host_solver.strings.traction import ACROSS, applied_traction
from mechanics.compiled.kernel import kernel, stage
from mechanics.spatial import (
    NULL,
    Spatial,
    add,
    add_scaled,
    motion_at,
    power,
    scale,
    subtract,
    wrench_from,
)
from mechanics.vectors import UP, cross, norm

_SLACKEST = 1e-6  # of the track's load


@kernel
def _mean_velocity(host: HostState, body: int, dof: int, dt: float) -> Spatial:
    """The one that does the work of a step."""
    return add_scaled(host.velocity[body], host.carried_acceleration[dof], 0.5 * dt)


@kernel
def _write(host: HostState, port: Port, place: int, body: int, wrench: Spatial) -> None:
    write_spatial(port.mean_wrench, 6 * place, wrench_from(wrench, -host.position[body]))


@kernel
def _pull(host: HostState, model: StringModel, state: StringState, way: int, dt: float) -> float:
    """Stretch a way on. Returns the work that it does."""
    speed = along_way(model, state, way, host.speed)
    acceleration = along_way(model, state, way, host.acceleration)
    tension, before = applied(state.pulling[way], acceleration), state.tension[way]
    shortening = dt * (speed + 0.5 * dt * acceleration)
    # Its tension is that of the step's end, and not its start. That damps it.
    state.numerical_loss -= (tension - before) * shortening
    state.stretch[way] -= dt * (speed + dt * acceleration)
    state.tension[way] = max(tension, _SLACKEST * model.load)
    state.pulling[way] = Linear(tension, 0.0)
    return tension * shortening


@stage
def book_string(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState, time: float
) -> None:
    port, count, dt = host.ports[model.port], len(model.wheels), host_model.interval
    work = _pull(host, model, state, 0, dt) + _pull(host, model, state, 1, dt)
    first, second = state.pulling[0].force, state.pulling[1].force
    frame_velocity = _mean_velocity(host, model.frame, model.frame_dof, dt)
    run = host.acceleration[model.run_dof] * model.run_radius
    run_speed = host.speed[model.run_dof] * model.run_radius + 0.5 * dt * run
    on_frame, pull = applied_traction(
        state.traction, host.carried_acceleration[model.frame_dof], run
    )
    sliding = dt * (power(frame_velocity, on_frame) + pull * run_speed)
    pressing = dt * power(frame_velocity, state.bending)
    on_frame = add(on_frame, state.bending)
    on_frame = add_scaled(on_frame, state.pulls[count + 1], first)
    on_frame = add_scaled(on_frame, state.pulls[count + 2], second)

    ground = on_frame.linear
    for wheel in range(count):
        body, dof, place, radius, mass, _, _, _, _ = model.wheels[wheel]
        motion, hub, borne = host.carried_acceleration[dof], host.position[body], NULL
        for index in range(2 * wheel, 2 * wheel + 2):
            direction, force = state.supports[index]
            borne = add_scaled(borne, direction, applied(force, power(motion, direction)))
        wrench = add_scaled(borne, state.pulls[wheel], second if way_of(model, wheel) else first)
        wrench = add_scaled(wrench, state.pulls[count], 0.0 if wheel else second)
        weight = state.weights[wheel] - motion_at(motion, hub).linear * mass
        velocity, carried = _mean_velocity(host, body, dof, dt), Spatial(cross(hub, weight), weight)
        pressing += dt * power(velocity, borne)
        work += dt * power(velocity, carried)
        ground, wrench = ground + wrench.linear, add(wrench, carried)
        load = norm(wrench.linear)
        state.borne[wheel], state.loads[wheel] = norm(borne.linear), load
        # No joint feels whether the frame or a wheel takes the force across the track.
        rim = state.hubs[wheel] - UP * (radius + model.shoe.depth)
        aside = scale(force_along(state, rim, ACROSS), state.sideways[wheel])
        wrench, on_frame, state.sideways[wheel] = add(wrench, aside), subtract(on_frame, aside), 0.0
        _write(host, port, place, body, wrench)
        state.impulses[place] += wrench.linear * dt
        state.peaks[place] = max(state.peaks[place], norm(wrench.linear))
    _write(host, port, len(port.loads) - 1, model.frame, on_frame)

    state.pressing_loss -= pressing
    state.sliding_loss -= sliding
    for dof, inertia in (
        (model.sprocket_dof, model.sprocket_inertia),
        (model.run_dof, model.run_inertia),
    ):
        change = dt * host.acceleration[dof]
        work -= inertia * change * (host.speed[dof] + 0.5 * change)
    port.work += work + pressing + sliding + book_drag(host, model, state, dt)

    one, other, sums = model.ways[0].length, model.ways[1].length, state.sums
    whirl = model.density * run_speed * run_speed
    mean = (first * one + second * other) / (one + other) + whirl
    peak = max(sums.peak_tension, first + whirl, second + whirl)
    state.sums = Sums(sums.seconds + dt, sums.tension + mean * dt, peak, sums.ground + ground * dt)
    if model.capstan > 0.0 and state.slipped == NEVER and not host.settling:
        ratio = abs(math.log(state.tension[0] / state.tension[1]))
        state.slipped = time if ratio > model.capstan * state.wraps[0] else NEVER
