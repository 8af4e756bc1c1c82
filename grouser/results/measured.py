"""Measured signals that are stored with a run, and how far the run is from them."""

from __future__ import annotations

import numpy as np

from grouser.results.reader import Results

MEASURED = "measured."  # begins the name of an array, and a channel's ends it


def comparisons(results: Results) -> dict[str, np.ndarray]:
    """By channel, (3, rows): the measured times and values, and the run's values at those times."""
    found = {}
    for name in results.arrays:
        if name.startswith(MEASURED):
            channel, (time, values) = name.removeprefix(MEASURED), results.array(name).T
            found[channel] = np.array(
                [time, values, np.interp(time, results.time, results[channel])]
            )
    return found


def errors_of(results: Results) -> dict[str, dict[str, float]]:
    """An error is the run's value less the measured one."""
    return {
        channel: {
            "rms_error": float(np.sqrt(np.mean((ours - theirs) ** 2))),
            "mean_error": float(np.mean(ours - theirs)),
            "greatest_error": float(np.abs(ours - theirs).max()),
            "rms_measured": float(np.sqrt(np.mean(theirs**2))),
        }
        for channel, (_, theirs, ours) in comparisons(results).items()
    }
