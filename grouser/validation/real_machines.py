"""Checks against what real machines do: their resistance, their ratings and a steady pull."""

import math

import numpy as np

from grouser.studies.proving import obstacles, slopes
from grouser.studies.proving.subject import Subject
from grouser.validation.row import Changes, KnownMiss, Row
from mechanics.terrain.spec import STEEL_FRICTION

WORKING_SPEEDS = {  # km/h
    "carrier": (10, 55),
    "double_pin_carrier": (10, 40),
    "dozer": (3, 10),
    "high_drive_dozer": (3, 10),
    "working_dozer": (3, 10),
    "excavator": (3, 5.5),
    "dumper": (3, 9),
    "loader": (5, 12),
    "robot": (1.5, 5),
    "rover": (1.5, 5),
    "tractor": (8, 30),
    "articulated_carrier": (10, 40),
    "maxxii": (0.7, 1.4),
    "hd2": (1.5, 4),
    "challenger55": (8, 25),
}
_TOO_EASY = "its rubber's losses are assumed, and no gear losses are modelled"
ROLL_TOO_EASILY: dict[tuple[str, float], KnownMiss] = {
    ("tractor", 8): KnownMiss(_TOO_EASY, -3.45),
    ("challenger55", 8): KnownMiss(_TOO_EASY, -3.25),
}
_TIPPING = KnownMiss("a shoe tips over a grouser at its trailing end", 7.0)
_SURGING = {"rover": KnownMiss("its stiff chain runs on an idler that has no spring", 32)}
_RATED = "the M113's rating"


def loss_shares(vehicle: str, speed: float, changes: Changes = ()) -> dict[str, float]:
    """Each loss on hard, level ground at `speed` km/h, as a force in % of the weight."""
    subject, speed = Subject(vehicle, changes), speed / 3.6
    settling = 2 * subject.time_unit
    run = subject.run(settling + max(subject.length / speed, settling), start={"speed": speed})
    begin = np.searchsorted(run.whole().time, settling)
    work = subject.weight * (run["chassis.x"][-1] - run["chassis.x"][begin])
    return {
        name.removeprefix("energy.loss."): float(100 * (lost[-1] - lost[begin]) / work)
        for name, lost in run.items()
        if name.startswith("energy.loss.")
    }


def resistance_row(vehicle: str, speed: float, changes: Changes = ()) -> Row:
    return Row(
        f"{vehicle}: running resistance at {speed:g} km/h, as a share of weight",
        "typical range, 2 to 8 %",
        5,
        sum(loss_shares(vehicle, speed, changes).values()),
        "%",
        absolute=3,
        known_miss=ROLL_TOO_EASILY.get((vehicle, speed)),
    )


def resistance(changes: Changes) -> list[Row]:
    return [
        resistance_row(vehicle, speed, changes)
        for vehicle, speeds in WORKING_SPEEDS.items()
        for speed in speeds
    ]


def pitch_damping(vehicle: str, changes: Changes = ()) -> float:
    """In % of critical, from the first two swings after a couple lets go of the standing hull."""
    subject = Subject(vehicle, changes)
    couple = 0.05 * subject.weight * subject.length
    run = subject.run(4, loads=[{"my": [[0, 0], [1, couple], [1.5, couple], [1.51, 0]]}]).whole()
    pitch = run["chassis.pitch"][run.time > 1.5]
    lowest = np.argmin(pitch)
    decrement = np.log((pitch[0] - pitch[lowest]) / (pitch[lowest:].max() - pitch[lowest]))
    return float(100 * decrement / np.hypot(np.pi, decrement))


def carrier_ratings(changes: Changes) -> list[Row]:
    """By the events of `grouser test`."""
    subject = Subject("carrier", changes)
    top = 3.6 * slopes.steady_speed(subject, 0.0)
    least = (
        ("grade", 60, slopes.limiting_grade(subject)["Limiting grade"], "%"),
        ("side slope", 30, slopes.side_slope(subject)["Limiting side slope"], "%"),
        ("step", 0.61, obstacles.step(subject)["Highest step"], "m"),
        ("trench", 1.68, obstacles.gap(subject)["Widest gap"], "m"),
    )
    damping = pitch_damping("carrier", changes)
    return [
        Row("carrier: top speed", _RATED, 64, top, "km/h", 0.1),
        *(
            Row(f"carrier: {name}", _RATED, rated, found, unit, relation=">")
            for name, rated, found, unit in least
        ),
        Row("carrier: pitch damping ratio", "typical minimum", 15, damping, "%", relation=">"),
    ]


def greatest_ground_force(vehicle: str, speed: float, changes: Changes = ()) -> float:
    """Over the weight, under a pull at ground level of 90 % of the grip. `speed` is in rad/s."""
    subject = Subject(vehicle, changes)
    pull = 0.9 * STEEL_FRICTION * subject.weight
    run = subject.run(
        4,
        start={"speed": speed * subject.radius},
        drive={"sprocket_speed": speed},
        loads=[{"at": subject.foot, "fx": [[0, 0], [1.2, -math.copysign(pull, speed)]]}],
    )
    return float(run.whole().of_tracks("ground.fz").sum(axis=0).max() / subject.weight)


def hard_pull(changes: Changes) -> list[Row]:
    return [
        Row(
            f"{vehicle}: peak vertical ground force, pulling 90 % of its traction limit {way}",
            "it must not hop",
            1.5,
            max(
                greatest_ground_force(vehicle, sign * speed, changes) for speed in (0.5, 1, 2, 4, 6)
            ),
            "weights",
            absolute=0.5,
            relation="<",
            known_miss=_TIPPING if sign < 0 else None,
        )
        for vehicle in ("dozer", "high_drive_dozer")
        for way, sign in (("forwards", 1), ("in reverse", -1))
    ]


def crawl_row(vehicle: str, changes: Changes = ()) -> Row:
    """Unloaded, at its lowest working speed or 2.5 km/h."""
    subject, speed = Subject(vehicle, changes), min(WORKING_SPEEDS[vehicle][0], 2.5) / 3.6
    run = subject.run(8 * subject.time_unit, start={"speed": speed}).whole()
    swing = np.ptp(run.of_tracks("tension.mean")[:, run.time > 4 * subject.time_unit], axis=1).max()
    case = f"{vehicle}: swing of the loop's tension at a crawl, as a share of weight"
    row = Row(case, "it must not surge", 15, 100 * swing / subject.weight, "%", relation="<")
    return row._replace(known_miss=_SURGING.get(vehicle))


def crawl(changes: Changes) -> list[Row]:
    return [crawl_row(vehicle, changes) for vehicle in WORKING_SPEEDS]
