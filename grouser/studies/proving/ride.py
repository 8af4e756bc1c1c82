"""Ride: the speeds at which shocks and vibration at the seat reach their limits."""

import math
from typing import Any

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving import weightings
from grouser.studies.proving.finding import (
    Figure,
    Finding,
    Verdict,
    breakdown,
    chart,
    first_crossing,
)
from grouser.studies.proving.subject import GRAVITY, Subject, record
from grouser.vehicle.parts import CHASSIS
from mechanics.compiled.struct import Floats
from mechanics.vectors import Quat, rotation_of

_INTERVAL = 0.004  # s
_SHOCK_LIMIT = 2.5  # g
_POWER_LIMIT = 6.0  # W
_SPEEDS = 7  # tried, up to the top speed
_FULL_SIZE = 3.0  # m of length, below which the ground is scaled down with the vehicle
_HALF_ROUNDS = (0.1016, 0.2032, 0.3048)  # m: 4, 8 and 12 in
_ROUGHNESS = (0.025, 0.05)  # m rms
_COURSE = 14  # lengths


def _seat(subject: Subject) -> tuple[str, Floats]:
    """A body, and a place in its frame: as given, or the cab's or the chassis's centre of mass."""
    bodies = {body.name: body for body in subject.assembled.scenario.machine.host.bodies}
    body = bodies.get("cab") or bodies[CHASSIS]
    return body.name, np.subtract(
        subject.seat or body.center_of_mass or body.position, body.position
    )


def _seat_acceleration(
    subject: Subject, terrain: dict[str, Any], speed: float, far: float
) -> tuple[Floats, float] | Verdict:
    """(3, samples) in the seat's axes, less gravity, and their interval; or why it stopped."""
    (name, place), rows = _seat(subject), []

    def watch(now: Simulation) -> bool:
        pose, motion = (
            now.vehicle.host.poses()[now.vehicle.host.body_names.index(name)],
            now.vehicle.host.velocity(name),
        )
        axes = np.array(rotation_of(Quat(*pose[3:].tolist())))
        rows.append([*(motion[3:] + np.cross(motion[:3], place @ axes)), *axes.ravel()])
        return now["chassis.x"] > far or abs(now["chassis.pitch"]) > 1.1

    keys = {"drive": subject.at_speed(speed, False), "start": {"speed": speed}}
    with Simulation(subject.scenario(terrain, **keys)) as simulation:
        run = record(simulation, 2 * far / speed, watch, _INTERVAL)
    if run["chassis.x"][-1] <= far:
        fault = "It overturned." if abs(run["chassis.pitch"][-1]) > 1.1 else "It stuck."
        return Verdict("", run.failure or fault, bool(run.failure))
    interval, (velocity, axes) = float(run.time[1]), np.hsplit(np.array(rows), [3])
    acceleration = np.diff(velocity, axis=0) / interval
    return np.einsum("sij,sj->is", axes[1:].reshape(-1, 3, 3), acceleration), interval


def _speeds(subject: Subject) -> list[float]:
    return [float(each) for each in np.geomspace(subject.crawl, subject.top_speed, _SPEEDS)]


class _Ramp:
    """Ever faster runs over one ground, until a figure reaches its limit."""

    def __init__(self, ground: str, limit: float, unit: str) -> None:
        self.ground, self._limit, self._unit = ground, limit, unit
        self.speeds: list[float] = []  # km/h
        self.values: list[float] = []
        self.verdicts: list[Verdict] = []

    def ends_with(self, speed: float, found: float | Verdict) -> bool:
        value = math.inf if isinstance(found, Verdict) else found
        if not isinstance(found, Verdict):
            found = Verdict("", f"It gave {value:.3g} {self._unit}." * bool(value >= self._limit))
        self.speeds.append(3.6 * speed)
        self.values.append(value)
        self.verdicts.append(found._replace(trial=f"{3.6 * speed:.3g} km/h on {self.ground}"))
        return value >= self._limit

    def figure(self, label: str) -> Figure:
        speed, bound = first_crossing(self.speeds, self.values, self._limit)
        return Figure(label, speed, "km/h", bound)


def _finding(
    figures: list[Figure], ramps: list[_Ramp], title: str, limit: float, unit: str
) -> Finding:
    plot = chart(title, "km/h", unit, {each.ground: (each.speeds, each.values) for each in ramps})
    return Finding(
        figures,
        [plot.with_limit("y", limit, f"{limit:g} {unit}")],
        [verdict for each in ramps for verdict in each.verdicts],
        [text for each in ramps for text in breakdown(f"{limit:g} {unit}", each.verdicts[-1])],
    )


def half_rounds(subject: Subject) -> Finding:
    scale, start = min(subject.length / _FULL_SIZE, 1.0), subject.ends[1] + 0.5 * subject.length
    ramps, far = [], start + 1.5 * subject.length - subject.ends[0]
    for height in np.multiply(_HALF_ROUNDS, scale).tolist():
        terrain = {"shape": "half_round", "height": height, "at": start}
        ramps.append(ramp := _Ramp(f"{1e3 * height:.0f} mm", _SHOCK_LIMIT, "g"))
        for speed in _speeds(subject):
            felt = _seat_acceleration(subject, terrain, speed, far)
            if isinstance(felt, Verdict):
                ramp.ends_with(speed, felt)
                break
            if ramp.ends_with(
                speed, np.abs(weightings.low_pass(felt[0][2], felt[1])).max() / GRAVITY
            ):
                break
    figures = [each.figure(f"2.5 g over {each.ground}") for each in ramps]
    return _finding(figures, ramps, "Peak vertical shock at the seat", _SHOCK_LIMIT, "g")


def random_terrain(subject: Subject) -> Finding:
    scale, course = min(subject.length / _FULL_SIZE, 1.0), _COURSE * subject.length
    figures, ramps, weighted = [], [], {}
    for rms in np.multiply(_ROUGHNESS, scale).tolist():
        sizes = {"length": course, "width": course / 2, "fade_length": subject.length}
        waves = {"shortest_wavelength": 0.6 * scale, "longest_wavelength": 18 * scale}
        terrain, levels = {"shape": "random", "rms": rms, **sizes, **waves}, []
        ramps.append(ramp := _Ramp(f"{1e3 * rms:.3g} mm rms", _POWER_LIMIT, "W"))
        for speed in _speeds(subject)[1:]:
            felt = _seat_acceleration(subject, terrain, speed, course + subject.length)
            if isinstance(felt, Verdict):
                ramp.ends_with(speed, felt)
                break
            (x, y, z), interval = felt[0][:, len(felt[0][0]) // 8 :], felt[1]  # once it is rough
            level = sum(
                weightings.mean_square(each, interval, weightings.horizontal) for each in (x, y)
            )
            levels.append(
                math.sqrt(1.4**2 * level + weightings.mean_square(z, interval, weightings.vertical))
            )
            if ramp.ends_with(speed, weightings.mean_square(z, interval, weightings.absorbed)):
                break
        weighted[ramp.ground] = ramp.speeds[: len(levels)], levels
        figures.append(ramp.figure(f"6 W on {ramp.ground}"))
        if levels:
            level = float(
                np.interp(figures[-1].value, [0, *weighted[ramp.ground][0]], [0, *levels])
            )
            figures.append(Figure(f"ISO 2631 then, on {ramp.ground}", level, "m/s²"))
    found = _finding(figures, ramps, "Absorbed power", _POWER_LIMIT, "W")
    found.plots.append(chart("ISO 2631 weighted acceleration", "km/h", "m/s² rms", weighted))
    return found
