"""From a scenario to a vehicle at rest on its terrain, with its tracks running."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.terrain.mesh import Mesh
from grouser.coupling.connections import is_our_own
from grouser.coupling.coupling import Coupling
from grouser.coupling.modes import couple
from grouser.coupling.track import CoupledTrack
from grouser.scenario.scenario import Scenario
from grouser.scenario.terrain.shapes import Flat, Site
from grouser.simulation.contacts import contact_elements, grounded_bodies, tyres_and_skis
from grouser.simulation.placement import Fit, fit_tracks, interface_poses, just_ahead, standing_pose
from grouser.simulation.precompile import COMPILING
from grouser.simulation.settling import Settler
from grouser.vehicle.drive.spec import StartSpec
from host_solver.contacts.contacts import Contacts
from host_solver.contacts.spec import GroundWheelSpec
from host_solver.host import Host
from mechanics.compiled.mapped import in_a_file, mapped
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.ground.ground import Ground, build_terrain
from mechanics.ground.layers import new_layers
from mechanics.terrain.model import Terrain, build_surface, heights
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface
from mechanics.vectors import rotation_of
from protocol.messages import Launch, Launched, Ready, Start, pack_array

Progress = Callable[[str, float | None], None]

_WAITS_BEFORE_COMPILING = 20  # of 0.2 s: a track that takes longer to start is compiling
_LEVEL = 0.002  # of the vehicle's length: ground that varies less than this is level


@dataclass(frozen=True)
class Assembled:
    """A scenario's vehicle with its chains closed, and its terrain. Nothing has moved yet."""

    scenario: Scenario
    host: Host
    fits: list[Fit]
    site: Site
    surface: Surface
    forward: Floats  # along the ground at the start
    design: Site | None = None

    @property
    def mesh(self) -> Mesh:
        return self.site.mesh


def assemble(scenario: Scenario, beside: Assembled | None = None) -> Assembled:
    """It takes the terrain of the machine that it stands `beside`."""
    machine, spec = scenario.machine, scenario.spec
    host = Host(
        machine.host,
        [each.interface for each in machine.tracks],
        spec.solver.exchange_interval,
        [load.body for load in spec.loads],
        grounded_bodies(scenario),
    )
    host.model.is_implicit = machine.has_strings
    for motor in machine.host.motors:
        host.set_speed(motor.name, 0.0)
    fits = fit_tracks(host, machine, scenario.vehicle_source)
    try:
        site = beside.site if beside else spec.terrain.site(just_ahead(fits, spec.start))
        surface = beside.surface if beside else build_surface(*site.mesh)
        design = spec.design.on(site) if spec.design else None
        position, orientation = standing_pose(fits, surface, spec.start)
        host.place(position, orientation)
        tyres_and_skis(scenario, host, spec.terrain)  # for their checks
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from None
    forward = np.array(rotation_of(orientation).x)
    return Assembled(scenario, host, fits, site, surface, forward, design)


def rut_cell_of(scenario: Scenario) -> float:
    return scenario.rut_cell or min(each.spec.link.pitch for each in scenario.machine.tracks) / 2


def _terrain(assembled: Assembled, ground: GroundSpec, mesh: Mesh, pitch: float) -> Terrain:
    surface = assembled.surface if mesh is assembled.mesh else build_surface(*mesh)
    return build_terrain(surface, ground, pitch, assembled.scenario.machine.host.gravity)


def _stand_on(assembled: Assembled, ground: GroundSpec, terrain: Terrain) -> Contacts:
    scenario, host = assembled.scenario, assembled.host
    laid = Ground(terrain=terrain, layers=new_layers(rut_cell_of(scenario)))
    return Contacts(host, laid, contact_elements(scenario, host, ground))


def _start_strings(
    assembled: Assembled, tracks: list[CoupledTrack], ground: GroundSpec, mesh: Mesh
) -> Coupling:
    from grouser.coupling.strings import WithStrings  # noqa: PLC0415 (links need none of it)
    from grouser.vehicle.string_setup import strings_of  # noqa: PLC0415

    host, machine = assembled.host, assembled.scenario.machine
    terrain = _terrain(assembled, ground, mesh, machine.tracks[0].spec.link.pitch)
    contacts = _stand_on(assembled, ground, terrain)
    closed = [(each.links, each.slack) for each in assembled.fits]
    strings = strings_of(machine, host, ground, terrain.surface, closed)
    return Coupling(WithStrings(host, contacts.ground, tracks, machine.tracks, strings), contacts)


def _start_message(assembled: Assembled, number: int, ground: GroundSpec) -> Start:
    """All but its terrain."""
    scenario, host = assembled.scenario, assembled.host
    track, hulls = scenario.machine.tracks[number], [each.body for each in scenario.machine.hulls]
    own = {"links": assembled.fits[number].links}
    digging = {"digging": hulls} if scenario.host_bears_hulls else {}
    return Start(
        type="start",
        track=track.spec.model_dump(exclude_none=True) | own | digging,
        ground=ground.model_dump(include=set(GroundSpec.model_fields), exclude_none=True),
        poses=pack_array(interface_poses(host, track)),
        mobility=pack_array(host.mobility[number]),
        gravity=scenario.machine.host.gravity,
        rut_cell=rut_cell_of(scenario),
        step_scale=scenario.spec.solver.link_step_scale,
    )


def start_tracks(
    assembled: Assembled,
    tracks: list[CoupledTrack],
    ground: GroundSpec,
    mesh: Mesh,
    progress: Progress,
) -> Coupling:
    scenario, host = assembled.scenario, assembled.host
    if scenario.machine.has_strings:
        return _start_strings(assembled, tracks, ground, mesh)
    host.publish()

    def waiting(waits: int) -> None:
        if waits == _WAITS_BEFORE_COMPILING:
            progress(COMPILING, None)

    pitches = [each.spec.link.pitch for each in scenario.machine.tracks]
    terrain = _terrain(assembled, ground, mesh, pitches[0])
    with in_a_file(terrain.buffer) as path:
        terrain = Terrain.over(mapped(path)) if path else terrain
        for number, (track, pitch) in enumerate(zip(tracks, pitches, strict=True)):
            start = _start_message(assembled, number, ground)
            # On rigid ground, the pitch sets which edges can bear.
            if path and is_our_own(track.connection) and (ground.soil or pitch == pitches[0]):
                start["terrain_file"] = os.fsencode(path)
            else:
                start["vertices"], start["triangles"] = map(pack_array, mesh)
            track.send(start)
        contacts = _stand_on(assembled, ground, terrain)
        try:
            for track in tracks:
                track.prepare(track.receive(Ready, waiting))
        except InputError as error:
            raise InputError(f"{scenario.source}: {error}") from None
    return couple(scenario.spec, host, contacts, tracks)


def _starts_on_the_level(assembled: Assembled) -> bool:
    start = assembled.scenario.spec.start
    points = np.vstack([fit.underside for fit in assembled.fits])
    plan = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * start.heading) + complex(
        start.x, start.y
    )
    ground = heights(assembled.surface, np.column_stack([plan.real, plan.imag]))
    return bool(np.ptp(ground) < _LEVEL * np.ptp(points[:, 0]))


def _set_on_level_ground(
    assembled: Assembled, tracks: list[CoupledTrack], adjusters: list[str], progress: Progress
) -> tuple[dict[str, float], list[str]]:
    """Where the adjusters stand once set as a mechanic would, and warnings."""
    host, level = assembled.host, Flat()
    untouched, mesh = host.state.copy(), level.mesh(0.0)
    host.place(*standing_pose(assembled.fits, build_surface(*mesh), StartSpec()))
    coupling = start_tracks(assembled, tracks, level, mesh, progress)
    progress("Setting the tension", None)
    warnings = Settler(coupling, assembled.scenario.machine, assembled.fits).set_tension()
    positions = {name: host.joint_position(name) for name in adjusters}
    host.state.buffer[:] = untouched.buffer
    coupling.close()
    return positions, warnings


def settle(
    assembled: Assembled, tracks: list[CoupledTrack], progress: Progress
) -> tuple[Coupling, list[str]]:
    """Start the tracks, and bring the vehicle to rest. Returns warnings too."""
    machine = assembled.scenario.machine
    adjusters = [t.tensioner.motor for t in machine.tracks if t.tensioner and t.tensioner.motor]
    positions: dict[str, float] = {}
    warnings: list[str] = []
    if adjusters and not _starts_on_the_level(assembled):
        positions, warnings = _set_on_level_ground(assembled, tracks, adjusters, progress)
    coupling = start_tracks(
        assembled, tracks, assembled.scenario.spec.terrain, assembled.mesh, progress
    )
    progress("Settling", None)
    settler = Settler(coupling, machine, assembled.fits)
    if positions:
        settler.move_joints(positions)
    else:
        warnings += settler.set_tension()
    return coupling, warnings + settler.come_to_rest()


def launch(assembled: Assembled, coupling: Coupling, speed: float) -> None:
    """Set a vehicle that is at rest moving, with its tracks running at the rate of no slip."""
    velocity = assembled.forward * speed
    joint_speeds: dict[str, float] = {}
    replies = coupling.ask_all(
        Launch(type="launch", velocity=pack_array(velocity), speed=speed), Launched
    )
    for track, coupled, reply in zip(
        assembled.scenario.machine.tracks, coupling.tracks, replies, strict=True
    ):
        coupled.sample[:] = np.frombuffer(reply["sample"])
        spins = [speed / track.travel_per_radian, *np.frombuffer(reply["spins"])]
        joint_speeds |= dict(zip(track.bodies, spins, strict=False))  # hulls do not spin
    bodies = {body.name: body for body in assembled.scenario.machine.host.bodies}
    for part in assembled.scenario.machine.grounded:
        axis = bodies[part.body].axis
        if isinstance(part, GroundWheelSpec) and axis and bodies[part.body].joint == "revolute":
            joint_speeds[part.body] = speed / part.radius * axis[1] / math.hypot(*axis)
    assembled.host.launch(velocity, joint_speeds)
    coupling.transport.after_launch()
