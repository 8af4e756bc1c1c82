"""What can go wrong in a long run, with real processes, and going on afterwards."""

import os
import shutil
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import grouser
from grouser.results.folder import CHECKPOINT_FILE

if sys.platform == "win32":
    pytest.skip("the faults are made by signals", allow_module_level=True)

pytestmark = pytest.mark.slow

SCENARIO = """
vehicle = "m113"
duration = 5
terrain.soil = "sandy_loam"
drive.sprocket_speed = { left = [[0, 0], [1, 8]], right = [[0, 0], [1, 6]] }
output.checkpoint_interval = "50 ms"
"""
KILLS_ITSELF = """
import os, sys, grouser
def driver(simulation):
    if simulation.time >= float(sys.argv[1]):
        os.kill(os.getpid(), 9)
grouser.run(grouser.load("s.toml", {"output.checkpoint_interval": 1000}), "out", driver=driver)
"""


class Run:
    def __init__(self, start_command, home):
        self._start, self.home, self.folder = start_command, home, home / "out"
        self.sockets = Path(tempfile.mkdtemp())  # short, as a socket's path must be
        (home / "s.toml").write_text(SCENARIO)

    def start(self, *arguments, **options):
        arguments = arguments or ("run", "s.toml", "-o", "out")
        environment = os.environ | {"TMPDIR": str(self.sockets)}
        self.command = self._start(*arguments, cwd=self.home, env=environment, **options)
        self.host = psutil.Process(self.command.process.pid)
        return self

    def find_tracks(self):
        def both():
            with suppress(psutil.Error):
                found = [p for p in self.host.children() if "track_component" in p.cmdline()]
                return len(found) == 2 and sorted(found, key=lambda each: each.pid)

        self.tracks = self.command.wait_until(both)
        return self

    def well_under_way(self):
        self.find_tracks().command.wait_until(
            lambda: grouser.Results(self.folder).time.max(initial=0) > 1
        )
        return self

    def assert_nothing_is_left(self):
        def runs(process):
            with suppress(psutil.NoSuchProcess):
                return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

        deadline = time.monotonic() + 10
        while any(map(runs, self.tracks)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert list(self.sockets.iterdir()) == []

    def assert_ended(self, status, words, resumable=True):
        code, errors = self.command.end()
        results = grouser.Results(self.folder)
        assert (code, results.summary["status"]) == (1, status)
        assert words in errors and words in results.summary["message"]
        assert ("grouser resume" in errors) == results.summary["resumable"] == resumable
        assert results.time[-1] >= results.summary["simulated_time"] - 1
        self.assert_nothing_is_left()
        return results


@pytest.fixture
def run(start_command, tmp_path):
    made = Run(start_command, tmp_path)
    yield made
    shutil.rmtree(made.sockets)


@pytest.fixture
def assert_resumes(simulate, assert_same_results):
    def check(folder, **options):
        resumed = grouser.resume(folder, {"solver.mode": "inline"}, **options)
        assert_same_results(resumed, simulate(SCENARIO))
        assert resumed.summary["energy"] == simulate(SCENARIO).summary["energy"]
        assert (resumed.summary["scenario"], resumed.summary["vehicle"]) == ("s", "m113")
        assert not (folder / CHECKPOINT_FILE).exists()

    return check


@pytest.mark.parametrize(
    ("side", "sent", "words"),
    [
        (0, signal.SIGKILL, "left track: its process was killed by signal 9"),
        (1, signal.SIGSTOP, "right track: its process has stopped answering"),
    ],
)
def test_a_track_dies_or_hangs(run, assert_resumes, side, sent, words):
    run.start().well_under_way().tracks[side].send_signal(sent)
    fault = time.time()
    run.assert_ended("failed", words)
    assert (run.folder / "summary.json").stat().st_mtime - fault < 10
    assert_resumes(run.folder)


def test_a_track_hangs_as_it_starts(run):
    run.start().find_tracks().command.wait_until(
        lambda: len(list(run.sockets.glob("*/track"))) == 2
    )
    run.tracks[0].suspend()
    code, errors = run.command.end()
    assert code == 1 and "left track: its process has stopped answering" in errors
    run.assert_nothing_is_left()


def test_the_host_is_killed_as_it_starts(run):
    run.start().find_tracks().host.kill()
    run.assert_nothing_is_left()


def test_the_host_is_killed_and_loses_less_than_a_second(run, assert_resumes):
    run.start("2.9", program=("-c", KILLS_ITSELF)).find_tracks()
    assert run.command.end()[0] == -9
    run.assert_nothing_is_left()
    results = grouser.Results(run.folder)
    assert min(results.time[-1], results.frame_time[-1]) >= 1.9
    with pytest.raises(grouser.InputError, match="Python driver"):
        grouser.resume(run.folder)
    assert_resumes(run.folder, driver=lambda _: None)


def test_ctrl_c_then_a_kill_and_the_command_still_resumes_bit_for_bit(
    run, simulate, assert_same_results
):
    run.start().well_under_way().host.send_signal(signal.SIGINT)
    reached = run.assert_ended("interrupted", "Interrupted at").time[-1]
    run.start("resume", "out").find_tracks()
    run.command.wait_until(lambda: grouser.Results(run.folder).time[-1] > reached + 0.3)
    with pytest.raises(grouser.InputError, match="another run is writing here"):
        grouser.run("m113-acceleration", run.folder, overwrite=True)
    run.host.kill()
    run.assert_nothing_is_left()
    assert run.start("resume", "out").command.end()[0] == 0
    assert_same_results(grouser.Results(run.folder), simulate(SCENARIO))
    code, errors = run.start("resume", "out").command.end()
    assert code == 2 and "complete" in errors


@pytest.mark.skipif(sys.platform != "linux", reason="it limits a running process")
def test_the_disk_takes_no_more(run, assert_resumes):
    """A limit on a file's size makes the system refuse writes, as a full disk or a quota does."""
    run.start().well_under_way()
    limit = (run.folder / "results.h5").stat().st_size + 2**20
    run.host.rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
    run.assert_ended("failed", "results.h5: cannot be written")
    assert_resumes(run.folder)


def test_divergence(run):
    blast = "loads=[{ fz = [[0, 0], [1.2, 0], [1.21, -1e14]] }]"
    run.start("run", "s.toml", "-o", "out", "--set", blast).find_tracks()
    results = run.assert_ended("failed", "diverged at 1.2", resumable=False)
    assert results.time[-1] == pytest.approx(1.2, abs=0.02)
    assert "one of the `loads` is" in results.summary["message"]


def test_runs_that_start_together_do_not_collide(run, start_command, assert_same_results):
    arguments = "run", "s.toml", "--set", "duration=0.3", "--quiet"
    commands = [start_command(*arguments, cwd=run.home) for _ in range(2)]
    assert [each.end() for each in commands] == [(0, "")] * 2
    assert_same_results(*(grouser.Results(run.home / "runs" / name) for name in ("s", "s-2")))


def test_resuming_refuses_what_has_changed_and_loses_nothing(tmp_path):
    def interrupt(simulation):
        if simulation.time > 0.1:
            raise KeyboardInterrupt

    ground, folder = tmp_path / "ground.csv", tmp_path / "out"
    ground.write_text("x,z\n-20,0\n20,0\n")
    scenario = grouser.build(
        vehicle="m113", duration=0.3, terrain={"file": ground}, solver={"mode": "inline"}
    )
    with pytest.raises(KeyboardInterrupt):
        grouser.run(scenario, folder, driver=interrupt)
    before = {each: each.read_bytes() for each in folder.iterdir()}

    def refused(words, changes=None):
        with pytest.raises(grouser.InputError, match=words):
            grouser.resume(folder, changes, driver=interrupt)

    refused("vehicle, terrain", {"vehicle.chassis.mass": 8000})
    ground.write_text("x,z\n-20,0\n20,1\n")
    refused("ground.csv: has changed")
    assert before == {each: each.read_bytes() for each in folder.iterdir()}
    checkpoint = folder / CHECKPOINT_FILE
    for damaged in (before[checkpoint][:-9], before[checkpoint][:-9] + bytes(range(9)), b""):
        checkpoint.write_bytes(damaged)
        refused("damaged")
