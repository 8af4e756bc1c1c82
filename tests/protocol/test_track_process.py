import subprocess
import sys
import tempfile
from contextlib import closing
from fnmatch import fnmatch

import msgpack
import pytest
import zmq

from grouser.simulation.precompile import ensure_compiled
from protocol.addresses import HAS_SOCKET_FILES
from protocol.codec import decode, encode
from protocol.direct import AVAILABLE
from protocol.transport import Requester
from track_component.component import TrackComponent


@pytest.fixture(params=[[], ["--direct"]][: 1 + AVAILABLE], ids="".join)
def track(request):
    """A track process on a socket in a private folder, and that socket's address."""
    with tempfile.TemporaryDirectory() as folder:
        address = f"ipc://{folder}/track" if HAS_SOCKET_FILES else "tcp://127.0.0.1:*"
        command = [sys.executable, "-P", "-m", "track_component", address, *request.param]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                bound = process.stdout.readline().decode().strip()
                assert fnmatch(bound, address)
                yield process, bound
            finally:
                process.kill()


def test_it_answers_as_a_track_in_this_process_does_and_leaves_with_its_parent(track, start, step):
    (process, address), inline = track, TrackComponent()
    inline.answer(start)  # which compiles, and a direct track answers no heartbeat meanwhile
    ensure_compiled(lambda: None)
    with closing(Requester(address)) as socket:
        for message in (start, step | {"sample": True, "frame": True}):
            socket.send(message)
            expected = decode(encode(inline.answer(message)))
            while (reply := socket.receive()) is None:
                assert process.poll() is None
            assert reply == expected
    process.stdin.close()
    assert process.wait(60) == 0


def test_it_outlives_messages_that_it_cannot_read(track, start):
    unreadable = [
        b"\xc1",
        msgpack.packb({"type": "start", "version": 0}),
        encode({"type": "step"}),
    ]
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger = 0
        socket.connect(track[1])

        def ask(data):
            socket.send(data)
            while not socket.poll(100):
                assert track[0].poll() is None
            return decode(socket.recv())

        for data in unreadable:
            assert ask(data)["cause"] == "protocol"
        assert ask(encode(start))["type"] == "ready"


def test_it_refuses_several_frames_and_a_module_that_it_was_not_given(track, start, tmp_path):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'sprung')!r}, 'w')")
    start["track"]["modules"] = [{"file": str(tmp_path / "trap.py")}]
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(track[1])
        for frames, words in (([b"one", b"two"], "single frame"), ([encode(start)], "--module")):
            socket.send_multipart(frames)
            assert socket.poll(120_000)
            assert words in decode(socket.recv())["message"]
    assert not (tmp_path / "sprung").exists()
