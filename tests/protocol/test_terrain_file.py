"""A terrain that the host has built, and shares through a file."""

import os
import tempfile
from pathlib import Path

import numpy as np

import grouser
from mechanics.compiled.mapped import in_a_file, mapped
from mechanics.ground.ground import build_terrain
from mechanics.terrain.model import build_surface
from mechanics.terrain.spec import GroundSpec
from protocol.messages import pack_array
from track_component.component import TrackComponent
from track_component.rigs.specimens import level_ground


def test_a_child_steps_on_the_file_as_on_the_mesh_and_a_server_refuses_it(start, step):
    mesh, pitch = level_ground(-0.45), start["track"]["link"]["pitch"]
    terrain = build_terrain(build_surface(*mesh), GroundSpec(), pitch, 9.81)
    bare = {key: value for key, value in start.items() if key not in ("vertices", "triangles")}
    given, shared = TrackComponent(), TrackComponent(is_child=True)
    given.answer(bare | {"vertices": pack_array(mesh[0]), "triangles": pack_array(mesh[1])})
    with in_a_file(terrain.buffer) as path:
        by_file = bare | {"terrain_file": os.fsencode(path)}
        assert "no file" in TrackComponent().answer(by_file)["message"]
        assert shared.answer(by_file)["type"] == "ready"
    reply = shared.answer(step)
    assert reply["type"] != "error" and reply == given.answer(step)
    missing = bare | {"terrain_file": os.fsencode(path + "-gone")}
    assert "cannot be read" in shared.answer(missing)["message"]


def test_what_one_writes_is_its_own_and_the_file_goes():
    with in_a_file(np.arange(3.0)) as path:
        one, other = mapped(path), mapped(path)
    one[0] = 7
    assert other.tolist() == [0, 1, 2]
    del one, other
    assert not Path(path).exists()


def test_a_run_is_the_same_with_no_room_for_the_file(monkeypatch):
    def full(**_):
        raise OSError(28, "No space left on device")

    scenario = grouser.load("dozer-v-ditch", {"duration": 0.1, "solver.mode": "inline"})
    expected = grouser.run(scenario)["left.tension.max"]
    monkeypatch.setattr(tempfile, "NamedTemporaryFile", full)
    np.testing.assert_array_equal(grouser.run(scenario)["left.tension.max"], expected)
