"""Logs as loggers write them. The binary ones are written by their formats' own libraries."""

import json
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from asammdf import MDF, Signal
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import grouser
from grouser.cli.check import describe
from grouser.scenario.bundle import packed, unpacked
from grouser.scenario.scenario import build_scenario
from grouser.simulation.measured import read_measured

EPOCH = 1_700_000_000
TWIST = "geometry_msgs/msg/Twist"
COMMANDS = [(0.0, 0.0, 0.0), (0.5, 0.4, -0.1), (1.0, 0.6, 0.3)]  # time, speed and yaw rate


def same(rows, expected):
    np.testing.assert_allclose(rows, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "1700000000.25", "1700000000.75"),
        ("stamp", "1700000000250", "1700000000750"),
        ("timestamp", "1700000000250000", "1700000000750000"),
        ("%time", "1700000000250000000", "1700000000750000000"),
        ("time_ns", "1700000000250000000", "1700000000750000000"),
        ("millis", "0", "500"),
        ("t_us", "0", "500000"),
        ("time", "2025-03-01 09:00:00.0", "2025-03-01 09:00:00.5"),
        ("Time (UTC)", "2025-03-01T09:00:59.75Z", "2025-03-01T09:01:00.25Z"),
        ("time", "2025-03-30T01:59:59.75+01:00", "2025-03-30T03:00:00.25+02:00"),
        ("time", "01/02/2025 23:59:59.75", "02/02/2025 00:00:00.25"),
        ("time", "1/2/2025 11:59:59.75 PM", "1/3/2025 12:00:00.25 AM"),
        ("time", "28-Feb-2025 23:59:59.75", "1 March 2025 00:00:00.25"),
        ("time", '"Feb 28, 2025 23:59:59.75"', '"Mar 1, 2025 00:00:00.25"'),
        ("time [d]", "45717.375", f"{45717.375 + 0.5 / 86400}"),
        ("time [hh:mm:ss]", "23:59:59.75", "00:00:00.25"),
    ],
)
def test_stamps_count_from_the_first_row(load, header, first, second):
    drive = load(f"{header},speed|{first},1|{second},2", drive={"speed": "log.csv"}).spec.drive
    same(drive.speed, [(0, 1), (0.5, 2)])


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_a_signal_that_begins_later_keeps_the_log_s_clock(load, gap):
    text = f"time,speed,steering|{EPOCH},1,{gap}|{EPOCH}.5,{gap},0.1|{EPOCH + 1},2,0.2"
    drive = load(text, drive={"speed": "log.csv", "steering": "log.csv"}).spec.drive
    same(drive.speed, [(0, 1), (1, 2)])
    same(drive.steering, [(0.5, 0.1), (1, 0.2)])


@pytest.mark.parametrize(
    ("key", "header", "factor"),
    [
        ("speed", "speed_kmh", 1 / 3.6),
        ("speed", "Speed (km/h)", 1 / 3.6),
        ("speed", "speed_km_h", 1 / 3.6),
        ("speed", "speed_mph", 0.44704),
        ("speed", "speed_knots", 1852 / 3600),
        ("speed", "speed_mm_s", 1e-3),
        ("speed", "speed_mmps", 1e-3),
        ("speed", "speed_cms", 1e-2),
        ("speed", "speedKmh", 1 / 3.6),
        ("speed", "speed_ms", 1),
        ("speed", "speed_mps", 1),
        ("yaw_rate", "yaw_rate_dps", np.pi / 180),
        ("yaw_rate", "yaw_rate_deg_s", np.pi / 180),
        ("yaw_rate", "yaw_rate_degs", np.pi / 180),
        ("yaw_rate", "YawRate_degps", np.pi / 180),
        ("steering", "steering_pct", 0.01),
    ],
)
@pytest.mark.parametrize("other", ["", ",24"])
def test_a_unit_in_a_header_is_used(load, key, header, factor, other):
    text = f"time,{header}{',volts' * bool(other)}|0,0{other}|1,1{other}"
    same(getattr(load(text, drive={key: "log.csv"}).spec.drive, key), [(0, 0), (1, factor)])


@pytest.mark.parametrize(
    "text",
    [
        "speed,t|0,0|0.5,2",
        "volts,steering,Time,Speed|24,1,0,0|24,1,2,0.5",
        ",time,speed,mode|0,0,0,idle|1,2,0.5,go",
        "date,time,speed|2025-03-01,09:00:00,0|2025-03-01,09:00:02,0.5",
        "time,linear_x,angular_z|0,0,1|2,0.5,1",
        "time,engine_speed,speed|0,90,0|2,90,0.5",
        "0,0|2,0.5",
    ],
)
def test_columns_are_found_by_name_and_others_skipped(load, text):
    same(load(text, drive={"speed": "log.csv"}).spec.drive.speed, [(0, 0), (2, 0.5)])


@pytest.mark.parametrize("names", ["right,volts,left", "right_speed,left_amps,left_speed"])
def test_each_track_takes_its_own_column(load, names):
    drive = load(f"time,{names}|0,1,24,2", drive={"sprocket_speed": "log.csv"}).spec.drive
    assert drive.sprocket_speed == {"left": [(0, 2)], "right": [(0, 1)]}


def test_keys_name_the_column_its_unit_its_sign_and_the_start(load):
    log = {"file": "log.csv", "column": "a_left", "time": "b", "unit": "rpm", "factor": -1}
    scenario = load(
        "a_left,b,b_left|30,10,7|60,11,7", drive={"sprocket_speed": log | {"start": 10}}
    )
    for rows in scenario.spec.drive.sprocket_speed.values():
        same(rows, [(0, -np.pi), (1, -2 * np.pi)])


@pytest.mark.parametrize(
    ("text", "drive", "words"),
    [
        ("time,speed_rpm|0,1", {"speed": "log.csv"}, "header 'speed_rpm'"),
        ("time,speed [bananas]|0,1", {"speed": "log.csv"}, "bananas"),
        ("time,left|0,1", {"sprocket_speed": "log.csv"}, "right track"),
        ("time,sped,volts|0,1,2", {"speed": "log.csv"}, "no column 'speed'.*'sped'"),
        ("time,gps_speed,cmd_speed|0,1,2", {"speed": "log.csv"}, "gps_speed, cmd_speed"),
        ("time,v [km/h]|0,1", {"speed": {"file": "log.csv", "unit": "mph"}}, "remove `unit`"),
        ("time,v|0,1", {"speed": {"file": "log.csv", "unit": "kg"}}, "kg"),
        ("time,v|0,1", {"speed": {"file": "log.csv", "colum": "v"}}, "colum.*column"),
        ("time [s],v|1700000000000,1", {"speed": "log.csv"}, "no date"),
        ("time,v|45717.375,1|45717.376,1", {"speed": "log.csv"}, "spreadsheet's days"),
        ("time,speed|0,1", {"cmd_vel": "log.csv"}, "angular/z"),
        ("time,speed|0,1", {"cmd_vel": "log.csv", "speed": 1}, "not both"),
        (None, {"cmd_vel": 3}, "cmd_vel"),
        (None, {"speed": "none.bag"}, "no such file"),
    ],
)
def test_what_is_unclear_is_refused(load, text, drive, words):
    with pytest.raises(grouser.InputError, match=words):
        load(text, drive=drive)


def test_a_schedule_that_misses_the_run_is_warned_of(load):
    def said(start):
        log = {"file": "log.csv", "start": start}
        return " ".join(describe(load("time,speed|500,0|501,1", drive={"speed": log})))

    assert "drive.speed lies from 500 to 501 s, which misses the run" in said(0)
    assert "misses" not in said(500)


def twists(types):
    """Of each message: its topic, its time in ns, and itself. Another topic begins the log."""
    vector = types.types["geometry_msgs/msg/Vector3"]
    rows = [("/other", 0.0, 9.0, 9.0), *(("/cmd_vel", *each) for each in COMMANDS)]
    for topic, time, speed, rate in rows:
        message = types.types[TWIST](vector(speed, 0.0, 0.0), vector(0.0, 0.0, rate))
        yield topic, EPOCH * 10**9 + round(time * 1e9), message


def write_bag(writer, types, serialize):
    with writer:
        topics = {
            t: writer.add_connection(t, TWIST, typestore=types) for t in ("/other", "/cmd_vel")
        }
        for topic, time, message in twists(types):
            writer.write(topics[topic], time, serialize(message, TWIST))


def ros1(folder):
    types = get_typestore(Stores.ROS1_NOETIC)
    write_bag(rosbag1.Writer(folder / "log.bag"), types, types.serialize_ros1)
    return "log.bag"


def ros2(folder, storage=rosbag2.StoragePlugin.SQLITE3):
    types = get_typestore(Stores.ROS2_HUMBLE)
    writer = rosbag2.Writer(folder / "bag", version=9, storage_plugin=storage)
    write_bag(writer, types, types.serialize_cdr)
    return "bag"


def ros2_database(folder):
    return f"{ros2(folder)}/bag.db3"


def ros2_in_mcap(folder):
    return ros2(folder, rosbag2.StoragePlugin.MCAP)


def mcap_of_ros2(folder):
    return f"{ros2_in_mcap(folder)}/bag.mcap"


def write_mcap(folder, encoding, schema, encode):
    with (folder / "log.mcap").open("wb") as file:
        writer = McapWriter(file)
        writer.start()
        number = writer.register_schema(*schema)
        topics = {t: writer.register_channel(t, encoding, number) for t in ("/other", "/cmd_vel")}
        for topic, time, message in twists(get_typestore(Stores.ROS1_NOETIC)):
            writer.add_message(topics[topic], time, encode(message), time)
        writer.finish()
    return "log.mcap"


def mcap_of_ros1(folder):
    types = get_typestore(Stores.ROS1_NOETIC)
    schema = "geometry_msgs/Twist", "ros1msg", types.generate_msgdef(TWIST)[0].encode()
    return write_mcap(folder, "ros1", schema, lambda m: bytes(types.serialize_ros1(m, TWIST)))


def mcap_of_json(folder):
    def encode(twist):
        parts = {"linear": {"x": twist.linear.x}, "angular": {"z": twist.angular.z}, "note": None}
        return json.dumps(parts).encode()

    return write_mcap(folder, "json", ("Twist", "jsonschema", b"{}"), encode)


def mdf(folder, version="4.10"):
    time, speed, rate = np.transpose(COMMANDS)
    with MDF(version=version) as file:
        file.append([Signal(speed * 3.6, time, name="Speed", unit="km/h")])
        file.append([Signal(np.degrees(rate), time, name="YawRate", unit="°/s")])
        return file.save(folder / "log.mf4").name


def mdf_3(folder):
    return mdf(folder, "3.30")


def csv(folder, header="time,speed,yaw_rate"):
    np.savetxt(folder / "log.csv", COMMANDS, delimiter=",", header=header, comments="")
    return "log.csv"


def rostopic_echo(folder):
    return csv(folder, "%time,field.linear.x,field.angular.z")


BINARY = [ros1, ros2, ros2_database, ros2_in_mcap, mcap_of_ros2, mcap_of_ros1, mcap_of_json]
BINARY += [mdf, mdf_3]


@pytest.mark.parametrize("write", [*BINARY, csv, rostopic_echo])
def test_every_format_gives_the_same_cmd_vel(load, tmp_path, write):
    drive = load(drive={"cmd_vel": write(tmp_path)}).spec.drive
    same(drive.speed, np.array(COMMANDS)[:, :2])
    same(drive.yaw_rate, np.array(COMMANDS)[:, ::2])


def test_cmd_vel_may_name_its_topic(load, tmp_path):
    drive = load(drive={"cmd_vel": {"file": ros1(tmp_path), "column": "/other"}}).spec.drive
    assert drive.speed == drive.yaw_rate == [(0, 9)]


def test_a_topic_of_an_unknown_type_is_skipped(load, tmp_path):
    """As in a bag from before ROS 2 Iron, which does not define its types."""
    with closing(sqlite3.connect(tmp_path / ros2_database(tmp_path))) as database, database:
        database.execute("DELETE FROM message_definitions")
        database.execute("UPDATE topics SET type = 'mine/msg/Own' WHERE name = '/other'")
    same(load(drive={"speed": "bag/bag.db3"}).spec.drive.speed, np.array(COMMANDS)[:, :2])


def test_joint_states_are_found_by_their_joints_names(load, tmp_path):
    types, kind = get_typestore(Stores.ROS2_HUMBLE), "sensor_msgs/msg/JointState"
    stamp = types.types["builtin_interfaces/msg/Time"](0, 0)
    header = types.types["std_msgs/msg/Header"](stamp, "")
    with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
        topic = writer.add_connection("/joint_states", kind, typestore=types)
        for second, (names, speeds) in enumerate([("ab", [1.0, 2.0]), ("ba", [4.0, 3.0])]):
            state = types.types[kind](header, [*names], np.zeros(2), np.array(speeds), np.zeros(0))
            writer.write(topic, (EPOCH + second) * 10**9, types.serialize_cdr(state, kind))
    log = {"file": "bag", "column": "/joint_states/velocity/a"}
    same(load(drive={"yaw_rate": log}).spec.drive.yaw_rate, [(0, 1), (1, 3)])


@pytest.mark.parametrize("write", [ros1, ros2, mdf])
def test_a_measured_log_travels_with_its_scenario(load, tmp_path, write):
    column = "Speed" if write is mdf else "/cmd_vel/linear/x"
    measured = [{"channel": "chassis.speed", "file": write(tmp_path), "column": column}]
    files = {}
    inputs = packed(load(measured=measured).resolved(), files)
    with unpacked(inputs, files) as folder:
        found = read_measured(build_scenario(inputs, "far", folder), {"chassis.speed": "m/s"})
    same(found["chassis.speed"], np.array(COMMANDS)[:, :2])


@pytest.mark.parametrize("write", [ros1, ros2_database, mcap_of_json, mdf])
@pytest.mark.parametrize("kept", [0, 0.3])
def test_a_log_that_is_cut_off_is_refused(load, tmp_path, write, kept):
    path = tmp_path / write(tmp_path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(grouser.InputError, match=path.name):
        load(drive={"cmd_vel": str(path)})


def test_a_missing_library_names_the_extra(load, tmp_path, monkeypatch):
    name = mdf(tmp_path)
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(grouser.InputError, match=r"grouser\[logs\]"):
        load(drive={"speed": name})
