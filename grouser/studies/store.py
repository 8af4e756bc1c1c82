"""The outcomes that a study has so far, a file for each, so that it can go on after a stop."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from grouser.results.folder import FORMAT_VERSION, replacing
from grouser.results.summary import to_json_types

CASES = "cases"  # the folder of them
Outcome = TypeVar("Outcome")


def stored(path: Path, kind: Callable[..., Outcome]) -> Outcome | None:
    """What is missing or damaged is run again."""
    try:
        found = json.loads(path.read_bytes())
        return kind(**found) if found.pop("format_version") == FORMAT_VERSION else None
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        return None


def store(path: Path, outcome: Any) -> None:
    """Of a dataclass."""
    with replacing(path) as file:
        json.dump(to_json_types({"format_version": FORMAT_VERSION, **asdict(outcome)}), file)
