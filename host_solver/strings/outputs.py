"""A string's sample, and the shoes that are drawn along it."""

import math

from host_solver.dense import write_turn, write_vector
from host_solver.model import HostModel
from host_solver.state import HostState
from host_solver.strings.loop import following, outward, preceding, stored_in
from host_solver.strings.model import StringModel, Strings, StringState, Sums
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.struct import Floats
from mechanics.spatial import motion_at
from mechanics.vectors import ZERO, Quat, Vec3, compose, dot, norm, rotate

CHANNELS = {
    **dict.fromkeys(("tension.mean", "tension.max", "ground.fx", "ground.fy", "ground.fz"), "N"),
    "sinkage": "m",
    "pressure.max": "Pa",
    **dict.fromkeys(
        ("energy.kinetic", "energy.potential", "energy.elastic", "interface_work"), "J"
    ),
}
"""A sample begins with these. Then come three losses, those of `Drag`, and two loads a wheel."""


@kernel
def _put(row: Floats, at: int, values: tuple[float, ...]) -> int:
    for offset in range(len(values)):
        row[at + offset] = values[offset]
    return at + len(values)


@stage
def _write_sample(
    host_model: HostModel, host: HostState, model: StringModel, state: StringState
) -> None:
    """Forces are means or peaks since the last sample. With no step since, they are kept."""
    sample, (seconds, tension, peak, ground) = state.sample, state.sums
    kinetic = model.sprocket_inertia * host.speed[model.sprocket_dof] ** 2
    kinetic += model.run_inertia * host.speed[model.run_dof] ** 2
    moment, elastic = 0.0, state.contact_energy
    for wheel in range(len(model.wheels)):
        body, mass = model.wheels[wheel].body, model.wheels[wheel].mass
        velocity = motion_at(host.velocity[body], host.position[body]).linear
        kinetic += mass * dot(velocity, velocity)
        moment += mass * (host.reference.z + host.position[body].z)
    for way in range(2):
        elastic += stored_in(model.ways[way], state.tension[way])
    at = _put(
        sample, 5, (state.sinkage, state.pressure, 0.5 * kinetic, moment * host_model.gravity)
    )
    at = _put(sample, at, (elastic, host.ports[model.port].work, state.numerical_loss))
    at = _put(sample, _put(sample, at, (state.pressing_loss, state.sliding_loss)), state.losses)
    if seconds > 0.0:
        _put(sample, _put(sample, 0, (tension / seconds, peak)), ground * (1.0 / seconds))
        for place in range(model.places):
            at = _put(sample, at, (norm(state.impulses[place]) / seconds, state.peaks[place]))
            state.impulses[place], state.peaks[place] = ZERO, 0.0
        state.sums = Sums(0.0, 0.0, 0.0, ZERO)


@kernel
def _along_span(
    model: StringModel, state: StringState, wheel: int, gone: float
) -> tuple[Vec3, Vec3]:
    """The point and the direction, so far after the string has met a wheel."""
    radius, (start, end, length, kink) = model.wheels[wheel].radius, state.spans[wheel]
    meeting, arc = state.spans[preceding(model, wheel)].end, radius * max(state.wraps[wheel], 0.0)
    if gone < arc:
        way = meeting * math.cos(gone / radius) - outward(meeting) * math.sin(gone / radius)
        return state.hubs[wheel] + outward(way) * radius, way
    origin, gone = state.hubs[wheel] + outward(start) * radius, gone - arc
    if start != end and gone > dot(kink - origin, start):
        after = following(model, wheel)
        return state.hubs[after] + outward(end) * model.wheels[after].radius - end * (
            length - gone
        ), end
    if start != end or start.x > 0.0:
        return origin + start * gone, start
    # The upper run hangs.
    curvature = model.weight * start.x / state.tension[int(wheel >= model.cut)]
    curvature = max(curvature, -0.25 / length)
    way = start + outward(start) * (curvature * (0.5 * length - gone))
    hanging = outward(start) * (0.5 * curvature * gone * (length - gone))
    return origin + start * gone + hanging, way * (1.0 / norm(way))


@stage
def _write_frame(host: HostState, model: StringModel, state: StringState) -> None:
    """`members` has each one's place along its link as y, and its origin from there as x and z."""
    frame, kinds, whole = state.frame, len(model.members), 0.0
    for wheel in range(len(model.wheels)):
        whole += state.spans[wheel].length + model.wheels[wheel].radius * max(
            state.wraps[wheel], 0.0
        )
    # The plane is that of the step's start, and the frame has moved since.
    axes, hubs = host.rotation[model.frame], ZERO
    for wheel in range(len(model.wheels)):
        hubs += host.position[model.wheels[wheel].body] * (1.0 / len(model.wheels))
    level = state.level
    links = len(frame) // kinds
    laps = -host.coordinate[model.run_dof] * model.run_radius / (links * model.shoe.pitch)
    wheel, passed = 0, 0.0
    first = math.ceil(-(laps % 1.0) * links)
    for row in range(len(frame)):
        link, member = first + row // kinds, model.members[row % kinds]
        gone = ((laps % 1.0) + (link + member.y) / links) * whole - passed
        while True:
            own = state.spans[wheel].length + model.wheels[wheel].radius * max(
                state.wraps[wheel], 0.0
            )
            if gone <= own:
                break
            gone, passed, wheel = gone - own, passed + own, following(model, wheel)
        point, way = _along_span(model, state, wheel, gone)
        point += way * member.x - outward(way) * member.z
        point, way = _turned(level, point), _turned(level, way)
        pose, half = frame[(link % links) * kinds + row % kinds], 0.5 * math.atan2(way.z, way.x)
        write_vector(pose, 0, host.reference + hubs + rotate(axes, point))
        turn = Quat(math.cos(half), 0.0, -math.sin(half), 0.0)
        write_turn(pose, 3, compose(host.orientation[model.frame], turn))


@kernel
def _turned(level: Vec3, vector: Vec3) -> Vec3:
    """From the plane's axes to the frame's, in which the plane's x is `level`."""
    return level * vector.x - outward(level) * vector.z


@entry
def write_outputs(host_model: HostModel, host: HostState, strings: Strings, framed: int) -> int:
    for index in range(len(strings.models)):
        _write_sample(host_model, host, strings.models[index], strings.states[index])
        if framed:
            _write_frame(host, strings.models[index], strings.states[index])
    return 0
