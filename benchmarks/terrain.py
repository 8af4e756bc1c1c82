"""Prints what a terrain of a million triangles costs: per step, and to load. Linux only."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np
import previous
from scaling import peak_megabytes

from adapters.terrain.mesh import Mesh, grid_mesh
from grouser.scenario.scenario import Scenario, build_scenario
from grouser.simulation.runner import run
from grouser.simulation.simulation import Simulation

TURNS, EXCHANGES = 60, 100  # each case takes a turn of so many exchanges, then the next does
LOADS = 3
FORMATS = ("obj", "stl", "ply", "xyz")


def scenario(terrain: dict[str, Any], mode: str, duration: float = 10.0) -> Scenario:
    drive = {"sprocket_speed": [[0, 0], [2, 20]]}  # to 4.9 m/s
    data = {"vehicle": "m113", "duration": duration, "terrain": terrain, "drive": drive}
    return build_scenario(data | {"solver": {"mode": mode}}, "benchmark", Path())


def write_level_files(folder: Path) -> None:
    """100 m by 50 m, in squares of 0.1 m."""
    import trimesh  # noqa: PLC0415 (its memory must not count in the processes that are measured)

    x, y = np.linspace(-10, 90, 1001), np.linspace(-25, 25, 501)
    mesh: Mesh = grid_mesh(x[:, None], y, np.zeros((len(x), len(y))))
    np.savetxt(folder / "level.xyz", mesh.vertices, fmt="%.4f")
    for kind in ("obj", "stl", "ply"):
        trimesh.Trimesh(*mesh, process=False).export(folder / f"level.{kind}")


def compare_steps(folder: Path, soil: str) -> None:
    rough = {"iso_class": "B", "length": 90, "width": 50, "shortest_wavelength": 0.4}
    cases: dict[str, dict[str, Any]] = {
        "flat": {},
        "level, finely divided": {"file": folder / "level.obj"},
        "rough, class B": {"shape": "random", **rough},
    }
    with ExitStack() as stack:
        simulations = [
            stack.enter_context(Simulation(scenario(each | {"soil": soil}, "inline")))
            for each in cases.values()
        ]
        costs = np.empty((TURNS, len(cases)))
        for simulation in simulations:
            simulation.advance(3000)  # up to speed, and onto the rough
        for turn, case in np.ndindex(costs.shape):
            started = process_time()
            simulations[case].advance(EXCHANGES)
            costs[turn, case] = (process_time() - started) / EXCHANGES
            simulations[case].check()
    for name, simulation, cost in zip(cases, simulations, costs.T, strict=True):
        print(
            f"{soil:10} {name:22} {len(simulation.vehicle.assembled.mesh.triangles):9,} triangles "
            f"{np.median(cost) * 1e6:5.0f} us {np.median(cost / costs[:, 0]):5.2f} times flat"
        )


def load(file: str) -> None:
    """Prints the seconds to the first step, and the peak memory of the host and of a track."""
    started, figures = perf_counter(), []

    def progress(stage: str, _fraction: float | None) -> None:
        if stage == "Running" and not figures:
            tracks = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
            figures.extend([perf_counter() - started, max(map(peak_megabytes, tracks))])

    with tempfile.TemporaryDirectory() as folder:
        run(scenario({"file": file} if file else {}, "processes", 0.1), Path(folder), progress)
    print(figures[0], peak_megabytes("self"), figures[1])


def compare_loads(folder: Path) -> None:
    for kind in ("flat", *FORMATS):
        command = [sys.executable, __file__, "" if kind == "flat" else folder / f"level.{kind}"]
        printed = [
            subprocess.check_output(command, env=previous.environment(before)).split()
            for _ in range(LOADS)
            for before in (False, True)
        ]
        figures = np.array(printed, float).reshape(LOADS, 2, -1)
        now, then = (
            "{:4.1f} s, host {:3.0f} MB, track {:3.0f} MB".format(*each)
            for each in np.median(figures, axis=0)
        )
        gain = np.median(figures[:, 1, 0] / figures[:, 0, 0])
        print(f"{kind:5} {now}   {previous.COMMIT}: {then}   gain {gain:.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_level_files(folder)
        print(f"CPU time of an M113's exchange, inline: the median of {TURNS} interleaved turns.")
        for soil in ("rigid", "dry_sand"):
            compare_steps(folder, soil)
        print(f"Wall time to the first step, and peak memory: the median of {LOADS} runs.")
        compare_loads(folder)


if __name__ == "__main__":
    load(sys.argv[1]) if sys.argv[1:] else main()
