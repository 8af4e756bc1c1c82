"""ROS 2's message types, as `rosbags` defines them. A message is given as nested dicts."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from mechanics.errors import InputError

Fields = dict[str, Any]


@cache
def type_store() -> Any:
    try:
        from rosbags.typesys import Stores, get_typestore  # noqa: PLC0415 (an extra)
    except ImportError:
        raise InputError('ROS 2 needs an extra: pip install "grouser[ros]".') from None
    return get_typestore(Stores.ROS2_JAZZY)


@cache
def fields_of(kind: str) -> list[tuple[str, str, int | None]]:
    """Each one's name, its type, and its length: None for one value, and 0 for a sequence."""
    found: list[tuple[str, str, int | None]] = []
    for name, (node, about) in type_store().fielddefs[kind][1]:
        item, length = (
            (about[0][1], about[1]) if node.name in ("ARRAY", "SEQUENCE") else (about, None)
        )
        found.append((name, item if isinstance(item, str) else item[0], length))
    return found


def built(
    kind: str, given: Fields, class_of: Callable[[str], Any], numbers: Callable[[Any, str], Any]
) -> Any:
    """What is not `given` is zero or empty. `numbers` makes an array of a type."""
    values = {}
    for name, item, length in fields_of(kind):
        if "/" in item and length is None:
            values[name] = built(item, given.get(name, {}), class_of, numbers)
        elif "/" in item:
            values[name] = [built(item, each, class_of, numbers) for each in given.get(name, [])]
        elif length is None:
            values[name] = given.get(name, "" if item == "string" else 0)
        else:
            each = given.get(name, [0] * length)
            values[name] = each if item == "string" else numbers(each, item)
    return class_of(kind)(**values)


def serialized(kind: str, given: Fields) -> bytes:
    def numbers(values: Any, item: str) -> np.ndarray:
        return np.frombuffer(values, item) if isinstance(values, bytes) else np.array(values, item)

    store = type_store()
    return bytes(store.serialize_cdr(built(kind, given, store.types.__getitem__, numbers), kind))
