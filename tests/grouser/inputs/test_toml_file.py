from typing import Annotated, Literal

import pytest
from pydantic import Field, model_validator

from grouser.inputs.toml_file import apply_overrides, read_toml, validate
from mechanics.errors import InputError
from mechanics.units import Length, Point, Spec, Time


class Step(Spec):
    shape: Literal["step"]
    height: Length = 0.1


class Ditch(Spec):
    shape: Literal["v_ditch"]
    depth: Length = 1.0
    width: Length = 4.0

    @model_validator(mode="after")
    def check(self, info):
        if self.depth > self.width * (info.context or {}).get("steepest", 1):
            raise ValueError("depth must be less than width")
        return self


class Soil(Spec):
    cohesion: float


class Wheel(Spec):
    radius: Annotated[Length, Field(gt=0)] = 0.3
    center: Point = (0, 0, 0)


class Scenario(Spec):
    duration: Time
    terrain: Annotated[Step | Ditch, Field(discriminator="shape")] | None = None
    soil: Literal["rigid", "dry_sand"] | Soil = "rigid"
    wheels: tuple[Wheel, ...] = Field((Wheel(),), min_length=1)
    tracks: dict[str, list[Wheel]] = Field(default_factory=dict)
    speed: Length | list[tuple[Time, Length]] | Soil = 0.0


def problems(data):
    with pytest.raises(InputError) as caught:
        validate(Scenario, data, "a.toml")
    return str(caught.value).splitlines()


@pytest.mark.parametrize(
    ("override", "line"),
    [
        ("duration=3 kg", "duration: found '3 kg'. 'kg' cannot be converted to s."),
        ("terain=1", "terain: unknown key. Did you mean 'terrain'?"),
        (
            "terrain={shape='v_ditch',dept=1}",
            "terrain.dept: unknown key. Did you mean 'depth'?",
        ),
        (
            "terrain={shape='step',depth=1}",
            "terrain.depth: unknown key. Choose from: shape, height.",
        ),
        ("terrain.shape=vditch", "terrain.shape: found 'vditch'. Did you mean 'v_ditch'?"),
        ("terrain.depth=1", "terrain.shape: missing. Add it. Choose from: step, v_ditch."),
        ("terrain={shape='v_ditch',depth=9}", "terrain: depth must be less than width."),
        ("soil=drysand", "soil: found 'drysand'. Did you mean 'dry_sand'? Or: Expected a table."),
        ("soil.cohesion=[1]", "soil.cohesion: found [1]. Expected a number."),
        ("wheels=[{radius=-1}]", "wheels[0].radius: found -1. It should be greater than 0."),
        ("wheels=[{center=[1,2]}]", "wheels[0].center[2]: missing. Add it."),
        ("tracks.left=[{},{radus=1}]", "tracks.left[1].radus: unknown key. Did you mean 'radius'?"),
        ("speed=[[0,0],[1,'2 s']]", "speed[1][1]: found '2 s'. 's' cannot be converted to m."),
        ("speed={cohesion=1,cohesio=1}", "speed.cohesio: unknown key. Did you mean 'cohesion'?"),
    ],
)
def test_a_problem_names_file_key_value_and_fix(override, line):
    assert problems(apply_overrides({"duration": 1}, [override])) == [f"a.toml: {line}"]


def test_all_problems_are_listed():
    lines = problems({"wheels": 3, "zzz": 1})
    assert [line.split(": ")[1] for line in lines] == ["duration", "wheels", "zzz"]


def test_validators_get_the_context():
    data = {"duration": "5 ms", "terrain": {"shape": "v_ditch", "depth": 9}}
    assert validate(Scenario, data, "a.toml", {"steepest": 3}).duration == 0.005


def test_overrides_change_a_copy():
    data = {"wheels": [{"radius": 1}, {"radius": 2}]}
    overrides = ["wheels.1.radius=3", "wheels[0].radius=4", "a.b=[[0,0],[2,5]]", "duration=5 s"]
    assert apply_overrides(data, overrides) == {
        "wheels": [{"radius": 4}, {"radius": 3}],
        "a": {"b": [[0, 0], [2, 5]]},
        "duration": "5 s",
    }
    assert data == {"wheels": [{"radius": 1}, {"radius": 2}]}


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("duration", "KEY=VALUE"),
        ("a..b=1", "KEY=VALUE"),
        ("wheels.1=1", "no item '1'"),
        ("soil.cohesion=1", "not a table"),
        ("a=[[0,0]", "brackets"),
    ],
)
def test_bad_overrides_are_refused(override, cause):
    with pytest.raises(InputError, match=cause):
        apply_overrides({"wheels": [0], "soil": "rigid"}, [override])


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("duration = 10 s", "in quotes"),
        ("vehicle = m113", "in quotes"),
        ("friction = 0,9", "with a point"),
        (r'file = "C:\Users\site.obj"', "forward slashes"),
        ("vehicle = “m113”", "curly"),
    ],
)
def test_bad_syntax_gets_its_line_and_advice(tmp_path, line, advice):
    (tmp_path / "a.toml").write_text(f"# note\n{line}", encoding="utf-8")
    with pytest.raises(InputError, match=rf"(?s)a\.toml.*line 2.*{advice}"):
        read_toml(tmp_path / "a.toml")
