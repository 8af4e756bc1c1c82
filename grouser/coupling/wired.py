"""The `processes` mode: the compiled loop writes to the tracks' sockets, and reads from them."""

import numpy as np

from grouser.coupling.connections import DirectConnection, usable_cores
from grouser.coupling.coupling import CoupledTrack
from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.by_wire import Line, Lines, exchange_by_wire
from grouser.coupling.kernels.tape import Tape
from grouser.coupling.looped import LoopedCoupling
from host_solver.host import Host
from host_solver.model import HostModel
from host_solver.state import HostState, Port
from mechanics.compiled.linking import routine
from mechanics.errors import RunError
from protocol.direct.exchange import ROOM_FOR_KEYS, RUT_BYTES

_ROOM_FOR_RUTS = 2**18  # bytes at first


class _End:
    """Of one track's line. Between calls of the loop, the track holds its own ruts."""

    def __init__(
        self, track: CoupledTrack, connection: DirectConnection, line: Line, port: Port
    ) -> None:
        self._track, self._connection, self._line = track, connection, line
        self._step_size = ROOM_FOR_KEYS + port.motion.nbytes + port.mobility.nbytes
        track.sample, track.frame = line.sample, line.frame
        line.wire = connection.socket.wire.address
        self._make_room(_ROOM_FOR_RUTS)

    def _make_room(self, size: int) -> None:
        self._connection.socket.reserve(self._step_size + size)
        self._ruts = np.empty(size, np.uint8)
        self._line.ruts, self._line.ruts_size = self._ruts.ctypes.data, size

    def clear(self) -> None:
        """An exchange that was interrupted may have left a part of its step unsent."""
        try:
            if self._connection.socket.wire.filled:
                self._connection.flush()
        except RunError as error:
            raise self._track.named(error) from None

    def lend_ruts(self, reserve: int) -> None:
        ruts, self._track.ruts = self._track.ruts, b""
        if len(ruts) + reserve > len(self._ruts):
            self._make_room(2 * (len(ruts) + reserve))
        self._ruts.data[: len(ruts)] = ruts
        self._line.ruts_held = len(ruts)

    def return_ruts(self) -> None:
        self._track.ruts = self._ruts.data[: self._line.ruts_held].tobytes()


class WiredCoupling(LoopedCoupling):
    """`connections` are those of the `tracks`."""

    def __init__(
        self, host: Host, tracks: list[CoupledTrack], connections: list[DirectConnection]
    ) -> None:
        self._lines = lines = Lines(each=[Line(sample=t.sample, frame=t.frame) for t in tracks])
        lines.reserve = RUT_BYTES * len(host.ground.ruts.changes) if host.ground else 0
        by_wire = routine(exchange_by_wire, Lines, HostModel, HostState, loop.Job).address
        super().__init__(host, tracks, 1, by_wire=by_wire, lines=lines.address)
        parts = zip(tracks, connections, lines.each, host.state.ports, strict=False)
        # Linux shares a core evenly among all that are awake, even those that yield. So a host
        # with no core of its own would take half of a track's.
        for each in connections:
            each.socket.wire.sleeps = len(usable_cores()) <= len(tracks)
        self._ends = [_End(*each) for each in parts]

    def _go_on(self, tape: Tape | None) -> int:
        self._lines.index = self.index
        for end in self._ends:
            end.lend_ruts(self._lines.reserve)
        status = super()._go_on(tape)
        for end in self._ends:
            end.return_ruts()
        self.index = self._lines.index
        return status

    def _see_through(self, tape: Tape | None) -> int:
        for end in self._ends:
            end.clear()
        while (status := self._go_on(tape)) in (loop.NEEDS_REPLY, loop.NEEDS_ROOM):
            if status == loop.NEEDS_ROOM:
                self._make_room()
                continue
            self._take_loads(self.job.cause)
            self._lines.answered += 1
            if tape and self.tracks[self.job.cause].is_lost:
                tape.until = 0
        return status
