"""The ways to reach a track: an object in this process, or a process of its own."""

# Each way loads its own code, and only once its process is on its way.
# ruff: noqa: PLC0415

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Protocol, TypeVar

from mechanics.cache_folder import cache_folder
from mechanics.errors import Outage, RunError
from protocol import addresses, direct
from protocol.messages import Message, ProtocolError
from protocol.serving import OWN_FOLDER, SECRET
from protocol.systems import OWN_GROUP

if TYPE_CHECKING:
    from protocol.direct.sockets import DirectRequester
    from protocol.transport import Requester
    from track_component.component import RunningTrack

_SILENT_WAITS = 25  # of 0.2 s each, after which a stepping track counts as hung
_STARTING_WAITS = 3000  # the same for one that is starting, and may be compiling
_SHORTEST_WAIT = 0.15  # s
_LONGEST_LOAD = 60  # s, for Python to start and bind a socket
_LONGEST_STOP = 4  # s, of a process that a signal has stopped
_LONGEST_SOCKET_PATH = 90
_SHORT_FOLDER = "/tmp"
_SILENT = "has stopped answering"

Outcome = TypeVar("Outcome")


class Connection(Protocol):
    @property
    def running(self) -> "RunningTrack | None":
        """The track itself, if it has been started in this process."""
        return None

    @property
    def direct(self) -> "DirectConnection | None":
        """This connection, if compiled code can use it."""
        return None

    def send(self, message: Message) -> None: ...

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        """With `waiting`, the time limit is long, and it is told how many waits have passed."""

    def close(self) -> None: ...


def _keep_trying(
    attempt: Callable[[], Outcome | None],
    name: str,
    check: Callable[[], None],
    waiting: Callable[[int], None] | None,
) -> Outcome:
    """Each attempt takes a while. `check` raises if the other side, called `name`, is gone."""
    waits, counted = 0, monotonic()
    try:
        while (outcome := attempt()) is None:
            check()
            if monotonic() - counted < _SHORTEST_WAIT:  # a signal has cut it short
                continue
            waits, counted = waits + 1, monotonic()
            if waiting:
                waiting(waits)
            if waits > (_STARTING_WAITS if waiting else _SILENT_WAITS):
                raise Outage(f"{name} {_SILENT}")
    except ProtocolError as error:
        raise Outage(f"{name}: {error}") from None
    return outcome


def patiently(_waits: int) -> None:
    """As `waiting`, for a reply that may be long in coming."""


def await_reply(
    socket: "Requester | DirectRequester",
    name: str,
    check: Callable[[], None],
    waiting: Callable[[int], None] | None,
) -> Message:
    return _keep_trying(socket.receive, name, check, waiting)


class Unstarted(Connection):
    """Holds a string's place, until its host has ground to stand on."""

    def send(self, message: Message) -> None:
        raise RunError("it has not been started")

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        raise RunError("it has not been started")

    def close(self) -> None:
        pass


class InlineConnection(Connection):
    def __init__(self, module_files: list[Path]) -> None:
        from track_component.component import TrackComponent

        self.component = TrackComponent(module_files, is_child=True)
        self._reply: Message = {}

    @property
    def running(self) -> "RunningTrack | None":
        return self.component.track

    def send(self, message: Message) -> None:
        self._reply = self.component.answer(message)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        return self._reply

    def close(self) -> None:
        pass


def _home_of_sockets() -> str | None:
    """A socket's path must be short, and ZeroMQ reads it as UTF-8 whatever the locale."""
    for folder in (tempfile.gettempdir(), _SHORT_FOLDER) if addresses.HAS_SOCKET_FILES else ():
        fits = folder.isascii() and len(folder) + 32 < _LONGEST_SOCKET_PATH
        if fits and os.access(folder, os.W_OK | os.X_OK):
            return folder
    return None


class ChildProcess:
    """A process that binds an address, prints it, and answers there.

    No other user can reach it: its socket lies in a private folder, or else has a key of its own.
    """

    def __init__(self, module: str, arguments: list[str]) -> None:
        self._folder: Path | None = None
        if home := _home_of_sockets():
            self._folder = Path(tempfile.mkdtemp(prefix=OWN_FOLDER, dir=home))
            address, self._secret = f"ipc://{self._folder}/track", b""
        else:
            from protocol.keys import new_secret

            address, self._secret = "tcp://127.0.0.1:*", new_secret()
        own = {"OPENBLAS_NUM_THREADS": "1", "GROUSER_CACHE": str(cache_folder())}
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `close`)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, address, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | own | {SECRET: self._secret.decode()},
            **OWN_GROUP,
        )

    def pin(self, cores: list[int]) -> None:
        if hasattr(os, "sched_setaffinity"):
            with suppress(OSError):  # it has died, which the first message will show
                os.sched_setaffinity(self.process.pid, cores)

    def _read_address(self) -> str:
        assert self.process.stdout is not None
        too_long = threading.Timer(_LONGEST_LOAD, self.process.kill)
        too_long.start()
        try:
            address: bytes = self.process.stdout.readline()
        finally:
            too_long.cancel()
        if not address:
            raise self._death()
        return os.fsdecode(address).strip()

    def _require_alive(self, silent: bool) -> None:
        """One that has fallen `silent` gets a second in which to end, and so to show why."""
        try:
            self.process.wait(1 if silent else 0)
        except subprocess.TimeoutExpired:
            if silent:
                raise Outage(f"its process {_SILENT}") from None
        else:
            raise self._death()

    def _remove_socket_file(self) -> None:
        """A connection outlives its file, so none is left even if both sides are killed."""
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder = None

    def _death(self) -> RunError:
        code = self.process.wait()
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        return Outage(": ".join([f"its process {how}", *last_words]))

    def close(self) -> None:
        if self._errors.closed:
            return
        self.process.kill()
        self.process.communicate()
        self._errors.close()
        self._remove_socket_file()


class ProcessConnection(ChildProcess, Connection):
    """Through libzmq. It starts the process at once, and connects at the first message."""

    _socket: "Requester | None" = None

    def send(self, message: Message) -> None:
        if self._socket is None:
            from protocol.keys import shared_keys
            from protocol.transport import Requester

            keys = shared_keys(self._secret).client if self._secret else None
            self._socket = Requester(self._read_address(), keys)
        self._socket.send(message)

    def _check(self) -> None:
        assert self._socket is not None
        self._socket.look()
        self._require_alive(self._socket.lost or self._socket.failed_handshakes > 0)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        assert self._socket is not None
        message = await_reply(self._socket, "its process", self._check, waiting)
        self._remove_socket_file()
        return message

    def close(self) -> None:
        super().close()
        if self._socket:
            self._socket.close()
            self._socket = None


class DirectConnection(ChildProcess, Connection):
    """The same on a socket of our own, which has no thread to ask for signs of life."""

    _stopped_since: float | None = None

    @property
    def direct(self) -> "DirectConnection":
        return self

    @cached_property
    def socket(self) -> "DirectRequester":
        from protocol.direct.sockets import DirectRequester

        return DirectRequester(self._read_address())

    def _check(self) -> None:
        self._require_alive(self.socket.lost)
        options = os.WSTOPPED | os.WEXITED | os.WNOHANG | os.WNOWAIT
        if os.waitid(os.P_PID, self.process.pid, options) is None:
            self._stopped_since = None
        elif self._stopped_since is None:
            self._stopped_since = monotonic()
        elif monotonic() - self._stopped_since > _LONGEST_STOP:
            raise Outage(f"its process {_SILENT}")

    def flush(self) -> None:
        """A process takes its first message only once it has loaded, or even compiled."""
        waiting = None if self.socket.joined else patiently
        _keep_trying(lambda: self.socket.flush() or None, "its process", self._check, waiting)
        self._remove_socket_file()

    def send(self, message: Message) -> None:
        self.socket.send(message)
        self.flush()

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        return await_reply(self.socket, "its process", self._check, waiting)

    def close(self) -> None:
        super().close()
        if "socket" in vars(self):
            self.socket.close()


def is_our_own(connection: Connection) -> bool:
    """Whether its track runs this very code, on this machine."""
    return isinstance(connection, InlineConnection | ChildProcess)


def usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _start_track(module_files: list[Path]) -> ProcessConnection | DirectConnection:
    modules = [f"--module={each}" for each in module_files]
    if direct.AVAILABLE and _home_of_sockets():
        return DirectConnection("track_component", ["--direct", *modules])
    return ProcessConnection("track_component", modules)


_spares: list[ProcessConnection | DirectConnection] = []


@contextmanager
def spare_tracks() -> Iterator[None]:
    """Start the usual two track processes now, to load while this one loads and reads its input."""
    cores = usable_cores()
    try:
        for _ in range(2 if len(cores) > 1 and "llvmlite" not in sys.modules else 0):
            _spares.append(_start_track([]))
            if len(cores) == 2:  # the other core is this process's
                _spares[-1].pin(cores[1:])
        yield
    finally:
        dismiss_spares()


def dismiss_spares() -> None:
    while _spares:
        _spares.pop().close()


def connect(mode: str, number: int, count: int, module_files: list[Path]) -> Connection:
    """To the track with this `number`, of `count` in all."""
    if mode != "processes":
        return InlineConnection(module_files)
    cores = usable_cores()
    connection = _spares.pop(0) if _spares and not module_files else _start_track(module_files)
    # With no core to spare, the scheduler tends to put two tracks on one. Give each its own.
    connection.pin([cores[number % len(cores)]] if len(cores) <= count else cores)
    return connection
