"""A run's page says what is so, and only what applies to that run."""

import json
import re

import numpy as np
import pytest

from grouser.report import write_report
from grouser.report.answers import answers, peak
from grouser.report.export import export
from grouser.report.overlay import write_overlay
from grouser.results import Results
from grouser.results.folder import OWN_FILES
from mechanics.errors import InputError

STEP = """
vehicle = "dozer"
duration = 1.5
start.speed = 1
drive.sprocket_speed = { left = 3, right = 1 }
output = { interval = "1 ms", frame_interval = "1 ms" }
"""


def page_of(results):
    text = write_report(results.folder).read_text("utf-8").split("</script>\n<script>")[0]
    page, _, data = text.partition('id="figures">')
    return page, {each["title"]: each for each in json.loads(data)}


@pytest.mark.parametrize("name", ["results.h5", "summary.json", "resolved-inputs.toml", "alias"])
def test_no_page_or_export_is_written_over_a_runs_files(make_run, name):
    folder = make_run(5)
    (folder / "resolved-inputs.toml").write_text("duration = 1")
    (folder / "alias").symlink_to(folder / "results.h5")
    (folder / "alias.csv").symlink_to(folder / name)
    if not (folder / "alias").exists():
        pytest.skip("Wine claims to make a link, and makes none")
    before = {each: each.read_bytes() for each in folder.iterdir() if each.name in OWN_FILES}
    for write in (write_report, lambda run, path: write_overlay([run, run], path)):
        with pytest.raises(InputError, match="own files"):
            write(folder, folder / name)
    with pytest.raises(InputError, match="own files"):
        export(Results(folder), folder / "alias.csv")
    assert {each: each.read_bytes() for each in before} == before


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tension", "pin_load", "pressure"])
def test_a_peaks_link_is_the_one_that_close_frames_show(simulate, kind):
    results = simulate(STEP, "terrain.soil=dry_sand")
    found = peak(results, f"{kind}.max")
    loads = results.frames(f"{found.owner}.links.{kind}")[:, found.link]
    assert loads.max() == pytest.approx(found.value, rel=0.02)
    assert results.frame_time[loads.argmax()] == pytest.approx(found.time, abs=0.0021)


@pytest.mark.slow
@pytest.mark.parametrize("side", ["left", "right"])
def test_the_side_view_is_of_the_track_with_the_peak(simulate, side):
    speeds = "drive.sprocket_speed={left = 1, right = 1}", f"drive.sprocket_speed.{side}=4"
    results = simulate(STEP, *speeds, "output={}")
    assert f"The {peak(results, 'tension.max').owner} side" in page_of(results)[0]


@pytest.mark.slow
def test_a_wheels_peak_is_the_same_on_its_card_and_in_its_plot(simulate):
    results = simulate("dozer-v-ditch", "duration=2.8")
    found, (_, plots) = peak(results, "peak_load"), page_of(results)
    traces = [t for each in plots.values() for t in each["traces"] if t.get("meta") == found.owner]
    assert [max(each["y"]) for each in traces] == pytest.approx([found.value / 1e3], rel=1e-4)
    assert "Engine power" not in plots, "the run bypasses its engine"
    for title, each in plots.items():
        looks = [json.dumps([t.get("line"), t.get("marker")]) for t in each["traces"]]
        assert len(set(looks)) == len(looks), title


@pytest.mark.slow
def test_a_parked_excavator_has_no_figures_of_travel_and_its_map_holds_its_cut(simulate):
    results = simulate("excavator-trench", "duration=9")
    labels, (page, plots) = (
        [each.label for each in answers(results, results.summary)],
        page_of(results),
    )
    assert "Motion" in labels and not {"Slip", "Distance"} & {*labels}
    assert "of the weight" not in page and "Slip" not in plots
    (cut,) = plots["Cut and fill"]["traces"]
    gained = np.sum(cut["z"]) * np.diff(cut["x"])[0] * np.diff(cut["y"])[0]
    soil = results.summary["soil"]
    loose = 1.25 * soil["cut_volume"] * soil["placed_mass"] / soil["cut_mass"]
    assert gained == pytest.approx(loose - soil["cut_volume"], abs=0.05)
    for picture in re.findall(r"<svg.*?</svg>", page, re.DOTALL):
        width, height = map(float, re.search(r'viewBox="0 0 (\S+) (\S+)"', picture).groups())
        machine = "".join(re.findall(r"<g.*?</g>", picture, re.DOTALL))
        points = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", machine), float)
        assert (points >= 0).all() and (points <= [width, height]).all()
