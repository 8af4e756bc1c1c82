"""A string on rigid ground. Wheels bear on it through the shoes, and its edges kink the spans."""

import math
from typing import NamedTuple

from host_solver.implicit.system import NO_FORCE, Linear, applied
from host_solver.state import HostState
from host_solver.strings.loop import following, force_along, outward, tangent, turn_between
from host_solver.strings.model import Rim, Span, StringModel, StringState, Strip, Support, Touch
from host_solver.strings.strip import segment_of
from host_solver.strings.traction import ACROSS, directions_at, no_traction, sliding_of, with_shear
from mechanics.compiled.kernel import kernel, stage
from mechanics.spatial import NULL, Spatial, power
from mechanics.terrain.surface import nearest_on_segment
from mechanics.vectors import UP, ZERO, Vec3, clamp, dot, norm

_MARGIN = 0.1  # of a wheel's radius: ground this near may be met within the step
_APART = 0.95  # the cosine of the least angle between a wheel's two touches
_SUNK = 0.02  # of the pitch: how far the ground may stand into a span and leave it straight
_EDGE = 0.8  # the cosine of the least angle between a touch and a face whose end a shoe can hook
_SLIPPERIEST = 1e-9

_CLEAR = Touch(False, ZERO, UP, 0.0, 0.0, False)
_LOOSE = Rim(ZERO, ZERO, NO_FORCE, NO_FORCE)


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
def _has_edge(strip: Strip, point: Vec3, normal: Vec3, reach: float) -> bool:
    """Within `reach` of a point at which the ground bears along that `normal`."""
    found = False
    for index in range(strip.cuts):
        start, end = segment_of(strip, index)
        is_near = min(dot(start - point, start - point), dot(end - point, end - point)) < reach**2
        found |= is_near and abs(dot(normal, outward(end - start))) < _EDGE * norm(end - start)
    return found


@kernel
def _touch(strip: Strip, near: Near, hub: Vec3, radius: float, pitch: float, load: float) -> Touch:
    """A wheel's shoes form a polygon, whose sides reach an edge half a pitch from the touch."""
    if near.segment < 0:
        return _CLEAR
    start, end = segment_of(strip, near.segment)
    # It bears as the ground lies now. Along the next normal, every crest would push it onwards.
    way = hub - nearest_on_segment(start, end, hub)
    way *= 1.0 / (norm(way) + 1e-300)
    square = dot(way, -outward(end - start)) / norm(end - start)
    camber = clamp(strip.segments[near.segment, 4] * square, -1.0, 1.0)
    upright = 1.0 / math.sqrt(1.0 + camber * camber)
    normal = Vec3(way.x, camber, way.z) * upright
    depth, point = (radius - near.distance) * upright, hub - way * radius
    return Touch(True, point, normal, depth, load, _has_edge(strip, point, way, pitch / 2))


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
        touches[3 * wheel] = _touch(
            strip, one, state.hubs[wheel], radius, model.shoe.pitch, first.load
        )
        touches[3 * wheel + 1] = _touch(
            strip, other, state.hubs[wheel], radius, model.shoe.pitch, second.load
        )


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
        after = following(model, wheel)
        start, first = tangent(kink - state.hubs[wheel], radius + depth)
        end, second = tangent(state.hubs[after] - kink, -depth - model.wheels[after].radius)
        turn = turn_between(end, start)
        state.spans[wheel] = Span(start, end, first + second + depth * turn, kink)
        normal = -outward(start + end) * (1.0 / (norm(start + end) + 1e-300))
        load = state.tension[int(wheel >= model.cut)] * norm(start - end) * (turn > 0.0)
        state.touches[3 * wheel + 2] = Touch(
            True, kink, normal, 0.0, load, _has_edge(strip, kink, normal, pitch / 2)
        )


@kernel
def _directions(model: StringModel, state: StringState, rim: int) -> tuple[Spatial, Spatial]:
    touch = state.touches[rim // 2]
    upright = math.sqrt(touch.normal.x**2 + touch.normal.z**2)
    point = touch.point + ACROSS * (model.grip.half_width * (1.0 - 2.0 * (rim % 2)))
    return directions_at(state, point, touch.normal * (1.0 / upright))


@stage
def survey_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    """Shoes come up unstrained, so what a touch remembers fades as a pitch of them goes by."""
    _touch_wheels(model, state)
    _kink_spans(model, state)
    run = host.speed[model.run_dof] * model.run_radius
    kept = 1.0 / (1.0 + abs(run) * dt / model.shoe.pitch)
    for rim in range(len(state.rims)):
        if state.touches[rim // 2].found:
            sliding = sliding_of(_directions(model, state, rim), host.velocity[model.frame], run)
            state.rims[rim] = Rim(state.rims[rim].stretch * kept, sliding, NO_FORCE, NO_FORCE)
        else:
            state.rims[rim] = _LOOSE


@kernel
def _change(host: HostState, model: StringModel, ways: tuple[Spatial, Spatial]) -> Vec3:
    """m/s^2, of the sliding, by the latest solution."""
    run = host.acceleration[model.run_dof] * model.run_radius
    return sliding_of(ways, host.carried_acceleration[model.frame_dof], run)


@kernel
def _demand(model: StringModel, touch: Touch, force: Vec3) -> float:
    """N, the least load under which friction gives that force."""
    along = max(model.grip.friction, model.grip.hooking * touch.at_an_edge, _SLIPPERIEST)
    across = max(model.grip.friction_across, _SLIPPERIEST)
    return math.sqrt((force.x / along) ** 2 + (force.y / across) ** 2)


@kernel
def _held(
    model: StringModel, touch: Touch, rim: Rim, change: Vec3, dt: float
) -> tuple[Vec3, float]:
    """Its stretch at the step's end were it not to slide, and the share of that which holds."""
    stretch = rim.stretch + (rim.sliding + change * dt) * dt
    demand = _demand(model, touch, stretch * model.grip.stiffness)
    return stretch, min(touch.load / (demand + 1e-300), 1.0)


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
        for side in range(2 * index, 2 * (index + touch.found)):
            rim, along, across = state.rims[side], NO_FORCE, NO_FORCE
            if touch.load > 0.0:
                ways = _directions(model, state, side)
                share = _held(model, touch, rim, _change(host, model, ways), dt)[1]
                secant, stretch = 0.5 * share * model.grip.stiffness, rim.stretch + rim.sliding * dt
                along = Linear(-secant * stretch.x, secant * dt * dt)
                across = Linear(-secant * stretch.y, secant * dt * dt)
                traction = with_shear(traction, ways, along, across)
            state.rims[side] = Rim(rim.stretch, rim.sliding, along, across)
    state.traction = traction


@kernel
def _friction(rim: Rim, change: Vec3) -> Vec3:
    return Vec3(applied(rim.along, change.x), applied(rim.across, change.y), 0.0)


@stage
def review_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> float:
    """Take up the solution's loads. Returns the N by which it pulls, sinks or grips too hard."""
    miss = 0.0
    for index in range(len(state.touches)):
        found, point, normal, depth, load, at_an_edge = touch = state.touches[index]
        wheel, own = index // 3, index % 3
        if found and own < 2:
            stiffness, given = model.wheels[wheel].stiffness, state.supports[2 * wheel + own].force
            motion = host.carried_acceleration[model.wheels[wheel].dof]
            rising = power(motion, force_along(state, point, normal))
            load = max(stiffness * (depth - dt * dt * rising), 0.0)
            miss += abs(load - applied(given, rising))
            state.touches[index] = Touch(True, point, normal, depth, load, at_an_edge)
        for side in range(2 * index, 2 * (index + found)):
            force = _friction(
                state.rims[side], _change(host, model, _directions(model, state, side))
            )
            miss += max(_demand(model, touch, force) - 0.5 * load, 0.0)
    return miss


@stage
def commit_rigid(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    """Drag along the anchors that have slid."""
    stored = hardest = 0.0
    for index in range(len(state.touches)):
        touch = state.touches[index]
        for side in range(2 * index, 2 * (index + touch.found)):
            rim, change = state.rims[side], _change(host, model, _directions(model, state, side))
            stretch, share = _held(model, touch, rim, change, dt)
            state.rims[side] = Rim(stretch * share, rim.sliding, rim.along, rim.across)
            state.sideways[index // 3] += _friction(rim, change).y
        stored += 0.5 * touch.load**2 / model.wheels[index // 3].stiffness * (index % 3 < 2)
        hardest = max(hardest, touch.load)
    state.pressing_loss -= stored - state.contact_energy
    state.contact_energy, state.pressure = stored, hardest / (model.shoe.pitch * model.shoe.width)
