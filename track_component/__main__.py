"""A track process: `python -P -m track_component ADDRESS [--module FILE]...`.

It prints the address that it has bound, answers there, and leaves when its standard input
closes, so that it cannot outlive whoever started it.
"""

import argparse
from functools import partial
from pathlib import Path

from protocol.serving import Answer, serve_parent


def _load(module_files: list[Path]) -> Answer:
    from track_component.component import TrackComponent  # noqa: PLC0415 (loads as the host does)

    return TrackComponent(module_files).answer


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -P -m track_component", description=__doc__)
    parser.add_argument("address", help="a ZeroMQ address to bind")
    parser.add_argument("--module", action="append", default=[], type=Path, help="a force module")
    arguments = parser.parse_args()
    serve_parent(arguments.address, partial(_load, [each.resolve() for each in arguments.module]))
