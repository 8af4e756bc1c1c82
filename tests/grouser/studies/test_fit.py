import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from grouser.studies.fit.estimate import estimate
from grouser.studies.fit.run import run_fit
from mechanics.errors import InputError

PAGE = Path(__file__).parents[3] / "docs" / "fit.md"
TOWING = """
vehicle = "maxxii"
duration = 0.8
start.speed = 0.3
terrain = { shape = "slope", grade = 0.1 }
loads = [{ pull = 40 }, { pull = 0 }]
"""
PAIR = """
scenario = "towing.toml"
vary = { "terrain.grade" = [0.0, 0.3], "loads.0.pull" = ["0 N", "150 N"] }
most_steps = 4
[[points]]
file = "pulls.csv"
keys."loads.1.pull" = "extra"
match.left.sprocket.torque = "torque"
"""


def linear(columns, truth, noise):
    matrix = np.column_stack(columns)
    data = matrix @ truth + noise
    start, groups = np.full(len(truth), 0.5), np.zeros(len(data))
    return matrix, estimate(lambda p: p @ matrix.T - data, start, groups, 20, lambda *_: None)


def test_deviations_are_those_of_linear_regression():
    x, noise = np.linspace(-1, 1, 2000), np.random.default_rng(0).normal(0, 0.1, 2000)
    matrix, found = linear([x, x**2, np.sin(9 * x)], [0.2, 0.7, 0.4], noise)
    expected = 0.1 * np.sqrt(np.diag(np.linalg.inv(matrix.T @ matrix)))
    assert found.deviations == pytest.approx(expected, rel=0.1)
    assert found.confounded() == []


def test_a_sample_that_is_repeated_adds_no_knowledge():
    x, noise = np.linspace(-1, 1, 300), np.random.default_rng(0).normal(0, 0.1, 300)
    once, often = (linear([np.repeat(x, n)], [0.3], np.repeat(noise, n))[1] for n in (1, 10))
    assert often.deviations == pytest.approx(once.deviations, rel=0.15)


def test_only_the_pair_that_acts_alike_is_named():
    x, noise = np.linspace(-1, 1, 200), np.random.default_rng(0).normal(0, 0.02, 200)
    assert linear([x, x**2, 2 * x], [0.2, 0.7, 0.4], noise)[1].confounded() == [[0, 2]]


@pytest.fixture
def pair(tmp_path):
    """One sprocket's torque is its radius times half of the pull, with 110 N unaccounted for."""
    rows = [f"{extra},{0.0856 * (extra + 110) / 2:.3f}" for extra in range(0, 90, 15)]
    (tmp_path / "pulls.csv").write_text("\n".join(["extra [N],torque [N*m]", *rows]))
    (tmp_path / "towing.toml").write_text(TOWING)
    (tmp_path / "pair.toml").write_text(PAIR)
    return tmp_path / "pair.toml"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[0.0, 0.3]", "[0.3, 0.0]", "lower end first"),
        ("terrain.grade", "terrain.grad", "grade"),
        ('"extra"', '"more"', "no column 'more'"),
        ("left.sprocket.torque", "left.sprocket.torq", "no channel"),
        ("[[points]]", "[[points]]\nmost = 2", "too few"),
    ],
)
def test_a_fault_is_named_before_anything_is_written(pair, old, new, cause):
    pair.write_text(PAIR.replace(old, new))
    with pytest.raises(InputError, match=cause):
        run_fit(pair, pair.parent / "out", print, workers=1)
    assert not (pair.parent / "out").exists()


@pytest.mark.slow
def test_a_grade_and_a_drag_cannot_be_told_apart_and_a_stopped_fit_goes_on(pair, start_command):
    out = pair.parent / "out"
    command = start_command("fit", pair, "-o", out, "--workers", 1)
    command.wait_until(lambda: len(list(out.glob("runs/*.json"))) > 2)
    command.process.send_signal(signal.SIGINT)
    assert command.end()[0] != 0
    kept, said = len(list(out.glob("runs/*.json"))), []

    figures = run_fit(pair, out, said.append, workers=1)
    assert f"{len(list(out.glob('runs/*.json'))) - kept} new runs" in said
    assert figures["inseparable"] == [["terrain.grade", "loads.0.pull"]]
    assert "cannot tell" in (out / "fit.html").read_text("utf-8")
    assert figures["errors"]["left.sprocket.torque"]["after_held_out"] < 0.2


@pytest.mark.slow
def test_a_string_searches_and_links_go_on(pair):
    pair.write_text("string_search = true\n" + PAIR.replace('"terrain.grade" = [0.0, 0.3], ', ""))
    said = []
    figures = run_fit(pair, pair.parent / "out", said.append, workers=1)
    assert said.index("Searching with a string") < said.index("Going on with links")
    assert figures["errors"]["left.sprocket.torque"]["after_held_out"] < 0.2
    assert '"string"' not in (pair.parent / "out/fitted.toml").read_text("utf-8")


@pytest.mark.slow
def test_the_page_recovers_three_values_from_a_noisy_log(tmp_path):
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if kind == "toml":
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        else:
            arguments = ["-c", text] if kind == "python" else ["-m", *text.split()]
            subprocess.run([sys.executable, *arguments], cwd=tmp_path, check=True)
    figures = json.loads((tmp_path / "runs/robot-fit/fit.json").read_text("utf-8"))
    for truth, found in zip((58, -10, 0.55), figures["values"].values(), strict=True):
        assert found["low"] < truth < found["high"]
        assert found["high"] - found["low"] < 0.2 * abs(truth)
    assert figures["warnings"] == []
    for errors in figures["errors"].values():
        assert errors["after_held_out"] < errors["before_held_out"]
