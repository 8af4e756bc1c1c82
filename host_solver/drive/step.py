"""The drive's two halves of an exchange. The host's state must not be stale."""

from host_solver.drive.actuators import command_actuators
from host_solver.drive.differentials import balance_shafts, turn_differentials
from host_solver.drive.driver import operate
from host_solver.drive.gearbox import step_gearbox
from host_solver.drive.hydrostatic import step_hydrostatic
from host_solver.drive.inputs import read_schedules
from host_solver.drive.loads import apply_loads, load_power
from host_solver.drive.model import DIRECT, GEARED, DriveModel
from host_solver.drive.sprockets import book_shafts, command_sprockets, connect_shafts
from host_solver.drive.state import DriveState
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, stage


@stage
def command(
    model: DriveModel, state: DriveState, host_model: HostModel, host: HostState, time: float
) -> None:
    """Before `publish`, for the exchange that begins at `time`."""
    dt = host_model.interval
    read_schedules(model, state, time, dt)
    operate(model, state, host_model, host)
    driving = connect_shafts(model, state)
    balance_shafts(model, state, host)
    if not driving:
        state.engine_torque = state.output_torque = 0.0
        state.fuel_rate = 0.0
        if model.kind == DIRECT:
            state.output_speed = state.nominal_speed / model.radius
    elif model.kind == GEARED:
        step_gearbox(model, state, host, dt)
    elif model.kind == DIRECT:
        turn_differentials(model, state, host, dt)
    else:
        step_hydrostatic(model, state, host, dt)
    command_sprockets(model, state, host, dt)
    command_actuators(model, state, host_model, host, time)
    if len(model.loads):
        apply_loads(model, state, host, dt)
        state.load_power = load_power(model, host)


@stage
def observe(model: DriveModel, state: DriveState, host_model: HostModel, host: HostState) -> None:
    """After `advance`."""
    book_shafts(model, state, host)
    state.engine_power = state.engine_torque * state.engine_speed
    if len(model.loads):
        work = 0.5 * (state.load_power + load_power(model, host)) * host_model.interval
        state.books.load_work += work
        state.books.gross_load_work += abs(work)
    for row in range(len(state.effort_sum)):
        state.effort_sum[row] += host.rows.mean_effort[row]
    state.exchanges += 1


@entry
def command_entry(
    model: DriveModel, state: DriveState, host_model: HostModel, host: HostState, time: float
) -> None:
    command(model, state, host_model, host, time)


@entry
def observe_entry(
    model: DriveModel, state: DriveState, host_model: HostModel, host: HostState
) -> None:
    observe(model, state, host_model, host)
