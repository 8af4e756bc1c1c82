import json

import numpy as np
import pytest

import grouser
from grouser.studies.proving.cone_index import wes_cone_index
from grouser.studies.proving.finding import Trial, greatest_that_passes
from grouser.studies.proving.sheet import run_events
from grouser.studies.proving.subject import Subject
from mechanics.terrain.spec import SoilSpec

PSI, INCH = 6894.757, 0.0254


@pytest.mark.parametrize("kind", ["clay", "sand"])
def test_bekkers_pressure_over_the_cone_gives_the_index_back(kind):
    """Janosi's constants are rounded, and this sums ring by ring."""
    soil, (radius, height) = SoilSpec(cone_index="40 psi", type=kind), (0.399 * INCH, 1.5 * INCH)
    r = (np.arange(2000) + 0.5) / 2000 * radius
    depths = np.arange(7)[:, None] * INCH + height * (1 - r / radius)
    pressures = (soil.kc / (2 * r) + soil.kphi) * depths**soil.n
    assert np.average(pressures, 1, r).mean() == pytest.approx(40 * PSI, rel=0.08)


def test_a_clays_index_is_some_ten_to_twelve_times_its_cohesion():
    assert 15 * PSI / SoilSpec(cone_index="15 psi", type="clay").cohesion == pytest.approx(
        11, abs=1.5
    )


def test_it_is_stored_as_the_soil_that_it_stands_for():
    terrain = {"soil": {"cone_index": "15 psi", "type": "clay"}}
    given = grouser.build(vehicle="carrier", duration=1, terrain=terrain)
    assert (
        grouser.build(**given.resolved()).spec.terrain.soil.compile()
        == given.spec.terrain.soil.compile()
    )


@pytest.mark.parametrize(
    ("soil", "cause"),
    [
        ({"cone_index": "15 psi"}, "needs type"),
        ({"type": "clay"}, "goes with"),
        ({"cone_index": 15, "type": "clay"}, "in Pa"),
        ({"cone_index": "15 kg", "type": "clay"}, "kg"),
        ({"cone_index": "15 psi", "type": "peat"}, "clay"),
        ({"cone_index": "-1 psi", "type": "clay"}, "cone_index"),
    ],
)
def test_a_bad_one_is_named(soil, cause):
    with pytest.raises(grouser.InputError, match=cause):
        grouser.build(vehicle="carrier", duration=1, terrain={"soil": soil})


def test_the_formula_by_hand():
    """24,000 lb on 2 tracks of 105 by 15 in, with 10 wheels, shoes of 6 in and 16 in of clearance.

    MI = 7.619 / 0.15 + 2400 / 900 - 1.6 = 51.86, and 7 + 10.372 - 39.2 / 57.46 = 16.69.
    """
    found = wes_cone_index(24e3 * 4.448222, 105 * INCH, 15 * INCH, 2, 10, 6 * INCH, 0, 16 * INCH)
    assert found / PSI == pytest.approx(16.69, abs=0.01)


@pytest.mark.parametrize("guess", [0, 0.1, 0.36, 0.9, 1])
@pytest.mark.parametrize("true", [0, 0.37, 2])
def test_a_guess_changes_the_trials_and_not_the_limit(true, guess):
    def attempt(value):
        return Trial(value <= true, ([], []))

    found = greatest_that_passes(attempt, 1.0, guess)
    assert found[:2] == greatest_that_passes(attempt, 1.0)[:2]
    assert len(found.trials) == 2 or (true, guess) != (0.37, 0.36)


@pytest.mark.slow
def test_a_string_searches_and_links_confirm_the_carriers_index(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("grouser.studies.proving.sheet._SILENCE", 0.2)
    assert run_events(
        ["cone-index"], Subject("carrier", string_searches=True), tmp_path, print, None
    )
    event = json.loads((tmp_path / "mobility.json").read_text())["events"]["cone-index"]
    found, formula = (each["value"] for each in event["figures"])
    assert 15 < formula < 17
    assert found == pytest.approx(formula, rel=0.25)
    assert len(event["curves"]) < 6
    assert {each["name"].split()[-1] for each in event["curves"]} == {"passes", "fails"}
    assert all(len(each["x"]) == len(each["y"]) > 10 for each in event["curves"])
    assert "cone-index: run" in capsys.readouterr().err
