"""Prints how fast each mode runs, beside the previous release, MuJoCo and a vehicle's FMU.

Cases take turns, and each figure is the median of its turns, so that all see the same machine.
A ratio is the median of the turns' ratios.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

import fmpy
import mujoco_peer
import numpy as np
import previous
from breakdown import print_breakdown, timed_run

import grouser
from grouser.fmu.export import export

TURNS = int(sys.argv[1]) if __name__ == "__main__" and len(sys.argv) > 1 else 5
SCENARIOS = ("m113-acceleration", "dozer-v-ditch")
M113, BELTS = SCENARIOS[0], "robot-kerb"
MODES = ("processes", "threads", "inline")
CASES = [(name, mode) for name in SCENARIOS for mode in MODES] + [(BELTS, "processes")]
# The previous release's speed over Chrono's on the M113, taken side by side in one sitting.
OVER_CHRONO = {"processes": 40, "threads": 52}
_MONOLITHIC_DURATION = 3.0  # s: enough to be under way

Turns = dict[tuple[str, ...], list[float]]


def command(name: str, mode: str, before: bool = False, cold: bool = False) -> tuple[float, float]:
    """Of `grouser run`: its stepping, in s per simulated second, and all of it, in s."""
    with tempfile.TemporaryDirectory() as folder:
        run, cache = Path(folder, "run"), {"GROUSER_CACHE": f"{folder}/cache"} if cold else {}
        words = ["run", name, "--quiet", "-o", str(run), f"--set=solver.mode={mode}"]
        words += ["--set=duration=1"] * (name == BELTS)
        environment, started = previous.environment(before) | cache, perf_counter()
        subprocess.run([sys.executable, "-P", "-m", "grouser", *words], env=environment, check=True)
        whole = perf_counter() - started
        summary = json.loads((run / "summary.json").read_bytes())
    return summary["wall_time"] / summary["simulated_time"], whole


@contextmanager
def busy_neighbour() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


def fmu_cost(path: Path, duration: float) -> float:
    """In s per simulated second, at a master's step of 10 ms."""
    folder = fmpy.extract(str(path))
    fmu = fmpy.instantiate_fmu(folder, fmpy.read_model_description(folder))
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    started = perf_counter()
    for step in range(round(duration / 0.01)):
        fmu.doStep(step * 0.01, 0.01)
    spent = perf_counter() - started
    fmu.freeInstance()
    shutil.rmtree(folder)
    return spent / duration


def take_turn(turns: Turns, fmu: Path) -> dict[str, float]:
    """Returns MuJoCo's results."""
    for case in CASES:
        for age in ("before", "now"):
            stepping, whole = command(*case, before=age == "before")
            turns[*case, age].append(stepping)
            turns[*case, age, "whole"].append(whole)
        if case == (M113, "threads"):
            peer = mujoco_peer.run_peer()
            turns["mujoco",].append(peer["wall_time"] / peer["simulated_time"])
        if case == (M113, "inline"):
            turns["fmu",].append(fmu_cost(fmu, grouser.load(M113).duration))
    with busy_neighbour():
        for mode in ("processes", "inline"):
            turns["busy", mode].append(command(M113, mode)[0])
    return peer


def _spread(values: object) -> str:
    low, middle, high = np.percentile(np.asarray(values), [0, 50, 100])
    return f"{middle:5.2f} ({low:.2f} to {high:.2f})"


def print_comparisons(turns: Turns) -> None:
    def ratio(slow: tuple[str, ...], fast: tuple[str, ...]) -> np.ndarray:
        return np.divide(turns[slow], turns[fast])

    print(f"The median of {TURNS} turns, and their range.")
    print(f"{'Times real time':29} {'now':21}{previous.COMMIT:21}gain")
    for case in CASES:
        speeds = (_spread(1 / np.array(turns[*case, age])) for age in ("now", "before"))
        gain = ratio((*case, "before"), (*case, "now"))
        print(f"{case[0]:18} {case[1]:9}", *speeds, _spread(gain))
    print("The whole command, s")
    for name in SCENARIOS:
        now, before = ((name, "processes", age, "whole") for age in ("now", "before"))
        figures = turns[now], turns[before], ratio(before, now)
        print(f"{name:18} processes", *map(_spread, figures))
    print(f"On {M113}:")
    print("  MuJoCo, times real time:", _spread(1 / np.array(turns["mujoco",])))
    print("  threads over MuJoCo:", _spread(ratio(("mujoco",), (M113, "threads", "now"))))
    print("  an FMU's time over inline's:", _spread(ratio(("fmu",), (M113, "inline", "now"))))
    busy = ratio(("busy", "processes"), ("busy", "inline"))
    print("  beside a busy process, the time of processes over inline's:", _spread(busy))
    for mode, then in OVER_CHRONO.items():
        gain = np.median(ratio((M113, mode, "before"), (M113, mode, "now")))
        print(f"  {mode} over Chrono, as its gain times {then}: {gain * then:.0f}")


def own_results() -> dict[str, float]:
    results = grouser.run(grouser.load(M113, {"solver.mode": "threads"}))
    late = results.time >= 2.5
    return {
        "mass": results.summary["total_mass"],
        "height": results["chassis.z"][late].mean(),
        "tension": results["left.tension.mean"][late].mean(),
        "speed": results["chassis.speed"][-1],
        "travel": np.ptp(results["chassis.x"]),
    }


def main() -> None:
    ours = own_results()
    turns: Turns = defaultdict(list)
    for before in (True, False):  # to compile
        for name in (*SCENARIOS, BELTS):
            command(name, "processes", before)
    with tempfile.TemporaryDirectory() as folder:
        fmu = Path(folder, "vehicle.fmu")
        export(grouser.load(M113), "vehicle", fmu, platforms=["linux"])
        peers = [take_turn(turns, fmu) for _ in range(TURNS)]
    print_comparisons(turns)
    before, now = (command(M113, "processes", each, cold=True)[1] for each in (True, False))
    print(f"The first run, once: {now:.0f} s against {before:.0f} s, a gain of {before / now:.2f}")
    for name in SCENARIOS:
        cost = timed_run(name, "monolithic", duration=_MONOLITHIC_DURATION)["all"]
        print(f"{name:18} monolithic {1 / cost:5.2f} (once, for {_MONOLITHIC_DURATION:g} s)")
    for name in SCENARIOS:
        runs = [[timed_run(name, mode) for mode in MODES] for _ in range(3)]
        quickest = (min(each, key=lambda run: run["all"]) for each in zip(*runs, strict=True))
        print_breakdown(name, dict(zip(MODES, quickest, strict=True)))
    print(f"{'':8} {'Grouser':>10} {'MuJoCo':>10}")
    for key, value in ours.items():
        print(f"{key:8} {value:10.5g} {peers[0][key]:10.5g}")


if __name__ == "__main__":
    main()
