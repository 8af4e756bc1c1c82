"""Quantities: an SI number, or a string with a unit. Every reader's units are parsed here."""

import hashlib
import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from mechanics.cache_folder import cache_folder, read_entry, write_entry

_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![\d.,]).*?|1/.*?)\s*"
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# pint would work out any sum, and a tower of powers takes for ever.
_ARITHMETIC = re.compile(r"\d[\s)]*(\^|\*\*)|(\^|\*\*)\W*\d{3}")
_LONGEST_UNIT = 60
_MOST_KEPT = 3000  # factors, on disk
# Data sheets ignore case, and on a vehicle none of these could mean anything else.
_SPELLINGS = {
    each.lower(): each
    for each in (
        *("mm", "cm", "m", "km", "in", "ft", "kg", "g", "t", "lb", "lbs", "lbf", "s", "ms", "min"),
        *("h", "deg", "rad", "rpm", "mph", "kph", "N", "kN", "Pa", "kPa", "GPa", "psi", "bar", "W"),
        *("kW", "hp", "Nm", "kNm"),
        *("seconds", "minutes", "hours", "hr", "degrees", "percent", "knots"),
    )
} | {"mpa": "MPa", "sec": "s", "ton": "ambiguous", "tons": "ambiguous"}
_SPELLINGS["kmph"] = "kph"  # which pint would read as a thousand mph
# Whole units as loggers and maps write them, in lower case and without separators.
_SHORTHANDS = {
    "kmh": "km/h",
    **{"mps": "m/s", "cms": "cm/s", "mms": "mm/s", "fps": "ft/s", "kt": "knot", "kts": "knot"},
    **dict.fromkeys(("mps2", "ms2"), "m/s^2"),
    **dict.fromkeys(("radps", "rads"), "rad/s"),
    **dict.fromkeys(("dps", "degs", "degps"), "deg/s"),
    **{"pct": "%", "millis": "ms", "micros": "us", "nanos": "ns"},
    **{"nm": "N*m", "knm": "kN*m", "lbfft": "lbf*ft", "ftlbf": "lbf*ft"},
    **{f"international{foot}": "ft" for foot in ("ft", "foot", "feet")},
    **{us + foot: "survey_foot" for us in ("us", "ussurvey") for foot in ("ft", "foot", "feet")},
    **dict.fromkeys(("ftus", "footus"), "survey_foot"),
}
NO_UNIT = ("", "-")  # as a table or a log says that it states none

# Where nothing marks a text as a unit only common ones count, or "track_a" would be in years.
COMMON_UNIT = (
    r"(?:rad|deg|°|m|ft)[/_]?s(?:\^?2|²)"
    r"|(?:rad|deg|°|rev|mm|cm|m|km|ft|in|r|u)(?:[/_]|_per_)(?:s|sec|min|h|hr)"
    r"|kmh|kmph|mps2?|fps|dps|radps|pct|percent|millis|micros|nanos|[uµn]s|[mun]sec"
    r"|k?N[*·._ -]?m|(?:lbf|ft)[*·._ -]?(?:lbf|ft)"
    r"|rpm|rps|ms|s|sec|seconds|min|minutes|hours|deg|degrees|rad|mm|cm|m|in|ft|k?N|lbf?|k?Pa|psi"
    r"|kph|mph|kW|%|°"
)
# These are seldom the name of a column, as "hours" or "in" may be.
_UNIT_SYMBOL = r"(m?s|sec|min|rpm|deg|rad|[mc]?m|k?N.?m?|%|-)(/\w+)?"


class Spec(BaseModel):
    """Validated input, in SI. It cannot be changed, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


@cache
def _registry() -> Any:
    import pint  # noqa: PLC0415 (slow to load, and a track process never needs it)

    registry: Any
    try:  # parsing the definitions takes a quarter of a second
        registry = pint.UnitRegistry(
            on_redefinition="ignore", cache_folder=cache_folder() / "units"
        )
    except Exception:  # whatever a damaged or half-written cache raises
        registry = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("Nm = newton * meter")
    return registry


def _respelt(unit: str, si_unit: str) -> str:
    """As pint spells it. Where a force is wanted, a pound is one of force."""

    def word(found: re.Match[str]) -> str:
        spelt = _SPELLINGS.get(found[0].lower(), found[0])
        if spelt == "ambiguous":
            raise ValueError(f"'{found[0]}' may be metric or not: write t, short_ton or long_ton")
        if spelt == "Nm" and si_unit == "m":
            return found[0]
        return "lbf" if spelt in ("lb", "lbs") and si_unit.startswith(("N", "Pa")) else spelt

    return re.sub(r"[A-Za-z_]+", word, re.sub(r"·|(?<=[A-Za-z])[-.](?=[A-Za-z])", "*", unit))


def _spelt_out(unit: str, si_unit: str) -> str:
    """A shorthand such as kmh, rev/min, rad_per_s, or Modelica's kg.m2, as a formula."""
    if unit.lower() == "g" and si_unit == "m/s^2":
        return "g_n"
    unit = re.sub(r"_(?:per_)?(?=(s|sec|min|hr?|s\^?2|s²)$)", "/", unit, flags=re.IGNORECASE)
    if shorthand := _SHORTHANDS.get(re.sub(r"(?<=\w)[_ -](?=\w)", "", unit.lower())):
        return shorthand
    unit = re.sub(r"^(rev|r|u)/", "revolution/", unit, flags=re.IGNORECASE)
    return re.sub(r"(?<=[A-Za-z])(?=-?\d)", "^", re.sub(r"(?<=[\d)])\.(?!\d)|\.(?=\()", "*", unit))


def _readings(unit: str, si_unit: str) -> list[Any]:
    """One of the unit, as written and then as a shorthand: "rads" are radians, or rad/s."""
    found = []
    for written in (unit, _spelt_out(unit, si_unit)):
        spelt = _respelt(written, si_unit)
        if len(unit) <= _LONGEST_UNIT and not _ARITHMETIC.search(written):
            with suppress(Exception):  # pint's parser raises many unrelated types
                found.append(_registry().Quantity(1.0, spelt))
    if not found:
        raise ValueError(f"'{unit}' is not a known unit")
    return found


def _target(si_unit: str) -> Any:
    """A range is converted to the unit of its first end, which may be in any spelling."""
    try:
        return _registry().Unit(si_unit)
    except Exception:  # as above
        return _readings(si_unit, "")[0].units


def _factor_by_pint(unit: str, si_unit: str) -> float:
    target = _target(si_unit)
    for given in _readings(unit, si_unit):
        # To pint an angle is a bare number, so it would read "30 deg" as a grade of 52 %.
        angular = "radian" in str(given.to_root_units().units)
        if given.is_compatible_with(target) and (
            angular == si_unit.startswith("rad") or si_unit not in ("", "rad", "rad/s", "1/s")
        ):
            return float(given.to(target).magnitude)
    wanted = f"converted to {si_unit}" if si_unit else "used here: give a number or a %"
    raise ValueError(f"'{unit}' cannot be {wanted}")


@cache
def _known_factors() -> tuple[Path, dict[str, float | str]]:
    """Those that pint has given before, or its refusals, and their file. It is slow to load."""
    rules = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:20]
    path = cache_folder() / f"factors-{rules}.json"
    return path, json.loads(read_entry(path) or "{}")


def _factor(unit: str, si_unit: str) -> float:
    (path, known), name = _known_factors(), f"{unit} -> {si_unit}"
    if name not in known:
        try:
            known[name] = _factor_by_pint(unit, si_unit)
        except ValueError as error:
            known[name] = str(error)
        if len(known) <= _MOST_KEPT:
            write_entry(path, json.dumps(known).encode())
    if isinstance(found := known[name], str):
        raise ValueError(found)
    return found


def unit_factor(unit: str, si_unit: str) -> float:
    """From a unit that is stated apart from its numbers. Raises ValueError unless it fits."""
    unit = unit.strip()
    return 1.0 if unit in NO_UNIT else _factor(unit, si_unit)


def unit_ending_a_name(word: str, si_unit: str) -> str:
    """A name has no room for a slash: "speed_ms" is in m/s, though the unit "ms" never is."""
    return "m/s" if word.lower() == "ms" and si_unit == "m/s" else word


def is_unit_word(word: str, si_unit: str) -> bool:
    """Whether a name's last word is its unit.

    A ratio or an angle would fit too many words, and a letter is more often a label.
    """
    if si_unit in ("", "rad") or not word.isalpha() or (len(word) < 2 and word not in "gh"):
        return False
    return has_unit(f"1 {unit_ending_a_name(word, si_unit)}", si_unit)


def are_units(texts: Sequence[str]) -> bool:
    """Whether a row of a table holds units rather than names."""
    return any(re.fullmatch(_UNIT_SYMBOL, each, re.IGNORECASE) for each in texts) or all(
        re.fullmatch(COMMON_UNIT, each, re.IGNORECASE) for each in texts
    )


@cache
def in_base_units(unit: str) -> tuple[float, dict[str, int]]:
    """Its size in the SI's base units and the radian, and the power of each by its symbol."""
    base = _readings(unit, unit)[0].to_base_units()
    powers = {_registry().get_symbol(name): power for name, power in base.unit_items()}
    return float(base.magnitude), powers


def number_and_unit(value: float | str) -> tuple[float, str]:
    """As written. Raises ValueError if it is no quantity."""
    match = _NUMBER_AND_UNIT.fullmatch(value) if isinstance(value, str) else None
    return (to_si(match[1], ""), match[2]) if match else (to_si(value, ""), "")


def to_si(value: object, si_unit: str) -> float:
    """Raise ValueError unless `value` is a finite number, or one with a unit that fits."""
    if isinstance(value, str) and (match := _NUMBER_AND_UNIT.fullmatch(value)):
        if _THOUSANDS.fullmatch(match[1]):
            raise ValueError("the comma may mark decimals or thousands: use a point, or none")
        number = float(match[1].replace(",", ".")) * (
            _factor(match[2], si_unit) if match[2] else 1.0
        )
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value)
    else:
        example = f', or a string such as "2 {si_unit}"' if si_unit else ""
        raise ValueError(f"expected a number{example}")
    if not math.isfinite(number):
        raise ValueError("expected a finite number")
    return number


def has_unit(value: object, si_unit: str) -> bool:
    """Whether `to_si` would take it."""
    try:
        to_si(value, si_unit)
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class Quantity:
    si_unit: str

    def __call__(self, value: object) -> float:
        return to_si(value, self.si_unit)


def unit(si_unit: str) -> BeforeValidator:
    """Marks a float as a quantity: `Annotated[float, unit("m")]`."""
    return BeforeValidator(Quantity(si_unit))


EARTH_GRAVITY = 9.81  # m/s**2

Ratio = Annotated[float, unit("")]
LossFactor = Annotated[Ratio, Field(ge=0, le=1)]  # tan δ of a rubber
Time = Annotated[float, unit("s")]
Length = Annotated[float, unit("m")]
Size = Annotated[Length, Field(gt=0)]
Angle = Annotated[float, unit("rad")]
Speed = Annotated[float, unit("m/s")]
Acceleration = Annotated[float, unit("m/s^2")]
AngularSpeed = Annotated[float, unit("rad/s")]
Mass = Annotated[float, unit("kg")]
Inertia = Annotated[float, unit("kg*m^2")]
Force = Annotated[float, unit("N")]
Torque = Annotated[float, unit("N*m")]
Power = Annotated[float, unit("W")]
Pressure = Annotated[float, unit("Pa")]
Stiffness = Annotated[float, unit("N/m")]
Damping = Annotated[float, unit("N*s/m")]
AngularStiffness = Annotated[float, unit("N*m/rad")]
AngularDamping = Annotated[float, unit("N*m*s/rad")]
Point = tuple[Length, Length, Length]
