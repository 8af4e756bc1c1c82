"""Every shipped vehicle, put through the same course at its own scale."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from grouser.scenario import shipped
from grouser.scenario.scenario import build_scenario
from grouser.simulation.startup import assemble

pytestmark = pytest.mark.slow

_OTHERS = {"lee", "articulated_carrier", "snowmobile"}  # one has no drive, and two cannot pivot
every_vehicle = pytest.mark.parametrize("vehicle", shipped.vehicles())
every_driven_vehicle = pytest.mark.parametrize("vehicle", sorted(set(shipped.vehicles()) - _OTHERS))


@every_vehicle
def test_it_is_short_and_has_a_scenario(vehicle):
    text = shipped.vehicles()[vehicle].read_text()
    assert len(text.splitlines()) < 80
    assert "assumed" in text
    assert any(f' = "{vehicle}"' in p.read_text() for p in shipped.scenarios().values())


@every_driven_vehicle
def test_it_climbs_a_step_reverses_and_pivots(simulate, vehicle):
    """Sprockets are in front on some and behind on others, so this holds the signs too."""
    scenario = build_scenario({"vehicle": vehicle, "duration": 1}, "test.toml", Path())
    tracks, fits = scenario.machine.tracks, assemble(scenario).fits
    length = float(np.ptp(np.vstack([fit.underside for fit in fits])[:, 0]))
    unit, height = math.sqrt(length / 9.81), length / 20
    speed = 0.25 * length / unit
    rate = speed / tracks[0].travel_per_radian
    times = unit * np.array([0, 1, 8, 9, 10, 11, 12.5])
    left, right = (
        np.column_stack([times, rate * np.array([0, 1, 1, -1, -1, last, last])]).tolist()
        for last in (-0.6, 0.6)
    )
    results = simulate(
        f'vehicle = "{vehicle}"\nduration = {times[-1]}\n'
        f'terrain = {{ shape = "step", height = {height} }}\n'
        f"drive.sprocket_speed = {{ left = {left}, right = {right} }}"
    )
    summary = results.summary
    assert (summary["status"], summary["events"]) == ("completed", [])
    # With no springs, each wheel in turn strikes the step. Nothing else may be warned of.
    on_the_step = results.time[np.abs(results["chassis.pitch"]) > 0.04]
    for warning in summary["warnings"]:
        start = float(re.match(r"The vehicle hops from (\S+) s: .* an obstacle", warning)[1])
        if vehicle in ("hd2", "tractor"):  # their rubber softens the first blow, but not all
            assert on_the_step[0] < start < on_the_step[-1]
        else:
            assert start == pytest.approx(on_the_step[0], abs=0.3 * unit)
    assert summary["energy_residual"] < 0.01
    bearing = sum(results[f"{track.name}.ground.fz"][1] for track in tracks)
    assert bearing == pytest.approx(summary["total_mass"] * 9.81, rel=0.02)

    # Travel is that of the point on the ground under the origin, which rocking hardly moves.
    foot = results["chassis.x"] - results["chassis.z"][0] * np.sin(results["chassis.pitch"])
    x, yaw = (np.interp(times, results.time, each) for each in (foot, results["chassis.yaw"]))
    assert x[2] - x[0] == pytest.approx(7.5 * speed * unit, rel=0.1)
    # A hull may still be rocking, so the links on the ground tell the height.
    lowest = [results.frames(f"{tracks[0].name}.links.pose", i)[:, 2].min() for i in (0, -1)]
    assert lowest[1] - lowest[0] == pytest.approx(height, rel=0.1)
    assert x[4] - x[3] == pytest.approx(-speed * unit, rel=0.1)
    assert abs(yaw[4]) < 0.1
    gauge = 2 * results.frames("left.links.pose", 0)[:, 1].mean()
    without_slip = 2 * 0.6 * speed / gauge * 1.5 * unit
    assert 0.2 * without_slip < yaw[6] - yaw[5] < without_slip
