"""A unit means the same wherever it is written. The values are those of NIST SP 811."""

import tomllib
from math import pi
from types import SimpleNamespace
from typing import Annotated

import pytest
from pydantic import create_model

from adapters.fmi.units import base_powers
from grouser.inputs.table import Columns
from grouser.simulation.simulation import Simulation
from mechanics.errors import InputError
from mechanics.units import Spec, to_si, unit

SPELLINGS = [
    (("km/h", "kmh", "KMH", "kmph", "kph", "km_h", "km_per_h"), "m/s", 1 / 3.6),
    (("mps", "m_s", "m.s-1"), "m/s", 1),
    (("mph",), "m/s", 0.44704),
    (("fps", "ft/s"), "m/s", 0.3048),
    (("kts", "knots"), "m/s", 1852 / 3600),
    (("rpm", "RPM", "rev/min", "r/min", "U/min", "rev_per_min"), "rad/s", pi / 30),
    (("rev/s", "rps"), "rad/s", 2 * pi),
    (("dps", "deg/s", "°/s", "deg_s"), "rad/s", pi / 180),
    (("m/s2", "m/s^2", "m/s²", "mps2", "m s-2"), "m/s^2", 1),
    (("g", "G"), "m/s^2", 9.80665),
    (("g",), "kg", 1e-3),
    (("Nm", "nm", "N.m", "N m", "N_m", "N·m"), "N*m", 1),
    (("ft-lbf", "lbf_ft", "lb-ft"), "N*m", 1.355818),
    (("nm",), "m", 1e-9),
    (("ms", "millis", "msec"), "s", 1e-3),
    (("kg.m2", "kg*m^2"), "kg*m^2", 1),
    (("psi", "PSI"), "Pa", 6894.757),
    (("%", "pct", "percent"), "", 0.01),
]


def in_toml(spelling, si_unit):
    spec = create_model("One", __base__=Spec, value=(Annotated[float, unit(si_unit)], ...))
    return spec(**tomllib.loads(f'value = "2 {spelling}"')).value


def in_a_header(spelling, si_unit):
    return Columns("a.csv", f"time,value [{spelling}]\n0,2").column(1, si_unit)[0]


def in_a_row_of_units(spelling, si_unit):
    return Columns("a.csv", f"time,value\ns,{spelling}\n0,2").column("value", si_unit)[0]


def in_a_cell(spelling, si_unit):
    return Columns("a.csv", f"time,step,value\n0,0,2 {spelling}").column(2, si_unit)[0]


def in_a_curve(spelling, si_unit):
    return to_si(Columns("a.csv", f"x,y [{spelling}]\n0,2").as_written()[0][1], si_unit)


def as_an_input(spelling, si_unit):
    given = {}
    vehicle = SimpleNamespace(drive=SimpleNamespace(set_input=given.__setitem__))
    member = SimpleNamespace(vehicle=vehicle)
    simulation = SimpleNamespace(inputs={"u": si_unit}, owner_of=lambda name: (member, name))
    Simulation.set_input(simulation, "u", f"2 {spelling}")
    return given["u"]


everywhere = pytest.mark.parametrize(
    "read", [in_toml, in_a_header, in_a_row_of_units, in_a_cell, in_a_curve, as_an_input]
)


@everywhere
@pytest.mark.parametrize(("spellings", "si_unit", "size"), SPELLINGS)
def test_a_spelling_means_the_same_everywhere(read, spellings, si_unit, size):
    found = {each: read(each, si_unit) for each in spellings}
    assert found == pytest.approx(dict.fromkeys(spellings, 2 * size), rel=1e-6, abs=0)


@everywhere
@pytest.mark.parametrize(
    ("spelling", "si_unit"),
    [("ms", "m/s"), ("Nm", "m"), ("m*s", "s"), ("rad*s", "rad/s"), ("Hz", "rad/s"), ("deg", "")],
)
def test_a_unit_of_another_dimension_is_refused_everywhere(read, spelling, si_unit):
    with pytest.raises((ValueError, InputError), match="cannot be"):
        read(spelling, si_unit)


@pytest.mark.parametrize("name", ["speed_ms", "SpeedMs"])
def test_a_name_may_leave_out_the_slash(name):
    table = Columns("a.csv", f"time_ms,{name}\n500,2")
    assert (table.column(0, "s")[0], table.column(1, "m/s")[0]) == (0.5, 2)


def test_a_row_of_shorthands_holds_units_and_a_header_with_one_does_not():
    assert Columns("a.csv", "time,speed\nmillis,kmh\n0,36").column("speed", "m/s") == pytest.approx(
        [10]
    )
    assert Columns("a.csv", "logger,A\nmillis,speed\n0,36").labels == ["millis", "speed"]


def test_an_fmu_s_units_are_in_base_units():
    assert base_powers("N*m*s/rad") == {"kg": 1, "m": 2, "s": -1, "rad": -1}
    assert base_powers("W/(m*K)") == {"kg": 1, "m": 1, "s": -3, "K": -1}
    assert base_powers("") == {}
    with pytest.raises(ValueError, match="'kN' is not"):
        base_powers("kN")
