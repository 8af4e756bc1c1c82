"""A host, its drive and its tracks under the one exchange loop. See docs/coupling.md."""

from collections.abc import Callable
from functools import partial

from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.wiring import Wiring
from grouser.coupling.track import ask
from grouser.coupling.transport import Transport
from grouser.vehicle.drive.drive import Drive
from host_solver import exchange
from host_solver.contacts.contacts import Contacts
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.linking import routine
from protocol.messages import Bare, Launch, Reply
from track_component.model import FRAME, SAMPLE

AT_A_TIME = 500  # exchanges, after which Ctrl-C gets a hearing


class Coupling:
    def __init__(self, transport: Transport, contacts: Contacts) -> None:
        self.transport, self.contacts = transport, contacts
        self.host, self.tracks = host, tracks = transport.host, transport.tracks
        self.wiring = Wiring(
            **{
                name: routine(getattr(exchange, name), HostModel, HostState).address
                for name in ("refresh", "publish", "advance")
            },
            host_model=host.model.address,
            host_state=host.state.address,
            ground=contacts.ground.address,
            **transport.wiring_fields(),
        )
        self.job = loop.new_job(host.interval, len(tracks), transport.threads)
        self.runner = routine(loop.run_exchanges, Wiring, loop.Job)
        self._drive: Drive | None = None

    @property
    def has_own_host(self) -> bool:
        return self.transport.partner is self.host

    def ask_all(self, message: Bare | Launch, kind: type[Reply]) -> list[Reply]:
        return ask(self.tracks, [message] * len(self.tracks), kind)

    def wire(self, drive: Drive) -> None:
        if drive is not self._drive:
            self._drive, wiring = drive, self.wiring
            wiring.command, wiring.observe = drive.commander.address, drive.observer.address
            wiring.drive_model, wiring.drive_state = drive.model.address, drive.state.address

    def unwire(self) -> None:
        """So that the motors stay as they are, while it settles again."""
        self._drive, self.wiring.drive_model = None, 0

    def relax(self, exchanges: int, keep: float) -> None:
        """Before time zero, with velocities scaled by `keep`. Ends with a sample and a frame."""
        self._run(self.runner.call, 0, exchanges, keep, SAMPLE | FRAME)

    def advance(self, drive: Drive, first: int, exchanges: int, frame: bool) -> None:
        """From exchange number `first`. Ends with a sample."""
        self.wire(drive)
        while exchanges > AT_A_TIME:
            self._run(self.runner.call, first, AT_A_TIME, 1.0, 0)
            first, exchanges = first + AT_A_TIME, exchanges - AT_A_TIME
        self._run(self.runner.call, first, exchanges, 1.0, SAMPLE | FRAME * frame)

    def advance_under(
        self, outer: Callable[[Wiring, loop.Job], int], drive: Drive, first: int
    ) -> None:
        """`outer` is compiled code that gives the loop job after job, and yields as that does."""
        self.wire(drive)
        self._run(outer, first, 0, 1.0, 0)

    def _run(
        self,
        entry: Callable[[Wiring, loop.Job], int],
        first: int,
        count: int,
        keep: float,
        wanted: int,
    ) -> None:
        job, transport = self.job, self.transport
        job.exchange, job.left, job.keep, job.wanted = first, count, keep, wanted
        job.under_way = job.lost = False
        transport.begin(self.wiring, job)
        go_on = partial(entry, self.wiring, job)
        while (status := transport.call(go_on)) in (loop.NEEDS_ROOM, loop.NEEDS_PYTHON):
            if status == loop.NEEDS_ROOM:
                transport.make_room()
            else:
                transport.serve(job, self._drive)
                job.lost = any(each.is_lost for each in self.tracks)
        transport.end(status, job.cause)

    def close(self) -> None:
        self.transport.close()
