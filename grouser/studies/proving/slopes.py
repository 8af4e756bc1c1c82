"""Events on slopes."""

import math

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import Figure, Finding, Trial, Watch, chart, judged, limit_of
from grouser.studies.proving.subject import SAMPLE, Subject

_STEEPEST = 1.6
_GRADES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6)
_LONGEST = 70  # time units, for a speed to become steady
_TIPPING = 0.35  # rad, beyond the slope's own angle


def limiting_grade(subject: Subject) -> Finding:
    """From rest, it must gain a third of its sprockets' crawl over the second half of the trial."""

    def attempt(subject: Subject, grade: float) -> Trial:
        def fault(now: Simulation) -> str:
            if abs(now["chassis.pitch"] + math.atan(grade)) > _TIPPING:
                return "It tipped backwards."
            return "It slid back." * (now["chassis.x"] < -0.25 * subject.length)

        faults, terrain = Watch(fault), {"shape": "slope", "grade": grade}
        run = subject.run(duration, faults, terrain=terrain, drive=subject.at_speed(subject.crawl))
        late = run["chassis.speed"][run.time > duration / 2]
        share = late.mean() / subject.crawl if late.size else 0.0
        slow = f"It kept {100 * share:z.0f} % of its crawl, and needs a third." * bool(
            share <= 1 / 3
        )
        return judged(run, (run.time, run["chassis.speed"]), faults.last or slow)

    duration = 7 * subject.time_unit
    limit = limit_of(subject, attempt, _STEEPEST)
    figures = [Figure("Limiting grade", 100 * limit.value, "%", limit.bound)]
    found = limit.finding(figures, ("Climbing from rest", "time (s)", "speed (m/s)"), 100, "%")
    found.plots[0].with_limit("y", subject.crawl / 3, "a third of the crawl")
    return found


def steady_speed(subject: Subject, grade: float) -> float:
    """At full throttle, once it gains less than 1 % in four time units."""
    speeds: list[float] = []
    span = round(4 * subject.time_unit / SAMPLE)

    def is_steady(now: Simulation) -> bool:
        speeds.append(now["chassis.speed"])
        if len(speeds) % span or len(speeds) < 3 * span:
            return now["chassis.x"] < -subject.length
        return bool(np.mean(speeds[-span:]) < 1.01 * np.mean(speeds[-2 * span : -span]))

    keys = {"terrain": {"shape": "slope", "grade": grade}, "drive": {"throttle": 1}}
    subject.run(_LONGEST * subject.time_unit, is_steady, **keys).whole()
    return max(float(np.mean(speeds[-span:])), 0.0)


def speed_on_grade(subject: Subject) -> Finding:
    subject.require_powertrain()
    speeds: dict[float, float] = {}
    for grade in _GRADES:
        speeds[100 * grade] = 3.6 * steady_speed(subject, grade)
        if speeds[100 * grade] < 0.1 * subject.crawl:
            break
    figures = [Figure(f"On {k:g} %", speeds.get(k, 0.0), "km/h") for k in (0, 10, 30)]
    line = list(speeds), list(speeds.values())
    return Finding(figures, [chart("Speed on grade", "grade (%)", "km/h", {"full throttle": line})])


def side_slope(subject: Subject) -> Finding:
    """Along the contour, unsteered, for a length. It may slide a quarter of that, and not tip."""

    def attempt(subject: Subject, grade: float) -> Trial:
        def fault(now: Simulation) -> str:
            if abs(now["chassis.roll"] - math.atan(grade)) > _TIPPING:
                return "It tipped over."
            return "It slid down." * (-now["chassis.y"] * math.hypot(1, grade) > room)

        duration, faults = subject.length / subject.crawl, Watch(fault)
        terrain = {"shape": "side_slope", "grade": grade}
        run = subject.run(duration, faults, terrain=terrain, drive=subject.at_speed(subject.crawl))
        return judged(run, (run["chassis.x"], run["chassis.y"] * math.hypot(1, grade)), faults.last)

    room = 0.25 * subject.length
    limit = limit_of(subject, attempt, _STEEPEST)
    figures = [Figure("Limiting side slope", 100 * limit.value, "%", limit.bound)]
    found = limit.finding(figures, ("Across a side slope", "x (m)", "up the slope (m)"), 100, "%")
    found.plots[0].with_limit("y", -room, "a quarter of its length")
    return found
