"""The blueprints of a scenario's FMUs, made from a simulation at time zero."""

from dataclasses import replace
from typing import Any

import numpy as np

from adapters.fmi import body_signals
from adapters.fmi.blueprint import Blueprint, Role, Variable
from adapters.fmi.channel_words import describe_channel
from adapters.fmi.ground_settings import parameters_of_links, parameters_of_strings
from adapters.fmi.track_part import body_variables, fixed_ground, track_blueprint
from grouser.coupling.coupling import Coupling
from grouser.coupling.in_memory import InMemory
from grouser.coupling.kernels.wiring import Wiring
from grouser.coupling.strings import WithStrings
from grouser.fmu import kernels
from grouser.fmu.page import page_of
from grouser.simulation.settling import Settler
from grouser.simulation.simulation import Simulation
from grouser.vehicle.drive.checks import control_range
from host_solver.drive.state import SCHEDULED, UNUSED
from mechanics.compiled.linking import routine
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Struct
from mechanics.compiled.taps import Taps, build_taps
from mechanics.ground.ground import Ground
from track_component.component import RunningTrack

PLAIN_MASTER_STEP = 0.5  # of the scenario's exchange interval; see docs/fmi.md
_SETTLING_UNITS = 4  # of sqrt(length / g), for which a vehicle settles again on other ground


def _coupling(simulation: Simulation) -> Coupling:
    coupling = simulation.vehicle.coupling
    coupling.wire(simulation.vehicle.drive)
    return coupling


def _running(simulation: Simulation) -> list[RunningTrack]:
    transport = simulation.vehicle.coupling.transport
    assert isinstance(transport, InMemory), "an FMU is made from an inline simulation"
    return transport.running


def _commands(simulation: Simulation) -> kernels.Commands:
    drive, groups = simulation.vehicle.drive, simulation.vehicle.drive.rivals
    each = [
        kernels.Command(
            drive.slots[name],
            next((i for i, group in enumerate(groups) if name in group), len(groups) + number),
            SCHEDULED if len(drive.model.slots[drive.slots[name]].schedule.x) else UNUSED,
            name.endswith((".sprocket_speed", ".sprocket_torque")),
        )
        for number, name in enumerate(drive.inputs)
    ]
    zeros = np.zeros(len(each))
    return kernels.Commands(follow_scenario=1.0, each=each, values=zeros, last=zeros)


def _common(simulation: Simulation, outputs: list[str]) -> tuple[dict[str, Any], Taps]:
    """The fields that the host's and the vehicle's roots share."""
    channels = simulation.vehicle.channels
    taps = build_taps({name: channels.found[name].taps for name in outputs})
    at = kernels.ChannelsAt(
        take_readings=channels.reader.address,
        read_taps=channels.tapper.address,
        readings=channels.readings.address,
        taps=taps.address,
    )
    coupling = _coupling(simulation)
    coupling.job.has_fixed_room = True
    loop = kernels.LoopAt(run_exchanges=coupling.runner.address, job=coupling.job.address)
    fields = {"channels": at, "commands": _commands(simulation), "at": loop}
    return fields | {"longest_exchange": simulation.vehicle.host.interval}, taps


def _variables(
    simulation: Simulation, commands: kernels.Commands, outputs: list[str], taps: Taps
) -> list[Variable]:
    about = (
        "1: the scenario's schedules drive until an input changes. 0: the inputs do, from the start"
    )
    follow = views_of(commands)["follow_scenario"]
    found = [Variable("follow_scenario", Role.PARAMETER, follow, "", about, 0.0, 1.0)]
    for i, (key, unit) in enumerate(simulation.inputs.items()):
        name, bounds = f"command.{key}", control_range(key, simulation.scenario.machine) or ()
        place = commands.values[i : i + 1]
        found.append(Variable(name, Role.INPUT, place, unit, describe_channel(name), *bounds))
    return found + [
        Variable(name, Role.OUTPUT, place, simulation.units[name], describe_channel(name))
        for name, place in zip(outputs, taps.values.reshape(-1, 1), strict=True)
    ]


def _grounds(simulation: Simulation, grounds: list[Ground]) -> tuple[list[Struct], list[Struct]]:
    """Their structs that are constant, and those that change."""
    tracks = simulation.scenario.machine.tracks
    remembers = bool(simulation.scenario.spec.terrain.soil or any(t.spec.modules for t in tracks))
    changing = [struct for each in grounds for struct in fixed_ground(each, remembers)]
    return [each.terrain for each in grounds], changing


def interface_names(simulation: Simulation) -> list[str]:
    tracks = simulation.scenario.machine.tracks
    return [f"{track.name}.{body}" for track in tracks for body in track.spec.body_names]


def host_part(simulation: Simulation) -> Blueprint:
    scenario, host, bodies = (
        simulation.scenario,
        simulation.vehicle.host,
        interface_names(simulation),
    )
    of_tracks = simulation.vehicle.channels.of_tracks
    outputs = [k for k in simulation.units if k not in of_tracks and not k.startswith("energy.")]
    # A joint's position would otherwise be both a variable and the group of a body's x, y and z.
    outputs = [name for name in outputs if name.removesuffix(".position") not in bodies]
    fields, taps = _common(simulation, outputs)
    wiring = _coupling(simulation).wiring
    wired = {name: getattr(wiring, name) for name, each in Wiring.fields.items() if each.in_header}
    wrench = np.concatenate([port.mean_wrench for port in host.state.ports[: len(host.loads)]])
    root = kernels.HostFmu(
        wiring=Wiring(**wired | {"step_track": 0, "ground": host.model.contacts.ground}),
        tracks=len(host.loads),
        wrench=wrench.reshape(-1, 6),
        motion=np.zeros((len(bodies), body_signals.COLUMNS)),
        **fields,
    )
    variables = [
        *_variables(simulation, root.commands, outputs, taps),
        *body_variables(bodies, body_signals.WRENCH, Role.INPUT, root.wrench),
        *body_variables(bodies, body_signals.MOTION, Role.OUTPUT, root.motion),
    ]
    contacts = simulation.vehicle.coupling.contacts
    constant, changing = _grounds(simulation, [contacts.ground] if contacts.elements else [])
    return Blueprint(
        f"{scenario.vehicle_name}_host",
        "The chassis, undercarriage and drive of a tracked vehicle, without its tracks",
        routine(kernels.act_as_host, kernels.HostFmu, int, float, float),
        root,
        constant,
        [*simulation.vehicle.structs(), *changing, taps],
        variables,
        scenario.duration,
        PLAIN_MASTER_STEP * host.interval,
        bodies,
    )


def vehicle_part(simulation: Simulation) -> Blueprint:
    scenario, coupling = simulation.scenario, _coupling(simulation)
    outputs = [name for name in simulation.units if not name.startswith("energy.")]
    fields, taps = _common(simulation, outputs)
    transport, ground = coupling.transport, simulation.world.ground
    if isinstance(transport, WithStrings):
        tracks, own = list[RunningTrack](), list[Struct]([transport.strings])
        parameters = parameters_of_strings(transport.strings, scenario.spec.terrain, ground)
    else:
        tracks = _running(simulation)
        own = [struct for each in tracks for struct in (each.model, each.state)]
        parameters = parameters_of_links(tracks, [ground])
    constant, changing = _grounds(simulation, [*(each.ground for each in tracks), ground])
    changing += [*simulation.vehicle.structs(), taps, *own]
    settler = Settler(coupling, scenario.machine, simulation.vehicle.assembled.fits)
    settling = round(_SETTLING_UNITS * settler.time_unit / simulation.vehicle.host.interval)
    root = kernels.VehicleFmu(
        wiring=coupling.wiring,
        ground=parameters.settings,
        settling_exchanges=0 if scenario.spec.start.speed else settling,
        settling_keep=settler.keep,
        **fields,
    )
    return Blueprint(
        scenario.vehicle_name,
        f"A tracked vehicle, {'link by link' if tracks else 'with strings'}, with its ground",
        routine(kernels.act_as_vehicle, kernels.VehicleFmu, int, float, float),
        root,
        constant,
        changing,
        parameters.variables(root.ground) + _variables(simulation, root.commands, outputs, taps),
        scenario.duration,
        scenario.spec.output.interval,
    )


def track_part(simulation: Simulation, number: int) -> Blueprint:
    scenario, host = simulation.scenario, simulation.vehicle.host
    track, bodies = (
        scenario.machine.tracks[number],
        {b.name: b for b in scenario.machine.host.bodies},
    )
    masses = [(bodies[name].mass, *bodies[name].inertia[:3]) for name in track.bodies]
    host.publish()
    return track_blueprint(
        f"{scenario.vehicle_name}_{track.name}_track",
        _running(simulation)[number],
        host.motion[number],
        host.mobility[number],
        np.array(masses),
        scenario.duration,
        PLAIN_MASTER_STEP * host.interval,
    )


def blueprint_of(part: str, simulation: Simulation, number: int = 0) -> Blueprint:
    """`number` is that of the track."""
    if part == "track":
        found = track_part(simulation, number)
    else:
        found = host_part(simulation) if part == "host" else vehicle_part(simulation)
    simulation.vehicle.host.publish()
    return replace(found, page=page_of(part, found, simulation, number))
