"""Every number of a scenario or a vehicle takes a unit."""

import typing
from contextlib import suppress

import pytest
from pydantic import BaseModel, BeforeValidator, ValidationError

from grouser.inputs.schedule import schedule
from grouser.scenario.scenario import load_scenario
from grouser.scenario.schema import SPECS

NO_QUANTITIES = {"Body.axis", "Body.orientation", "UrdfFile.arguments"}
# Their units follow other keys, so their whole tables convert them.
UNITS = ["m", "rad", "N", "N*m", "N/m", "N*m/rad", "N*s/m", "N*m*s/rad", "N/m^2", "N/m^3"]
VALUES = [f"2 {unit}" for unit in UNITS] + [
    [[0, 0], [f"2 {x}", f"2 {y}"]] for x in ("m", "rad", "m/s", "rad/s") for y in ("N", "N*m")
]
VALUES.append([["2 s", "speed", "2 m/s"]])


def bare_floats(kind, key, seen, converted=False):
    """(table, key) for each number that no validator of its own converts."""
    if kind is float and not converted:
        yield key
    elif isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
        seen.add(kind)
        for name, field in kind.model_fields.items():
            yield from bare_floats(field.rebuild_annotation(), (kind, name), seen)
    parts = typing.get_args(kind)
    converted |= any(isinstance(each, BeforeValidator | type(schedule(""))) for each in parts)
    for part in parts:
        yield from bare_floats(part, key, seen, converted)


def takes_a_unit(table, key):
    for value in VALUES:
        given = {key: value} | ({"base": "dry_sand", "n": 1} if key in ("kc", "kphi") else {})
        with suppress(ValidationError):
            return bool(table(**given))
        with pytest.raises(ValidationError) as caught:
            table(**given)
        errors = caught.value.errors()
        if not any(key in each["loc"] or "expected" in each["msg"].lower() for each in errors):
            return True
    return False


def test_no_key_is_a_bare_number():
    seen = set()
    bare = {key for spec in SPECS.values() for key in bare_floats(spec, None, seen)}
    assert len(seen) > 60
    assert {f"{t.__name__}.{key}" for t, key in bare if not takes_a_unit(t, key)} == NO_QUANTITIES


def test_a_motors_limit_takes_the_unit_of_its_joint():
    motors = 'vehicle.motors=[{name="pan", joint="pan", limit="2 lbf*ft"}]'
    found = load_scenario("rover-urdf", [motors]).machine.host.motors
    assert next(each.limit for each in found if each.name == "pan") == pytest.approx(2.71164, 1e-5)
