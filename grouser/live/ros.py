"""Publishes a live run's topics, and takes its machines' commands. See docs/ros.md."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from grouser.live.dds import Node
from grouser.live.pictures import survey
from grouser.live.pilot import Pilot
from grouser.recording.stream import SampleBlock
from grouser.report.ros_topics import Instant, Names, is_due, ros_name, spaces_of, topics_of
from grouser.simulation.member import Member
from grouser.simulation.scene import whole_scene
from grouser.simulation.simulation import Simulation
from mechanics.compiled.struct import Floats
from mechanics.vectors import Vec3

_SIDE = 64  # points of the ground


class Bridge:
    """A reader of the stream."""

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
        self.node = node = Node(number, on_network, pilot.refuse)
        self._publishers = [
            node.publisher(e.name, e.kind, math.isinf(e.period)) for e in self._topics
        ]
        for each in heard:
            node.subscribe(*each)
        simulation.stream.readers.insert(0, self)
        self(simulation.present(frame=True))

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
            self.node.count_dropped()
            for each, publish in zip(self._topics, self._publishers, strict=True):
                if is_due(each, time, before.time if before else None):
                    publish(partial(each.make, now))

    def close(self) -> None:
        self._simulation.stream.readers.remove(self)
        self.node.close()
