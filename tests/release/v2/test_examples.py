"""The scenarios and vehicles of release 0.2.0 assemble, and give all that they gave."""

import pytest

import grouser
from grouser.cli.entry import main

QUICK = ["carrier-trailer", "snowmobile-turn", "dozer-dozing", "excavator-trench"]
OTHERS = """
    articulated-bend carrier-half-round challenger55-drawbar double-pin-step dozer-v-ditch
    excavator-slew hamed-m113-turn hamed-m113 hd2-snow high-drive-dozer-implements lee-step
    loader-bump m113-acceleration m113-lane-change m113-mujoco m113-own-soil maxxii-turn
    robot-kerb rover-urdf tractor-pull wallin-m113
"""


def check(path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["check", str(path), "-o", str(path.with_suffix(".svg"))])
    assert stop.value.code == 0
    return capsys.readouterr().out


def test_its_scenarios_assemble(stored, capsys):
    files = sorted((stored / "examples").glob("*.toml"))
    assert {each.stem for each in files} == {*QUICK, *OTHERS.split()}
    assert [each.stem for each in files if "All is well." not in check(each, capsys)] == []


def test_its_vehicles_assemble_with_their_masses(stored, released, capsys):
    masses, scenario = released("masses"), stored / "standing.toml"
    assert len(masses) == 17
    for name, mass in masses.items():
        scenario.write_text(f'vehicle = "examples/vehicles/{name}.toml"\nduration = 1')
        assert f"{mass} kg" in check(scenario, capsys), name


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in OTHERS.split())]
)
def test_its_scenarios_keep_their_channels_and_frame_fields(stored, released, name):
    changes, then = {"duration": 0.02, "solver.mode": "inline"}, released("outputs")[name]
    results = grouser.run(grouser.load(stored / f"examples/{name}.toml", changes))
    fields = {k: [unit, *results.frames(k).shape[1:]] for k, unit in results.frame_units.items()}
    assert [k for k, unit in then["channels"].items() if results.units.get(k) != unit] == []
    bodies, earlier = fields["bodies.pose"][1], then["fields"]["bodies.pose"][1]
    fields["bodies.pose"][1] = min(bodies, earlier)  # a shipped vehicle may gain a wheel
    assert [k for k, kind in then["fields"].items() if fields.get(k) != kind] == []
