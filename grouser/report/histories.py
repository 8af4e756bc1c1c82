"""Chosen histories, for a fatigue or FE tool: channels, or the loads on single links."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.logs.rpc import MOST_CHANNELS, write_rpc
from grouser.inputs.spelling import suggest
from grouser.results import Results
from grouser.results.folder import replacing
from mechanics.errors import InputError

_LINK_FIELDS = ("tension", "pin_load")


class Histories(NamedTuple):
    time: np.ndarray
    units: dict[str, str]
    values: np.ndarray  # (times, histories)


def chosen(results: Results, patterns: Sequence[str]) -> Histories:
    """With no pattern, every force and moment."""
    of_links = {
        f"{field.partition('.')[0]}.link_{link}.{kind}": (field, link)
        for field in results.frame_units
        if (kind := field.partition(".links.")[2]) in _LINK_FIELDS and len(results.frame_time)
        for link in range(len(results.frames(field, 0)))
    }
    names = [] if patterns else [k for k, unit in results.units.items() if unit in ("N", "N*m")]
    for pattern in patterns:
        found = [k for k in results if fnmatchcase(k, pattern)]
        found = found or [k for k in of_links if fnmatchcase(k, pattern)]
        if not found:
            raise InputError(f"--channel: none matches '{pattern}'. {suggest(pattern, results)}")
        names += [each for each in found if each not in names]
    if not any(each in of_links for each in names):
        values = np.column_stack([results[each] for each in names])
        return Histories(results.time, {each: results.units[each] for each in names}, values)
    if not all(each in of_links for each in names):
        raise InputError(
            "--channel: links are recorded at other times than channels. Export them apart."
        )
    fields = {field: results.frames(field) for field in {of_links[each][0] for each in names}}
    values = np.column_stack(
        [fields[field][:, link] for field, link in map(of_links.__getitem__, names)]
    )
    return Histories(results.frame_time, dict.fromkeys(names, "N"), values.astype(float))


def export_rpc(histories: Histories, path: Path) -> str:
    """Channels that one file cannot hold go on in NAME-2.rsp, and so on."""
    time, units, values = histories
    if len(time) < 3 or not np.isfinite(values).all():
        raise InputError(f"{path}: the run has too few samples, or some that are not numbers.")
    step = time[1] - time[0]
    values = values[: len(time) - int(time[-1] - time[-2] < 0.999 * step)]
    starts = range(0, len(units), MOST_CHANNELS)
    more = [path.with_stem(f"{path.stem}-{n}") for n in range(2, len(starts) + 1)]
    for start, each in zip(starts, [path, *more], strict=True):
        part = slice(start, start + MOST_CHANNELS)
        with replacing(each, binary=True) as file:
            write_rpc(file, step, list(units.items())[part], values[:, part])
    said = f"{len(values)} rows, {len(units)} channels"
    rest = ", ".join(each.name for each in more)
    return f"{said}; a file holds {MOST_CHANNELS}, so the rest are in {rest}" if more else said
