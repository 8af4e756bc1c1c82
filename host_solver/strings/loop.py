"""The string's path round its wheels, and the two tensions that follow from its length."""

import math

from host_solver.implicit.system import Linear, System, add_along, with_load
from host_solver.model import HostModel
from host_solver.state import HostState
from host_solver.strings.model import Span, StringModel, StringState, Way
from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Floats
from mechanics.spatial import (
    Spatial,
    add,
    as_articulated,
    motion_at,
    point_inertia,
    power,
)
from mechanics.vectors import UP, ZERO, Mat3, Vec3, cross, dot, norm, rotate, unrotate

_NEWTON_STEPS = 60


@kernel
def outward(direction: Vec3) -> Vec3:
    """Of the loop, where it runs that way."""
    return Vec3(direction.z, 0.0, -direction.x)


@kernel
def following(model: StringModel, wheel: int) -> int:
    return wheel + 1 if wheel + 1 < len(model.wheels) else 0


@kernel
def preceding(model: StringModel, wheel: int) -> int:
    return wheel - 1 if wheel else len(model.wheels) - 1


@kernel
def in_plane(state: StringState, offset: Vec3) -> Vec3:
    return Vec3(dot(offset, state.axes.x), 0.0, dot(offset, state.axes.z))


@kernel
def force_along(state: StringState, point: Vec3, direction: Vec3) -> Spatial:
    """The host's wrench of a force that is given in the plane's axes."""
    force = rotate(state.axes, direction)
    return Spatial(cross(state.origin + rotate(state.axes, point), force), force)


@kernel
def tangent(offset: Vec3, shrinking: float) -> tuple[Vec3, float]:
    """Its direction and length, to a circle at `offset` whose radius is so much less.

    A circle that lies outside the loop has a negative radius.
    """
    length = math.sqrt(max(dot(offset, offset) - shrinking * shrinking, 0.0))
    way = offset * length - outward(offset) * shrinking
    return way * (1.0 / (norm(way) + 1e-300)), length


@kernel
def turn_between(before: Vec3, after: Vec3) -> float:
    """rad, anticlockwise, from a quarter turn the other way."""
    sine, cosine = before.x * after.z - before.z * after.x, dot(before, after)
    if cosine > 0.99:
        return sine * (1.0 + sine * sine * (1.0 / 6.0 + sine * sine * 0.075))
    angle = math.atan2(sine, cosine)
    return angle + math.tau if angle < -0.6 * math.pi else angle


@stage
def lay_plane(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState
) -> None:
    """Find the plane, and the straight spans in it."""
    count, origin, frame = len(model.wheels), ZERO, host.rotation[model.frame]
    for wheel in range(count):
        origin += host.position[model.wheels[wheel].body] * (1.0 / count)
    level = cross(frame.y, UP)
    level = level * (1.0 / norm(level)) if norm(level) > 1e-3 else frame.x
    state.origin, state.axes = origin, Mat3(level, frame.y, cross(level, frame.y))
    world = host.reference + origin
    state.travel += dot(world - state.world, level) if state.started else 0.0
    state.world, state.level = world, unrotate(frame, level)
    for wheel in range(count):
        body = model.wheels[wheel].body
        velocity = motion_at(host.velocity[body], host.position[body]).linear
        state.hubs[wheel] = hub = in_plane(state, host.position[body] - origin)
        state.ahead[wheel] = hub + in_plane(state, velocity) * host_model.interval
    for wheel in range(count):
        after = following(model, wheel)
        shrinking = model.wheels[wheel].radius - model.wheels[after].radius
        way, length = tangent(state.hubs[after] - state.hubs[wheel], shrinking)
        state.spans[wheel] = Span(way, way, length, ZERO)


@stage
def measure_wraps(model: StringModel, state: StringState) -> float:
    """Returns the length of the whole loop, once the spans have their kinks."""
    length = 0.0
    for wheel in range(len(model.wheels)):
        span = state.spans[wheel]
        wrap = turn_between(state.spans[preceding(model, wheel)].end, span.start)
        state.wraps[wheel] = wrap
        length += span.length + wrap * model.wheels[wheel].radius
    return length


@stage
def carry_chain(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState, system: System
) -> None:
    """Its mass rides on the hubs, and its own motion is referred to the sprocket and the run."""
    for wheel in range(len(model.wheels)):
        body, dof, _, _, mass, _, _, _, _ = model.wheels[wheel]
        hub = host.position[body]
        spin, velocity = motion_at(host.velocity[body], hub)
        steady = motion_at(host.bias[body], hub).linear + cross(spin, velocity)
        state.weights[wheel] = weight = (steady + UP * host_model.gravity) * -mass
        inertia = as_articulated(point_inertia(mass, hub))
        system.own[dof] = with_load(system.own[dof], inertia, Spatial(cross(hub, weight), weight))


@kernel
def way_of(model: StringModel, pull: int) -> int:
    """`pulls` are on each wheel, on the sprocket from the second way, and on the frame by each."""
    count = len(model.wheels)
    return int(pull > model.cut and pull != count + 1)


@stage
def find_pulls(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState
) -> None:
    """What 1 N of tension in each way does. That is also how fast each way shortens."""
    count, spans, pulls = len(model.wheels), state.spans, state.pulls
    for wheel in range(1, count):
        turn = spans[wheel].start - spans[wheel - 1].end
        pulls[wheel] = force_along(state, state.hubs[wheel], turn)
    leaving, meeting, past = spans[0].start, spans[count - 1].end, spans[model.cut].start
    radius, hub = model.wheels[0].radius, state.hubs[0]
    pulls[0] = force_along(state, hub + outward(leaving) * radius, leaving)
    pulls[count] = force_along(state, hub + outward(meeting) * radius, -meeting)
    cut = state.hubs[model.cut] + outward(past) * model.wheels[model.cut].radius
    pulls[count + 1], pulls[count + 2] = (
        force_along(state, cut, -past),
        force_along(state, cut, past),
    )

    for way in range(2):
        gradient = state.gradients[way]
        for i in range(len(model.moved_by)):
            gradient[model.moved_by[i]] = 0.0
        gradient[model.run_dof] = model.run_radius * (1.0 - 2.0 * way)
        total = pulls[count + 1 + way]
        for pull in range(count + 1):
            if way_of(model, pull) == way:
                dof, total = model.wheels[pull % count].dof, add(total, pulls[pull])
                _add_between(host_model, host, dof, model.frame_dof, pulls[pull], gradient)
        _add_between(host_model, host, model.frame_dof, len(host_model.dofs), total, gradient)


@kernel
def _add_between(
    model: HostModel, host: HostState, b: int, a: int, wrench: Spatial, gradient: Floats
) -> None:
    """The efforts of a wrench on what dof `b` carries, whose reaction is on what `a` does."""
    ground = len(model.dofs)
    while a != b:
        if a == ground or (b != ground and b > a):
            gradient[b] += power(host.axis[b], wrench)
            b = model.dofs[b].parent
        else:
            gradient[a] -= power(host.axis[a], wrench)
            a = model.dofs[a].parent


@kernel
def tension_at(way: Way, sag: float, stretch: float, start: float) -> tuple[float, float]:
    """And its slope. The stretch is what the joints give, less what the free spans hang in."""
    tension, give = start, way.compliance
    for _ in range(_NEWTON_STEPS):
        hanging = sag / (tension * tension)
        give = way.compliance + 2.0 * hanging / tension
        change = (stretch - way.compliance * tension + hanging) / give
        tension = max(tension + change, 0.25 * tension)
        if abs(change) < 1e-5 * tension:
            break
    return tension, 1.0 / give


@kernel
def sag_of(model: StringModel, state: StringState, way: int) -> float:
    return model.ways[way].sag + 0.5 * state.soil_sag


@kernel
def stored_in(way: Way, tension: float) -> float:
    """J, with what lifting its free spans has taken."""
    return 0.5 * way.compliance * tension * tension - 2.0 * way.sag / tension


@stage
def share_stretch(model: StringModel, state: StringState, length: float) -> None:
    """Each way has followed its rate. The softer takes more of what that has missed."""
    first, second = state.stretch[0], state.stretch[1]
    one = model.ways[0].compliance + 2.0 * sag_of(model, state, 0) / state.tension[0] ** 3
    other = model.ways[1].compliance + 2.0 * sag_of(model, state, 1) / state.tension[1] ** 3
    missed = (length - model.free_length - first - second) / (one + other)
    state.stretch[0], state.stretch[1] = first + missed * one, second + missed * other


@kernel
def along_way(model: StringModel, state: StringState, way: int, values: Floats) -> float:
    """The rate at which a way shortens, if `values` are the dofs' rates."""
    total, gradient = 0.0, state.gradients[way]
    for i in range(len(model.moved_by)):
        total += gradient[model.moved_by[i]] * values[model.moved_by[i]]
    return total


@kernel
def tension_ahead(
    host: HostState, model: StringModel, state: StringState, way: int, dt: float
) -> tuple[float, float]:
    """At the end of the step, by the latest solution. And its slope."""
    shortening = along_way(model, state, way, host.speed)
    shortening += dt * along_way(model, state, way, host.acceleration)
    stretch = state.stretch[way] - dt * shortening
    return tension_at(model.ways[way], sag_of(model, state, way), stretch, state.tension[way])


@stage
def add_tensions(
    host: HostState, model: StringModel, state: StringState, system: System, dt: float
) -> None:
    for way in range(2):
        tension, stiffness = tension_ahead(host, model, state, way, dt)
        impedance = stiffness * dt * dt
        force = tension + impedance * along_way(model, state, way, host.acceleration)
        state.pulling[way] = pulling = Linear(force, impedance)
        add_along(system, model.moved_by, len(model.moved_by), state.gradients[way], pulling)
    system.matrix[model.sprocket_dof, model.sprocket_dof] += model.sprocket_inertia
    system.matrix[model.run_dof, model.run_dof] += model.run_inertia
