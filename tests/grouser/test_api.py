"""The interface of docs/python.md."""

import gc
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import grouser

ON_SOIL = {"vehicle": "m113", "duration": 1, "terrain": {"soil": "sandy_loam"}}


@pytest.fixture(scope="module")
def simulation():
    with grouser.Simulation(grouser.build(**ON_SOIL, drive={"sprocket_speed": 6})) as simulation:
        yield simulation


def wander(simulation):
    rows = []
    for speed in (9, -4, 3):
        simulation.set_input("left.sprocket_speed", speed)
        simulation.step(0.25)
        rows.append([simulation[name] for name in simulation.units])
    return np.array(rows)


def test_a_reset_repeats_the_first_run_bit_for_bit(simulation):
    simulation.reset()
    simulation.step(0.6)
    first = wander(simulation)
    simulation.reset()
    assert (simulation.time, simulation["energy.drive_work"]) == (0, 0)
    simulation.step(0.6)
    assert simulation["left.sprocket.speed"] == pytest.approx(6)
    assert np.array_equal(wander(simulation), first)


def test_a_snapshot_goes_on_alike_in_another_simulation_and_mode(simulation):
    simulation.reset()
    simulation.step(0.7)
    snapshot = pickle.loads(pickle.dumps(simulation.snapshot()))
    first = wander(simulation)
    scenario = grouser.build(**ON_SOIL, drive={"sprocket_speed": 6}, solver={"mode": "inline"})
    with grouser.Simulation(scenario) as other:
        other.restore(snapshot)
        assert other.time == 0.7
        assert np.array_equal(wander(other), first)
    with pytest.raises(grouser.RunError, match="closed"):
        other.step()


def test_a_snapshot_of_another_scenario_is_refused(simulation):
    scenario = grouser.build(vehicle="m113", duration=1, solver={"mode": "inline"})
    with grouser.Simulation(scenario) as other, pytest.raises(grouser.InputError, match="terrain"):
        other.restore(simulation.snapshot())


def test_an_input_may_carry_a_unit_and_goes_back_to_its_schedule(simulation):
    simulation.reset()
    simulation.set_input("left.sprocket_speed", "10 rpm")
    simulation.step("0.6 s")
    assert simulation["left.sprocket.speed"] == pytest.approx(np.pi / 3)
    simulation.release_input("left.sprocket_speed")
    simulation.step(0.6)
    assert simulation["left.sprocket.speed"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: s["chassis.sped"], "chassis.speed"),
        (lambda s: s.set_input("left.sprocket_sped", 1), "left.sprocket_speed"),
        (lambda s: s.set_input("left.sprocket_speed", "3 kg"), "cannot be converted"),
        (lambda s: s.set_input("left.sprocket_speed", float("nan")), "finite"),
        (lambda s: s.step(-1), "at least one exchange"),
        (lambda s: s.restore("start"), "no snapshot"),
        (lambda s: grouser.Simulation("m113-acceleration"), "grouser.load"),
        (lambda s: grouser.load("m113-acceleration", {"terrain.soyl": "snow"}), "soil"),
        (lambda s: grouser.build(vehicle="m113", duration=float("inf")), "duration"),
    ],
)
def test_mistakes_are_named(simulation, mistake, message):
    with pytest.raises(grouser.InputError, match=message):
        mistake(simulation)


@pytest.mark.skipif(sys.platform == "win32", reason="it stops a track by a signal")
def test_a_step_that_is_interrupted_can_be_undone(simulation, monkeypatch):
    simulation.reset()
    simulation.step(0.05)
    expected = simulation["chassis.x"]

    def interrupt(*_arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        # A stopped track's reply is late, so Python waits for it. It is then left unread.
        late = simulation.vehicle.coupling.tracks[1].connection
        patch.setattr(late, "receive", interrupt)
        late.process.send_signal(signal.SIGSTOP)
        simulation.step()
    late.process.send_signal(signal.SIGCONT)
    with pytest.raises(grouser.RunError, match="reset or restore"):
        simulation.step()
    simulation.reset()
    simulation.step(0.05)
    assert simulation["chassis.x"] == expected


def test_a_driver_closes_the_loop_and_unkept_results_go_with_their_object():
    def driver(simulation):
        for side in ("left", "right"):
            simulation.set_input(
                f"{side}.sprocket_torque", 8000 * (1 - simulation["chassis.speed"])
            )

    scenario = grouser.load("m113-acceleration", {"duration": np.float64(2)})
    results = grouser.run(scenario, driver=driver)
    speed, torque = results["chassis.speed"], results["left.sprocket.torque"]
    assert torque[1:] == pytest.approx(8000 * (1 - speed[:-1]))
    assert 0.9 < speed[-1] < 1
    assert results.quantity("chassis.speed").to("km/h").magnitude == pytest.approx(3.6 * speed)
    folder = results.folder
    del results
    gc.collect()
    assert not folder.exists()


def test_a_driver_that_raises_leaves_the_results_so_far(tmp_path):
    scenario = grouser.build(vehicle="m113", duration=1, solver={"mode": "inline"})
    with pytest.raises(ZeroDivisionError):
        grouser.run(scenario, tmp_path, driver=lambda simulation: 1 / (simulation.time - 0.1))
    results = grouser.Results(tmp_path)
    assert (results.summary["status"], results.time[-1]) == ("failed", 0.1)


@pytest.mark.parametrize(("vehicle", "speed"), [("m113", 8), ("double_pin_carrier", -4)])
@pytest.mark.slow
def test_a_start_at_speed_goes_on_smoothly_along_its_heading(vehicle, speed):
    start = {"x": 30, "y": -12, "heading": "120 deg", "speed": speed}
    results = grouser.run(grouser.build(vehicle=vehicle, duration=0.5, start=start))
    assert results.summary["warnings"] == []
    assert results["chassis.speed"] == pytest.approx(speed, rel=0.03)
    assert results["left.tension.max"].max() < 4 * results["left.tension.max"][0]
    moved = complex(results["chassis.x"][-1] - 30, results["chassis.y"][-1] + 12)
    assert moved == pytest.approx(0.5 * speed * np.exp(2j * np.pi / 3), rel=0.02)


@pytest.mark.slow
def test_the_manual_runs_as_a_script_with_no_main_guard(tmp_path):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    (tmp_path / "script.py").write_text("".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    slow, fast = (float(line.split()[1]) for line in printed.splitlines()[1:3])
    assert fast < slow < 0
