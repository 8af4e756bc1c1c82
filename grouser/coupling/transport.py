"""How steps reach the tracks, and loads come back. The plainest way is a message from Python."""

from collections.abc import Callable
from typing import Any, Protocol

from grouser.coupling.kernels.exchanges import HOST_FAILED, Job, time_of, wanted_now
from grouser.coupling.kernels.wiring import Wiring
from grouser.coupling.track import CoupledTrack
from grouser.vehicle.drive.drive import Drive
from host_solver.host import Host
from mechanics.compiled.struct import Floats
from mechanics.ground.ground import Ground
from mechanics.ground.layers import changes_are_due, collect_changes
from protocol.messages import pack_array, unpack_array
from protocol.ruts import changes_in, rows_of
from track_component.model import FRAME, SAMPLE


class Partner(Protocol):
    """What the exchange needs of a host. The lists have an array for each track."""

    interval: float
    motion: list[Floats]
    mobility: list[Floats]
    loads: list[Floats]

    @property
    def mobility_changed(self) -> bool: ...

    def publish(self) -> None:
        """Fill `motion` and `mobility`."""

    def advance(self) -> None:
        """Move on by one interval under `loads`."""


class Transport:
    """By messages, which suits any track. Others leave more of an exchange to the compiled loop."""

    threads = 1

    def __init__(self, host: Host, ground: Ground, tracks: list[CoupledTrack]) -> None:
        self.host, self.ground, self.tracks = host, ground, tracks
        self.partner: Partner = host

    def wiring_fields(self) -> dict[str, Any]:
        """Those that lead the loop to the tracks."""
        return {}

    def begin(self, wiring: Wiring, job: Job) -> None:
        """Before the loop takes up a job."""
        job.in_python = True

    def call(self, loop: Callable[[], int]) -> int:
        """Each time that the loop is entered."""
        return loop()

    def serve(self, job: Job, drive: Drive | None) -> None:
        """Do what the loop has left to Python: here, a whole exchange."""
        host, wanted = self.partner, wanted_now(job)
        host.publish()
        step: dict[str, Any] = {"time": time_of(job), "interval": host.interval}
        step |= {"keep": job.keep} if job.keep < 1 else {}
        step |= {key: True for key, bit in (("sample", SAMPLE), ("frame", FRAME)) if wanted & bit}
        for track, motion, mobility in zip(self.tracks, host.motion, host.mobility, strict=True):
            given = {"mobility": mobility.tobytes()} if host.mobility_changed else {}
            track.begin_step({**step, "motion": motion.tobytes(), **given})
        for number in range(len(self.tracks)):
            self.take_loads(number)
        if changes_are_due(self.ground.layers, bool(wanted & SAMPLE)):
            self._pass_on(pack_array(rows_of(collect_changes(self.ground.layers))))
        host.advance()

    def take_loads(self, number: int) -> None:
        track = self.tracks[number]
        if ruts := track.finish_step(self.partner.loads[number]):
            self.ground.merge(changes_in(unpack_array({"ruts": ruts}, "ruts", 2)))
            self._pass_on(ruts, track)

    def _pass_on(self, ruts: bytes, source: CoupledTrack | None = None) -> None:
        for track in self.tracks:
            track.ruts += ruts if track is not source else b""

    def tell_tracks(self, changes: Floats) -> None:
        """Of changes to the ground that the host's copy has already."""
        self._pass_on(pack_array(rows_of(changes)))

    def make_room(self) -> None:
        """In each copy of the ground that the loop writes to."""
        self.ground.merge(writers=len(self.host.state.ports))

    def end(self, status: int, cause: int) -> None:
        """Once the loop has done its job, or has failed. Raises RunError if it has."""
        if status == HOST_FAILED:
            raise self.host.failure(cause)

    def after_launch(self) -> None:
        """Once the host has been set moving."""

    def poses(self) -> Floats:
        return self.host.poses()

    def close(self) -> None:
        pass
