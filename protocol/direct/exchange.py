"""The `step` and `loads` messages, as compiled code finds and begins them."""

from typing import Final, NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.raw_memory import Bytes, double_at, put_double
from mechanics.terrain.ruts import Rut, Ruts, deepen
from protocol import messages
from protocol.direct.frames import LONG_HEAD
from protocol.direct.maps import (
    NUMBER,
    TEXT,
    UNREAD,
    Value,
    count_of_entries,
    put_count,
    put_text,
    put_whole,
    read_value,
    word,
)

TYPE, VERSION, STEP, LOADS = map(word, ("type", "version", "step", "loads"))
INDEX, TIME, INTERVAL, KEEP = map(word, ("index", "time", "interval", "keep"))
MOTION, MOBILITY, SAMPLE, FRAME, RUTS = map(word, ("motion", "mobility", "sample", "frame", "ruts"))
ROOM_FOR_KEYS: Final = 256  # bytes: all of either message but its arrays, with a host's envelope
RUT_BYTES: Final = 16
_SPOKEN: Final = messages.VERSION


class Entries(NamedTuple):
    """Of either message. One that is absent has the form UNREAD."""

    type: int  # a `word`; 0 unless every entry was read, and the version is ours
    index: Value  # type: ignore[assignment]
    time: Value
    interval: Value
    keep: Value
    motion: Value
    mobility: Value
    loads: Value
    sample: Value
    frame: Value
    ruts: Value


@stage
def read_entries(data: Bytes, at: int, end: int) -> Entries:
    absent = Value(UNREAD, 0.0, 0, 0, 0)
    kind = version = index = time = interval = keep = absent
    motion = mobility = loads = sample = frame = ruts = absent
    count, at, known = count_of_entries(data, at, end), at + 1, True
    for _ in range(count):
        key = read_value(data, at, end)
        value = read_value(data, key.end, end)
        at, known = value.end, known and key.form == TEXT and value.form != UNREAD
        if key.text == TYPE:
            kind = value
        elif key.text == VERSION:
            version = value
        elif key.text == INDEX:
            index = value
        elif key.text == TIME:
            time = value
        elif key.text == INTERVAL:
            interval = value
        elif key.text == KEEP:
            keep = value
        elif key.text == MOTION:
            motion = value
        elif key.text == MOBILITY:
            mobility = value
        elif key.text == LOADS:
            loads = value
        elif key.text == SAMPLE:
            sample = value
        elif key.text == FRAME:
            frame = value
        elif key.text == RUTS:
            ruts = value
        else:
            known = False
    known = known and at == end and version.form == NUMBER and version.number == _SPOKEN
    name = kind.text if known else 0
    return Entries(name, index, time, interval, keep, motion, mobility, loads, sample, frame, ruts)


@kernel
def begin_message(data: Bytes, head: int, kind: int, entries: int) -> int:
    """Leaves room for the frame's head. So many more entries are to follow."""
    at = put_count(data, head + LONG_HEAD, 2 + entries)
    at = put_text(data, put_text(data, at, TYPE), kind)
    return put_whole(data, put_text(data, at, VERSION), _SPOKEN)


@kernel
def take_ruts(data: Bytes, cells: Value, ruts: Ruts) -> None:
    for at in range(cells.start, cells.end, RUT_BYTES):
        deepen(ruts, Rut(int(double_at(data, at)), double_at(data, at + 8)))


@kernel
def put_ruts(data: Bytes, at: int, ruts: Ruts) -> int:
    """Its changes, with no head. Returns where they end."""
    for change in range(ruts.changed):
        put_double(data, at + RUT_BYTES * change, ruts.changes[change].key)
        put_double(data, at + RUT_BYTES * change + 8, ruts.changes[change].depth)
    return at + RUT_BYTES * ruts.changed
