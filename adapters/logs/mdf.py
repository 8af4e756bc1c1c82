"""ASAM MDF, as vehicles' loggers write it."""

from __future__ import annotations

import gc
import math
import re
import sys
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from adapters.logs.recording import EXTRA, Recording, Series
from adapters.terrain.libraries import library, reading
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import has_unit, unit_factor

_NOT_TIME = {2: "angle", 3: "distance", 4: "an index"}  # by cn_sync_type
_STATES = {
    **dict.fromkeys(("n", "neutral", "p", "park", "off", "false", "inactive", "released"), 0.0),
    **dict.fromkeys(("on", "true", "active", "pressed"), 1.0),
    **dict.fromkeys(("r", "r1", "rev", "reverse"), -1.0),
}
_NO_VALUE = re.compile(r"|sna|n/?a|error|invalid|init|(signal )?not.?available")


def _open(path: Path) -> Any:
    """After a failure, asammdf leaves an object that prints a traceback when it is collected."""
    reader, hook = library("asammdf", EXTRA).MDF, sys.unraisablehook
    sys.unraisablehook = lambda _: None
    try:
        try:
            return reader(path)
        except Exception as error:
            cause = str(error) or type(error).__name__
        gc.collect()
        raise ValueError(cause)
    finally:
        sys.unraisablehook = hook


def _unit_of(channel: Any) -> str:
    """The channel's own, or else its conversion's (ASAM MDF 4, cn_md_unit)."""
    unit = getattr(channel, "unit", "") or getattr(channel.conversion, "unit", "")
    return (unit.decode("latin-1") if isinstance(unit, bytes) else unit).strip("\0 ")


def _seconds_per_count(file: Any, group: int, name: str) -> float:
    if group not in file.masters_db:
        raise InputError(f"'{name}' is recorded without times. Export it against time.")
    master = file.groups[group].channels[file.masters_db[group]]
    against, unit = _NOT_TIME.get(getattr(master, "sync_type", 1)), _unit_of(master)
    if against or not has_unit(f"1 {unit.strip('-')}", "s"):
        raise InputError(
            f"'{name}' is recorded against {against or unit} ('{master.name}'), and not against "
            "time. Export it against time."
        )
    return unit_factor(unit, "s")


def _number_of(text: str) -> float | None:
    """What a gear or a switch in this state stands for. NaN is no value, and None is not known."""
    text = text.strip().lower()
    if _NO_VALUE.fullmatch(text):
        return math.nan
    if gear := re.fullmatch(
        r"(?:(?:gear|forward|[dfg])[ _]?)?(\d+)(?:st|nd|rd|th)?(?: gear)?", text
    ):
        return float(gear[1])
    try:
        return _STATES[text] if text in _STATES else float(text)
    except ValueError:
        return None


def _from_texts(name: str, samples: Any, codes: Any) -> tuple[Floats, tuple[str, ...]]:
    """Where a text is not known, the numbers that stand for the texts in the file are taken."""
    said = [
        x.decode("utf-8", "replace").strip("\0") if isinstance(x, bytes) else str(x)
        for x in samples
    ]
    texts, first, which = np.unique(said, return_index=True, return_inverse=True)
    numbers = [_number_of(each) for each in texts]
    if None not in numbers:
        return np.array(numbers, float)[which], ()
    if codes.dtype.kind not in "biuf":
        raise InputError(f"'{name}' holds texts that are no numbers: {', '.join(texts[:8])}.")
    pairs = ", ".join(f"{text} = {codes[at]:g}" for text, at in zip(texts, first, strict=True))
    missing = np.array([each is not None and math.isnan(each) for each in numbers])[which]
    return np.where(missing, np.nan, codes), (f"its texts are read as their codes: {pairs[:200]}.",)


def read_mdf(path: Path) -> Recording:
    opened = partial(_open, path)

    def series(name: str, places: list[tuple[int, int]]) -> Series:
        if len(places) > 1:
            raise InputError(f"it has {len(places)} signals named '{name}'. Export one of them.")
        (group, index), doubts = places[0], cast("tuple[str, ...]", ())
        with reading("an MDF file"), opened() as file:
            clock = _seconds_per_count(file, group, name)
            unit = _unit_of(file.groups[group].channels[index])
            signal = file.get(name, group, index, raw=True)
            values = codes = signal.samples
            if signal.conversion and codes.dtype.kind in "biuf":
                values = signal.conversion.convert(codes, as_object=True)
            if values.dtype.kind in "OSU" and values.ndim == 1:
                values, doubts = _from_texts(name, values, codes)
        if values.dtype.kind not in "biuf" or values.ndim != 1:
            raise InputError(f"'{name}' does not hold plain numbers.")
        time = clock * np.array(signal.timestamps, float)
        return Series(time, values.astype(float), unit, doubts)

    with reading("an MDF file"), opened() as file:
        clocks = set(file.masters_db.items())
        named = {
            name: [at for at in each if at not in clocks] for name, each in file.channels_db.items()
        }
    return Recording({name: partial(series, name, at) for name, at in named.items() if at})
