"""Results as CSV, for spreadsheets and scripts."""

import csv
from pathlib import Path

import numpy as np

from grouser.results import Results
from grouser.results.folder import check_target, replacing

_ROWS_AT_A_TIME = 4096
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export_csv(results: Results, path: Path | str) -> None:
    """A `time` column and one per channel, in SI, with every digit that was stored."""
    path = Path(path)
    check_target(path)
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
