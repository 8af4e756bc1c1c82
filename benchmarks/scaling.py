"""Prints how time and memory scale, and what a start costs, cold and warm. Linux only."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import time
from typing import Any

TURNS = 3
_STRETCH = 12.5  # of the M113's wheelbase, for ten times its links
_LONG = {
    "vehicle.chassis.center_of_mass": [-2.0 * _STRETCH, 0, 0.4],
    "vehicle.chassis.inertia": [1.4e4, 2.7e4 * _STRETCH**2, 2.7e4 * _STRETCH**2],
    "vehicle.undercarriage.idler.at": [-47.6, -0.12],
    "vehicle.undercarriage.rollers.x": [-0.655 - 11.56 * i for i in range(5)],
    "vehicle.undercarriage.right": {},
    "vehicle.track.links": 630,
}


def peak_megabytes(process: int | str) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def run_here(name: str, changes: dict[str, Any]) -> None:
    import grouser  # noqa: PLC0415 (its loading is part of the start)

    figures = {"track": 0.0}

    def watch(simulation: grouser.Simulation) -> None:
        figures.setdefault("began", time())
        if simulation.time > simulation.scenario.duration - 0.015:
            children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
            figures["track"] = max(map(peak_megabytes, children), default=0.0)

    summary = grouser.run(grouser.load(name, changes), driver=watch).summary
    cost = summary["wall_time"] / summary["simulated_time"]
    print(json.dumps(figures | {"cost": cost, "host": peak_megabytes("self")}))


def run(name: str, changes: dict[str, Any], **environment: str) -> dict[str, float]:
    """In a new process: seconds to the first step and per simulated second, and peak memory."""
    started, command = time(), [sys.executable, __file__, name, json.dumps(changes)]
    figures = json.loads(subprocess.check_output(command, env=os.environ | environment))
    return dict(figures, start=figures["began"] - started)


def compare(title: str, name: str, first: dict[str, Any], second: dict[str, Any]) -> None:
    pairs = [(run(name, first)["cost"], run(name, second)["cost"]) for _ in range(TURNS)]
    one, other = map(statistics.median, zip(*pairs, strict=True))
    print(f"{title}: {one:.3f} against {other:.3f} s per simulated second, {one / other:.2f} times")


def main() -> None:
    m113, dozer, brief = "m113-acceleration", "dozer-v-ditch", {"duration": 0.1}
    with tempfile.TemporaryDirectory() as cache:
        for title, name in (("An empty cache", dozer), ("Then another vehicle", m113)):
            print(
                f"{title}: {run(name, brief, GROUSER_CACHE=cache)['start']:.1f} s to the first step"
            )
    for name in (m113, dozer):
        start = statistics.median(run(name, brief)["start"] for _ in range(TURNS))
        print(f"{name}: {start:.1f} s to the first step")
    driven = {"duration": 2, "drive": {"sprocket_speed": [[0, 0], [1, 5]]}}
    short, inline = driven | {"solver.link_step_scale": 0.1}, {"solver.mode": "inline"}
    compare("A tenth of the link step, inline against processes", m113, short | inline, short)
    compare("630 links a track against 63, inline", m113, driven | inline | _LONG, driven | inline)
    for duration in (10, 100):
        found = run(m113, driven | {"duration": duration})
        print(f"{duration} s: host {found['host']:.0f} MB, track {found['track']:.0f} MB")


if __name__ == "__main__":
    run_here(sys.argv[1], json.loads(sys.argv[2])) if sys.argv[1:] else main()
