import numpy as np
import pytest
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from grouser.scenario.scenario import build_scenario


@pytest.fixture
def load(tmp_path):
    def scenario(text=None, end="\n", **keys):
        if text:
            (tmp_path / "log.csv").write_text(text.replace("|", "\n") + end, encoding="utf-8")
        return build_scenario({"vehicle": "rover", "duration": 1} | keys, "case.toml", tmp_path)

    return scenario


class Humble:
    """Makes its messages, and writes them as a bag."""

    def __init__(self, folder):
        self.folder, self.types = folder, get_typestore(Stores.ROS2_HUMBLE)
        self.header = self("std_msgs/Header", self("builtin_interfaces/Time", 0, 0), "odom")

    def __call__(self, kind, *fields):
        return self.types.types[kind.replace("/", "/msg/")](*fields)

    def vector(self, x):
        return self("geometry_msgs/Vector3", float(x), 0.0, 0.0)

    def joints(self, names, position=(), velocity=(), effort=()):
        arrays = (np.array(each, float) for each in (position, velocity, effort))
        return self("sensor_msgs/JointState", self.header, list(names), *arrays)

    def write(self, rows, name="bag"):
        """Rows of a time in s, a topic and a message."""
        with rosbag2.Writer(self.folder / name, version=9) as writer:
            kinds = {topic: message.__msgtype__ for _, topic, message in rows}
            topics = {
                t: writer.add_connection(t, k, typestore=self.types) for t, k in kinds.items()
            }
            for time, topic, message in rows:
                raw = self.types.serialize_cdr(message, message.__msgtype__)
                writer.write(topics[topic], 1_700_000_000 * 10**9 + round(time * 1e9), raw)
        return name


@pytest.fixture
def ros(tmp_path):
    return Humble(tmp_path)
