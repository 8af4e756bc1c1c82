"""A run as an MCAP file of ROS 2's topics, for Foxglove and rosbag2."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from grouser.report.meshes import GroundMesh, ground_near_path, usable_frames, vehicle_extent
from grouser.report.ros_messages import serialized, type_store
from grouser.report.ros_topics import Instant, Names, is_due, topics_of
from grouser.results import Results
from grouser.results.folder import replacing
from mechanics.compiled.struct import Floats
from mechanics.vectors import Vec3

_REACH = 1.5  # of a machine's size, within which the ground is given
_NEVER = "{sec: 9223372036, nsec: 854775807}"
_QOS = (
    "- {{history: 1, depth: 10, reliability: 1, durability: {durability}, deadline: {never}, "
    "lifespan: {never}, liveliness: 1, liveliness_lease_duration: {never}, "
    "avoid_ros_namespace_conventions: false}}"
)
_KEPT, _VOLATILE = 1, 2  # ROS's numbers for those durabilities


def _near(ground: GroundMesh, reach: float, time: float, place: Vec3) -> Floats:
    used = np.unique(ground.triangles)
    points = ground.at(time)[used]
    return np.array(points[np.abs(points[:, :2] - place[:2]).max(axis=1) < reach])


def _instants(results: Results) -> Iterator[Instant]:
    frames, poses = usable_frames(results), results.frames("bodies.pose")
    ground, reach = ground_near_path(results, frames, True), _REACH * vehicle_extent(results)[1]
    before = None
    for frame in frames.tolist():
        row = min(
            int(results.time.searchsorted(results.frame_time[frame] - 1e-9)), len(results.time) - 1
        )
        time, sample = float(results.frame_time[frame]), results.samples(row, row + 1)[0]
        rates = (sample - before.sample) / (time - before.time) if before else np.zeros_like(sample)
        before = Instant(time, sample, rates, poses[frame], partial(_near, ground, reach, time))
        yield before


def export_mcap(results: Results, path: Path, remaps: Sequence[str]) -> str:
    store, names = type_store(), Names(remaps)
    from mcap.writer import Writer  # noqa: PLC0415 (of the same extra)

    topics, count, before = topics_of(results.scene, results.channels, names), 0, None
    names.check()
    with replacing(path, binary=True) as file, results.kept_open():
        writer = Writer(file)
        writer.start("ros2", "grouser")
        schemas = {
            kind: writer.register_schema(
                kind, "ros2msg", store.generate_msgdef(kind, ros_version=2)[0].encode()
            )
            for kind in dict.fromkeys(each.kind for each in topics)
        }
        channels = []
        for each in topics:
            offered = _QOS.format(
                durability=_KEPT if math.isinf(each.period) else _VOLATILE, never=_NEVER
            )
            about = {
                "offered_qos_profiles": offered,
                "topic_type_hash": store.hash_rihs01(each.kind),
            }
            channels.append(writer.register_channel(each.name, "cdr", schemas[each.kind], about))
        for now in _instants(results):
            stamp = round(now.time * 1e9)
            for topic, channel in zip(topics, channels, strict=True):
                if is_due(topic, now.time, before):
                    writer.add_message(
                        channel, stamp, serialized(topic.kind, topic.make(now)), stamp
                    )
                    count += 1
            before = now.time
        writer.finish()
    return f"{count} messages, on {len(topics)} topics"
