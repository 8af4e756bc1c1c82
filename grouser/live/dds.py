"""A participant of Cyclone DDS, with ROS 2's types, names and quality of service."""

import os
import socket
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from grouser.report.ros_messages import Fields, built, fields_of, type_store
from mechanics.errors import InputError, RunError

try:
    from cyclonedds import core, domain, idl, pub, sub, topic
    from cyclonedds.idl import types
except ImportError:
    raise InputError('ROS 2 needs an extra: pip install "grouser[ros]".') from None

_DEPTH = 10  # messages, as ROS keeps by default
_HALF_OPEN = "sending to this machine only, but open to commands from any that a firewall lets in"
_LOGGING = "<Tracing><Verbosity>warning</Verbosity><OutputFile>{}</OutputFile></Tracing>"
ON_THIS_MACHINE = """<CycloneDDS><Domain>
<General>
  <Interfaces><NetworkInterface address="127.0.0.1" multicast="false"/></Interfaces>
  <AllowMulticast>false</AllowMulticast><DontRoute>true</DontRoute>
</General>
<Discovery>
  <ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>
  <Peers><Peer Address="127.0.0.1"/></Peers>
</Discovery>
</Domain></CycloneDDS>"""


def _descriptors() -> set[str]:
    """Where each leads is part of its name, since a number is used again."""
    found = set()
    for each in Path("/proc/self/fd").glob("*"):
        with suppress(OSError):
            found.add(f"{each.name} {each.readlink()}")
    return found


def _tied_to_loopback(descriptors: set[str]) -> bool:
    """Cyclone sends only there, but receives on every interface. Linux can forbid that."""
    numbers = [int(each.split()[0]) for each in descriptors if "socket:" in each]
    try:
        for number in numbers:
            with socket.socket(fileno=os.dup(number)) as each:
                if (each.family, each.type) == (socket.AF_INET, socket.SOCK_DGRAM):
                    each.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
    except OSError:
        return False
    return bool(numbers)


@cache
def dds_type(kind: str) -> Any:
    fields: dict[str, Any] = {}
    for name, item, length in fields_of(kind):
        one = (
            dds_type(item)
            if "/" in item
            else {"string": str, "bool": bool}.get(item) or getattr(types, item)
        )
        fields[name] = (
            one if length is None else types.array[one, length] if length else types.sequence[one]
        )
    package, _, name = kind.split("/")
    return idl.make_idl_struct(name, f"{package}::msg::dds_::{name}_", fields)


def _quality(kind: str, *own: Any) -> Any:
    hashed = core.Policy.Userdata(f"typehash={type_store().hash_rihs01(kind)};".encode())
    return core.Qos(core.Policy.History.KeepLast(_DEPTH), hashed, *own)


class Node:
    """`refuse` is called for each message that cannot be decoded. `reach` says who can reach it."""

    def __init__(self, number: int, on_network: bool, refuse: Callable[[], None]) -> None:
        self._refuse, self._roots, self._readers = refuse, list[Any](), list[Any]()
        self.reach, before = "on the network", _descriptors()
        self._folder = tempfile.TemporaryDirectory(prefix="grouser-")
        self._log = Path(self._folder.name, "dds.log").open("w+", errors="replace")  # noqa: SIM115
        given = os.environ.get("CYCLONEDDS_URI", "") if on_network else ON_THIS_MACHINE
        settings = ",".join(filter(None, [given, _LOGGING.format(escape(self._log.name))]))
        try:
            self._roots.append(domain.Domain(number, settings))
            if not on_network:
                is_tied = _tied_to_loopback(_descriptors() - before)
                self.reach = "on this machine only" if is_tied else _HALF_OPEN
            self._roots.append(domain.DomainParticipant(number))
        except core.DDSException as error:
            self.close()
            raise RunError(f"ROS 2: DDS could not start in domain {number}: {error}") from None

    def count_dropped(self) -> None:
        """Cyclone drops most malformed messages itself, and tells of them only in its log."""
        for line in self._log.readlines():
            if "deserialization" in line:
                self._refuse()

    def _topic(self, name: str, kind: str) -> Any:
        return topic.Topic(self._roots[-1], f"rt{name}", dds_type(kind))

    def publisher(
        self, name: str, kind: str, is_kept: bool
    ) -> Callable[[Callable[[], Fields]], None]:
        """Reliable, which suits any subscriber. It makes no message that nobody would read."""
        policy = core.Policy
        kept = policy.Durability.TransientLocal if is_kept else policy.Durability.Volatile
        quality = _quality(
            kind, policy.Reliability.Reliable(0), kept, policy.WriterDataLifecycle(False)
        )
        writer = pub.DataWriter(self._roots[-1], self._topic(name, kind), quality)

        def publish(make: Callable[[], Fields]) -> None:
            if is_kept or writer.get_matched_subscriptions():
                with suppress(core.DDSException):  # a subscriber is far behind, and misses it
                    writer.write(built(kind, make(), dds_type, lambda values, _: values))

        return publish

    def subscribe(self, name: str, kind: str, act: Callable[[Any], None]) -> None:
        """Best effort, which suits any publisher. `act` is called in Cyclone's own threads."""

        def take(reader: Any) -> None:
            for _ in range(_DEPTH):
                try:
                    taken = reader.take(1)
                except Exception:  # whatever its bytes made the decoder raise
                    self._refuse()
                    continue
                if not taken:
                    return
                if taken[0].sample_info.valid_data:
                    act(taken[0])

        given = (
            _quality(kind, core.Policy.Reliability.BestEffort),
            core.Listener(on_data_available=take),
        )
        self._readers.append(sub.DataReader(self._roots[-1], self._topic(name, kind), *given))

    def close(self) -> None:
        while self._roots:
            self._roots.pop().__del__()  # which is Cyclone's way to end one, and all within it
        self._log.close()
        self._folder.cleanup()
