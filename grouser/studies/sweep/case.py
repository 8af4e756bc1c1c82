"""One case of a sweep, as a worker runs it."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from grouser.release import release
from grouser.report.answers import peak, track_channels
from grouser.report.plots import thin
from grouser.results import Results
from grouser.scenario.bundle import Files, packed, unpacked
from grouser.scenario.scenario import Scenario, build_scenario
from grouser.simulation.runner import run
from grouser.studies.sweep.spec import FigureSpec
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_TRACE_POINTS = 200
_TAKE: dict[str, Callable[[Floats], Any]] = {
    "final": lambda values: values[-1],
    "mean": np.mean,
    "max": np.max,
    "min": np.min,
    "rms": lambda values: np.sqrt(np.mean(values**2)),
}


def for_a_worker(scenario: Scenario, files: Files) -> dict[str, Any]:
    """Its packed inputs, to run on one core. Every mode but the monolithic gives the same."""
    inputs = packed(scenario.resolved(), files)
    del inputs["remote"]
    if inputs["solver"]["mode"] != "monolithic":
        inputs["solver"]["mode"] = "inline"
    return inputs


def key_of(task: Any) -> str:
    """Of a dataclass. It changes with anything that the outcome depends on."""
    text = json.dumps([asdict(task), release()], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Case:
    inputs: dict[str, Any]  # resolved and packed
    figures: dict[str, dict[str, Any]]  # each a `FigureSpec`

    @property
    def key(self) -> str:
        return key_of(self)


@dataclass(frozen=True)
class Outcome:
    status: str  # completed or failed
    message: str  # the cause of a failure, or else any warnings
    figures: dict[str, float | None] = field(default_factory=dict)  # by name and unit, in SI
    speed: tuple[list[float], list[float]] = ([], [])  # times, and the chassis's
    lasting: bool = True  # the same would come of running it again


def _usual_figures(results: Results) -> dict[str, float | None]:
    def of_tracks(quantity: str) -> Floats:
        return np.array(list(track_channels(results, quantity).values()))

    steps = np.hypot(np.diff(results["chassis.x"]), np.diff(results["chassis.y"]))
    figures = {
        "distance (m)": steps.sum(),
        "top speed (m/s)": np.abs(results["chassis.speed"]).max(),
    }
    if (slip := of_tracks("slip")).size:
        figures["slip"] = np.median(np.abs(slip))
    peaks = {"sinkage (m)": "sinkage", "tension (N)": "tension.max", "wheel load (N)": "peak_load"}
    for name, quantity in peaks.items():
        if found := peak(results, quantity):
            figures[f"peak {name}"] = found[0]
    figures["mean drive power (W)"] = of_tracks("sprocket.power").sum(axis=0).mean()
    return {name: float(each) for name, each in figures.items()} | {
        "energy residual": results.summary["energy_residual"]
    }


def _own_figure(results: Results, name: str, given: FigureSpec) -> tuple[str, float | None]:
    values, unit = results[given.channel][results.time >= given.after], results.units[given.channel]
    title = f"{name} ({unit})" if unit else name
    return title, float(_TAKE[given.take](values)) if len(values) else None


def run_case(case: Case, files: Files) -> Outcome:
    with unpacked(case.inputs, files) as folder:
        try:
            summary = run(build_scenario(case.inputs, "case", folder), folder, lambda *_: None)
            if summary["status"] == "interrupted":
                raise KeyboardInterrupt
            if summary["status"] == "failed":
                # A message that names this folder is of the worker's disk, and not of the case.
                return Outcome(
                    "failed", summary["message"], lasting=str(folder) not in summary["message"]
                )
            results, figures = Results(folder), case.figures.items()
            own = dict(_own_figure(results, name, FigureSpec(**each)) for name, each in figures)
        except InputError as error:
            cause = str(error).replace(f"{folder}: ", "the run ").removeprefix("case: ")
            return Outcome("failed", cause, lasting=False)
        speed = results["chassis.speed"]
        kept = thin(speed, _TRACE_POINTS)
        trace = results.time[kept].tolist(), speed[kept].tolist()
        return Outcome(
            "completed", " ".join(summary["warnings"]), own | _usual_figures(results), trace
        )
