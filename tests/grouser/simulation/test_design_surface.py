"""A blade follows a surveyor's design, and the ground goes back in the survey's coordinates."""

import re

import numpy as np
import pytest
import rasterio

import grouser
from grouser.report.export import export
from grouser.scenario.scenario import build_scenario
from grouser.simulation.startup import assemble
from mechanics.terrain.model import build_surface, heights

FOOT = 1200 / 3937
EAST, NORTH, HEIGHT = 2_000_000.0, 700_000.0, 300.0  # ft, of the site's middle


def surveyed(east, north):
    """ft. It rises 2 % to the east, and 1 % to the north."""
    return HEIGHT + 0.02 * (east - EAST) + 0.01 * (north - NORTH)


def designed(east, north):
    """From 10 ft north of the middle it dips below the ground, by 1.5 %."""
    return surveyed(east, north) - 0.015 * (north - NORTH - 10)


def write(path, height, norths, unit, size):
    plan = [(EAST + 30 * a, NORTH + norths[b]) for a, b in ((-1, 0), (1, 0), (1, 1), (-1, 1))]
    points = np.array([(n, e, height(e, n)) for e, n in plan]) * FOOT / size
    rows = "".join(f'<P id="{n}">{a} {b} {c}</P>' for n, (a, b, c) in enumerate(points, 1))
    system = '<CoordinateSystem epsgCode="2264"/>' * (size == FOOT)
    path.write_text(
        f'<LandXML><Units><Any linearUnit="{unit}"/></Units>{system}<Surfaces><Surface><Definition>'
        f"<Pnts>{rows}</Pnts><Faces><F>1 2 3</F><F>1 3 4</F></Faces>"
        "</Definition></Surface></Surfaces></LandXML>"
    )


def scenario_in(folder, **changes):
    """The survey is in feet and the design in metres. The dozer heads north."""
    write(folder / "ground.xml", surveyed, (-70, 70), "USSurveyFoot", FOOT)
    write(folder / "pad.xml", designed, (10, 60), "meter", 1.0)
    data = {
        "vehicle": "high_drive_dozer",
        "duration": 11,
        "terrain": {
            "file": "ground.xml",
            "soil": "sandy_loam",
            "turn": "-90 deg",
            "offset": [0, 0, 1],
        },
        "design": "pad.xml",
        "start": {"x": -2},
        "drive": {"speed": [[0, 0], [1, 0.9]], "joints": {"blade.lift": {"above_design": 0}}},
        "solver": {"mode": "inline"},
    }
    return build_scenario(data | changes, "site.toml", folder)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    return grouser.run(scenario_in(folder), folder / "run")


def from_geotiff(path, plan):
    with rasterio.open(path) as file:
        assert (file.crs.to_epsg(), file.units) == (2264, ("US survey foot",))
        return np.ravel(list(file.sample(plan)))


def from_landxml(path, plan):
    text = path.read_text()
    assert 'linearUnit="USSurveyFoot"' in text
    assert 'epsgCode="2264"' in text
    points = np.loadtxt(re.findall(r"<P [^>]*>(.*?)<", text))[:, [1, 0, 2]] - [EAST, NORTH, 0]
    faces = np.loadtxt(re.findall(r"<F>(.*?)<", text), int) - 1
    a, b = (points[faces[:, n], :2] - points[faces[:, 0], :2] for n in (1, 2))
    assert (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]).sum() / 2 == pytest.approx(60 * 140)  # no gaps
    return heights(build_surface(points, faces), plan - [EAST, NORTH])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "read"), [("left.tif", from_geotiff), ("left.xml", from_landxml)])
def test_the_exported_ground_has_the_design_where_the_blade_went(graded, tmp_path, name, read):
    assert "North Carolina" in export(graded, tmp_path / name)
    worked = np.column_stack([np.full(12, EAST), NORTH + np.arange(18, 30)])
    assert (surveyed(*worked.T) - designed(*worked.T)).max() > 0.28
    # The cut is 9 cm deep at its end. Within 2 cm is usual for a dozer under machine control.
    assert np.abs(read(tmp_path / name, worked) - designed(*worked.T)).max() < 0.02 / FOOT
    aside = np.add([EAST, NORTH], [[25, 60], [-25, -60], [20, 20], [0, -50]])
    np.testing.assert_allclose(read(tmp_path / name, aside), surveyed(*aside.T), atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["left.tif", "left.xml"])
def test_the_exported_ground_takes_the_same_design_in_the_next_run(graded, tmp_path, name):
    export(graded, tmp_path / name)
    again = assemble(scenario_in(tmp_path, terrain={"file": name}))
    on_its_edge = (
        np.array([[0.2, 0.8]]) @ again.design.mesh.vertices[:2]
    )  # where it meets the ground
    assert heights(again.surface, on_its_edge) == pytest.approx(on_its_edge[:, 2], abs=2e-3)


def test_a_design_must_be_there_and_on_the_terrain(tmp_path):
    with pytest.raises(grouser.InputError, match="there is no design"):
        scenario_in(tmp_path, design=None)
    with pytest.raises(grouser.InputError, match=r"pad\.xml: it lies beside the terrain"):
        assemble(scenario_in(tmp_path, design={"file": "pad.xml", "unit": "ft"}))
