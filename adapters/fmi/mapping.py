"""From Grouser's names, units and axes to those of someone else's FMU."""

import difflib
import fnmatch
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from adapters.fmi.blueprint import structured
from adapters.fmi.units import BASES, base_powers, fits, relative_quantities
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import Spec, Time, has_unit, to_si
from protocol.fmu_messages import Entry, Setting

_NUMERIC = re.compile(r"Real|Float\d+|Integer|U?Int\d+|Boolean|Enumeration")
_WORLD_VECTOR = re.compile(
    r"(.*\.(?:position|orientation|\w*velocity|\w*acceleration|force|moment)\.)([xyz])"
)
_MOBILITY = re.compile(r"(.*\.mobility)\[(\d),(\d)\]")
_MOST_FAULTS = 12
_SETTABLE = ("parameter", "structuralParameter", "input", "local")
# The names under which an output is recorded, if one of them fits its unit. The first that
# fits counts, so "g" is a gram.
_USUAL_UNITS = (
    *("", "rad", "rad/s", "rad/s^2", "1/s", "s", "m", "m/s", "kg", "m/s^2", "kg/s", "m^3", "m^3/s"),
    *("N", "N*m", "W", "Pa"),
)
_TEMPERATURES = {"K": (1.0, 0.0), "degC": (1.0, 273.15), "degF": (5 / 9, 459.67 * 5 / 9)}
ROUNDING = 1e-4  # of its range: a value so little outside is taken as the nearest that is inside

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]


def _flattened(table: Any, has_logs: bool = False, prefix: str = "") -> Any:
    """TOML nests a dotted key that has no quotes round it."""
    if not isinstance(table, dict):
        return table
    found: dict[str, Any] = {}
    for key, each in table.items():
        nested = isinstance(each, dict) and not (has_logs and "file" in each)
        found |= _flattened(each, has_logs, f"{prefix}{key}.") if nested else {prefix + key: each}
    return found


Dotted = BeforeValidator(lambda table: _flattened(table))  # noqa: PLW0108 (pydantic counts arguments)
DottedWithLogs = BeforeValidator(lambda table: _flattened(table, has_logs=True))
Value = float | bool | str


class FmuSpec(Spec):
    file: str = Field(description="A Co-Simulation FMU, of FMI 2 or 3")
    units: Annotated[dict[str, str], Dotted] = Field(
        {},
        description="By the FMU's names or patterns of them, where it declares none or wrong ones",
    )
    parameters: Annotated[dict[str, Value | list[Value]], Dotted] = Field(
        {}, description="In its own units. An enumeration's item may be named"
    )
    step: Time | None = Field(
        None,
        ge=1e-7,
        description="Its fixed step if it has one; else the sample or communication step",
    )


class CoupledFmuSpec(FmuSpec):
    """An FMU as the host or as a track."""

    names: Annotated[dict[str, str | list[str]], Dotted] = Field(
        {}, description="From Grouser's names, or their beginnings, to the FMU's"
    )
    axes: tuple[Axis, Axis, Axis] = Field(
        ("x", "y", "z"), description="Forward, left and up, in the FMU's axes"
    )

    @field_validator("axes")
    @classmethod
    def _is_a_rotation(cls, axes: tuple[str, ...]) -> tuple[str, ...]:
        rows = [np.eye(3)["xyz".index(each[-1])] * (-1) ** (len(each) - 1) for each in axes]
        if np.linalg.det(rows) < 0.5:
            raise ValueError("name each of x, y and z once, with signs that keep them right-handed")
        return axes

    def _turned(self, name: str) -> tuple[str, float]:
        """The component that stands for this one in the FMU's axes, and its sign."""
        signs = [-1.0 if each.startswith("-") else 1.0 for each in self.axes]
        if vector := _WORLD_VECTOR.fullmatch(name):
            axis = "xyz".index(vector[2])
            return vector[1] + self.axes[axis][-1], signs[axis]
        if entry := _MOBILITY.fullmatch(name):
            places = [divmod(int(each) - 1, 3) for each in entry.groups()[1:]]
            row, column = sorted(3 * half + "xyz".index(self.axes[i][-1]) + 1 for half, i in places)
            return f"{entry[1]}[{row},{column}]", signs[places[0][1]] * signs[places[1][1]]
        return name, 1.0

    def translate(self, name: str) -> tuple[str, float]:
        name, sign = self._turned(name)
        beginnings = [key for key in self.names if f"{name}.".startswith((f"{key}.", f"{key}["))]
        if not beginnings:
            return structured(name), sign
        key = max(beginnings, key=len)
        given, rest = self.names[key], name[len(key) :]
        if isinstance(given, str):
            return given + rest if given else structured(rest[1:]), sign
        components = [f".{each}" for each in ("wxyz" if key.endswith("orientation") else "xyz")]
        if rest not in components or len(given) != len(components):
            raise InputError(
                f"names.{key}: a list is for a vector's x, y, z, or a quaternion's w, x, y, z."
            )
        return given[components.index(rest)], sign


class Wanted(NamedTuple):
    ours: str  # names it in messages
    theirs: str
    unit: str | None  # SI; None for whichever fits the variable
    sign: float = 1.0
    required: bool = True


class Scale(NamedTuple):
    """SI is `factor` times the FMU's number, and `offset`."""

    unit: str | None  # None if nothing says which
    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Binding:
    """Between a row of Grouser's values and the row of numbers of some of the FMU's variables."""

    entries: list[Entry]
    starts: Floats  # of the FMU's row
    ours: np.ndarray  # for each value that is bound: its place in our row,
    theirs: np.ndarray  # its place in the FMU's,
    factors: Floats  # its scale,
    offsets: Floats
    limits: list[tuple[int, float, float]]  # and any place in the FMU's row with a min or a max

    def to_fmu(self, values: Floats) -> bytes:
        numbers = self.starts.copy()
        numbers[self.theirs] = (values[self.ours] - self.offsets) / self.factors
        for place, low, high in self.limits:
            numbers[place] = rounded_into(numbers[place], low, high)
        return numbers.tobytes()

    def from_fmu(self, data: bytes, values: Floats) -> None:
        values[self.ours] = np.frombuffer(data)[self.theirs] * self.factors + self.offsets


def rounded_into(value: float, low: float, high: float) -> float:
    """A value that is outside by more than a rounding error stays as it is."""
    nearest, span = min(max(value, low), high), high - low
    leeway = ROUNDING * (span if span < 1e30 else max(abs(nearest), 1.0))
    return nearest if abs(value - nearest) <= leeway else value


def _si_name(base: Any) -> str:
    """Of a `BaseUnit`."""
    powers = {name: power for name in BASES if (power := getattr(base, name))}
    if usual := [each for each in _USUAL_UNITS if base_powers(each) == powers]:
        return usual[0]
    above, below = (
        "*".join(name + f"^{abs(n)}" * (abs(n) > 1) for name, n in powers.items() if n * sign > 0)
        for sign in (1, -1)
    )
    return f"{above or 1}/({below})" if below else above


def _starts(variable: Any) -> list[Any]:
    """A value for each element."""
    size = math.prod(variable.shape or ())
    if variable.type == "String":
        return [variable.start or ""] * size
    words = str(variable.start or 0).replace("true", "1").replace("false", "0").split()
    return list(np.resize(np.array(words, float), size).tolist())


def _as_value(given: Value, variable: Any) -> float | str:
    """For one element of a parameter. Raises ValueError."""
    if variable.type == "String":
        if not isinstance(given, str):
            raise ValueError(f"found {given}: expected a text, in quotes.")
        return given
    if variable.type == "Enumeration":
        items = {each.name: int(each.value) for each in getattr(variable.declaredType, "items", ())}
        if given not in items and given not in items.values():
            raise ValueError(f"found {given!r}: expected one of {', '.join(items)}.")
        return float(items.get(given, given))
    with suppress(ValueError):
        if math.isfinite(number := float({"true": 1, "false": 0}.get(str(given).lower(), given))):
            return number
    raise ValueError(f"found {given!r}: expected a number, in the FMU's own unit.")


class Description:
    """An FMU's variables. Reading them runs none of its code."""

    def __init__(self, spec: FmuSpec) -> None:
        import fmpy  # noqa: PLC0415 (slow to load)

        self.spec, self.faults = spec, list[str]()
        try:
            self._read = read = fmpy.read_model_description(spec.file, validate=False)
            self._relative = relative_quantities(spec.file)
        except Exception as error:  # from the zip, the XML or FMPy itself
            raise InputError(f"{spec.file}: cannot be read as an FMU: {error}") from None
        if read.fmiVersion.startswith("1") or read.coSimulation is None:
            raise InputError(f"{spec.file}: it must support Co-Simulation, in FMI 2 or 3.")
        if fmpy.platform not in fmpy.supported_platforms(spec.file):
            raise InputError(f"{spec.file}: it has no binary for this platform, {fmpy.platform}.")
        self.can_save = (
            read.coSimulation.canGetAndSetFMUstate and read.coSimulation.canSerializeFMUstate
        )
        self._variables = {each.name: each for each in read.modelVariables}
        self._resize_arrays()
        self.scalars: dict[str, tuple[Any, int]] = {}  # an array's elements are counted from 1
        for variable in read.modelVariables:
            for number, at in enumerate(np.ndindex(variable.shape or ())):
                index = f"[{','.join(str(each + 1) for each in at)}]" if at else ""
                self.scalars[variable.name + index] = variable, number

    def _resize_arrays(self) -> None:
        """To the structural parameters that are given."""
        for variable in self._variables.values():
            for axis, dimension in enumerate(variable.dimensions):
                name = getattr(dimension.variable, "name", "")
                if (size := self.spec.parameters.get(name)) is None:
                    continue
                if not (isinstance(size, float) and size.is_integer() and 0 <= size <= 1e6):
                    raise InputError(
                        f"parameters.{name}: found {size!r}: expected the size of {variable.name}, "
                        "a whole number of at most a million."
                    )
                variable.shape = (*variable.shape[:axis], int(size), *variable.shape[axis + 1 :])

    @property
    def internal_step(self) -> float:
        """Of which its step must be a multiple; 0 if there is none."""
        return float(self._read.coSimulation.fixedInternalStepSize or 0)

    @property
    def constant_step(self) -> float:
        """That it names, if it cannot vary its step; else 0."""
        if self._read.coSimulation.canHandleVariableCommunicationStepSize:
            return 0.0
        return float(getattr(self._read.defaultExperiment, "stepSize", None) or 0)

    @property
    def numeric_outputs(self) -> list[str]:
        return [
            name
            for name, (variable, _) in self.scalars.items()
            if variable.causality == "output" and _NUMERIC.fullmatch(variable.type)
            if not getattr(variable, "clocks", None)  # it could be read only at an event
        ]

    def _scale(self, name: str, variable: Any, si_unit: str | None) -> Scale:
        patterns = self.spec.units.items()
        given = next((u for k, u in patterns if k == name or fnmatch.fnmatchcase(name, k)), None)
        unit = given or variable.unit or getattr(variable.declaredType, "unit", None)
        if not unit:
            return Scale(si_unit)
        defined = [each.baseUnit for each in self._read.unitDefinitions if each.name == unit]
        is_energy = "J" in unit or "W" in unit  # only its name tells one from a torque
        by_type = getattr(variable.declaredType, "relativeQuantity", False)
        is_absolute = not self._relative.get(variable.name, by_type)
        if given or not any(defined):
            if unit in _TEMPERATURES and si_unit in (None, "K"):
                factor, offset = _TEMPERATURES[unit]
                return Scale("K", factor, offset * is_absolute)
            one = f"1 {unit}"
            if si_unit is None:
                usual = ("J",) * is_energy + _USUAL_UNITS
                si_unit = next((each for each in usual if has_unit(one, each)), None)
            return Scale(None) if si_unit is None else Scale(si_unit, to_si(one, si_unit))
        base = defined[0]
        if si_unit is not None and not fits(unit, base, si_unit):
            raise ValueError(f"'{unit}' cannot be converted to {si_unit or 'a plain number'}")
        if si_unit is None:
            si_unit = "J" if is_energy and _si_name(base) == "N*m" else _si_name(base)
        return Scale(si_unit, float(base.factor), float(base.offset) * is_absolute)

    def si_unit(self, name: str) -> str | None:
        """That fits a variable, if it is there and its unit is known."""
        return self._scale(name, self.scalars[name][0], None).unit if name in self.scalars else None

    def _find(self, name: str, causalities: Sequence[str]) -> tuple[Any, int]:
        """Raises ValueError."""
        if name not in self.scalars:
            shown = len(self.faults) < _MOST_FAULTS  # the search is slow
            near = difflib.get_close_matches(name, self.scalars, n=1) if shown else []
            hint = f" Did you mean '{near[0]}'?" if near else ""
            raise ValueError(f"the FMU has no such variable.{hint}")
        variable, element = self.scalars[name]
        if variable.causality not in causalities:
            raise ValueError(
                f"its causality is {variable.causality}, where {causalities[0]} is needed."
            )
        return variable, element

    def _entry(self, variable: Any) -> tuple[int, str]:
        """Its value reference, and the type as which it is set and got."""
        whole = "Integer" if self._read.fmiVersion == "2.0" else "Int64"
        return variable.valueReference, whole if variable.type == "Enumeration" else variable.type

    def bind(self, row: Iterable[Wanted], causalities: Sequence[str]) -> Binding:
        """What does not fit is added to `faults`."""
        entries, starts, bound, limits = list[Entry](), list[float](), [], []
        firsts: dict[int, int] = {}
        for place, wanted in enumerate(row):
            if not wanted.required and wanted.theirs not in self.scalars:
                continue
            try:
                variable, element = self._find(wanted.theirs, causalities)
                if not _NUMERIC.fullmatch(variable.type):
                    raise ValueError(f"it is a {variable.type}, not a number.")
                _, factor, offset = self._scale(wanted.theirs, variable, wanted.unit)
            except ValueError as error:
                purpose = f" (for {wanted.ours})" if wanted.ours != wanted.theirs else ""
                self.faults.append(f"'{wanted.theirs}'{purpose}: {error}")
                continue
            if id(variable) not in firsts:
                firsts[id(variable)] = len(starts)
                starts += _starts(variable)
                entries.append((*self._entry(variable), len(starts) - firsts[id(variable)]))
            at = firsts[id(variable)] + element
            bound.append((place, at, factor * wanted.sign, offset))
            low, high = (
                getattr(variable, end) or getattr(variable.declaredType, end, None)
                for end in ("min", "max")
            )
            if low or high:
                limits.append((at, float(low or "-inf"), float(high or "inf")))
        ours, theirs, factors, offsets = np.reshape(bound, (-1, 4)).T
        places = ours.astype(int), theirs.astype(int)
        return Binding(entries, np.array(starts), *places, factors, offsets, limits)

    def _elements(self, name: str, given: Value | list[Value]) -> list[tuple[str, Value]]:
        """A whole array takes a value for each element, row after row, or one for all."""
        array = self._variables.get(name)
        names = [k for k, (each, _) in self.scalars.items() if each is array] if array else [name]
        values = given if isinstance(given, list) else [given] * len(names)
        if len(values) != len(names):
            self._find(names[0] if names else name, _SETTABLE)
            raise ValueError(f"found {len(values)} values: expected {len(names)}.")
        return list(zip(names, values, strict=True))

    def settings(self) -> list[Setting]:
        """Of the spec's parameters. What does not fit is added to `faults`."""
        found: dict[str, list[Any]] = {}
        for name, given in self.spec.parameters.items():
            try:
                for scalar, value in self._elements(name, given):
                    variable, element = self._find(scalar, _SETTABLE)
                    if variable.type != "String" and not _NUMERIC.fullmatch(variable.type):
                        raise ValueError(f"it is a {variable.type}, which cannot be set.")
                    if variable.name not in found:
                        found[variable.name] = _starts(variable)
                    found[variable.name][element] = _as_value(value, variable)
            except ValueError as error:
                self.faults.append(f"'{name}': {error}")
        return [
            (*self._entry(variable), values, variable.causality == "structuralParameter")
            for name, values in found.items()
            for variable in [self._variables[name]]
        ]

    def require_no_faults(self, where: str) -> None:
        lines = [f"{where}: {Path(self.spec.file).name}: {each}" for each in self.faults]
        if len(lines) > _MOST_FAULTS:
            lines[_MOST_FAULTS:] = [
                f"{where}: and {len(lines) - _MOST_FAULTS} more. Map them in `names`."
            ]
        if lines:
            raise InputError("\n".join(lines))
