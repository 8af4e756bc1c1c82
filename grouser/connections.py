"""The ways to reach a track: an object in this process, or a process of its own."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from mechanics.compile_cache import cache_folder
from mechanics.errors import RunError
from protocol.messages import Message
from protocol.transport import Requester

_SILENT_WAITS = 35  # of 0.2 s each, after which a stepping track counts as hung
_LONGEST_SOCKET_PATH = 90


class Connection(Protocol):
    def send(self, message: Message) -> None: ...

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        """With `waiting`, there is no time limit, and it is told how many waits have passed."""

    def close(self) -> None: ...


class InlineConnection:
    def __init__(self, module_files: list[Path]) -> None:
        from track_component.component import TrackComponent  # noqa: PLC0415 (slow to load)

        self.component = TrackComponent(module_files)
        self._reply: Message = {}

    def send(self, message: Message) -> None:
        self._reply = self.component.answer(message)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        return self._reply

    def close(self) -> None:
        pass


class ProcessConnection:
    """Starts the process at once, and connects at the first message."""

    def __init__(self, module: str, arguments: list[str], core: int | None = None) -> None:
        self._folder: Path | None = None
        address = "tcp://127.0.0.1:*"
        if os.name == "posix" and len(tempfile.gettempdir()) + 24 < _LONGEST_SOCKET_PATH:
            self._folder = Path(tempfile.mkdtemp(prefix="grouser-"))  # private to this user
            address = f"ipc://{self._folder}/track"
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `close`)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, address, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "GROUSER_CACHE": str(cache_folder())},
            start_new_session=True,  # Ctrl-C is the host's to handle
        )
        if core is not None:
            os.sched_setaffinity(self.process.pid, {core})
        self._socket: Requester | None = None

    def send(self, message: Message) -> None:
        if self._socket is None:
            assert self.process.stdout is not None
            address = self.process.stdout.readline().decode().strip()
            if not address:
                raise self._death()
            self._socket = Requester(address)
        self._socket.send(message)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        assert self._socket is not None
        waits = 0
        while (message := self._socket.receive()) is None:
            waits += 1
            if self.process.poll() is not None:
                raise self._death()
            if waiting:
                waiting(waits)
            elif waits > _SILENT_WAITS:
                raise RunError("its process has stopped answering")
        if self._folder:
            self._remove_socket_file()
        return message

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
        return RunError(": ".join([f"its process {how}", *last_words]))

    def close(self) -> None:
        if self._errors.closed:
            return
        self.process.kill()
        self.process.communicate()
        if self._socket:
            self._socket.close()
        self._errors.close()
        self._remove_socket_file()


def usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def connect(mode: str, number: int, count: int, module_files: list[Path]) -> Connection:
    """To the track with this `number`, of `count` in all."""
    if mode != "processes":
        return InlineConnection(module_files)
    # With no core to spare, the scheduler tends to put two tracks on one. Give each its own.
    cores = usable_cores()
    pinned = 1 < len(cores) <= count and hasattr(os, "sched_setaffinity")
    core = cores[number % len(cores)] if pinned else None
    return ProcessConnection("track_component", [f"--module={each}" for each in module_files], core)
