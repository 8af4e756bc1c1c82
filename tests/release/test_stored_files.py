"""The release's files open, run and resume."""

import csv
import dataclasses

import numpy as np
import pytest

import grouser
from grouser.cli.check import describe
from grouser.report import write_report
from grouser.simulation.checkpoint import read_checkpoint, write_checkpoint
from grouser.studies.sweep.run import run_sweep


def resume(folder, changes=None):
    """A Python driver interrupted these runs, so one must be given again."""
    return grouser.resume(folder, changes, driver=lambda _: None)


def test_its_scenarios_and_vehicles_assemble(stored):
    files = sorted((stored / "examples").glob("*.toml"))
    assert len(files) == 15
    vehicles = {}
    for file in files:
        assert describe(grouser.load(file))[-1] == "All is well."
    for file in (stored / "examples/vehicles").glob("*.toml"):
        vehicles[file.stem] = describe(grouser.build(vehicle=file, duration=1))
    assert vehicles["m113"][1].startswith("Vehicle: 11,342.")  # Chrono's figure
    assert vehicles["dozer"][1].startswith("Vehicle: 20,600.")  # the maker's


def test_its_results_open_whole(stored, finals):
    results = grouser.Results(stored / "complete")
    assert {name: results[name][-1] for name in results.channels} == finals["m113"]
    assert results.summary["status"] == "completed"
    assert results.frames("left.links.pose").shape == (3, 63, 7)
    assert "m113" in write_report(stored / "complete").read_text(encoding="utf-8")


def test_its_resolved_inputs_run_again_with_every_channel(stored, finals):
    earlier, again = (
        grouser.Results(stored / "complete"),
        grouser.run(
            grouser.load(
                stored / "complete/resolved-inputs.toml", {"vehicle.default_losses": False}
            )
        ),
    )
    assert earlier.units.items() <= again.units.items()
    assert earlier.frame_units.items() <= again.frame_units.items()
    assert earlier.summary.keys() <= again.summary.keys()
    assert again["chassis.z"][-1] == pytest.approx(finals["m113"]["chassis.z"], rel=0.01)


@pytest.mark.parametrize("name", ["dozer", "m113", pytest.param("loader", marks=pytest.mark.slow)])
def test_its_interrupted_runs_resume(stored, finals, name):
    folder = stored / f"interrupted-{name}"
    before = grouser.Results(folder).samples()[:30]
    results = resume(folder)
    assert results.time == pytest.approx(np.arange(61) * 0.01)
    assert np.array_equal(results.samples()[:30], before)
    scenario = grouser.load(folder / "resolved-inputs.toml", {"output.checkpoint_interval": 600})
    # The soil's shear has been corrected, so a run on soil ends between the release's and today's.
    today = grouser.run(scenario) if scenario.spec.terrain.soil else None
    for channel in ("chassis.x", "chassis.z", "chassis.speed", "left.tension.mean"):
        ends = [finals[name][channel], *([today[channel][-1]] if today else [])]
        last = results[channel][-1]
        assert last == pytest.approx(np.clip(last, min(ends), max(ends)), rel=0.01), channel
    assert results.summary["energy_residual"] < 0.01


def test_resuming_its_run_still_refuses_another_vehicle(stored):
    with pytest.raises(grouser.InputError, match="vehicle, terrain"):
        resume(stored / "interrupted-m113", {"vehicle.chassis.mass": 8000})


def test_a_checkpoint_loads_into_a_state_that_has_gained_fields(stored, finals):
    folder = stored / "interrupted-m113"
    checkpoint = read_checkpoint(folder)
    values = dict(checkpoint.snapshot.values)
    del values["drive.path_distance"]
    snapshot = dataclasses.replace(checkpoint.snapshot, values=values)
    write_checkpoint(folder, dataclasses.replace(checkpoint, snapshot=snapshot))
    speed = resume(folder)["chassis.speed"][-1]
    assert speed == pytest.approx(finals["m113"]["chassis.speed"], rel=0.01)


def test_its_sweep_runs_again_and_keeps_its_stored_cases(stored):
    def heights():
        with (stored / "sweep/sweep.csv").open(encoding="utf-8") as file:
            return [float(row["height (m)"]) for row in csv.DictReader(file)]

    earlier, cases, said = heights(), set((stored / "sweep/cases").iterdir()), []
    assert run_sweep(stored / "sweep.toml", stored / "sweep", said.append, workers=1) == 0
    assert said[0] == "2 cases, 2 to run"  # they are keyed by the release
    assert cases < set((stored / "sweep/cases").iterdir())
    assert heights() == pytest.approx(earlier, rel=0.01)
