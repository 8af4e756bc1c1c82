"""Columns of numbers from a CSV file, such as a drive schedule or a curve, in SI."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from grouser.inputs.names import fitting_unit, is_bracketed, split_label
from grouser.inputs.spelling import suggest
from grouser.inputs.table_layout import NUMBER, read_layout
from mechanics.errors import InputError
from mechanics.units import NO_UNIT, has_unit, to_si, unit_ending_a_name, unit_factor

_GAPS = ("", "nan")
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789+-eE\n")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


class Columns:
    """A table whose columns are picked by name or by number.

    `names` are the headers in lower case and without units; it is empty if there is no header.
    """

    def __init__(self, path: Path | str, text: str | None = None, is_log: bool = False) -> None:
        self.path = path
        self.layout = read_layout(path, text, is_log)
        self.count = len(self.layout.columns)
        header = self.layout.header
        labels = [split_label(cell) for cell in header.cells] if header else []
        self.names = [name for name, _ in labels]
        self.labels = list(header.cells) if header else []
        self._units = [unit for _, unit in labels] or [""] * self.count

    def label(self, index: int) -> str:
        return self.labels[index] if self.labels else ""

    def header_unit(self, index: int, si_unit: str) -> str:
        """The last word of a name is its unit too, if it is one of the right kind."""
        label, unit = self.label(index), self._units[index]
        if is_bracketed(label):
            return (fitting_unit(label, si_unit) or unit) if unit in NO_UNIT else unit
        return unit_ending_a_name(unit, si_unit) or fitting_unit(label, si_unit)

    def unit_beside_values(self, index: int) -> str:
        first = NUMBER.fullmatch(self.layout.columns[index].lstrip("\n")[:200].partition("\n")[0])
        return (first and first["unit"]) or ""

    def states_unit(self, index: int, si_unit: str) -> bool:
        """One that fits, in its header or beside its first value."""
        unit = self.unit_beside_values(index) or self.header_unit(index, si_unit)
        return unit == "-" or (bool(unit) and has_unit(f"1 {unit}", si_unit))

    def header_factor(self, index: int, si_unit: str) -> float:
        header = self.layout.header
        try:
            return unit_factor(self.header_unit(index, si_unit), si_unit)
        except ValueError as error:
            assert header is not None
            raise InputError(
                f"{self.path}, line {header.line}: header '{header.cells[index]}': {error}. "
                f"Give a unit such as [{si_unit or '%'}], or none for SI."
            ) from None

    def column(
        self, key: str | int, si_unit: str, unit: str | None = None, gaps: bool = False
    ) -> np.ndarray:
        """A unit beside a value counts first, then `unit`, then the header's; or else it is SI.

        With `gaps`, a cell may be empty, and is NaN.
        """
        index = key if isinstance(key, int) else self.index(key)
        usual = self.header_factor(index, si_unit) if unit is None else unit_factor(unit, si_unit)
        if (plain := self._plain_numbers(index, gaps)) is not None:
            return plain * usual
        values = np.full(len(self.layout.lines), np.nan)
        for row, value, own in self._quantities(index, gaps):
            try:
                values[row] = to_si(value * (unit_factor(own, si_unit) if own else usual), si_unit)
            except ValueError as error:
                raise self.fault(row, index, str(error)) from None
        return values

    def _plain_numbers(self, index: int, gaps: bool) -> np.ndarray | None:
        """The quick way, for a column of bare numbers whose decimal mark is not in doubt."""
        text = self.layout.columns[index]
        text = text.lower().replace("nan", "") if gaps and ("n" in text or "N" in text) else text
        marks = set(text.translate(_WITHOUT_DIGITS))
        if marks and not (len(marks) == 1 and marks == (self._decimal_marks or self._usual_mark)):
            return None
        cells = text.replace(",", ".").split("\n")
        with suppress(ValueError):
            values = np.array([each or "nan" for each in cells] if gaps else cells, float)
            return None if np.isinf(values).any() else values
        return None

    def _quantities(self, index: int, gaps: bool = False) -> Iterator[tuple[int, float, str]]:
        cells = self.layout.cells(index)
        marks = self._decimal_marks | set(_evident_marks(cells))
        for row, cell in enumerate(cells):
            if not (gaps and cell.lower() in _GAPS):
                try:
                    yield row, *self._number_and_unit(cell, marks)
                except ValueError as error:
                    raise self.fault(row, index, str(error)) from None

    def written(self, index: int) -> list[float | str]:
        """Each value as a number, or as a text with its unit, for a spec to convert."""
        found = ((value, unit or self._units[index]) for _, value, unit in self._quantities(index))
        return [value if unit in NO_UNIT else f"{value!r} {unit}" for value, unit in found]

    def as_written(self) -> list[list[float | str]]:
        return [list(row) for row in zip(*map(self.written, range(self.count)), strict=True)]

    def fault(self, row: int, index: int, cause: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.layout.lines[row]}, column {index + 1}: "
            f"found '{self.layout.cells(index)[row][:60]}': {cause}."
        )

    def index(self, name: str) -> int:
        """By its name, with its unit or without."""
        if self.labels.count(name) == 1:
            return self.labels.index(name)
        count = self.names.count(name.lower())
        if count > 1:
            raise InputError(f"{self.path}: has {count} columns named '{name}'. Keep one.")
        if not count:
            advice = suggest(name, self.names) if self.names else "Add a row of column names."
            raise InputError(f"{self.path}: has no column '{name}'. {advice}")
        return self.names.index(name.lower())

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those that some number shows to be one."""
        found: set[str] = set()
        for text in self.layout.columns:
            present = {mark for mark in ".," if mark in text}
            if present - found:
                cells = (each[0] for each in re.finditer(r"(?m)^[-+\d]*[.,].*", text))
                for mark in _evident_marks(cells):
                    found.add(mark)
                    if len(present) == 1 or len(found) == 2:
                        break
        return found

    @property
    def _usual_mark(self) -> set[str]:
        return set() if self.layout.delimiter == ";" else {"."}

    def _number_and_unit(self, cell: str, marks: set[str]) -> tuple[float, str]:
        number = NUMBER.fullmatch(cell)
        if not number:
            spaced = re.search(r"\d[\s']\d{3}", cell)
            raise ValueError(
                f"expected a number{' without thousands separators' if spaced else ''}"
            )
        plain = self._with_decimal_point(number["digits"], marks) + (number["exponent"] or "")
        return float(plain), number["unit"] or ""

    def _with_decimal_point(self, digits: str, marks: set[str]) -> str:
        if digits.lstrip("+-").isdecimal():
            return digits
        if len(marks) > 1:
            raise ValueError("the file mixes decimal points and decimal commas. Use one of them")
        mark = _evident_mark(digits)
        if mark is None:
            # "1,500" is 1.5 or 1500. It is taken for 1.5 only where the file shows that mark.
            mark = "," if "," in digits else "."
            if mark not in (marks or self._usual_mark):
                raise ValueError(
                    f"'{mark}' may mark decimals or thousands. Write {digits.replace(mark, '')} "
                    f"for thousands, or {digits}0 for decimals"
                )
        separator = "." if mark == "," else ","
        if digits.count(mark) > 1 or (
            separator in digits and not _GROUPED[separator].fullmatch(digits)
        ):
            raise ValueError("expected a number with at most one decimal mark")
        return digits.replace(separator, "").replace(mark, ".")


def names_a_table(given: object) -> bool:
    return isinstance(given, str) and given.lower().endswith((".csv", ".txt", ".tsv", ".dat"))


def read_columns(path: Path | str) -> Columns:
    return Columns(path)


def read_table(path: Path | str, si_units: Sequence[str]) -> np.ndarray:
    """(rows, len(si_units)) in SI, from a file with exactly those columns in that order."""
    columns = Columns(path)
    if columns.count != len(si_units):
        wanted = ", ".join(unit or "a ratio" for unit in si_units)
        raise InputError(
            f"{path}: has {columns.count} columns, and {len(si_units)} are needed ({wanted}). "
            "With decimal commas, separate the columns with semicolons."
        )
    for index, name in enumerate(columns.names):
        if name in ("time", "t") and "s" in si_units and si_units[index] != "s":
            raise InputError(
                f"{path}: '{name}' is column {index + 1}. "
                f"Move it to column {si_units.index('s') + 1}."
            )
    return np.column_stack([columns.column(index, unit) for index, unit in enumerate(si_units)])


def _evident_marks(cells: Iterable[str]) -> Iterator[str]:
    numbers = filter(None, map(NUMBER.fullmatch, cells))
    return filter(None, (_evident_mark(each["digits"]) for each in numbers))


def _evident_mark(digits: str) -> str | None:
    """The decimal mark, if this number alone shows which it is."""
    marks = [character for character in digits if character in ".,"]
    if not marks or (len(marks) == 1 and _GROUPED[marks[0]].fullmatch(digits)):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]
