"""A pump and a motor for each track, with leakage, relief valves and the engine's power limit."""

from host_solver.drive.engine import book_engine
from host_solver.drive.model import DriveModel
from host_solver.drive.state import DriveState
from host_solver.state import HostState
from mechanics.compiled.kernel import stage
from mechanics.vectors import clamp

_HALVINGS = 30


@stage
def _pump(model: DriveModel, state: DriveState, host: HostState, speed: float) -> float:
    """Set the shafts' torques for pumps that deliver `speed`. Returns the oil's power."""
    shafts, pumps, power = state.shafts, model.pumps, 0.0
    for i in range(len(model.sprockets)):
        if shafts.powered[i]:
            each, delivered = model.sprockets[i], speed * shafts.share[i]
            lead = delivered + shafts.parting[i] - host.speed[each.dof]
            sealed = each.shaft_stiffness * shafts.twist[i] + each.shaft_damping * lead
            leaky = sealed / (1.0 + each.shaft_damping * pumps.slip)
            shafts.torque[i] = clamp(leaky, -pumps.relief_torque, pumps.relief_torque)
            power += shafts.torque[i] * delivered
    return power


@stage
def step_hydrostatic(model: DriveModel, state: DriveState, host: HostState, dt: float) -> None:
    shafts, pumps, mean_share = state.shafts, model.pumps, 0.0
    for i in range(len(model.sprockets)):
        shafts.share[i] = 1.0 + 2.0 * min(model.sprockets[i].side * state.steering, 0.0)
        mean_share += shafts.share[i] / len(model.sprockets)
    speed = pumps.top_speed * state.direction * state.throttle * (1.0 - state.brake)
    available = pumps.power * model.efficiency
    power = _pump(model, state, host, speed)
    if power > available:  # all pumps are destroked alike, so a turn keeps its radius
        too_fast, speed = speed, 0.0
        for _ in range(_HALVINGS):
            middle = 0.5 * (speed + too_fast)
            if _pump(model, state, host, middle) > available:
                too_fast = middle
            else:
                speed = middle
        power = _pump(model, state, host, speed)

    taken = power / model.efficiency if power > 0.0 else power * model.efficiency
    state.books.powertrain_loss += (taken - power) * dt
    for i in range(len(model.sprockets)):
        if shafts.powered[i]:
            each, torque = model.sprockets[i], shafts.torque[i]
            damper = torque - each.shaft_stiffness * shafts.twist[i]
            motor = host.speed[each.dof] + damper / each.shaft_damping
            shafts.fed_angle[i] = motor * dt
            state.books.powertrain_loss += torque * (speed * shafts.share[i] - motor) * dt
    state.nominal_speed = speed * model.radius * mean_share
    state.gear = int(state.direction)
    state.engine_torque = taken / pumps.engine_speed
    book_engine(model, state, pumps.engine_speed, dt)
