"""Whatever is done to a good message or file, it is read or refused, and nothing else happens."""

import io
import shutil
from contextlib import nullcontext, suppress

import numpy as np
import pytest
import rasterio
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from grouser.inputs.toml_file import read_toml, validate
from grouser.results.folder import CHECKPOINT_FILE
from grouser.scenario import shipped
from grouser.scenario.scenario import build_scenario, load_scenario
from grouser.scenario.terrain.files import TerrainFile
from grouser.simulation.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from grouser.simulation.snapshot import Snapshot
from grouser.studies.sweep.spec import SweepSpec
from mechanics.errors import InputError
from protocol import interface
from protocol.codec import decode, encode
from protocol.messages import ProtocolError, pack_array
from track_component.component import TrackComponent
from track_component.rigs.chain_rig import start_message
from track_component.rigs.specimens import plain_track, poses_at

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
_NASTY = [
    b"",
    b"\0",
    b"\xff" * 4,
    b"-",
    b"nan",
    b"1e999",
    b"9" * 12,
    b"[",
    b'"',
    b"\n",
    b"0",
    b"<",
    b",",
]
edits = st.lists(
    st.tuples(
        st.randoms(use_true_random=True),
        st.integers(0, 9),
        st.sampled_from(_NASTY) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)
scalars = (
    st.none() | st.booleans() | st.integers(-(2**63), 2**63) | st.floats() | st.text(max_size=4)
)
values = st.recursive(
    scalars | st.binary(max_size=24),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)
POSES = poses_at([0, 1.98])
START = start_message(plain_track(), POSES)
MOTION = np.pad(POSES, ((0, 0), (0, interface.MOTION_COLUMNS - 7)))
STEP = {
    "type": "step",
    "index": 0,
    "time": 0.0,
    "interval": 1e-3,
    "motion": pack_array(MOTION),
    "keep": 1.0,
}


def damaged(data, changes):
    """A cut of nine bytes stands for losing the rest."""
    for random, cut, put in changes:
        at = random.randrange(len(data) + 1)
        data = data[:at] + put + (data[at + cut :] if cut < 9 else b"")
    return data


def with_one_value(message, random, value):
    key = random.choice(sorted(message))
    deeper = isinstance(message[key], dict) and message[key] and random.random() < 0.9
    return message | {key: with_one_value(message[key], random, value) if deeper else value}


@seeded
@given(st.sampled_from([START, STEP]), edits)
def test_a_damaged_message_is_decoded_or_refused(message, changes):
    with suppress(ProtocolError):
        assert isinstance(decode(damaged(encode(dict(message)), changes))["type"], str)


@seeded
@given(st.sampled_from([START, STEP]), st.randoms(use_true_random=True), values)
def test_a_track_answers_a_message_with_any_value_in_it(message, random, value):
    component = TrackComponent()
    if message is STEP:
        component.answer(START)
    with suppress(ProtocolError):
        reply = component.answer(decode(encode(with_one_value(message, random, value))))
        assert reply["type"] in ("ready", "loads") or reply["message"]


_ROAD = (
    b"""$ROAD_CRG
REFERENCE_LINE_START_U = 0
REFERENCE_LINE_END_U = 8
REFERENCE_LINE_INCREMENT = 1
LONG_SECTION_V_RIGHT = -2
LONG_SECTION_V_LEFT = 2
LONG_SECTION_V_INCREMENT = 2
$
$KD_DEFINITION
#:LRFI
D:long section 1,m
D:long section 2,m
D:long section 3,m
$
"""
    + b"$" * 72
    + b"\n"
)


def _geotiff():
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 5e5, 0, -1, 0)}
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", 5, 5, 1, dtype="float32", **place) as raster:
            raster.write(np.eye(5, dtype="f4"), 1)
        return file.read()


def _terrain_files():
    x, y = np.mgrid[-20:21:10, -20:21:10].reshape(2, -1)
    first = np.arange(25).reshape(5, 5)[:-1, :-1].reshape(-1, 1)
    faces = (first + np.array([0, 5, 6, 0, 6, 1])).reshape(-1, 3)
    mesh, image = trimesh.Trimesh(np.column_stack([x, y, 0.01 * x]), faces), io.BytesIO()
    Image.fromarray(np.arange(64, dtype=np.uint8).reshape(8, 8)).save(image, "png")
    return {
        "a.obj": mesh.export(file_type="obj").encode(),
        "a.stl": mesh.export(file_type="stl"),
        "text.stl": mesh.export(file_type="stl_ascii").encode(),
        "a.ply": mesh.export(file_type="ply"),
        "text.ply": mesh.export(file_type="ply", encoding="ascii"),
        "a.png": image.getvalue(),
        "a.tif": _geotiff(),
        "a.crg": _ROAD + b"  0.000000  0.100000  0.200000\n" * 9,
        "a.csv": b"x (m),y (m),z (mm)\n"
        + "".join(f"{a},{b},{a}\n" for a, b in zip(x, y, strict=True)).encode(),
        "profile.csv": b"x;z\n-20;0\n0;0,5\n20;0\n",
    }


TERRAIN = _terrain_files()


@pytest.mark.parametrize("name", TERRAIN)
@seeded
@given(changes=edits)
def test_a_damaged_terrain_is_read_or_refused(tmp_path, name, changes):
    (tmp_path / name).write_bytes(damaged(TERRAIN[name], changes))
    sizes = {"size": 40, "height": 1} if name == "a.png" else {}
    with suppress(InputError) if (tmp_path / name).read_bytes() != TERRAIN[name] else nullcontext():
        vertices, triangles = TerrainFile(file=tmp_path / name, **sizes).mesh(0.0)
        assert np.isfinite(vertices[triangles]).all()


@pytest.mark.parametrize(
    "name", ["dozer-v-ditch.toml", "vehicles/dozer.toml", "vehicles/m113.toml"]
)
@seeded
@given(changes=edits)
def test_a_damaged_scenario_or_vehicle_is_read_or_refused(tmp_path, name, changes):
    lines = (shipped.examples_folder() / name).read_bytes().splitlines()
    path = tmp_path / "a.toml"
    path.write_bytes(damaged(b"\n".join(line.split(b"#")[0].strip() for line in lines), changes))
    source, keys = (path, []) if "/" not in name else ("dozer-v-ditch", [("vehicle", str(path))])
    with suppress(InputError):
        assert load_scenario(source, keys).duration > 0


@seeded
@given(changes=edits)
def test_a_damaged_schedule_is_read_or_refused(tmp_path, changes):
    (tmp_path / "a.csv").write_bytes(damaged(b"time (s),speed (rpm)\n0,0\n1,30.5\n2,60\n", changes))
    data = {"vehicle": "m113", "duration": 1, "drive": {"sprocket_speed": "a.csv"}}
    with suppress(InputError):
        speeds = build_scenario(data, "s", tmp_path).spec.drive.sprocket_speed
        assert np.isfinite(list(speeds.values())).all()


@seeded
@given(changes=edits)
def test_a_damaged_urdf_is_read_or_refused(tmp_path, changes):
    vehicles = shipped.examples_folder() / "vehicles"
    (tmp_path / "rover.urdf").write_bytes(damaged((vehicles / "rover.urdf").read_bytes(), changes))
    shutil.copy(vehicles / "rover.toml", tmp_path)
    with suppress(InputError):
        assert build_scenario(
            {"vehicle": "rover.toml", "duration": 1}, "s", tmp_path
        ).machine.tracks


@seeded
@given(changes=edits)
def test_a_damaged_checkpoint_is_refused(tmp_path, changes):
    state = Snapshot("abc", 7, {"x": np.arange(3.0)}, [], [])
    write_checkpoint(tmp_path, Checkpoint(state, 1, 1, 0.0, "s", "v", {}, False))
    path = tmp_path / CHECKPOINT_FILE
    path.write_bytes(damaged(path.read_bytes(), changes))
    with suppress(InputError):
        found = read_checkpoint(tmp_path).snapshot
        assert (found.exchanges, found.values["x"].tolist()) == (7, [0, 1, 2])


@seeded
@given(changes=edits)
def test_a_damaged_sweep_is_read_or_refused(tmp_path, changes):
    text = b'scenario = "s"\n[vary]\na.b = { between = ["1 t", "2 t"], steps = 3 }\nc = [1, 2]\n'
    (tmp_path / "a.toml").write_bytes(damaged(text, changes))
    with suppress(InputError):
        assert validate(SweepSpec, read_toml(tmp_path / "a.toml"), "a.toml").settings()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = " + "[" * 33 + "]" * 33, "the limit is 32 levels"),
        ("a = " + "[" * 5000 + "]" * 5000, "the limit is 32 levels"),
        ("a" + ".a" * 40 + " = 1", "the limit is 32 levels"),
    ],
    ids=["lists", "very many lists", "tables"],
)
def test_a_file_past_the_limits_is_refused(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_toml(tmp_path / "a.toml")
