"""MTS RPC III time histories, as test rigs and fatigue tools exchange them.

A header of 128-byte records in 512-byte blocks comes first. The data follow in groups, each with a
run of points of every channel in turn. The readers on PyPI take a file that is cut short, and guess
where a history ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from adapters.logs.recording import Recording, Series
from adapters.terrain.libraries import reading
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

SUFFIXES = (".rsp", ".rpc", ".tim", ".drv")
# The header may have 1,024 records, of which a channel takes six.
MOST_CHANNELS = 128
_KEY, _RECORD, _BLOCK = 32, 128, 512  # bytes
_FRAME = 256  # points
_FULL_SCALE = 32752
_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


def _records(raw: bytes) -> dict[str, str]:
    def text(start: int, stop: int) -> str:
        return raw[start:stop].partition(b"\0")[0].decode("cp1252", "replace").strip()

    starts = range(0, len(raw) - _RECORD + 1, _RECORD)
    return {text(at, at + _KEY).upper(): text(at + _KEY, at + _RECORD) for at in starts}


def _header(path: Path) -> dict[str, str]:
    with path.open("rb") as file:
        first = _records(file.read(3 * _RECORD))
        if list(first) != ["FORMAT", "NUM_HEADER_BLOCKS", "NUM_PARAMS"]:
            raise ValueError("it does not begin with FORMAT, NUM_HEADER_BLOCKS and NUM_PARAMS")
        header = first | _records(file.read(max(int(first["NUM_PARAMS"]) - 3, 0) * _RECORD))
    header.setdefault("DATA_TYPE", "SHORT_INTEGER")
    for key, known in (("FORMAT", _ORDERS), ("DATA_TYPE", _TYPES), ("FILE_TYPE", ["TIME_HISTORY"])):
        if header[key] not in known:
            raise InputError(f"its {key} is {header[key]}. Export it as {' or '.join(known)}.")
    if int(header.get("HALF_FRAMES", 0)):
        raise InputError("it is padded with half frames. Export it without them.")
    return header


def read_rpc(path: Path) -> Recording:
    with reading("an RPC III file"):
        header = _header(path)
        kind = np.dtype(_ORDERS[header["FORMAT"]] + _TYPES[header["DATA_TYPE"]])
        channels, group = int(header["CHANNELS"]), int(header["PTS_PER_GROUP"])
        whole = int(header["FRAMES"]) * int(header["PTS_PER_FRAME"])
        count, step = int(header.get("SAMPLES", whole)), float(header["DELTA_T"])
        start, shape = (
            int(header["NUM_HEADER_BLOCKS"]) * _BLOCK,
            (-(-whole // group), channels, group),
        )
        if not (0 < count <= whole and 0 < step < np.inf):
            raise ValueError(f"it has {count} samples of {whole}, {step:g} s apart")
        if path.stat().st_size != (size := start + int(np.prod(shape)) * kind.itemsize):
            raise ValueError(f"it has {path.stat().st_size} bytes, and its header tells of {size}")
        names = [header.get(f"DESC.CHAN_{n}") or f"channel_{n}" for n in range(1, channels + 1)]

    def series(name: str) -> Series:
        if names.count(name) > 1:
            raise InputError(f"it has {names.count(name)} signals named '{name}'. Rename them.")
        number, doubts = names.index(name) + 1, []
        with reading("an RPC III file"):
            values = np.array(np.memmap(path, kind, "r", start, shape)[:, number - 1], float)
            scale = float(header[f"SCALE.CHAN_{number}"])
        if kind.kind == "f" and scale != 1:
            doubts.append(f"it holds floating-point values, so its SCALE of {scale:g} is not used.")
        values = values.ravel()[:count] * (scale if kind.kind == "i" else 1.0)
        unit = header.get(f"UNITS.CHAN_{number}", "")
        return Series(np.arange(count, dtype=float) * step, values, unit, tuple(doubts))

    return Recording({name: partial(series, name) for name in names})


def write_rpc(
    file: IO[bytes], step: float, units: Sequence[tuple[str, str]], values: Floats
) -> None:
    """In 16-bit numbers. `units` are pairs of a name and a unit; `values` is (times, channels)."""
    frames = -(-len(values) // _FRAME)
    scales = np.maximum(np.abs(values).max(axis=0), 1e-9) / _FULL_SCALE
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
    for n, ((name, unit), scale) in enumerate(zip(units, scales, strict=True), 1):
        keys = {"DESC": name, "UNITS": unit.replace("*", ""), "SCALE": f"{scale:.9E}", "MAP": n}
        keys |= {"UPPER_LIMIT": 1.0, "LOWER_LIMIT": -1.0}
        records |= {f"{key}.CHAN_{n}": value for key, value in keys.items()}
    count = len(records) + 3
    blocks = -(-count * _RECORD // _BLOCK)
    first = {"FORMAT": "BINARY_IEEE_LITTLE_END", "NUM_HEADER_BLOCKS": blocks, "NUM_PARAMS": count}
    header = b"".join(
        (key.encode().ljust(_KEY, b"\0") + str(value).encode("ascii", "replace")[:95]).ljust(
            _RECORD, b"\0"
        )
        for key, value in (first | records).items()
    )
    # The last value fills the last frame: a drop to zero would count as a cycle.
    whole = np.pad(values / scales, ((0, frames * _FRAME - len(values)), (0, 0)), "edge")
    file.write(header.ljust(_BLOCK * blocks, b"\0"))
    file.write(whole.round().astype("<i2").reshape(frames, _FRAME, -1).swapaxes(1, 2).tobytes())
