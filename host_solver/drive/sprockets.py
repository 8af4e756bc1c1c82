"""What each sprocket's motor is told: a speed, a torque, or its shaft's torque and its brake."""

from host_solver.drive.inputs import set_motor
from host_solver.drive.model import DIRECT, SPEED, THROTTLE, DriveModel
from host_solver.drive.state import OVERRIDDEN, UNUSED, DriveState
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.vectors import clamp

_STALL = 0.01  # of the commanded speed: a power limit gives no more torque below this


@kernel
def _is_operated(model: DriveModel, state: DriveState, slot: int) -> bool:
    """Whether the driver's controls, and not its own inputs, command a sprocket."""
    source = state.inputs.source
    own = max(source[slot], source[slot + 1])
    if own != UNUSED:
        return max(source[THROTTLE], source[SPEED]) > own
    touched = source[model.yaw_slot] != UNUSED
    for control in range(SPEED + 1):
        touched |= source[control] != UNUSED
    return touched


@stage
def connect_shafts(model: DriveModel, state: DriveState) -> bool:
    """Returns whether the powertrain, or a differential, drives any track."""
    driving = False
    for i in range(len(model.sprockets)):
        each = model.sprockets[i]
        powered = (model.kind != DIRECT or each.branches > 0) and _is_operated(
            model, state, each.slot
        )
        state.shafts.powered[i] = powered
        driving |= powered
    return driving


@stage
def _speed_command(model: DriveModel, state: DriveState, track: int, dt: float) -> float:
    each, inputs, shafts = model.sprockets[track], state.inputs, state.shafts
    if _is_operated(model, state, each.slot):
        wanted = state.wanted_speed * (1.0 + each.side * state.steering) / each.radius
        wanted += each.side * state.turn_speed / each.radius
        shafts.catching_up[track] = True
    elif inputs.source[each.slot] == UNUSED:
        wanted = inputs.start[each.slot]
    else:
        wanted = inputs.value[each.slot]
    if shafts.catching_up[track] or inputs.source[each.slot] == OVERRIDDEN:
        last, step = shafts.speed_command[track], model.acceleration_limit * dt / each.radius
        shafts.catching_up[track] = (
            abs(wanted - last) > step or inputs.source[each.slot] == OVERRIDDEN
        )
        return clamp(wanted, last - step, last + step)
    return wanted


@stage
def command_sprockets(model: DriveModel, state: DriveState, host: HostState, dt: float) -> None:
    shafts, source, nominal = state.shafts, state.inputs.source, 0.0
    for i in range(len(model.sprockets)):
        each = model.sprockets[i]
        speed = host.speed[each.dof]
        nominal += speed * each.radius / len(model.sprockets)
        shafts.sprocket_angle[i] = host.coordinate[each.dof]
        shafts.sprocket_work[i] = host.rows.work[each.row]
        by_torque = source[each.slot + 1] > source[each.slot] and not _is_operated(
            model, state, each.slot
        )
        if shafts.powered[i] or by_torque:
            torque = shafts.torque[i] if shafts.powered[i] else state.inputs.value[each.slot + 1]
            torque, brake = clamp(torque, -each.limit, each.limit), state.brake * model.brake_torque
            set_motor(host.rows, each.row, 0.0, torque - brake, torque + brake)
            shafts.by_speed[i] = False
            shafts.catching_up[i] = True
        else:
            if not shafts.by_speed[i]:
                shafts.speed_command[i] = speed
                shafts.by_speed[i] = True
            command = _speed_command(model, state, i, dt)
            limit = min(each.limit, model.power_limit / max(abs(speed), _STALL * abs(command)))
            set_motor(host.rows, each.row, command, -limit, limit)
            shafts.speed_command[i] = command
    if model.kind == DIRECT:
        state.nominal_speed = nominal


@stage
def book_shafts(model: DriveModel, state: DriveState, host: HostState) -> None:
    """Wind the shafts on by what their ends did, and book their dampers and the brakes."""
    shafts, books, elastic = state.shafts, state.books, 0.0
    for i in range(len(model.sprockets)):
        each = model.sprockets[i]
        if shafts.powered[i]:
            turned = host.coordinate[each.dof] - shafts.sprocket_angle[i]
            wound, torque = shafts.fed_angle[i] - turned, shafts.torque[i]
            shafts.twist[i] += wound
            work = host.rows.work[each.row] - shafts.sprocket_work[i]
            books.sprocket_work += work
            books.brake_loss += torque * turned - work
            books.powertrain_loss += torque * wound
        else:
            shafts.twist[i] = 0.0
            shafts.torque[i] = 0.0
        elastic += 0.5 * each.shaft_stiffness * shafts.twist[i] * shafts.twist[i]
    books.powertrain_loss -= elastic - books.elastic
    books.elastic = elastic
