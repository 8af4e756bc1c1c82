"""The driver: works the throttle, brake and steering to hold a speed and follow a path."""

import math

from host_solver.drive.model import (
    BRAKE,
    DIRECT,
    GEAR,
    GEARED,
    HYDROSTATIC,
    SPEED,
    STEERING,
    THROTTLE,
    DriveModel,
    Path,
)
from host_solver.drive.pedals import CRAWL, work_pedals
from host_solver.drive.state import OVERRIDDEN, UNUSED, DriveState
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.curves import curve_value
from mechanics.spatial import motion_at
from mechanics.vectors import Vec3, clamp, cross, dot, norm, rotate

_SLIP_MEMORY = 0.5  # s
_MOST_SLIP = 0.3  # of the speed: spinning the tracks faster gains nothing
_YAW_RESPONSE = 0.3  # s
_MOST_SKID = 2.0  # times the yaw rate: what the driver may add to it


@kernel
def _point_on(path: Path, distance: float) -> Vec3:
    return Vec3(curve_value(path.x, distance), curve_value(path.y, distance), 0.0)


@stage
def _pursue(path: Path, state: DriveState, place: Vec3, heading: Vec3, speed: float) -> float:
    """Pure pursuit (Coulter 1992): the curvature of the arc to a point ahead on the path."""
    preview = max(path.least_preview, path.preview_time * abs(speed))
    distance = state.path_distance
    # A chord, unlike the tangent, carries the driver's place on the path round a cut corner.
    chord = _point_on(path, distance + 0.5 * preview) - _point_on(path, distance - 0.5 * preview)
    along = chord * (1.0 / max(norm(chord), 1e-9))
    offset = place - _point_on(path, distance)
    state.path_distance = distance + max(dot(offset, along), 0.0)
    state.path_error = cross(along, offset).z
    sight = _point_on(path, state.path_distance + preview) - place
    aside, reach = cross(heading, sight).z, max(norm(sight), 1e-9)
    if dot(heading, sight) * state.direction < 0.0:  # behind: turn round as if it were abeam
        return math.copysign(2.0 / preview, aside)
    return 2.0 * aside / (reach * min(reach, preview))


@stage
def _steer(
    model: DriveModel, state: DriveState, curvature: float, speed: float, yaw_rate: float, dt: float
) -> None:
    """Steer as if the tracks did not skid, and trim until the yaw rate is right."""
    per_curvature = 1.0 / model.tightest_turn if model.tightest_turn else 0.0
    miss = (curvature * speed - yaw_rate) * speed / max(speed * speed, CRAWL * CRAWL)
    plain = clamp(per_curvature * curvature, -1.0, 1.0)
    trimmed = plain + state.steering_trim + per_curvature * miss * dt / _YAW_RESPONSE
    state.steering = clamp(trimmed, -1.0, 1.0)
    state.steering_trim = state.steering - plain


@stage
def _hold_yaw_rate(
    model: DriveModel, state: DriveState, speed: float, rate: float, dt: float
) -> None:
    """Tracks with drives of their own can turn on the spot. Any other steering needs some speed."""
    wanted = state.inputs.value[model.yaw_slot]
    if model.kind == DIRECT and model.skid_steered:
        trim = state.yaw_trim + (wanted - rate) * dt / _YAW_RESPONSE
        state.yaw_trim = clamp(trim, -_MOST_SKID * abs(wanted), _MOST_SKID * abs(wanted))
        state.turn_speed = 0.5 * model.gauge * (wanted + state.yaw_trim)
    else:
        _steer(model, state, wanted * speed / max(speed * speed, CRAWL * CRAWL), speed, rate, dt)


@stage
def _allow_for_slip(
    model: DriveModel, state: DriveState, target: float, speed: float, dt: float
) -> None:
    """For a drive that sets a speed: ask for as much more as has lately been lost."""
    lag = (state.nominal_speed - speed - state.slip_speed) * dt / _SLIP_MEMORY
    # What it is already making up is lost to its inertia, and is no slip.
    gaining = state.feeling and (speed - state.last_speed) * lag > lag * lag
    slip, state.last_speed = state.slip_speed + (0.0 if gaining else lag), speed
    state.slip_speed = clamp(slip, -_MOST_SLIP * abs(target), _MOST_SLIP * abs(target))
    state.wanted_speed = target + state.slip_speed
    if model.kind == HYDROSTATIC:
        skids = abs(state.steering) if model.skid_steered else 0.0
        top = model.pumps.top_speed * model.radius * max(1.0 - skids, 0.5)
        state.throttle = clamp(state.wanted_speed * state.direction / top, 0.0, 1.0)


@stage
def operate(model: DriveModel, state: DriveState, host_model: HostModel, host: HostState) -> None:
    source, value, dt = state.inputs.source, state.inputs.value, host_model.interval
    axes, velocity = host.rotation[model.chassis], host.velocity[model.chassis]
    center = host.position[model.chassis] + rotate(axes, host_model.masses[model.chassis].center)
    speed = dot(motion_at(velocity, center).linear, axes.x)
    state.throttle = value[THROTTLE]
    state.brake = value[BRAKE]
    holds_speed = source[SPEED] > source[THROTTLE]
    target = value[SPEED]
    if source[GEAR] != UNUSED:
        state.direction = clamp(value[GEAR], -1.0, 1.0)
    elif not holds_speed:
        state.direction = 1.0
    elif target * state.direction <= 0.0 and target != 0.0:
        waits_for_a_stop = model.kind == GEARED and speed * state.direction >= CRAWL
        if not waits_for_a_stop:
            state.direction = math.copysign(1.0, target)
            state.feeling = False

    state.steering = value[STEERING]
    if len(model.path.x.x):
        place, ahead = host.reference + center, Vec3(axes.x.x, axes.x.y, 0.0)
        heading = ahead * (1.0 / max(norm(ahead), 1e-9))
        curvature = _pursue(model.path, state, Vec3(place.x, place.y, 0.0), heading, speed)
        if max(source[STEERING], source[model.yaw_slot]) != OVERRIDDEN:
            _steer(model, state, curvature, speed, dot(velocity.angular, axes.z), dt)
    state.turn_speed = 0.0
    if source[model.yaw_slot] > source[STEERING]:
        _hold_yaw_rate(model, state, speed, dot(velocity.angular, axes.z), dt)

    state.stopped = holds_speed and target == 0.0 and (state.stopped or abs(speed) < CRAWL)
    if state.stopped:
        state.throttle = state.wanted_speed = 0.0
        state.brake = 1.0
    elif holds_speed and model.kind == GEARED:
        work_pedals(model, state, host_model, host, speed)
    elif holds_speed:
        _allow_for_slip(model, state, target, speed, dt)
    else:
        state.wanted_speed = 0.0
    state.feeling = holds_speed and not state.stopped
