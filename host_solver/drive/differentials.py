"""Open differentials: the speeds by which their shafts part, so that their torques are equal."""

from __future__ import annotations

from host_solver.drive.model import DriveModel
from host_solver.drive.state import DriveState
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.vectors import clamp


@kernel
def standing_torque(model: DriveModel, state: DriveState, host: HostState, track: int) -> float:
    """Of a shaft, if its driven end stood still."""
    each = model.sprockets[track]
    return (
        each.shaft_stiffness * state.shafts.twist[track] - each.shaft_damping * host.speed[each.dof]
    )


@stage
def balance_shafts(model: DriveModel, state: DriveState, host: HostState) -> None:
    """A differential's branches have equal rates, so the speed of its input drops out."""
    shafts = state.shafts
    for i in range(len(model.sprockets)):
        own, shafts.parting[i] = model.sprockets[i], 0.0
        if own.branches == 0:
            continue
        whole, branch, damping, powered = 0.0, 0.0, 0.0, True
        for other in range(len(model.sprockets)):
            each, torque = model.sprockets[other], standing_torque(model, state, host, other)
            if each.branches and each.differential == own.differential:
                whole, powered = whole + torque, powered and shafts.powered[other]
                if each.branch == own.branch:
                    branch, damping = branch + torque, damping + each.shaft_damping
        if powered:
            shafts.parting[i] = (whole / own.branches - branch) / damping


@stage
def turn_differentials(model: DriveModel, state: DriveState, host: HostState, dt: float) -> None:
    """With no powertrain, their inputs turn at the speed that the driver wants."""
    shafts, step = state.shafts, model.acceleration_limit * dt / model.radius
    change = clamp(state.wanted_speed / model.radius - state.output_speed, -step, step)
    state.output_speed += change
    for i in range(len(model.sprockets)):
        if shafts.powered[i]:
            each = model.sprockets[i]
            fed = state.output_speed * model.radius / each.radius + shafts.parting[i]
            standing = standing_torque(model, state, host, i)
            limit = min(each.limit, model.power_limit / max(abs(state.output_speed), 1e-9))
            shafts.torque[i] = clamp(standing + each.shaft_damping * fed, -limit, limit)
            # At its limit the drive gives way, and winds up nothing.
            shafts.fed_angle[i] = (shafts.torque[i] - standing) / each.shaft_damping * dt
            state.books.engine_work += shafts.torque[i] * shafts.fed_angle[i]
            state.books.gross_engine_work += abs(shafts.torque[i] * shafts.fed_angle[i])
