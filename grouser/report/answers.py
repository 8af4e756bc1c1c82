"""The few figures that a reader wants first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from grouser.report.motion import distance, is_parked, median_slip, tool_forces, track_channels
from grouser.report.words import figure, figures, part_name
from grouser.results import Results
from grouser.results.reader import LINK_PEAKS, PEAK_COLUMNS


class Peak(NamedTuple):
    value: float
    owner: str  # a track, a wheel or a tool
    time: float
    link: int | None = None

    @property
    def part(self) -> str:
        return self.owner if self.link is None else f"{self.owner}.link_{self.link}"


@dataclass(frozen=True)
class Answer:
    label: str
    value: str
    detail: str = ""
    peak: Peak | None = None


def _greatest(results: Results, by_owner: Mapping[str, np.ndarray]) -> Peak | None:
    peaks = []
    for owner, values in by_owner.items():
        if ".hull." not in f".{owner}" and (finite := np.flatnonzero(np.isfinite(values))).size:
            index = finite[np.argmax(values[finite])]
            peaks.append(Peak(float(values[index]), owner, float(results.time[index])))
    return max(peaks, default=None)


def _link_of(results: Results, found: Peak, kind: str) -> int | None:
    """The tracks keep each link's peaks from the first step on. Before it, the frame tells."""
    if found.time == 0 and (field := f"{found.owner}.links.{kind}") in results.frame_units:
        return int(results.frames(field, 0).argmax()) if len(results.frame_time) else None
    if kind not in PEAK_COLUMNS or LINK_PEAKS + found.owner not in results.arrays:
        return None
    peaks = results.array(LINK_PEAKS + found.owner)[:, PEAK_COLUMNS.index(kind)]
    return next(iter(np.flatnonzero(peaks == found.value).tolist()), None)


def peak(results: Results, quantity: str) -> Peak | None:
    """The largest finite value over all tracks or wheels."""
    found = _greatest(results, track_channels(results, quantity))
    if found and quantity.endswith(".max"):
        return found._replace(link=_link_of(results, found, quantity.removesuffix(".max")))
    return found


def answers(results: Results | None, summary: Mapping[str, Any]) -> list[Answer]:
    """A figure is left out if the run has nothing to work it out from."""
    found = []
    if results is not None and len(results.time):
        moving = [*_motion(results), *_power(results)]
        parked = [Answer("Motion", "Parked", "no track turns")]
        found = [*(parked if is_parked(results) else moving), *_peaks(results)]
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
    if "chassis.y" in results:
        yield Answer("Distance", figure(distance(results), "m"), "along the path, seen from above")
    if "chassis.speed" in results and (speed := _finite(np.abs(results["chassis.speed"]))).size:
        detail = f"{figure(3.6 * speed.max(), 'km/h')}; mean {figure(speed.mean(), 'm/s')}"
        yield Answer("Top speed", figure(speed.max(), "m/s"), detail)
    if (slip := median_slip(results)) is not None:
        yield Answer("Slip", figure(100 * slip, "%"), "median magnitude, while tracks turn")


def _peaks(results: Results) -> Iterator[Answer]:
    forces = {k: np.linalg.norm(each, axis=0) for k, each in tool_forces(results).items()}
    for label, found, unit in (
        ("Peak tension", peak(results, "tension.max"), "N"),
        ("Peak wheel load", peak(results, "peak_load"), "N"),
        ("Peak pin load", peak(results, "pin_load.max"), "N"),
        ("Peak ground pressure", peak(results, "pressure.max"), "Pa"),
        ("Peak sinkage", peak(results, "sinkage"), "m"),
        ("Peak force of the soil", _greatest(results, forces), "N"),
    ):
        if found and found.value:
            value = (
                figure(1e3 * found.value, "mm") if unit == "m" else figures([found.value], unit)[0]
            )
            yield Answer(
                label, value, f"{part_name(results, found.part)} at {found.time:.2f} s", found
            )


def _power(results: Results) -> Iterator[Answer]:
    speeds, torques = (track_channels(results, f"sprocket.{each}") for each in ("speed", "torque"))
    powers = [speeds[track] * torques[track] for track in speeds if track in torques]
    if powers and (power := _finite(np.sum(powers, axis=0))).any():
        mean, greatest = figures([power.mean(), power.max()], "W")
        yield Answer("Mean drive power", mean, f"at the sprockets; peak {greatest}")
