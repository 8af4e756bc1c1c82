"""Whole vehicles on the ground: grip, turning, side loads, ruts and the hull."""

import numpy as np
import pytest

from grouser.validation.closed_forms import turning_moment

pytestmark = pytest.mark.slow


def scenario(vehicle, duration):
    return f'vehicle = "{vehicle}"\nduration = {duration}'


@pytest.mark.parametrize("vehicle", ["m113", "dozer"])
def test_it_holds_just_under_the_angle_of_friction_and_slides_just_over(simulate, vehicle):
    def slid(grade):
        slope = ("terrain.shape=slope", "terrain.friction=0.6", f"terrain.grade={grade}")
        return -np.diff(simulate(scenario(vehicle, 2), *slope)["chassis.x"][[0, -1]])[0]

    assert abs(slid(0.58)) < 1e-3
    angle = np.arctan(0.62)
    coulomb = 9.81 * (np.sin(angle) - 0.6 * np.cos(angle)) * 2**2 / 2 * np.cos(angle)
    assert slid(0.62) > 0.9 * coulomb


def test_the_moment_that_resists_a_slow_turn():
    assert [row for row in turning_moment([]) if not row.passed] == []


def test_a_slack_track_is_thrown_by_a_side_load_that_a_tight_one_bears(simulate):
    pivot = (scenario("dozer", 8), "drive.sprocket_speed={left=-6, right=6}", "terrain.friction=1")
    tight = simulate(*pivot).summary
    assert tight["status"] == "completed"
    # So hard a pivot is on the verge of skipping a tooth, and rounding decides whether it does.
    assert {event["kind"] for event in tight["events"]} <= {"skipped"}

    results = simulate(*pivot, "vehicle.undercarriage.idler.sag=0.2")
    slack = results.summary
    thrown = next(event for event in slack["events"] if event["kind"] == "thrown")
    assert slack["status"] == "failed"
    for words in (
        f"{thrown['track']} track was thrown",
        f"{thrown['time']:.3f} s",
        f"link {thrown['link']}",
    ):
        assert words in slack["message"]
    assert results.time[-1] == pytest.approx(thrown["time"], abs=0.011)


def test_a_second_pass_meets_compacted_soil(simulate):
    there_and_back = "drive.sprocket_speed=[[0, 0], [1, 5], [5, 5], [6, -5], [10, -5]]"
    results = simulate(scenario("dozer", 9), "terrain.soil=dry_sand", there_and_back)
    fresh = simulate(scenario("dozer", 4), "terrain.soil=dry_sand", "drive.sprocket_speed=-5")

    def compaction(run, start):
        return np.diff(np.interp([start, start + 2], run.time, run["energy.loss.ground_damping"]))[
            0
        ]

    assert compaction(results, 7) < 0.8 * compaction(fresh, 2)
    x, y, depth = results.array("ruts").T
    middle = (x > 4) & (x < 6)
    assert np.ptp(y[middle & (y > 0)]) == pytest.approx(0.61, abs=0.11)
    assert (y[middle] < 0).sum() == (y[middle] > 0).sum()
    assert np.median(depth[middle]) > 0.045  # Bekker's sinkage under the mean pressure, 50 kPa


def test_each_track_knows_the_ruts_of_the_other_process(simulate):
    """The ruts that are stored come from the left track alone."""
    drive = "drive.sprocket_speed={left = 0, right = 5}"
    run = (scenario("dozer", 2), "terrain.soil=dry_sand", drive)
    ruts = simulate(*run, "solver.mode=processes").array("ruts")
    assert (ruts[:, 1] < -0.6).sum() > 50
    np.testing.assert_array_equal(ruts, simulate(*run).array("ruts"))


def test_a_low_hull_stops_against_a_step(simulate):
    long_nose = ("vehicle.chassis.center=[-1.45, 0, 0.4]", "vehicle.chassis.size=[5.3, 1.7, 1.4]")
    step = ("terrain.shape=step", "terrain.height=1", "terrain.at=1.7", "drive.sprocket_speed=2")
    results = simulate(scenario("m113", 3), *long_nose, *step)
    assert results["chassis.x"].max() == pytest.approx(1.7 - 1.2, abs=0.04)
    late = results.time > 2.5
    traction = (results["left.ground.fx"] + results["right.ground.fx"])[late].mean()
    assert traction > 5e4
    assert results["hull.chassis.load"][late].mean() == pytest.approx(traction, rel=0.2)
    assert results.summary["energy_residual"] < 0.01


def test_the_belly_bears_in_deep_snow(simulate):
    results = simulate(scenario("m113", 0.1), "terrain.soil=snow")
    tracks = results["left.ground.fz"][-1] + results["right.ground.fz"][-1]
    belly = results["hull.chassis.load"][-1]
    assert belly > 1e3
    assert tracks + belly == pytest.approx(results.summary["total_mass"] * 9.81, rel=0.005)
