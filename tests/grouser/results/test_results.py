import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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


@pytest.mark.parametrize("options", [{}, {"mode": "r+"}, {"swmr": True}, {"locking": True}])
def test_results_are_read_while_plain_h5py_has_them_open(tmp_path, options):
    write(tmp_path, 4)
    with h5py.File(tmp_path / "results.h5", **options) as file:
        assert Results(tmp_path)["chassis.x"].tolist() == file["samples/values"][:, 0].tolist()


def test_a_file_that_another_program_is_changing_is_not_called_damaged(tmp_path):
    write(tmp_path, 4)
    hold = "import h5py, sys; f = h5py.File(sys.argv[1], 'r+'); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, tmp_path / "results.h5"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with pytest.raises(InputError, match="another program has it open for writing"):
            Results(tmp_path)


def test_a_resumed_file_is_closed_while_it_is_renamed(tmp_path, monkeypatch):
    def as_on_windows(path, target, replace=Path.replace):
        files = h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE)
        assert not [each for each in files if Path(os.fsdecode(each.name)).parent == tmp_path]
        return replace(path, target)

    write(tmp_path, 8)
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with ResultsWriter(tmp_path, CHANNELS, FIELDS, {}, TERRAIN, "next") as writer:
        writer.take_over(Results(tmp_path), 3, 1)
        writer.add_sample(1.0, [0, 7])
        writer.add_frame(1.0, {"a/b.pose": np.ones((2, 7)), "empty": np.empty(0)})
    assert [path.name for path in tmp_path.iterdir()] == ["results.h5"]
    assert Results(tmp_path)["left.slip"].tolist() == [0, -1, -2, 7]
    assert Results(tmp_path).frames("a/b.pose")[:, 0, 0].tolist() == [999, 1]


def read_all(folder):
    results = Results(folder)
    frames = [results.frames(name) for name in results.frame_units]
    arrays = [results.array(name) for name in results.arrays]
    return (
        results.time,
        results.samples(),
        *map(results.__getitem__, results),
        *frames,
        *arrays,
        *results.terrain,
    )


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A file's bytes, the places of those that are not padding, and its arrays' shapes."""
    write(folder := tmp_path_factory.mktemp("whole"), 9)
    data = (folder / "results.h5").read_bytes()
    shapes = [each.shape for each in read_all(folder)]
    return data, np.flatnonzero(np.frombuffer(data, np.uint8)), shapes


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.randoms(use_true_random=True), st.sampled_from(["cut", "flip", "zero", "noise", "drop"]))
def test_a_damaged_file_is_refused_or_keeps_its_shape(whole, tmp_path_factory, random, how):
    """The samples themselves have no checksum."""
    (data, used, shapes), folder = whole, tmp_path_factory.getbasetemp() / "damaged"
    at, size = int(random.choice(used)), random.choice([1, 8, 512])
    middle = {
        "flip": bytes([data[at] ^ 1 << random.randrange(8)]),
        "zero": bytes(size),
        "noise": random.randbytes(size),
    }.get(how, b"")
    rest = b"" if how == "cut" else data[at + (len(middle) or size) :]
    folder.mkdir(exist_ok=True)
    (folder / "results.h5").write_bytes(data[:at] + middle + rest)
    try:
        found = read_all(folder)
    except InputError as error:
        assert "results.h5" in str(error)
    else:
        assert how not in ("cut", "drop") and [each.shape for each in found] == shapes


def test_damage_on_which_hdf5_would_wait_for_ever_is_refused(tmp_path):
    """In the heap of texts, and in a checksummed header of a file whose writer was killed."""
    path = tmp_path / "results.h5"
    with ResultsWriter(tmp_path, CHANNELS, {}, {}, TERRAIN) as writer:
        writer.flush()
        data = path.read_bytes()
    for at, size in ((data.index(b"GCOL") + 16, 64), (data.index(b"OHDR") + 12, 16)):
        path.write_bytes(data[:at] + bytes(size) + data[at + size :])
        with pytest.raises(InputError, match="damaged"):
            Results(tmp_path)
