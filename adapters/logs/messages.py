"""Logs of messages on topics: ROS 1 and 2 bags, and MCAP."""

from __future__ import annotations

import json
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from adapters.logs.recording import (
    EXTRA,
    Recording,
    Series,
    child_frames,
    fields_of,
    is_a_list,
    numbers_in,
)
from adapters.terrain.libraries import library, reading
from mechanics.errors import InputError

_TIME = "builtin_interfaces/msg/Time"
# A bag from before ROS 2 Iron does not define its types, and some have changed since.
_RELEASES = ("LATEST", "ROS2_HUMBLE", "ROS2_FOXY")
Messages = Callable[[str], Any]  # a generator of a topic's times in ns, each with its message


def _may_vary(message: Any) -> bool:
    """Whether others on its topic may have other fields. To read them all takes long."""
    if isinstance(message, dict):
        return True
    fields = fields_of(message) or {}
    return any(
        is_a_list(each) and (key in ("name", "transforms") or (key == "data" and not len(each)))
        for key, each in fields.items()
    )


class _Topics:
    def __init__(self, start: int, messages: Messages, kind: str) -> None:
        self._start, self._messages, self._kind = start, messages, kind
        self._read: dict[str, dict[str, array[float]]] = {}  # times and values, by turns
        self.recording = Recording({})

    def _read_all(self, topic: str, messages: Iterator[tuple[int, Any]]) -> None:
        found: dict[str, array[float]] = defaultdict(lambda: array("d"))
        frames: dict[int, set[str]] = defaultdict(set)
        for time, message in messages:
            for name, value in numbers_in(message, topic):
                found[name].extend(((time - self._start) * 1e-9, value))
            fields = fields_of(message)
            transforms = fields.get("transforms", ()) if isinstance(fields, dict) else ()
            for place, child in enumerate(child_frames(transforms)):
                frames[place].add(child)
        self._read[topic] = found
        for place, children in frames.items():
            self._name_by_place(f"{topic}/transforms/", place, sorted(children), list(found))

    def _name_by_place(self, start: str, place: int, children: list[str], names: list[str]) -> None:
        """A transform's place in its messages names it too, if no other frame has that place."""
        if len(children) > 1:
            self.recording.unread[f"{start}{place}"] = (
                f"mixes the frames {', '.join(children[:8])}. Name one, as in {start}{children[0]}/"
                "transform/translation/x."
            )
            return
        own = f"{start}{children[0]}/"
        self.recording.other_names |= {
            name: f"{start}{place}/{name.removeprefix(own)}"
            for name in names
            if name.startswith(own)
        }

    def _series(self, topic: str, name: str) -> Series:
        if topic not in self._read:
            with reading(self._kind):
                self._read_all(topic, self._messages(topic))
        return Series(*np.reshape(self._read[topic][name], (-1, 2)).T)

    def add(self, topic: str) -> None:
        with closing(self._messages(topic)) as messages:
            first = next(messages, (0, None))
            names = [name for name, _ in numbers_in(first[1], topic)]
            if _may_vary(first[1]):
                self._read_all(topic, chain([first], messages))
                names = list(self._read[topic])
        self.recording.signals |= {name: partial(self._series, topic, name) for name in names}


def _recording(topics: list[str], start: int, messages: Messages, kind: str) -> Recording:
    """A topic that cannot be read matters only to one who asks for it."""
    found, faults = _Topics(start, messages, kind), []
    for topic in topics:
        try:
            found.add(topic)
        except Exception as error:  # the libraries raise many unrelated types
            is_unknown = isinstance(error, LookupError)
            faults += [] if is_unknown else [error]
            cause = "is of a type that is not known" if is_unknown else "is damaged"
            found.recording.unread[topic] = f"{cause} ({str(error)[:200]}). Export it as a table."
    if faults and not found.recording.signals:
        raise faults[0]
    return found.recording


def _types(name: str) -> Any:
    typesys = library("rosbags.typesys", EXTRA)
    return typesys.get_typestore(getattr(typesys.Stores, name))


def read_bag(path: Path) -> Recording:
    """A ROS 1 file; or a ROS 2 folder, or a database in one."""
    highlevel = library("rosbags.highlevel", EXTRA)
    types = cache(_types)
    opened = partial(highlevel.AnyReader, [path], default_typestore=types(_RELEASES[0]))

    def decode(bag: Any, raw: bytes, kind: str, ways: list[str]) -> Any:
        """`ways` loses each release whose type does not fit."""
        while True:
            try:
                if ways[0] == _RELEASES[0]:
                    return bag.deserialize(raw, kind)
                return types(ways[0]).deserialize_cdr(raw, kind)
            except Exception:
                if len(ways) == 1 or not bag.is2:
                    raise
                del ways[0]

    def messages(topic: str) -> Iterator[tuple[int, Any]]:
        with opened() as bag:
            wanted = [each for each in bag.connections if each.topic == topic]
            ways = list(_RELEASES)
            for connection, time, raw in bag.messages(wanted):
                yield time, decode(bag, raw, connection.msgtype, ways)

    with reading("a ROS bag"):
        with opened() as bag:
            topics, start = list(bag.topics), bag.start_time
        return _recording(topics, start, messages, "a ROS bag")


def _decoder(encoding: str, schema: Any) -> Callable[[bytes], Any]:
    if encoding == "json":
        return json.loads
    if not (schema and schema.encoding in ("ros1msg", "ros2msg")):
        raise LookupError(encoding)
    name, types = schema.name.replace("/msg/", "/").replace("/", "/msg/"), _types("EMPTY")
    types.register(library("rosbags.typesys", EXTRA).get_types_from_msg(schema.data.decode(), name))
    if encoding == "ros1":
        types.register({_TIME: _types("ROS1_NOETIC").fielddefs[_TIME]})
    return partial(
        types.deserialize_ros1 if encoding == "ros1" else types.deserialize_cdr, typename=name
    )


def read_mcap(path: Path) -> Recording:
    """Of ROS 1, ROS 2 or JSON messages."""
    make_reader = library("mcap.reader", EXTRA).make_reader

    def messages(topic: str) -> Iterator[tuple[int, Any]]:
        with path.open("rb") as file:
            decode = None
            for schema, channel, message in make_reader(file, True).iter_messages([topic]):
                decode = decode or _decoder(channel.message_encoding, schema)
                yield message.log_time, decode(message.data)

    with reading("an MCAP file"):
        with path.open("rb") as file:
            summary = make_reader(file).get_summary()
        if not (summary and summary.statistics):
            raise InputError("it has no index, as when a recording is cut off. Try `mcap recover`.")
        topics = list(dict.fromkeys(each.topic for each in summary.channels.values()))
        found = _recording(topics, summary.statistics.message_start_time, messages, "an MCAP file")
    if not found.signals:
        raise InputError("it has no numbers in ROS or JSON messages. Protobuf is not read.")
    return found
