"""A string on rigid ground. Wheels bear on it through the shoes, and its edges kink the spans."""

import math
from typing import NamedTuple

from host_solver.implicit.system import NO_FORCE, Linear, applied
from host_solver.state import HostState
from host_solver.strings.loop import following, force_along, outward, tangent, turn_between
from host_solver.strings.model import Span, StringModel, StringState, Strip, Support, Touch
from host_solver.strings.strip import segment_of
from host_solver.strings.traction import directions_at, no_traction, sliding_of, with_shear
from mechanics.compiled.kernel import kernel, stage
from mechanics.spatial import NULL, Spatial, power
from mechanics.terrain.surface import nearest_on_segment
from mechanics.vectors import UP, ZERO, Vec3, clamp, dot, norm

_MARGIN = 0.1  # of a wheel's radius: ground this near may be met within the step
_APART = 0.95  # the cosine of the least angle between a wheel's two touches
_SUNK = 0.02  # of the pitch: how far the ground may stand into a span and leave it straight
_EDGE = 0.97  # the cosine of the least angle between a touch and the face that ends there
_SLIPPERIEST = 1e-9

_CLEAR = Touch(False, ZERO, UP, ZERO, ZERO, 0.0, 0.0, False)


class Near(NamedTuple):
    distance: float  # m
    normal: Vec3  # from the ground towards the hub
    segment: int


@kernel
def _nearest(strip: Strip, hub: Vec3, reach: float, taken: Vec3) -> Near:
    """In any direction but those near the one that is `taken`."""
    best = Near(reach, ZERO, -1)
    for index in range(strip.cuts):
        start, end = segment_of(strip, index)
        if start.x < hub.x + reach and end.x > hub.x - reach:
            way = hub - nearest_on_segment(start, end, hub)
            if dot(way, way) < best.distance**2:
                distance = norm(way) + 1e-300
                if dot(way, taken) < _APART * distance:
                    best = Near(distance, way * (1.0 / distance), index)
    return best


@kernel
def _touch(strip: Strip, near: Near, hub: Vec3, radius: float, before: Touch) -> Touch:
    if near.segment < 0:
        return _CLEAR
    start, end = segment_of(strip, near.segment)
    square = dot(near.normal, -outward(end - start)) / norm(end - start)
    camber = clamp(strip.segments[near.segment, 4] * square, -1.0, 1.0)
    upright = 1.0 / math.sqrt(1.0 + camber * camber)
    normal = Vec3(near.normal.x, camber, near.normal.z) * upright
    depth, point = (radius - near.distance) * upright, hub - near.normal * radius
    return Touch(True, point, normal, before.stretch, ZERO, depth, before.load, abs(square) < _EDGE)


@stage
def _touch_wheels(model: StringModel, state: StringState) -> None:
    strip, touches = state.strip, state.touches
    for wheel in range(len(model.wheels)):
        radius, hub = model.wheels[wheel].radius + model.shoe.depth, state.ahead[wheel]
        one = other = _nearest(strip, hub, (1.0 + _MARGIN) * radius, ZERO)
        if one.segment >= 0:
            other = _nearest(
                strip, hub, min(one.distance + _MARGIN * radius, 1.02 * radius), one.normal
            )
        first, second = touches[3 * wheel], touches[3 * wheel + 1]
        if second.found and (
            not first.found or dot(one.normal, second.normal) > dot(one.normal, first.normal)
        ):
            one, other = other, one
        touches[3 * wheel] = _touch(strip, one, state.hubs[wheel], radius, first)
        touches[3 * wheel + 1] = _touch(strip, other, state.hubs[wheel], radius, second)


@stage
def _kink_spans(model: StringModel, state: StringState) -> None:
    """Each at the corner of the ground that lengthens it most."""
    strip, pitch = state.strip, model.shoe.pitch
    depth = model.shoe.depth - _SUNK * pitch
    for wheel in range(len(model.wheels)):
        way, _, length, _ = state.spans[wheel]
        radius, out, most, kink = model.wheels[wheel].radius, outward(way), 0.0, ZERO
        origin = state.hubs[wheel] + out * (radius + depth)
        for index in range(strip.cuts if out.z < 0.5 else 0):
            for corner in segment_of(strip, index):
                along, within = dot(corner - origin, way), -dot(corner - origin, out)
                if 0.0 < within < 0.5 * length + depth and 0.0 < along < length:
                    gain = (
                        within * within / ((along + 0.5 * pitch) * (length - along + 0.5 * pitch))
                    )
                    most, kink = (gain, corner) if gain > most else (most, kink)
        if most == 0.0:
            state.touches[3 * wheel + 2] = _CLEAR
            continue
        after, before = following(model, wheel), state.touches[3 * wheel + 2]
        start, first = tangent(kink - state.hubs[wheel], radius + depth)
        end, second = tangent(state.hubs[after] - kink, -depth - model.wheels[after].radius)
        turn = turn_between(end, start)
        state.spans[wheel] = Span(start, end, first + second + depth * turn, kink)
        normal = -outward(start + end) * (1.0 / (norm(start + end) + 1e-300))
        load = state.tension[int(wheel >= model.cut)] * norm(start - end) * (turn > 0.0)
        state.touches[3 * wheel + 2] = Touch(
            True, kink, normal, before.stretch, ZERO, 0.0, load, True
        )


@kernel
def _directions(state: StringState, touch: Touch) -> tuple[Spatial, Spatial]:
    upright = math.hypot(touch.normal.x, touch.normal.z)
    return directions_at(state, touch.point, touch.normal * (1.0 / upright))


@stage
def survey_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    """Shoes come up unstrained, so what a touch remembers fades as a pitch of them goes by."""
    _touch_wheels(model, state)
    _kink_spans(model, state)
    run = host.speed[model.run_dof] * model.run_radius
    kept = 1.0 / (1.0 + abs(run) * dt / model.shoe.pitch)
    for index in range(len(state.touches)):
        found, point, normal, stretch, _, depth, load, at_an_edge = touch = state.touches[index]
        if found:
            sliding = sliding_of(_directions(state, touch), host.velocity[model.frame], run)
            state.touches[index] = Touch(
                True, point, normal, stretch * kept, sliding, depth, load, at_an_edge
            )


@kernel
def _stretch(
    host: HostState, model: StringModel, touch: Touch, ways: tuple[Spatial, Spatial], dt: float
) -> Vec3:
    """At the end of the step by the latest solution, were it not to slide."""
    run = host.acceleration[model.run_dof] * model.run_radius
    change = sliding_of(ways, host.carried_acceleration[model.frame_dof], run)
    return touch.stretch + (touch.sliding + change * dt) * dt


@kernel
def _demand(model: StringModel, touch: Touch, force: Vec3) -> float:
    """N, the least load under which friction gives that force."""
    along = max(model.grip.friction, model.grip.hooking * touch.at_an_edge, _SLIPPERIEST)
    across = max(model.grip.friction_across, _SLIPPERIEST)
    return math.sqrt((force.x / along) ** 2 + (force.y / across) ** 2)


@kernel
def _share_held(model: StringModel, touch: Touch, stretch: Vec3, load: float) -> float:
    return min(load / (_demand(model, touch, stretch * model.grip.stiffness) + 1e-300), 1.0)


@stage
def press_rigid(
    host: HostState, model: StringModel, state: StringState, dt: float, first: bool
) -> None:
    """About the latest solution. At `first`, what bore in the last step is taken to bear still."""
    traction = no_traction()
    for index in range(len(state.touches)):
        touch, wheel, own = state.touches[index], index // 3, index % 3
        if own < 2:
            support = Support(NULL, NO_FORCE)
            if touch.found and (touch.load > 0.0 or (first and touch.depth > 0.0)):
                stiffness = model.wheels[wheel].stiffness
                force = Linear(stiffness * touch.depth, stiffness * dt * dt)
                support = Support(force_along(state, touch.point, touch.normal), force)
            state.supports[2 * wheel + own] = support
        along = across = NO_FORCE
        if touch.load > 0.0:
            ways = _directions(state, touch)
            share = _share_held(model, touch, _stretch(host, model, touch, ways, dt), touch.load)
            secant, stretch = share * model.grip.stiffness, touch.stretch + touch.sliding * dt
            along = Linear(-secant * stretch.x, secant * dt * dt)
            across = Linear(-secant * stretch.y, secant * dt * dt)
            traction = with_shear(traction, ways, along, across)
        state.shearing[2 * index], state.shearing[2 * index + 1] = along, across
    state.traction = traction


@kernel
def _friction(host: HostState, model: StringModel, state: StringState, index: int) -> Vec3:
    """N, that the latest solution has at a touch."""
    run = host.acceleration[model.run_dof] * model.run_radius
    ways = _directions(state, state.touches[index])
    change = sliding_of(ways, host.carried_acceleration[model.frame_dof], run)
    along, across = state.shearing[2 * index], state.shearing[2 * index + 1]
    return Vec3(applied(along, change.x), applied(across, change.y), 0.0)


@stage
def review_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> float:
    """Take up the solution's loads. Returns the N by which it pulls, sinks or grips too hard."""
    miss = 0.0
    for index in range(len(state.touches)):
        found, point, normal, stretch, sliding, depth, load, at_an_edge = touch = state.touches[
            index
        ]
        if not found:
            continue
        wheel, own = index // 3, index % 3
        if own < 2:
            stiffness, given = model.wheels[wheel].stiffness, state.supports[2 * wheel + own].force
            motion = host.carried_acceleration[model.wheels[wheel].dof]
            rising = power(motion, force_along(state, point, normal))
            load = max(stiffness * (depth - dt * dt * rising), 0.0)
            miss += abs(load - applied(given, rising))
        if state.shearing[2 * index].impedance > 0.0:
            miss += max(_demand(model, touch, _friction(host, model, state, index)) - load, 0.0)
        state.touches[index] = Touch(True, point, normal, stretch, sliding, depth, load, at_an_edge)
    return miss


@stage
def commit_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    """Drag along the anchors that have slid."""
    stored = hardest = 0.0
    for index in range(len(state.touches)):
        found, point, normal, _, sliding, depth, load, at_an_edge = touch = state.touches[index]
        if found:
            stretch = _stretch(host, model, touch, _directions(state, touch), dt)
            stretch = stretch * _share_held(model, touch, stretch, load)
            state.touches[index] = Touch(
                True, point, normal, stretch, sliding, depth, load, at_an_edge
            )
            state.sideways[index // 3] += _friction(host, model, state, index).y
            stored += 0.5 * load * load / model.wheels[index // 3].stiffness * (index % 3 < 2)
            hardest = max(hardest, load)
    state.pressing_loss -= stored - state.contact_energy
    state.contact_energy, state.pressure = stored, hardest / (model.shoe.pitch * model.shoe.width)
