"""The linear system of one step: the inertia, with what stiff forces add to it.

A force is taken at the end of the step. It is its value were no speed to change, less an
*impedance* times the acceleration along it: h^2 k for a spring, and h c for a damper. One that
acts on a single body adds to that body's inertia, and any other to the matrix itself.
"""

import math
from typing import NamedTuple

import numpy as np

from host_solver.constraint_rows import aim_rows
from host_solver.constraints import constrain
from host_solver.dense import clear, inner, read_spatial
from host_solver.model import COORDINATE, LEAD, Gauge, HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Array, Column, Floats, Matrix, Struct, Zeros
from mechanics.spatial import (
    NO_INERTIA,
    NULL,
    ArticulatedInertia,
    Spatial,
    add,
    add_articulated,
    add_scaled,
    articulated_times,
    as_articulated,
    power,
    wrench_from,
)


class Linear(NamedTuple):
    """A force along one direction."""

    force: float  # N or N m, with no acceleration
    impedance: float  # kg or kg m^2


NO_FORCE = Linear(0.0, 0.0)


class SpringStep(NamedTuple):
    damper: Linear
    stop: Linear
    friction: Linear


class Carried(NamedTuple):
    inertia: ArticulatedInertia
    wrench: Spatial


class System(Struct):
    own: Column[Carried]  # (dofs + 1,) of the bodies of which each dof is the carrier
    loaded: Column[Carried]  # the same with the stiff forces, and then with all that it carries
    matrix: Matrix  # (dofs, dofs), lower; then L of L^T L
    per_pivot: Array  # (dofs,) one over the diagonal of L
    effort: Array  # (dofs,)
    gradient: Array  # (dofs,) of one gauge, at `entries`
    entries: Column[int]  # dofs, falling
    springs: Column[SpringStep]
    solutions: int  # so far


def new_system(model: HostModel) -> System:
    dofs = len(model.dofs)
    return System(
        **dict.fromkeys(("own", "loaded", "entries"), Zeros(dofs + 1)),
        **dict.fromkeys(("per_pivot", "effort", "gradient"), np.zeros(dofs + 1)),
        matrix=np.zeros((dofs, dofs)),
        springs=Zeros(len(model.laws)),
    )


@kernel
def applied(given: Linear, acceleration: float) -> float:
    return given.force - given.impedance * acceleration


@kernel
def with_load(carried: Carried, inertia: ArticulatedInertia, wrench: Spatial) -> Carried:
    return Carried(add_articulated(carried.inertia, inertia), add(carried.wrench, wrench))


@stage
def gather_bodies(model: HostModel, host: HostState, system: System) -> None:
    """Their inertia, their own forces, and those of the ports that are held over the step."""
    own = system.own
    for dof in range(len(own)):
        own[dof] = Carried(as_articulated(NO_INERTIA), NULL)
        host.carried_acceleration[dof] = NULL
    clear(host.acceleration)
    for body in range(len(model.joints)):
        dof = model.joints[body].carrier
        own[dof] = with_load(own[dof], as_articulated(host.inertia[body]), host.wrench[body])
    for port in range(model.contact_port, len(host.ports)):
        bodies, wrenches = model.interfaces[port].bodies, host.ports[port].mean_wrench
        for i in range(len(bodies)):
            wrench = wrench_from(read_spatial(wrenches, 6 * i), host.position[bodies[i]])
            dof = model.joints[bodies[i]].carrier
            own[dof] = Carried(own[dof].inertia, add(own[dof].wrench, wrench))


@stage
def begin_system(host: HostState, system: System) -> None:
    matrix, own, loaded = system.matrix, system.own, system.loaded
    for dof in range(len(matrix)):
        loaded[dof], system.effort[dof] = own[dof], host.joint_effort[dof]
        for other in range(dof + 1):
            matrix[dof, other] = 0.0


@stage
def find_gradient(
    model: HostModel, host: HostState, system: System, gauge: Gauge, direction: Spatial
) -> int:
    """Of a gauge between two bodies. Returns the number of its `entries`."""
    ground, count = len(model.dofs), 0
    a = ground if gauge.body_a == len(model.joints) else model.joints[gauge.body_a].carrier
    b = ground if gauge.body_b == len(model.joints) else model.joints[gauge.body_b].carrier
    while a != b:  # what carries both does not change it
        on_b = a == ground or (b != ground and b > a)
        dof, along = (b, 1.0) if on_b else (a, -1.0)
        system.entries[count] = dof
        system.gradient[dof], count = along * power(host.axis[dof], direction), count + 1
        a, b = (a, model.dofs[b].parent) if on_b else (model.dofs[a].parent, b)
    return count


@kernel
def add_along(
    system: System, entries: Column[int], count: int, gradient: Floats, given: Linear
) -> None:
    """A force whose `gradient` is zero but at the first so many `entries`, which fall."""
    matrix, effort = system.matrix, system.effort
    for i in range(count):
        dof = entries[i]
        effort[dof] += given.force * gradient[dof]
        scaled = given.impedance * gradient[dof]
        for j in range(i, count):
            matrix[dof, entries[j]] += scaled * gradient[entries[j]]


@stage
def _compose(model: HostModel, host: HostState, system: System) -> None:
    """The composite-body algorithm, for inertias that are not those of rigid bodies."""
    ground, loaded, matrix, axes = len(model.dofs), system.loaded, system.matrix, host.axis
    for dof in range(ground - 1, -1, -1):
        inertia, wrench = loaded[dof]
        momentum, ancestor = articulated_times(inertia, axes[dof]), dof
        system.effort[dof] += power(axes[dof], wrench)
        while ancestor != ground:
            matrix[dof, ancestor] += power(axes[ancestor], momentum)
            ancestor = model.dofs[ancestor].parent
        parent = model.dofs[dof].parent
        loaded[parent] = with_load(loaded[parent], inertia, wrench)


@stage
def _factorise(system: System) -> None:
    """From the leaves, so that branches which no force joins stay apart."""
    matrix, entries = system.matrix, system.entries
    for dof in range(len(matrix) - 1, -1, -1):
        per_pivot, count = 1.0 / math.sqrt(matrix[dof, dof]), 0
        system.per_pivot[dof] = per_pivot
        for other in range(dof):
            if matrix[dof, other] != 0.0:
                matrix[dof, other] *= per_pivot
                entries[count], count = other, count + 1
        for i in range(count):
            other = entries[i]
            ratio = matrix[dof, other]
            for j in range(i + 1):
                matrix[other, entries[j]] -= ratio * matrix[dof, entries[j]]


@stage
def _whiten(system: System, given: Floats, whitened: Floats) -> None:
    matrix = system.matrix
    for dof in range(len(matrix)):
        whitened[dof] = given[dof]
    for dof in range(len(matrix) - 1, -1, -1):
        if whitened[dof] != 0.0:
            part = whitened[dof] = whitened[dof] * system.per_pivot[dof]
            for other in range(dof):
                whitened[other] -= matrix[dof, other] * part


@stage
def aim_constraints(model: HostModel, host: HostState, system: System) -> None:
    """A loop is to close in this step, whatever gap the last has left."""
    rows, dt = host.rows, model.interval
    aim_rows(model, host, dt)
    for row in range(len(rows.jacobian)):
        gauge, jacobian = model.rows.each[row], rows.jacobian[row]
        if gauge.kind != COORDINATE and gauge.kind != LEAD:  # whose rows never change
            for i in range(find_gradient(model, host, system, gauge, rows.readings.direction[row])):
                jacobian[system.entries[i]] = system.gradient[system.entries[i]]
        if row < model.loop_rows:
            closing = rows.readings.deflection[row] / dt + inner(jacobian, host.speed)
            rows.target[row] = -closing / dt


@stage
def solve(model: HostModel, host: HostState, system: System) -> None:
    """For `host.acceleration` and `host.carried_acceleration`, with the constraints held."""
    rows, matrix, acceleration = host.rows, system.matrix, host.acceleration
    _compose(model, host, system)
    _factorise(system)
    _whiten(system, system.effort, host.whitened_effort)
    for row in range(len(rows.jacobian)):
        _whiten(system, rows.jacobian[row], rows.whitened[row])
    rows.basis_is_current = False
    constrain(model, host, True)
    for dof in range(len(matrix)):
        left = host.whitened_total[dof]
        for other in range(dof):
            left -= matrix[dof, other] * acceleration[other]
        acceleration[dof] = left * system.per_pivot[dof]
        carried = host.carried_acceleration[model.dofs[dof].parent]
        host.carried_acceleration[dof] = add_scaled(carried, host.axis[dof], acceleration[dof])
    system.solutions += 1
