"""What every binary log gives."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mechanics.compiled.struct import Floats

EXTRA = "logs"
CHILD = "child_frame_id"
_LONGEST_LIST = 36  # of numbers in a message: a longer one is a scan or an image


class Series(NamedTuple):
    time: Floats  # s, from the log's first entry
    values: Floats
    unit: str = ""
    doubts: tuple[str, ...] = ()


@dataclasses.dataclass
class Recording:
    signals: dict[str, Callable[[], Series]]  # by name; each is read when it is called
    other_names: dict[str, str] = dataclasses.field(default_factory=dict)  # by the usual one
    unread: dict[str, str] = dataclasses.field(default_factory=dict)  # why, by a name's beginning


def fields_of(message: Any) -> Any:
    """A ROS message as a dict, without its type's constants. Anything else stays as it is."""
    if not dataclasses.is_dataclass(message):
        return message
    own = (each for each in dataclasses.fields(message) if each.default is dataclasses.MISSING)
    return {each.name: getattr(message, each.name) for each in own}


def is_a_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | dict)


def numbers_in(message: Any, name: str) -> Iterator[tuple[str, float]]:
    """Each with its path, such as /cmd_vel/linear/x.

    Lists beside `name` are indexed by it, and transforms by their child frames.
    """
    message = fields_of(message)
    if isinstance(message, dict):
        labels = message.get("name")
        for key, each in message.items():
            is_labelled = isinstance(labels, list) and is_a_list(each) and len(each) == len(labels)
            inner = dict(zip(labels or (), each, strict=True)) if is_labelled else each
            yield from numbers_in(inner, f"{name}/{key}")
    elif is_a_list(message):
        children = child_frames(message)
        for number, each in enumerate(message if children or len(message) <= _LONGEST_LIST else ()):
            yield from numbers_in(each, f"{name}/{children[number] if children else number}")
    elif message is not None and not isinstance(message, bytes | str):
        yield name, float(message)


def child_frames(items: Any) -> list[str]:
    """Empty unless these are transforms."""
    first = fields_of(items[0]) if len(items) else None
    if not (isinstance(first, dict) and CHILD in first):
        return []
    return [str(fields_of(each)[CHILD]).strip("/") for each in items]
