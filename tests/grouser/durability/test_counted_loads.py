"""Equivalent loads, as whole runs give them."""

import numpy as np
import pytest

import grouser
from grouser.durability.cycles import Cycles, cycles_in
from grouser.report import write_report

pytestmark = pytest.mark.slow
ROUGH = """
vehicle = "dozer"
duration = 2
start.speed = 2
drive.speed = 2
terrain = { shape = "random", rms = "25 mm", seed = 1, length = 30, width = 10 }
"""


def loads_of(results):
    found = results.summary["equivalent_loads"]
    return {(part, slope): load for part, each in found.items() for slope, load in each.items()}


def test_they_do_not_depend_on_what_is_recorded(simulate):
    usual = simulate(ROUGH)
    assert {"left.pins", "left.shoes", "right.roller_1"} <= set(usual.summary["equivalent_loads"])
    sparse = simulate(ROUGH, "output.interval=0.1", "output.frame_interval=1")
    assert loads_of(sparse) == pytest.approx(loads_of(usual), rel=1e-6)
    stored = Cycles(*usual.array("cycles.left.pins").T)
    assert stored.equivalent_range(2, 5) == pytest.approx(loads_of(usual)["left.pins", "5"])
    assert "from its frames" not in write_report(usual.folder).read_text()


def test_half_the_step_changes_the_pins_little(simulate):
    usual, fine = loads_of(simulate(ROUGH)), loads_of(simulate(ROUGH, "solver.link_step_scale=0.5"))
    for key in (("left.pins", "3"), ("left.pins", "5"), ("right.pins", "5")):
        assert fine[key] == pytest.approx(usual[key], rel=0.1)


def test_they_are_those_of_the_package_on_a_record_of_every_step():
    """With so short a communication step, a track takes a single step in each."""
    solver = {"mode": "inline", "exchange_interval": 2.5e-5}
    keys = {"start": {"speed": 2}, "drive": {"speed": 2}, "solver": solver}
    every = {"interval": 2.5e-5, "frame_interval": 2.5e-5}
    results = grouser.run(grouser.build(vehicle="dozer", duration=0.1, output=every, **keys))
    assert results.summary["tracks"]["left"]["link_step"] > 2.5e-5
    histories = results.frames("left.links.pin_load")[1:].T.astype(float)
    for slope in (3, 5):
        each = [cycles_in(one[None]).equivalent_range(0.1, slope) ** slope for one in histories]
        found = loads_of(results)["left.pins", str(slope)]
        assert found == pytest.approx(np.mean(each) ** (1 / slope), rel=0.01)
        wheel = cycles_in(results["left.idler.load"][None, 1:]).equivalent_range(0.1, slope)
        assert loads_of(results)["left.idler", str(slope)] == pytest.approx(wheel, rel=0.01)


def test_they_survive_a_resume(tmp_path):
    def stop(simulation):
        if simulation.time > 0.6:
            raise KeyboardInterrupt

    (tmp_path / "s.toml").write_text(ROUGH)
    changes = {"duration": 1, "solver.mode": "inline", "output.checkpoint_interval": 0.05}
    scenario = grouser.load(tmp_path / "s.toml", changes)
    with pytest.raises(KeyboardInterrupt):
        grouser.run(scenario, tmp_path / "out", driver=stop)
    resumed = grouser.resume(tmp_path / "out", driver=lambda _: None)
    assert loads_of(resumed) == loads_of(grouser.run(scenario))
