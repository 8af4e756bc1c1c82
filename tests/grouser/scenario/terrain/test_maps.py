"""Grids, scans and points on any map of any body, and Chrono's terrain."""

import json
import math

import laspy
import numpy as np
import pyproj
import pytest
import rasterio

from grouser.scenario.scenario import build_scenario
from mechanics.errors import InputError

GRID = (
    "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 50\ncellsize 10\nNODATA_value -1\n1 2 3\n4 5 6.5\n"
)
# Metres in a degree of longitude and of latitude, at 60° N on WGS 84.
EAST, NORTH = 55_800.0, 111_412.3


def size_of(site):
    return np.ptp(site.vertices[:, :2], axis=0)


@pytest.mark.parametrize("name", ["a.asc", "a.txt"])
def test_an_ascii_grid_starts_in_the_north_west(ground, tmp_path, name):
    (tmp_path / name).write_text(GRID)
    assert ground(file=name, center=False)([105, 125], [65, 55]) == pytest.approx([1, 6.5])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 6.5", "", "5 heights"),
        ("6.5", "6.5x", "expected a number"),
        ("cellsize 10", "cellsize 0.0001", "degrees"),
        ("yllcorner 50\n", "", "yllcorner"),
    ],
)
def test_a_damaged_grid_is_refused(ground, tmp_path, old, new, message):
    (tmp_path / "a.asc").write_text(GRID.replace(old, new))
    with pytest.raises(InputError, match=message):
        ground(file="a.asc")


def test_a_grid_takes_its_projection_from_beside_it(ground, tmp_path):
    text = GRID.replace("yllcorner 50", "yllcorner 60").replace("size 10", "size 0.0001")
    (tmp_path / "a.asc").write_text(text)
    (tmp_path / "a.prj").write_text(pyproj.CRS("EPSG:4326").to_wkt("WKT1_ESRI"))
    assert size_of(ground(file="a.asc")) == pytest.approx([2e-4 * EAST, 1e-4 * NORTH], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "driver", "crs", "corner", "cell", "metres"),
    [
        (
            "a.tif",
            "GTiff",
            "EPSG:4087",
            (0, 60 * 111_319.49),
            1,
            (EAST / 111_319.49, NORTH / 111_319.49),
        ),
        ("a.tif", "GTiff", "+proj=longlat +R=1737400", (10, 0), 1e-4, (math.radians(173.74),) * 2),
        ("a.img", "HFA", "EPSG:32632", (5e5, 5e6), 1, (1 / 0.9996,) * 2),
        ("a.bil", "EHdr", "EPSG:3857", (0, 0), 1, (1, 1 - 0.00669438)),
    ],
)
def test_any_map_gives_distances_on_the_ground(
    ground, tmp_path, name, driver, crs, corner, cell, metres
):
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    keys = {"width": 11, "height": 11, "count": 1, "dtype": "float32", "transform": transform}
    with rasterio.open(tmp_path / name, "w", driver=driver, crs=crs, **keys) as file:
        file.write(np.ones((1, 11, 11), "float32"))
    assert size_of(ground(file=name)) == pytest.approx(10 * np.array(metres), rel=2e-5)


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
def test_a_scan_gives_its_ground_without_its_trees(ground, tmp_path, name):
    scan, (x, y) = (
        laspy.create(point_format=6, file_version="1.4"),
        np.mgrid[-5:6, -5:6].reshape(2, -1),
    )
    scan.x, scan.y, scan.z = np.r_[x, 0.5], np.r_[y, 0.5], np.r_[0.1 * x, 20]
    scan.classification = np.r_[np.full(len(x), 2), 5]
    scan.write(tmp_path / name)
    assert ground(file=name)([0.5, 4], 0.5) == pytest.approx([0.05, 0.4])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-60])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        ground(file=name)


def test_points_may_be_in_degrees_and_have_more_columns(ground, tmp_path):
    places = [(10 + i * 1e-4, 60 + j * 1e-4, 400 + i) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    (tmp_path / "a.csv").write_text(
        "lat,lon,alt\n" + "".join(f"{y},{x},{z}\n" for x, y, z in places)
    )
    (tmp_path / "a.xyz").write_text("".join(f"{x} {y} {z} 40\n" for x, y, z in places))
    for site in (ground(file="a.csv"), ground(file="a.xyz", crs="EPSG:4326")):
        assert size_of(site) == pytest.approx([2e-4 * EAST, 2e-4 * NORTH], rel=1e-4)
        assert site(0.5e-4 * EAST) == pytest.approx(0.5, rel=1e-3)
    with pytest.raises(InputError, match="degrees"):
        ground(file="a.xyz")
    (tmp_path / "b.xyz").write_text("1 0 0 5\n2 0 9 5\n3 9 0 5\n4 9 9 5\n")
    with pytest.raises(InputError, match="cannot tell which"):
        ground(file="b.xyz")


def test_chronos_patches_are_placed_and_give_their_friction(ground, tmp_path):
    (tmp_path / "ramp.obj").write_text("v 0 0 0\nv 4 0 2\nv 0 4 0\nf 1 2 3\n")
    material = {"Contact Material": {"Coefficient of Friction": 0.7}}
    patches = [
        {
            "Location": [0, 0, 1],
            "Orientation": [1, 0, 0, 0],
            "Geometry": {"Dimensions": [40, 10, 1]},
        },
        {
            "Location": [0, 20, 0],
            "Orientation": [1, 0, 0, 1],
            "Geometry": {"Mesh Filename": "ramp.obj"},
        },
    ]
    terrain = {
        "Type": "Terrain",
        "Template": "RigidTerrain",
        "Patches": [p | material for p in patches],
    }
    (tmp_path / "yard.json").write_text(json.dumps(terrain))
    found = ground(file="yard.json")([19, 21, -1], [4, 4, 22])
    assert found == pytest.approx([1, np.nan, 1], nan_ok=True)
    data = {"vehicle": "dozer", "duration": 1, "terrain": {"file": "yard.json"}}
    assert build_scenario(data, "test.toml", tmp_path).spec.terrain.friction == 0.7


def test_stairs_rise_and_come_down_again(ground):
    site = ground(shape="stairs", at=0, rise=0.2, going=0.3, count=3, landing=1)
    assert site([-0.1, 0.1, 0.4, 1.5, 1.7, 2.3]) == pytest.approx([0, 0.2, 0.4, 0.6, 0.4, 0])
