"""A track process: `python -P -m track_component ADDRESS [--module FILE]...`.

It prints the address that it has bound, answers there, and leaves when its standard input
closes, so that it cannot outlive whoever started it.
"""

import argparse
import os
import sys
import threading
from pathlib import Path

from protocol.messages import ProtocolError, failure
from protocol.transport import Replier


def _leave_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def serve(address: str, module_files: list[Path]) -> None:
    socket = Replier(address)
    print(socket.address, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe any further
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    from track_component.component import TrackComponent  # noqa: PLC0415 (loads as the host does)

    component = TrackComponent(module_files)
    while True:
        try:
            if message := socket.receive():
                socket.send(component.answer(message))
        except ProtocolError as error:
            socket.send(failure("protocol", str(error)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -P -m track_component", description=__doc__)
    parser.add_argument("address", help="a ZeroMQ address to bind")
    parser.add_argument("--module", action="append", default=[], type=Path, help="a force module")
    arguments = parser.parse_args()
    serve(arguments.address, [each.resolve() for each in arguments.module])
