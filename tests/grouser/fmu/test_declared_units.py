"""An imported FMU's units are converted as FMI defines them, or refused."""

import math
import zipfile

import fmpy
import numpy as np
import pytest

from adapters.fmi.mapping import Description, FmuSpec, Wanted


def sent(folder, name, base, ours, more=""):
    """For one of our unit; or the fault."""
    with zipfile.ZipFile(folder / "a.fmu", "w") as fmu:
        fmu.writestr(f"binaries/{fmpy.platform}/a{fmpy.sharedLibraryExtension}", "")
        fmu.writestr(
            "modelDescription.xml",
            f"""<fmiModelDescription fmiVersion="2.0" modelName="a" guid="a">
            <CoSimulation modelIdentifier="a"/><UnitDefinitions><Unit name="{name}">
            {base and f"<BaseUnit {base}/>"}</Unit></UnitDefinitions><ModelVariables>
            <ScalarVariable name="x" valueReference="0" causality="input">
            <Real start="0" unit="{name}" {more}/></ScalarVariable></ModelVariables>
            <ModelStructure/></fmiModelDescription>""",
        )
    read = Description(FmuSpec(file=str(folder / "a.fmu")))
    bound = read.bind([Wanted("ours", "x", ours)], ("input",))
    return read.faults[0] if read.faults else np.frombuffer(bound.to_fmu(np.ones(1)))[0]


@pytest.mark.parametrize(
    ("name", "base", "ours"),
    [
        ("1/min", f's="-1" factor="{1 / 60}"', "rad/s"),
        ("Hz", 's="-1"', "rad/s"),
        ("rpm", f's="-1" factor="{1 / 60}"', "rad/s"),
        ("deg", f'rad="1" factor="{math.pi / 180}"', ""),
        ("1", 'factor="1"', "rad"),
    ],
)
def test_a_count_is_no_angle(tmp_path, name, base, ours):
    assert f"'{name}' cannot be converted" in sent(tmp_path, name, base, ours)


@pytest.mark.parametrize("radian", ['rad="1"', ""])
def test_revolutions_are_an_angle_with_the_radian_or_without(tmp_path, radian):
    base = f's="-1" {radian} factor="{math.pi / 30}"'
    assert sent(tmp_path, "rev/min", base, "rad/s") == pytest.approx(30 / math.pi)


@pytest.mark.parametrize("base", ['K="1" offset="273.15"', ""])
def test_a_relative_quantity_has_no_offset(tmp_path, base):
    assert sent(tmp_path, "degC", base, "K") == pytest.approx(-272.15)
    assert sent(tmp_path, "degC", base, "K", 'relativeQuantity="true"') == 1
