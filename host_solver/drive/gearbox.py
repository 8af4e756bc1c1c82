"""An engine, a clutch or a converter, a gearbox and its steering, stepped against the shafts."""

from host_solver.drive.couplings import Ends, couple
from host_solver.drive.differentials import standing_torque
from host_solver.drive.engine import book_engine, engine_torque
from host_solver.drive.model import GEAR, DriveModel, Gearbox
from host_solver.drive.state import UNUSED, DriveState
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.vectors import clamp


@stage
def _shift(box: Gearbox, state: DriveState, dt: float) -> None:
    gear, speed = state.gear, state.output_speed
    state.since_shift += dt
    if state.inputs.source[GEAR] != UNUSED:
        gear = int(state.inputs.value[GEAR])
    elif state.direction < 0.0:
        gear = -1
    elif gear < 1:
        gear = 1
    elif state.since_shift >= box.shift_interval:
        now, lower = box.ratios[gear + 1] * speed, box.ratios[gear] * speed
        if now > box.upshift and gear + 2 < len(box.ratios):
            gear += 1
        elif now < box.downshift and gear > 1 and lower < 0.9 * box.upshift:  # or it would hunt
            gear -= 1
    if gear != state.gear:
        state.gear = gear
        state.since_shift = 0.0


@kernel
def _is_braked(model: DriveModel, state: DriveState, track: int) -> bool:
    """An inner track is slowed by its slipping clutch while it pulls, and else by its brake."""
    inner = model.gearbox.clutch_brake and state.shafts.share[track] < 1.0
    return inner and state.shafts.torque[track] * state.output_speed < 0.0


@kernel
def _load_share(model: DriveModel, state: DriveState, track: int) -> float:
    """How much of a shaft's torque the gearbox feels."""
    if not model.gearbox.clutch_brake:
        return state.shafts.share[track]
    return 0.0 if _is_braked(model, state, track) else 1.0


@stage
def _pivot_in_neutral(model: DriveModel, state: DriveState, host: HostState) -> None:
    """First gear drives the sides against each other, and leaves their mean speed free."""
    box, shafts, was_pivoting = model.gearbox, state.shafts, state.pivoting
    torque, damping, speed, sides = 0.0, 0.0, 0.0, 0.0
    for i in range(len(model.sprockets)):
        each = model.sprockets[i]
        torque += standing_torque(model, state, host, i)
        damping, sides = damping + each.shaft_damping, sides + abs(each.side)
        speed += host.speed[each.dof] / len(model.sprockets)
    steers = state.steering != 0.0 and sides > 0.0 and not box.clutch_brake
    state.pivoting = state.gear == 0 and steers
    for i in range(len(model.sprockets) if state.pivoting else 0):
        shafts.parting[i] = -torque / damping
    if was_pivoting and not state.pivoting:  # the output is braked to the speed of the tracks
        state.books.powertrain_loss += 0.5 * box.output_inertia * (state.output_speed**2 - speed**2)
        state.output_speed = speed


@stage
def step_gearbox(model: DriveModel, state: DriveState, host: HostState, dt: float) -> None:
    box, shafts, books = model.gearbox, state.shafts, state.books
    _shift(box, state, dt)
    if state.gear == 0 or state.pivoting:
        _pivot_in_neutral(model, state, host)

    # The shafts' dampers are implicit on this side, which may have no inertia of its own.
    inertia, momentum = box.output_inertia, box.output_inertia * state.output_speed
    for i in range(len(model.sprockets)):
        if shafts.powered[i]:
            each = model.sprockets[i]
            turn = each.side * state.steering
            shafts.share[i] = (0.0 if state.pivoting else 1.0) + (
                min(turn, 0.0) if box.clutch_brake else turn * model.steering_ratio
            )
            felt = _load_share(model, state, i) * dt
            inertia += felt * each.shaft_damping * shafts.share[i]
            momentum += felt * each.shaft_damping * (host.speed[each.dof] - shafts.parting[i])
            momentum -= felt * each.shaft_stiffness * shafts.twist[i]
    inertia = max(inertia, 1e-12)

    state.engine_torque = engine_torque(box, state.engine_speed, state.throttle)
    free_engine = state.engine_speed + dt * state.engine_torque / box.engine_inertia
    engine, output, _ = couple(model, state, Ends(free_engine, momentum / inertia, inertia), dt)
    taken = (free_engine - engine) * box.engine_inertia / dt
    state.output_torque = (output * inertia - momentum) / dt

    mean_engine = 0.5 * (state.engine_speed + engine)
    mean_output = 0.5 * (state.output_speed + output)
    books.powertrain_loss += (taken * mean_engine - state.output_torque * mean_output) * dt
    for i in range(len(model.sprockets)):
        if shafts.powered[i]:
            each, share = model.sprockets[i], shafts.share[i]
            felt, braked = _load_share(model, state, i), _is_braked(model, state, i)
            lead = share * output + shafts.parting[i] - host.speed[each.dof]
            torque = each.shaft_stiffness * shafts.twist[i] + each.shaft_damping * lead
            speed = share * mean_output + shafts.parting[i]
            if braked and abs(torque) > model.brake_torque:
                held = clamp(torque, -model.brake_torque, model.brake_torque)
                speed += (held - torque) / each.shaft_damping
                torque = held
            shafts.torque[i] = torque
            shafts.fed_angle[i] = speed * dt
            books.powertrain_loss += torque * (felt * mean_output - speed) * dt
    book_engine(model, state, mean_engine, dt)
    state.engine_speed = engine
    state.output_speed = output
    books.kinetic = rotating_energy(box, state)


@kernel
def rotating_energy(box: Gearbox, state: DriveState) -> float:
    engine, output = state.engine_speed, state.output_speed
    return 0.5 * (box.engine_inertia * engine * engine + box.output_inertia * output * output)
