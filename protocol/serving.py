"""The life of a process that answers messages."""

import os
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, Protocol

from mechanics.errors import InputError
from protocol.addresses import remove_socket_file
from protocol.direct import AVAILABLE
from protocol.messages import Message, ProtocolError, failure

Answer = Callable[[Message], Message]
OWN_FOLDER = "grouser-socket-"  # begins the name of a folder that holds one child's socket
SECRET = "GROUSER_SECRET"  # in a child's environment: the key that its parent must have


def _nothing() -> None:
    pass


def _leave(address: str, status: int, tidy: Callable[[], None]) -> NoReturn:
    """A parent that was killed cannot remove the socket's file."""
    try:
        remove_socket_file(address)
        folder = Path(address.removeprefix("ipc://")).parent
        if folder.name.startswith(OWN_FOLDER):
            with suppress(OSError):
                folder.rmdir()
        tidy()
    finally:
        os._exit(status)


def _leave_with_parent(lifeline: int, address: str, tidy: Callable[[], None]) -> None:
    with suppress(OSError):
        while os.read(lifeline, 1):
            pass
    _leave(address, 0, tidy)


def _take_standard_input() -> int:
    """For one thread's use. All else finds it empty.

    On Windows, a library that starts its C runtime asks about standard input, and that waits for
    as long as another thread is reading from it.
    """
    lifeline, empty = os.dup(sys.stdin.fileno()), os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, sys.stdin.fileno())
    os.close(empty)
    return lifeline


class Replying(Protocol):
    def receive(self) -> Message | None: ...

    def send(self, message: Message) -> None: ...


def answer_one(replier: Replying, answer: Answer) -> None:
    """Or none, if none comes for a while."""
    try:
        if message := replier.receive():
            replier.send(answer(message))
    except ProtocolError as error:
        replier.send(failure("protocol", str(error)))


def answer_forever(replier: Replying, answer: Answer) -> NoReturn:
    while True:
        answer_one(replier, answer)


def _announce(address: str, tidy: Callable[[], None] = _nothing) -> None:
    """Print the address that is bound, and leave once standard input closes."""
    try:
        sys.stdout.buffer.write(os.fsencode(address) + b"\n")
        sys.stdout.buffer.flush()
    except OSError:
        _leave(address, 1, tidy)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any further
    watch = _take_standard_input(), address, tidy
    threading.Thread(target=_leave_with_parent, args=watch, daemon=True).start()


def serve_parent(
    address: str, load: Callable[[], Answer], tidy: Callable[[], None] = _nothing
) -> NoReturn:
    """`tidy` is called, from another thread, once the parent has gone."""
    from protocol.keys import shared_keys  # noqa: PLC0415 (a direct track needs no libzmq)
    from protocol.transport import Replier  # noqa: PLC0415

    if not address.startswith(("ipc://", "tcp://127.0.0.1:")):
        sys.exit(f"{address}: only a local address needs no keys. Use 'grouser serve' for others.")
    secret = os.environ.pop(SECRET, "").encode()
    try:
        replier = Replier(address, shared_keys(secret).server if secret else None)
    except InputError as error:
        sys.exit(str(error))
    except ValueError as error:
        sys.exit(f"{SECRET}: {error}.")
    _announce(replier.address, tidy)
    answer_forever(replier, load())


def listen_for_parent(address: str) -> socket.socket:
    """As `serve_parent` begins, for a process that speaks ZeroMQ's protocol itself."""
    if not (AVAILABLE and address.startswith("ipc://")):
        sys.exit(f"{address}: --direct takes an address that begins with ipc://, on Linux.")
    listener = socket.socket(socket.AF_UNIX)
    try:
        listener.bind(address.removeprefix("ipc://"))
    except OSError as error:
        sys.exit(f"{address}: cannot be bound: {error.strerror or error}.")
    listener.listen()
    _announce(address)
    return listener
