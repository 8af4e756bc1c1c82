import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from grouser.inputs.toml_file import validate
from grouser.results import Results
from grouser.studies.sweep.run import report_case, run_sweep
from grouser.studies.sweep.spec import SweepSpec
from mechanics.errors import InputError

pytestmark = pytest.mark.slow

SCENARIO = """
vehicle = "m113"
duration = 0.1
terrain.file = "ground.csv"
"""
SWEEP = """
scenario = "base.toml"
figures.bearing = { channel = "left.ground.fz", take = "final" }
[vary]
vehicle.chassis.mass = { between = ["7 t", "8500 kg"], steps = %d }
terrain.friction = %s
"""
REST_OF_THE_MASS = 11342.9 - 7819.24  # kg: Chrono's M113, less its chassis


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "base.toml").write_text(SCENARIO)
    (tmp_path / "ground.csv").write_text("x,z\n-20,0\n20,0\n")

    def write(steps, frictions):
        (tmp_path / "sweep.toml").write_text(SWEEP % (steps, frictions))
        return tmp_path / "sweep.toml", tmp_path / "out"

    return write


def rows_of(folder):
    with (folder / "sweep.csv").open() as file:
        return list(csv.DictReader(file))


def assert_bears_its_weight(row):
    weight = 9.81 * (1e3 * float(row["vehicle.chassis.mass (t)"]) + REST_OF_THE_MASS)
    assert float(row["bearing (N)"]) == pytest.approx(weight / 2, rel=0.01)


def test_a_failed_case_is_a_row_and_a_rerun_does_only_what_is_missing(sweep, tmp_path):
    said = []
    assert run_sweep(*sweep(2, [0.9, -1]), said.append, workers=1) == 2
    good, bad = rows_of(tmp_path / "out")[:2]
    assert_bears_its_weight(good)
    assert (bad["status"], bad["bearing (N)"]) == ("failed", "") and "friction" in bad["message"]
    assert "Against terrain.friction" in (tmp_path / "out/sweep.html").read_text(encoding="utf-8")

    assert run_sweep(*sweep(3, [0.9]), said.append, workers=1) == 0
    assert "3 cases, 1 to run" in said
    (tmp_path / "ground.csv").write_text("x,z\n-21,0\n20,0\n")
    run_sweep(*sweep(2, [0.9]), said.append, workers=1)
    assert "2 cases, 2 to run" in said


def test_the_fidelity_is_a_key_like_any_other(sweep):
    path, out = sweep(2, '[0.9]\ntrack.chain = ["bushing", "string"]')
    assert run_sweep(path, out, print, workers=1) == 0
    rows = rows_of(out)
    assert len(rows) == 4
    for row in rows:
        assert_bears_its_weight(row)


def test_it_survives_a_lost_worker_on_a_cluster_without_its_files(sweep, tmp_path, start_command):
    found, started = tmp_path / "scheduler.json", []
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", found]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    def on_news(line):
        said.append(line)
        if len(said) == 1:  # the cases are packed
            (tmp_path / "ground.csv").unlink()
        if len(said) == 2:
            started[-1].kill()

    said = []
    try:
        dask("scheduler", "--port", "0")
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        while not found.exists() or not found.read_text():
            assert started[0].poll() is None
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        assert run_sweep(*sweep(4, [0.5, 0.9]), on_news, address) == 0
    finally:
        for each in started:
            each.kill()
            each.wait()
    rows = rows_of(tmp_path / "out")
    assert len(rows) == 8
    for row in rows:
        assert_bears_its_weight(row)


def own_sweep(tmp_path, figures, vary="terrain.grade = [0.0, 0.1]", scenario=""):
    (tmp_path / "base.toml").write_text(
        'vehicle = "robot"\nduration = 2\ntrack.chain = "string"\nterrain.shape = "side_slope"\n'
        f"drive.sprocket_speed = 5\n{scenario}"
    )
    (tmp_path / "s.toml").write_text(
        f'scenario = "base.toml"\n[vary]\n{vary}\n[figures]\n{figures}'
    )
    return tmp_path / "s.toml", tmp_path / "out"


def test_a_users_figure_keeps_its_name_and_a_case_leads_to_its_report(tmp_path):
    figures = 'distance = { channel = "chassis.z" }\nslip = { channel = "driver.steering" }'
    path, out = own_sweep(tmp_path, figures)
    assert run_sweep(path, out, print, workers=1) == 0
    report = report_case(path, out, 2)
    results, row = Results(report.parent), rows_of(out)[1]
    assert float(row["distance (m)"]) == pytest.approx(results["chassis.z"].mean())
    assert float(row["usual distance (m)"]) == pytest.approx(np.ptp(results["chassis.x"]), rel=0.01)
    assert float(row["slip"]) == 0 < float(row["usual slip"])
    assert f'href="{report.relative_to(out)}">2<' in (out / "sweep.html").read_text("utf-8")
    with pytest.raises(InputError, match="1 to 2"):
        report_case(path, out, 3)


def test_an_overturned_case_does_not_read_completed(tmp_path):
    lever = "loads = [{ at = [0, 0, 1], fy = 0 }]"
    path, out = own_sweep(tmp_path, "", '"loads.0.fy" = [0, 150]\nterrain.grade = [0.0]', lever)
    run_sweep(path, out, print, workers=1)
    assert [each["status"] for each in rows_of(out)] == ["completed", "overturned"]


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        ('channel = "chassis.sped"', "a.channel.*chassis.speed"),
        ('channel = "chassis.x", after = 3', "a.after"),
    ],
)
def test_a_wrong_figure_is_refused_before_any_case_runs(tmp_path, figure, words):
    path, out = own_sweep(tmp_path, f"a = {{ {figure} }}")
    with pytest.raises(InputError, match=words):
        run_sweep(path, out, print, workers=1)
    assert not out.exists()


def test_a_latin_hypercube_has_one_case_in_each_stratum():
    vary = {"a": {"between": [0, 1]}, "b": {"between": ["10 kN", "20000 N"]}, "c": ["x", "y"]}
    spec = SweepSpec(scenario="s", design="latin_hypercube", cases=10, vary=vary)
    a, b, c = zip(*(each.values() for each in spec.settings()), strict=True)
    assert sorted(np.floor(np.array(a) * 10)) == list(range(10))
    assert sorted(int(float(each.removesuffix(" kN"))) for each in b) == list(range(10, 20))
    assert c.count("x") == 5
    assert spec.settings() == spec.settings()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"a": {"between": [0, 1]}}, "takes `steps`"),
        ({"a": {"between": ["1 m", "2 kg"], "steps": 2}}, "cannot be converted"),
        ({"a": []}, "vary.a"),
        ({key: {"between": [0, 1], "steps": 1000} for key in "abc"}, "the limit is 100,000"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(vary, words):
    with pytest.raises(InputError, match=words):
        validate(SweepSpec, {"scenario": "s", "vary": vary}, "sweep.toml")


def test_a_misspelt_key_is_bad_input_and_other_files_are_kept(sweep):
    path, folder = sweep(2, [0.9])
    folder.mkdir()
    (folder / "sweep.csv").write_text("mine")
    with pytest.raises(InputError, match="already holds"):
        run_sweep(path, folder, print)
    path.write_text(path.read_text().replace("friction", "frction"))
    with pytest.raises(InputError, match="'friction'"):
        run_sweep(path, folder, print)
    assert (folder / "sweep.csv").read_text() == "mine"
