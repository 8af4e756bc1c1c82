"""`grouser life`."""

import json
import math

import numpy as np
import pytest

from grouser.studies.life.history import History
from grouser.studies.life.run import run_life
from grouser.studies.life.spec import DutySpec
from grouser.studies.life.usage import WEAR, Part, life_in_hours
from grouser.validation import lives
from mechanics.errors import InputError

DUTY = """
seeds = 2
stages = 2
set = { vehicle = "dozer", duration = 1.5 }
[duties.forwards]
share = "60 %"
scenario = { start.speed = 1, drive.speed = 1 }
[duties.reverse]
share = "30 %"
scenario = { start.speed = -2, drive.speed = -2 }
[bearings]
roller = "250 kN"
"""
PINS = Part(WEAR, "pins", "left.pins", 0.004)


def grown(**keys):
    """Its wear of 1 micron an hour grows by as much again for each 4 mm, so it is exponential."""
    spec = DutySpec(duties={"one": {"share": 1, "scenario": ""}}, seeds=1, stages=20, **keys)
    history, stage = History(spec, [PINS]), (0.0, {"pins": 0.0})
    while stage:
        history.add(stage[0], [[{PINS: 1e-6 * (1 + stage[1]["pins"] / 0.004) / 0.004}]])
        stage = history.next_stage()
    return history.lives()[0]


def test_wear_that_feeds_back_meets_its_closed_form():
    assert grown()["hours"] == pytest.approx(4000 * math.log(2), rel=0.01)


def test_an_inspection_calibrates_a_part():
    life = grown(wear={"pins": {"inspection": {"hours": 500, "wear": "1 mm"}}})
    assert np.interp(500, *life["curve"].values()) == pytest.approx(0.25, rel=1e-3)
    assert life["hours"] == pytest.approx(500 * math.log(2) / math.log(1.25), rel=0.02)
    assert life["basis"] == "calibrated"


def test_a_life_goes_on_at_its_last_rate():
    assert life_in_hours(np.array([0, 100.0]), np.array([1e-3, 3e-3])) == pytest.approx(
        100 + 800 / 3
    )
    assert life_in_hours(np.array([0, 100.0]), np.zeros(2)) == math.inf


@pytest.mark.slow
def test_a_duty_gives_lives_and_is_not_run_twice(tmp_path):
    (tmp_path / "duty.toml").write_text(DUTY)
    said = []
    for _ in range(2):
        run_life(tmp_path / "duty.toml", tmp_path / "out", said.append, workers=1)
    assert [each.split(": ")[1] for each in said] == [f"2 runs, {n} to make" for n in (2, 2, 0, 0)]
    figures = json.loads((tmp_path / "out" / "life.json").read_text())
    found = {(each["mechanism"], each["kind"]): each for each in figures["lives"]}
    worn = {
        kind for (mechanism, kind), each in found.items() if mechanism == WEAR and each["hours"]
    }
    assert worn == {"pins", "bushings", "teeth", "rails", "treads", "grousers"}
    assert {("fatigue", "shoes"), ("bearing", "roller")} <= set(found)
    assert found[WEAR, "teeth"]["duties"]["reverse"] > 1 / 3  # its share of the working hours
    assert "10 % of the hours" in figures["warnings"][1]
    assert "only comparative" in (tmp_path / "out" / "life.html").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("60 %", "80 %", "add up to 110 %"),
        ("roller =", "roler =", r"bearings\.roler: no such wheel.*roller"),
        ('"dozer"', '"loader"', "a belt has no pins"),
        ("drive.speed = -2", "drive.sped = -2", r"duties\.reverse: .*sped"),
        ("drive.speed = -2 }", "drive.speed = -2, track.link.pitch = 0.2 }", "the same link"),
        (
            "[bearings]",
            "[wear.pins]\ncoefficient = 1e-4\ninspection = { hours = 1, wear = 1 }\n[bearings]",
            "one or the other",
        ),
    ],
)
def test_a_faulty_duty_is_refused_before_anything_runs(tmp_path, old, new, message):
    (tmp_path / "duty.toml").write_text(DUTY.replace(old, new))
    with pytest.raises(InputError, match=message):
        run_life(tmp_path / "duty.toml", tmp_path / "out", print)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_rigs_give_the_closed_forms_lives():
    assert [row for row in lives.rigs(()) if not row.passed] == []
