import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from grouser.report import side_view_svg, write_report
from grouser.report.answers import answers
from grouser.report.meshes import cropped
from grouser.report.plots import thin
from grouser.report.projection import Plane, cut_terrain
from grouser.report.scales import RAMP
from grouser.results import Results, write_summary


def page_and_figures(folder):
    """The page up to the plotting library, and the figures that it holds."""
    page = write_report(folder).read_text(encoding="utf-8").split("</script>\n<script>")[0]
    _, _, data = page.partition('id="figures">')
    return page, {figure["title"]: figure for figure in json.loads(data or "[]")}


def points(path):
    return np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path.get("d")), float)


def test_answers_match_the_run(make_run):
    results = Results(make_run())
    found = {answer.label: answer for answer in answers(results, results.summary)}
    assert {label: answer.value for label, answer in found.items()} == {
        "Distance": "20.0 m",
        "Top speed": "2.00 m/s",
        "Slip": "4.00 %",
        "Peak sinkage": "30.0 mm",
        "Peak tension": "70.0 kN",
        "Mean drive power": "40.0 kW",
        "Energy residual": "2.50 %",
        "Simulated": "10.0 s",
    }
    assert found["Peak tension"].detail == "right track at 3.33 s"


def test_the_page_holds_views_and_plots_and_refers_to_nothing_outside(make_run):
    page, figures = page_and_figures(make_run(warnings=["A tooth skipped"]))
    assert page.count("<svg") == 5
    assert "3.30 s</span>, nearest the peak of tension: 70.0 kN in right track" in page
    assert "A tooth skipped" in page
    assert re.findall(r'(?:src|href)="([^"#]*)"', page) == ["data:,"]
    tension = {trace["name"]: max(trace["y"]) for trace in figures["Track tension"]["traces"]}
    assert tension == pytest.approx(
        {"left max": 30, "right max": 70, "left mean": 21, "right mean": 21}, rel=1e-4
    )
    bars = figures["Where the energy went"]["traces"][0]
    assert dict(zip(bars["y"], bars["x"], strict=True))["loss: soil"] == 300


def test_names_stay_text(make_run):
    name = "</script><img src=x>"
    folder = make_run(11, (name, "b"), scenario=name, vehicle=name, message=name, warnings=[name])
    page, figures = page_and_figures(folder)
    assert "<img" not in page
    assert figures["Slip"]["traces"][0]["name"] == name


@pytest.mark.parametrize("tracks", [(), ("only",), ("left", "right")])
@pytest.mark.parametrize("samples", [0, 1, 2, 21])
def test_a_failed_run_gets_a_report(make_run, samples, tracks):
    folder = make_run(samples, tracks, diverged=True, status="failed", message="It diverged.")
    page, _ = page_and_figures(folder)
    assert "It diverged." in page
    assert not re.search(r"\bnan\b", page)
    assert ("<svg" in page) == (samples > 1)


def test_a_summary_alone_or_results_alone_are_enough(make_run):
    folder = make_run(5)
    (folder / "summary.json").unlink()
    assert "still going" in page_and_figures(folder)[0]
    (folder / "results.h5").unlink()
    write_summary(folder, {"status": "failed", "message": "It did not settle."})
    assert "It did not settle." in page_and_figures(folder)[0]


def test_thinning_keeps_peaks_and_ends():
    values = np.random.default_rng(1).normal(size=100_003)
    values[[17, 18, 54_321, 54_322]] = [np.nan, 50, -60, 40]
    kept = thin(values, most=500)
    assert len(kept) <= 500
    assert {0, 18, 54_321, 54_322, 100_002} <= set(kept)


def test_a_slanted_section_stretches_the_ditch(terrain):
    segments = cut_terrain(terrain, Plane(np.zeros(3), np.radians(60)), away=0.0).reshape(-1, 2)
    assert segments[np.argmin(segments[:, 1])] == pytest.approx([20, -1])


def test_the_near_track_is_drawn_to_scale_on_the_ground(scene_and_frame, terrain):
    scene, frame = scene_and_frame
    frame["left.links.tension"][:] = 1e9
    picture = ElementTree.fromstring(side_view_svg(scene, terrain, frame))
    shoes = picture.find("*[@class='links']")[:40]
    assert (shoes[0].get("fill"), shoes[-1].get("fill")) == (RAMP[0], RAMP[-1])
    hull_width, hull_height = np.ptp(points(picture.find("{*}g")[0]), axis=0)
    assert hull_width / hull_height == pytest.approx(3.4 / 1.2, rel=1e-3)
    ground = points(picture.find("*[@class='ground']"))[0, 1]
    sunk = (points(shoes[3])[:, 1].max() - ground) * 3.4 / hull_width
    assert sunk == pytest.approx(0.005, abs=1e-3)


def test_cropped_ground_is_the_same_plane_within_the_margin():
    vertices = np.array([[-500, -500, -50], [500, -500, 50], [500, 500, 50], [-500, 500, -50.0]])
    path = np.array([[0.0, 0.0], [4.0, 1.0]])
    points, faces = cropped(vertices, np.array([[0, 1, 2], [0, 2, 3]]), path, 3.0)
    a, b, c = points[faces].transpose(1, 0, 2)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(10 * 7)
    assert points[:, 2] == pytest.approx(points[:, 0] / 10)
