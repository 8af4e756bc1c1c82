"""ASAM MDF, as vehicles' loggers write it."""

from __future__ import annotations

import gc
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adapters.logs.recording import EXTRA, Recording, Series
from adapters.terrain.libraries import library, reading
from mechanics.errors import InputError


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


def read_mdf(path: Path) -> Recording:
    opened = partial(_open, path)

    def series(name: str, places: list[tuple[int, int]]) -> Series:
        if len(places) > 1:
            raise InputError(f"it has {len(places)} signals named '{name}'. Export one of them.")
        with reading("an MDF file"), opened() as file:
            signal = file.get(name, *places[0])
        if signal.samples.dtype.kind not in "biuf" or signal.samples.ndim != 1:
            raise InputError(f"'{name}' does not hold plain numbers.")
        return Series(np.array(signal.timestamps, float), signal.samples.astype(float), signal.unit)

    with reading("an MDF file"), opened() as file:
        clocks = set(file.masters_db.items())
        named = {
            name: [at for at in each if at not in clocks] for name, each in file.channels_db.items()
        }
    return {name: partial(series, name, places) for name, places in named.items() if places}
