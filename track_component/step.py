"""One exchange interval of a track: its links, and the proxies of the host's wheels.

The integrator is leapfrog in drift-kick-drift form, which adds no damping, at two rates. Contact
forces are found for the middle of a contact step and held over it, while the chain's far stiffer
joints take several link steps. A chain with an integrator of its own takes the place of those.
"""

import math

from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.lanes import WIDTH, Span, whole
from mechanics.compiled.linking import Routine, routine
from mechanics.ground.ground import Ground
from mechanics.vectors import cross, is_finite, per_axis, rotate, unrotate
from track_component.bodies import drift, drift_span
from track_component.forces import (
    Stepping,
    add_contact_forces,
    add_joint_forces,
    plan_search,
    solve_chain,
)
from track_component.model import DIVERGED, STEPPED, TrackModel, TrackState
from track_component.proxies import (
    book_half_the_jumps,
    clear_loads,
    kick_wheels,
    measure_jumps,
    take_motion,
)
from track_component.sampling import (
    count_contact_loads,
    gather_totals,
    gather_wheel_loads,
    write_outputs,
)
from track_component.state import Bodies, Load


@kernel
def _kick(model: TrackModel, state: TrackState, link: Span, dt: float) -> None:
    """The Newton-Euler equations of each link (Omar 2014, eq. 17)."""
    links, held = state.track.links, state.held[link]
    acceleration = (links.force[link] + held.force) * model.per_mass[link] + model.gravity
    links.velocity[link] += acceleration * dt
    axes = links.rotation[link]
    spin, moment = unrotate(axes, links.spin[link]), links.moment[link] + held.moment
    moment = unrotate(axes, moment) - cross(spin, per_axis(model.inertia[link], spin))
    links.spin[link] += rotate(axes, per_axis(model.per_inertia[link], moment) * dt)


@stage
def _kick_and_drift(model: TrackModel, state: TrackState, dt: float, onwards: float) -> None:
    for start in range(0, len(state.held), WIDTH):
        span = whole(Span(start, len(state.held)))
        _kick(model, state, span, dt)
        drift_span(state.track.links, span, onwards)
        gather_totals(state, span, dt)


@stage
def _hold_contact_forces(state: TrackState, onwards: float) -> None:
    links = state.track.links
    for start in range(0, len(state.held), WIDTH):
        span = whole(Span(start, len(state.held)))
        state.held[span] = Load(links.force[span], links.moment[span])
        drift_span(links, span, onwards)


@kernel
def _slow_down(links: Bodies, keep: float) -> None:
    for link in range(len(links.position)):
        links.velocity[link] *= keep
        links.spin[link] *= keep


@kernel
def _step_links(stepping: Stepping, dt: float, beyond: float, report: bool) -> None:
    """Go back from the middle of the contact step `dt`, through it, and `beyond` its end."""
    count = stepping.model.link_steps
    link_dt = dt / count
    _hold_contact_forces(stepping.state, 0.5 * (link_dt - dt))
    for left in range(count, 0, -1):
        add_joint_forces(stepping, link_dt, report and left == 1)
        onwards = link_dt if left > 1 else 0.5 * link_dt + beyond
        _kick_and_drift(stepping.model, stepping.state, link_dt, onwards)


@stage
def _solve_links(stepping: Stepping, dt: float, beyond: float, report: bool) -> None:
    """As `_step_links`, by the chain's own integrator."""
    state, track = stepping.state, stepping.state.track
    add_joint_forces(stepping, dt, report)
    solve_chain(stepping, report)
    track.keep, track.launched = 1.0, False
    for start in range(0, len(state.held), WIDTH):
        span = Span(start, len(state.held))
        drift_span(track.links, span, beyond)
        gather_totals(state, span, dt)


@entry
def advance(
    model: TrackModel,
    state: TrackState,
    ground: Ground,
    time: float,
    interval: float,
    keep: float,
    wanted: int,
) -> int:
    """Step from `time` over `interval`, then write the outputs that are `wanted`.

    `keep` below 1 scales the links' velocities first, to settle them before time zero.
    """
    track, stepping = state.track, Stepping(model, state, ground)
    steps = math.ceil(interval / model.contact_step)
    dt = interval / steps
    track.keep, track.settling = keep, keep < 1.0
    if track.settling:
        _slow_down(track.links, keep)
    measure_jumps(state)
    book_half_the_jumps(state)
    take_motion(state)
    clear_loads(state)
    drift(track.links, 0.5 * dt)
    for step in range(steps):
        track.time, report = time + (step + 0.5) * dt, wanted != 0 and step == steps - 1
        drift(track.wheels, dt if step else 0.5 * dt)
        if not plan_search(model, state, dt):
            return DIVERGED
        add_contact_forces(stepping, dt, report)
        count_contact_loads(state, dt)
        if step == 0:
            book_half_the_jumps(state)
        kick_wheels(state, dt, (steps - step - 0.5) * dt)
        beyond = 0.5 * dt if step < steps - 1 else 0.0
        if model.solved:
            _solve_links(stepping, dt, beyond, report)
        else:
            _step_links(stepping, dt, beyond, report)
        state.clock += dt
    state.lag = 0.5 * dt
    gather_wheel_loads(state, interval)
    write_outputs(model, state, wanted)
    return STEPPED if is_finite(state.interface_work + state.sample[0]) else DIVERGED


def stepper() -> Routine:
    return routine(advance, TrackModel, TrackState, Ground, float, float, float, int)
