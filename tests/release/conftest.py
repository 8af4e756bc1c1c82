"""What users of release 0.1.0 (790a394) hold. make_fixtures.py made the archive.

The tests in `v2` name another archive, and use the same fixtures on it.
"""

import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import msgpack
import numpy as np
import pytest
import zmq

import grouser
from grouser.fmu import parts


@pytest.fixture
def archive_name():
    return "v1.tar.xz"


@pytest.fixture
def stored(tmp_path, archive_name):
    with tarfile.open(Path(__file__).with_name(archive_name)) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.fixture
def finals(stored):
    """The last value of every channel, in each of the release's runs when left to end."""
    return json.loads((stored / "finals.json").read_text())


@pytest.fixture
def python():
    """Runs Python in a folder, and gives what it printed."""

    def run(home, *arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=home, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def blocks(stored):
    """The code blocks of one language, on a page of the release's manual."""

    def of_page(page, kind="python"):
        text = (stored / f"docs/{page}.md").read_text(encoding="utf-8")
        return re.findall(rf"```{kind}\n(.*?)```", text, re.DOTALL)

    return of_page


@pytest.fixture
def lost_variables():
    """Those of a scenario's released FMUs that are gone, or have another role or unit."""
    makers = {
        "host": parts.host_part,
        "track": lambda run: parts.track_part(run, 0),
        "vehicle": parts.vehicle_part,
    }

    def compare(source, released):
        lost = []
        with grouser.Simulation(grouser.load(source, {"solver.mode": "inline"})) as run:
            for part, then in released.items():
                now = {
                    each.name: [each.role.name, each.unit] for each in makers[part](run).variables
                }
                lost += [f"{part}: {name}" for name in then if now.get(name) != then[name]]
        return lost

    return compare


def _assert_like(reply, expected, share):
    assert reply["type"] == expected["type"], reply
    assert expected.keys() <= reply.keys()
    if reply["type"] == "ready":
        assert expected["channels"].items() <= reply["channels"].items()
        assert expected["fields"].items() <= reply["fields"].items()
    if reply["type"] == "loads":
        found, released = (np.frombuffer(each["loads"]) for each in (reply, expected))
        assert found == pytest.approx(released, abs=share * np.abs(released).max())


@pytest.fixture
def assert_answers():
    """A track process must answer each request of a conversation as the release did."""

    def replay(conversation, share=0.01):
        command = [sys.executable, "-P", "-m", "track_component", "tcp://127.0.0.1:*"]
        with (
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process,
            zmq.Context() as context,
            context.socket(zmq.REQ) as socket,
        ):
            socket.rcvtimeo, socket.linger = 300_000, 0
            socket.connect(process.stdout.readline().decode().strip())

            def ask(request):
                socket.send(msgpack.packb(request))
                return msgpack.unpackb(socket.recv())

            for request, expected in conversation:
                reply = ask(request)
                # An impact's load in one exchange depends on the step, so take the release's.
                if expected["type"] == "ready":
                    scale = min(expected["contact_step"] / reply["contact_step"], 1)
                    reply = ask(request | {"step_scale": scale * request.get("step_scale", 1)})
                _assert_like(reply, expected, share)

    return replay
