"""The host's other motors, each under a position, a speed or an effort, or else held still."""

import math

from host_solver.dense import read_spatial
from host_solver.drive.inputs import set_motor
from host_solver.drive.model import DESIGN, PLANE, DriveModel
from host_solver.drive.state import SCHEDULED, UNUSED, DriveState
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.linking import reference_to, struct_at
from mechanics.curves import curve_value
from mechanics.ground.ground import Ground
from mechanics.ground.query import terrain_under
from mechanics.spatial import NULL, Spatial, add_scaled, motion_at, power, rigid_times
from mechanics.terrain.surface import OFF_THE_EDGE, floor_under, height_of
from mechanics.vectors import clamp, dot, rotate

_SETTLING = 6.0  # time constants in the ramp time, which leave 2 % of a step
_RESERVE = 0.8  # of its limit, that it plans to brake with: the rest is for what changes on the way
_LEAST_BRAKING = 0.05  # of that, where its load leaves it less
_FASTEST_EDGE = 1.0  # m/s, up or down
_GAIN, _GENTLE_GAIN = 5.0, 1.5  # 1/s, on an edge's height
_VALVE, _SMOOTHING = 0.08, 0.2  # s
_LEAST_LEVER = 0.1
_GROUND = reference_to(Ground)


@kernel
def _motion_of(
    model: DriveModel, host_model: HostModel, host: HostState, actuator: int, body: int
) -> Spatial:
    """Of a body, for a unit of the actuator's speed, with the chassis held."""
    motion, dof = NULL, host_model.joints[body].carrier
    while dof != len(host_model.dofs):
        if model.gearing[actuator, dof] != 0.0:
            motion = add_scaled(motion, host.axis[dof], model.gearing[actuator, dof])
        dof = host_model.dofs[dof].parent
    return motion


@stage
def _braking(
    model: DriveModel, host_model: HostModel, host: HostState, actuator: int, way: float
) -> float:
    """How fast it can slow down from moving `way`, against weight, springs and loads."""
    inertia, effort = 0.0, 0.0
    for body in range(len(host_model.joints)):
        motion = _motion_of(model, host_model, host, actuator, body)
        inertia += power(motion, rigid_times(host.inertia[body], motion))
        effort += power(motion, host.wrench[body])
    for dof in range(len(host_model.dofs)):
        effort += model.gearing[actuator, dof] * host.joint_effort[dof]
    for i in range(len(model.loads)):
        body, port = model.loads[i].body, host.ports[len(host.ports) - 1]
        motion = motion_at(_motion_of(model, host_model, host, actuator, body), host.position[body])
        effort += power(motion, read_spatial(port.mean_wrench, 6 * i))
    limit = model.actuators[actuator].limit
    return _RESERVE * max(limit - way * effort, _LEAST_BRAKING * limit) / inertia


@kernel
def _approach(gap: float, gain: float, braking: float) -> float:
    """The speed at which to close a gap: in proportion to it, but no faster than can be braked."""
    knee = braking / gain
    return math.copysign(math.sqrt(2.0 * braking * abs(gap) + knee * knee) - knee, gap)


@stage
def _guide(
    model: DriveModel,
    state: DriveState,
    host_model: HostModel,
    host: HostState,
    actuator: int,
    time: float,
) -> tuple[float, float]:
    """The joint's speed, and the rise of the edge that it is for, whatever other joints do."""
    each, dt = model.actuators[actuator], host_model.interval
    slot, body, local, follows, grade, gentle = each.guide
    point, wanted = (
        host.position[body] + rotate(host.rotation[body], local),
        state.inputs.value[slot],
    )
    edge, velocity, rate = host.reference + point, motion_at(host.velocity[body], point).linear, 0.0
    if state.inputs.source[slot] == SCHEDULED:
        rate = (curve_value(model.slots[slot].schedule, time + dt) - wanted) / dt
    if follows != PLANE:
        floor = terrain_under(struct_at(_GROUND, host_model.contacts.ground), edge)
        above = -wanted
        if follows == DESIGN:
            design, above = floor_under(model.design, edge), wanted
            if design.triangle == OFF_THE_EDGE:  # there it leaves the terrain as it is
                above, rate = max(above, 0.0), 0.0
            else:
                floor = design
        else:
            rate = -rate
        height = height_of(floor, edge) + above
        rate = velocity.z + rate - dot(floor.normal, velocity) / floor.normal.z
    else:
        height, rate = wanted + grade * edge.x, rate + grade * velocity.x
    rise = clamp(
        rate + (_GENTLE_GAIN if gentle else _GAIN) * (height - edge.z),
        -_FASTEST_EDGE,
        _FASTEST_EDGE,
    )
    if gentle:
        rise += (state.target_rate[actuator] - rise) * (1.0 - dt / _SMOOTHING)
        velocity -= motion_at(host.velocity[model.chassis], point).linear
    lever = motion_at(_motion_of(model, host_model, host, actuator, body), point).linear.z
    change = (rise - velocity.z) * lever / (lever * lever + _LEAST_LEVER**2)
    return host.speed[each.dof] + change * dt / _VALVE, rise


@stage
def command_actuators(
    model: DriveModel, state: DriveState, host_model: HostModel, host: HostState, time: float
) -> None:
    source, value, dt = state.inputs.source, state.inputs.value, host_model.interval
    response = _SETTLING / max(model.ramp_time, 4.0 * _SETTLING * dt)
    for i in range(len(model.actuators)):
        each = model.actuators[i]
        position, speed, effort = each.slot, each.slot + 1, each.slot + 2
        steers = each.lock != 0.0 and source[position] + source[speed] + source[effort] == UNUSED
        target = each.lock * state.steering if steers else value[position]
        command, least, greatest, rate = value[speed], -each.limit, each.limit, 0.0
        guide = each.guide.slot
        if guide >= 0 and source[guide] > max(source[position], source[speed], source[effort]):
            command, rate = _guide(model, state, host_model, host, i, time)
        elif source[effort] > max(source[position], source[speed]):
            least = greatest = clamp(value[effort], least, greatest)
        elif source[position] > source[speed] or steers:
            if source[position] == SCHEDULED:
                next_position = curve_value(model.slots[position].schedule, time + dt)
                rate = (next_position - value[position]) / dt
            # Move as the target does, and close any gap to it with critical damping.
            gap = target - host.coordinate[each.dof]
            closing, wanted = host.speed[each.dof] - state.target_rate[i], 0.5 * response * gap
            if 0.0 < each.limit < math.inf:
                braking = _braking(model, host_model, host, i, math.copysign(1.0, gap))
                wanted = _approach(gap, 0.5 * response, braking)
            command = rate + closing + dt * 2.0 * response * (wanted - closing)
        state.target_rate[i] = rate
        set_motor(host.rows, each.row, command, least, greatest)
