"""Units as FMI defines them: powers of the SI's base units."""

import math
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from mechanics.units import has_unit, in_base_units, to_si

BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_RELATIVE = "relativeQuantity"


def fmi_name(unit: str) -> str:
    """`kg*m^2` as Modelica writes it: `kg.m2`."""
    return unit.replace("*", ".").replace("^", "") or "1"


def base_powers(unit: str) -> dict[str, int]:
    """Raises ValueError unless it is a coherent SI unit."""
    size, powers = in_base_units(unit)
    if not math.isclose(size, 1) or any(k not in BASES or n % 1 for k, n in powers.items()):
        raise ValueError(f"'{unit}' is not a product of whole powers of the SI's base units")
    return {base: int(powers[base]) for base in BASES if base in powers}


def fits(name: str, base: Any, si_unit: str) -> bool:
    """Whether a unit with this `BaseUnit` measures the same. A count is no angle."""
    try:
        wanted = base_powers(si_unit)
    except ValueError:  # a force module may give its channel any unit
        return False
    if any(getattr(base, each) != wanted.get(each, 0) for each in BASES if each != "rad"):
        return False
    # Some tools leave the radian out of a BaseUnit, so the unit's name may tell instead.
    is_named = has_unit(f"1 {name}", si_unit) and math.isclose(
        to_si(f"1 {name}", si_unit), float(base.factor), rel_tol=1e-4
    )
    return bool(base.rad == wanted.get("rad", 0) or is_named)


def relative_quantities(fmu: str) -> dict[str, bool]:
    """Whether each variable that says so is one, and takes no offset. FMPy does not read that."""
    if Path(fmu).is_dir():
        text = Path(fmu, "modelDescription.xml").read_bytes()
    else:
        text = zipfile.Path(fmu, "modelDescription.xml").read_bytes()
    variables = (
        ElementTree.fromstring(text).findall("ModelVariables/*")
        if _RELATIVE.encode() in text
        else []
    )
    return {
        variable.attrib["name"]: each.get(_RELATIVE) in ("true", "1")
        for variable in variables
        for each in variable.iter()
        if _RELATIVE in each.attrib
    }
