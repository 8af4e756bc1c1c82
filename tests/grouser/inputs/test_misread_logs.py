"""What a log states is honoured or refused, and one quantity is never taken for another."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from asammdf import MDF, Signal
from numpy.testing import assert_allclose

import grouser
from grouser.cli.check import describe
from grouser.inputs.toml_file import write_toml
from grouser.scenario.plausibility import input_warnings

TIME = np.array([0.0, 0.5, 1.0])
WHEELS = ["left_sprocket", "right_sprocket"]


def values(rows):
    return np.array(rows)[:, 1].tolist()


def said(scenario):
    return " ".join(input_warnings(scenario))


@pytest.mark.parametrize(
    ("clock", "count"),
    [
        *[(name, 1e3) for name in ("TimeMS", "timeMs", "TIMEMS", "tMs", "time_boot_ms")],
        *[(name, 1e6) for name in ("TimeUS", "timestampus", "time_usec", "t_us_since_boot")],
        ("GPSTimeNS", 1e9),
    ],
)
def test_a_unit_in_the_name_of_the_times_is_read(load, clock, count):
    drive = load(f"Volt,{clock},Speed|24,0,0|24,{count},1", drive={"speed": "log.csv"}).spec.drive
    assert_allclose(drive.speed, [(0, 0), (1, 1)])


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("time,torque_left,torque_right|0,1,2", "sprocket_speed", "other quantities: torque_left"),
        ("time,speed_left,speed_right|0,1,2", "sprocket_torque", "other quantities: speed_left"),
        ("time,EncoderPosLeft,EncoderPosRight|0,1,2", "sprocket_speed", "other quantities"),
        ("time,torque|0,1", "sprocket_speed", "other quantities: torque"),
        ("time,yaw_rate|0,1", "speed", "other quantities: yaw_rate"),
        ("time,SpeedRPM|0,1", "speed", "other quantities: SpeedRPM"),
        ("distance,speed|0,1", "speed", "no column of times"),
        ("x [m],speed|0,1", "speed", "cannot be converted to s"),
    ],
)
def test_another_quantity_is_refused(load, text, key, words):
    with pytest.raises(grouser.InputError, match=words):
        load(text, drive={key: "log.csv"})


def test_each_key_finds_its_own_quantity(load):
    text = "time,torque_left,torque_right,vel_left,vel_right|0,12,13,2,3"
    speeds = load(text, drive={"sprocket_speed": "log.csv"}).spec.drive.sprocket_speed
    assert speeds == {"left": [(0, 2)], "right": [(0, 3)]}
    torques = load(text, drive={"sprocket_torque": "log.csv"}).spec.drive.sprocket_torque
    assert torques == {"left": [(0, 12)], "right": [(0, 13)]}


def test_a_column_that_is_named_outright_is_taken_with_a_warning(load):
    log = {"file": "log.csv", "column": "torque"}
    assert "holds 'torque'" in said(load("time,torque|0,1", drive={"yaw_rate": log}))
    assert "holds" not in said(load(drive={"yaw_rate": log | {"unit": "rad/s"}}))


def test_a_row_of_dashes_does_not_hide_the_units_in_the_names(load):
    drive = load("TimeMS,speed_kmh|-,-|500,3.6", drive={"speed": "log.csv"}).spec.drive
    assert_allclose(drive.speed, [(0.5, 1)])


def test_a_given_unit_beats_a_guessed_one(load):
    log = {"file": "log.csv", "column": "Slew Ms", "unit": "deg/s"}
    scenario = load("time,Slew Ms,x|0,180,0", drive={"yaw_rate": log, "speed": 1})
    assert_allclose(scenario.spec.drive.yaw_rate, [(0, np.pi)])
    scenario = load("time,v_kmh|0,1", drive={"speed": {"file": "log.csv", "unit": "mph"}})
    assert_allclose(scenario.spec.drive.speed, [(0, 0.44704)])
    assert "its name ends in kmh" in said(scenario)


def test_of_a_repeated_stamp_the_last_counts(load):
    scenario = load("time,speed|0,0|0.5,1|0.5,1.01|1,2", drive={"speed": "log.csv"})
    assert scenario.spec.drive.speed == [(0, 0), (0.5, 1.01), (1, 2)]
    assert "several values" not in said(scenario)
    assert "several values at 1 s" in said(load("t,v|0,0|1,0|1,2", drive={"speed": "log.csv"}))


@pytest.mark.parametrize(
    "text", ["t,v|00:00.0,1|01:00.5,2", "v t|1 0:00|2 1:00.5", "0:00,0;1|1:00,5;2"]
)
def test_minutes_and_seconds_are_times(load, text):
    assert load(text, drive={"speed": "log.csv"}).spec.drive.speed == [(0, 1), (60.5, 2)]


@pytest.mark.parametrize("last", ["7", "7,24", "7,24,", "7,24,-", "7,24,1", "7,24,12.2"])
def test_a_last_line_that_is_cut_short_is_left_out(load, last):
    rows = "|".join(f"{n},24,12.25" for n in range(7))
    scenario = load(f"time,volts,speed|{rows}|{last}", end="", drive={"speed": "log.csv"})
    assert values(scenario.spec.drive.speed) == [12.25] * 7
    assert "line 9 of log.csv is cut short" in said(scenario)


def test_only_the_last_line_may_be_short(load):
    with pytest.raises(grouser.InputError, match="line 3: found 2 values"):
        load("time,volts,speed|0,24,1|1,24|2,24,1", drive={"speed": "log.csv"})


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (1.2e8 + 20_000 * np.arange(50), "first step of 20000 s is longer than the run"),
        (20 * np.arange(3000), "steps of 20 s"),
        (np.arange(600) / 6000, "ends at 0.0998"),
        (np.arange(600) / 10, None),
    ],
)
def test_a_span_or_a_step_that_cannot_suit_the_run_is_warned_of(load, times, words):
    text = "timestamp,speed|" + "|".join(f"{each},1" for each in times)
    found = said(load(text, drive={"speed": "log.csv"}, duration=60))
    assert words in found if words else "drive.speed" not in found


def test_check_tells_what_it_chose_and_why(load):
    measured = [{"channel": "chassis.yaw_rate", "file": "log.csv", "column": "g", "unit": "deg/s"}]
    text = "TimeUS,gps_speed_kmh,g|0,1,0|1000000,1,0"
    lines = describe(load(text, drive={"speed": "log.csv"}, measured=measured))
    clock = "times from 'TimeUS', in us, as it says"
    assert [each for each in lines if each.startswith("Signal")] == [
        f"Signal drive.speed: 'gps_speed_kmh' of log.csv, found by its name; "
        f"in kmh, from its name; {clock}",
        f"Signal measured chassis.yaw_rate: 'g' of log.csv, as `column` says; "
        f"in deg/s, as `unit` says; {clock}",
    ]


def mdf(folder, *signals, **master):
    with MDF(version="4.10") as file:
        file.append(list(signals))
        for key, value in master.items():
            setattr(file.groups[0].channels[0], key, value)
        return file.save(folder / "log.mf4", overwrite=True).name


@pytest.mark.parametrize(("own", "expected"), [("", 0.5), ("m/s", 1.8)])
def test_an_mdf_channel_without_a_unit_has_its_conversion_s(load, tmp_path, own, expected):
    conversion = {"a": 0.1, "b": 0.0, "unit": "km/h"}
    signal = Signal(np.full(3, 18, "u1"), TIME, own, "Speed", conversion=conversion)
    assert_allclose(values(load(drive={"speed": mdf(tmp_path, signal)}).spec.drive.speed), expected)


@pytest.mark.parametrize(
    ("master", "words"),
    [({"sync_type": 3}, "distance"), ({"sync_type": 2}, "angle"), ({"unit": "m"}, "m ")],
)
def test_an_mdf_that_is_not_against_time_is_refused(load, tmp_path, master, words):
    name = mdf(tmp_path, Signal(TIME, TIME, name="Speed"), **master)
    with pytest.raises(grouser.InputError, match=f"against {words}"):
        load(drive={"speed": name})


@pytest.mark.parametrize(
    ("texts", "gears", "is_doubted"),
    [
        (["N", "1st", "R"], [0, 1, -1], False),
        (["Neutral", "SNA", "D2"], [0, 2], False),
        (["Stop", "Low", "High"], [0, 1, 2], True),
    ],
)
def test_an_mdf_s_texts_are_read_for_what_they_say(load, tmp_path, texts, gears, is_doubted):
    table = {
        k: v for n, text in enumerate(texts) for k, v in ((f"val_{n}", n), (f"text_{n}", text))
    }
    name = mdf(tmp_path, Signal(np.arange(3, dtype="u1"), TIME, name="Gear", conversion=table))
    scenario = load(vehicle="carrier", drive={"gear": name})
    assert values(scenario.spec.drive.gear) == gears
    assert ("High = 2" in said(scenario)) == is_doubted


def test_a_joint_s_speed_is_its_velocity_and_never_its_position(load, ros):
    full = ros.write(
        [(t, "/joint_states", ros.joints(WHEELS, [t, t], [2, 3], [7, 8])) for t in TIME]
    )
    assert (
        values(load(drive={"sprocket_speed": full}).spec.drive.sprocket_speed["right"]) == [3] * 3
    )
    torques = load(drive={"sprocket_torque": full}).spec.drive.sprocket_torque
    assert values(torques["left"]) == [7] * 3
    bare = ros.write([(t, "/joint_states", ros.joints(WHEELS, [t, t])) for t in TIME], "bare")
    with pytest.raises(grouser.InputError, match="other quantities: /joint_states/position/left"):
        load(drive={"sprocket_speed": bare})


def test_joints_in_capitals_and_in_later_messages_are_found(load, ros):
    rows = [(0, ros.joints(["arm"], [0], [9])), (1, ros.joints(["LEFT", "RIGHT"], [0, 0], [2, 3]))]
    bag = ros.write([(time, "/joint_states", each) for time, each in rows])
    speeds = load(drive={"sprocket_speed": bag}).spec.drive.sprocket_speed
    assert speeds == {"left": [(1, 2)], "right": [(1, 3)]}


def test_each_frame_of_tf_is_a_signal_of_its_own(load, ros):
    def moved(child, x):
        level = ros("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
        pose = ros("geometry_msgs/Transform", ros.vector(x), level)
        stamped = ros("geometry_msgs/TransformStamped", ros.header, child, pose)
        return ros("tf2_msgs/TFMessage", [stamped])

    def pull(bag, frame):
        log = {
            "file": bag,
            "column": f"/tf/transforms/{frame}/transform/translation/x",
            "unit": "N",
        }
        return values(load(loads=[{"pull": log}]).spec.loads[0].pull)

    rows = [(0, "/tf", moved("base", 1)), (1, "/tf", moved("base", 2)), (2, "/tf", moved("arm", 9))]
    assert pull(ros.write(rows), "base") == pull(ros.write(rows[:2], "alone"), 0) == [1, 2]
    with pytest.raises(grouser.InputError, match="mixes the frames arm, base"):
        pull("bag", 0)


def test_a_humble_bag_is_read_by_humble_s_types_and_a_bad_topic_harms_no_other(load, ros, tmp_path):
    sonar = ros("sensor_msgs/Range", ros.header, 0, 0.5, 0.0, 4.0, 2.5)
    twist = ros("geometry_msgs/Twist", ros.vector(0.4), ros.vector(0))
    bag = ros.write([(0, "/sonar", sonar), (0, "/teleop", twist), (0, "/cmd_vel", twist)])
    with closing(sqlite3.connect(tmp_path / "bag/bag.db3")) as database, database:
        database.execute("DELETE FROM message_definitions")
        database.execute("UPDATE messages SET data = x'0001000007' WHERE topic_id = 3")
    for column, value in (("/sonar/range", 2.5), ("/teleop/linear/x", 0.4)):
        log = {"file": bag, "column": column}
        assert load(drive={"speed": log}).spec.drive.speed == [(0, value)]
    with pytest.raises(grouser.InputError, match="/cmd_vel is damaged"):
        load(drive={"cmd_vel": bag})


def rpc(order="<", kind="h", **changes):
    """Two channels of six points, in groups of four, laid out by hand."""
    records = {
        "FORMAT": f"BINARY_IEEE_{'LITTLE' if order == '<' else 'BIG'}_END",
        **{"NUM_HEADER_BLOCKS": 4, "NUM_PARAMS": 16, "FILE_TYPE": "TIME_HISTORY"},
        "DATA_TYPE": "SHORT_INTEGER" if kind == "h" else "FLOATING_POINT",
        **{
            "DELTA_T": "2.5E-01",
            "CHANNELS": 2,
            "PTS_PER_FRAME": 2,
            "PTS_PER_GROUP": 4,
            "FRAMES": 3,
        },
        **{"DESC.CHAN_1": "Volts", "UNITS.CHAN_1": "V", "SCALE.CHAN_1": 1},
        **{
            "DESC.CHAN_2": "Speed",
            "UNITS.CHAN_2": "km/h",
            "SCALE.CHAN_2": 3.6 if kind == "h" else 1,
        },
    } | changes
    header = b"".join(
        struct.pack("32s96s", k.encode(), str(v).encode()) for k, v in records.items()
    )
    one = 1 if kind == "h" else 3.6
    data = [24] * 4 + [n * one for n in (1, 2, 3, 4)] + [24] * 4 + [n * one for n in (5, 6, 0, 0)]
    return header + struct.pack(f"{order}16{kind}", *data)


@pytest.mark.parametrize(("order", "kind"), ["<h", ">h", "<f", ">f"])
def test_rpc_iii_is_a_log(load, tmp_path, order, kind):
    (tmp_path / "a.rsp").write_bytes(rpc(order, kind))
    rows = load(drive={"speed": "a.rsp"}).spec.drive.speed
    assert_allclose(rows, [(n / 4, n + 1) for n in range(6)], 1e-6)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (rpc()[:-2], "2078 bytes, and its header tells of 2080"),
        (rpc(CHANNELS=1), "its header tells of"),
        (rpc(FORMAT="ASCII"), "FORMAT is ASCII"),
        (rpc(FILE_TYPE="HISTOGRAM"), "FILE_TYPE is HISTOGRAM"),
        (rpc(DELTA_T="0"), "0 s apart"),
        (b"time,speed\n0,1\n", "not an RPC III file"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_rpc_file_that_is_no_whole_history_is_refused(load, tmp_path, content, words):
    (tmp_path / "a.rsp").write_bytes(content)
    with pytest.raises(grouser.InputError, match=words):
        load(drive={"speed": "a.rsp"})


@pytest.mark.parametrize("form", ["{},{},{},go", "{};{};{};go", "{} {} {} 0", '"{}","{}","{}",\n'])
def test_a_long_log_is_read_whole_and_stands_in_its_resolved_scenario(load, tmp_path, form):
    table = np.column_stack([np.arange(9000) / 100, np.random.default_rng(1).random((9000, 2))])
    lines = [form.format("time", "left", "right").replace(" 0", " n")]
    lines += [form.format(*row) for row in table.tolist()]
    text = "|".join([*lines[:5000], "# a pause", *lines[5000:]])
    drive = {"sprocket_speed": "log.csv"}
    drive["joints"] = {"blade.lift": {"speed": {"file": "log.csv", "column": "left"}}}
    text = text.replace(".", ",") if ";" in form else text
    scenario = load(text, vehicle="high_drive_dozer", drive=drive)
    with (tmp_path / "again.toml").open("w") as file:
        write_toml(scenario.resolved(), file)
    (tmp_path / "log.csv").unlink()
    again = grouser.load(tmp_path / "again.toml").spec.drive
    assert np.array_equal(again.sprocket_speed["right"], table[:, ::2])
    assert np.array_equal(again.joints["blade.lift"]["speed"], table[:, :2])
    assert (tmp_path / "again.toml").stat().st_size < 3 * 9000 * 22


def test_packed_rows_that_are_damaged_are_refused(load):
    with pytest.raises(grouser.InputError, match="packed rows are damaged"):
        load(drive={"speed": {"packed": "eAFjYGBg"}})


def test_a_scenario_of_over_16_mb_opens(tmp_path):
    """As release 0.2 wrote one for a long log."""
    row = "    [\n        {},\n        1.5,\n    ],\n"
    rows = "".join(row.format(n) for n in range(3000)) + "#" * 2**24
    (tmp_path / "a.toml").write_text(f'vehicle = "rover"\nduration = 1\ndrive.speed = [\n{rows}\n]')
    assert grouser.load(tmp_path / "a.toml").spec.drive.speed[-1] == (2999, 1.5)
