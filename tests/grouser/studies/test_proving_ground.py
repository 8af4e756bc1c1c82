"""The quick events, the search for a limit, and `validate` itself. It runs the long ones."""

import json
import math
import sys
from pathlib import Path

import pytest

from grouser.cli.entry import main
from grouser.simulation.simulation import Simulation
from grouser.studies.proving import handling, n_post, slopes, traction
from grouser.studies.proving.finding import Trial, first_crossing, greatest_that_passes
from grouser.studies.proving.subject import Subject, Unsuited
from grouser.validation import suite
from mechanics.errors import InputError, RunError
from mechanics.terrain.spec import SoilSpec

pytestmark = pytest.mark.slow

HIDDEN_DRAG = """
from mechanics.compiled.struct import Struct
from track_component import kit


def apply(track, terrain, ruts, model, state):
    for link in range(len(track.links.position)):
        track.links.force[link] -= track.links.velocity[link] * 20.0


class Nothing(Struct):
    unused: float


def build(setting):
    return kit.ForceModule("drag", apply, Nothing(), kit.ModuleState(**setting.report_fields()))
"""


def exit_status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(each) for each in arguments])
    return stop.value.code


@pytest.mark.parametrize(
    ("true", "found", "bound"),
    [(0.37, 23 / 64, ""), (2, 63 / 64, "at least"), (0, 1 / 64, "under")],
)
def test_the_search_brackets_a_limit_or_says_that_it_could_not(true, found, bound):
    limit = greatest_that_passes(lambda value: Trial(value <= true, ([], [])), 1.0)
    assert limit[:2] == (found, bound)


def test_a_crossing_is_interpolated_only_between_trials():
    assert first_crossing([10, 20, 30], [2, 10, 4], 6) == (15, "")
    assert first_crossing([10, 20], [2, math.inf], 6) == (10, "")
    assert first_crossing([10], [7], 6) == (10, "under")
    assert first_crossing([10, 20], [1, 2], 6) == (20, "at least")


def test_the_limiting_grade_is_that_of_friction():
    subject = Subject("dozer", ["terrain.friction=0.4"])
    assert 35 <= slopes.limiting_grade(subject)["Limiting grade"] <= 40


def test_braking_is_as_hard_as_the_ground_allows():
    found = handling.acceleration_and_braking(Subject("dozer", ["terrain.friction=0.2"]))
    assert found["Mean deceleration"] == pytest.approx(0.2, rel=0.15)


def test_a_pivot_turn_sweeps_about_the_diagonal():
    subject = Subject("m113")
    diagonal = math.hypot(subject.length, subject.width)
    assert diagonal < handling.pivot_turn(subject)["Wall to wall"] < 1.2 * diagonal


def test_softer_soil_resists_more():
    firm, soft = (
        traction.motion_resistance(Subject("dozer", soil=s)) for s in ("lete_sand", "dry_sand")
    )
    assert (
        firm["On hard ground, over weight"]
        < firm["On soil, over weight"]
        < soft["On soil, over weight"]
    )


def test_hard_ground_is_hard_whatever_soil_is_set():
    usual, on_clay = (
        traction.motion_resistance(Subject("dozer", ["track.chain=string", *more]))
        for more in ([], ["terrain.soil=clayey_soil"])
    )
    assert on_clay["On hard ground, over weight"] == usual["On hard ground, over weight"]
    assert on_clay["On soil, over weight"] != usual["On soil, over weight"]


def test_a_change_to_what_an_event_varies_is_refused(tmp_path, capsys):
    assert exit_status("test", "grade", "dozer", "--set", "terrain.shape=flat", "-o", tmp_path) == 1
    assert "terrain." in capsys.readouterr().out
    subject = Subject("dozer", ["terrain.shape=slope", "terrain.grade=0.1"], grounds=[])
    with pytest.raises(InputError, match=r"changes terrain\.grade, which this event sets"):
        slopes.limiting_grade(subject)


def test_a_limit_that_a_failed_run_sets_says_so(monkeypatch):
    step = Simulation.step

    def failing_on_a_steep_slope(simulation, *more):
        if simulation.scenario.spec.terrain.grade > 0.21:
            raise RunError("The left track was thrown.")
        step(simulation, *more)

    monkeypatch.setattr(Simulation, "step", failing_on_a_steep_slope)
    found = slopes.limiting_grade(Subject("dozer", ["track.chain=string"]))
    assert found["Limiting grade"] == pytest.approx(20)
    (warning,) = found.warnings
    assert "broke down, at 22.5 %. The left track was thrown." in warning


def test_an_event_that_does_not_suit_says_why():
    with pytest.raises(Unsuited, match="18 km/h"):
        handling.lane_change(Subject("dozer"))


def test_wheels_stay_on_their_pans_in_a_gentle_shake_and_leave_them_in_a_hard_one():
    assert len(set(n_post.TABLE_1)) == 38
    rig = n_post.NPostRig(Subject("m113"))
    gentle, hard = (rig.run(n_post.Excitation("shake", each, 1.5)) for each in (0.005, 0.15))
    assert gentle.forces.sum(axis=0).mean() == pytest.approx(9.81 * rig.host.total_mass, rel=0.01)
    assert gentle.forces.min() > 0 == hard.forces.min()


def test_the_command_writes_a_sheet_and_keeps_an_old_one(tmp_path, capsys):
    assert exit_status("test", "single-track", "dozer", "-o", tmp_path) == 0
    figures = json.loads((tmp_path / "mobility.json").read_text())["events"]["single-track"][
        "figures"
    ]
    assert all(each["value"] > 0 for each in figures)
    assert "running resistance" in (tmp_path / "mobility.html").read_text(encoding="utf-8")
    assert exit_status("test", "single-track", "dozer", "-o", tmp_path) == 2
    assert exit_status("test", "drawbra", "dozer") == 2
    assert "'drawbar'?" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Pinocchio has no wheel there")
def test_validate_passes_its_quick_groups_on_a_local_cluster(tmp_path):
    groups = ("--only", "pinocchio", "--only", "ride-filters", "--only", "n-post")
    assert exit_status("validate", *groups, "-o", tmp_path / "page.md") == 0
    assert "| Pinocchio |" in (tmp_path / "page.md").read_text(encoding="utf-8")


def test_validate_fails_when_a_force_law_is_wrong(tmp_path, monkeypatch, capsys):
    (tmp_path / "drag.py").write_text(HIDDEN_DRAG)
    changes = ("--set", f"track.modules=[{{file='{tmp_path / 'drag.py'}'}}]", "--set", "duration=3")
    assert exit_status("validate", "--only", "energy", *changes) == 1
    assert "MISS" in capsys.readouterr().out

    right = SoilSpec.compile
    monkeypatch.setattr(SoilSpec, "compile", lambda spec: right(spec)._replace(n=1.03 * spec.n))
    assert exit_status("validate", "--only", "soil") == 1


def test_the_docs_page_is_the_commands_output():
    text = (Path(__file__).parents[3] / "docs/validation.md").read_text(encoding="utf-8")
    table = "\n".join(line for line in text.splitlines() if line.startswith("|"))
    assert text == suite.page(table)
