"""The `inline` and `threads` modes: the loop steps the tracks itself, all in this process."""

import threading
from collections.abc import Callable
from typing import Any

from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.wiring import TrackAt, Wiring
from grouser.coupling.track import CoupledTrack
from grouser.coupling.transport import Transport
from host_solver.host import Host
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Floats
from mechanics.errors import RunError
from mechanics.ground.ground import Ground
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


class InMemory(Transport):
    """`running` are the `tracks` themselves."""

    def __init__(
        self,
        host: Host,
        ground: Ground,
        tracks: list[CoupledTrack],
        running: list[RunningTrack],
        threads: int = 1,
    ) -> None:
        super().__init__(host, ground, tracks)
        self.running, self.threads = running, threads
        for coupled, track in zip(tracks, running, strict=True):
            coupled.sample, coupled.frame = track.state.sample, track.state.frame
        self._assistants: _Assistants | None = None

    def wiring_fields(self) -> dict[str, Any]:
        at = [TrackAt(t.model.address, t.state.address, t.ground.address) for t in self.running]
        return {"step_track": stepper().address, "tracks": at}

    def begin(self, wiring: Wiring, job: loop.Job) -> None:
        self._assistants = self._assistants or _Assistants(wiring, job)
        self._assistants.wake()

    def tell_tracks(self, changes: Floats) -> None:
        for track in self.running:
            track.ground.merge(changes)

    def make_room(self) -> None:
        super().make_room()
        for track in self.running:
            track.ground.merge(writers=len(self.host.state.ports))

    def end(self, status: int, cause: int) -> None:
        for coupled, track in zip(self.tracks, self.running, strict=True):
            coupled.events = track.events()
        super().end(status, cause)
        if status == loop.TRACK_FAILED:
            raise RunError(f"{self.tracks[cause].name} track: {self.running[cause].failure()}")

    def close(self) -> None:
        if self._assistants:
            self._assistants.close()
