"""Steady loads that would wear a bearing, or tire a pin, as much as the run's do."""

from __future__ import annotations

import numpy as np
import rainflow

from grouser.report.answers import figure
from grouser.report.html import table
from grouser.results import Results

_LIFE_EXPONENT = 10 / 3  # of a roller bearing, in ISO 281
_SLOPES = (3, 5)  # of the S-N curve
_MOST_PINS = 16


def equivalent_load(loads: np.ndarray, speeds: np.ndarray) -> float:
    """Each load counts by the turns made under it, or else by its time."""
    weights = np.abs(speeds) if np.abs(speeds).max() > 1e-6 else None
    return float(
        np.average(np.abs(loads) ** _LIFE_EXPONENT, weights=weights) ** (1 / _LIFE_EXPONENT)
    )


def damage_equivalent(histories: np.ndarray, duration: float, slope: float) -> float:
    """The range that does one history's damage, by Miner's rule, at one cycle a second."""
    cycles = [cycle for each in histories for cycle in rainflow.count_cycles(each.tolist())]
    damage = sum(count * size**slope for size, count in cycles) / len(histories)
    return float((damage / duration) ** (1 / slope))


def fatigue_tables(results: Results) -> str:
    if len(results.time) < 3:
        return ""
    bearings, pins = [], []
    for track in (each["name"] for each in results.scene.get("tracks", [])):
        for name in results:
            if name.startswith(f"{track}.") and name.endswith(".radial_load"):
                wheel, speed = name.removesuffix(".radial_load"), results[f"{track}.sprocket.speed"]
                parts = results[name], results[f"{wheel}.axial_load"]
                loads = [*(equivalent_load(each, speed) for each in parts), parts[0].max()]
                bearings.append([wheel, *(figure(each, "N") for each in loads)])
        if f"{track}.links.pin_load" in results.frame_units and len(results.frame_time) > 2:
            histories = np.nan_to_num(results.frames(f"{track}.links.pin_load").T.astype(float))
            some, span = histories[:: -(-len(histories) // _MOST_PINS)], np.ptp(results.frame_time)
            pins.append([track, *(figure(damage_equivalent(some, span, m), "N") for m in _SLOPES)])
    of_wheels = table(("Wheel", "Radial", "Axial", "Greatest radial"), bearings)
    of_pins = table(("Track", *(f"Range at 1 Hz, slope {m}" for m in _SLOPES)), pins)
    return f"<h2>Bearings' equivalent loads</h2>{of_wheels}" * bool(bearings) + (
        f"<h2>Pins' damage-equivalent loads</h2>{of_pins}" * bool(pins)
    )
