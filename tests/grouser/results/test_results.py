import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from grouser.results import Results, ResultsWriter, prepare_folder, write_summary
from grouser.results.folder import clear_results
from mechanics.errors import InputError, RunError

TERRAIN = ([[0, 0, 0], [1, 0, 0], [0, 1, 0.5]], [[0, 1, 2]])
CHANNELS = {"chassis.x": "m", "left.slip": ""}
FIELDS = {"a/b.pose": ((2, 7), "m"), "empty": ((0,), "N")}

WRITE_THEN_WAIT = """
import sys
import numpy as np
from grouser.results import ResultsWriter
writer = ResultsWriter(sys.argv[1], {"x": "m"}, {"pose": ((3,), "m")}, {}, ([], []))
for step in range(50):
    writer.add_sample(step, [2 * step])
    writer.add_frame(step, {"pose": np.full(3, step)})
writer.flush()
print("flushed", flush=True)
sys.stdin.read()
"""


def write(folder, count):
    with ResultsWriter(folder, CHANNELS, FIELDS, {"size": np.ones(2)}, TERRAIN) as writer:
        for step in range(count):
            writer.add_sample(step / 100, np.array([step / 3, -step]))
            if step % 4 == 0:
                pose = np.full((2, 7), 999 + step / 7000)
                writer.add_frame(step / 100, {"a/b.pose": pose, "empty": np.empty(0)})
        writer.add_array("rut.depth", [0.1, 0.2])


def test_everything_written_is_read_back(tmp_path):
    write(tmp_path, 2500)
    results = Results(tmp_path)
    steps = np.arange(2500)
    assert results.units == CHANNELS
    assert np.array_equal(results.time, steps / 100)
    assert np.array_equal(results["chassis.x"], steps / 3)
    assert results.samples(3, 4).tolist() == [[1.0, -3.0]]
    assert np.array_equal(results.frame_time, steps[::4] / 100)
    assert np.abs(results.frames("a/b.pose")[:, 1, 0] - (999 + steps[::4] / 7000)).max() < 1e-4
    assert np.array_equal(results.frames("a/b.pose", -1), results.frames("a/b.pose")[-1])
    assert results.frames("empty").shape == (625, 0)
    assert results.array("rut.depth").tolist() == [0.1, 0.2]
    assert results.scene == {"size": [1.0, 1.0]}
    assert [part.tolist() for part in results.terrain] == list(TERRAIN)
    assert results.summary == {}


def test_a_run_without_samples_is_readable(tmp_path):
    write(tmp_path, 0)
    assert Results(tmp_path)["left.slip"].shape == (0,)


def test_flushed_results_are_readable_during_a_run_and_after_a_kill(tmp_path):
    command = [sys.executable, "-c", WRITE_THEN_WAIT, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"flushed"
        assert Results(tmp_path)["x"][-1] == 98
        process.kill()
    assert Results(tmp_path)["x"].tolist() == list(range(0, 100, 2))
    assert Results(tmp_path).frames("pose", 49).tolist() == [49, 49, 49]


def test_a_full_disk_stops_the_run_and_keeps_what_was_flushed(tmp_path, monkeypatch):
    with ResultsWriter(tmp_path, CHANNELS, {}, {}, TERRAIN) as writer:
        writer.add_sample(0.0, [1, 2])
        writer.flush()
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
        with pytest.raises(RunError, match="the disk is full"):
            for step in range(5000):
                writer.add_sample(step, [3, 4])
    assert Results(tmp_path)["left.slip"].tolist() == [2]


def test_a_misspelt_channel_gets_a_suggestion(tmp_path):
    write(tmp_path, 1)
    with pytest.raises(InputError, match=r"Did you mean 'chassis\.x'"):
        Results(tmp_path)["chasis.x"]


def test_missing_damaged_and_newer_results_are_refused(tmp_path):
    path = tmp_path / "results.h5"
    with pytest.raises(InputError, match="no such folder"):
        Results(tmp_path / "absent")
    with pytest.raises(InputError, match=r"holds no results\.h5"):
        Results(tmp_path)
    write(tmp_path, 300)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        Results(tmp_path)
    for damaged in (path.read_bytes()[:-2000], b"junk"):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            Results(tmp_path)


def test_the_summary_is_strict_json(tmp_path):
    write_summary(tmp_path, {"residual": np.nan, "energy": {"work": np.float32(2)}})
    assert [path.name for path in tmp_path.iterdir()] == ["summary.json"]
    assert json.loads((tmp_path / "summary.json").read_text()) == {
        "format_version": 1,
        "residual": None,
        "energy": {"work": 2.0},
    }


def test_default_folders_are_numbered_and_stay_under_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = [prepare_folder(None, name, False) for name in ("a", "a", "a", "../b c")]
    assert folders == [Path("runs", name) for name in ("a", "a-2", "a-3", "b-c")]


def test_overwriting_must_be_asked_for_and_spares_other_files(tmp_path):
    assert prepare_folder(tmp_path, "a", False) == tmp_path
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, 1)
    with pytest.raises(InputError, match="--overwrite"):
        prepare_folder(tmp_path, "a", False)
    clear_results(prepare_folder(tmp_path, "a", True))
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
    with pytest.raises(InputError, match="this is a file"):
        prepare_folder(tmp_path / "notes.txt", "a", True)
