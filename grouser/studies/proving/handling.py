"""Turning, accelerating and braking."""

import math

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import (
    Figure,
    Finding,
    Trial,
    Verdict,
    Watch,
    breakdown,
    chart,
    judged,
    limit_of,
)
from grouser.studies.proving.subject import GRAVITY, Subject, Unsuited, record

_RADIUS = 7  # lengths, of the circle
_RAMP = 60  # time units, over which the speed on it is raised
_RUN_UP = 10.0  # m
_SLOWEST_LANE_CHANGE = 5.0  # m/s
# ISO 3888-1: where each lane begins and ends, its middle, and its width over the vehicle's.
_LANES = ((0, 15, 0.0, 1.1), (45, 70, 3.5, 1.2), (95, 125, 0.0, 1.3))
_LANE_SPARE = 0.25  # m
_TARGET = 32 / 3.6  # m/s


def _require_two_sides(subject: Subject) -> None:
    if not {"left", "right"} <= {each.side for each in subject.assembled.scenario.machine.tracks}:
        raise Unsuited("the vehicle has no left and right tracks to steer with")


def pivot_turn(subject: Subject) -> Finding:
    """The sprockets turn opposite ways, with whatever torque that takes."""
    _require_two_sides(subject)
    rate = subject.crawl / subject.radius
    drive = {"sprocket_speed": {"left": -rate, "right": rate}}
    if any(each.side == "center" for each in subject.assembled.scenario.machine.tracks):
        drive["sprocket_speed"]["center"] = 0.0
    longest = 8 * math.pi * subject.width / subject.crawl
    run = subject.run(longest, lambda now: now["chassis.yaw"] > math.tau, drive=drive).whole()
    late, turn = run.time > 2 * subject.time_unit, np.exp(1j * run["chassis.yaw"])
    corners = np.add.outer(subject.ends, [0.5j * subject.width, -0.5j * subject.width]).ravel()
    swept = run["chassis.x"] + 1j * run["chassis.y"] + corners[:, None] * turn
    torque = np.abs(run.of_tracks("sprocket.torque")[:, late].mean(axis=1)).max()
    figures = [
        Figure("Yaw rate", math.degrees(run["chassis.yaw_rate"][late].mean()), "°/s"),
        Figure("Sprocket torque needed", torque / 1e3, "kN·m"),
        Figure("Wall to wall", max(np.ptp(swept.real), np.ptp(swept.imag)), "m"),
    ]
    if subject.stall_torque:
        figures.append(Figure("Sprocket torque at hand", subject.stall_torque / 1e3, "kN·m"))
    lines = {f"corner {i}": (each.real, each.imag) for i, each in enumerate(swept, 1)}
    plot = chart("Pivot turn: the tracks' corners", "x (m)", "y (m)", lines)
    plot.layout["yaxis"]["scaleanchor"] = "x"
    return Finding(figures, [plot])


def cornering(subject: Subject) -> Finding:
    """Round a circle, ever faster, until it is a width off the line or can go no faster."""
    _require_two_sides(subject)
    radius, duration = _RADIUS * subject.length, _RAMP * subject.time_unit
    fastest = min(math.sqrt(GRAVITY * radius), subject.top_speed)
    angles = np.arange(0, fastest * duration / radius, 0.02)
    path = np.column_stack([np.sin(angles), 1 - np.cos(angles)]) * radius
    drive = {"path": path.tolist(), "speed": [[0, 0.2 * fastest], [0.8 * duration, fastest]]}

    def is_off(now: Simulation) -> bool:
        return abs(now["driver.path_error"]) > subject.width or abs(now["chassis.roll"]) > 0.5

    run = subject.run(duration, is_off, drive=drive, start={"speed": 0.2 * fastest})
    held = np.abs(run["driver.path_error"]) < subject.width / 2
    speed = float(run["chassis.speed"][held].max())
    lines = {"off the circle": (3.6 * run["chassis.speed"], run["driver.path_error"])}
    figures = [
        Figure("Radius", radius, "m"),
        Figure("Greatest speed on it", 3.6 * speed, "km/h"),
        Figure("Lateral acceleration", speed**2 / radius / GRAVITY, "g"),
    ]
    plot = chart("Steady cornering", "km/h", "m, inwards", lines)
    for side in (-1, 1):
        plot.with_limit("y", side * subject.width / 2, "half its width")
    fault = "It left the circle." * (not held[-1]) or "It tipped." * bool(
        run.time[-1] < duration - 1e-6
    )
    last = f"{3.6 * run['chassis.speed'][-1]:.3g} km/h"
    verdict = Verdict(last, run.failure or fault, bool(run.failure and held[-1]))
    return Finding(figures, [plot], [verdict], breakdown(figures[1].label, verdict))


def lane_change(subject: Subject) -> Finding:
    _require_two_sides(subject)
    if subject.top_speed < _SLOWEST_LANE_CHANGE:
        raise Unsuited(f"the vehicle does not reach {3.6 * _SLOWEST_LANE_CHANGE:g} km/h")

    lanes = [
        (_RUN_UP + first, _RUN_UP + last, middle, ((factor - 1) * subject.width + _LANE_SPARE) / 2)
        for first, last, middle, factor in _LANES
    ]

    def fault(now: Simulation) -> str:
        yaw = now["chassis.yaw"]
        for end in subject.ends:
            x, y = now["chassis.x"] + end * math.cos(yaw), now["chassis.y"] + end * math.sin(yaw)
            for number, (first, last, middle, room) in enumerate(lanes, 1):
                if first < x < last and abs(y - middle) > room:
                    return f"It left lane {number}, at x = {x:.1f} m."
        return ""

    def attempt(subject: Subject, speed: float) -> Trial:
        drive, faults = {"path": "iso_3888", "run_up": _RUN_UP, "speed": speed}, Watch(fault)

        def is_over(now: Simulation) -> object:
            return now["chassis.x"] > finish or faults(now)

        run = subject.run(finish / (0.9 * speed), is_over, drive=drive, start={"speed": speed})
        slow = "It did not keep 90 % of its speed." * bool(run["chassis.x"][-1] <= finish)
        return judged(run, (run["chassis.x"], run["chassis.y"]), faults.last or slow)

    finish = lanes[-1][1]
    limit = limit_of(subject, attempt, subject.top_speed)
    figures = [Figure("Greatest speed", 3.6 * limit.value, "km/h", limit.bound)]
    plot = "Double lane change, and the room that its middle has", "x (m)", "y (m)"
    found = limit.finding(figures, plot, 3.6, "km/h")
    for first, last, middle, room in lanes:
        found.plots[0].with_box((first, last), (middle - room, middle + room))
    return found


def acceleration_and_braking(subject: Subject) -> Finding:
    """Full throttle to 32 km/h, or to 80 % of the top speed if that is less; then full brake."""
    subject.require_powertrain()
    target = min(_TARGET, 0.8 * subject.top_speed)
    with Simulation(subject.scenario(drive={"throttle": 1})) as simulation:
        up = record(simulation, 100 * subject.time_unit, lambda now: now["chassis.speed"] >= target)
        simulation.set_input("throttle", 0)
        simulation.set_input("brake", 1)
        down = record(simulation, 100 * subject.time_unit, lambda now: now["chassis.speed"] <= 0)
    reached = up.whole()["chassis.speed"][-1]
    distance = float(np.ptp(down.whole()["chassis.x"]))
    figures = [
        Figure("Speed", 3.6 * reached, "km/h"),
        Figure("Time to reach it", up.time[-1], "s"),
        Figure("Distance to stop from it", distance, "m"),
        Figure("Mean deceleration", reached**2 / (2 * max(distance, 1e-9)) / GRAVITY, "g"),
    ]
    lines = {k: (v.time, 3.6 * v["chassis.speed"]) for k, v in (("throttle", up), ("brake", down))}
    plot = chart("Acceleration and braking", "time (s)", "km/h", lines)
    short = [f"It did not reach {3.6 * target:.3g} km/h."] * bool(reached < target)
    return Finding(figures, [plot.with_limit("y", 3.6 * target, "target")], warnings=short)
