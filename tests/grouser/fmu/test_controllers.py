"""Imported engines and controllers: how they are wired, stepped, listened to and ended."""

import os
import runpy
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import fmpy
import numpy as np
import psutil
import pytest
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi3 import FMU3Slave
from fmpy.validation import validate_fmu

import grouser
from adapters.fmi.mapping import FmuSpec, Wanted
from grouser.coupling import connections
from grouser.coupling.fmu_parts import _steps_in
from grouser.coupling.fmu_process import ImportedFmu, describe
from grouser.report.motion import track_channels
from grouser.scenario import shipped
from grouser.simulation import checkpoint

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the probe makes POSIX calls")

WARNS, FAILS, CRASHES, SPAWNS, READS_INPUT = range(1, 6)
REALS = {"u": "input", "v": "input"}
REALS |= dict.fromkeys(["y", "echo", "last_step", "clock", "integral", "total"], "output")
REALS |= dict.fromkeys(["gain", "bias", "sleep", "fault"], "parameter")
VARIES = 'canHandleVariableCommunicationStepSize="true"'
TOOL = '#!/bin/sh\nsleep 600 &\necho $! >> "$1"\n'
ITEMS = '<Item name="eco" value="1"/><Item name="sport" value="3"/>'
UNITS = """<UnitDefinitions>
<Unit name="kN.m"><BaseUnit kg="1" m="2" s="-2" factor="1000"/></Unit>
<Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit><Unit name="K"><BaseUnit K="1"/></Unit>
</UnitDefinitions>"""


def description_of(version, abilities, default_step, attributes):
    def variable(kind, name, reference, causality, more=""):
        head = f'name="{name}" valueReference="{reference}" causality="{causality}"'
        head += ' variability="fixed"' * causality.endswith("arameter")
        if version == 3:
            return f"<{kind.replace('Real', 'Float64')} {head} {more}/>"
        return f"<ScalarVariable {head}><{kind} {more}/></ScalarVariable>"

    variables = [
        variable("Real", name, number, causality, attributes.get(name, ""))
        for number, (name, causality) in enumerate(REALS.items())
    ]
    variables.append(variable("Enumeration", "mode", 12, "parameter", 'declaredType="Mode"'))
    variables.append(variable("String", "diary", 20, "parameter"))
    types = f'<SimpleType name="Mode"><Enumeration>{ITEMS}</Enumeration></SimpleType>'
    state = 'canGetAndSetFMUstate="true" canSerializeFMUstate="true"'
    if version == 3:
        types = f'<EnumerationType name="Mode">{ITEMS}</EnumerationType>'
        state = state.replace("state", "State")
        variables.append(variable("UInt64", "size", 13, "structuralParameter", 'start="2"'))
        variables.append(
            '<Float64 name="weights" valueReference="14" causality="parameter" start="1 1">'
            '<Dimension valueReference="13"/></Float64>'
        )
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="probe" guid="1"
        instantiationToken="1"><CoSimulation modelIdentifier="probe" {state} {abilities}/>{UNITS}
        <TypeDefinitions>{types}</TypeDefinitions><DefaultExperiment stepSize="{default_step}"/>
        <ModelVariables>{"".join(variables)}</ModelVariables><ModelStructure/>
        </fmiModelDescription>"""


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    """Makes an FMU of probe.c. Keywords are attributes of its variables."""
    folder = tmp_path_factory.mktemp("probe")
    calls = [name for name in dir(FMU2Slave) + dir(FMU3Slave) if name[:4] in ("fmi2", "fmi3")]
    refusals = (f"__attribute__((weak)) int {name}(void) {{ return 3; }}\n" for name in calls)
    (folder / "others.c").write_text("".join(refusals))
    sources = [Path(__file__).with_name("probe.c"), folder / "others.c"]
    compiler = [sys.executable, "-m", "ziglang", "cc", "-shared", "-O2", "-w"]
    subprocess.run([*compiler, *sources, "-o", folder / "library"], check=True)

    def make(version=2, abilities=VARIES, default_step=1.0, **attributes):
        path = tmp_path_factory.mktemp("fmu") / "probe.fmu"
        platform = fmpy.platform if version == 2 else fmpy.platform_tuple
        with zipfile.ZipFile(path, "w") as archive:
            text = description_of(version, abilities, default_step, attributes)
            archive.writestr("modelDescription.xml", text)
            library = f"binaries/{platform}/probe{fmpy.sharedLibraryExtension}"
            archive.write(folder / "library", library)
            archive.writestr("resources/tool", TOOL)  # as if from Windows, with no execute bit
            marked = zipfile.ZipInfo("resources/marked")
            marked.external_attr = 0o755 << 16
            archive.writestr(marked, "exit 0")
        return str(path)

    return make


def imported(file, **parameters):
    description = describe(FmuSpec(file=file, parameters=parameters), "here")
    outputs = [Wanted(name, name, None) for name in ("total", "y")]
    return ImportedFmu(description, "here", [Wanted("u", "u", None)], outputs)


def step(fmu, count, first=0):
    for number in range(first, first + count):
        fmu.start_step(number, 1.0)
        fmu.finish_step()


def driven(controllers, duration=0.06, **changes):
    own = {"duration": duration, "solver.mode": "inline", "fmu.controllers": controllers}
    return grouser.load("carrier-half-round", own | {"start.speed": 0, "drive": {}} | changes)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture(scope="module")
def wired(probe):
    """Two FMUs in a row between the driver and the sprockets, and a third that steers."""
    fixed = probe(2, "", 0.0025, v='unit="degC"', echo='unit="degC"')
    internal = probe(3, f'{VARIES} fixedInternalStepSize="0.004"', y='unit="kN.m"', v='unit="K"')
    controllers = [
        {
            "file": fixed,
            "name": "pedal",
            "inputs": {"u": "command.throttle"},
            "schedules": {"v": [[0, 293.15], ["100 ms", 393.15]]},
        },
        {
            "file": internal,
            "parameters": {"gain": 2},
            "inputs": {"u": "fmu.pedal.y", "v": "fmu.pedal.echo"},
            "outputs": {"y": ["left.sprocket_torque", "right.sprocket_torque"]},
        },
        {
            "file": probe(),
            "step": "0.25 ms",
            "parameters": {"gain": 0, "bias": 1.0000001, "fault": WARNS},
            "inputs": {"u": "left.sprocket.torque"},
            "outputs": {"y": "steering"},
        },
    ]
    scenario = driven(controllers, drive={"throttle": [[0, 0], [0.1, 1]]})
    return scenario, grouser.run(scenario)


def test_inputs_come_from_the_driver_a_schedule_and_another_fmu(wired):
    _, found = wired
    begun = found.time[1:] - 0.0025  # the last step of the first FMU
    np.testing.assert_allclose(found["fmu.pedal.y"][1:], begun / 0.1)
    np.testing.assert_allclose(found["fmu.pedal.echo"][1:], 293.15 + begun * 1000)
    assert (found.units["fmu.pedal.echo"], found.units["fmu.probe.y"]) == ("K", "N*m")
    # The second's step from 48 ms reads the first's from 47.5 ms, which covers that instant.
    assert found["fmu.probe.echo"][-2] == pytest.approx(273.15 + 20 + 47.5)


def test_an_output_feeds_several_inputs(wired):
    _, found = wired
    # Of the last 10 ms, six lie in the step from 48 ms, and four in that from 56 ms.
    mean = 2e3 * (0.6 * 0.475 + 0.4 * 0.55)
    for side in ("left", "right"):
        assert found[f"{side}.sprocket.torque"][-1] == pytest.approx(mean)


def test_each_fmu_has_its_own_step(wired):
    _, found = wired
    for name, own in {"pedal": 0.0025, "probe": 0.008, "probe_2": 0.00025}.items():
        np.testing.assert_allclose(found[f"fmu.{name}.last_step"][1:], own)
        ahead = found[f"fmu.{name}.clock"] - found.time
        assert ahead.min() > -1e-9 and ahead.max() < own


def test_a_mean_spans_the_step_of_whoever_reads_it(wired):
    _, found = wired
    impulse = found["left.sprocket.torque"][1:].sum() * 0.01
    last = found["fmu.probe.y"][-1] * 1e-3  # of the exchange that the FMU has not yet seen
    at_rest = found["left.sprocket.torque"][0] * 1e-3
    assert found["fmu.probe_2.integral"][-1] == pytest.approx(impulse - last + at_rest)


def test_a_rounding_error_outside_a_range_is_forgiven(wired, probe):
    assert wired[1]["driver.steering"][-1] == 1
    with closing(imported(probe(u='min="0" max="1"'))) as fmu:
        fmu.inputs[0] = 1.0000001
        fmu.open()
        assert fmu.outputs[1] == 1
    controller = {"file": probe(), "parameters": {"bias": 1.01}, "outputs": {"y": "throttle"}}
    with pytest.raises(grouser.RunError, match=r"probe\.fmu at 0 s: .*found 1\.01"):
        grouser.run(driven([controller]))


def test_every_warning_reaches_the_summary(wired):
    warnings = [each for each in wired[1].summary["warnings"] if each.startswith("probe_2 ")]
    assert warnings[0] == "probe_2 (probe.fmu) at 0 s: the filter is clogged (240 times)"
    assert warnings[-2].endswith("oil is at 0.00175 bar (and 232 more with other numbers)")
    assert warnings[-1].endswith("stopped hot") and len(warnings) == 10


def test_a_run_resumes_between_the_steps_of_its_fmus(wired, tmp_path, assert_same_results):
    def interrupt(simulation):
        if simulation.time == 0.03:
            raise KeyboardInterrupt

    scenario = grouser.build(**wired[0].resolved() | {"output": {"checkpoint_interval": 1e-9}})
    with suppress(KeyboardInterrupt, grouser.RunError):
        grouser.run(scenario, tmp_path, driver=interrupt)
    assert grouser.Results(tmp_path).summary["status"] == "interrupted"
    resumed = grouser.resume(tmp_path, driver=lambda _: None)
    assert_same_results(resumed, wired[1])
    assert resumed.summary["warnings"] == wired[1].summary["warnings"]


def test_a_run_of_the_first_release_resumes_with_the_channels_that_it_had(probe, tmp_path):
    def interrupt(simulation):
        if simulation.time == 0.02:
            raise KeyboardInterrupt

    (tmp_path / "oil.csv").write_text("time,oil\n0,0\n1,100\n")
    controller = {
        "file": probe(),
        "units": {"u": "degC"},
        "schedules": {"u": str(tmp_path / "oil.csv")},
        "outputs": {"y": "left.sprocket_torque"},
    }
    output, folder = {"fmus": False, "checkpoint_interval": 1e-9}, tmp_path / "out"
    with suppress(KeyboardInterrupt, grouser.RunError):
        grouser.run(driven([controller], 0.04, output=output), folder, driver=interrupt)
    inputs, stored = folder / "resolved-inputs.toml", checkpoint.read_checkpoint(folder)
    inputs.write_text(inputs.read_text().replace("fmus = false", ""))
    (state,) = stored.snapshot.foreign
    stored.snapshot.foreign[0] = {"state": state["state"], "outputs": state["outputs"][:8]}
    checkpoint.write_checkpoint(folder, stored)
    found = grouser.resume(folder, driver=lambda _: None)
    np.testing.assert_allclose(found["left.sprocket.torque"][1:], np.arange(4) - 273.15)
    assert "fmu.probe.y" not in found


def test_an_output_is_not_taken_for_a_channel_of_a_track():
    assert track_channels({"left.slip": 1, "fmu.clutch.slip": 2}, "slip") == {"left": 1}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"inputs": {"u": "command.throtle"}}, r"inputs\.u: .*'command\.throttle'\?"),
        ({"inputs": {"u": "fmu.probe.ecko"}}, r"'fmu\.probe\.echo'\?"),
        ({"schedules": {"u": "3 kN"}}, r"schedules\.u: .*give that in `units`"),
        ({"schedules": {"u": 1}, "inputs": {"u": "chassis.x"}}, "not both"),
        ({"step": "3 ms"}, r"step: found 0\.003 s: expected a multiple of 0\.002 s"),
    ],
)
def test_wiring_that_does_not_fit_is_refused(probe, keys, words):
    with pytest.raises(grouser.InputError, match=words):
        grouser.Simulation(driven([{"file": probe(3, 'fixedInternalStepSize="0.002"')} | keys]))


def test_the_step_of_a_host_or_a_track_must_divide_the_exchange(probe):
    def steps(file, **keys):
        return _steps_in(1e-3, describe(FmuSpec(file=file, **keys), "here"), "here")

    assert (steps(probe()), steps(probe(), step=5e-4), steps(probe(2, "", 1e-4))) == (1, 2, 10)
    with pytest.raises(grouser.InputError, match=r"solver\.exchange_interval a multiple"):
        steps(probe(3, 'fixedInternalStepSize="0.0003"'))


@pytest.mark.parametrize(
    ("version", "more", "total"),
    [(2, {}, 6), (3, {"size": 4, "weights": [1, 2, 3, 4], "weights[2]": 12}, 60)],
)
def test_parameters_of_every_kind_are_set_and_it_is_terminated_and_freed(
    probe, tmp_path, version, more, total
):
    diary = tmp_path / "Tagebuch-ä"
    with closing(imported(probe(version), diary=str(diary), mode="sport", **more)) as fmu:
        fmu.open()
        assert fmu.outputs[0] == total
    assert diary.read_text().split() == ["terminated", "freed"]


def test_every_parameter_that_does_not_fit_is_named(probe):
    with pytest.raises(grouser.InputError) as error:
        imported(probe(3), mode="race", diary=3, gain="high", weights=[1, 2, 3], gian=[1, 2])
    for words in ("one of eco, sport", "a text", "expected a number", "expected 2", "'gain'?"):
        assert words in str(error.value)
    with pytest.raises(grouser.InputError, match="the size of weights"):
        imported(probe(3), size=2.5)


def test_a_bundled_program_runs_and_is_not_left_behind(probe, tmp_path):
    with closing(imported(probe(), diary=str(tmp_path / "diary"), fault=SPAWNS)) as fmu:
        fmu.open()
        child, folder = int((tmp_path / "diary").read_text()), fmu._folder.path
        assert not is_gone(child) and os.access(folder / "fmu/resources/marked", os.X_OK)
    wait_for(lambda: is_gone(child))
    assert not folder.exists()


def test_it_ends_as_well_when_its_run_is_killed(probe, tmp_path):
    diary = tmp_path / "diary"
    with closing(imported(probe(), diary=str(diary), fault=SPAWNS)) as fmu:
        fmu.open()
        process = fmu._connection.process
        with open(os.devnull, "wb") as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), process.stdin.fileno())  # the pipe closes, as in a death
        process.wait(30)
        child, *calls = diary.read_text().split()
        assert calls == ["terminated", "freed"] and not fmu._folder.path.exists()
        wait_for(lambda: is_gone(int(child)))


def test_no_thread_holds_the_standard_input_of_its_library(probe, tmp_path):
    with closing(imported(probe(), diary=str(tmp_path / "diary"), fault=READS_INPUT)) as fmu:
        fmu.open()
        assert (tmp_path / "diary").read_text() == "no input\n"


def test_a_step_may_take_longer_than_a_track_may_be_silent(probe, monkeypatch):
    monkeypatch.setattr(connections, "_SILENT_WAITS", 1)
    with closing(imported(probe(), sleep=0.8, bias=7)) as fmu:
        fmu.open()
        step(fmu, 1)
        assert fmu.outputs[1] == 7


@pytest.mark.parametrize("version", [2, 3])
def test_a_failure_shows_its_first_cause_and_its_last(probe, tmp_path, version):
    with closing(imported(probe(version), diary=str(tmp_path / "diary"), fault=FAILS)) as fmu:
        fmu.open()
        with pytest.raises(grouser.RunError) as error:
            step(fmu, 2)
    lines = [line.strip() for line in str(error.value).splitlines()]
    assert {"the pump cavitates", "the solver gave up"} < set(lines) and len(lines) < 10
    assert lines[-1] == "Its first warning, at 0 s: the filter is clogged"
    assert (tmp_path / "diary").read_text() == "freed\n"  # FMI allows no more after an error


def test_a_crash_shows_what_was_logged_before_it(probe):
    with closing(imported(probe(), fault=CRASHES)) as fmu:
        fmu.open()
        with pytest.raises(grouser.RunError, match=r"signal 6\n  the table is empty"):
            step(fmu, 1)


@pytest.mark.slow
def test_the_example_engine_drives_the_carrier(tmp_path):
    folder = shutil.copytree(shipped.examples_folder() / "engine_fmu", tmp_path / "example")
    runpy.run_path(str(folder / "build.py"), run_name="__main__")
    assert validate_fmu(str(folder / "engine.fmu")) == []
    changes = {"duration": 4, "solver.mode": "inline"}
    found = grouser.run(grouser.load(folder / "carrier-engine.toml", changes))
    assert found.summary["warnings"] == [] and found["chassis.speed"][-1] > 3
    assert 650 * np.pi / 30 <= found["fmu.engine.speed"].max() < 4000 * np.pi / 30
    # The gears pass on 80 %, and the fluid coupling takes its share as it slips.
    assert 0.3 < found.summary["energy"]["drive_work"] / found["fmu.engine.work"][-1] < 0.8
