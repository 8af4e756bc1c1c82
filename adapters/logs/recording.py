"""What every binary log gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mechanics.compiled.struct import Floats

EXTRA = "logs"
_LONGEST_LIST = 36  # of numbers in a message: a longer one is a scan or an image


class Series(NamedTuple):
    time: Floats  # s, from the log's first entry
    values: Floats
    unit: str = ""


Recording = dict[str, Callable[[], Series]]
"""By the names of its signals, each of which is read when it is called."""


def numbers_in(message: Any, name: str) -> Iterator[tuple[str, float]]:
    """Each with its path, such as /cmd_vel/linear/x. Lists beside `name` are indexed by it."""
    if isinstance(message, bytes | str):
        return
    if hasattr(message, "__dataclass_fields__"):
        message = (
            vars(message)
            if hasattr(message, "__dict__")
            else {key: getattr(message, key) for key in message.__dataclass_fields__}
        )
    if isinstance(message, dict):
        labels = message.get("name")
        for key, each in message.items():
            listed = (
                isinstance(labels, list) and not isinstance(each, str) and hasattr(each, "__len__")
            )
            if listed and not isinstance(each, dict) and len(each) == len(labels or ()):
                yield from numbers_in(dict(zip(labels or (), each, strict=True)), f"{name}/{key}")
            elif not key.isupper():  # a constant
                yield from numbers_in(each, f"{name}/{key}")
    elif hasattr(message, "__len__"):
        for number, each in enumerate(message if len(message) <= _LONGEST_LIST else ()):
            yield from numbers_in(each, f"{name}/{number}")
    elif message is not None:
        yield name, float(message)
