"""The figures by which a string is held against links. Each is measured alike with either."""

from collections.abc import Callable

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving import obstacles, slopes
from grouser.studies.proving.subject import Record, Subject
from grouser.studies.proving.traction import pull_and_efficiency
from mechanics.compiled.struct import Floats

Figures = dict[str, float]

_SAND = {"soil": "dry_sand"}
_SLIPS = (0.1, 0.2, 0.35)
_INNER = 0.5  # the inner track's speed over the outer one's
_HIGHEST = 5.0  # Hz


def _steady(subject: Subject, terrain: dict[str, str], lengths: float, **drive: object) -> Record:
    speed = 1.5 * subject.crawl
    keys = {"drive": subject.at_speed(speed, False) | drive, "start": {"speed": speed}}
    return subject.run(lengths * subject.length / speed, None, terrain=terrain, **keys).whole()


def _late(run: Record, values: Floats) -> Floats:
    """The mean over the second half, of each row."""
    mean: Floats = values[..., run.time > run.time[-1] / 2].mean(axis=-1)
    return mean


def straight(subject: Subject) -> Figures:
    found = {}
    for name, terrain in (("hard", {}), ("sand", _SAND)):
        run = _steady(subject, terrain, 3)
        power = _late(run, run.of_tracks("sprocket.power")).sum()
        found[f"resistance, {name}"] = power / _late(run, run["chassis.speed"]) / subject.weight
    return found | {"sinkage": _late(run, run.of_tracks("sinkage")).mean()}


def pull(subject: Subject) -> Figures:
    pulls, _ = pull_and_efficiency(subject, _SLIPS)
    return {
        f"pull at {slip:.0%}": each / subject.weight
        for slip, each in zip(_SLIPS, pulls, strict=True)
    }


def turn(subject: Subject) -> Figures:
    """By its tracks' speeds, or else at half of its steering's lock."""
    rate, found = 1.5 * subject.crawl / subject.radius, {}
    drive: dict[str, object] = {"sprocket_speed": {"left": _INNER * rate, "right": rate}}
    if subject.assembled.scenario.machine.steering_motors:
        drive = {"sprocket_speed": None, "speed": 1.5 * subject.crawl, "steering": 0.5}
    for name, terrain in (("hard", {}), ("sand", _SAND)):
        run = _steady(subject, terrain, 3, **drive)
        found[f"yaw rate, {name}"] = float(_late(run, run["chassis.yaw_rate"]))
        found[f"torque, {name}"] = _late(run, run.of_tracks("sprocket.torque")).max()
    return found


def _slow_part(values: Floats, interval: float) -> Floats:
    level = values - np.linspace(values[0], values[-1], len(values))
    spectrum = np.fft.rfft(level) * (np.fft.rfftfreq(len(values), interval) <= _HIGHEST)
    return np.fft.irfft(spectrum, len(values)) + values - level


def ride(subject: Subject) -> Figures:
    length, speed = subject.length, 2 * subject.crawl
    sizes = {"length": 8 * length, "width": 4 * length, "fade_length": length}
    waves = {"shortest_wavelength": 0.25 * length, "longest_wavelength": 4 * length}
    terrain = {"shape": "random", "rms": 0.006 * length, **sizes, **waves}

    def is_over(now: Simulation) -> bool:
        return now["chassis.x"] > 9 * length

    keys = {"drive": subject.at_speed(speed, False), "start": {"speed": speed}}
    run = subject.run(12 * length / speed, is_over, terrain=terrain, **keys).whole()
    channels = {"heave": "chassis.z", "pitch": "chassis.pitch", "heave acceleration": "chassis.az"}
    return {k: float(_slow_part(run[each], run.time[1]).std()) for k, each in channels.items()}


GROUPS: dict[str, Callable[[Subject], Figures]] = {
    "straight": straight,
    "pull": pull,
    "turn": turn,
    "ride": ride,
    "grade": lambda subject: {"grade": slopes.limiting_grade(subject).figures[0].value},
    "step": lambda subject: {"step": obstacles.step(subject).figures[0].value},
    "gap": lambda subject: {"gap": obstacles.gap(subject).figures[0].value},
}


def measure(vehicle: str, group: str, as_string: bool) -> Figures:
    return GROUPS[group](Subject(vehicle, [("track.chain", "string")] * as_string))
