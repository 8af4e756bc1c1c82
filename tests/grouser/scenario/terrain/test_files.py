"""Meshes and tables, and what all files share."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import trimesh

from grouser.cli.check import describe
from grouser.scenario.scenario import build_scenario
from mechanics.errors import InputError

SAMPLES = Path(__file__).parents[4] / "../shared/data/chrono/terrain"
CORNERS = np.array([[-8, -4, -1.8], [8, -4, -0.2], [8, 4, 1.8], [-8, 4, 0.2]])
FACES = [[0, 1, 2], [0, 2, 3]]
X, Y = np.array([-7.0, 0.0, 5.0]), np.array([3.0, 1.0, -3.0])
Z = 0.1 * X + 0.25 * Y
MESHES = [
    ("a.obj", {}),
    ("a.stl", {}),
    ("a.STL", {"file_type": "stl_ascii"}),
    ("a.ply", {}),
    ("a.ply", {"encoding": "ascii"}),
]


def write_mesh(path, vertices=CORNERS, **options):
    trimesh.Trimesh(vertices, FACES, process=False).export(path, **options)


@pytest.mark.parametrize(("name", "options"), MESHES)
def test_meshes_with_y_up_in_millimetres(ground, tmp_path, name, options):
    write_mesh(tmp_path / name, CORNERS[:, [0, 2, 1]] * [1e3, 1e3, -1e3], **options)
    site = ground(file=name, up="y", unit="mm")
    assert site(X, Y) == pytest.approx(Z)
    assert len(site.vertices) == 4
    with pytest.raises(InputError, match='up = "y"'):
        ground(file=name, unit="mm")


@pytest.mark.parametrize(("name", "options"), MESHES)
@pytest.mark.parametrize("kept", [0.0, 0.3, 0.6, 1.0])
def test_a_mesh_that_is_cut_short_is_refused(ground, tmp_path, name, options, kept):
    write_mesh(tmp_path / name, **options)
    data = (tmp_path / name).read_bytes().rstrip(b"\n")
    (tmp_path / name).write_bytes(data[: int(kept * (len(data) - 2))])
    with pytest.raises(InputError, match=name):
        ground(file=name)


def test_obj_polygons_textures_and_relative_numbers(ground, tmp_path):
    lines = [f"v {x} {y} {z} 1 0 0 # red" for x, y, z in CORNERS]
    text = "\r\n".join(["mtllib gone.mtl", *lines, "vt 0 0", "f -4/1 -3/1 \\", "3/1/1 4//1"])
    (tmp_path / "a.obj").write_bytes(text.encode("utf-16"))
    assert ground(file="a.obj")(X, Y) == pytest.approx(Z)


def test_a_ply_of_points_is_joined_up(ground, tmp_path):
    trimesh.PointCloud(CORNERS).export(tmp_path / "a.ply")
    assert ground(file="a.ply")(X, Y) == pytest.approx(Z)


def test_it_is_turned_and_then_shifted(ground, tmp_path):
    write_mesh(tmp_path / "a.obj")
    site = ground(file="a.obj", turn="90 deg", offset=[20, 0, "50 cm"])
    assert site(20 - Y, X) == pytest.approx(Z + 0.5)


@pytest.mark.skipif(not SAMPLES.exists(), reason="Project Chrono's terrain samples are absent")
def test_chronos_samples(ground):
    def sample(name, **keys):
        return ground(file=str(SAMPLES / name), **keys)

    x, y = np.random.default_rng(0).uniform(-30, 30, (2, 200))
    bump = sample("bump.obj")(x, y)
    assert sample("bump_YUP.obj", up="y")(x, y) == pytest.approx(bump, abs=1e-4)
    assert sample("bump64.bmp", size=64, height=3)(x, y) == pytest.approx(bump, abs=0.03)
    assert sample("halfround_100mm.obj")(25.0) == pytest.approx(0.1)
    assert sample("halfround_6in.crg")(50.15) == pytest.approx(0.1524, abs=1e-4)
    assert sample("handmade_straight.crg")(15, [1.5, -1.5]) == pytest.approx(
        [-1 / 30, 1 / 90], 1e-4
    )
    with pytest.raises(InputError, match='up = "z"'):
        sample("bump.obj", up="y")


def points(count, gridded):
    random = np.random.default_rng(0)
    plan = np.vstack([CORNERS[:, :2], random.uniform(-4, 4, (count**2, 2)).round(2)])
    if gridded:
        plan = random.permutation(
            np.mgrid[-8 : 8 : count * 1j, -4 : 4 : count * 1j].reshape(2, -1).T
        )
    return np.column_stack([plan, plan @ [0.1, 0.25]])


@pytest.mark.parametrize("count", [3, 21], ids=["short", "long"])
@pytest.mark.parametrize("gridded", [True, False])
@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        ("", lambda x, y, z: f"{x} {y} {z}", {}),
        ("", lambda x, y, z: f"{x * 100}\t{y * 100}\t{z * 100}", {"unit": "cm"}),
        ("x;y;z", lambda x, y, z: f"{x:.5f};{y:.5f};{z:.5f}".replace(".", ","), {}),
        ("Id,Northing,Easting,Z [mm]", lambda x, y, z: f"P1,{y},{x},{z * 1e3}", {}),
    ],
)
def test_points(ground, tmp_path, count, gridded, header, row, keys):
    (tmp_path / "a.csv").write_text("\n".join([header, *(row(*p) for p in points(count, gridded))]))
    assert ground(file="a.csv", **keys)(X, Y) == pytest.approx(Z)


def test_a_bad_row_far_down_a_table_is_named(ground, tmp_path):
    (tmp_path / "a.csv").write_text("1,2,3\n" * 500 + "1,2,oops\n")
    with pytest.raises(InputError, match="line 501, column 3"):
        ground(file="a.csv")


def test_map_coordinates_are_centred_and_no_data_is_a_hole(ground, tmp_path):
    survey = points(21, gridded=True) + np.array([500_000, 5_400_000, 300])
    survey[np.hypot(survey[:, 0] - 500_004, survey[:, 1] - 5_400_002).argmin(), 2] = -9999
    np.savetxt(tmp_path / "a.xyz", survey, fmt="%.4f")
    assert ground(file="a.xyz")(X, Y) == pytest.approx(Z)
    assert np.isnan(ground(file="a.xyz")(4.1, 2.1))
    assert ground(file="a.xyz", center=False)(500_000, 5_400_000) == pytest.approx(300)


@pytest.mark.parametrize("text", ["5,0\n6,1\n6,3\n8,2", "z [cm],x\n200,8\n300,6\n100,6\n0,5"])
def test_a_profile_has_vertical_faces_and_level_ends(ground, tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    assert ground(file="a.csv")([-99, 5.99, 6.02, 99], 30) == pytest.approx([0, 0.99, 2.99, 2])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.obj", "v 0 0 0\nv 1,5 0 0", "line 2"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3", "not among its 2"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 nan\nf 1 2 3", "not a number"),
        ("a.csv", "0,0\n2,1\n1,1\n3,0", "turn back"),
        ("a.csv", "0,0,0\n1,1,0\n2,2,0", "no area"),
        ("a.csv", "1,0,0,0\n2,1,1,0", "which of its 4"),
        ("a.csv", "lon,lat\n0,0", "degrees"),
        ("a.ply", "ply\nformat ascii 1.0\nelement face 99000000\n", "the limit is"),
        ("a.dwg", "?", r"\.obj, \.stl"),
        *(
            (f"a.{kind}", "<html>Not found</html>", "")
            for kind in ["obj", "stl", "ply", "tif", "crg", "xyz"]
        ),
    ],
)
def test_a_bad_file_is_named_with_the_cause(ground, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        ground(file=name)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"file": "a.obj"}, "no such file"),
        ({"file": "a.obj", "shape": "step"}, "not both"),
        ({"file": "a.obj", "size": 3}, "not for a mesh"),
        ({"file": "a.obj", "unit": "kg"}, "terrain.unit"),
        ({"file": "a.png"}, "needs `size` and `height`"),
    ],
)
def test_bad_keys(ground, keys, words):
    with pytest.raises(InputError, match=words):
        ground(**keys)


def test_resolved_inputs_find_the_file_from_another_folder(tmp_path, monkeypatch):
    write_mesh(tmp_path / "a.obj")
    monkeypatch.chdir(tmp_path)
    data = {"vehicle": "m113", "duration": 1, "terrain": {"file": "a.obj", "offset": [1, 0]}}
    written = tomli_w.dumps(build_scenario(data, "test.toml", Path()).resolved())
    again = build_scenario(tomllib.loads(written), "resolved.toml", tmp_path / "run")
    assert "Terrain: 2 triangles, rigid; x -7 to 9 m" in "\n".join(describe(again))
