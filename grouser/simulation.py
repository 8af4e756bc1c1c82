"""A scenario that has been brought to rest at time zero, and can be stepped."""

from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np

from grouser.channels import Channels
from grouser.connections import connect
from grouser.coupling import CoupledTrack
from grouser.drive import Drive
from grouser.energy import EnergyBalance
from grouser.scenario import Scenario
from grouser.startup import COMPILING, Progress, assemble, settle
from mechanics.compile_cache import compile_listeners
from mechanics.errors import RunError
from mechanics.struct import Floats


def _silent(_stage: str, _fraction: float | None) -> None:
    pass


class Simulation:
    """Close it, or use it in a `with`, to end its track processes."""

    def __init__(self, scenario: Scenario, progress: Progress = _silent) -> None:
        self.scenario = scenario
        machine = scenario.machine
        with ExitStack() as until_started, ExitStack() as while_starting:
            tracks = []
            for number, track in enumerate(machine.tracks):
                files = [Path(each.file) for each in track.spec.modules]
                connection = connect(scenario.spec.solver.mode, number, len(machine.tracks), files)
                until_started.callback(connection.close)
                tracks.append(CoupledTrack(track.name, connection))
            compile_listeners.append(lambda: progress(COMPILING, None))
            while_starting.callback(compile_listeners.pop)
            self.assembled = assemble(scenario)
            self.host = self.assembled.host
            self.coupling, self._start_warnings = settle(self.assembled, tracks, progress)
            self._begin()
            self._cleanup = until_started.pop_all()

    def _begin(self) -> None:
        machine, coupling = self.scenario.machine, self.coupling
        for track, reply in zip(coupling.tracks, coupling.tell_all("begin"), strict=True):
            track.sample, track.events = np.frombuffer(reply["sample"]), {}
        self.host.restart_clock()
        self.total_mass = self.host.total_mass + sum(t.ready["mass"] for t in coupling.tracks)
        spec = self.scenario.spec
        self.drive = Drive(spec.drive, spec.loads, machine, self.host)
        self.energy = EnergyBalance(coupling, self.drive, self.total_mass * machine.host.gravity)
        self.channels = Channels(coupling, machine, self.drive, self.energy)
        self.channels.yaw = self.scenario.spec.start.heading
        self.exchanges = 0
        self.values = self.channels.sample()

    @property
    def time(self) -> float:
        return round(self.exchanges * self.host.interval, 9)

    def advance(self, exchanges: int, frame: bool = False) -> None:
        """Go on by so many exchange intervals, then sample the channels into `values`."""
        interval = self.host.interval
        for left in range(exchanges, 0, -1):
            time = self.exchanges * interval
            self.drive.command(time)
            if left > 1:
                self.coupling.exchange(time)
            else:
                self.coupling.exchange(time, sample=True, frame=frame)
            self.drive.observe()
            self.exchanges += 1
        self.values = self.channels.sample()

    def frame(self) -> dict[str, Floats]:
        """Every body's pose, and each link's fields as of the last `advance` with `frame`."""
        fields = {"bodies.pose": self.host.poses()}
        for track in self.coupling.tracks:
            first = 0
            for name, (width, _) in track.ready["fields"].items():
                columns = slice(first, first + width) if width > 1 else first
                fields[f"{track.name}.links.{name}"] = track.frame[:, columns]
                first += width
        return fields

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
        for event in self.events():
            when = f"at {event['time']:.3f} s, at link {event['link']}"
            if event["kind"] == "thrown":
                raise RunError(
                    f"The {event['track']} track was thrown off {event['wheel']} {when}."
                )
            if event["kind"] == "off_the_edge":
                raise RunError(f"The {event['track']} track ran off the terrain's edge {when}.")

    def warnings(self) -> list[str]:
        return self._start_warnings + [
            f"The {event['track']} track skipped a tooth at {event['time']:.3f} s, at link "
            f"{event['link']} ({event['times']} in all)."
            for event in self.events()
            if event["kind"] == "skipped"
        ]

    def close(self) -> None:
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
