"""FMUs and MuJoCo in the places of Grouser's own parts."""

import os
import re
import signal
import zipfile

import numpy as np
import pytest

import grouser
from adapters.fmi.archive import build_fmu
from adapters.fmi.blueprint import Blueprint, Role, Variable
from adapters.fmi.mapping import CoupledFmuSpec
from adapters.fmi.platforms import own_platform
from grouser.cli.check import describe
from grouser.scenario import shipped
from mechanics.compiled.kernel import entry
from mechanics.compiled.linking import routine
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Struct

pytestmark = pytest.mark.slow


def assert_alike(found, own):
    assert np.ptp(found["chassis.x"]) == pytest.approx(np.ptp(own["chassis.x"]), rel=0.02)
    for channel in ("left.tension.mean", "right.tension.mean", "left.sprocket.speed"):
        assert found[channel].mean() == pytest.approx(own[channel].mean(), rel=0.02)
    assert found.summary["warnings"] == []


def rewritten(path, target, change):
    """The same FMU, as another tool might have described it."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, change(data.decode()) if name.endswith(".xml") else data)
    return str(target)


@pytest.mark.parametrize(("name", "version"), [("m113", 3), ("dozer", 2)])
def test_an_fmu_as_the_host(exported, scenario, own_run, name, version):
    found = grouser.run(scenario(name, **{"fmu.host.file": exported(name, "host", version)}))
    assert_alike(found, own_run(name))


def test_an_fmu_with_other_names_and_axes_as_a_track(exported, scenario, own_run, tmp_path):
    def change(text):
        turned = {"x": "y", "y": "z", "z": "x"}
        vectors = r"(position|orientation|velocity|acceleration|force|moment)\.([xyz])\b"
        text = re.sub(vectors, lambda found: f"{found[1]}.{turned[found[2]]}", text)

        def entry_of(found):
            places = sorted(
                3 * ((int(each) - 1) // 3) + int(each) % 3 + 1 for each in found.groups()
            )
            return f"mobility[{places[0]},{places[1]}]"

        text = re.sub(r"mobility\[(\d),(\d)\]", entry_of, text)
        return text.replace('"sprocket.', '"Triebrad.').replace('"idler.force.y', '"F')

    table = {
        "file": rewritten(exported("m113", "track", 2, "right"), tmp_path / "theirs.fmu", change),
        "names": {
            "sprocket": "Triebrad",
            "idler": {"force": ["idler.force.x", "F", "idler.force.z"]},
        },
        "axes": ["y", "z", "x"],
    }
    found = grouser.run(scenario("m113", **{"fmu.tracks.right": table}))
    assert_alike(found, own_run("m113"))
    assert found.summary["energy"]["fmu_work"] != 0


def test_signs_follow_the_axes():
    spec = CoupledFmuSpec(file="", axes=("x", "-z", "y"))  # y is up
    assert spec.translate("idler.position.z") == ("idler.position.y", 1)
    assert spec.translate("idler.orientation.y") == ("idler.orientation.z", -1)
    assert spec.translate("idler.orientation.w") == ("idler.orientation.w", 1)
    assert spec.translate("idler.mobility[2,6]") == ("idler.mobility[3,5]", -1)


def test_every_mismatch_is_named_before_the_run(exported, scenario):
    table = {
        "file": exported("m113", "track"),
        "names": {"idler.position.x": "idler.posn.x", "idler.force.x": "idler.velocity.x"},
        "units": {"sprocket.force.*": "mm"},
        "parameters": {"frction": 0.5},
    }
    with pytest.raises(grouser.InputError) as error:
        describe(scenario("m113", **{"fmu.tracks.left": table}))
    for words in (
        "fmu.tracks.left",
        "'idler.position.x'?",
        "is input",
        "'mm' cannot",
        "'friction'?",
    ):
        assert words in str(error.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fmu.host.file": "none.fmu"}, "no file"),
        ({"fmu.host.file": __file__}, "cannot be read as an FMU"),
        ({"fmu.host": {"file": __file__, "axes": ["x", "z", "y"]}}, "right-handed"),
        ({"mujoco.file": __file__}, "MuJoCo cannot load"),
        (
            {"mujoco": {"file": "m113_host.xml", "names": {"left.idler": "nose"}}},
            "no body named nose",
        ),
        ({"mujoco": {"file": "m113_host.xml", "names": {"left.idler": "right.idler"}}}, "mm from"),
    ],
)
def test_a_part_that_does_not_fit_is_refused(scenario, changes, words):
    with pytest.raises(grouser.InputError, match=words):
        grouser.Simulation(scenario("m113", **changes))


class Cruise(Struct):
    gain: float
    wanted: float
    speed: float
    torque: float


@entry
def cruise(it, action, time, step):
    it.torque = it.gain * (it.wanted - it.speed)
    return 0


@pytest.fixture(scope="module")
def controller(tmp_path_factory):
    """It works in km/h and kN m."""
    root, roles = Cruise(gain=2.0), (Role.PARAMETER, Role.PARAMETER, Role.INPUT, Role.OUTPUT)
    variables = [
        Variable(name, role, place, "m/s" if name == "speed" else "", name)
        for (name, place), role in zip(views_of(root).items(), roles, strict=True)
    ]
    act = routine(cruise, Cruise, int, float, float)
    path = tmp_path_factory.mktemp("cruise") / "cruise.fmu"
    path.write_bytes(
        build_fmu(Blueprint("cruise", "", act, root, [], [], variables, 1, 1), 2, [own_platform()])
    )
    declared = (
        '<Unit name="km/h"><BaseUnit m="1" s="-1" factor="0.2777777777777778"/></Unit></UnitD'
    )
    return {
        "file": rewritten(
            path,
            path.with_name("theirs.fmu"),
            lambda text: text.replace('unit="m/s"', 'unit="km/h"').replace("</UnitD", declared),
        ),
        "parameters": {"wanted": 3.6},
        "units": {"torque": "kN*m"},
        "inputs": {"speed": "chassis.speed"},
        "outputs": {"torque": "left.sprocket_torque"},
    }


def test_an_fmu_as_a_controller_does_what_the_same_law_does_in_python(scenario, controller):
    def driver(simulation):
        simulation.set_input("left.sprocket_torque", 2e3 * 3.6 * (1 - simulation["chassis.speed"]))

    found = grouser.run(scenario("m113", duration=0.5, **{"fmu.controllers": [controller]}))
    own = grouser.run(scenario("m113", duration=0.5), driver=driver)
    assert found["left.sprocket.torque"][1] == pytest.approx(7200, rel=1e-3)
    np.testing.assert_allclose(found["chassis.x"], own["chassis.x"], atol=1e-8)


def test_an_fmu_that_crashes_ends_only_its_own_process(scenario, controller):
    def crash(simulation):
        if simulation.time == 0.1:
            os.kill(
                simulation.vehicle.foreign.controllers[0].fmu._connection.process.pid,
                signal.SIGSEGV,
            )

    with pytest.raises(grouser.RunError, match=r"theirs\.fmu.*signal 11") as error:
        grouser.run(scenario("m113", **{"fmu.controllers": [controller]}), driver=crash)
    assert error.value.results.time[-1] == pytest.approx(0.1)


@pytest.mark.parametrize("kind", ["fmu.host", "fmu.tracks.left", "mujoco"])
def test_a_reset_repeats_with_a_foreign_part(exported, scenario, kind):
    file = "m113_host.xml" if kind == "mujoco" else exported("m113", kind.split(".")[1].rstrip("s"))
    with grouser.Simulation(scenario("m113", **{f"{kind}.file": file})) as simulation:
        simulation.step(0.05)
        first = simulation.values.copy()
        simulation.reset()
        simulation.step(0.05)
        np.testing.assert_array_equal(simulation.values, first)


@pytest.mark.parametrize("drive", [{}, {"drive": {"sprocket_speed": {"left": 3, "right": 5}}}])
def test_mujoco_as_the_host(scenario, drive):
    file = shipped.examples_folder() / "m113_host.xml"
    found = grouser.run(scenario("m113", **drive, mujoco={"file": file}))
    assert_alike(found, grouser.run(scenario("m113", **drive)))
    assert found.summary["energy_residual"] < 0.01
