"""ROS 2's topics against Fast DDS, with `rosbags` to make and read the bytes.

Both ends keep to loopback, with multicast off.
"""

import math
import os
import queue
import socket
import subprocess
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

import grouser
from grouser.live.ros import Bridge
from grouser.report.export import export
from grouser.report.ros_topics import Names

pytestmark = pytest.mark.slow
STORE, DOMAIN = get_typestore(Stores.ROS2_HUMBLE), 77
TWIST, STAMPED, ODOM = (
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
    "nav_msgs/msg/Odometry",
)
CLOUD, TF, JOINTS = (
    "sensor_msgs/msg/PointCloud2",
    "tf2_msgs/msg/TFMessage",
    "sensor_msgs/msg/JointState",
)
SENSORS = [
    {
        "name": "laser",
        "type": "lidar",
        "at": [1, 0.3, 3],
        "rpy": [0, 0.5, 0.2],
        "azimuths": [-1, 1, 5],
        "elevations": [-0.2, 1, 3],
    },
    {"name": "scan", "type": "height_scan", "x": [4, 6, 2], "y": [-1, 1, 2]},
]


def make(kind, *values):
    return STORE.types[kind](*values)


def header():
    return make("std_msgs/msg/Header", make("builtin_interfaces/msg/Time", 0, 0), "")


def twist(speed, rate):
    vector = STORE.types["geometry_msgs/msg/Vector3"]
    return make(TWIST, vector(speed, 0, 0), vector(0, 0, rate))


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def turn_of(turn):
    return Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])


def points_of(cloud):
    return np.frombuffer(cloud.data, "<f4").reshape(cloud.width, 3)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    if not Path("/usr/include/fastdds").is_dir():
        pytest.skip("libfastrtps-dev is not installed")
    path, source = tmp_path_factory.mktemp("peer") / "peer", Path(__file__).with_name("peer.cpp")
    subprocess.run(["g++", "-std=c++17", source, "-o", path, "-lfastrtps", "-lfastcdr"], check=True)
    return path


class Peer:
    def __init__(self, program, reads, writes):
        self._topics, self.heard = [*reads.items(), *writes.items()], queue.Queue()
        words = [program, str(DOMAIN)]
        for name, kind in self._topics:
            package, _, own = kind.split("/")
            words += [
                "read" if name in reads else "write",
                f"rt{name}",
                f"{package}::msg::dds_::{own}_",
            ]
        self._process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for number, data in map(str.split, self._process.stdout):
            name, kind = self._topics[int(number)]
            self.heard.put((name, STORE.deserialize_cdr(bytes.fromhex(data), kind)))

    def latest(self):
        return dict(self.heard.get() for _ in range(self.heard.qsize()))

    def send(self, name, message):
        number, kind = next((n, kind) for n, (k, kind) in enumerate(self._topics) if k == name)
        data = message if isinstance(message, bytes) else STORE.serialize_cdr(message, kind)
        self._process.stdin.write(f"{number} {bytes(data).hex()}\n")

    def close(self):
        self._process.stdin.close()
        self._process.wait()


@pytest.fixture
def bridged(program):
    with ExitStack() as held:

        def start(reads, writes, remaps=(), pace=4, **keys):
            scenario = grouser.build(duration=1, track={"chain": "string"}, **keys)
            simulation = held.enter_context(grouser.Simulation(scenario))
            view = held.enter_context(grouser.View(simulation, pace))
            held.enter_context(closing(Bridge(simulation, view.pilot, remaps, DOMAIN, False)))
            return simulation, view.pilot, held.enter_context(closing(Peer(program, reads, writes)))

        yield start


def until(simulation, condition):
    start = simulation.time
    while not condition():
        assert simulation.time < start + 120
        simulation.step(0.04)


def test_a_peer_drives_a_robot_round_a_square_from_its_odometry(bridged):
    simulation, pilot, peer = bridged(
        {"/rover/odom": ODOM}, {"/rover/cmd_vel": TWIST}, vehicle="rover"
    )
    goals, path = [1.5, 1.5 + 1.5j, 1.5j, 0], []

    def steer():
        path.append(complex(simulation["chassis.x"], simulation["chassis.y"]))
        if odom := peer.latest().get("/rover/odom"):
            pose = odom.pose.pose
            sight = (goals[0] - complex(pose.position.x, pose.position.y)) / np.exp(
                1j * turn_of(pose.orientation).as_euler("zyx")[0]
            )
            bearing = np.angle(sight)
            peer.send(
                "/rover/cmd_vel",
                twist(min(abs(sight), 0.5) * (abs(bearing) < 0.1), np.clip(2 * bearing, -0.8, 0.8)),
            )
            goals[:] = goals[int(abs(sight) < 0.06) :]
        return not goals

    until(simulation, steer)
    area = 0.5 * np.sum((np.conj(path[:-1]) * path[1:]).imag)
    assert area == pytest.approx(1.5**2, rel=0.08)
    assert (simulation["chassis.yaw"], pilot.refused) == (pytest.approx(1.5 * math.pi, abs=0.15), 0)


def test_bad_commands_are_counted_and_good_ones_still_work_under_operasims_names(bridged):
    drive, swing, joints = (
        "/excavator/tracks/cmd_vel",
        "/excavator/swing/cmd",
        "/excavator/joint_commands",
    )
    writes = {drive: STAMPED, swing: "std_msgs/msg/Float64", joints: JOINTS}
    simulation, pilot, peer = bridged({}, writes, ["operasim"], vehicle="excavator")

    def state(name, position, velocity):
        return make(
            JOINTS,
            header(),
            name,
            np.array(position, float),
            np.array(velocity, float),
            np.zeros(0),
        )

    def repeated(name, message, condition):
        until(simulation, lambda: peer.send(name, message) or condition())

    repeated(
        drive, make(STAMPED, header(), twist(0.5, 0)), lambda: simulation["chassis.speed"] > 0.48
    )
    repeated(
        swing,
        make("std_msgs/msg/Float64", 0.3),
        lambda: abs(simulation["upper.position"] - 0.3) < 0.01,
    )
    repeated(joints, state(["boom"], [], [0.1]), lambda: simulation["boom.position"] > 0.05)
    whole = bytes(STORE.serialize_cdr(make(STAMPED, header(), twist(0.5, 0)), STAMPED))
    wrong = [
        (drive, make(STAMPED, header(), twist(math.nan, 0))),
        (drive, whole[:28]),
        (swing, make("std_msgs/msg/Float64", math.inf)),
        (joints, state(["boom", "stick"], [0.1], [])),
        (joints, state(["leg"], [0.1], [])),
    ]
    for count, each in enumerate(wrong, 1):
        peer.send(*each)
        until(simulation, lambda count=count: pilot.refused == count)
    until(simulation, lambda: abs(simulation["chassis.speed"]) < 1e-3)
    repeated(
        drive, make(STAMPED, header(), twist(-0.5, 0)), lambda: simulation["chassis.speed"] < -0.48
    )


READ = {
    "/clock": "rosgraph_msgs/msg/Clock",
    "/tf": TF,
    "/tf_static": TF,
    "/excavator/odom": ODOM,
    "/excavator/imu": "sensor_msgs/msg/Imu",
    "/excavator/joint_states": JOINTS,
    "/excavator/laser/points": CLOUD,
    "/excavator/scan/points": CLOUD,
    "/excavator/heights": CLOUD,
}
PARKED = {
    "vehicle": "excavator",
    "terrain": {"shape": "slope", "grade": 0.2},
    "start": {"x": 3, "y": -2, "heading": 2.0},
    "sensors": SENSORS,
}


def assert_it_is_parked_on_the_slope(heard):
    """Every cloud, taken through its frames, lies on z = 0.2 x. Gravity is upright."""
    links = {t.child_frame_id: t for name in ("/tf", "/tf_static") for t in heard[name].transforms}

    def in_the_map(frame, points):
        while frame != "map":
            link = links[frame]
            points, frame = (
                turn_of(link.transform.rotation).apply(points) + xyz(link.transform.translation),
                link.header.frame_id,
            )
        return points

    for name, count in (("laser/points", 5), ("scan/points", 4), ("heights", 1000)):
        cloud = heard[f"/excavator/{name}"]
        points = in_the_map(cloud.header.frame_id, points_of(cloud).astype(float))
        assert len(points) >= count
        assert points[:, 2] == pytest.approx(0.2 * points[:, 0], abs=0.01)
    assert heard["/excavator/laser/points"].width < 15, "beams that meet nothing are left out"
    imu, odom = heard["/excavator/imu"], heard["/excavator/odom"]
    assert turn_of(imu.orientation).apply(xyz(imu.linear_acceleration)) == pytest.approx(
        [0, 0, 9.81], abs=0.1
    )
    assert imu.header.frame_id in links and (odom.header.frame_id, odom.child_frame_id) == (
        "excavator/odom",
        "excavator/base_link",
    )
    assert xyz(odom.pose.pose.position) == pytest.approx([3, -2, 0.6], abs=0.05)
    assert heard["/excavator/joint_states"].name == [
        "slew",
        "boom",
        "stick",
        "bucket",
        "left_sprocket",
        "right_sprocket",
    ]
    assert heard["/clock"].clock.sec >= 1


def test_a_peer_reads_every_topic(bridged):
    simulation, _, peer = bridged(READ, {}, pace=1, **PARKED)
    heard = {}
    until(
        simulation,
        lambda: heard.update(peer.latest()) or (len(heard) == len(READ) and simulation.time > 2),
    )
    assert_it_is_parked_on_the_slope(heard)


def test_no_socket_hears_anything_but_loopback(bridged):
    bridged({}, {}, vehicle="rover")
    wide = [
        each for each in psutil.Process().net_connections("udp") if each.laddr.ip != "127.0.0.1"
    ]
    for each in wide:
        with socket.socket(fileno=os.dup(each.fd)) as copy:
            assert copy.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16) == b"lo\0"
    assert wide, "Cyclone no longer binds to every address, so that need not be mended"


def test_an_mcap_file_has_the_same_topics(tmp_path):
    results = grouser.run(grouser.build(duration=2, track={"chain": "string"}, **PARKED))
    export(results, tmp_path / "run.mcap")
    with AnyReader([tmp_path / "run.mcap"]) as reader:
        heard = {
            c.topic: STORE.deserialize_cdr(data, c.msgtype) for c, _, data in reader.messages()
        }
        counts = {each.topic: each.msgcount for each in reader.connections}
    assert_it_is_parked_on_the_slope(heard)
    assert [counts[each] for each in ("/excavator/odom", "/excavator/heights", "/tf_static")] == [
        51,
        3,
        1,
    ]
    with pytest.raises(grouser.InputError, match=r"no such topic.*odom"):
        export(results, tmp_path / "other.mcap", remaps=["odm:=x"])


def test_names_are_remapped_within_a_namespace_or_in_full():
    names = Names(["operasim", "odom:=wheel/odom", "/a/imu:=/imu"])
    found = [names(*each) for each in (("a", "odom"), ("a", "imu"), ("b", "imu"), ("b", "bed/cmd"))]
    assert found == ["/a/wheel/odom", "/imu", "/b/imu", "/b/vessel/cmd"]
    with pytest.raises(grouser.InputError, match="FROM:=TO"):
        Names(["odom:=1 2"])
