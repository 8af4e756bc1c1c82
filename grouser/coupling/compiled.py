"""The `inline` and `threads` modes: the exchange as compiled code, all in this process."""

import threading
from collections.abc import Callable

from grouser.coupling.coupling import CoupledTrack
from grouser.coupling.drive import Drive
from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.tape import Tape
from grouser.coupling.kernels.wiring import TrackAt, Wiring
from grouser.coupling.looped import LoopedCoupling
from host_solver.host import Host
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Zeros
from mechanics.errors import RunError
from mechanics.terrain.ruts import NO_RUTS, merged
from track_component.component import RunningTrack
from track_component.step import stepper


class _Assistants:
    """Threads that wait awake while a run goes on, and sleep when it pauses."""

    def __init__(self, wiring: Wiring, job: loop.Job) -> None:
        self._wanted, self._closed = [threading.Event() for _ in range(1, job.threads)], False
        for number, wanted in enumerate(self._wanted, 1):
            assist = routine(loop.assist, Wiring, loop.Job, int).call
            arguments = wanted, assist, wiring, job, number
            threading.Thread(target=self._work, args=arguments, daemon=True).start()

    def _work(
        self, wanted: threading.Event, assist: Callable[..., int], *arguments: object
    ) -> None:
        """It clears its call first, or one that came as it was dozing off would be lost."""
        while wanted.wait():
            wanted.clear()
            if self._closed:
                return
            assist(*arguments)

    def wake(self) -> None:
        for wanted in self._wanted:
            if not wanted.is_set():
                wanted.set()

    def close(self) -> None:
        self._closed = True
        for wanted in self._wanted:
            wanted.set()


class CompiledCoupling(LoopedCoupling):
    """`running` are the `tracks` themselves."""

    def __init__(
        self, host: Host, tracks: list[CoupledTrack], running: list[RunningTrack], threads: int = 1
    ) -> None:
        super().__init__(
            host, tracks, threads, step_track=stepper().address, tracks=Zeros(len(tracks))
        )
        self.running = running
        for coupled, track in zip(tracks, self.running, strict=True):
            coupled.sample, coupled.frame = track.state.sample, track.state.frame
        self._assistants = _Assistants(self.wiring, self.job)
        self._ruts: list[object] = [None] * len(tracks)  # as last wired

    def wire(self, drive: Drive | None, make_room: bool = False) -> None:
        """Tables of ruts move as they grow, and when a state is loaded."""
        wiring, writers = self.wiring, len(self.host.state.ports)
        if make_room:
            self._make_room()
        for number, track in enumerate(self.running):
            if make_room or track.ruts is not self._ruts[number]:
                self._ruts[number] = track.ruts = merged(track.ruts, NO_RUTS, writers)
                structs = track.model, track.state, track.terrain, track.ruts
                wiring.tracks[number] = TrackAt(*(each.address for each in structs))
        super().wire(drive)

    def _see_through(self, tape: Tape | None) -> int:
        self._assistants.wake()
        while (status := self._go_on(tape)) == loop.NEEDS_ROOM:
            self.wire(self._drive, make_room=True)
        self.take_events()
        return status

    def require(self, status: int, cause: int) -> None:
        super().require(status, cause)
        if status == loop.TRACK_FAILED:
            raise RunError(f"{self.tracks[cause].name} track: {self.running[cause].failure()}")

    def take_events(self) -> None:
        for coupled, track in zip(self.tracks, self.running, strict=True):
            coupled.events = track.events()

    def close(self) -> None:
        self._assistants.close()
