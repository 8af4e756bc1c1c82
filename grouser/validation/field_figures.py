"""Steel tracks on sand, against figures from the field. See docs/provenance.md."""

import numpy as np
from scipy.optimize import brentq

from grouser.simulation.simulation import Simulation
from grouser.studies.proving import slopes
from grouser.studies.proving.subject import Subject
from grouser.studies.proving.traction import pull_and_efficiency
from grouser.validation.row import Changes, KnownMiss, Row

_WONG = "measured by Wong and others"
_MEAN = KnownMiss("it is a mean over a whole shoe, and the soil does not meet the pad", -0.65)
_WEAKER = KnownMiss("the sand of the trials is not given, and `dry_sand` is a loose one", -0.2)
_SHOE, _PAD, _PAD_HEIGHT = (0.13, 0.381), (0.11, 0.19), 0.02  # m, the carrier's


def _mean_maximum_pressure(changes: Changes) -> float:
    """Pa: the mean, over the left road wheels, of the peak on a shoe as each passes over it."""
    subject, places, pressures = Subject("carrier", changes, "lete_sand"), [], []
    with Simulation(subject.scenario(start={"speed": 1}, drive={"speed": 1})) as run:
        run.step(2)
        wheels = [
            n
            for n, name in enumerate(run.vehicle.host.body_names)
            if "left.roller" in name and "arm" not in name
        ]
        for _ in range(200):
            run.step(0.005)
            frame = run.frame()
            places.append(frame["left.links.pose"][:, :1] - frame["bodies.pose"][wheels, 0])
            pressures.append(frame["left.links.pressure"].copy())
    under = np.abs(places) < _SHOE[0]
    peaks = np.where(under, np.array(pressures)[..., None], 0).max(axis=0)  # by shoe and wheel
    whole_pass = ~(under[0] | under[-1]) & (peaks > 0)
    return float(np.mean(np.average(peaks, axis=0, weights=whole_pass)))


def _on_the_pad(mean: float) -> float:
    """Pa, if the pad and the plate round it share that load by Bekker's law for LETE sand."""

    def pressure(width: float, sinkage: float) -> float:
        return float((102e3 / width + 5301e3) * max(sinkage, 0) ** 0.79)

    def excess(sinkage: float) -> float:
        pad, whole = np.prod(_PAD), np.prod(_SHOE)
        plate = (whole - pad) * pressure(_SHOE[1], sinkage - _PAD_HEIGHT)
        return float(pad * pressure(_PAD[0], sinkage) + plate - whole * mean)

    return pressure(_PAD[0], brentq(excess, 0, 1))


def field_figures(changes: Changes) -> list[Row]:
    mean, case = _mean_maximum_pressure(changes), "carrier on lete_sand: mean maximum pressure"
    grade = slopes.limiting_grade(Subject("carrier", changes, "dry_sand"))["Limiting grade"]
    rows = [
        Row(f"{case}, over a shoe", _WONG, 392, mean / 1e3, "kPa", 0.25, known_miss=_MEAN),
        Row(f"{case}, worked out for its pad", _WONG, 392, _on_the_pad(mean) / 1e3, "kPa", 0.25),
        Row("carrier on dry_sand: limiting grade", "an M113A1 on sand, WES", 40, grade, "%", 0.15),
    ]
    for vehicle in ("carrier", "dozer"):
        subject = Subject(vehicle, changes, "dry_sand")
        pull = max(pull_and_efficiency(subject, (0.2, 0.4, 0.6))[0]) / subject.weight
        case, source = f"{vehicle} on dry_sand: greatest pull", "harrowed sand, WES"
        rows.append(Row(case, source, 0.55, pull, "weights", absolute=0.05, known_miss=_WEAKER))
    return rows
