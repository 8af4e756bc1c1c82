"""Chosen histories, for a fatigue or FE tool: channels, or the loads on single links."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grouser.inputs.spelling import suggest
from grouser.results import Results
from grouser.results.folder import replacing
from mechanics.errors import InputError

_LINK_FIELDS = ("tension", "pin_load")
_FRAME = 256  # points
_RECORDS_IN_A_BLOCK, _FULL_SCALE = 4, 32752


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


def write_rpc(histories: Histories, path: Path) -> int:
    """As an MTS RPC III time history of 16-bit numbers. Returns the number of points."""
    time, units, values = histories
    if len(time) < 3 or not np.isfinite(values).all():
        raise InputError(f"{path}: the run has too few samples, or some that are not numbers.")
    step = time[1] - time[0]
    values = values[: len(time) - int(time[-1] - time[-2] < 0.999 * step)]
    frames, scales = (
        -(-len(values) // _FRAME),
        np.maximum(np.abs(values).max(axis=0), 1e-9) / _FULL_SCALE,
    )
    records: dict[str, object] = {
        "FILE_TYPE": "TIME_HISTORY",
        "TIME_TYPE": "RESPONSE",
        "DATA_TYPE": "SHORT_INTEGER",
        "DELTA_T": f"{step:.9E}",
        "CHANNELS": len(units),
        "PTS_PER_FRAME": _FRAME,
        "PTS_PER_GROUP": _FRAME,
        "FRAMES": frames,
        "SAMPLES": len(values),
        **{"HALF_FRAMES": 0, "REPEATS": 0, "BYPASS_FILTER": 0, "INT_FULL_SCALE": _FULL_SCALE},
        **{"PARTITIONS": 1, "PART.CHAN_1": 1, "PART.NCHAN_1": len(units)},
    }
    for n, ((name, unit), scale) in enumerate(zip(units.items(), scales, strict=True), 1):
        keys = {"DESC": name, "UNITS": unit.replace("*", ""), "SCALE": f"{scale:.9E}", "MAP": n}
        keys |= {"UPPER_LIMIT": 1.0, "LOWER_LIMIT": -1.0}
        records |= {f"{key}.CHAN_{n}": value for key, value in keys.items()}
    count = len(records) + 3
    blocks = -(-count // _RECORDS_IN_A_BLOCK)
    first = {"FORMAT": "BINARY_IEEE_LITTLE_END", "NUM_HEADER_BLOCKS": blocks, "NUM_PARAMS": count}
    header = b"".join(
        key.encode().ljust(32, b"\0") + str(value).encode("ascii", "replace")[:95].ljust(96, b"\0")
        for key, value in (first | records).items()
    )
    # The last value fills the last frame: a drop to zero would count as a cycle.
    whole = np.pad(values / scales, ((0, frames * _FRAME - len(values)), (0, 0)), "edge")
    with replacing(path, binary=True) as file:
        file.write(header.ljust(128 * _RECORDS_IN_A_BLOCK * blocks, b"\0"))
        file.write(whole.round().astype("<i2").reshape(frames, _FRAME, -1).swapaxes(1, 2).tobytes())
    return len(values)
