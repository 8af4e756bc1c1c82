"""Prints how many times faster than real time the main scenarios run, once compiled."""

import statistics
import tempfile
from pathlib import Path

from grouser.runner import run
from grouser.scenario import load_scenario

REPEATS = 3


def times_real_time(name: str, mode: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        scenario = load_scenario(name, [f"solver.mode={mode}"])
        summary = run(scenario, Path(folder), lambda _stage, _fraction: None)
    if summary["status"] != "completed":
        raise SystemExit(summary["message"])
    return float(summary["simulated_time"] / summary["wall_time"])


if __name__ == "__main__":
    print(f"Times real time, the median of {REPEATS} runs. `inline` is the baseline.")
    for name in ("m113-acceleration", "dozer-v-ditch"):
        for mode in ("inline", "processes"):
            speed = statistics.median(times_real_time(name, mode) for _ in range(REPEATS))
            print(f"{name:20} {mode:10} {speed:5.2f}")
