"""Exported FMUs, as their importers meet them."""

import itertools
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.ssp.simulation import simulate_ssp
from fmpy.ssp.ssd import read_ssd
from fmpy.validation import validate_fmu
from scipy.integrate import RK45

import grouser
from adapters.fmi.platforms import own_platform
from grouser.cli.entry import main
from grouser.fmu.export import export

pytestmark = pytest.mark.slow

both_versions = pytest.mark.parametrize("version", [2, 3])


@pytest.mark.skipif(sys.platform != "linux", reason="it names Linux's libraries")
@both_versions
@pytest.mark.parametrize("part", ["track", "host", "vehicle"])
def test_it_is_valid_and_needs_only_the_c_and_maths_libraries(exported, part, version):
    path = exported("m113", part, version)
    assert validate_fmu(path) == []
    assert all(v.description and v.unit for v in fmpy.read_model_description(path).modelVariables)
    with zipfile.ZipFile(path) as archive:
        (library,) = (archive.read(name) for name in archive.namelist() if name.endswith(".so"))
    assert set(re.findall(rb"lib\w+\.so", library)) <= {b"libc.so", b"libm.so"}
    assert b"PyErr" not in library


@pytest.mark.parametrize(("name", "version"), [("m113", 2), ("dozer", 3)])
def test_the_vehicle_matches_a_run(exported, own_run, name, version):
    found, own = fmpy.simulate_fmu(exported(name, "vehicle", version)), own_run(name)
    np.testing.assert_allclose(found["chassis.x"], own["chassis.x"], atol=1e-4)
    for channel in ("left.tension.mean", "right.sprocket.torque", "left.sinkage"):
        assert found[channel].mean() == pytest.approx(own[channel].mean(), rel=2e-3)


@pytest.mark.skipif(sys.platform != "linux", reason="it asks /proc about the processor")
def test_both_builds_match_a_run(exported, instantiate, own_run, monkeypatch):
    chosen = instantiate(exported("m113", "vehicle")).start()
    monkeypatch.setenv("GROUSER_FMU_PLAIN", "1")
    plain = instantiate(exported("m113", "vehicle")).start()
    outputs = [each.step(1.5) for each in (chosen, plain)]
    for each in (chosen, plain):
        assert each.get("chassis.x")[0] == pytest.approx(own_run("m113")["chassis.x"][-1], 2e-3)
    # Only the build for AVX2 fuses a multiplication and an addition.
    assert np.array_equal(*outputs) != ("avx2" in Path("/proc/cpuinfo").read_text().split())


def test_the_masters_step_does_not_matter(exported, instantiate, own_run):
    ragged = np.random.default_rng(1).uniform(0, 1, 120) ** 6 + 1e-9
    for steps in ([1.5], ragged * 1.5 / ragged.sum()):
        vehicle = instantiate(exported("m113", "vehicle")).start()
        vehicle.step(*steps)
        assert vehicle.get("chassis.x")[0] == pytest.approx(own_run("m113")["chassis.x"][-1], 2e-3)


def test_inputs_take_over_from_the_scenario(exported, instantiate):
    idle = instantiate(exported("m113", "vehicle")).start({"follow_scenario": 0})
    driven = instantiate(exported("m113", "vehicle")).start()
    driven.set({f"command.{side}.sprocket_speed": -2 for side in ("left", "right")})
    idle.step(0.5), driven.step(0.5)
    assert idle.get("left.sprocket.torque")[0] == 0
    assert driven.get("left.sprocket.speed", "right.sprocket.speed") == pytest.approx([-2, -2])


@pytest.mark.parametrize("follow", [0, 1])
@pytest.mark.parametrize(("key", "value"), [("throttle", 0.6), ("speed", 1.0)])
def test_the_drivers_controls_take_over_from_scheduled_sprockets(
    exported, instantiate, follow, key, value
):
    vehicle = instantiate(exported("m113", "vehicle")).start({"follow_scenario": follow})
    vehicle.set({f"command.{key}": value})
    vehicle.step(1.5)
    drive = {key: value, "ramp_time": 1e-3}
    own = grouser.run(grouser.build(vehicle="m113", duration=1.5, drive=drive))
    assert vehicle.get("chassis.speed")[0] == pytest.approx(own["chassis.speed"][-1], rel=0.02)


@both_versions
@pytest.mark.parametrize("logging", [True, False])
def test_a_control_is_held_in_its_range_with_one_warning(exported, instantiate, version, logging):
    vehicle = instantiate(exported("m113", "vehicle", version), "CoSimulation", logging).start()
    vehicle.set({"command.throttle": 1.0000001})
    assert vehicle.log == []
    for _ in range(3):
        vehicle.set({"command.throttle": 1.2})
        vehicle.step(0.01)
    assert vehicle.get("driver.throttle")[0] == 1
    assert ["command.throttle is 1.2" in each for each in vehicle.log] == [True] * logging


def test_soil_and_friction_are_parameters(exported, instantiate, own_run, scenario):
    vehicle = instantiate(exported("dozer", "vehicle", 3)).start({"soil.kphi": 7e5})
    softer = grouser.run(scenario("dozer", **{"terrain.soil": {"base": "sandy_loam", "kphi": 7e5}}))
    vehicle.step(*[0.01] * 150)
    assert vehicle.get("left.sinkage")[0] == pytest.approx(softer["left.sinkage"][-1], rel=0.05)
    assert softer["left.sinkage"][-1] > 2 * own_run("dozer")["left.sinkage"][-1]

    on_ice = instantiate(exported("m113", "vehicle")).start({"friction": 0.02})
    on_ice.step(1.0)
    assert 0.1 < on_ice.get("chassis.speed")[0] < 0.02 * 9.81 * 1.1


@pytest.mark.parametrize(
    ("name", "part", "version"), [("dozer", "vehicle", 3), ("m113", "track", 2)]
)
def test_instances_resets_and_rollbacks_repeat_exactly(exported, instantiate, name, part, version):
    one, other = (instantiate(exported(name, part, version)).start() for _ in range(2))
    for each in (one, other):
        each.step(0.3)
    state = one.fmu.getFMUState()
    expected = one.step(0.1)
    np.testing.assert_array_equal(other.step(0.1), expected)

    data = bytes(one.fmu.serializeFMUState(state))
    for each, saved in ((one, state), (other, other.fmu.deserializeFMUState(data))):
        each.step(0.05)
        each.fmu.setFMUState(saved)
        each.fmu.freeFMUState(saved)
        each.time = 0.3
        np.testing.assert_array_equal(each.step(0.1), expected)
    one.fmu.reset()
    np.testing.assert_array_equal(one.start().step(0.3, 0.1), expected)
    with pytest.raises(FMICallException):
        other.fmu.deserializeFMUState(data[:-9] + bytes([data[-9] ^ 1]) + data[-8:])
    assert "damaged" in other.log[-1]


@both_versions
@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda it: it.step(0.01), "not allowed"),
        (lambda it: it.start().set({"friction": 0.5}), "friction cannot be set"),
        (lambda it: it.start().set({"slip": 0.5}), "slip cannot be set"),
        (lambda it: it.set({"friction": -1}), "between 0 and 5"),
        (lambda it: it.start().set({"idler.position.x": float("nan")}), "idler.position.x cannot"),
        (lambda it: it.start({"idler.position.x": 9}), "idler: the wheels do not start inside"),
        (lambda it: it.start().step(0.0), "positive"),
        (lambda it: it.start().fmu.doStep(1.0, 0.01, False), "the FMU is at 0 s"),
        (lambda it: it.start().set({"idler.velocity.x": 1e14}) or it.step(0.01), "diverged"),
        (lambda it: it.start().set({"idler.mobility[4,4]": 1e14}) or it.step(0.05), "diverged"),
    ],
)
def test_a_mistake_is_a_logged_error_and_a_reset_cures_it(
    exported, instantiate, version, mistake, words
):
    track = instantiate(exported("m113", "track", version))
    with pytest.raises(FMICallException):
        mistake(track)
    assert words in track.log[-1]
    with pytest.raises(FMICallException):
        track.step(0.01)
    track.fmu.reset()
    assert np.isfinite(track.start().step(0.01)).all()


def test_a_track_bears_what_it_bore_in_the_vehicle(exported, own_run):
    found = fmpy.simulate_fmu(
        exported("m113", "track"), stop_time=0.2, output_interval=0.05, fmi_type="CoSimulation"
    )
    for channel in ("tension.mean", "ground.fz"):
        np.testing.assert_allclose(found[channel], own_run("m113")[f"left.{channel}"][0], rtol=2e-3)


@both_versions
def test_model_exchange_agrees_with_co_simulation(exported, instantiate, version):
    """The idler is pushed out by 1 mm, and SciPy integrates the links."""
    model, stepped = (
        instantiate(exported("m113", "track", version), kind).start()
        for kind in ("ModelExchange", "CoSimulation")
    )
    (model.fmu.newDiscreteStates if version == 2 else model.fmu.updateDiscreteStates)()
    model.fmu.enterContinuousTimeMode()
    count, (start, slack) = (
        model.description.numberOfContinuousStates,
        model.get("idler.position.x", "tension.mean"),
    )
    get_rates = (
        model.fmu.getDerivatives if version == 2 else model.fmu.getContinuousStateDerivatives
    )

    def pointer(array):
        return np.ctypeslib.as_ctypes(array)

    def push(instance, time):
        instance.set({"idler.position.x": start - 0.05 * time, "idler.velocity.x": -0.05})

    def rates(time, values):
        model.fmu.setTime(time)
        push(model, time)
        model.fmu.setContinuousStates(pointer(values.copy()), count)
        get_rates(pointer(found := np.zeros(count)), count)
        return found

    model.fmu.getContinuousStates(pointer(values := np.zeros(count)), count)
    model.fmu.getNominalsOfContinuousStates(pointer(nominals := np.zeros(count)), count)
    solver = RK45(rates, 0.0, values, 0.02, rtol=1e-9, atol=1e-6 * nominals, first_step=1e-6)
    while solver.status == "running":
        solver.step()
        rates(solver.t, solver.y)
        model.fmu.completedIntegratorStep()
    for _ in range(400):
        push(stepped, stepped.time)
        stepped.step(5e-5)
    rise = model.get("tension.mean")[0] - slack
    assert rise > 1e3
    assert stepped.get("tension.mean")[0] - slack == pytest.approx(rise, rel=0.02)


def under_a_plain_master(host, tracks, step, optional):
    """All three step at once, each with the others' last outputs. Returns the tensions."""
    wires, tensions = [], []
    motion = ("position", "orientation", "velocity", *("acceleration", "mobility") * optional)
    for side, track in tracks.items():
        for source, target, words in ((host, track, motion), (track, host, (".force", ".moment"))):
            names = [
                each
                for each in track.variables
                if f"{side}.{each}" in host.variables and any(word in each for word in words)
            ]
            ends = {
                track: track.references(names),
                host: host.references(f"{side}.{n}" for n in names),
            }
            wires.append((source.fmu, ends[source], target.fmu, ends[target]))
    for number in range(round(1.5 / step)):
        for source, outputs, target, inputs in wires:
            target.setReal(inputs, source.getReal(outputs))
        for each in (host, *tracks.values()):
            each.fmu.doStep(number * step, step)
        tensions.append(tracks["left"].get("tension.mean", "tension.max"))
    return np.array(tensions)


@pytest.fixture
def parts(exported, instantiate):
    def start(name):
        tracks = {s: instantiate(exported(name, "track", 2, s)).start() for s in ("left", "right")}
        return instantiate(exported(name, "host")).start(), tracks

    return start


@pytest.mark.parametrize("optional", [False, True])
@pytest.mark.parametrize("name", ["m113", "dozer"])
def test_a_host_and_two_tracks_under_a_plain_master(parts, own_run, name, optional):
    (host, tracks), own = parts(name), own_run(name)
    assert float(host.description.defaultExperiment.stepSize) == 5e-4
    means, peaks = under_a_plain_master(host, tracks, 5e-4, optional).T
    travel = host.get("chassis.x")[0] - own["chassis.x"][0]
    assert travel == pytest.approx(np.ptp(own["chassis.x"]), 0.02)
    assert means.mean() == pytest.approx(own["left.tension.mean"].mean(), rel=0.02)
    assert peaks.max() == pytest.approx(own["left.tension.max"].max(), rel=0.1)
    assert [line for each in (host, *tracks.values()) for line in each.log] == []


def test_too_long_a_step_is_said_once_with_the_step_to_use(parts):
    host, tracks = parts("m113")
    with suppress(FMICallException):
        under_a_plain_master(host, tracks, 2e-3, False)
    said = [line for each in (host, *tracks.values()) for line in each.log if "making en" in line]
    assert 1 <= len(said) <= len(tracks)
    assert "500 us" in said[0]


def test_the_ssp_is_valid_and_runs(exported, own_run):
    path = exported("m113", "system")
    assert len(read_ssd(path, validate=True).system.connections) > 15 * (40 + 6)
    found = simulate_ssp(path, stop_time=0.03, step_size=1e-4)
    expected = own_run("m113")["left.tension.mean"][:3].mean()
    assert found["left_track.tension.mean"].mean() == pytest.approx(expected, rel=0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="it asks the GNU C library about the heap")
@pytest.mark.parametrize(("part", "output"), [("track", "tension.mean"), ("vehicle", "chassis.x")])
def test_a_c_program_makes_200_instances_with_no_leak(
    exported, instantiate, tmp_path, part, output
):
    here = instantiate(exported("m113", part)).start()
    here.step(0.002, 0.002)
    headers, source = Path(fmpy.__file__).parent / "c-code", Path(__file__).with_name("master.c")
    build = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-linux-gnu.2.17", "-O2"]
    subprocess.run([*build, f"-I{headers}", source, "-ldl", "-o", tmp_path / "master"], check=True)
    (library,) = Path(here.folder).rglob("*.so")
    arguments = [library, here.description.guid, 200, 2, 0.002, *here.references([output])]
    printed = subprocess.check_output([tmp_path / "master", *map(str, arguments)], env={})
    values, heap = np.loadtxt(printed.splitlines()).T
    np.testing.assert_array_equal(values, [here.get(output)[0]] * 200)
    assert heap[-1] == heap[10]


@pytest.mark.skipif(sys.platform == "darwin", reason="libcosimpy has no wheel there")
@pytest.mark.parametrize(("part", "output"), [("track", "tension.mean"), ("vehicle", "chassis.x")])
def test_it_runs_in_libcosim(exported, instantiate, part, output):
    here = instantiate(exported("m113", part)).start()
    here.step(*[0.01] * 30)
    script = f"""
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave
execution = CosimExecution.from_step_size(step_size=10_000_000)
slave = CosimLocalSlave(fmu_path={exported("m113", part)!r}, instance_name="one")
index, observer = execution.add_local_slave(local_slave=slave), CosimObserver.create_last_value()
execution.add_observer(observer=observer)
assert execution.step(step_count=30)
references = {here.references([output])}
print("value", observer.last_real_values(slave_index=index, variable_references=references)[0])
"""
    printed = subprocess.check_output([sys.executable, "-c", script])
    assert float(re.search(rb"value (.*)", printed)[1]) == pytest.approx(
        here.get(output)[0], rel=1e-6
    )


def test_a_users_force_module_and_an_odd_name_go_inside(tmp_path, monkeypatch, simulate):
    monkeypatch.chdir(tmp_path)
    changes = ["duration=0.5", 'loads=[{name="<script>&", fz=0}]']
    arguments = [
        "fmu",
        "m113-own-soil",
        "--part",
        "vehicle",
        "-o",
        "a.fmu",
        "--platform",
        own_platform(),
    ]
    with pytest.raises(SystemExit) as stop:
        main([*arguments, *itertools.chain(*(("--set", each) for each in changes))])
    assert stop.value.code == 0
    assert validate_fmu("a.fmu") == []
    names = [each.name for each in fmpy.read_model_description("a.fmu").modelVariables]
    assert "command.'<script>&'.fz" in names
    found, own = fmpy.simulate_fmu("a.fmu"), simulate("m113-own-soil", *changes)
    assert found["left.sinkage"][-1] == pytest.approx(own["left.sinkage"][-1], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--part", "track", "--track", "lft", "-o", "a.fmu"], "left"),
        (["--part", "system", "-o", "a.fmu"], ".ssp"),
        (["--part", "host", "-o", "nowhere/a.fmu"], "no such folder"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(["fmu", "m113-acceleration", *arguments])
    assert (stop.value.code, words in capsys.readouterr().err) == (2, True)


@pytest.mark.parametrize("soil", ["rigid", "dry_sand"])
def test_a_vehicle_with_strings_matches_a_run(tmp_path, soil):
    changes = {"track.chain": "string", "duration": 3, "terrain.soil": soil}
    scenario, path = grouser.load("dozer-v-ditch", changes), tmp_path / "strings.fmu"
    export(scenario, "vehicle", path, version=2, track=None, platforms=[own_platform()])
    assert validate_fmu(str(path)) == []
    found, own = fmpy.simulate_fmu(str(path), output_interval=0.01), grouser.run(scenario)
    assert found["chassis.x"][-1] == pytest.approx(own["chassis.x"][-1], abs=1e-4)
    assert found["left.tension.mean"].mean() == pytest.approx(own["left.tension.mean"].mean(), 5e-3)
    slippery = {"friction": 0.02} if soil == "rigid" else {"soil.friction_angle": 0.02}
    other = fmpy.simulate_fmu(str(path), start_values=slippery)
    assert other["chassis.x"][-1] < 0.7 * found["chassis.x"][-1]
    with pytest.raises(grouser.InputError, match="part of its host"):
        export(scenario, "host", path, version=2, track=None, platforms=[own_platform()])
