"""Ctrl-C reaches every process of a terminal, on POSIX and on Windows alike."""

import json
import subprocess
import sys

import psutil
import pytest

from grouser.simulation.precompile import ensure_compiled

pytestmark = pytest.mark.slow

PROGRAM = """
import os, signal, sys, time, grouser, psutil
def press_ctrl_c():
    os.kill(0, getattr(signal, "CTRL_C_EVENT", signal.SIGINT))
    time.sleep(1)
def driver(simulation):
    if abs(simulation.time - 0.1) < 1e-6:
        print(*(p.pid for p in psutil.Process().children(recursive=True)), flush=True)
        os._exit(9) if sys.argv[1] == "dies" else press_ctrl_c()
if sys.platform == "win32":  # whoever started the tests may have turned it off
    import ctypes
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
heard = lambda *_: print("heard", flush=True)
signal.signal(signal.SIGINT, heard if sys.argv[1] == "goes on" else signal.default_int_handler)
grouser.run(grouser.load("m113-acceleration", {"duration": 0.3}), "out", driver=driver)
"""
OWN_TERMINAL = (
    {"creationflags": subprocess.CREATE_NO_WINDOW}
    if sys.platform == "win32"
    else {"start_new_session": True}
)


@pytest.mark.parametrize(
    ("host", "status"), [("goes on", "completed"), ("stops", "interrupted"), ("dies", None)]
)
def test_the_tracks_leave_ctrl_c_to_the_host_and_end_with_it(tmp_path, host, status):
    ensure_compiled(lambda: None)
    command = [sys.executable, "-c", PROGRAM, host]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False, **OWN_TERMINAL)
    tracks, *heard = done.stdout.splitlines()
    assert len(tracks.split()) >= 2 and heard == [b"heard"] * (host == "goes on")
    if status:
        assert json.loads((tmp_path / "out/summary.json").read_bytes())["status"] == status
    left = [each for each in psutil.process_iter() if b"%d" % each.pid in tracks.split()]
    alive = psutil.wait_procs(left, 10)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
