"""The files of release 0.2.0 open, run and resume."""

import json
import shutil

import numpy as np
import pytest

import grouser

slow = pytest.mark.slow

SELDOM = {"output.checkpoint_interval": 600}  # these runs stored one at every sample
MOTION = ("chassis.x", "chassis.z", "chassis.speed")
COMPARED = {
    "dozing": ("chassis.x", "chassis.z"),  # its speed and its tension surge at every link
    "bucket": ("stick.position",),
    "trailer": (*MOTION, "chassis.yaw", "left_wheel.tyre.load", "energy.loss.tyres"),
    "skis": (*MOTION, "chassis.yaw", "left_ski.ski.load", "left_ski.ski.force_across"),
    "drawbar": ("chassis.x", "chassis.z", "left.tension.mean"),  # its shear has been corrected
}


def resume(folder):
    """It must complete, keep what it had, and close its energy balance."""
    before = grouser.Results(folder)
    kept = {name: before[name][:-1] for name in before.channels}  # the last is past the checkpoint
    stopped, units = before.time[-2], before.units
    results = grouser.resume(folder, SELDOM)
    assert results.summary["status"] == "completed"
    assert results.time == pytest.approx(np.arange(0, stopped + 0.41, 0.05))
    assert units.items() <= results.units.items()
    assert [k for k, v in kept.items() if not np.array_equal(results[k][: len(v)], v)] == []
    assert results.summary["energy_residual"] < 0.01
    return results


def assert_ends_as(results, finals, name, tolerance):
    found = {channel: results[channel][-1] for channel in COMPARED[name]}
    assert found == pytest.approx({each: finals[name][each] for each in found}, rel=tolerance)


def moved_vertices(path):
    lines = path.read_text().splitlines()
    points = np.array(sorted([*map(float, k.split()[1:])] for k in lines if k.startswith("v ")))
    return points[points[:, 2] != 0]


def test_its_results_with_moved_soil_open_whole(stored, finals, released):
    results = grouser.Results(stored / "complete")
    assert {name: results[name][-1] for name in results.channels} == finals["dozing"]
    assert results.summary["soil"] == released("soils")["dozing"]
    for field, (unit, *shape) in released("outputs")["dozer-dozing"]["fields"].items():
        assert (results.frame_units[field], results.frames(field).shape) == (unit, (2, *shape))
    assert results.array("ruts")[:, 2].min() >= 0 and len(results.array("ruts")) > 100
    cuts = {(x, y): cut for _, x, y, cut, _ in results.array("soil_changes").tolist()}
    soil = results.summary["soil"]
    assert sum(cuts.values()) * soil["cell"] ** 2 == pytest.approx(soil["cut_volume"])


def test_its_results_give_a_report_and_the_ground_as_it_was_left(stored, command):
    command("report", "complete")
    page = (stored / "complete/report.html").read_text(encoding="utf-8")
    assert "Earthmoving" in page and "kJ/m³" in page
    command("export", "complete", "today.obj")
    now, then = (moved_vertices(stored / each) for each in ("today.obj", "ground.obj"))
    assert len(then) > 50 and now == pytest.approx(then, abs=2e-4)


@slow
def test_its_resolved_inputs_doze_again(stored, finals):
    earlier = grouser.Results(stored / "complete")
    again = grouser.run(grouser.load(stored / "complete/resolved-inputs.toml", SELDOM))
    assert earlier.summary.keys() <= again.summary.keys()
    assert set(earlier.arrays) <= set(again.arrays)
    # The release cut a whole row of nodes at a time, so its volume is known to within one row.
    row = 3.2 * 0.2 * earlier.summary["soil"]["cell"]
    now, then = (each.summary["soil"]["cut_volume"] for each in (again, earlier))
    assert now == pytest.approx(then, abs=row)
    assert again["chassis.x"][-1] == pytest.approx(finals["dozing"]["chassis.x"], rel=0.01)


@pytest.mark.parametrize(("name", "tool"), [("dozing", "blade"), ("bucket", "bucket")])
def test_a_run_interrupted_in_mid_cut_resumes(stored, finals, released, name, tool):
    """The release's cutting has been corrected. This run has some of each, so it ends between."""
    folder = stored / f"interrupted-{name}"
    assert grouser.Results(folder)[f"{tool}.soil.mass"][-2] > 100
    results = resume(folder)
    soil = results.summary["soil"]
    whole = grouser.run(grouser.load(folder / "resolved-inputs.toml", SELDOM))
    for channel in COMPARED[name]:
        ends, last = sorted((finals[name][channel], whole[channel][-1])), results[channel][-1]
        assert last == pytest.approx(np.clip(last, *ends), rel=0.02), channel
    ends = sorted(each["cut_mass"] for each in (released("soils")[name], whole.summary["soil"]))
    assert soil["cut_mass"] == pytest.approx(np.clip(soil["cut_mass"], *ends), rel=0.02)
    ends = sorted((finals[name][f"{tool}.soil.mass"], whole[f"{tool}.soil.mass"][-1]))
    assert ends[0] < results[f"{tool}.soil.mass"][-1] < ends[1]
    force = f"{tool}.soil.fx"  # is the corrected one, but for the load that the release left
    assert results[force][-1] == pytest.approx(whole[force][-1], rel=0.05)
    steps, usual = (np.diff(each["energy.loss.earthmoving"]) for each in (results, whole))
    assert 0 < steps[-8:].min() <= steps[-8:].max() < 1.5 * usual.max()  # its books go on
    assert soil["placed_mass"] + soil["carried_mass"] == pytest.approx(soil["cut_mass"], rel=1e-9)
    cuts = {(x, y): cut for _, x, y, cut, _ in results.array("soil_changes").tolist()}
    assert sum(cuts.values()) * soil["cell"] ** 2 == pytest.approx(soil["cut_volume"])


@pytest.mark.parametrize("name", ["trailer", "skis", pytest.param("drawbar", marks=slow)])
def test_its_other_interrupted_runs_resume(stored, finals, name):
    assert_ends_as(resume(stored / f"interrupted-{name}"), finals, name, 0.01)


def test_a_run_whose_hull_bears_on_snow_resumes(stored):
    """Its end is not compared: the hull's law on soil is no promise of the release."""
    folder = stored / "interrupted-hull"
    assert grouser.Results(folder)["hull.chassis.load"][-2] > 1e4
    assert resume(folder).time[-1] == pytest.approx(1.2)


@slow
def test_the_command_resumes_its_run_in_track_processes(stored, finals, command):
    command("resume", "interrupted-dozing", "--set=solver.mode=processes")
    assert_ends_as(grouser.Results(stored / "interrupted-dozing"), finals, "dozing", 0.02)


def test_its_fitted_scenario_runs(stored):
    figures = json.loads((stored / "fit/fit.json").read_text(encoding="utf-8"))
    assert list(figures["values"]) == ["loads.0.pull"]
    results = grouser.run(grouser.load(stored / "fit/fitted.toml", {"solver.mode": "inline"}))
    torque = results["left.sprocket.torque"][results.time > 0.4].mean()
    assert torque == pytest.approx(
        4.7, rel=0.05
    )  # the first row of the table that it was fitted to


@slow
def test_its_fit_runs_again_and_destroys_nothing(stored, command):
    (stored / "fit/notes.txt").write_text("The user's own")
    before = shutil.copytree(stored / "fit", stored / "before")
    command("fit", "pull.toml", "--workers", "1", "-o", "fit")
    kept = [before / "notes.txt", *(before / "runs").iterdir()]
    assert len(kept) > 4
    for file in kept:
        assert (stored / "fit" / file.relative_to(before)).read_bytes() == file.read_bytes()
    then, now = (
        json.loads((each / "fit.json").read_text(encoding="utf-8"))
        for each in (before, stored / "fit")
    )
    assert then.keys() <= now.keys()
    assert now["values"]["loads.0.pull"]["value"] == pytest.approx(
        then["values"]["loads.0.pull"]["value"], rel=0.01
    )
    assert (stored / "fit/fitted.toml").is_file() and (stored / "fit/fit.html").is_file()
