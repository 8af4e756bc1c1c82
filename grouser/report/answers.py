"""The few figures that a reader wants first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from grouser.results import Results
from grouser.results.reader import OF_AN_FMU


@dataclass(frozen=True)
class Answer:
    label: str
    value: str
    detail: str = ""


def figure(value: float, unit: str) -> str:
    """Three significant digits, and no exponent within the range that vehicles reach."""
    if abs(value) >= 1e7:
        return f"{value:.2e} {unit}"
    decimals = int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 3)) if value else 0
    return f"{value:z.{decimals}f} {unit}"


def track_channels(results: Results, quantity: str) -> dict[str, np.ndarray]:
    """A channel such as "tension.max" for each track or wheel that has it, by its owner's name."""
    ending = f".{quantity}"
    names = [name for name in results if name.endswith(ending) and not name.startswith(OF_AN_FMU)]
    return {name.removesuffix(ending): results[name] for name in names}


def peak(results: Results, quantity: str) -> tuple[float, str, float] | None:
    """The largest finite value over all tracks, with its track and its time."""
    peaks = []
    for track, values in track_channels(results, quantity).items():
        if not track.startswith("hull.") and (finite := np.flatnonzero(np.isfinite(values))).size:
            index = finite[np.argmax(values[finite])]
            peaks.append((float(values[index]), track, float(results.time[index])))
    return max(peaks, default=None)


def answers(results: Results | None, summary: Mapping[str, Any]) -> list[Answer]:
    """A figure is left out if the run has nothing to work it out from."""
    found = [] if results is None else [*_motion(results), *_tracks(results), *_power(results)]
    if (residual := summary.get("energy_residual")) is not None:
        detail = "what the energy balance leaves unexplained"
        found.append(Answer("Energy residual", figure(100 * residual, "%"), detail))
    if summary.get("simulated_time") and summary.get("wall_time"):
        pace = figure(summary["simulated_time"] / summary["wall_time"], "times real time")
        found.append(Answer("Simulated", figure(summary["simulated_time"], "s"), pace))
    return found


def _finite(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def _motion(results: Results) -> Iterator[Answer]:
    axes = [results[name] for name in ("chassis.x", "chassis.y") if name in results]
    if axes and (steps := _finite(np.linalg.norm(np.diff(axes, axis=1), axis=0))).size:
        yield Answer("Distance", figure(steps.sum(), "m"), "along the path, seen from above")
    if "chassis.speed" in results and (speed := _finite(np.abs(results["chassis.speed"]))).size:
        detail = f"{figure(3.6 * speed.max(), 'km/h')}; mean {figure(speed.mean(), 'm/s')}"
        yield Answer("Top speed", figure(speed.max(), "m/s"), detail)


def _tracks(results: Results) -> Iterator[Answer]:
    # Slip is erratic near standstill, which would dominate a mean or a peak.
    slip = _finite(np.abs(np.concatenate([[], *track_channels(results, "slip").values()])))
    if slip.size:
        yield Answer("Slip", figure(100 * np.median(slip), "%"), "median magnitude, all tracks")
    for label, quantity, factor, unit in (
        ("Peak sinkage", "sinkage", 1e3, "mm"),
        ("Peak tension", "tension.max", 1e-3, "kN"),
        ("Peak wheel load", "peak_load", 1e-3, "kN"),
        ("Peak pin load", "pin_load.max", 1e-3, "kN"),
    ):
        if found := peak(results, quantity):
            value, track, time = found
            owner = track.replace(".", " ") if "." in track else f"{track} track"
            yield Answer(label, figure(factor * value, unit), f"{owner} at {time:.2f} s")


def _power(results: Results) -> Iterator[Answer]:
    speeds, torques = (track_channels(results, f"sprocket.{each}") for each in ("speed", "torque"))
    powers = [speeds[track] * torques[track] for track in speeds if track in torques]
    if powers and (power := _finite(np.sum(powers, axis=0)) / 1e3).size:
        detail = f"at the sprockets; peak {figure(power.max(), 'kW')}"
        yield Answer("Mean drive power", figure(power.mean(), "kW"), detail)
