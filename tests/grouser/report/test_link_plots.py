"""Plots, pictures and exports from the records of every link."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat

import grouser
from grouser.cli.check import describe
from grouser.report import write_report
from grouser.report.export import export
from grouser.report.footage import Footage
from grouser.report.link_plots import link_plots
from grouser.report.meshes import ground_near_path, usable_frames
from grouser.vehicle.looks.solids import triangles_of

pytestmark = pytest.mark.slow


@pytest.fixture
def dozer(simulate):
    return simulate("dozer-v-ditch", "duration=2.8")


def plots_of(results):
    return {
        plot.title: plot.traces for group in link_plots(Footage(results)).values() for plot in group
    }


def test_a_boxs_triangles_enclose_its_volume():
    a, b, c = triangles_of([{"kind": "box", "center": [1, 2, 3], "size": [2, 3, 4]}]).transpose(
        1, 0, 2
    )
    assert abs((a * np.cross(b, c)).sum() / 6) == pytest.approx(24)


def test_pressure_adds_up_to_the_weight_and_wear_to_the_friction_losses(simulate):
    results = simulate(
        'vehicle = "dozer"\nduration = 3\nterrain.soil = "dry_sand"\ndrive.sprocket_speed = 3'
    )
    plots = plots_of(results)
    means = [each for each in plots["Ground pressure along the track"] if "mean" in each["name"]]
    borne = sum(np.nansum(np.array(each["y"], float)) * np.diff(each["x"]).mean() for each in means)
    assert borne * 1e3 * 0.61 == pytest.approx(results.summary["total_mass"] * 9.81, rel=0.1)
    worn = sum(
        each["y"][each["x"].index("tooth")] for each in plots["Wear: sliding work by surface"]
    )
    assert worn * 1e3 == pytest.approx(results["energy.loss.sprocket_friction"][-1], rel=2e-3)


def test_ruts_appear_as_the_vehicle_passes(simulate):
    dozer = simulate(
        'vehicle = "dozer"\nduration = 4.4\nterrain.soil = "sandy_loam"\ndrive.sprocket_speed = 3'
    )
    ground = ground_near_path(dozer, usable_frames(dozer))
    late = ground.rutted_at > 1
    front = np.interp(
        ground.rutted_at[late], dozer.time, dozer["chassis.x"] - dozer["chassis.x"][0]
    )
    assert np.ptp(ground.vertices[late, 0] - front) < 0.6
    assert ground.rut.max() == pytest.approx(dozer.array("ruts")[:, 2].max(), rel=0.2)


def test_a_long_runs_report_is_small_and_keeps_the_peak(simulate):
    results = simulate(
        "m113-acceleration", "duration=60", "terrain.soil=sandy_loam", "drive={sprocket_speed = 8}"
    )
    assert write_report(results.folder).stat().st_size < 15e6
    shown = np.max(plots_of(results)["Tension round the loop: left"][0]["z"])
    assert shown == pytest.approx(results.frames("left.links.tension").max() / 1e3, rel=5e-3)


def test_matlab_gets_every_channel(dozer, tmp_path):
    export(dozer, tmp_path / "run.mat")
    read = loadmat(tmp_path / "run.mat", squeeze_me=True)
    np.testing.assert_array_equal(read["left_tension_max"], dozer["left.tension.max"])
    assert read["channels"][0].tolist() == ["chassis_x", "chassis.x", "m"]


def test_paraview_gets_each_frame_with_its_tension(dozer, tmp_path):
    export(dozer, tmp_path / "run.pvd")
    listed = ElementTree.parse(tmp_path / "run.pvd").findall(".//DataSet[@part='0']")
    assert [float(each.get("timestep")) for each in listed] == dozer.frame_time.tolist()
    tension = meshio.read(tmp_path / listed[-1].get("file")).point_data["tension"]
    assert tension.max() == max(
        dozer.frames(f"{side}.links.tension", -1).max() for side in ("left", "right")
    )


def test_the_gif_moves(simulate, tmp_path):
    export(
        simulate("dozer-v-ditch", "duration=0.4", "drive.sprocket_speed=5"), tmp_path / "run.gif"
    )
    with Image.open(tmp_path / "run.gif") as gif:
        first = np.array(gif.convert("RGB"))
        gif.seek(10)
        assert (np.array(gif.convert("RGB")) != first).any(axis=2).mean() > 0.02


def test_check_draws_every_link_of_the_near_track(tmp_path):
    describe(grouser.load("m113-acceleration"), tmp_path / "m113.svg")
    links = ElementTree.parse(tmp_path / "m113.svg").find("*[@class='links']")
    assert len(links) > 0 == len(links) % 64
