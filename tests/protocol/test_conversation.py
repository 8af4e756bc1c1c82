import numpy as np
import pytest

from protocol.messages import pack_array
from track_component.component import TrackComponent
from track_component.rigs.specimens import poses_at


def started(start):
    component = TrackComponent()
    assert component.answer(start)["type"] == "ready"
    return component


@pytest.mark.parametrize("kind", ["step", "begin", "ruts", "dance"])
def test_nothing_but_start_may_come_first(kind, start):
    component = TrackComponent()
    reply = component.answer({"type": kind})
    assert (reply["type"], reply["cause"]) == ("failure", "protocol")
    assert kind in reply["message"]
    assert component.answer(start)["type"] == "ready"


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("track", None, "input"),
        ("track", {"load": -1}, "input"),
        ("ground", {"soil": "custard"}, "input"),
        ("poses", bytes(8), "protocol"),
        ("poses", pack_array(np.full((2, 7), np.nan)), "protocol"),
        ("poses", pack_array(poses_at([0, 2]) * [1, 1, 1, 0, 0, 0, 0]), "protocol"),
        ("poses", pack_array(poses_at([0, 1e7])), "input"),
        ("poses", pack_array(poses_at([0, 0])), "input"),
        ("mobility", None, "protocol"),
        ("triangles", pack_array([[0, 1, 99]]), "protocol"),
        ("triangles", b"", "input"),
        ("gravity", "down", "protocol"),
        ("step_scale", 0, "protocol"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_start_fails_and_the_running_track_goes_on(key, value, cause, start, step):
    component = started(start)
    reply = component.answer(start | {key: value})
    assert (reply["type"], reply["cause"]) == ("failure", cause)
    assert component.answer(step)["type"] == "loads"


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("index", 1),
        ("index", None),
        ("time", float("nan")),
        ("interval", 0),
        ("interval", "1 ms"),
        ("keep", 2),
        ("motion", bytes(8)),
        ("motion", pack_array(np.full((2, 19), np.nan))),
        ("mobility", bytes(96)),
        ("mobility", pack_array(np.full((12, 12), np.inf))),
        ("ruts", bytes(8)),
        ("ruts", pack_array([[np.nan, 0.1]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_step_fails_and_changes_nothing(key, value, start, step):
    component = started(start)
    reply = component.answer(step | {key: value})
    assert (reply["type"], reply["cause"]) == ("failure", "protocol")
    assert key in reply["message"]
    assert component.answer(step) == started(start).answer(step)


def test_a_step_cannot_be_taken_twice(start, step):
    component = started(start)
    component.answer(step)
    assert component.answer(step)["message"] == "expected the step with index 1"
    assert component.answer(step | {"index": 1})["type"] == "loads"


def test_a_diverged_track_says_so_and_can_start_again(start, step):
    component = started(start)
    component.track.state.track.links.velocity[3] = (np.nan, 0, 0)
    reply = component.answer(step)
    assert (reply["cause"], "diverged" in reply["message"]) == ("run", True)
    assert component.answer(start)["type"] == "ready"
    assert component.answer(step)["type"] == "loads"


def test_a_saved_state_goes_on_alike_in_another_track(start, step):
    first, second = started(start), started(start)
    first.answer(step)
    assert second.answer(first.answer({"type": "save"}) | {"type": "load"})["type"] == "done"
    assert second.answer(step) == first.answer(step | {"index": 1})


def test_a_damaged_or_foreign_state_is_refused(start, step):
    component = started(start)
    saved = component.answer({"type": "save"}) | {"type": "load"}
    damaged = saved | {"values": saved["values"] | {"clock": pack_array([7.0])}}
    longer = started(start | {"poses": pack_array(poses_at([0, 2.98]))})
    for message in (damaged, saved | {"values": 3}, longer.answer({"type": "save"})):
        assert component.answer(message | {"type": "load"})["cause"] == "protocol"
    assert component.answer(step) == started(start).answer(step)
