"""Measured signals in the report, equivalent loads, and histories for a fatigue tool."""

import numpy as np
import pytest

import grouser
from grouser.cli.check import describe
from grouser.report import write_report
from grouser.report.export import export
from grouser.report.words import figure

ROVER = 'vehicle = "rover"\nduration = 3\ndrive.sprocket_speed = [[0, 0], [1, 5]]\n'


def measuring(tmp_path, text, channel="left.sprocket.speed", **keys):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return grouser.build(
        vehicle="rover",
        duration=1,
        solver={"mode": "inline"},
        drive={"sprocket_speed": [[0, 0], [0.5, 5]]},
        measured=[{"channel": channel, "file": str(tmp_path / "log.csv"), **keys}],
    )


def test_a_measured_signal_is_drawn_with_its_errors(tmp_path):
    """The sprocket turns at 5 rad/s. The log is 0.3 under that, then 0.4 over, then too late."""
    rows = [(100.6, 4.7), (100.8, 5.4), (102, 0)]
    text = "".join(f"24,{speed * 30 / np.pi},{time}\n" for time, speed in rows)
    scenario = measuring(tmp_path, f"volts,left_sprocket_speed_rpm,time\n{text}", start=100)
    results = grouser.run(scenario, tmp_path / "run")
    expected = {"rms_error": 0.125**0.5, "mean_error": -0.05, "greatest_error": 0.4}
    expected["rms_measured"] = np.hypot(4.7, 5.4) / 2**0.5
    assert results.summary["measured"] == {"left.sprocket.speed": pytest.approx(expected)}
    (tmp_path / "log.csv").unlink()
    page = write_report(results.folder).read_text(encoding="utf-8")
    assert all(f">{each}<" in page for each in ("Measured", "0.354", "-0.05", "0.4"))


@pytest.mark.parametrize(
    ("text", "channel", "words"),
    [
        ("time,v\n0,1\n", "chassis.sped", "no such channel.*chassis.speed"),
        ("time,v\n50,1\n60,1\n", "chassis.speed", "from 50 to 60 s, which misses the run"),
        ("time,v_rpm\n0,1\n", "chassis.speed", "v_rpm"),
        ("time,a,b\n0,1,2\n", "chassis.speed", "no column"),
    ],
)
def test_a_wrong_measurement_is_refused_before_the_run(tmp_path, text, channel, words):
    with pytest.raises(grouser.InputError, match=words):
        describe(measuring(tmp_path, text, channel))


def test_the_report_gives_equivalent_loads(simulate):
    results = simulate(ROVER)
    page = write_report(results.folder).read_text(encoding="utf-8")
    bearings, _, pins = page.partition("equivalent loads</h3>")[2].partition("<h3>Damage")
    turns = np.diff(results["left.sprocket.position"])
    load = np.average(results["left.idler.radial_load"][1:] ** (10 / 3), weights=turns) ** 0.3
    assert figure(load, "N") in bearings.partition("left idler")[2].partition("</tr>")[0]
    assert ">right pins<" in pins.partition("</table>")[0]


def read_rpc(path):
    """Records of 128 bytes in blocks of 512; then groups, each with every channel in turn."""
    raw = path.read_bytes()

    def record(n):
        return [
            raw[128 * n + a : 128 * n + b].rstrip(b"\0").decode() for a, b in ((0, 32), (32, 128))
        ]

    assert [record(n)[0] for n in range(3)] == ["FORMAT", "NUM_HEADER_BLOCKS", "NUM_PARAMS"]
    header = dict(map(record, range(int(record(2)[1]))))
    count, group = int(header["CHANNELS"]), int(header["PTS_PER_GROUP"])
    data = np.frombuffer(raw, "<i2", offset=512 * int(header["NUM_HEADER_BLOCKS"]))
    assert len(data) == count * int(header["FRAMES"]) * int(header["PTS_PER_FRAME"])
    groups = data.reshape(-1, count, group)
    return header, {
        header[f"DESC.CHAN_{n + 1}"]: groups[:, n].ravel() * float(header[f"SCALE.CHAN_{n + 1}"])
        for n in range(count)
    }


def test_an_rpc_file_reads_back(simulate, tmp_path):
    results = simulate(ROVER)
    export(results, tmp_path / "loads.rsp")
    header, channels = read_rpc(tmp_path / "loads.rsp")
    assert (float(header["DELTA_T"]), header["SAMPLES"], header["FRAMES"]) == (0.01, "301", "2")
    assert {"left.idler.fx", "right.sprocket.my"} < channels.keys()
    assert "chassis.x" not in channels
    for name, values in channels.items():
        bit = max(np.abs(results[name]).max(), 1e-9) / 32752
        assert values == pytest.approx(np.pad(results[name], (0, 211), "edge"), abs=0.51 * bit)


def test_rpc_files_keep_to_the_format_s_limits_and_are_logs(simulate, tmp_path):
    results = simulate(ROVER)
    assert "the rest are in all-2.rsp" in export(results, tmp_path / "all.rsp", ["*"])
    files = list(map(read_rpc, sorted(tmp_path.glob("all*.rsp"))))
    assert sorted(name for _, channels in files for name in channels) == sorted(results)
    for header, _ in files:
        assert int(header["NUM_HEADER_BLOCKS"]) <= 256
        assert int(header["NUM_PARAMS"]) <= 1024
    export(results, tmp_path / "a.rsp", ["left.sprocket.my"])
    log = {"file": str(tmp_path / "a.rsp"), "column": "left.sprocket.my"}
    rows = grouser.build(vehicle="rover", duration=1, loads=[{"my": log}]).spec.loads[0].my
    expected = results["left.sprocket.my"]
    assert np.array(rows)[:, 1] == pytest.approx(expected, abs=np.abs(expected).max() / 32752)


def test_chosen_channels_and_single_links_are_exported(simulate, start_command, tmp_path):
    results, file = simulate(ROVER), tmp_path / "loads.csv"
    command = start_command("export", results.folder, file, "--channel", "left.roller_*.f[xz]")
    assert command.end()[0] == 0
    names = [f"left.roller_{n}.f{axis}" for n in (1, 2) for axis in "xz"]
    assert file.read_text().split()[0].split(",") == ["time", *names]
    assert np.loadtxt(file, delimiter=",", skiprows=1)[:, 4] == pytest.approx(results[names[3]])

    export(results, tmp_path / "pin.rsp", ["left.link_3.pin_load"])
    header, channels = read_rpc(tmp_path / "pin.rsp")
    expected = results.frames("left.links.pin_load")[:, 3]
    assert float(header["DELTA_T"]) == 0.04
    assert channels["left.link_3.pin_load"][:76] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("file", "patterns", "words"),
    [
        ("a.rsp", ["left.idler.fxx"], "none matches"),
        ("a.rsp", ["left.idler.fx", "left.link_0.tension"], "Export them apart"),
        ("a.mat", ["left.idler.fx"], "--channel is for"),
    ],
)
def test_a_wrong_export_is_refused(simulate, tmp_path, file, patterns, words):
    with pytest.raises(grouser.InputError, match=words):
        export(simulate(ROVER), tmp_path / file, patterns)
