"""Logs of messages on topics: ROS 1 and 2 bags, and MCAP."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from adapters.logs.recording import EXTRA, Recording, Series, numbers_in
from adapters.terrain.libraries import library, reading
from mechanics.errors import InputError

_TIME = "builtin_interfaces/msg/Time"
Messages = Callable[[str], Any]  # a generator of a topic's times in ns, each with its message


def _recording(topics: list[str], start: int, messages: Messages, kind: str) -> Recording:
    def series(topic: str, name: str) -> Series:
        with reading(kind):
            found = (
                ((time - start) * 1e-9, dict(numbers_in(each, topic)).get(name, np.nan))
                for time, each in messages(topic)
            )
            return Series(*np.array(list(found)).T)

    found: Recording = {}
    for topic in topics:
        with suppress(LookupError), closing(messages(topic)) as of_topic:  # of an unknown type
            _, first = next(of_topic, (0, None))
            found |= {name: partial(series, topic, name) for name, _ in numbers_in(first, topic)}
    return found


def _types(name: str) -> Any:
    typesys = library("rosbags.typesys", EXTRA)
    return typesys.get_typestore(getattr(typesys.Stores, name))


def read_bag(path: Path) -> Recording:
    """A ROS 1 file; or a ROS 2 folder, or a database in one."""
    highlevel = library("rosbags.highlevel", EXTRA)
    opened = partial(highlevel.AnyReader, [path], default_typestore=_types("LATEST"))

    def messages(topic: str) -> Iterator[tuple[int, Any]]:
        with opened() as bag:
            wanted = [each for each in bag.connections if each.topic == topic]
            for connection, time, raw in bag.messages(wanted):
                yield time, bag.deserialize(raw, connection.msgtype)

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
    if not found:
        raise InputError("it has no numbers in ROS or JSON messages. Protobuf is not read.")
    return found
