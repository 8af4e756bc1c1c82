"""A scenario that has been brought to rest at time zero, and can be stepped."""

import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np

from grouser.channels import Channels
from grouser.connections import Connection, connect
from grouser.coupling import CoupledTrack
from grouser.drive import Drive
from grouser.energy import energy_warnings, work_done
from grouser.foreign import ForeignParts
from grouser.inputs.spelling import suggest
from grouser.plausibility import doubts
from grouser.precompile import COMPILING, ensure_compiled
from grouser.remote.connection import RemoteConnection
from grouser.scenario import Scenario
from grouser.snapshot import Snapshot, TrackSnapshot, fingerprint
from grouser.startup import Progress, assemble, launch, settle
from mechanics.compile_cache import compile_listeners
from mechanics.errors import InputError, RunError
from mechanics.named_values import copies, fill, views_of
from mechanics.struct import Floats
from mechanics.units import to_si


def _silent(_stage: str, _fraction: float | None) -> None:
    pass


class Simulation:
    """See docs/python.md. Close it, or use it in a `with`, to end its track processes."""

    def __init__(self, scenario: Scenario, progress: Progress = _silent) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("A Simulation takes a scenario from grouser.load or grouser.build.")
        self.scenario = scenario
        machine = scenario.machine
        ensure_compiled(lambda: progress(COMPILING, None))
        with ExitStack() as until_started, ExitStack() as while_starting:
            tracks = []
            for number, track in enumerate(machine.tracks):
                files = [Path(each.file) for each in track.spec.modules]
                connection: Connection
                if track.name in scenario.spec.remote.tracks:
                    connection = RemoteConnection(scenario.spec.remote, track.name, files)
                else:
                    mode = scenario.spec.solver.mode
                    connection = connect(mode, number, len(machine.tracks), files)
                until_started.callback(connection.close)
                tracks.append(CoupledTrack(track.name, connection))
            if scenario.spec.solver.mode == "monolithic" or any(
                t.spec.modules for t in machine.tracks
            ):
                compile_listeners.append(lambda: progress(COMPILING, None))
                while_starting.callback(compile_listeners.pop)
            self.assembled = assemble(scenario)
            if scenario.spec.remote.tracks:
                progress(f"Reaching {' and '.join(scenario.spec.remote.tracks.values())}", None)
            self.host = self.assembled.host
            self.coupling, self._start_warnings = settle(self.assembled, tracks, progress)
            until_started.callback(self.coupling.close)
            self._closed = self._torn = False
            self._begin(until_started)
            self._start = self.snapshot() if self.foreign.can_save else None
            self._cleanup = weakref.finalize(self, until_started.pop_all().close)

    def _begin(self, resources: ExitStack) -> None:
        spec, machine, coupling = self.scenario.spec, self.scenario.machine, self.coupling
        for track, reply in zip(coupling.tracks, coupling.tell_all("begin"), strict=True):
            track.sample[:], track.events = np.frombuffer(reply["sample"]), {}
        self.host.restart_clock()
        self.total_mass = self.host.total_mass + sum(t.ready["mass"] for t in coupling.tracks)
        self.drive = Drive(spec.drive, spec.loads, machine, self.host, spec.start)
        if spec.start.speed:
            launch(self.assembled, coupling, spec.start.speed)
            self.drive.start_at(spec.start.speed)
        self.foreign = ForeignParts(self.scenario, self.drive)
        resources.callback(self.foreign.close)
        self.coupling = coupling = self.foreign.join(coupling)
        self.channels = Channels(coupling, machine, self.drive, spec.start.heading)
        self.units, self.inputs = self.channels.units, self.drive.inputs
        self._columns = {name: column for column, name in enumerate(self.units)}
        self.exchanges = 0
        self.per_sample = max(round(spec.output.interval / self.host.interval), 1)
        self.values = self.channels.values
        self.channels.sample()
        self.foreign.start_controllers(self.units, self.values)
        self._link_fields = {k: v for each in coupling.tracks for k, v in each.fields().items()}
        self._fingerprint = fingerprint(self.scenario)
        self._views = {
            **views_of(self.host.state, "host."),
            **views_of(self.drive.state, "drive."),
            "channels": self.values,
            "readings": self.channels.readings.values,
        }

    @property
    def time(self) -> float:
        return round(self.exchanges * self.host.interval, 9)

    def __getitem__(self, channel: str) -> float:
        if channel not in self._columns:
            raise InputError(f"There is no channel '{channel}'. {suggest(channel, self.units)}")
        return float(self.values[self._columns[channel]])

    def set_input(self, name: str, value: float | str) -> None:
        if isinstance(value, str) and name in self.inputs:
            try:
                value = to_si(value, self.inputs[name])
            except ValueError as error:
                raise InputError(f"input '{name}': found {value!r}: {error}.") from None
        self.drive.set_input(name, value)  # type: ignore[arg-type]

    def release_input(self, name: str) -> None:
        self.drive.release(name)

    def step(self, duration: float | str | None = None) -> None:
        """Raises RunError if a track is thrown, leaves the terrain or diverges."""
        try:
            seconds = self.scenario.spec.output.interval if duration is None else duration
            exchanges = round(to_si(seconds, "s") / self.host.interval)
            if exchanges < 1:
                raise ValueError(f"expected at least one exchange, {self.host.interval:g} s")
        except ValueError as error:
            raise InputError(f"step: found {duration!r}: {error}.") from None
        self.advance(exchanges)
        self.check()

    def advance(self, exchanges: int, frame: bool = False) -> None:
        """Go on by so many exchange intervals, then sample the channels into `values`."""
        self._require_whole()
        self._torn, end, controllers = True, self.exchanges + exchanges, self.foreign.controllers
        longest = self.per_sample if controllers else exchanges
        while count := min(end - self.exchanges, longest):
            for each in controllers:
                each.act(self.time, count * self.host.interval, self.values, self.drive)
            self.coupling.advance(self.drive, self.exchanges, count, frame)
            self.exchanges += count
            self.channels.sample()
        self._torn = False

    def _require_whole(self) -> None:
        if self._closed:
            raise RunError("The simulation is closed.")
        if self._torn:
            raise RunError("The last step did not finish: call reset or restore first.")

    def snapshot(self) -> Snapshot:
        self._require_whole()
        if not self.foreign.can_save:
            raise RunError("An FMU in this scenario cannot save its state.")
        tracks = [
            TrackSnapshot(state, track.sample.copy(), track.frame.copy(), track.events)
            for track, state in zip(
                self.coupling.tracks, self.coupling.tell_all("save"), strict=True
            )
        ]
        return Snapshot(
            self._fingerprint, self.exchanges, copies(self._views), tracks, self.foreign.save()
        )

    def restore(self, snapshot: Snapshot) -> None:
        if self._closed:
            raise RunError("The simulation is closed.")
        try:
            if not isinstance(snapshot, Snapshot) or snapshot.fingerprint != self._fingerprint:
                raise ValueError("its vehicle, terrain, start or exchange interval differs")
            fill(self._views, snapshot.values)
        except ValueError as error:
            raise InputError(f"This is no snapshot of this scenario: {error}.") from None
        self._torn, coupling = True, self.coupling
        for track in coupling.tracks:
            track.ruts = b""
        coupling.ask([each.state | {"type": "load"} for each in snapshot.tracks])
        for track, saved in zip(coupling.tracks, snapshot.tracks, strict=True):
            track.sample[:], track.frame[:], track.events = saved.sample, saved.frame, saved.events
        self.foreign.load(snapshot.foreign)
        coupling.index, self.exchanges = 0, snapshot.exchanges
        self._torn = False

    def reset(self) -> None:
        self.restore(self._start or self.snapshot())

    def frame(self) -> dict[str, Floats]:
        """Every body's pose, and views of each link's fields as of the last frame."""
        return {"bodies.pose": self.coupling.poses(), **self._link_fields}

    def energy_summary(self) -> dict[str, Any]:
        """The terms of the energy balance in J, and its errors as fractions of the work done."""
        terms = {k.removeprefix("energy."): self[k] for k in self.units if k.startswith("energy.")}
        weight = self.total_mass * self.scenario.machine.host.gravity
        work = work_done(terms, self.host, self.drive, weight)
        return {
            "energy_residual": abs(terms["residual"]) / work,
            "coupling_energy": terms["coupling"] / work,
            "energy": terms,
        }

    def events(self) -> list[dict[str, object]]:
        """What has gone wrong with each track: its kind, and when and where it first did."""
        return [
            {"kind": kind, "track": coupled.name, **event, "wheel": track.bodies[event["wheel"]]}
            for coupled, track in zip(
                self.coupling.tracks, self.scenario.machine.tracks, strict=True
            )
            for kind, event in coupled.events.items()
        ]

    def check(self) -> None:
        """Raise RunError if the run cannot sensibly go on."""
        for event in self.events() if any(each.events for each in self.coupling.tracks) else ():
            when = f"at {event['time']:.3f} s, at link {event['link']}"
            if event["kind"] == "thrown":
                raise RunError(
                    f"The {event['track']} track was thrown off {event['wheel']} {when}."
                )
            if event["kind"] == "off_the_edge":
                raise RunError(f"The {event['track']} track ran off the terrain's edge {when}.")

    def warnings(self) -> list[str]:
        energy = self.energy_summary()
        errors = energy["coupling_energy"], energy["energy_residual"]
        skips = [
            f"The {event['track']} track skipped a tooth at {event['time']:.3f} s, at link "
            f"{event['link']} ({event['times']} in all)."
            for event in self.events()
            if event["kind"] == "skipped"
        ]
        intervals = self.host.interval, self.scenario.machine.exchange_interval
        skips = doubts(self.scenario.machine) + skips
        return self._start_warnings + skips + energy_warnings(*errors, *intervals)

    def close(self) -> None:
        self._closed = True
        self._cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
