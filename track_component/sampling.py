"""Fills a track's sample and frame, in the order that `track_component.outputs` names."""

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.lanes import WIDTH, Span, whole
from mechanics.compiled.struct import Floats
from mechanics.vectors import ZERO, Vec3, dot, norm, per_axis, unrotate
from protocol import interface
from track_component.counting import take_loads
from track_component.model import FRAME, SAMPLE, LinkPeaks, LinkTotals, TrackModel, TrackState
from track_component.proxies import vector_in

_PER_KIND = 5  # columns of a frame


@kernel
def gather_totals(state: TrackState, span: Span, dt: float) -> None:
    so_far, tension = state.link_totals[span], state.track.tension[span]
    state.link_totals[span] = LinkTotals(
        so_far.tension_integral + tension * dt,
        max(tension, so_far.peak_tension),
        max(state.track.pin_load[span], so_far.peak_pin_load),
    )
    take_loads(state.cycles.pins, Span(span.start, len(state.link_totals)), state.track.pin_load)


@stage
def count_contact_loads(state: TrackState, dt: float) -> None:
    track, cycles = state.track, state.cycles
    for start in range(0, len(track.shoe_load), WIDTH):
        span = Span(start, len(track.shoe_load))
        take_loads(cycles.shoes, span, track.shoe_load)
        track.shoe_load[whole(span)] = 0.0
    for start in range(0, len(cycles.wheel_load), WIDTH):
        span = Span(start, len(cycles.wheel_load))
        cycles.wheel_load[whole(span)] = norm(track.wheels.force[span])
        take_loads(cycles.wheels, span, cycles.wheel_load)
    cycles.time += dt


@kernel
def gather_wheel_loads(state: TrackState, interval: float) -> None:
    state.sampled_time += interval
    for wheel in range(len(state.wheel_impulse)):
        impulse = vector_in(state.loads, wheel, interface.IMPULSE + 3)
        state.wheel_impulse[wheel] += impulse
        state.peak_wheel_load[wheel] = max(state.peak_wheel_load[wheel], norm(impulse) / interval)


@kernel
def _put(row: Floats, at: int, values: tuple[float, ...]) -> int:
    for offset in range(len(values)):
        row[at + offset] = values[offset]
    return at + len(values)


@kernel
def _energies(model: TrackModel, state: TrackState) -> Vec3:
    """Kinetic, potential and elastic."""
    links, kinetic, potential, elastic = state.track.links, 0.0, 0.0, 0.0
    for link in range(len(model.mass)):
        velocity, spin = links.velocity[link], unrotate(links.rotation[link], links.spin[link])
        kinetic += model.mass[link] * dot(velocity, velocity)
        kinetic += dot(spin, per_axis(model.inertia[link], spin))
        potential -= model.mass[link] * dot(links.position[link], model.gravity)
    for index in range(len(state.modules)):
        module = state.modules[index]
        kinetic, potential = kinetic + 2.0 * module.kinetic, potential + module.potential
        elastic += module.elastic
    return Vec3(0.5 * kinetic, potential, elastic)


@kernel
def _sample_links(state: TrackState, per_second: float) -> int:
    track, count = state.track, len(state.link_totals)
    integral, tension, pin_load = 0.0, state.link_totals[0].peak_tension, 0.0
    pressure, sunk, borne = 0.0, 0.0, 1e-9
    for link in range(count):
        totals = state.link_totals[link]
        integral += totals.tension_integral
        tension, pin_load = max(totals.peak_tension, tension), max(totals.peak_pin_load, pin_load)
        pressure, borne = max(track.pressure[link], pressure), borne + track.pressure[link]
        sunk += track.pressure[link] * track.sinkage[link]
        so_far = state.link_peaks[link]
        state.link_peaks[link] = LinkPeaks(
            max(so_far.tension, totals.peak_tension),
            max(so_far.pin_load, totals.peak_pin_load),
            max(so_far.pressure, track.pressure[link]),
        )
        state.link_totals[link] = LinkTotals(0.0, 0.0, 0.0)
    at = _put(state.sample, 0, (integral * per_second / count, tension, pin_load))
    at = _put(state.sample, at, state.ground_impulse * per_second)
    return _put(state.sample, at, (sunk / borne, pressure))


@stage
def _write_sample(model: TrackModel, state: TrackState) -> None:
    """Forces are means or peaks since the last sample, and start again from here."""
    sample, per_second, wheels = state.sample, 1.0 / state.sampled_time, len(state.wheel_impulse)
    at = _put(sample, _sample_links(state, per_second), _energies(model, state))
    numerical = 0.0
    for index in range(len(state.modules)):
        numerical += state.modules[index].numerical_loss
    at = _put(sample, at, (state.interface_work, numerical))
    for column in range(at, len(sample)):
        sample[column] = 0.0
    for index in range(len(state.modules)):
        module, kind = state.modules[index], at + 2 * model.kind[index]
        sample[kind] += module.damping_loss
        sample[kind + 1] += module.friction_loss
        if model.rubber[index] >= 0:
            sample[len(sample) - model.rubbers + model.rubber[index]] += module.hysteresis_loss
    for wheel in range(wheels):
        contacts, wear = 0.0, 0.0
        for index in range(len(state.modules)):
            contacts += state.modules[index].wheel_contacts[wheel]
            wear += state.modules[index].wheel_wear[wheel]
        load, peak = norm(state.wheel_impulse[wheel]) * per_second, state.peak_wheel_load[wheel]
        _put(sample, at + 2 * model.kinds + 4 * wheel, (load, peak, contacts, wear))
        state.wheel_impulse[wheel], state.peak_wheel_load[wheel] = ZERO, 0.0
    state.sampled_time, state.ground_impulse = 0.0, ZERO


@stage
def _write_frame(model: TrackModel, state: TrackState) -> None:
    track, count = state.track, len(state.frame)
    for link in range(count):
        row = state.frame[link]
        at = _put(row, _put(row, 0, track.links.position[link]), track.links.orientation[link])
        at = _put(row, at, (track.tension[link], track.pin_load[link]))
        at = _put(row, at, (track.pressure[link], track.sinkage[link]))
        for column in range(at, len(row)):
            row[column] = 0.0
        own = at + _PER_KIND * model.kinds
        for index in range(len(state.modules)):
            module, force = state.modules[index], state.module_force[index * count + link]
            parts = (
                force.x,
                force.y,
                force.z,
                1.0 * module.link_contacts[link],
                module.link_wear[link],
            )
            for offset in range(_PER_KIND):
                row[at + _PER_KIND * model.kind[index] + offset] += parts[offset]
            for column in range(module.own_fields.shape[1]):
                own = _put(row, own, (module.own_fields[link, column],))


@kernel
def write_outputs(model: TrackModel, state: TrackState, wanted: int) -> None:
    if wanted & FRAME:
        _write_frame(model, state)
    if wanted & SAMPLE:
        _write_sample(model, state)


@entry
def kinetic_energy(model: TrackModel, state: TrackState) -> float:
    return _energies(model, state).x
