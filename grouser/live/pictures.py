"""What live.js draws: the scene once, and then frames and the ground round one machine."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from grouser.report.meshes import parts_of, surroundings
from grouser.report.stage import stage_of
from grouser.results.scene import put_together
from grouser.simulation.member import Member, earths_of
from grouser.simulation.scene import whole_scene
from grouser.simulation.simulation import Simulation
from mechanics.compiled.struct import Floats
from mechanics.ground.query import present_layers

_SIDE = 112  # nodes of the ground
_REACH = 2.2  # of a machine's length, that they cover each way
_CRAWL = 0.2  # of sqrt(length g): the speed that a key asks for
_TURNING, _SLIDING = 0.4, 0.04  # rad/s, and lengths a second: likewise, of a joint


class Picture(NamedTuple):
    status: dict[str, Any]
    sample: Floats
    arrays: dict[str, np.ndarray]  # of float32
    ground: dict[str, np.ndarray]  # likewise; it is the same object for as long as it holds


def survey(simulation: Simulation, middle: Sequence[float], length: float, side: int) -> Floats:
    """(side**2, 6): x and y, the terrain's height or NaN, and the depths pressed, cut and loose."""
    ground, cell = simulation.world.ground, 2 * _REACH * length / side
    if spacing := ground.layers.spacing:  # so that every node is one of the soil's
        cell = spacing * max(round(cell / spacing), 1)
    x, y = ((round(each / cell) + np.arange(side) - side // 2) * cell for each in middle[:2])
    plan = np.column_stack([np.repeat(x, side), np.tile(y, side)])
    return np.hstack([plan, present_layers(ground, plan)])


def _controls(member: Member) -> dict[str, Any]:
    inputs, speed = member.vehicle.drive.inputs, _CRAWL * math.sqrt(9.81 * member.length)
    rates = {"rad/s": _TURNING, "m/s": _SLIDING * member.length}
    steering = member.scenario.machine.steering_motors
    joints = {
        k: rates[inputs[f"{k}.speed"]]
        for k in member.scenario.machine.tool_motors
        if k not in steering
    }
    return {"speed": speed, "yawRate": 1.2 * speed / member.length, "joints": joints}


class Pictures:
    """Places are given from where the first machine began, so that they keep their digits."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.scene = put_together(whole_scene(simulation.scenario.name, simulation.members))
        self._origin = simulation.frame()["bodies.pose"][0, :3].copy()
        self._tools = [
            e for e in self.scene["tools"] if f"{e['body']}.soil.mass" in simulation.units
        ]
        self._tensions = {
            k: each.mean() for k, each in simulation.frame().items() if k.endswith(".tension")
        }

    def ground(self, number: int) -> dict[str, np.ndarray]:
        member = self._simulation.members[number]
        found = survey(self._simulation, member.values[:2].tolist(), member.length, _SIDE)
        lowest = np.fmin.reduce(found[:, 2], initial=member.values[2]) - member.length
        points = np.nan_to_num(found[:, :3], nan=lowest) - self._origin
        return {"ground": points.astype("<f4"), "depths": found[:, 3:].astype("<f4")}

    def arrays(self) -> dict[str, np.ndarray]:
        simulation, found = self._simulation, {}
        for name, values in simulation.frame().items():
            if name.endswith(".pose"):
                found[name] = values - np.r_[self._origin, 0, 0, 0, 0]
            elif name in self._tensions:
                found[name] = values / (4 * max(self._tensions[name], 1.0))
        keys = product(self._tools, ("fx", "fy", "fz", "mass"))
        found["tools"] = np.array([simulation[f"{tool['body']}.soil.{key}"] for tool, key in keys])
        return {name: np.nan_to_num(each).astype("<f4") for name, each in found.items()}

    def stage(self) -> dict[str, Any]:
        simulation, members = self._simulation, self._simulation.members
        stage = stage_of(
            self.scene,
            list(parts_of(self.scene)),
            simulation.frame(),
            lambda each: each.round(4).ravel().tolist(),
        )
        terrain, plan = members[0].vehicle.assembled.mesh, np.array([e.values[:2] for e in members])
        points, triangles = surroundings(terrain, plan, 4 * stage["size"])
        firsts = np.arange(_SIDE**2).reshape(_SIDE, -1)[:-1, :-1].reshape(-1, 1)
        squares = firsts + np.array([0, _SIDE, _SIDE + 1, 0, _SIDE + 1, 1])
        soil = members[0].scenario.spec.terrain.soil
        earths = earths_of(members)
        return stage | {
            "title": simulation.scenario.name,
            "channels": simulation.units,
            "controls": list(map(_controls, members)),
            "tools": self._tools,
            "density": earths[0].model.spoil.density if earths else 1.0,
            "ground": {"triangles": squares.ravel().tolist(), "smooth": True, "soil": bool(soil)},
            "surroundings": {
                "points": (points - self._origin).ravel().tolist(),
                "triangles": triangles.ravel().tolist(),
            },
            "toolForce": 0.4 * max(each.weight for each in members),
        }
