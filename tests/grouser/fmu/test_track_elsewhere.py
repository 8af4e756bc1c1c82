"""A track's FMU in someone else's model: their pose, axes, units and step."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from scipy.spatial.transform import Rotation

import grouser

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
SAME = Rotation.identity()
Y_UP = Rotation.from_euler("x", -90, degrees=True)


def keys(name, axes="xyz"):
    return [f"{name}.{axis}" for axis in axes]


def wheels_of(track):
    names = [each for each in track.names("parameter") if each.endswith(".axis.x")]
    return [each.removesuffix(".axis.x") for each in names]


def poses(track, turn=SAME, shift=(0, 0, 0), unit=1.0, own=SAME, sprocket=0.0):
    """The exported poses, turned and shifted in the world, with other axes of their own."""
    values = {}
    for wheel in wheels_of(track):
        place, facing = keys(f"{wheel}.position"), keys(f"{wheel}.orientation", "xyzw")
        spun = Rotation.from_euler("y", sprocket * (wheel == "sprocket"), degrees=True)
        orientation = turn * Rotation.from_quat(track.get(*facing)) * spun * own
        values |= dict(zip(place, (turn.apply(track.get(*place)) + shift) / unit, strict=True))
        values |= dict(zip(facing, orientation.as_quat(), strict=True))
    return values


def forces(track):
    return np.array([track.get(*keys(f"{wheel}.force")) for wheel in wheels_of(track)])


@pytest.mark.parametrize("name", ["m113", "dozer"])
@pytest.mark.parametrize(
    ("heading", "shift", "sprocket"),
    [(0, (0.01, 0, 0), 0), (0, (0, 0, 0), 5), (140, (-3, 2, 0), 17)],
)
def test_it_starts_anywhere_with_the_loads_that_it_had(
    exported, instantiate, name, heading, shift, sprocket
):
    track, turn = (
        instantiate(exported(name, "track")),
        Rotation.from_euler("z", heading, degrees=True),
    )
    expected = forces(instantiate(exported(name, "track")).start())
    track.start(poses(track, turn, shift, sprocket=sprocket) | {"sprocket.velocity.x": 1e-12})
    track.step(*[5e-4] * 40)
    # Another tooth phase lays the links as another polygon. In a chain whose wheels are held, that
    # changes the tension, by a small share of the weight on it or of the greatest load.
    scale = max(np.abs(expected).max(), expected[:, 2].sum())
    assert (
        np.abs(turn.inv().apply(forces(track)) - expected).max()
        < (0.25 if sprocket else 0.05) * scale
    )
    assert track.log == []


@pytest.mark.parametrize("at_once", [True, False])
def test_axes_and_units_are_the_importers(exported, instantiate, at_once):
    """Its wheels turn about their own z axes, which point right. It may give no input at first."""
    ours, theirs = (instantiate(exported("m113", "track")) for _ in range(2))
    ours.start(poses(ours, shift=(0.5, 0, 0)))
    settings = {"up.y": 1, "up.z": 0, "origin.y": -700, "length_unit": 1e-3, "force_unit": 1e3}
    settings |= {f"{wheel}.axis.z": 1 for wheel in wheels_of(theirs)}
    inputs = poses(theirs, Y_UP, (0.5, -0.7, 0), 1e-3, Y_UP.inv())
    theirs.start(settings | inputs if at_once else settings).set(inputs)
    ours.step(5e-4), theirs.step(5e-4)
    np.testing.assert_allclose(1e3 * forces(theirs), Y_UP.apply(forces(ours)), atol=500)
    moments = [each.get(*keys("sprocket.moment")) for each in (ours, theirs)]
    np.testing.assert_allclose(moments[1], Y_UP.apply(moments[0]), atol=50)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("idler.position.x", -0.03, "idler: the chain is too short"),
        ("roller_3.position.y", 0.1, "roller_3: it is not in the track's plane"),
        ("roller_2.position.z", -0.02, "roller_2: it presses the track"),
        ("sprocket.axis.x", 1, "sprocket: it is not in the track's plane"),
        ("forward.z", 1, "right angles"),
    ],
)
def test_a_pose_that_cannot_be_is_refused_by_the_wheels_name(
    exported, instantiate, name, change, words
):
    track = instantiate(exported("m113", "track"))
    values = poses(track, shift=(0.5, 0, 0))
    with pytest.raises(FMICallException):
        track.start(values | {name: values.get(name, 0) + change})
    assert words in track.log[-1]


def test_an_unwired_hull_is_harmless_and_an_unwired_wheel_is_named_once(exported, instantiate):
    track = instantiate(exported("m113", "track"))
    track.start({name: 0 for name in track.names("input") if name.startswith("hull.")})
    track.step(*[5e-4] * 5)
    assert track.log == []
    assert not track.get(*keys("hull.chassis.force")).any()
    track.set({"idler.orientation.w": 0} | dict.fromkeys(keys("idler.orientation"), 0))
    track.step(*[5e-4] * 5)
    assert ["idler: " in each for each in track.log] == [True]


def test_positions_that_move_with_no_velocity_are_warned_of(exported, instantiate):
    track = instantiate(exported("m113", "track"))
    start = poses(track, shift=(0, 0, 0.3))
    track.start(start)
    for number in range(1, 1200):
        track.set({k: v + 2e-4 * number for k, v in start.items() if k.endswith("position.x")})
        track.step(5e-4)
    assert ["velocities do not match" in each for each in track.log] == [True]


@pytest.mark.parametrize("version", [2, 3])
def test_no_output_depends_on_an_input(exported, version):
    outputs = fmpy.read_model_description(exported("m113", "track", version)).outputs
    assert {known.causality for each in outputs for known in each.dependencies} == {"local"}


@pytest.mark.parametrize(("part", "body"), [("track", "idler"), ("host", "left.idler")])
def test_it_has_terminals_and_a_page(exported, part, body):
    path = exported("m113", part, 3)
    with zipfile.ZipFile(path) as archive:
        terminals = ElementTree.fromstring(archive.read("terminalsAndIcons/terminalsAndIcons.xml"))
        page = archive.read("documentation/index.html").decode()
    members = {
        each.get("memberName"): each.get("variableName")
        for each in terminals.find(f"Terminals/Terminal[@name='{body}']")
    }
    assert members["force.x"] == f"{body}.force.x"
    assert len(members) == 13 + 6 + 21 + 6
    assert set(members.values()) < {
        v.name for v in fmpy.read_model_description(path).modelVariables
    }
    assert all(each in page for each in ("<svg", f"<td>{body}</td>", "0.5 ms", "least set"))


def test_the_manuals_model_in_mujoco_drives_as_a_run_does(exported):
    """Its commands are those of docs/fmi.md, with the FMUs that the other tests have."""
    tracks = [exported("m113", "track", 2, side) for side in ("left", "right")]
    script = ROOT / "examples/track_fmu_in_mujoco.py"
    printed = subprocess.check_output([sys.executable, script, *tracks], text=True)
    assert "WARNING" not in printed
    changes = {
        "duration": 4,
        "drive.sprocket_torque": [[0, 0], [0.5, 3000]],
        "solver.mode": "inline",
    }
    own = grouser.run(grouser.load("m113-acceleration", changes))
    expected = [own["chassis.x"][-1] - own["chassis.x"][0], own["chassis.speed"][-1]]
    assert np.array(re.findall(r"\d+", printed), float) / 1e3 == pytest.approx(expected, rel=0.02)
