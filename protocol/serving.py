"""The life of a process that answers messages."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from protocol.messages import Message, ProtocolError, failure
from protocol.transport import Replier

Answer = Callable[[Message], Message]
OWN_FOLDER = "grouser-socket-"  # begins the name of a folder that holds one child's socket


def _leave(address: str, status: int) -> NoReturn:
    """A parent that was killed cannot remove the socket's file."""
    if address.startswith("ipc://"):
        path = Path(address.removeprefix("ipc://"))
        with suppress(OSError):
            path.unlink(missing_ok=True)
            if path.parent.name.startswith(OWN_FOLDER):
                path.parent.rmdir()
    os._exit(status)


def _leave_with_parent(address: str) -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    _leave(address, 0)


def answer_forever(socket: Replier, answer: Answer) -> NoReturn:
    while True:
        try:
            if message := socket.receive():
                socket.send(answer(message))
            else:
                socket.peers()  # their comings and goings must not pile up
        except ProtocolError as error:
            socket.send(failure("protocol", str(error)))


def serve_parent(address: str, load: Callable[[], Answer]) -> NoReturn:
    """Print the address that is bound, and answer there until standard input closes."""
    if not address.startswith(("ipc://", "tcp://127.0.0.1:")):
        sys.exit(f"{address}: only a local address needs no keys. Use 'grouser serve' for others.")
    socket = Replier(address)
    try:
        print(socket.address, flush=True)
    except BrokenPipeError:
        _leave(address, 1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any further
    threading.Thread(target=_leave_with_parent, args=(address,), daemon=True).start()
    answer_forever(socket, load())
