"""Results as CSV, for spreadsheets and scripts."""

import csv
from pathlib import Path

import numpy as np

from grouser.results import Results
from grouser.results.folder import OWN_FILES, replacing
from mechanics.errors import InputError

_ROWS_AT_A_TIME = 4096
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export_csv(results: Results, path: Path | str) -> None:
    """A `time` column and one per channel, in SI, with every digit that was stored."""
    path = Path(path)
    if path.is_dir() or path.name in OWN_FILES:
        kind = "a folder" if path.is_dir() else "the name of one of a run's own files"
        raise InputError(f"{path}: this is {kind}. Give a file name such as channels.csv.")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder. Create it, or give another path.")
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *map(_as_text, results.channels)])
        for start in range(0, len(results.time), _ROWS_AT_A_TIME):
            stop = start + _ROWS_AT_A_TIME
            rows = np.column_stack([results.time[start:stop], results.samples(start, stop)])
            writer.writerows(rows.tolist())


def _as_text(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the name as a formula."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name
