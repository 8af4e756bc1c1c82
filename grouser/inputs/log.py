"""A log as it is: signals against time, found by their names. See docs/logs.md."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grouser.inputs.names import fitting_unit, is_bracketed, other_quantity, words_of
from grouser.inputs.spelling import suggest
from grouser.inputs.stamps import STAMP, from_the_first, seconds_from_the_first
from grouser.inputs.table import Columns, names_a_table
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import NO_UNIT, has_unit, unit_factor

BAG_INDEX = "metadata.yaml"  # of a ROS 2 bag, which is a folder
_BINARY = (".bag", ".db3", ".mcap", ".mf4", ".mdf", ".rsp", ".rpc", ".tim", ".drv")
_CLOCKS = ["time", "t", "timestamp", "time_stamp", "stamp", "datetime", "date_time", "elapsed"]
_CLOCKS += ["elapsed_time", "millis", "micros", "nanos", "secs", "date"]


def _plain(name: str) -> str:
    return "_".join(words_of(name))


def _with_and_without_unit(name: str, si_unit: str) -> set[str]:
    plain, unit = _plain(name), fitting_unit(name, si_unit)
    ending = unit if plain.endswith(f"_{unit}") else plain.rpartition("_")[2]
    return {plain, plain.removesuffix(f"_{ending}")} if unit else {plain}


def names_a_log(given: object, folder: Path) -> bool:
    if not isinstance(given, str):
        return False
    return (
        names_a_table(given) or given.lower().endswith(_BINARY) or _is_a_bag_folder(folder / given)
    )


def _is_a_bag_folder(path: Path) -> bool:
    return len(path.name) < 200 and (path / BAG_INDEX).is_file()


class Reading(NamedTuple):
    time: Floats  # s
    values: Floats  # in SI, and NaN where there is none
    units: str  # which were taken for the values and the times, and why
    doubts: list[str]


def _unit_taken(given: str | None, stated: str, guessed: str, si_unit: str) -> tuple[str, str]:
    """The unit of some values, and the reason."""
    if given:
        return given, "as `unit` says"
    if stated not in NO_UNIT:
        return stated, "as the file states"
    return (guessed, "from its name") if guessed else (si_unit, "since it states no unit")


def _differs(given: str, own: str, si_unit: str) -> bool:
    """Whether both are units of this quantity, and of other sizes."""
    fits = own not in NO_UNIT and has_unit(f"1 {own}", si_unit)
    return fits and not np.isclose(unit_factor(given, si_unit), unit_factor(own, si_unit))


class Log:
    """`names` are those of its signals. They are empty if a table has no header."""

    path: Path
    names: list[str]

    def signal(self, number: int, si_unit: str, unit: str | None = None) -> Reading:
        """`unit` is for values that state none, and counts before one that ends a name."""
        raise NotImplementedError

    def name(self, number: int) -> str:
        return f"'{self.names[number]}'" if self.names else f"column {number + 1}"

    def _forms(self, number: int, si_unit: str) -> set[str]:
        return _with_and_without_unit(self.names[number], si_unit)

    def _fitting(self, name: str, forms: list[set[str]], is_whole: bool) -> list[int]:
        return [
            number
            for number, own in enumerate(forms)
            if any(each == name if is_whole else each.endswith(f"_{name}") for each in own)
        ]

    def find(self, wanted: Sequence[str], si_unit: str) -> int | None:
        """The signal with the first of these names that one has, whole or else at its end.

        One that only ends so is passed over if its name tells of another quantity.
        """
        forms = [self._forms(number, si_unit) for number in range(len(self.names))]
        for is_whole in (True, False):
            for name in filter(None, map(_plain, wanted)):
                found = self._fitting(name, forms, is_whole)
                if not (is_whole or other_quantity(name, si_unit)):
                    found = [n for n in found if not other_quantity(self.names[n], si_unit)]
                if len(found) > 1:
                    listed = ", ".join(self.names[each] for each in found[:6])
                    raise ValueError(
                        f"{self.path.name}: several could be '{name}': {listed}. Name one `column`"
                    )
                if found:
                    return found[0]
        return None

    def named(self, wanted: Sequence[str], si_unit: str) -> int:
        number = self.find(wanted, si_unit)
        if number is None:
            advice = suggest(wanted[0], filter(None, self.names)) if self.names else "Add a header."
            others = [each for each in self.names if other_quantity(each, si_unit)]
            if others:
                advice += f" By their names, these hold other quantities: {', '.join(others[:8])}."
            raise ValueError(
                f"{self.path.name} has no column '{wanted[0].strip('/')}'. {advice} "
                'To name one, write { file = "...", column = "..." }'
            )
        return number


class TableLog(Log):
    def __init__(self, path: Path, clock: str | None) -> None:
        self.path, self._table = path, Columns(path, is_log=True)
        self.names = self._table.labels
        self._clock = self.named([clock], "s") if clock else self._usual_clock()
        self._clock_name = self.name(self._clock)
        self.others = [each for each in range(self._table.count) if each != self._clock]
        self.names = ["" if each == self._clock else name for each, name in enumerate(self.names)]

    def _has_stamps(self, number: int) -> bool:
        return bool(STAMP.fullmatch(self._table.layout.first(number)))

    def _usual_clock(self) -> int:
        table = self._table
        names = [_plain(each) for each in table.names]
        forms = [_with_and_without_unit(each, "s") for each in table.labels]
        for clock in _CLOCKS:
            for number, name in enumerate(names):
                if clock == name or clock in forms[number]:
                    return number
        timed = [n for n in range(len(names)) if self._has_stamps(n) or table.states_unit(n, "s")]
        named = [n for n, name in enumerate(names) if re.search("time|stamp", name)]
        if found := [n for n in timed if n in named] + timed + named:
            return found[0]
        first = int(len(names) > 2 and not table.labels[0])
        if word := other_quantity(table.label(first), "s"):
            raise ValueError(
                f"{self.path.name} has no column of times: its first holds '{word}'. "
                'To name one, write { file = "...", time = "..." }'
            )
        return first

    def _forms(self, number: int, si_unit: str) -> set[str]:
        own = {_plain(self._table.names[number])} if self.names[number] else set()
        return own | super()._forms(number, si_unit)

    @cached_property
    def _times(self) -> tuple[Floats, str]:
        """The log's first row is the origin of stamps, also for a signal that begins later."""
        table, clock = self._table, self._clock
        if self._has_stamps(clock):
            times = seconds_from_the_first(table.layout.cells(clock), table.label(clock))
            return times, f"stamps such as {table.layout.first(clock)}, from the first"
        stated = table.states_unit(clock, "s")
        times = table.column(clock, "s", gaps=True)
        if np.isnan(times).all():
            raise table.fault(0, clock, "expected a time")
        times, since_1970 = from_the_first(times, stated)
        if stated:
            unit = table.unit_beside_values(clock) or table.header_unit(clock, "s")
            return times, f"{unit}, as it says{', from the first' * bool(since_1970)}"
        if since_1970:
            return times, f"{since_1970} since 1970, by their size, from the first"
        return times, "s, since it states no unit"

    def signal(self, number: int, si_unit: str, unit: str | None = None) -> Reading:
        """Where signals share a table, a row may leave one out."""
        table, (times, clock) = self._table, self._times
        own, is_stated = table.header_unit(number, si_unit), is_bracketed(table.label(number))
        stated = table.unit_beside_values(number) or own * is_stated
        if unit and _differs(unit, stated, si_unit):
            raise ValueError(f"{self.path.name} states the unit of that column: remove `unit`")
        # A stated unit of another quantity is refused, whatever `unit` says.
        values = table.column(
            number, si_unit, unit if own in NO_UNIT or not is_stated else None, len(self.others) > 1
        )
        if np.isnan(values).all():
            raise table.fault(0, number, "expected a number")
        for row in np.flatnonzero(np.isnan(times) & ~np.isnan(values))[:1]:
            raise table.fault(row, self._clock, "expected a time")
        doubts = []
        if unit and _differs(unit, own, si_unit):
            doubts.append(f"its name ends in {own}, and it is read in {unit}, as `unit` says.")
        if line := table.layout.cut_line:
            doubts.append(f"line {line} of {self.path.name} is cut short, and is left out.")
        taken, why = _unit_taken(unit, stated, own, si_unit)
        units = f"in {taken or 'plain numbers'}, {why}; times from {self._clock_name}, in {clock}"
        return Reading(times, values, units, doubts)


class BinaryLog(Log):
    def __init__(self, path: Path) -> None:
        from adapters.logs import mdf, messages, rpc  # noqa: PLC0415

        readers = {".mcap": messages.read_mcap, ".mf4": mdf.read_mdf, ".mdf": mdf.read_mdf}
        readers |= dict.fromkeys(rpc.SUFFIXES, rpc.read_rpc)
        try:
            if not path.exists():
                raise InputError("no such file. Check the path.")
            self._recording = readers.get(path.suffix.lower(), messages.read_bag)(path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.path, self.names = path, list(self._recording.signals)

    def _forms(self, number: int, si_unit: str) -> set[str]:
        also = self._recording.other_names.get(self.names[number], self.names[number])
        return super()._forms(number, si_unit) | {_plain(also)}

    def _fitting(self, name: str, forms: list[set[str]], is_whole: bool) -> list[int]:
        """What cannot be read is refused when it is asked for, lest another stand in for it."""
        found = super()._fitting(name, forms, is_whole)
        for start, cause in self._recording.unread.items():
            if not found and f"{name}_".startswith(f"{_plain(start)}_"):
                raise InputError(f"{self.path}: {start} {cause}")
        return found

    def signal(self, number: int, si_unit: str, unit: str | None = None) -> Reading:
        name = self.names[number]
        try:
            time, values, stated, doubts = self._recording.signals[name]()
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        guessed = fitting_unit(name.rpartition("/")[2], si_unit)
        taken, why = _unit_taken(unit, stated, guessed, si_unit)
        if unit and _differs(unit, own := stated or guessed, si_unit):
            doubts += (f"the file has it in {own}, and it is read in {unit}, as `unit` says.",)
        try:
            factor = 1.0 if taken == si_unit else unit_factor(taken, si_unit)
        except ValueError as error:
            raise ValueError(f"{self.path.name}: '{name}': {error}") from None
        units = f"in {taken or 'plain numbers'}, {why}; the log's own times"
        return Reading(time, np.where(np.isinf(values), np.nan, values * factor), units, [*doubts])


def open_log(path: Path, clock: str | None = None) -> Log:
    path = path.parent if path.name == BAG_INDEX else path
    if not (path.suffix.lower() in _BINARY or path.is_dir()):
        return TableLog(path, clock)
    if clock:
        raise ValueError(f"{path.name} has times of its own: remove `time`")
    return BinaryLog(path)
