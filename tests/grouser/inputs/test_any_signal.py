"""One signal, in every format, unit and naming: the same SI values, or a refusal with its cause."""

import itertools
import json

import numpy as np
import pytest
from asammdf import MDF, Signal
from mcap.writer import Writer

import grouser
from adapters.logs.rpc import write_rpc

STEP = 0.25
SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "mm/s": 1e-3, "ft/s": 0.3048}
OTHERS = {"N*m": 1, "rpm": 1, "m": 1}
IN_A_NAME = {"m/s": "mps", "km/h": "kmh", "mm/s": "mm_s", "ft/s": "fps", "N*m": "Nm"}
CLOCKS = {
    "time": lambda t: t,
    "TimeUS": lambda t: round(t * 1e6),
    "t [min]": lambda t: t / 60,
    "stamp": lambda t: round((1.7e9 + t) * 1e3),
    "Elapsed": lambda t: f"00:{t:05.2f}",
    "datetime": lambda t: f"2025-03-01 09:00:{t:05.2f}",
}


def snake(unit):
    return f"speed_{IN_A_NAME.get(unit, unit)}"


def camel(unit):
    return "GpsSpeed" + IN_A_NAME.get(unit, unit).title().replace("_", "")


def table(naming, delimiter):
    def write(path, values, unit, random, _ros):
        clock = random.choice(list(CLOCKS))
        header = [clock, naming(unit) if naming else "speed", "volts"]
        rows = [[CLOCKS[clock](n * STEP), each, 24] for n, each in enumerate(values.tolist())]
        if not naming:
            rows = [[time, f"{value} {unit}", other] for time, value, other in rows]
        order = random.permutation(3)
        text = "\n".join(delimiter.join(str(row[n]) for n in order) for row in [header, *rows])
        path.with_suffix(".csv").write_text(text.replace(".", ",") if delimiter == ";" else text)
        return "log.csv"

    return write


def mdf(version, on_conversion):
    def write(path, values, unit, _random, _ros):
        keys = (
            {"conversion": {"a": 2.0, "b": 0.0, "unit": unit}} if on_conversion else {"unit": unit}
        )
        with MDF(version=version) as file:
            raw = values / (1 + on_conversion)
            file.append([Signal(raw, STEP * np.arange(len(values)), name="Speed", **keys)])
            return file.save(path.with_suffix(".mf4")).name

    return write


def rpc(path, values, unit, _random, _ros):
    with path.with_suffix(".rsp").open("wb") as file:
        write_rpc(file, STEP, [("Volts", "V"), ("speed", unit)], np.c_[0 * values, values])
    return "log.rsp"


def mcap(path, values, unit, random, _ros):
    key = random.choice([snake(unit), camel(unit), snake(unit).upper()])
    with path.with_suffix(".mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        topic = writer.register_channel("/can", "json", 0)
        for n, each in enumerate(values.tolist()):
            time = round(n * STEP * 1e9)
            writer.add_message(topic, time, json.dumps({key: each, "VOLTS": 24}).encode(), time)
        writer.finish()
    return "log.mcap"


def bag(_path, values, unit, _random, ros):
    twists = (ros("geometry_msgs/Twist", ros.vector(each), ros.vector(0)) for each in values)
    name = ros.write([(n * STEP, "/cmd_vel", each) for n, each in enumerate(twists)])
    return {"file": name, "unit": unit}


NAMINGS = {"brackets": "Speed [{}]".format, "snake": snake, "camel": camel, "beside": None}
WRITERS = {
    f"{name} {delimiter!r}": table(NAMINGS[name], delimiter)
    for name, delimiter in itertools.product(NAMINGS, ",;\t")
}
WRITERS |= {"mdf3": mdf("3.30", False), "mdf4": mdf("4.10", False), "mdf4 rule": mdf("4.10", True)}
WRITERS |= {"rpc": rpc, "mcap": mcap, "bag": bag}
CASES = list(itertools.product(WRITERS, SPEEDS | OTHERS))


@pytest.mark.parametrize(("seed", "writer", "unit"), [(n, *each) for n, each in enumerate(CASES)])
def test_one_signal_in_every_form(load, ros, tmp_path, seed, writer, unit):
    random = np.random.default_rng(seed)
    speed = random.uniform(-3, 3, 12)
    log = WRITERS[writer](tmp_path / "log", speed / (SPEEDS | OTHERS)[unit], unit, random, ros)
    if unit in OTHERS:
        with pytest.raises(
            grouser.InputError, match=r"cannot be converted to m/s|no column 'speed'"
        ):
            load(drive={"speed": log})
        return
    rows = np.array(load(drive={"speed": log}).spec.drive.speed)
    np.testing.assert_allclose(rows[:, 0], STEP * np.arange(12), atol=1e-6)
    np.testing.assert_allclose(rows[:, 1], speed, atol=3 / 32752 if writer == "rpc" else 1e-12)
