"""A track process: `python -P -m track_component ADDRESS [--direct] [--module FILE]...`.

It prints the address that it has bound, answers there, and leaves when its standard input
closes, so that it cannot outlive whoever started it.
"""

# The address is bound first, and the track is loaded while the host loads too.
# ruff: noqa: PLC0415

import argparse
from functools import partial
from pathlib import Path

from mechanics.loading import collect_seldom
from protocol.serving import Answer, listen_for_parent, serve_parent


def _load(module_files: list[Path]) -> Answer:
    from track_component.component import TrackComponent

    return TrackComponent(module_files, is_child=True).answer


def _main() -> None:
    parser = argparse.ArgumentParser(prog="python -P -m track_component", description=__doc__)
    parser.add_argument("address", help="a ZeroMQ address to bind")
    parser.add_argument("--module", action="append", default=[], type=Path, help="a force module")
    parser.add_argument("--direct", action="store_true", help="answer without libzmq's threads")
    arguments = parser.parse_args()
    collect_seldom()
    module_files = [each.resolve() for each in arguments.module]
    if not arguments.direct:
        serve_parent(arguments.address, partial(_load, module_files))
    listener = listen_for_parent(arguments.address)
    from track_component.direct import serve_directly

    serve_directly(listener, module_files)


if __name__ == "__main__":
    _main()
