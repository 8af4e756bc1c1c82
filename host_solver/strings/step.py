"""One step of a host and its strings together: a symplectic Euler step, implicit where stiff."""

from host_solver.dense import read_spatial
from host_solver.exchange import tell_sensors
from host_solver.forces import load_bearings
from host_solver.gauges import read_gauges
from host_solver.implicit.springs import add_springs, book_springs, stops_are_right
from host_solver.implicit.system import (
    Carried,
    System,
    aim_constraints,
    applied,
    begin_system,
    gather_bodies,
    solve,
)
from host_solver.integrator import update_forces
from host_solver.kinematics import displace, update_poses
from host_solver.model import AFTER, BEFORE, HostModel
from host_solver.state import DIVERGED, LOOP_OPEN, LOST, OK, HostState
from host_solver.strings.books import book_string
from host_solver.strings.loop import (
    add_tensions,
    along_way,
    carry_chain,
    find_pulls,
    lay_plane,
    measure_wraps,
    share_stretch,
    tension_ahead,
)
from host_solver.strings.losses import find_drag, resist_run
from host_solver.strings.model import NEVER, StringModel, Strings, StringState
from host_solver.strings.rigid import commit_rigid, press_rigid, review_rigid, survey_rigid
from host_solver.strings.soil import commit_soil, leave_ruts, survey_soil
from host_solver.strings.strip import cut_profile, is_outrun, list_triangles
from host_solver.strings.traction import add_traction
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import call_address
from mechanics.ground.ground import Ground
from mechanics.spatial import add_outer, add_scaled, motion_at, power
from mechanics.terrain.model import has_soil
from mechanics.terrain.surface import OFF_THE_EDGE, floor_under
from mechanics.vectors import is_finite

_MOST_SOLUTIONS = 6  # in one step
_MISS = 0.03  # of a track's load, by which a solution's forces may miss their laws
_WIDEST_GAP = 0.05  # m or rad, of a loop that is still closing


@kernel
def _look_out(ground: Ground, model: StringModel, state: StringState, time: float) -> None:
    for wheel in range(len(model.wheels)):
        hub = state.world + state.axes.x * state.hubs[wheel].x
        if floor_under(ground.terrain.surface, hub).triangle == OFF_THE_EDGE:
            state.off_the_edge = time if state.off_the_edge == NEVER else state.off_the_edge


@stage
def _survey(
    host_model: HostModel,
    host: HostState,
    ground: Ground,
    model: StringModel,
    state: StringState,
    system: System,
    time: float,
) -> None:
    """All that follows from the pose and the speeds."""
    lay_plane(host_model, host, model, state)
    if has_soil(ground.terrain):
        leave_ruts(ground, model, state)
        survey_soil(host, ground, model, state, host_model.interval, time)
    else:
        if is_outrun(model, state):
            list_triangles(ground.terrain.surface, model, state)
            _look_out(ground, model, state, time)
        cut_profile(ground.terrain.surface, state)
        survey_rigid(host, model, state, host_model.interval)
    share_stretch(model, state, measure_wraps(model, state))
    find_pulls(host_model, host, model, state)
    carry_chain(host_model, host, model, state, system)
    find_drag(host, model, state)
    state.started, state.steps = True, state.steps + 1


@stage
def _add_string(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState, system: System
) -> None:
    for index in range(len(state.supports)):
        direction, (force, impedance) = state.supports[index]
        if force != 0.0 or impedance != 0.0:
            dof = model.wheels[index // 2].dof
            inertia, wrench = system.loaded[dof]
            system.loaded[dof] = Carried(
                add_outer(inertia, direction, impedance), add_scaled(wrench, direction, force)
            )
    resist_run(host, model, state, host_model.interval)
    add_traction(host_model, host, model, state, system)
    add_tensions(host, model, state, system, host_model.interval)


@kernel
def _tensions_miss(host: HostState, model: StringModel, state: StringState, dt: float) -> float:
    miss = 0.0
    for way in range(2):
        given = applied(state.pulling[way], along_way(model, state, way, host.acceleration))
        miss += abs(tension_ahead(host, model, state, way, dt)[0] - given)
    return miss


@stage
def _find_accelerations(model: HostModel, host: HostState, strings: Strings, rigid: bool) -> None:
    """Solve again about the last solution, until it is one that the laws agree with."""
    system, dt = strings.system, model.interval
    aim_constraints(model, host, system)
    for solutions in range(_MOST_SOLUTIONS):
        begin_system(host, system)
        add_springs(model, host, system, solutions == 0)
        for index in range(len(strings.models)):
            own, state = strings.models[index], strings.states[index]
            if rigid:
                press_rigid(host, own, state, dt, solutions == 0)
            _add_string(model, host, own, state, system)
        solve(model, host, system)
        right = stops_are_right(model, host, system)
        for index in range(len(strings.models)):
            own, state = strings.models[index], strings.states[index]
            miss = review_rigid(host, own, state, dt) if rigid else 0.0
            right &= miss + _tensions_miss(host, own, state, dt) < _MISS * own.load
        if right:
            break


@stage
def _book_host(model: HostModel, host: HostState) -> None:
    """The work of motors, and of the forces that were held over the step."""
    rows, dt = host.rows, model.interval
    for row in range(model.loop_rows, len(rows.work)):
        dof = model.rows.each[row].dof
        work = rows.effort[row] * dt * (host.speed[dof] + 0.5 * dt * host.acceleration[dof])
        rows.mean_effort[row] = rows.effort[row]
        rows.work[row] += work
        host.gross_motor_work += abs(work)
    for number in range(model.contact_port, len(host.ports)):
        port, bodies = host.ports[number], model.interfaces[number].bodies
        for i in range(len(bodies)):
            change = host.carried_acceleration[model.joints[bodies[i]].carrier]
            velocity = add_scaled(host.velocity[bodies[i]], change, 0.5 * dt)
            motion = motion_at(velocity, host.position[bodies[i]])
            port.work += dt * power(motion, read_spatial(port.mean_wrench, 6 * i))


@stage
def _move(model: HostModel, host: HostState, strings: Strings, keep: float) -> int:
    dt = model.interval
    for dof in range(len(host.speed)):
        host.speed[dof] += dt * host.acceleration[dof]
        host.step[dof] = dt * host.speed[dof]
        host.speed[dof] *= keep
    for index in range(len(strings.models)):
        dof = strings.models[index].sprocket_dof  # its shaft is wound by the angle that did work
        host.step[dof] -= 0.5 * dt * dt * host.acceleration[dof]
    displace(model, host, host.step)
    update_poses(model, host)
    read_gauges(model.rows, host, host.rows.readings)
    read_gauges(model.springs, host, host.springs.readings)
    update_forces(model, host)
    for row in range(model.loop_rows):
        if abs(host.rows.readings.deflection[row]) > _WIDEST_GAP:
            return LOOP_OPEN
    return OK if is_finite(host.kinetic) else DIVERGED


@entry
def step_strings(
    model: HostModel, host: HostState, ground: Ground, strings: Strings, time: float, keep: float
) -> int:
    """Move on by one interval, and then scale all speeds by `keep`."""
    system, rigid, dt = strings.system, not has_soil(ground.terrain), model.interval
    if model.contacts.press:
        call_address(model.contacts.press, (model, host, model.contacts.elements))
    load_bearings(model, host)
    gather_bodies(model, host, system)
    ground.layers.frozen = host.settling
    for index in range(len(strings.models)):
        _survey(model, host, ground, strings.models[index], strings.states[index], system, time)
    ground.layers.frozen = False
    _find_accelerations(model, host, strings, rigid)

    lost = False
    for index in range(len(strings.models)):
        own, state = strings.models[index], strings.states[index]
        if rigid:
            commit_rigid(host, own, state, dt)
        else:
            commit_soil(host, own, state, dt)
        book_string(model, host, own, state, time)
        lost |= state.off_the_edge != NEVER
    tell_sensors(model, host, BEFORE)
    book_springs(model, host, system)
    _book_host(model, host)
    status = _move(model, host, strings, keep)
    tell_sensors(model, host, AFTER)
    host.exchanges += 1
    return LOST if lost and status == OK else status
