"""Comparisons, sweeps, fits and sheets in Chromium, under a name that markup would swallow."""

import json
import shutil

import pytest

from grouser.report import write_report
from grouser.report.overlay import write_overlay
from grouser.scenario import shipped
from grouser.studies.fit.run import run_fit
from grouser.studies.proving.sheet import run_events
from grouser.studies.proving.subject import Subject
from grouser.studies.sweep.case import Outcome
from grouser.studies.sweep.spec import SweepSpec
from grouser.studies.sweep.table import write_table

pytestmark = pytest.mark.slow
WIDTHS = pytest.mark.parametrize("width", [1280, 400])
NAME = """12" <b>step & 'a' &amp;"""


def column(page, title):
    table = page.locator("table", has=page.locator("th").get_by_text(title, exact=True)).last
    place = table.locator("th").all_inner_texts().index(title) + 1
    return table.locator(f"td:nth-child({place})").all_inner_texts()


@WIDTHS
def test_a_runs_names_read_as_typed(make_run, visit, width):
    page = visit(write_report(make_run(51, (NAME, "b"), scenario=NAME, warnings=[NAME])), width)
    assert (page.inner_text("h1"), page.inner_text(".notice")) == (NAME, f"Warning: {NAME}")
    assert f"{NAME} max" in page.locator(".legendtext").all_text_contents()
    assert f"{NAME} link 3" in page.locator("#part option").all_text_contents()


@WIDTHS
def test_a_comparison_begins_with_what_differs_and_gives_a_cause(simulate, visit, tmp_path, width):
    folders = [tmp_path / NAME, tmp_path / "=1+1"]
    for folder, duration in zip(folders, (2.8, 0.4), strict=True):
        shutil.copytree(simulate("dozer-v-ditch", f"duration={duration}").folder, folder)
    summary = json.loads((folders[1] / "summary.json").read_text())
    (folders[1] / "summary.json").write_text(
        json.dumps(summary | {"status": "failed", "message": NAME})
    )
    write_report(folders[0])
    page = visit(write_overlay(folders, tmp_path / "both.html"), width)
    assert page.locator("table").first.locator("th, td").all_inner_texts() == [
        "",
        NAME,
        "=1+1",
        "duration",
        "2.8",
        "0.4",
    ]
    assert page.locator("tr", has_text="Cause").locator("td").all_inner_texts() == [
        "Cause",
        "",
        NAME,
    ]
    traces = page.evaluate("figures.find(each => each.title === 'Track tension').traces")
    looks = {each["name"]: (each["line"]["color"], each["line"]["dash"]) for each in traces}
    assert len(set(looks.values())) == 8
    assert looks[f"{NAME} right max"][1] == looks["=1+1 right max"][1]
    page.get_by_role("link", name=NAME).first.click()
    assert page.inner_text("h1") == "dozer-v-ditch"


@WIDTHS
def test_a_sweep_sorts_marks_and_drops_nothing(visit, tmp_path, width):
    spec = SweepSpec(scenario=NAME, vary={"n": list(range(35)), NAME: [False, NAME]})
    outcomes = [
        Outcome("completed", "", {"distance (m)": float(n), NAME: 0.0}, ([0, 1], [0, n]))
        for n in range(70)
    ]
    outcomes[69] = Outcome("overturned", "It lies on its roof.", {"distance (m)": 69.0})
    outcomes[68] = Outcome("completed", NAME, {"distance (m)": 68.0}, ([0, 1], [0, 1]))
    write_table(tmp_path, tmp_path / "s.toml", spec, spec.settings(), outcomes, {})
    page = visit(tmp_path / "sweep.html", width)
    assert column(page, "Why") == [NAME, "It lies on its roof."]
    assert column(page, NAME)[:2] == ["false", NAME]
    assert page.locator(".sortable tbody tr").first.locator("td").all_inner_texts() == [
        "1",
        "completed",
        "0",
        "false",
        "0",
        "0",
    ]
    for _ in range(2):
        page.get_by_role("button", name="distance (m)").click()
    assert column(page, "distance (m)")[:4] == ["69", "68", "★ 67", "66"]
    assert column(page, "status")[:3] == ["overturned", "doubtful", "completed"]
    assert NAME in page.locator(".xtitle").all_text_contents()
    assert NAME in page.locator(".xtick").all_text_contents()
    assert {f"case {n}" for n in range(1, 70)} <= set(
        page.locator(".legendtext").all_text_contents()
    )


def test_a_fit_at_its_bound_says_so_and_that_it_is_worse(visit, tmp_path):
    """The table is of a pull of 120 N with the drag, and the scenario has 110."""
    (tmp_path / "a.toml").write_text(
        'vehicle = "maxxii"\nduration = 0.8\nstart.speed = 0.3\ntrack.chain = "string"\n'
        'loads = [{ pull = "0.11 kN" }, { pull = 0 }]'
    )
    rows = [f"{extra},{0.0856 * (extra + 120) / 2:.3f}" for extra in range(0, 90, 15)]
    (tmp_path / "pulls.csv").write_text("\n".join(["extra [N],torque [N*m]", *rows]))
    (file := tmp_path / f"{NAME}.toml").write_text(
        'scenario = "a.toml"\nvary."loads.0.pull" = ["20 N", "45 N"]\n[[points]]\n'
        'file = "pulls.csv"\nkeys."loads.1.pull" = "extra"\nmatch.left.sprocket.torque = "torque"'
    )
    warnings = " ".join(run_fit(file, tmp_path / "out", print, workers=1)["warnings"])
    assert "worse than" in warnings and "end of its range" in warnings and "little" not in warnings
    for width in (1280, 400):
        page = visit(tmp_path / "out/fit.html", width)
        assert page.inner_text("h1") == f"Fit {NAME}"
        row = page.locator("table").first.locator("td").all_inner_texts()
        assert row[:3] + row[4::2] == ["loads.0.pull", "at a bound", "110", "N", "20 to 45"]
        assert float(row[3]) == pytest.approx(45, abs=0.25)


def test_a_sheet_states_its_ground_its_settings_and_each_trials_fault(visit, tmp_path):
    (file := tmp_path / f"{NAME}.toml").write_text(
        shipped.vehicles()["dozer"].read_text("utf-8"), "utf-8"
    )
    changes = ["terrain.friction=0.4", "track.chain=string"]
    assert run_events(["grade"], Subject(str(file), changes), tmp_path, print, None)
    stored = json.loads((tmp_path / "mobility.json").read_text("utf-8"))
    event = stored["events"]["grade"]
    assert (stored["settings"]["set"], event["grounds"]) == (
        changes,
        ["rigid, with a friction of 0.4"],
    )
    assert [each["passed"] for each in event["trials"]] == [
        float(t["trial"][:-2]) < 40 for t in event["trials"]
    ]
    for width in (1280, 400):
        page = visit(tmp_path / "mobility.html", width)
        assert page.inner_text("h1") == f"Mobility of {NAME}"
        assert "terrain.friction=0.4" in page.inner_text(".facts")
        assert column(page, "Why") == [each["reason"] for each in event["trials"]]
        assert column(page, "Why")[-1] == "It slid back."
        assert page.locator(".shape-label-text").all_text_contents() == ["a third of the crawl"]
