"""A vehicle that runs: its parts, each built from those before it, and left at time zero."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from grouser.coupling.connections import Connection, Unstarted, connect, dismiss_spares
from grouser.coupling.controllers import Sampled
from grouser.coupling.coupling import Coupling
from grouser.coupling.foreign import ForeignParts
from grouser.coupling.track import CoupledTrack
from grouser.recording.channels import Channels
from grouser.scenario.scenario import Scenario
from grouser.simulation.precompile import COMPILING, ensure_compiled, jobs_for
from grouser.simulation.startup import Assembled, Progress, assemble, launch, settle
from grouser.vehicle.drive.drive import Drive
from host_solver.earth.earth import Earth
from host_solver.host import Host
from mechanics.compiled.compile_cache import compile_listeners
from mechanics.compiled.named_values import Values, views_of
from mechanics.compiled.struct import Struct
from mechanics.terrain.model import build_surface
from protocol.messages import Bare, Begun


@dataclass(frozen=True)
class RunningVehicle:
    assembled: Assembled
    host: Host
    coupling: Coupling
    drive: Drive
    foreign: ForeignParts
    channels: Channels
    warnings: list[str]  # from coming to rest

    @property
    def earth(self) -> Earth | None:
        """The element that moves soil, if it has one."""
        return next((e for e in self.coupling.contacts.elements if isinstance(e, Earth)), None)

    def structs(self) -> list[Struct]:
        """All that its compiled code reaches, but for its tracks, its ground and its taps."""
        host, drive, channels = self.host, self.drive, self.channels
        found = [host.model, host.state, drive.model, drive.state, channels.readings]
        found += [each for each in (host.sensors, channels.instruments) if each]
        return [*found, self.coupling.job, *self.coupling.contacts.structs()]

    @property
    def total_mass(self) -> float:
        return self.host.total_mass + sum(each.ready["mass"] for each in self.coupling.tracks)

    def views(self) -> Values:
        """Of all that changes in it outside its tracks and its foreign parts."""
        return {
            **views_of(self.host.state, "host."),
            **views_of(self.drive.state, "drive."),
            **self.coupling.contacts.views(),
            "channels": self.channels.values,
            "energy_offsets": self.channels.energy_offsets,
            "readings": self.channels.readings.values,
        }


def _connect(scenario: Scenario, resources: ExitStack) -> list[CoupledTrack]:
    spec, tracks = scenario.spec, []
    for number, track in enumerate(scenario.machine.tracks):
        files = [Path(each.file) for each in track.spec.modules]
        connection: Connection
        if track.frame:
            connection = Unstarted()
        elif track.name in spec.remote.tracks:
            from grouser.coupling.remote.connection import RemoteConnection  # noqa: PLC0415

            connection = RemoteConnection(spec.remote, track.name, files)
        else:
            connection = connect(spec.solver.mode, number, len(scenario.machine.tracks), files)
        resources.callback(connection.close)
        tracks.append(CoupledTrack(track.name, connection))
    dismiss_spares()
    return tracks


def restart_clocks(coupling: Coupling) -> None:
    replies = coupling.ask_all(Bare(type="begin"), Begun)
    for track, reply in zip(coupling.tracks, replies, strict=True):
        track.sample[:], track.events = np.frombuffer(reply["sample"]), {}
    coupling.host.restart_clock()


def _set_off(assembled: Assembled, coupling: Coupling) -> Drive:
    """From rest to time zero."""
    spec, host = assembled.scenario.spec, assembled.host
    restart_clocks(coupling)
    link_mass = sum(each.ready["mass"] for each in coupling.tracks)
    design = build_surface(*assembled.design.mesh) if assembled.design else None
    machine = assembled.scenario.machine
    drive = Drive(spec.drive, spec.loads, machine, host, spec.start, link_mass, design)
    if spec.start.speed:
        launch(assembled, coupling, spec.start.speed)
        drive.start_at(spec.start.speed)
    return drive


def build_vehicle(
    scenario: Scenario, progress: Progress, resources: ExitStack, beside: Assembled | None = None
) -> RunningVehicle:
    """What must be closed, even if this fails, goes on `resources`."""
    spec = scenario.spec
    announce = partial(progress, COMPILING, None)
    ensure_compiled(announce, jobs_for(scenario), partial(progress, COMPILING))
    tracks = _connect(scenario, resources)
    with ExitStack() as while_starting:
        compile_listeners.append(announce)
        while_starting.callback(compile_listeners.remove, announce)
        assembled = assemble(scenario, beside)
        if spec.remote.tracks:
            progress(f"Reaching {' and '.join(spec.remote.tracks.values())}", None)
        coupling, warnings = settle(assembled, tracks, progress)
    resources.callback(coupling.close)
    drive = _set_off(assembled, coupling)
    foreign = ForeignParts(scenario, drive)
    resources.callback(foreign.close)
    coupling = foreign.join(coupling)
    channels = Channels(coupling, scenario, drive)
    channels.sample()
    foreign.start_controllers(Sampled(channels.units, channels.values, channels.kinds))
    for each in foreign.controllers if spec.output.fmus else ():
        channels.add(each.channels())
    return RunningVehicle(assembled, assembled.host, coupling, drive, foreign, channels, warnings)
