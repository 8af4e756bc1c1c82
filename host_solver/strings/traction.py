"""The ground's force along itself. It drives the run, and pushes the frame that carries it."""

from host_solver.implicit.system import NO_FORCE, Linear, System, with_load
from host_solver.model import HostModel
from host_solver.state import HostState
from host_solver.strings.loop import force_along
from host_solver.strings.model import StringModel, StringState, Traction
from mechanics.compiled.kernel import kernel, stage
from mechanics.spatial import (
    NO_INERTIA,
    NULL,
    Spatial,
    add_outer,
    add_scaled,
    articulated_times,
    as_articulated,
    power,
    subtract,
)
from mechanics.vectors import Vec3

ACROSS = Vec3(0.0, 1.0, 0.0)


@kernel
def no_traction() -> Traction:
    return Traction(NULL, as_articulated(NO_INERTIA), NO_FORCE, NULL)


@kernel
def directions_at(state: StringState, point: Vec3, normal: Vec3) -> tuple[Spatial, Spatial]:
    """Along the track and across it, where the ground has that `normal` in the plane."""
    along = force_along(state, point, Vec3(normal.z, 0.0, -normal.x))
    return along, force_along(state, point, ACROSS)


@kernel
def sliding_of(directions: tuple[Spatial, Spatial], frame: Spatial, run: float) -> Vec3:
    """Of the shoes, along and across, as the frame moves and the run is driven forwards."""
    return Vec3(power(frame, directions[0]) - run, power(frame, directions[1]), 0.0)


@kernel
def with_shear(
    so_far: Traction, directions: tuple[Spatial, Spatial], along: Linear, across: Linear
) -> Traction:
    inertia = add_outer(so_far.inertia, directions[0], along.impedance)
    return Traction(
        add_scaled(
            add_scaled(so_far.wrench, directions[0], along.force), directions[1], across.force
        ),
        add_outer(inertia, directions[1], across.impedance),
        Linear(so_far.pull.force - along.force, so_far.pull.impedance + along.impedance),
        add_scaled(so_far.coupling, directions[0], -along.impedance),
    )


@stage
def add_traction(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState, system: System
) -> None:
    """With the losses, which act on the run too."""
    (wrench, inertia, pull, coupling), run, radius = state.traction, model.run_dof, model.run_radius
    dof, wrench = model.frame_dof, add_scaled(wrench, state.bending, 1.0)
    system.loaded[dof] = with_load(system.loaded[dof], inertia, wrench)
    system.effort[run] += radius * (pull.force + state.resistance.force)
    system.matrix[run, run] += radius * radius * (pull.impedance + state.resistance.impedance)
    while dof != len(host_model.dofs):
        system.matrix[max(run, dof), min(run, dof)] += radius * power(host.axis[dof], coupling)
        dof = host_model.dofs[dof].parent


@kernel
def applied_traction(traction: Traction, frame: Spatial, run: float) -> tuple[Spatial, float]:
    """On the frame and on the run, under their accelerations."""
    wrench = subtract(traction.wrench, articulated_times(traction.inertia, frame))
    pull = traction.pull.force - traction.pull.impedance * run - power(frame, traction.coupling)
    return add_scaled(wrench, traction.coupling, -run), pull
