"""The greatest step, gap and trapezoid that a vehicle crosses at a crawl."""

import math
from collections.abc import Callable
from typing import Any

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import Figure, Finding, Trial, judged, limit_of
from grouser.studies.proving.subject import Subject

_OVERTURNED = 1.1  # rad of pitch or roll
_PATIENCE = 8  # time units, without getting any further
_RAMP = math.radians(30)


def crosses(subject: Subject, terrain: dict[str, Any], extent: float) -> Trial:
    """The rear of the tracks must get past the obstacle's `extent`."""
    start = subject.ends[1] + 0.2 * subject.length
    finish, furthest, since = start + extent - subject.ends[0], 0.0, 0.0

    fault = "It was still on the obstacle after four times as long as a crawl takes."

    def is_over(now: Simulation) -> bool:
        nonlocal furthest, since, fault
        if now["chassis.x"] > furthest + 0.02 * subject.length:
            furthest, since = now["chassis.x"], now.time
        overturned = max(abs(now["chassis.pitch"]), abs(now["chassis.roll"])) > _OVERTURNED
        stuck = now.time > since + _PATIENCE * subject.time_unit
        if overturned or stuck:
            fault = f"It {'overturned' if overturned else 'stuck'} after {furthest:.2f} m."
        return now["chassis.x"] > finish or overturned or stuck

    keys = {"terrain": terrain | {"at": start}, "drive": subject.at_speed(subject.crawl)}
    run = subject.run(4 * finish / subject.crawl, is_over, **keys)
    to_go = run["chassis.x"] - finish
    return judged(run, (to_go, run["chassis.z"]), fault * bool(to_go[-1] <= 0))


def _limit(
    label: str, subject: Subject, attempt: Callable[[Subject, float], Trial], high: float
) -> Finding:
    limit = limit_of(subject, attempt, high)
    plot = f"{label}: the chassis's path", "x from the finish (m)", "z (m)"
    found = limit.finding([Figure(label, limit.value, "m", limit.bound)], plot, 1, "m")
    found.plots[0].with_limit("x", 0, "finish")
    return found


def step(subject: Subject) -> Finding:
    def attempt(subject: Subject, height: float) -> Trial:
        return crosses(subject, {"shape": "step", "height": height}, 0.0)

    return _limit("Highest step", subject, attempt, 0.3 * subject.length)


def gap(subject: Subject) -> Finding:
    def attempt(subject: Subject, width: float) -> Trial:
        return crosses(subject, {"shape": "gap", "width": width, "depth": subject.length}, width)

    return _limit("Widest gap", subject, attempt, 0.7 * subject.length)


def trapezoid(subject: Subject) -> Finding:
    def attempt(subject: Subject, height: float) -> Trial:
        ramp, top = height / math.tan(_RAMP), subject.length / 4
        shape = {"shape": "trapezoid", "height": height, "ramp_length": ramp, "flat_length": top}
        return crosses(subject, shape, 2 * ramp + top)

    return _limit("Highest trapezoid", subject, attempt, 0.4 * subject.length)
