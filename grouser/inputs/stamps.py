"""Times as loggers write them: dates, times of day, and counts since 1970."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from mechanics.compiled.struct import Floats

_STAMP = (
    r"(?<![\d:.])(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T _]+)?"
    r"(?P<h>\d\d?):(?P<m>\d\d):(?P<s>\d\d(?:[%s]\d+)?)(?![\d:])"
    r"(?: ?(?P<half>[AP]M))?(?:Z| ?UTC|(?P<zone>[-+]\d\d):?(?P<minutes>\d\d))?"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EARLIEST, _LATEST = 1e8, 1e11  # s: from 1973 to the year 5000


def _micros(found: re.Match[str], day_first: bool) -> int:
    year, month, day = map(int, re.split("[-/.]", found["date"] or "2000-1-1"))
    if year < 100:
        year, month, day = (day, month, year) if day_first else (day, year, month)
        year += 2000 * (year < 100)
    hours = (
        int(found["h"]) % 12 + 12 * (found["half"] == "PM") if found["half"] else int(found["h"])
    )
    zone = int(found["zone"] or 0) * 60 + int((found["zone"] or "+")[0] + (found["minutes"] or "0"))
    since = timedelta(
        hours=hours, minutes=int(found["m"]) - zone, seconds=float(found["s"].replace(",", "."))
    )
    return (datetime(year, month, day, tzinfo=UTC) + since - _EPOCH) // timedelta(microseconds=1)


def with_stamps_as_numbers(text: str) -> str:
    """In µs. Day and month go whichever way round makes the log shorter."""
    pattern = re.compile(_STAMP % (".," if ";" in text or "\t" in text else "."))
    stamps, readings = list(pattern.finditer(text)), []
    for day_first in (True, False):
        try:
            readings.append([_micros(each, day_first) for each in stamps])
        except ValueError:
            continue
    if not stamps or not readings:
        return text
    counts = iter(min(readings, key=lambda each: max(each) - min(each)))
    return pattern.sub(lambda _: f"{next(counts)}us", text)


def from_the_first(times: Floats, has_unit: bool) -> Floats:
    """Stamps since 1970 count from the first of them. Other times stay as they are."""
    if times[0] < _EARLIEST:
        return times
    thousands = int(np.log10(times[0] / _EARLIEST) // 3)
    if thousands > 3 or (has_unit and times[0] >= _LATEST):
        raise ValueError(
            f"its first time, {times[0]:g} s, is no date. Check the unit in its header"
        )
    return np.round((times - times[0]) / 1e3**thousands, 6)
