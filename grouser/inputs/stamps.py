"""Times as loggers write them: dates, times of day, minutes and seconds, and counts since 1970.

dateutil reads each date once. The clock is added here: dateutil refuses an elapsed 25:00:00, and
whole stamps take it 60 µs a row, against 3.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from dateutil import parser

from mechanics.compiled.struct import Floats

_MONTH = rf"(?i:(?:{'|'.join(names[0] for names in parser.parserinfo.MONTHS)})[a-z]*)"
_DATE = rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\b(?:\d\d?[- ]{_MONTH}|{_MONTH} \d\d?,?)[- ]\d{{4}}"
_STAMP = (
    rf"(?<![\d:.])(?:(?:(?P<date>{_DATE})[T _]+)?(?P<h>\d\d?):)?"
    r"(?P<m>\d{1,4}):(?P<s>[0-6]\d(?:[%s]\d+)?)(?![\d:])"
    r"(?: ?(?P<half>[AP]M))?(?:Z| ?UTC|(?P<zone>[-+]\d\d):?(?P<minutes>\d\d))?"
)
STAMP = re.compile(_STAMP % ".,")  # a whole cell
_MINUTE = ("date", "h", "m", "half", "zone", "minutes")
_SHEET_DAYS = 36_526, 73_051  # the years 2000 to 2100, as a spreadsheet counts them
_EPOCH = datetime(1970, 1, 1)
_DAY = 86_400_000_000  # µs
_EARLIEST, _LATEST = 1e8, 1e11  # s: from 1973 to the year 5000


@lru_cache(maxsize=64)
def _midnight(date: str, day_first: bool) -> datetime:
    """Raises ValueError if there is no such day."""
    fields = [each[:3] if each.isalpha() else each for each in re.findall(r"\w+", date)]
    in_doubt = len(fields[0]) <= 2 and all(map(str.isdecimal, fields))
    found = parser.parse("/".join(fields), dayfirst=day_first and in_doubt)
    # dateutil swaps day and month where it must, but a log keeps to one order.
    if in_doubt and int(fields[0]) != (found.day if day_first else found.month):
        raise ValueError(f"{date} has its day and month the other way round")
    return found


def _micros(minute: tuple[str, ...], day_first: bool) -> int:
    date, hour, minutes, half, zone, zone_minutes = minute
    hours = int(hour or 0) % 12 + 12 * (half == "PM") if half else int(hour or 0)
    ahead = int(zone or 0) * 60 + int((zone or "+")[0] + (zone_minutes or "0"))
    since = timedelta(hours=hours, minutes=int(minutes) - ahead)
    return (_midnight(date or "2000-1-1", day_first) + since - _EPOCH) // timedelta(microseconds=1)


def stamps_in(text: str) -> re.Pattern[str]:
    """Finds them in lines like these, where a comma may mark decimals or part the cells."""
    return re.compile(_STAMP % (".," if ";" in text or "\t" in text else "."))


def seconds_from_the_first(cells: Sequence[str], label: str = "") -> Floats:
    """NaN where a cell is no stamp. Day and month go the way round that makes the log shorter."""
    minutes: dict[tuple[str, ...], int] = {}
    which, seconds = np.zeros(len(cells), int), np.full(len(cells), np.nan)
    for row, found in enumerate(map(STAMP.fullmatch, cells)):
        if found:
            which[row] = minutes.setdefault(found.group(*_MINUTE), len(minutes))
            seconds[row] = float(found["s"].replace(",", "."))
    readings = []
    for day_first in (True, False):
        try:
            readings.append(np.array([_micros(each, day_first) for each in minutes]))
        except ValueError:
            continue
    if not readings:
        raise ValueError("it has a date that is none, or swaps day and month")
    known = np.isfinite(seconds)
    micros = min(readings, key=np.ptp)[which[known]] + np.rint(seconds[known] * 1e6).astype(int)
    micros -= micros[0]
    period = _DAY
    if not any(each[1] for each in minutes):
        in_hours = _are_hours_and_minutes(label, next(iter(minutes)), seconds[known])
        micros, period = (60 * micros, _DAY) if in_hours else (micros, _DAY // 24)
    if not any(each[0] for each in minutes):  # a clock starts again, and a count goes on
        micros[1:] += period * np.cumsum(np.diff(micros) < -period // 2)
    seconds[known] = micros / 1e6
    return seconds


def _are_hours_and_minutes(label: str, first: tuple[str, ...], seconds: Floats) -> bool:
    if form := re.search(r"(h|m|min):(m|s)", label.lower()):
        return form[1] == "h"
    if int(first[2]) and not np.any(seconds % 1):
        raise ValueError(
            "its times may be minutes and seconds, or hours and minutes. "
            "Put [mm:ss] or [hh:mm] in their header"
        )
    return False


def from_the_first(times: Floats, has_unit: bool) -> tuple[Floats, str]:
    """Stamps since 1970 count from the first. Other times stay as they are.

    With them comes the unit that their size shows, if they are such stamps.
    """
    first, last = times[np.isfinite(times)][[0, -1]]
    if not has_unit and _SHEET_DAYS[0] < first < _SHEET_DAYS[1] and 0 < last - first < 1:
        raise ValueError(
            f"its times, from {first:g}, may be a spreadsheet's days. "
            "Put [d] or [s] in their header"
        )
    if first < _EARLIEST:
        return times, ""
    thousands = int(np.log10(first / _EARLIEST) // 3)
    if thousands > 3 or (has_unit and first >= _LATEST):
        raise ValueError(f"its first time, {first:g} s, is no date. Check the unit in its header")
    return np.round((times - first) / 1e3**thousands, 6), ("s", "ms", "us", "ns")[thousands]
