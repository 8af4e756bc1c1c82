"""The compiled entry points: the host's two halves of an exchange, and catching up with edits."""

from host_solver.constraint_rows import aim_rows
from host_solver.crba import compose_inertia, factorise
from host_solver.dense import add_multiple, inner, write_spatial, write_turn, write_vector
from host_solver.forces import load_bearings
from host_solver.integrator import accelerate, assemble, correct, substep, update_forces
from host_solver.kinematics import frame_of
from host_solver.mobility import update_mobility
from host_solver.model import AFTER, BEFORE, HostModel, Interface
from host_solver.state import AT_UPPER, HELD, OK, STALE, HostState, Port
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import call_address
from mechanics.spatial import add, motion_at
from mechanics.vectors import cross
from protocol.interface import (
    ACCELERATION,
    ANGULAR_ACCELERATION,
    ANGULAR_VELOCITY,
    IMPULSE,
    IMPULSE_INTEGRAL,
    ORIENTATION,
    POSITION,
)


@entry
def refresh(model: HostModel, state: HostState) -> int:
    """Bring a stale state up to date."""
    if state.displaced:
        rows = state.rows
        for row in range(len(rows.status)):  # a motor on a speed command keeps its joint as set
            rows.status[row] = HELD if rows.least[row] < rows.greatest[row] else AT_UPPER
        status = assemble(model, state)
        if status != OK:
            return status
        for i in range(len(model.laws)):
            state.springs.anchor[i] = state.springs.readings.deflection[i]
        state.mobility_age = model.mobility_period
    elif model.is_implicit:  # its step keeps none of the articulated inertias
        assemble(model, state)
    correct(model, state, True)
    add_multiple(state.speed, state.acceleration, 1.0)
    update_forces(model, state)
    state.stale = state.displaced = False
    return OK


@kernel
def _mobility_is_due(model: HostModel, state: HostState) -> bool:
    rows, due = state.rows, state.mobility_age >= model.mobility_period
    for row in range(len(rows.status)):
        held = rows.status[row] == HELD
        due |= held != rows.held_in_mobility[row]
        rows.held_in_mobility[row] = held
    return due


@stage
def _write_motion(model: HostModel, state: HostState, interface: Interface, port: Port) -> None:
    for i in range(len(interface.bodies)):
        body, motion = interface.bodies[i], port.motion[i]
        position, orientation, velocity = frame_of(model, state, body)
        spatial = add(state.bias[body], state.carried_acceleration[model.joints[body].carrier])
        angular, linear = motion_at(spatial, state.position[body])
        write_vector(motion, POSITION, position)
        write_turn(motion, ORIENTATION, orientation)
        write_spatial(motion, ANGULAR_VELOCITY, velocity)
        write_vector(motion, ANGULAR_ACCELERATION, angular)
        write_vector(motion, ACCELERATION, linear + cross(velocity.angular, velocity.linear))
        # Taking the track's force out through the mobility that it will put it back through
        # leaves a stale mobility to act on changes of force only.
        for part in range(6):
            response = inner(port.mobility[6 * i + part], port.mean_wrench)
            motion[ANGULAR_ACCELERATION + part] -= response


@entry
def publish(model: HostModel, state: HostState) -> int:
    if state.stale:
        return STALE
    if model.is_implicit:
        assemble(model, state)
    aim_rows(model, state, model.interval)
    accelerate(model, state, 0.0, True)
    due = _mobility_is_due(model, state)
    if due:
        compose_inertia(model, state)
        factorise(model, state)
        state.mobility_age = 0
        state.mobility_changed = True
    for track in range(len(state.ports)):
        if due:
            update_mobility(model, state, model.interfaces[track], state.ports[track])
        _write_motion(model, state, model.interfaces[track], state.ports[track])
    return OK


@kernel
def _read_loads(port: Port, interval: float) -> None:
    """Find the wrench, linear in time, that has the track's impulse and its integral."""
    for i in range(len(port.loads)):
        for part in range(6):
            impulse = port.loads[i, IMPULSE + part]
            lag = 0.5 * interval * impulse - port.loads[i, IMPULSE_INTEGRAL + part]
            port.mean_wrench[6 * i + part] = impulse / interval
            port.wrench_rate[6 * i + part] = 12.0 * lag / (interval * interval * interval)


@kernel
def tell_sensors(model: HostModel, state: HostState, phase: int) -> None:
    if model.sensors.sense:
        call_address(model.sensors.sense, (model, state, model.sensors.sensors, phase))


@entry
def advance(model: HostModel, state: HostState) -> int:
    if state.stale:
        return STALE
    tell_sensors(model, state, BEFORE)
    if model.contacts.press:
        call_address(model.contacts.press, (model, state, model.contacts.elements))
    for track in range(len(state.ports)):
        _read_loads(state.ports[track], model.interval)
    load_bearings(model, state)
    for row in range(len(state.rows.mean_effort)):
        state.rows.mean_effort[row] = 0.0
    dt = model.interval / model.substeps
    for i in range(model.substeps):
        status = substep(model, state, i * dt, dt)
        if status != OK:
            return status
    tell_sensors(model, state, AFTER)
    state.exchanges += 1
    state.mobility_age += 1
    state.mobility_changed = False
    return OK
