"""The solver's modes against each other, and the measure of the coupling's error."""

import re
import subprocess
import sys
import threading
import time
from functools import cache

import numpy as np
import pytest

import grouser
from grouser.validation.convergence import LIMITS, errors, measure

CASES = {
    "m113-acceleration": {"duration": 1, "drive": {"sprocket_speed": [[0, 0], [1, 6]]}},
    "dozer-v-ditch": {"duration": 1.2},
}


@cache
def measured(name, **solver):
    return measure(name, list(CASES[name].items()), solver)


@pytest.mark.parametrize("mode", ["processes", "threads"])
@pytest.mark.parametrize(
    "name",
    [
        "m113-acceleration",
        *(pytest.param(each, marks=pytest.mark.slow) for each in ("dozer-v-ditch", "robot-kerb")),
    ],
)
def test_the_co_simulation_modes_agree_bit_for_bit(simulate, name, mode):
    changes = ("duration=0.5" if name == "robot-kerb" else "duration=2.8",)
    inline, other = simulate(name, *changes), simulate(name, *changes, f"solver.mode={mode}")
    assert other.summary["mode"] == mode
    assert inline.samples().tobytes() == other.samples().tobytes()
    for field in inline.frame_units:
        np.testing.assert_array_equal(inline.frames(field), other.frames(field))
    for array in inline.arrays:
        np.testing.assert_array_equal(inline.array(array), other.array(array))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_default_settings_match_the_monolithic_mode(name):
    found = errors(measured(name), measured(name, mode="monolithic"))
    assert {key: each for key, each in found.items() if abs(each) > LIMITS[key]} == {}


@pytest.mark.slow
def test_the_error_falls_with_the_interval():
    """With a short link step, so that its own error does not hide the coupling's."""
    runs = [
        measured("m113-acceleration", exchange_interval=each, link_step_scale=0.25)
        for each in (2.5e-3, 1e-3)
    ]
    reference = measured("m113-acceleration", mode="monolithic")
    long, short = (np.abs(run["pitch"] - reference["pitch"]).max() for run in runs)
    assert short < long / 2
    assert abs(runs[1]["made"]) < abs(runs[0]["made"]) / 2


@pytest.mark.slow
def test_the_monolithic_mode_keeps_its_books_and_only_accepted_steps_leave_ruts(simulate):
    changes = ("duration=0.6", "drive.sprocket_speed=[[0, 0], [0.3, 3]]")
    one, apart = (
        simulate("dozer-v-ditch", *changes, f"solver.mode={mode}")
        for mode in ("monolithic", "inline")
    )
    assert one.summary["energy_residual"] < 0.01
    # Trial steps outnumber accepted ones, so losses that counted them would at least double.
    for loss in ("ground_friction", "ground_damping", "chain_friction"):
        assert one[f"energy.loss.{loss}"][-1] == pytest.approx(
            apart[f"energy.loss.{loss}"][-1], 0.05
        )
    assert one.array("ruts")[:, 2].sum() == pytest.approx(apart.array("ruts")[:, 2].sum(), rel=0.05)


def test_an_interval_that_makes_energy_is_named_with_a_value_that_cures_it(simulate):
    changes = ("duration=1", "drive.sprocket_torque=2000")
    rash = simulate("m113-acceleration", *changes, "solver.exchange_interval=5 ms").summary
    assert rash["coupling_energy"] > 0.01
    # The integrators err too in such violent motion, either way, but by less.
    unexplained = rash["energy"]["residual"] + rash["energy"]["coupling"]
    assert abs(unexplained) < rash["energy"]["coupling"]
    advice = re.search(r'solver.exchange_interval = "(.*)"', " ".join(rash["warnings"]))[1]
    cured = simulate("m113-acceleration", *changes, f"solver.exchange_interval={advice}").summary
    assert cured["warnings"] == []
    assert abs(cured["coupling_energy"]) < 1e-3


def test_threads_end_with_their_simulation():
    before = set(threading.enumerate())
    with grouser.Simulation(grouser.load("m113-acceleration", {"solver.mode": "threads"})) as run:
        run.step(0.05)
        time.sleep(0.1)  # they go to sleep
        run.step(0.05)
        started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(5)
    assert not any(thread.is_alive() for thread in started)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere numba supplies some functions")
def test_after_one_run_no_vehicle_or_mode_needs_the_compiler():
    grouser.Simulation(grouser.load("dozer-v-ditch", {"solver.mode": "inline"})).close()
    script = """
import grouser, sys
for name in ("double-pin-step", "excavator-slew"):
    grouser.Simulation(grouser.load(name, {"solver.mode": "threads"})).step(0.01)
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
