"""What loops and motors ask of the accelerations: their rows, targets and bounds."""

import math

from host_solver.aba import pass_inward_from
from host_solver.dense import clear
from host_solver.model import COORDINATE, LEAD, HostModel
from host_solver.state import AT_UPPER, HELD, HostState, Rows
from mechanics.compiled.kernel import kernel, stage
from mechanics.spatial import cross_wrench, motion_at, power, scale, subtract
from mechanics.vectors import cross, dot, rotate


@kernel
def _add_coordinate(model: HostModel, state: HostState, row: int, dof: int, factor: float) -> None:
    rows, whitened = state.rows, factor * state.pivot_scale[dof]
    rows.jacobian[row, dof] += factor
    rows.whitened[row, dof] += whitened
    passed_on = scale(state.released[dof], -whitened)
    pass_inward_from(model, state, model.dofs[dof].parent, passed_on, rows.whitened[row])


@stage
def update_rows(model: HostModel, state: HostState) -> None:
    """Needs the rows' readings and the articulated inertias."""
    rows = state.rows
    for row in range(len(rows.jacobian)):
        gauge, jacobian, whitened = model.rows.each[row], rows.jacobian[row], rows.whitened[row]
        clear(jacobian)
        clear(whitened)
        if gauge.kind == COORDINATE or gauge.kind == LEAD:
            _add_coordinate(model, state, row, gauge.dof, 1.0)
            if gauge.kind == LEAD:
                _add_coordinate(model, state, row, gauge.leader, -gauge.ratio)
            continue
        for body, sign in ((gauge.body_b, 1.0), (gauge.body_a, -1.0)):
            if body != len(model.joints):
                dof, wrench = model.joints[body].carrier, scale(rows.readings.direction[row], sign)
                pass_inward_from(model, state, dof, wrench, whitened)
                while dof != len(model.dofs):
                    jacobian[dof] += power(state.axis[dof], wrench)
                    dof = model.dofs[dof].parent
    rows.basis_is_current = False


@kernel
def set_status(rows: Rows, row: int, status: int) -> None:
    if (status == HELD) != (rows.status[row] == HELD):
        rows.basis_is_current = False
    rows.status[row] = status


@stage
def aim_rows(model: HostModel, state: HostState, time_left: float) -> None:
    """Loops are to stay closed, and motors to ramp to their commands in `time_left`."""
    rows = state.rows
    for row in range(len(rows.jacobian)):
        gauge, least, greatest = model.rows.each[row], rows.least[row], rows.greatest[row]
        rows.lower[row], rows.upper[row] = least, greatest
        if least == greatest:
            set_status(rows, row, AT_UPPER)
        elif math.isinf(greatest):
            set_status(rows, row, HELD)
        if gauge.kind == COORDINATE:
            rows.target[row] = (rows.command[row] - state.speed[gauge.dof]) / time_left
            continue
        if gauge.kind == LEAD:
            rows.target[row] = 0.0
            continue
        # The gauge's second derivative at constant speeds. Its direction is carried by body a,
        # but its line of action follows a point of body b.
        a, b, direction = gauge.body_a, gauge.body_b, rows.readings.direction[row]
        relative = subtract(state.velocity[b], state.velocity[a])
        point = state.position[b] + rotate(state.rotation[b], gauge.point_b)
        rows.target[row] = -(
            power(subtract(state.bias[b], state.bias[a]), direction)
            + power(relative, cross_wrench(state.velocity[a], direction))
            + dot(relative.angular, cross(motion_at(relative, point).linear, direction.linear))
        )
