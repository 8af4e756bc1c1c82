"""Events on slopes."""

import math

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import Figure, Finding, Trial, chart, limit_of
from grouser.studies.proving.subject import SAMPLE, Subject

_STEEPEST = 1.6
_GRADES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6)
_LONGEST = 70  # time units, for a speed to become steady
_TIPPING = 0.35  # rad, beyond the slope's own angle


def limiting_grade(subject: Subject) -> Finding:
    """From rest, it must gain a third of its sprockets' crawl over the second half of the trial."""

    def attempt(subject: Subject, grade: float) -> Trial:
        def is_lost(now: Simulation) -> bool:
            tipping = abs(now["chassis.pitch"] + math.atan(grade)) > _TIPPING
            return tipping or now["chassis.x"] < -0.25 * subject.length

        duration, terrain = 7 * subject.time_unit, {"shape": "slope", "grade": grade}
        run = subject.run(duration, is_lost, terrain=terrain, drive=subject.at_speed(subject.crawl))
        gained = run["chassis.speed"][run.time > duration / 2]
        lasted = run.time[-1] > duration - 1e-6
        passed = lasted and gained.mean() > subject.crawl / 3
        return Trial(bool(passed), (run.time, run["chassis.x"] * math.hypot(1, grade)))

    limit = limit_of(subject, attempt, _STEEPEST)
    plot = chart("Climbing from rest", "time (s)", "travel (m)", limit.lines(100, "%"))
    return Finding([Figure("Limiting grade", 100 * limit.value, "%", limit.bound)], [plot])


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
        def is_lost(now: Simulation) -> bool:
            slid = -now["chassis.y"] * math.hypot(1, grade) > 0.25 * subject.length
            return slid or abs(now["chassis.roll"] - math.atan(grade)) > _TIPPING

        duration = subject.length / subject.crawl
        terrain = {"shape": "side_slope", "grade": grade}
        run = subject.run(duration, is_lost, terrain=terrain, drive=subject.at_speed(subject.crawl))
        return Trial(bool(run.time[-1] > duration - 1e-6), (run["chassis.x"], run["chassis.y"]))

    limit = limit_of(subject, attempt, _STEEPEST)
    plot = chart("Across a side slope", "x (m)", "y (m), uphill", limit.lines(100, "%"))
    return Finding([Figure("Limiting side slope", 100 * limit.value, "%", limit.bound)], [plot])
