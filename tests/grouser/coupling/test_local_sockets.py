"""A track on this machine admits only its host, and its socket costs no other file."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from grouser.cli.entry import main
from grouser.coupling import connections
from grouser.coupling.remote.connection import RemoteConnection
from grouser.coupling.remote.guarded import GuardedTrack
from grouser.scenario.remote_spec import RemoteSpec
from protocol import addresses, interface
from protocol.keys import make_keys, new_secret, shared_keys
from protocol.messages import pack_array
from protocol.transport import Replier, Requester
from track_component.rigs.chain_rig import start_message
from track_component.rigs.specimens import plain_track, poses_at
from track_component.saved_state import _digest

posix = pytest.mark.skipif(os.name != "posix", reason="it has no socket files")
AS_ON_WINDOWS = """
import pathlib, sys
from protocol import addresses
addresses.HAS_SOCKET_FILES = False
addresses.private_folder = lambda: pathlib.Path(sys.argv[1])
addresses.endpoint = lambda name: "tcp://127.0.0.1:*"
from grouser.coupling.remote import server
bind = server.Replier
server.Replier = lambda *given: print((made := bind(*given)).address, flush=True) or made
server.serve("left", None, [], print)
"""


def assert_strangers_are_refused(address):
    for keys in (None, shared_keys(new_secret()).client):
        with closing(Requester(address, keys)) as stranger:
            stranger.send({"type": "save"})
            while not stranger.failed_handshakes:
                assert stranger.receive() is None
                stranger.look()
            assert not stranger.joined


def assert_it_answers(connection):
    connection.send({"type": "save"})
    assert connection.receive(connections.patiently)["message"] == "'save' came before 'start'"


@posix
def test_an_ordinary_file_is_not_served_over(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    make_keys(Path("keys"), "host")
    Path("thesis").write_text("mine")
    with pytest.raises(SystemExit) as stop:
        main(["serve", "ipc://thesis", "--keys", "keys/server"])
    assert stop.value.code == 2 and "is no socket" in capsys.readouterr().err
    command = [sys.executable, "-P", "-m", "track_component", "ipc://thesis"]
    ended = subprocess.run(command, input="", capture_output=True, text=True, check=False)
    assert ended.stderr == "ipc://thesis: thesis exists, and is no socket. Give another path.\n"
    assert Path("thesis").read_text() == "mine"


@posix
def test_only_a_socket_that_is_left_over_is_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as left_over:
        left_over.bind("track")
    with closing(Replier("ipc://track")), pytest.raises(ValueError, match="served already"):
        Replier("ipc://track")


@posix
@pytest.mark.parametrize("name", ["long" * 30, "ü" * 40])
def test_any_temporary_folder_leaves_a_track_on_a_private_socket(tmp_path, monkeypatch, name):
    (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / name))
    with closing(connections.ProcessConnection("track_component", [])) as track:
        address = track._read_address()
        assert address.startswith("ipc://")
        assert Path(address.removeprefix("ipc://")).parent.stat().st_mode & 0o077 == 0


def test_with_no_socket_files_a_track_admits_only_its_host(monkeypatch):
    monkeypatch.setattr(addresses, "HAS_SOCKET_FILES", False)
    with closing(connections.connect("processes", 0, 1, [])) as track:
        address = track._read_address()
        assert address.startswith("tcp://127.0.0.1:")
        assert_strangers_are_refused(address)
        monkeypatch.setattr(track, "_read_address", lambda: address)
        assert_it_answers(track)


def test_with_no_socket_files_a_name_admits_only_its_user(start_command, tmp_path, monkeypatch):
    server = start_command(tmp_path, program=("-c", AS_ON_WINDOWS)).process
    address = server.stdout.readline().strip()
    assert_strangers_are_refused(address)
    monkeypatch.setattr(addresses, "HAS_SOCKET_FILES", False)
    monkeypatch.setattr(addresses, "private_folder", lambda: tmp_path)
    monkeypatch.setattr("grouser.coupling.remote.connection.endpoint", lambda _: address)
    with closing(RemoteConnection(RemoteSpec(tracks={"left": "left"}), "left", [])) as track:
        assert_it_answers(track)


@pytest.mark.slow
def test_a_forged_state_ends_only_a_child_of_the_server():
    poses, motion = poses_at([0, 1.98]), np.zeros((2, interface.MOTION_COLUMNS))
    motion[:, :7], start = poses, start_message(plain_track(), poses)
    step = {"type": "step", "index": 0, "time": 0.0, "interval": 1e-3, "motion": pack_array(motion)}
    track = GuardedTrack([])
    try:
        track.answer(start)
        saved = track.answer({"type": "save"}) | {"type": "load"}
        loads = track.answer(step)["loads"]
        assert track.answer(saved)["type"] == "done" and track._child is None

        track.answer(start)  # as when a run is resumed
        assert track.answer(saved)["type"] == "done" and track._child is not None
        assert track.answer(step)["loads"] == loads

        counts = [name for name in saved["values"] if name.endswith(".count")]
        values = saved["values"] | dict.fromkeys(counts, pack_array([1e15]))
        assert track.answer(saved | {"values": values, "digest": _digest(values)})["type"] == "done"
        assert "after a state was loaded" in track.answer(step)["message"]
        assert track.answer(start)["type"] == "ready" and track.answer(step)["loads"] == loads
    finally:
        track.clear()
