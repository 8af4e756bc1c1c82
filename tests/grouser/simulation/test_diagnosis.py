"""What goes wrong is named, with its likely cause."""

import numpy as np
import pytest

import grouser
from grouser.cli.entry import main
from grouser.scenario.plausibility import scenario_doubts
from grouser.simulation.diagnosis import hop_warnings

LOAM = {"n": 0.7, "kc": 5.27e3, "kphi": 1515e3, "cohesion": 1720, "friction_angle": "29 deg"}
IN_KN = """
vehicle = "dozer"
duration = 2
drive.speed = 1
terrain.soil = { n = 0.7, kc = 5.27, kphi = 1515, cohesion = 1720, friction_angle = "29 deg" }
"""


def doubts(soil, vehicle="dozer"):
    return scenario_doubts(grouser.build(vehicle=vehicle, duration=1, terrain={"soil": soil}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"kc": 5.27, "kphi": 1515}, "1000 times too small"),
        ({"cohesion": 1.72}, "terrain.soil.cohesion is 1.72 Pa"),
        ({"shear_modulus": 2.5}, "terrain.soil.shear_modulus is 2.5 m"),
        ({"density": 1.6}, "terrain.soil.density"),
    ],
)
def test_a_soil_in_a_books_units_is_doubted(changes, words):
    (doubt,) = doubts(LOAM | changes)
    assert words in doubt


@pytest.mark.parametrize("soil", [LOAM, "dry_sand", "wet_heavy_clay", "snow"])
def test_a_real_soil_is_not(soil):
    assert doubts(soil) == []


@pytest.mark.slow
def test_check_and_a_failed_run_blame_that_soil(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text(IN_KN)
    with pytest.raises(SystemExit):
        main(["check", "s.toml"])
    said = capsys.readouterr().out
    assert "1000 times too small" in said and "All is well" not in said
    with pytest.raises(SystemExit, match="1"):
        main(["run", "s.toml", "-o", "out", "--set", "solver.mode=inline"])
    assert "grouser resume" not in capsys.readouterr().err
    summary = grouser.Results(tmp_path / "out").summary
    assert "The likely cause: terrain.soil" in summary["message"]
    assert not summary["resumable"] and not any("idler" in each for each in summary["warnings"])


@pytest.mark.parametrize(
    ("period", "swing", "until", "hops"),
    [
        (0.2, 1, 10, True),
        (0.2, 0.3, 10, False),
        (1.5, 1, 10, False),
        (0.1, 1, 0.8, False),
        (0.1, 0.6, 10, False),
    ],
)
def test_only_quick_heavy_landings_that_go_on_are_a_hop(period, swing, until, hops):
    time = np.arange(0, 10, 0.01)
    borne = 1 + swing * np.sin(2 * np.pi * time / period) * (time < until)
    assert bool(hop_warnings(grouser.build(vehicle="dozer", duration=1), time, borne)) == hops
