"""Values against time, as a scenario gives them: a number, a table, or a log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, GetCoreSchemaHandler, ValidationError, ValidationInfo
from pydantic_core import core_schema

from grouser.inputs.log import Log, TableLog, names_a_log, open_log
from grouser.inputs.names import other_quantity
from grouser.inputs.signal import MOST_WRITTEN_OUT, PACKED, Signal
from mechanics.compiled.struct import Floats
from mechanics.units import Ratio, Spec, Time, to_si

Rows = Sequence[tuple[float, float]]
ALL = "all"  # the key of a schedule that is for every track
TRACKS = "tracks"  # in a validation's context: the names of tracks and sides, or None until known
WANTS_TRACKS = "wants_tracks"  # set there by a log that could not be read without them
OPEN_LOGS = "open_logs"  # kept there, since many keys may name one
OpenLogs = dict[tuple[Path, str | None], Log]
_ALSO_CALLED = {"speed": ("linear_x", "forward_speed", "velocity"), "yaw_rate": ("angular_z",)}
_SIDES = ("left", "right", "center")
_NOTABLE = 0.1  # of a signal's range


def _checked(rows: Rows) -> Rows:
    if not rows:
        raise ValueError("expected at least one row of [time, value]")
    table = np.asarray(rows)
    if not np.isfinite(table).all():
        raise ValueError("expected finite numbers")
    for before in np.flatnonzero(np.diff(table[:, 0]) <= 0)[:1]:
        first, second = table[before : before + 2, 0]
        raise ValueError(f"times must rise, but {second:g} s follows {first:g} s")
    return rows


def _last_at_each_time(rows: Floats) -> tuple[Floats, list[str]]:
    """And a doubt, if what is left out differs much."""
    steps = np.diff(rows, axis=0)
    repeats = np.flatnonzero(steps[:, 0] == 0)
    if not len(repeats):
        return rows, []
    notable = repeats[np.abs(steps[repeats, 1]) > _NOTABLE * np.ptp(rows[:, 1])]
    doubts = [
        f"it has several values at {rows[each, 0]:g} s, and only the last at each time counts. "
        "For a step, give two times."
        for each in notable[:1]
    ]
    return np.delete(rows, repeats, axis=0), doubts


class Source(Spec):
    """One signal of a log."""

    file: str = Field(description="CSV, a ROS bag, MCAP, MDF or RPC III")
    column: str | list[str] | None = Field(
        None,
        min_length=1,
        description="A column, a topic's field, or a list of names to try; else found from the key",
    )
    time: str | None = Field(
        None, description="The column of times; found by its name if not given"
    )
    unit: str | None = Field(None, description="Unit of the values, unless a table states it")
    factor: Ratio = Field(1.0, description="Multiplies the values, such as -1")
    start: Time = Field(0.0, description="The log's time at which the run begins")

    def open(self, folder: Path, logs: OpenLogs) -> Log:
        key = folder / self.file, self.time
        if key not in logs:
            logs[key] = open_log(*key)
        return logs[key]

    def read(self, log: Log, number: int, si_unit: str, why: str = "found by its name") -> Signal:
        times, values, units, doubts = log.signal(number, si_unit, self.unit)
        rows = np.column_stack([times - self.start, values * self.factor])[~np.isnan(values)]
        rows, repeats = _last_at_each_time(rows)
        name, is_converted = log.name(number), self.unit or self.factor != 1
        if self.column and not is_converted and (word := other_quantity(name, si_unit)):
            doubts.append(
                f"by its name, {name} holds '{word}', and it is read in "
                f"{si_unit or 'plain numbers'}. If that is right, say so with `unit`."
            )
        signal = Signal(rows, f"{name} of {log.path.name}, {why}; {units}", doubts + repeats)
        _checked(signal)
        return signal

    def rows(
        self, folder: Path, names: Sequence[str], si_unit: str, logs: OpenLogs | None = None
    ) -> Signal:
        """`names` are what the signal may be called, if no `column` is given."""
        log = self.open(folder, {} if logs is None else logs)
        if self.column:
            tried = [self.column] if isinstance(self.column, str) else self.column
            why = "as `column` says" if len(tried) == 1 else "found by its name"
            return self.read(log, log.named(tried, si_unit), si_unit, why)
        only = _only_signal(log)
        if only is not None and (self.unit or not other_quantity(log.name(only), si_unit)):
            return self.read(log, only, si_unit, "its only signal")
        if only is not None:
            log.signal(only, si_unit)  # a unit that does not fit is the plainer fault
        names = [*names, *(other for name in names for other in _ALSO_CALLED.get(name, ()))]
        return self.read(log, log.named(names, si_unit), si_unit)


def _only_signal(log: Log) -> int | None:
    if not isinstance(log, TableLog):
        return None
    if not log.others or (len(log.others) > 1 and not log.names):
        raise ValueError("expected columns of time and value, or a header such as time,left,right")
    named = [each for each in log.others if not log.names or log.names[each]] or log.others
    return named[0] if len(named) == 1 else None


def is_a_source(given: Any) -> bool:
    return isinstance(given, dict) and ("file" in given or _is_packed(given))


def _is_packed(given: Any) -> bool:
    return isinstance(given, dict) and given.keys() == {PACKED}


def _source(given: Any, folder: Path) -> Source | None:
    if not is_a_source(given) or _is_packed(given):
        return Source(file=given) if names_a_log(given, folder) else None
    try:
        return Source(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        keys = ", ".join(Source.model_fields)
        raise ValueError(f"{fault['loc'][0]}: {fault['msg']}. A log's keys are {keys}") from None


def _names_for(track: str, key: str) -> list[str]:
    """`key` is sprocket_speed or sprocket_torque."""
    words = (key, *key.split("_"))
    return [track, *(f"{track}_{each}" for each in words), *(f"{each}_{track}" for each in words)]


def _by_track(source: Source, si_unit: str, info: ValidationInfo) -> dict[str, Rows]:
    """The columns that are named for tracks; or else one column, for all."""
    key, context, logs = info.field_name or "", info.context or {}, _open_logs(info)
    if source.column:
        return {ALL: source.rows(folder_of(info), [], si_unit, logs)}
    log, tracks = source.open(folder_of(info), logs), context.get(TRACKS, _SIDES)
    if tracks is None:
        context[WANTS_TRACKS] = True
        return {ALL: [(0.0, 0.0)]}
    own = [each for each in tracks if each not in _SIDES]
    found = {track: log.find(_names_for(track, key), si_unit) for track in own}
    if None in found.values() or not own:  # "left" also ends "front_left"
        found |= {t: log.find(_names_for(t, key), si_unit) for t in tracks if t in _SIDES}
    columns = {track: number for track, number in found.items() if number is not None}
    numbers = list(columns.values())
    columns = {t: n for t, n in columns.items() if t in own or numbers.count(n) == 1}
    if not columns:
        return {ALL: source.rows(folder_of(info), [key, ALL], si_unit, logs)}
    return {track: source.read(log, number, si_unit) for track, number in columns.items()}


def read_rows(
    given: Any, si_unit: str, folder: Path, names: Sequence[str], logs: OpenLogs | None = None
) -> Rows:
    if source := _source(given, folder):
        return source.rows(folder, names, si_unit, logs)
    if isinstance(given, Signal) or _is_packed(given):
        return _checked(given if isinstance(given, Signal) else Signal.unpacked(given[PACKED]))
    if not isinstance(given, list | tuple):
        return [(0.0, to_si(given, si_unit))]
    if not all(isinstance(row, list | tuple) and len(row) == 2 for row in given):
        raise ValueError("expected rows of [time, value], such as [[0, 0], [2, 10]]")
    rows = _checked([(to_si(time, "s"), to_si(value, si_unit)) for time, value in given])
    return Signal(np.array(rows)) if len(rows) > MOST_WRITTEN_OUT else rows


def folder_of(info: ValidationInfo) -> Path:
    """Where the file that is being validated lies."""
    return Path((info.context or {}).get("folder", "."))


def _open_logs(info: ValidationInfo) -> OpenLogs:
    logs: OpenLogs = (info.context or {}).setdefault(OPEN_LOGS, {})
    return logs


def as_written(value: Any) -> Any:
    """`value`, with its signals as a file holds them."""
    if isinstance(value, dict):
        return {key: as_written(each) for key, each in value.items()}
    return value.written() if isinstance(value, Signal) else value


@dataclass(frozen=True)
class _ReadBy:
    """Like pydantic's `BeforeValidator`, but what `read` gives is not gone through row by row."""

    read: Callable[[Any, ValidationInfo], Any]
    written: Any  # the type that a schema shows

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> Any:
        shown = handler.generate_schema(self.written)
        as_it_is = core_schema.any_schema()
        return core_schema.with_info_wrap_validator_function(
            lambda given, _check, info: self.read(given, info),
            shown,
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda value, info: as_written(value) if info.mode_is_json() else value,
                info_arg=True,
                return_schema=as_it_is,
            ),
        )


def schedule(si_unit: str) -> _ReadBy:
    """Marks `Rows` as a schedule of one quantity."""

    def read(given: Any, info: ValidationInfo) -> Rows:
        return read_rows(given, si_unit, folder_of(info), [info.field_name or ""], _open_logs(info))

    return _ReadBy(read, list[tuple[float, float]])


def per_track(si_unit: str) -> _ReadBy:
    """Marks `dict[str, Rows]` as one schedule for all tracks, or a table of one for each."""

    def read(given: Any, info: ValidationInfo) -> dict[str, Rows]:
        folder, key = folder_of(info), info.field_name or ""
        if source := _source(given, folder):
            return _by_track(source, si_unit, info)
        by_track = given if isinstance(given, dict) and not _is_packed(given) else {ALL: given}
        return {
            track: read_rows(each, si_unit, folder, _names_for(track, key), _open_logs(info))
            for track, each in by_track.items()
        }

    return _ReadBy(read, dict[str, list[tuple[float, float]]])


SpeedSchedules = Annotated[dict[str, Rows], per_track("rad/s")]
TorqueSchedules = Annotated[dict[str, Rows], per_track("N*m")]
