"""The registered environments. Each is a scenario, with the arguments of `ScenarioEnv`."""

from collections.abc import Callable, Mapping
from math import pi
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from grouser.api import build
from grouser.envs.episodes import Readings
from grouser.envs.interfaces import ScenarioEnv
from grouser.simulation.draws import with_changes
from grouser.vehicle.strings import STRING
from mechanics.compiled.struct import Floats

_ANY_SEED = range(2**31)
_MOTION = ["chassis.speed", "chassis.yaw_rate", "chassis.roll", "chassis.pitch"]


def _rough(rms: float, shortest: float, length: float, width: float) -> dict[str, Any]:
    sizes = {"at": 0, "length": length, "width": width, "fade_length": shortest}
    waves = {"rms": rms, "shortest_wavelength": shortest, "longest_wavelength": 6 * shortest}
    return {"shape": "random", "soil": "sandy_loam", **sizes, **waves}


def _goal(now: Readings) -> np.ndarray:
    """m, ahead of the hull's middle and to its left, as a complex number."""
    start = now["drawn.start.x"] + 1j * now["drawn.start.y"]
    goal = start + now["drawn.task.distance"] * np.exp(1j * now["drawn.task.bearing"])
    offset = goal - now["middle.x"] - 1j * now["middle.y"]
    return np.asarray(offset * np.exp(-1j * now["middle.yaw"]))


def drive() -> tuple[dict[str, Any], dict[str, Any]]:
    """A point for each metre nearer the goal, and 10 for coming within 1.5 m of it."""
    scan = {"name": "scan", "type": "height_scan", "x": (1, 7, 4), "y": (-2, 2, 3)}
    scenario = {
        "vehicle": "carrier",
        "duration": 20,
        "terrain": _rough(0.08, 4.0, 40, 40),
        "start": {"x": 24},
        "drive": {"torque_limit": "12 kN*m"},
        "sensors": [{"name": "middle", "type": "pose"}, scan],
    }

    def seen_goal(now: Readings) -> Floats:
        goal = _goal(now)
        way = goal / (np.abs(goal) + 1e-9)
        return np.column_stack([np.abs(goal) / 10, way.real, way.imag])

    def reward(now: Readings, before: Readings) -> Floats:
        distance = np.abs(_goal(now))
        return np.asarray(np.abs(_goal(before)) - distance + 10 * (distance < 1.5))

    return scenario, {
        "inputs": {f"{side}.sprocket_speed": (-12, 12) for side in ("left", "right")},
        "channels": [seen_goal, *_MOTION, lambda now: now["*.sprocket.speed"] / 12, "scan.*"],
        "reward": reward,
        "ends": lambda now: {"goal": np.abs(_goal(now)) < 1.5},
        "draw": {
            "terrain.seed": _ANY_SEED,
            "terrain.soil": ["dry_sand", "sandy_loam", "michigan_loam", "lete_sand"],
            "start.x": (22, 26),
            "start.y": (-2, 2),
            "start.heading": (-pi, pi),
            "task.distance": (8, 12),
            "task.bearing": (-pi, pi),
        },
    }


def doze() -> tuple[dict[str, Any], dict[str, Any]]:
    """A point for each millimetre by which a strip between the ruts comes nearer z = 0."""
    plot = {"fixed": True, "x": (12, 22, 21), "y": (-0.4, 0.4, 3)}
    ahead = {"body": "blade", "at": "tip", "x": (0.5, 3, 6), "y": (-1, 1, 2)}
    scenario = {
        "vehicle": "high_drive_dozer",
        "duration": 30,
        "terrain": _rough(0.08, 2.5, 30, 15),
        "start": {"x": 6},
        "sensors": [
            {"name": "tip", "type": "pose", "body": "blade", "at": "tip"},
            {"name": "ahead", "type": "height_scan", **ahead},
            {"name": "plot", "type": "height_scan", **plot},
        ],
    }

    def error(now: Readings) -> Floats:
        return np.asarray(1e3 * np.abs(now["plot.*"]).mean(axis=1))

    def load(now: Readings) -> Floats:
        return np.column_stack([now["blade.soil.fx"] / 1e5, now["blade.soil.mass"] / 1e3])

    return scenario, {
        "inputs": {"speed": (-1.2, 1.2), "steering": (-0.5, 0.5), "blade.lift.speed": (-0.2, 0.2)},
        "channels": ["tip.*", *_MOTION, "*.slip", load, "ahead.*", "plot.*"],
        "reward": lambda now, before: error(before) - error(now),
        "draw": {"terrain.seed": _ANY_SEED, "start.y": (-0.3, 0.3), "start.heading": (-0.05, 0.05)},
    }


def dig() -> tuple[dict[str, Any], dict[str, Any]]:
    """A point for each 100 kg more in the bucket, and 10 for lifting 700 kg clear by 0.5 m."""
    under = {"body": "bucket", "at": "tip", "x": (-1.5, 1.5, 7)}
    scenario = {
        "vehicle": "excavator",
        "duration": 20,
        "terrain": _rough(0.05, 2.5, 20, 20),
        "start": {"x": 10},
        "sensors": [
            {"name": "tip", "type": "pose", "body": "bucket", "at": "tip"},
            {"name": "under", "type": "height_scan", **under},
        ],
    }
    joints = ("boom", "stick", "bucket")

    def is_full(now: Readings) -> np.ndarray:
        return (now["bucket.soil.mass"] > 700) & (now["under.*"].max(axis=1) < -0.5)

    def load(now: Readings) -> Floats:
        return np.column_stack([now["bucket.soil.f?"] / 1e5, now["bucket.soil.mass"] / 1e3])

    def reward(now: Readings, before: Readings) -> Floats:
        return (now["bucket.soil.mass"] - before["bucket.soil.mass"]) / 100 + 10 * is_full(now)

    return scenario, {
        "inputs": {f"{joint}.speed": (-0.6, 0.6) for joint in joints},
        "channels": [*(f"{joint}.position" for joint in joints), *_MOTION[2:], load, "under.*"],
        "reward": reward,
        "ends": lambda now: {"full": is_full(now)},
        "draw": {"terrain.seed": _ANY_SEED, "start.heading": (-pi, pi)},
    }


TASKS: dict[str, Callable[[], tuple[dict[str, Any], dict[str, Any]]]] = {
    "Drive-v0": drive,
    "Doze-v0": doze,
    "Dig-v0": dig,
}


def _arguments(
    task: str,
    links: bool = False,
    changes: Mapping[str, Any] | None = None,
    draw: Mapping[str, Any] | None = None,
    render_mode: None = None,
    **others: Any,
) -> dict[str, Any]:
    keys, given = TASKS[task]()
    scenario = build(**keys, track={} if links else {"chain": STRING}, output={"sensors": False})
    drawn = given["draw"] | dict(draw or {})
    return given | {"scenario": with_changes(scenario, changes or {}), "draw": drawn} | others


def environment(**keywords: Any) -> ScenarioEnv:
    return ScenarioEnv(**_arguments(**keywords))


def environments(num_envs: int, **keywords: Any) -> VectorEnv:
    return ScenarioEnv.vector(num_envs, **_arguments(**keywords))
