"""Programs that were written against release 0.2.0 keep working."""

import inspect
import re
from importlib import import_module
from operator import attrgetter

import msgpack
import numpy as np
import pytest

import grouser

slow = pytest.mark.slow

# The page's two fragments, with the imports and the function that it leaves out.
KERNELS = """
import numpy as np
from mechanics.compiled.kernel import entry
from mechanics.compiled.lanes import WIDTH, Span, where
from mechanics.compiled.struct import Column, Struct
from mechanics.vectors import UP, Vec3

{struct}

class Links(Struct):
    position: Column[Vec3]
    force: Column[Vec3]

@entry
def press(links, count, stiffness):
    {loop}

links = Links(position=np.outer(np.arange(-9, 2), (0, 0, 1.0)), force=np.zeros((11, 3)))
press(links, 11, springs.stiffness)
print(sum(links.force[each].z for each in range(11)))
"""
HOST_CALLS = """
print(host.joint_speed("sprocket"), host.poses()[0, 2], host.velocity("hull")[5])
print(host.motor_work("drive"), host.energy().motor_work)
host.set_effort("drive", 30.0)
host.publish()
host.advance()
print(host.motor_effort("drive"), host.reaction("sprocket")[1])
"""
LEAVES_RUTS = """
                if not track.settling and kit.rut_depth(ruts, point) < 0.25:
                    kit.stamp(ruts, point, Vec3(0.1, 0.0, 0.0), Vec3(0.0, 0.1, 0.0), 0.25)
"""


def find(module, name):
    try:
        return attrgetter(name)(import_module(module))
    except AttributeError:
        return None


def test_every_module_and_name_of_its_manual_and_its_kit_is_there(released):
    names = released("names")
    assert len(names["track_component.kit"]) == 33
    assert "mechanics.terrain.reshaping" in names
    assert all(import_module(each) for each in names)
    assert [f"{m}.{n}" for m in names for n in names[m] if find(m, n) is None] == []
    assert set(names["track_component.kit"]) <= set(import_module("track_component.kit").__all__)


def test_its_documented_calls_keep_their_parameters(released):
    for call, then in released("parameters").items():
        now = list(inspect.signature(find(*call.split(":"))).parameters.values())
        assert [each.name for each in now[: len(then)]] == then, call
        assert all(each.default is not each.empty for each in now[len(then) :]), call


def test_the_python_of_its_host_page_runs(stored, python, blocks):
    printed = python(stored, "-c", "".join(blocks("host")) + HOST_CALLS)
    spin, height, falling, work, booked, effort, reaction = map(float, printed.split())
    assert (spin, height, falling) == pytest.approx((10, -9.81 / 2, -9.81), rel=0.01)
    assert (work, booked) == pytest.approx((0.5 * 2 * 10**2,) * 2, rel=0.01)
    assert (effort, reaction) == pytest.approx((30, 30))


def test_the_python_of_its_results_page_runs(stored, python, blocks):
    (stored / "runs").mkdir()
    (stored / "complete").rename(stored / "runs/dozer-v-ditch")
    assert python(stored, "-c", *blocks("results")).endswith(" N\n")


@slow
def test_the_python_of_its_kernels_page_runs(stored, python, blocks):
    struct, loop = blocks("kernels")
    script = KERNELS.format(struct=struct, loop=loop.replace("\n", "\n    "))
    (stored / "press.py").write_text(script)
    for _ in ("compiled", "and found in the cache"):
        assert float(python(stored, "press.py")) == 1e6 * sum(range(10))


@slow
def test_the_python_of_its_python_page_runs(stored, python, blocks):
    printed = python(stored, "-c", "".join(blocks("python")))
    gentle, sharp = (float(line.split()[1]) for line in printed.splitlines()[1:])
    assert sharp < gentle < 0


@slow
def test_the_python_of_its_fit_page_makes_a_log_that_replays(stored, python, blocks, command):
    python(stored, "-c", *blocks("fit"))
    (stored / "replay.toml").write_text(blocks("fit", "toml")[0])
    command("run", "replay.toml", "-o", "replay")
    compared = grouser.Results(stored / "replay").summary["measured"]
    assert set(compared) == {"chassis.yaw_rate", "left.sprocket.torque", "left.roller_1.load"}


@slow
def test_its_tutorial_runs(stored, python, blocks, command):
    for text in blocks("tutorial", "toml"):
        with (stored / text.split()[1]).open("a", encoding="utf-8") as file:
            file.write(text)
    command("run", "climb.toml", "-o", "climb")
    found, said = (
        [float(each) for each in re.findall(r"\d+\.\d+", text)]
        for text in (python(stored, "-c", *blocks("tutorial")), blocks("tutorial", "text")[-1])
    )
    assert said[0] < found[0] < 0.955  # with shear corrected it slips less, but it slips
    assert found[1] == pytest.approx(said[1], rel=0.02)


@slow
@pytest.mark.parametrize(
    ("name", "lines"), [("belt-drive", 16), ("cantilever", 5), ("pendulum", 11)]
)
def test_its_example_scripts_run(stored, python, name, lines):
    printed = python(stored, f"examples/hamed-{name}.py")
    assert len(printed.splitlines()) >= lines and "nan" not in printed


@slow
def test_its_engine_fmu_builds_and_drives(stored, python):
    (stored / "examples/engine_fmu/modelDescription.xml").touch()  # a zip takes no date of 1970
    python(stored, "examples/engine_fmu/build.py")
    changes = {"duration": 2, "solver.mode": "inline"}
    results = grouser.run(grouser.load(stored / "examples/engine_fmu/carrier-engine.toml", changes))
    assert results["chassis.speed"][-1] > 1


@slow
def test_its_script_drives_a_mujoco_model_on_two_track_fmus(stored, python, command):
    for side in ("left", "right"):
        command(
            "fmu",
            "examples/m113-acceleration.toml",
            "--part=track",
            f"--track={side}",
            "-o",
            f"{side}.fmu",
        )
    printed = python(stored, "examples/track_fmu_in_mujoco.py", "left.fmu", "right.fmu")
    assert float(printed.split()[3]) == pytest.approx(10460, rel=0.02)  # mm, as its manual says


@slow
@pytest.mark.parametrize("leaves_ruts", [False, True])
def test_its_force_module_runs_and_may_leave_ruts(stored, leaves_ruts):
    if leaves_ruts:
        module, touching = stored / "examples/reece_soil.py", "if depth > 0.0:"
        module.write_text(module.read_text().replace(touching, touching + LEAVES_RUTS))
    changes = {"duration": 0.5, "solver.mode": "inline"}
    results = grouser.run(grouser.load(stored / "examples/m113-own-soil.toml", changes))
    carried = results["left.ground.fz"][0] + results["right.ground.fz"][0]
    assert carried == pytest.approx(9.81 * results.summary["total_mass"], rel=0.01)
    if leaves_ruts:
        assert results.array("ruts")[:, 2].max() == pytest.approx(0.25)


@slow
@pytest.mark.parametrize(
    "name",
    ["m113-acceleration", "dozer-dozing", "excavator-trench", "carrier-trailer", "snowmobile-turn"],
)
def test_its_fmus_keep_their_variables(stored, released, lost_variables, name):
    assert lost_variables(stored / f"examples/{name}.toml", released("fmu-variables")[name]) == []


def test_a_track_process_answers_its_messages_on_soil_that_moves(stored, assert_answers):
    conversation = msgpack.unpackb((stored / "conversation.msgpack").read_bytes())
    requests = [request for request, _ in conversation]
    assert "blade" in requests[0]["track"]["digging"]
    keys = np.frombuffer(b"".join(each.get("ruts", b"") for each in requests))[::2]
    assert np.count_nonzero(keys < 0) > 100
    # The corrected shear moves these loads by 4 %. To ignore the moved soil would, by 74 %.
    assert_answers(conversation, 0.05)
