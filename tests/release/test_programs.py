"""Programs that were written against the release keep working."""

import json
from importlib import import_module

import msgpack
import pytest

import grouser


def test_every_module_is_where_it_was_with_its_functions_and_classes(stored):
    modules = json.loads((stored / "modules.json").read_text())
    assert len(modules) > 300
    lost = [
        f"{path}.{name}"
        for path, names in modules.items()
        for name in names
        if not hasattr(import_module(path), name)
    ]
    assert lost == []


def test_an_old_path_gives_the_very_module_and_runs_as_a_script(tmp_path, python):
    script = """
import mechanics.kernel, grouser.proving.subject, grouser.remote.spec
from grouser import runner
from grouser.simulation import Simulation
import sys
assert mechanics.kernel is sys.modules["mechanics.compiled.kernel"]
assert grouser.proving.subject is sys.modules["grouser.studies.proving.subject"]
assert runner.Simulation is Simulation is grouser.Simulation
"""
    python(tmp_path, "-c", script)
    (tmp_path / "docs").mkdir()
    python(tmp_path, "-m", "grouser.schema")
    assert "# Key reference" in (tmp_path / "docs/keys.md").read_text(encoding="utf-8")
    with pytest.raises(ModuleNotFoundError, match="absent"):
        import_module("grouser.proving.absent")


def test_the_python_of_its_host_and_results_pages_runs(stored, python, blocks):
    script = "".join(blocks("host")) + "print(host.joint_speed('sprocket'))"
    assert float(python(stored, "-c", script)) == pytest.approx(10.0)
    (stored / "runs").mkdir()
    (stored / "complete").rename(stored / "runs/dozer-v-ditch")
    assert python(stored, "-c", *blocks("results")).endswith(" N\n")


@pytest.mark.slow
def test_the_python_of_its_manual_runs(stored, python, blocks):
    printed = python(stored, "-c", "".join(blocks("python")))
    slow, fast = (float(line.split()[1]) for line in printed.splitlines()[1:])
    assert fast < slow < 0


@pytest.mark.slow
def test_its_tutorial_runs(stored, python, blocks):
    for text in blocks("tutorial", "toml"):
        with (stored / text.split()[1]).open("a", encoding="utf-8") as file:
            file.write(text)
    as_then = "vehicle.default_losses=false", "vehicle.track.link.shoe.grouser_place=-0.4"
    python(
        stored,
        "-m",
        "grouser",
        "run",
        "climb.toml",
        "-o",
        "climb",
        *(f"--set={each}" for each in as_then),
    )
    speed = python(stored, "-c", *blocks("tutorial")).split()[0]
    assert 0.89 < float(speed) < 0.955  # its page, before shear was corrected; and with no slip


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "lines"), [("belt-drive", 16), ("cantilever", 5), ("pendulum", 11)]
)
def test_its_example_scripts_run(stored, python, name, lines):
    printed = python(stored, f"examples/hamed-{name}.py")
    assert len(printed.splitlines()) >= lines and "nan" not in printed


@pytest.mark.slow
def test_its_force_module_runs(stored):
    changes = {"duration": 0.5, "solver.mode": "inline"}
    results = grouser.run(grouser.load(stored / "examples/m113-own-soil.toml", changes))
    carried = results["left.ground.fz"][0] + results["right.ground.fz"][0]
    assert carried == pytest.approx(9.81 * results.summary["total_mass"], rel=0.01)


@pytest.mark.slow
def test_its_fmus_keep_their_variables(stored, lost_variables):
    released = json.loads((stored / "fmu-variables.json").read_text())
    assert released.keys() == {"host", "track", "vehicle"}
    assert lost_variables("m113-acceleration", released) == []


def test_a_track_process_answers_its_messages(stored, assert_answers):
    conversation = msgpack.unpackb((stored / "conversation.msgpack").read_bytes())
    kinds = {request["type"] for request, _ in conversation}
    assert kinds == {"start", "begin", "launch", "save", "load", "step", "ruts"}
    assert_answers(conversation)
