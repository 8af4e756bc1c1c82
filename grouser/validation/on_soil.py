"""Checks against the closed forms of terramechanics (Wong)."""

import math
from itertools import product

import numpy as np

from grouser.studies.proving.subject import SAMPLE, Subject
from grouser.studies.proving.traction import Dynamometer
from grouser.validation.row import Changes, Row
from mechanics.compiled.struct import Floats
from track_component.rigs.soil_rig import SoilRig
from track_component.rigs.specimens import plain_track

# n, kc, kphi, c, phi and K, typed apart from the soil library so that a slip in either shows.
_SOILS = {
    "dry_sand": (1.1, 990, 1528.43e3, 1040, 28, 0.025),
    "clayey_soil": (0.5, 13190, 692.15e3, 4140, 13, 0.015),
}
_SHOE, _PITCH, _ON_GROUND = 0.61, 0.203, 3.39  # m, the dozer's
_GROUSER = 0.065 / _SHOE  # its height over its width
_SIDE_COHESION = 1 + 2 * _GROUSER  # Bekker's factors for the shear at the grousers' sides
_SIDE_FRICTION = 1 + 0.64 * _GROUSER * math.atan(1 / _GROUSER)

_PULL_TOLERANCE = 0.15


def _sinkage(soil: str, width: float, pressure: float) -> float:
    n, kc, kphi = _SOILS[soil][:3]
    return float((pressure / (kc / width + kphi)) ** (1 / n))


def _compaction(soil: str, width: float, pressure: float) -> float:
    n = _SOILS[soil][0]
    return width * pressure * _sinkage(soil, width, pressure) / (n + 1)


def _thrust(soil: str, area: float, load: float, slid: float) -> float:
    """`slid` is the slip times the length."""
    cohesion, angle, modulus = _SOILS[soil][3:]
    strength = area * cohesion + load * math.tan(math.radians(angle))
    return strength * (1 + math.expm1(-slid / modulus) * modulus / slid)


def shoes_on_soil(_changes: Changes) -> list[Row]:
    rows, pressure = [], 4e4
    for soil in _SOILS:
        rig = SoilRig(plain_track(), soil=soil)
        found = rig.drive(pressure, 0.05)
        sinkage = 1e3 * _sinkage(soil, rig.width, pressure), 1e3 * found.sinkage
        thrust = _thrust(soil, rig.area, rig.area * pressure, 0.05 * rig.length)
        rows += [
            Row(f"sinkage under even pressure, {soil}", "Bekker", *sinkage, "mm", 0.03),
            Row(
                f"thrust at 5 % slip, {soil}",
                "Janosi and Hanamoto",
                thrust / 1e3,
                found.thrust / 1e3,
                "kN",
                0.03,
            ),
        ]
    return rows


def _pull_under_even_pressure(soil: str, weight: float, slip: float) -> float:
    area = 2 * _SHOE * _ON_GROUND
    thrust = _thrust(soil, area * _SIDE_COHESION, weight * _SIDE_FRICTION, slip * _ON_GROUND)
    return thrust - 2 * _compaction(soil, _SHOE, weight / area)


def _pull_under(soil: str, pressures: Floats, sunk: Floats, slide: float) -> float:
    """The same laws, under `pressures`: (samples, shoes). A shoe slides by `slide` in a sample.

    Its shear grows for as long as it is `sunk`, and the rut is as deep as its peak pressure
    makes it. The first half of the record only fills that history.
    """
    cohesion, angle, modulus = _SOILS[soil][3:]
    slid, thrusts = np.zeros(pressures.shape[1]), []
    for now, depth in zip(pressures, sunk, strict=True):
        slid = np.where((now > 0) | ((depth > 0) & (slid > 0)), slid + slide, 0.0)
        strength = cohesion * _SIDE_COHESION + now * _SIDE_FRICTION * math.tan(math.radians(angle))
        thrusts.append(_SHOE * _PITCH * np.sum(strength * -np.expm1(-slid / modulus)))
    peak = float(np.median(pressures.max(axis=0)))
    return float(np.mean(thrusts[len(thrusts) // 2 :])) - 2 * _compaction(soil, _SHOE, peak)


def _pull_and_its_closed_form(subject: Subject, slip: float) -> tuple[float, float]:
    """In kN."""
    dynamometer, pressures, sunk = Dynamometer(subject), [], []
    with dynamometer.rig() as run:
        dynamometer.settle_at(run, slip)
        for _ in range(round(46 * _PITCH / dynamometer.track_speed / SAMPLE)):  # a lap
            dynamometer(run)
            run.advance(round(SAMPLE / run.vehicle.host.interval), frame=True)
            tracks = run.vehicle.coupling.tracks
            pressures.append(np.hstack([t.fields()[f"{t.name}.links.pressure"] for t in tracks]))
            sunk.append(np.hstack([t.fields()[f"{t.name}.links.sinkage"] for t in tracks]))
    slide = slip * dynamometer.track_speed * SAMPLE
    traced = _pull_under(subject.soil, np.array(pressures), np.array(sunk), slide)
    return float(np.mean(dynamometer.pulls)) / 1e3, traced / 1e3


def dozer_drawbar(changes: Changes) -> list[Row]:
    """Both closed forms take a shoe to slide at the vehicle's slip, and not to rock."""
    rows, rollers = [], "vehicle.undercarriage.rollers"
    close = [(f"{rollers}.x", np.linspace(0.5, 2.9, 12).tolist()), (f"{rollers}.mass", 25)]
    even_source, own_source = (
        f"Janosi's thrust less Bekker's compaction resistance, under {pressure}"
        for pressure in ("even pressure", "the simulated shoe pressures")
    )
    for soil, slip in product(_SOILS, (0.1, 0.3)):
        case = f"drawbar pull at {100 * slip:g} % slip, {soil}"
        subject = Subject("dozer", changes, soil)
        pull, traced = _pull_and_its_closed_form(subject, slip)
        even = _pull_under_even_pressure(soil, subject.weight, slip) / 1e3
        # Uneven pressure only ever costs pull, so that closed form may not be exceeded.
        for source, expected, relation in ((even_source, even, "<"), (own_source, traced, "")):
            row = Row(f"dozer: {case}", source, expected, pull, "kN", _PULL_TOLERANCE)
            rows.append(row._replace(relation=relation))
        pull, traced = _pull_and_its_closed_form(Subject("dozer", [*changes, *close], soil), slip)
        case = f"dozer with a roller to each link: {case}"
        rows.append(Row(case, own_source, traced, pull, "kN", _PULL_TOLERANCE))
    return rows
