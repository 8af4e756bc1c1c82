"""ROS 2's topics over Cyclone DDS, under the names and the encoding of rmw_cyclonedds."""

import math
import os
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from grouser.live.pictures import survey
from grouser.live.pilot import Pilot
from grouser.recording.stream import SampleBlock
from grouser.report.ros_messages import built, fields_of, type_store
from grouser.report.ros_topics import Instant, Names, is_due, ros_name, spaces_of, topics_of
from grouser.simulation.member import Member
from grouser.simulation.scene import whole_scene
from grouser.simulation.simulation import Simulation
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError
from mechanics.vectors import Vec3

try:
    from cyclonedds import core, domain, idl, pub, sub, topic
    from cyclonedds.idl import types
except ImportError:
    raise InputError('ROS 2 needs an extra: pip install "grouser[ros]".') from None

_DEPTH = 10  # messages, as ROS keeps by default
_SIDE = 64  # points of the ground
_HALF_OPEN = "sending to this machine only, but open to commands from any that a firewall lets in"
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


class Bridge:
    """A reader of the stream. Commands reach the pilot from Cyclone's own threads.

    `reach` says from where it can be reached.
    """

    def __init__(
        self,
        simulation: Simulation,
        pilot: Pilot,
        remaps: Sequence[str],
        number: int,
        on_network: bool,
    ) -> None:
        self._simulation, self._pilot = simulation, pilot
        self._before: Instant | None = None
        scene, names = whole_scene(simulation.scenario.name, simulation.members), Names(remaps)
        spaces, self._topics = spaces_of(scene), topics_of(scene, list(simulation.units), names)
        self.spaces = ", ".join(f"/{each}" for each in spaces.values())
        heard = [
            (names(spaces[each.prefix], name), kind, act)
            for each in simulation.members
            for name, kind, act in self._commands(each)
        ]
        names.check()
        self._entities: list[Any] = []
        self.reach, before = "on the network", _descriptors()
        try:
            if not on_network:
                self._entities.append(domain.Domain(number, ON_THIS_MACHINE))
                is_tied = _tied_to_loopback(_descriptors() - before)
                self.reach = "on this machine only" if is_tied else _HALF_OPEN
            self._participant = domain.DomainParticipant(number)
            self._entities.append(self._participant)
            self._writers = [
                self._writer(e.name, e.kind, math.isinf(e.period)) for e in self._topics
            ]
            self._readers = [self._reader(*each) for each in heard]
        except core.DDSException as error:
            self.close()
            raise RunError(f"ROS 2: DDS could not start in domain {number}: {error}") from None
        simulation.stream.readers.insert(0, self)
        self(simulation.present(frame=True))

    def _topic(self, name: str, kind: str) -> Any:
        return topic.Topic(self._participant, f"rt{name}", dds_type(kind))

    def _writer(self, name: str, kind: str, is_kept: bool) -> Any:
        """Reliable, which suits a subscriber of either kind. It never waits for one."""
        policy = core.Policy
        kept = policy.Durability.TransientLocal if is_kept else policy.Durability.Volatile
        quality = _quality(
            kind, policy.Reliability.Reliable(0), kept, policy.WriterDataLifecycle(False)
        )
        return pub.DataWriter(self._participant, self._topic(name, kind), quality)

    def _reader(self, name: str, kind: str, act: Callable[[Any], None]) -> Any:
        """Best effort, which suits a publisher of either kind."""

        def take(reader: Any) -> None:
            for _ in range(_DEPTH):
                try:
                    taken = reader.take(1)
                except Exception:  # whatever its bytes made the decoder raise
                    self._pilot.refuse()
                    continue
                if not taken:
                    return
                if taken[0].sample_info.valid_data:
                    act(taken[0])

        quality, listener = (
            _quality(kind, core.Policy.Reliability.BestEffort),
            core.Listener(on_data_available=take),
        )
        return sub.DataReader(self._participant, self._topic(name, kind), quality, listener)

    def _commands(self, member: Member) -> list[tuple[str, str, Callable[[Any], None]]]:
        pilot, joints = self._pilot, {ros_name(k): k for k in member.scenario.machine.tool_motors}

        def drive(twist: Any) -> None:
            numbers = [
                getattr(each, axis) for each in (twist.linear, twist.angular) for axis in "xyz"
            ]
            if np.isfinite(numbers).all():
                pilot.drive(member.name, twist.linear.x, twist.angular.z)
            else:
                pilot.refuse()

        def move(state: Any) -> None:
            kind, values = (
                ("position", state.position) if len(state.position) else ("speed", state.velocity)
            )
            if len(values) == len(state.name) > 0:
                pilot.move(
                    member.name,
                    kind,
                    {joints.get(k, k): v for k, v in zip(state.name, values, strict=True)},
                )
            else:
                pilot.refuse()

        def place(joint: str, position: Any) -> None:
            pilot.move(member.name, "position", {joint: position.data})

        return [
            ("cmd_vel", "geometry_msgs/msg/Twist", drive),
            ("cmd_vel", "geometry_msgs/msg/TwistStamped", lambda each: drive(each.twist)),
            ("joint_commands", "sensor_msgs/msg/JointState", move),
            *((f"{k}/cmd", "std_msgs/msg/Float64", partial(place, v)) for k, v in joints.items()),
        ]

    def _ground(self, place: Vec3) -> Floats:
        length = max(each.length for each in self._simulation.members)
        found = survey(self._simulation, place, length, _SIDE)
        points = np.column_stack([found[:, :2], found[:, 2:] @ [1, -1, -1, 1]])
        return points[np.isfinite(points[:, 2])]

    def __call__(self, block: SampleBlock) -> None:
        for time in block.frame_times[-1:]:
            before = self._before if self._before and self._before.time < time else None
            sample, poses = block.samples[-1].copy(), block.frames["bodies.pose"][-1]
            rates = (sample - before.sample) / (time - before.time) if before else 0 * sample
            self._before = now = Instant(time, sample, rates, poses, self._ground)
            for each, writer in zip(self._topics, self._writers, strict=True):
                is_wanted = math.isinf(each.period) or writer.get_matched_subscriptions()
                if is_wanted and is_due(each, time, before and before.time):
                    message = built(each.kind, each.make(now), dds_type, lambda values, _: values)
                    try:
                        writer.write(message)
                    except core.DDSException:  # a subscriber is too far behind, and misses it
                        continue

    def close(self) -> None:
        if self in self._simulation.stream.readers:
            self._simulation.stream.readers.remove(self)
        while self._entities:
            self._entities.pop().__del__()  # which is Cyclone's way to end one, and all within it
