"""The blueprint of a track's FMU."""

import math
from collections.abc import Sequence

import numpy as np

from adapters.fmi import body_signals
from adapters.fmi.blueprint import Blueprint, Role, Variable
from adapters.fmi.channel_words import describe_channel
from adapters.fmi.ground_settings import parameters_of_links
from adapters.fmi.track_fmu import ExportedGear, Frames, Master, TrackAddresses, TrackFmu
from adapters.fmi.track_frames import gear_axes
from adapters.fmi.track_kernel import act
from mechanics.compiled.linking import routine
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Floats, Struct, Zeros
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers, restored_layers, saved_layers
from mechanics.vectors import Quat, rotation_of
from protocol.interface import ANGULAR_ACCELERATION, own_blocks
from track_component import rates
from track_component.component import RunningTrack
from track_component.geometry import link_geometry
from track_component.stable_step import stable_steps
from track_component.step import stepper

_RUT_CELLS = 1 << 17
_OUTPUTS = ("tension.", "pin_load.", "ground.", "sinkage", "pressure.")
_NOMINALS = [1e-2] * 7 + [100.0] * 6  # at a tolerance of 1e-6, the monolithic mode's errors
_RATE_UNITS = {"m": "m/s", "": "1/s", "m/s": "m/s^2", "rad/s": "rad/s^2"}


def fixed_ground(ground: Ground, remembers: bool) -> list[Struct]:
    """Gives it a table that will not have to grow. Returns its structs that change."""
    layers = ground.layers
    if remembers:
        ground.layers = restored_layers(saved_layers(layers), layers.cell, _RUT_CELLS)
    else:
        ground.layers = Layers(cell=layers.cell, table=Zeros(8))
    return [ground, ground.layers]


def body_variables(
    bodies: Sequence[str], signals: list[body_signals.Signal], role: Role, rows: Floats
) -> list[Variable]:
    return [
        Variable(f"{body}.{name}", role, row[column : column + 1], unit, description)
        for body, row in zip(bodies, rows, strict=True)
        for column, (name, unit, description) in enumerate(signals)
    ]


def _frame_variables(frames: Frames, wheels: Sequence[str]) -> list[Variable]:
    rows = [
        body_signals.vector("up", "", "The importer's direction against gravity"),
        body_signals.vector("forward", "", "The importer's direction of the terrain's x axis"),
        body_signals.vector("origin", "", "The terrain's origin, in the importer's axes and unit"),
    ]
    found = [
        Variable(name, Role.PARAMETER, place, unit, description)
        for row, values in zip(rows, frames.world, strict=True)
        for (name, unit, description), place in zip(row, values.reshape(3, 1), strict=True)
    ]
    for kind, unit, uses in (("length", "m", "motion and moments"), ("force", "N", "wrenches")):
        about = f"The importer's unit of {kind}, for the bodies' {uses}"
        place = views_of(frames)[f"{kind}_unit"]
        found.append(Variable(f"{kind}_unit", Role.PARAMETER, place, unit, about, 1e-9, 1e9))
    axis = body_signals.vector("axis", "", "Of spin, in its own axes; zeros for the world's left")
    return found + body_variables(wheels, axis, Role.PARAMETER, frames.spin_axes)


def _master_variables(master: Master, bodies: Sequence[str]) -> list[Variable]:
    signals = [body_signals.Signal("mass", "kg", "Effective mass; 0 does not give way")]
    signals += body_signals.vector("inertia", "kg*m^2", "Effective inertia, likewise")
    masses, views = body_variables(bodies, signals, Role.PARAMETER, master.masses), views_of(master)
    late = "1 if a wrench acts a step after it is found, 0 if at once; -1 finds out"
    error = "The power that the exchange has lately made or lost, by the length of its step"
    return [
        *(each._replace(least=0.0) for each in masses),
        Variable("late", Role.PARAMETER, views["late"], "", late, -1.0, 1.0),
        Variable("interface.power_error", Role.OUTPUT, views["power_error"], "W", error),
    ]


def _gear(track: RunningTrack, motion: Floats, masses: Floats) -> ExportedGear:
    spec, wheels = track.spec, 1 + len(track.spec.wheels)
    along = np.cross(rotation_of(Quat(*motion[0, 3:7])).y, (0, 0, 1))
    ahead = motion[:wheels, :3] @ along
    loads = [track.state.sample[i] for i, key in enumerate(track.channels) if key.endswith(".load")]
    return ExportedGear(
        travel_per_radian=spec.travel_per_radian,
        tooth_angle=math.tau / spec.sprocket.teeth if spec.sprocket.teeth else 0.0,
        pitch=spec.link.pitch,
        length=np.ptp(ahead),
        time_unit=math.sqrt(np.ptp(ahead) / -track.model.gravity.z),
        weight=spec.load,
        movable=not track.model.solved or spec.chain in ("ideal", "penalty"),
        ahead=ahead - ahead.mean(),
        most_load=1.5 * np.array(loads[:wheels]) + spec.load,
        spin_mobility=1 / masses[:wheels, 2],
    )


def _master(mobility: Floats, axes: Floats, inertia: float, step: float) -> Master:
    """`axes` are the gear's, as rows. The sprocket is taken as free, as a torque leaves it."""
    count, turn = len(mobility) // 6, np.kron(np.eye(2), axes)
    blocks = turn @ own_blocks(mobility) @ turn.T
    blocks[0, 1, 1] = max(blocks[0, 1, 1], 1 / inertia)
    turning, crossed, sliding = blocks[:, :3, :3], blocks[:, :3, 3:], blocks[:, 3:, 3:]
    greatest = np.column_stack([np.linalg.eigvalsh(sliding)[:, -1], turning.diagonal(0, 1, 2)])
    masses = np.divide(1, greatest, out=np.zeros(greatest.shape), where=greatest > 1e-12)
    by_columns = np.stack([turning, crossed, sliding], axis=1).swapaxes(2, 3)
    per_body = ("wrench", "change", "earlier_change", "velocity", "expected", "borne", "drift")
    return Master(
        late=-1.0,
        best_step=step,
        masses=masses,
        first_masses=masses,
        usual=by_columns.reshape(count, -1),
        **dict.fromkeys(per_body, Zeros(count)),
    )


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
    axles = np.tile([0.0, 1.0, 0.0], (len(masses), 1))  # each is in its own frame
    steps = stable_steps(link_geometry(track.spec.link), track.built.modules, mobility, axles)
    if steps.length < track.model.contact_step:
        track.model.contact_step, track.model.link_steps = steps


def track_blueprint(
    name: str,
    track: RunningTrack,
    motion: Floats,
    mobility: Floats,
    masses: Floats,
    duration: float,
    step: float,
) -> Blueprint:
    """`track` is at time zero, among bodies with this `motion`. It is of no more use afterwards."""
    state, bodies = track.state, track.spec.body_names
    _allow_for_free_bodies(track, masses)
    state.mobility[:], state.motion[:] = 0.0, motion
    flow, trial = rates.new_flow(state), state.copy()
    ground = fixed_ground(track.ground, track.on_soil)
    flow.values[:] = rates.link_values(state)
    inputs = np.zeros((len(bodies), body_signals.COLUMNS))
    inputs[:, :ANGULAR_ACCELERATION] = poses = motion[:, :ANGULAR_ACCELERATION]
    gear = _gear(track, motion, masses)
    axes = np.array(gear_axes(gear, TrackFmu(given=poses).given))
    structs = {"model": track.model, "state": state, "trial": trial, "flow": flow}
    parameters = parameters_of_links([track])
    fmu = TrackFmu(
        at=TrackAddresses(
            step=stepper().address,
            evaluate=rates.evaluator().address,
            ground=track.ground.address,
            **{key: each.address for key, each in structs.items()},
        ),
        ground=parameters.settings,
        frames=Frames(
            world=np.array([[0.0, 0, 1], [1, 0, 0], [0, 0, 0]]),
            spin_axes=np.zeros((len(gear.ahead), 3)),
            length_unit=1.0,
            force_unit=1.0,
            own=Zeros(len(bodies)),
        ),
        gear=gear,
        master=_master(mobility, axes, masses[0, 2], step),
        wired=Zeros(len(bodies)),
        given=poses,
        lies=poses,
        first_inputs=inputs,
        inputs=inputs,
        outputs=np.zeros((len(bodies), 6)),
        sample=state.sample,
    )
    variables = [
        *parameters.variables(fmu.ground),
        *_frame_variables(fmu.frames, bodies[: len(gear.ahead)]),
        *_master_variables(fmu.master, bodies),
        *body_variables(bodies, body_signals.MOTION, Role.INPUT, fmu.inputs),
        *body_variables(bodies, body_signals.WRENCH, Role.OUTPUT, fmu.outputs),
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
        [track.ground.terrain],
        [*structs.values(), *ground],
        variables,
        duration,
        step,
        bodies,
        starts_from_inputs=True,
    )
