"""The blueprint of a track's FMU."""

from collections.abc import Sequence

import numpy as np

from adapters.fmi import body_signals
from adapters.fmi.blueprint import Blueprint, Role, Variable
from adapters.fmi.channel_words import describe_channel
from adapters.fmi.ground_settings import ground_settings, ground_variables
from adapters.fmi.track_kernel import TrackAt, TrackFmu, act
from mechanics.compiled.linking import routine
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Floats
from mechanics.terrain.ruts import NO_RUTS, Ruts, merged, new_ruts, touched
from protocol.interface import ANGULAR_ACCELERATION
from track_component import rates
from track_component.component import RunningTrack
from track_component.geometry import link_geometry
from track_component.stable_step import stable_steps
from track_component.step import stepper

_RUT_CELLS = 1 << 17
_OUTPUTS = ("tension.", "pin_load.", "ground.", "sinkage", "pressure.")
_NOMINALS = [1e-2] * 7 + [100.0] * 6  # at a tolerance of 1e-6, the monolithic mode's errors
_RATE_UNITS = {"m": "m/s", "": "1/s", "m/s": "m/s^2", "rad/s": "rad/s^2"}
_LEEWAY = 0.25  # of a pitch


def ruts_for_fmu(ruts: Ruts, remembers: bool) -> Ruts:
    """A table that will not have to grow."""
    if not remembers:
        return Ruts(cell=ruts.cell, table=np.zeros((8, 2)), changes=NO_RUTS)
    return merged(new_ruts(ruts.cell, _RUT_CELLS), touched(ruts))


def fixed_ruts(track: RunningTrack) -> Ruts:
    on_bekker_soil = track.ground.soil and track.ground.soil.law == "bekker"
    return ruts_for_fmu(track.ruts, bool(track.spec.modules or on_bekker_soil))


def body_variables(
    bodies: Sequence[str], signals: list[body_signals.Signal], role: Role, rows: Floats
) -> list[Variable]:
    return [
        Variable(f"{body}.{name}", role, row[column : column + 1], unit, description)
        for body, row in zip(bodies, rows, strict=True)
        for column, (name, unit, description) in enumerate(signals)
    ]


def _mass_variables(fmu: TrackFmu, bodies: Sequence[str], masses: Floats) -> list[Variable]:
    signals = [body_signals.Signal("mass", "kg", "Mass")]
    signals += body_signals.vector("inertia", "kg*m^2", "Moment of inertia in the body's axes")
    variables = body_variables(bodies, signals, Role.PARAMETER, fmu.masses)
    return [
        each._replace(
            description=f"{each.description}; optional. 0 does not give way. Exported: {value:.4g}",
            least=0.0,
        )
        for each, value in zip(variables, masses.ravel(), strict=True)
    ]


def _link_variables(flow: rates.TrackFlow) -> list[Variable]:
    links = [f"link[{number + 1}]" for number in range(len(flow.values))]
    states = body_variables(links, body_signals.POSE_AND_VELOCITY, Role.STATE, flow.values)
    states = [
        each._replace(nominal=n) for each, n in zip(states, _NOMINALS * len(links), strict=True)
    ]
    places = flow.rates.reshape(-1, 1)
    return states + [
        Variable(f"der({each.name})", Role.DERIVATIVE, place, _RATE_UNITS[each.unit], "Its rate")
        for each, place in zip(states, places, strict=True)
    ]


def _allow_for_free_bodies(track: RunningTrack, masses: Floats) -> None:
    """A body on its own gives way more than it does in the vehicle, and may need a shorter step."""
    own = masses[:, [1, 2, 3, 0, 0, 0]].ravel()
    mobility = np.diag(np.divide(1, own, out=np.zeros(len(own)), where=own > 0))
    steps = stable_steps(link_geometry(track.spec.link), track.built.modules, mobility)
    if steps.length < track.model.contact_step:
        track.model.contact_step, track.model.link_steps = steps


def track_blueprint(
    name: str, track: RunningTrack, motion: Floats, masses: Floats, duration: float, step: float
) -> Blueprint:
    """`track` is at time zero, among bodies with this `motion`. It is of no more use afterwards."""
    spec, state, bodies = track.spec, track.state, track.spec.body_names
    _allow_for_free_bodies(track, masses)
    state.mobility[:], state.motion[:] = 0.0, motion
    flow, trial, ruts = rates.new_flow(state), state.copy(), fixed_ruts(track)
    flow.values[:] = rates.link_values(state)
    inputs = np.zeros((len(bodies), body_signals.COLUMNS))
    inputs[:, :ANGULAR_ACCELERATION] = motion[:, :ANGULAR_ACCELERATION]
    structs = {"model": track.model, "state": state, "trial": trial, "ruts": ruts, "flow": flow}
    fmu = TrackFmu(
        at=TrackAt(
            step=stepper().address,
            evaluate=rates.evaluator().address,
            terrain=track.terrain.address,
            **{key: each.address for key, each in structs.items()},
        ),
        ground=ground_settings([track]),
        travel_per_radian=spec.travel_per_radian,
        leeway=_LEEWAY * spec.link.pitch,
        places=motion[:, :3],
        masses=np.zeros(masses.shape),
        inputs=inputs,
        wrench=np.zeros((len(bodies), 6)),
        sample=state.sample,
    )
    variables = [
        *ground_variables(fmu.ground, track),
        *_mass_variables(fmu, bodies, masses),
        *body_variables(bodies, body_signals.MOTION, Role.INPUT, fmu.inputs),
        *body_variables(bodies, body_signals.WRENCH, Role.OUTPUT, fmu.wrench),
        *(
            Variable(key, Role.OUTPUT, fmu.sample[i : i + 1], unit, describe_channel(key))
            for i, (key, unit) in enumerate(track.channels.items())
            if key.startswith(_OUTPUTS)
        ),
        Variable("slip", Role.OUTPUT, views_of(fmu)["slip"], "", describe_channel("slip")),
        *([] if track.model.solved else _link_variables(flow)),
    ]
    return Blueprint(
        name,
        f"A track of {len(flow.values)} bodies, with its ground",
        routine(act, TrackFmu, int, float, float),
        fmu,
        [track.terrain],
        list(structs.values()),
        variables,
        duration,
        step,
    )
