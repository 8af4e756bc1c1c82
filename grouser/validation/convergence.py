"""Figures by which two runs of one scenario can be compared, although contact is chaotic."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import signal

import grouser
from grouser.results import Results
from mechanics.struct import Floats

_CUT_OFF = 30.0  # Hz
_PEAK = 99.0  # the percentile that counts as the peak
_MOVING = 0.1  # of the top speed

# E = 210 GPa against itself, at a radius of 0.1 m.
_STEEL = 2 / 3 * 210e9 / (1 - 0.3**2) * 0.1**0.5
STEEL_CONTACTS = {f"track.{part}_contact.hertz_stiffness": _STEEL for part in ("wheel", "sprocket")}

LIMITS = {
    "travel": 0.01,
    "mean tension": 0.02,
    "mean torque": 0.02,
    "peak tension": 0.05,
    "peak torque": 0.05,
    "peak roller load": 0.05,
    "peak ground force": 0.05,
}


def low_pass(results: Results, values: Floats) -> Floats:
    rate = 1 / (results.time[1] - results.time[0])
    filtered: Floats = signal.sosfiltfilt(signal.butter(4, _CUT_OFF, fs=rate, output="sos"), values)
    return filtered


def figures(results: Results) -> dict[str, float]:
    """Over the time in which the vehicle moves, and over all its tracks."""
    speed = np.abs(results["chassis.speed"])
    moving = slice(int(np.argmax(speed > _MOVING * speed.max())), None)

    def signals(start: str, end: str) -> Floats:
        names = [name for name in results.channels if start in name and name.endswith(end)]
        return low_pass(results, np.array([results[name] for name in names]))[:, moving]

    def peak(start: str, end: str) -> float:
        return float(np.percentile(np.abs(signals(start, end)), _PEAK))

    return {
        "travel": float(results["chassis.x"][-1] - results["chassis.x"][0]),
        "mean tension": float(signals("", ".tension.mean").mean()),
        "mean torque": float(signals("", ".sprocket.torque").mean()),
        "peak tension": peak("", ".tension.max"),
        "peak torque": peak("", ".sprocket.torque"),
        "peak roller load": peak(".roller", ".load"),
        "peak ground force": peak("", ".ground.fz"),
    }


def measure(scenario: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """`figures` of a run, with its pitch at every sample and the energy that its coupling made."""
    results = grouser.run(grouser.load(scenario, {"solver.mode": "inline", **changes}))
    extras = {"pitch": results["chassis.pitch"], "made": results.summary["coupling_energy"]}
    return figures(results) | extras


def errors(found: Mapping[str, Any], reference: Mapping[str, Any]) -> dict[str, float]:
    """Relative, for each of `LIMITS`."""
    return {name: found[name] / reference[name] - 1 for name in LIMITS}
