"""The life of a child process that answers messages."""

import os
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from protocol.messages import Message, ProtocolError, failure
from protocol.transport import Replier

Answer = Callable[[Message], Message]


def _leave_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def answer_forever(socket: Replier, answer: Answer) -> NoReturn:
    while True:
        try:
            if message := socket.receive():
                socket.send(answer(message))
        except ProtocolError as error:
            socket.send(failure("protocol", str(error)))


def serve_parent(address: str, load: Callable[[], Answer]) -> NoReturn:
    """Print the address that is bound, and answer there until standard input closes."""
    socket = Replier(address)
    print(socket.address, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any further
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    answer_forever(socket, load())
