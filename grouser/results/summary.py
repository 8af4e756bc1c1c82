"""summary.json: the outcome of a run, in strict JSON."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from grouser.inputs.text import read_text
from grouser.results.folder import FORMAT_VERSION, SUMMARY_FILE, check_version, replacing
from mechanics.errors import InputError, Outage

OVERTURNED = "The vehicle overturned"  # begins a warning


def write_summary(folder: Path | str, summary: Mapping[str, Any]) -> None:
    path = Path(folder) / SUMMARY_FILE
    content = to_json_types({"format_version": FORMAT_VERSION, **summary})
    try:
        with replacing(path) as file:
            file.write(json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
    except OSError as error:
        raise Outage(f"{path}: cannot be written: {error.strerror}.") from None


def read_summary(folder: Path | str) -> dict[str, Any]:
    """Empty for a run that is still going, or was killed."""
    path = Path(folder) / SUMMARY_FILE
    if not path.exists():
        return {}
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: damaged at line {error.lineno}. Run it again.") from None
    check_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
    return dict(summary)


def to_json_types(value: Any, finite: bool = True) -> Any:
    """Arrays become lists, and paths text. With `finite`, a number that is not becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item, finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item, finite) for item in value]
    if finite and isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def outcome_of(summary: Mapping[str, Any]) -> str:
    """The status; but a run that completed on its side or its roof has `overturned`."""
    status = str(summary.get("status", "unfinished"))
    is_over = any(OVERTURNED in str(each) for each in summary.get("warnings", []))
    return "overturned" if status == "completed" and is_over else status
