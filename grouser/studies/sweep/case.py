"""One case of a sweep, as a worker runs it."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from grouser.release import release
from grouser.report.answers import peak
from grouser.report.motion import distance, median_slip, track_channels
from grouser.report.plots import thin
from grouser.results import Results
from grouser.results.summary import outcome_of
from grouser.scenario.bundle import Files, packed, unpacked
from grouser.scenario.scenario import Scenario, build_scenario
from grouser.simulation.runner import run
from grouser.studies.sweep.spec import FigureSpec
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_TRACE_POINTS = 200
USUAL = "usual "  # before the name of a built-in figure that the user has taken
_TAKE: dict[str, Callable[[Floats], Any]] = {
    "final": lambda values: values[-1],
    "mean": np.mean,
    "max": np.max,
    "min": np.min,
    "rms": lambda values: np.sqrt(np.mean(values**2)),
}


def for_a_worker(scenario: Scenario, files: Files) -> dict[str, Any]:
    """Its packed inputs, to run on one core. Every mode but the monolithic gives the same."""
    if scenario.machines:
        raise InputError(
            f"{scenario.source}: it has [[machines]], and a study takes one `vehicle`."
        )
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
    status: str  # completed, overturned or failed
    message: str  # the cause of a failure, or else any warnings
    figures: dict[str, float | None] = field(default_factory=dict)  # by name and unit, in SI
    speed: tuple[list[float], list[float]] = ([], [])  # times, and the chassis's
    lasting: bool = True  # the same would come of running it again


def _usual_figures(results: Results) -> dict[str, float | None]:
    figures = {
        "distance (m)": distance(results),
        "top speed (m/s)": float(np.abs(results["chassis.speed"]).max()),
    }
    if (slip := median_slip(results)) is not None:
        figures["slip"] = slip
    peaks = {"sinkage (m)": "sinkage", "tension (N)": "tension.max", "wheel load (N)": "peak_load"}
    for name, quantity in peaks.items():
        if found := peak(results, quantity):
            figures[f"peak {name}"] = found.value
    powers = list(track_channels(results, "sprocket.power").values())
    figures["mean drive power (W)"] = float(np.sum(powers, axis=0).mean())
    return figures | {"energy residual": results.summary["energy_residual"]}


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
        usual = {USUAL * (k in own) + k: each for k, each in _usual_figures(results).items()}
        late = [f"It ended before the `after` of {k}." for k, each in own.items() if each is None]
        message = " ".join([*summary["warnings"], *late])
        return Outcome(outcome_of(summary), message, own | usual, trace)
