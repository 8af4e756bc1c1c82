"""What a run gives as ROS 2's topics, live or in a file. See docs/ros.md."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from grouser.inputs.spelling import suggest
from grouser.report.ros_messages import Fields
from grouser.results.scene import Scene, machines_in
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.vectors import Quat, Vec3, compose, inverse, rotate, rotation_of

MAP = "map"
_CLOUD, _TF = "sensor_msgs/msg/PointCloud2", "tf2_msgs/msg/TFMessage"
_FLOAT32 = 7  # a PointField's code for it
_OPERASIM = {
    "cmd_vel": "tracks/cmd_vel",
    "pose": "base_link/pose",
    "slew/cmd": "swing/cmd",
    "stick/cmd": "arm/cmd",
    "bed/cmd": "vessel/cmd",
}
Pose = tuple[Vec3, Quat]


class Instant(NamedTuple):
    time: float
    sample: Floats  # (channels,)
    rates: Floats  # (channels,), since the instant before
    poses: Floats  # (bodies, 7)
    ground: Callable[[Vec3], Floats]  # (points, 3), round a place


class Topic(NamedTuple):
    name: str  # in full
    kind: str
    make: Callable[[Instant], Fields]
    period: float = 0.0  # s: 0 for every frame, and infinite for a message that is kept


def ros_name(name: str) -> str:
    text = re.sub(r"_+", "_", re.sub(r"\W", "_", name, flags=re.ASCII))
    return text if text[:1].isalpha() else f"n{text}"


class Names:
    """`remaps` are "operasim", or FROM:=TO, in full or within any machine's namespace."""

    def __init__(self, remaps: Sequence[str] = ()) -> None:
        self._given: dict[str, str] = {}
        self._usual, self._seen = _OPERASIM if "operasim" in remaps else {}, set[str]()
        for each in (each for each in remaps if each != "operasim"):
            found = re.fullmatch(r"([\w/]+):?=(/?[A-Za-z]\w*(?:/[A-Za-z]\w*)*)", each, re.ASCII)
            if not found:
                raise InputError(
                    f"--remap {each}: give FROM:=TO, as in cmd_vel:=tracks/cmd_vel; or operasim."
                )
            self._given[found[1]] = found[2]

    def __call__(self, space: str, name: str) -> str:
        whole = f"/{space}/{name}" if space else f"/{name}"
        self._seen |= {name, whole}
        new = self._given.get(whole) or (self._usual | self._given).get(name, name)
        return new if new.startswith("/") else f"/{space}/{new}" if space else f"/{new}"

    def check(self) -> None:
        """Once every topic has been named."""
        for name in sorted(self._given.keys() - self._seen):
            raise InputError(f"--remap {name}: there is no such topic. {suggest(name, self._seen)}")


def _stamp(time: float) -> Fields:
    return dict(zip(("sec", "nanosec"), divmod(round(time * 1e9), 10**9), strict=True))


def _header(now: Instant, frame: str) -> Fields:
    return {"stamp": _stamp(now.time), "frame_id": frame}


def _xyz(vector: Sequence[float]) -> Fields:
    return dict(zip("xyz", map(float, vector), strict=True))


def _turn(turn: Quat) -> Fields:
    return dict(zip("wxyz", map(float, turn), strict=True))


def _pose(pose: Pose) -> Fields:
    return {"position": _xyz(pose[0]), "orientation": _turn(pose[1])}


def _transform(now: Instant, parent: str, child: str, pose: Pose) -> Fields:
    moved = {"translation": _xyz(pose[0]), "rotation": _turn(pose[1])}
    return {"header": _header(now, parent), "child_frame_id": child, "transform": moved}


def _cloud(now: Instant, frame: str, points: Floats) -> Fields:
    fields = [
        {"name": k, "offset": 4 * n, "datatype": _FLOAT32, "count": 1} for n, k in enumerate("xyz")
    ]
    sizes = {"height": 1, "width": len(points), "point_step": 12, "row_step": 12 * len(points)}
    data = {"data": points.astype("<f4").tobytes(), "is_dense": True, "is_bigendian": False}
    return {"header": _header(now, frame), "fields": fields, **sizes, **data}


class _Machine:
    def __init__(self, space: str, scene: Scene, rows: slice, columns: Mapping[str, int]) -> None:
        self.space, self._scene, self._columns = space, scene, columns
        self._rows = {each["name"]: rows.start + n for n, each in enumerate(scene["bodies"])}
        self.odom, self._base = f"{space}/odom", f"{space}/base_link"

    def _read(self, now: Instant, owner: str, *names: str) -> list[float]:
        return [float(now.sample[self._columns[f"{owner}.{each}"]]) for each in names]

    def _chassis(self, now: Instant) -> Pose:
        """From its channels, which have more digits than the frames."""
        turn = Quat(1.0, 0.0, 0.0, 0.0)
        for axis, angle in zip(
            np.eye(3), self._read(now, "chassis", "roll", "pitch", "yaw"), strict=True
        ):
            turn = compose(Quat(math.cos(angle / 2), *math.sin(angle / 2) * axis), turn)
        return Vec3(*self._read(now, "chassis", *"xyz")), turn

    def _body(self, now: Instant, body: str | None) -> Pose:
        if body == "chassis":
            return self._chassis(now)
        pose = now.poses[self._rows[body]].tolist() if body else [0, 0, 0, 1, 0, 0, 0]
        return Vec3(*pose[:3]), Quat(*pose[3:])

    def _sensor(self, now: Instant, sensor: Scene) -> Pose:
        place, turn = self._body(now, sensor["body"])
        return place + rotate(rotation_of(turn), Vec3(*sensor["at"])), compose(
            turn, Quat(*sensor["turn"])
        )

    def _frame(self, sensor: Scene) -> str:
        name = "imu_link" if sensor["name"] == "chassis" else ros_name(sensor["name"])
        return f"{self.space}/{name}"

    def transforms(self, now: Instant) -> Iterator[Fields]:
        origin, turn = chassis = self._chassis(now)
        yield _transform(now, self.odom, self._base, chassis)
        bodies = self._scene.get("joints", {}).values()
        poses = {f"{self.space}/{ros_name(each)}_link": self._body(now, each) for each in bodies}
        poses |= {self._frame(s): self._sensor(now, s) for s in self._scene.get("sensors", [])}
        for frame, (place, own) in poses.items():
            seen = rotate(rotation_of(inverse(turn)), place - origin), compose(inverse(turn), own)
            yield _transform(now, self._base, frame, seen)

    def _odometry(self, now: Instant) -> Fields:
        linear = self._read(now, "chassis", "speed", "lateral_speed", "vertical_speed")
        angular = self._read(now, "chassis", "roll_rate", "pitch_rate", "yaw_rate")
        return {
            "header": _header(now, self.odom),
            "child_frame_id": self._base,
            "pose": {"pose": _pose(self._chassis(now))},
            "twist": {"twist": {"linear": _xyz(linear), "angular": _xyz(angular)}},
        }

    def _stamped_pose(self, now: Instant) -> Fields:
        return {"header": _header(now, MAP), "pose": _pose(self._chassis(now))}

    @cached_property
    def _joints(self) -> tuple[list[str], np.ndarray, np.ndarray]:
        """Their names, and the columns of their positions and of their efforts."""
        joints = {
            k: (f"{v}.position", f"{k}.effort") for k, v in self._scene.get("joints", {}).items()
        }
        for track in (f"{each['name']}.sprocket" for each in self._scene["tracks"]):
            joints[track] = f"{track}.position", f"{track}.torque"
        known = {
            k: [self._columns[c] for c in v]
            for k, v in joints.items()
            if set(v) <= self._columns.keys()
        }
        places, efforts = np.array(list(known.values()), int).reshape(-1, 2).T
        return list(map(ros_name, known)), places, efforts

    def _joint_states(self, now: Instant) -> Fields:
        names, places, efforts = self._joints
        values = {
            "position": now.sample[places],
            "velocity": now.rates[places],
            "effort": now.sample[efforts],
        }
        return {"header": _header(now, ""), "name": names} | {
            k: v.tolist() for k, v in values.items()
        }

    def _imu(self, sensor: Scene, now: Instant) -> Fields:
        read = partial(self._read, now, sensor["name"])
        return {
            "header": _header(now, self._frame(sensor)),
            "orientation": _turn(self._sensor(now, sensor)[1]),
            "angular_velocity": _xyz(read("roll_rate", "pitch_rate", "yaw_rate")),
            "linear_acceleration": _xyz(read("ax", "ay", "az")),
        }

    def _points(self, sensor: Scene, now: Instant) -> Fields:
        """Those that met no ground are left out."""
        aims, is_lidar = np.array(sensor["aims"]), sensor["type"] == "lidar"
        first = self._columns[f"{sensor['name']}.{'range' if is_lidar else 'height'}_0_0"]
        read = now.sample[first : first + len(aims)]
        met = np.abs(read) < 0.9999 * sensor["range"]
        if is_lidar:
            return _cloud(now, self._frame(sensor), (aims * read[:, None])[met])
        place, turn = self._sensor(now, sensor)
        heading = complex(*rotation_of(turn).x[:2])
        plan = (aims[:, 0] + 1j * aims[:, 1]) * heading / (abs(heading) or 1)
        return _cloud(now, MAP, (np.column_stack([plan.real, plan.imag, read]) + place)[met])

    def _heights(self, now: Instant) -> Fields:
        return _cloud(now, MAP, now.ground(self._chassis(now)[0]))

    def topics(self) -> Iterator[Topic]:
        yield Topic("odom", "nav_msgs/msg/Odometry", self._odometry)
        yield Topic("pose", "geometry_msgs/msg/PoseStamped", self._stamped_pose)
        yield Topic("joint_states", "sensor_msgs/msg/JointState", self._joint_states)
        yield Topic("heights", _CLOUD, self._heights, 1.0)
        for each in self._scene.get("sensors", []):
            name = ros_name(each["name"])
            if each["type"] == "imu":
                yield Topic(
                    "imu" if name == "chassis" else f"{name}/imu",
                    "sensor_msgs/msg/Imu",
                    partial(self._imu, each),
                )
            elif "aims" in each:
                yield Topic(f"{name}/points", _CLOUD, partial(self._points, each))


def spaces_of(scene: Scene) -> dict[str, str]:
    """Each machine's namespace, by what begins its channels."""
    found = machines_in(scene).items()
    return {
        prefix: ros_name(prefix[:-1] or own.get("name", "vehicle")) for prefix, (own, _) in found
    }


def topics_of(scene: Scene, channels: Sequence[str], names: Names) -> list[Topic]:
    machines, spaces = [], spaces_of(scene)
    for prefix, (own, rows) in machines_in(scene).items():
        columns = {
            k.removeprefix(prefix): n for n, k in enumerate(channels) if k.startswith(prefix)
        }
        machines.append(_Machine(spaces[prefix], own, rows, columns))
    same = Vec3(0.0, 0.0, 0.0), Quat(1.0, 0.0, 0.0, 0.0)

    def moving(now: Instant) -> Fields:
        return {"transforms": [each for one in machines for each in one.transforms(now)]}

    def static(now: Instant) -> Fields:
        return {"transforms": [_transform(now, MAP, each.odom, same) for each in machines]}

    return [
        Topic(
            names("", "clock"), "rosgraph_msgs/msg/Clock", lambda now: {"clock": _stamp(now.time)}
        ),
        Topic(names("", "tf"), _TF, moving),
        Topic(names("", "tf_static"), _TF, static, math.inf),
        *(t._replace(name=names(each.space, t.name)) for each in machines for t in each.topics()),
    ]


def is_due(topic: Topic, time: float, before: float | None) -> bool:
    """`before` is the time of the instant before, if there was one."""
    if before is None or not topic.period:
        return True
    return math.isfinite(topic.period) and time // topic.period != before // topic.period
