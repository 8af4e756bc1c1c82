"""One run of one duty, at one state of wear, as a worker makes it."""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grouser.durability.cycles import CYCLES
from grouser.durability.equivalent_loads import equivalent_load
from grouser.results import Results
from grouser.scenario.bundle import Files, unpacked
from grouser.scenario.scenario import build_scenario
from grouser.simulation.runner import run
from grouser.vehicle.machine import MachineTrack, merged
from mechanics.errors import InputError
from mechanics.terrain.spec import STEEL_FRICTION
from mechanics.units import to_si
from track_component.link_spec import Link

_LONGEST_SAMPLE = 5e-3  # s: the bearings' loads are means over this


@dataclass(frozen=True)
class Trial:
    inputs: dict[str, Any]  # resolved and packed


@dataclass(frozen=True)
class Exposure:
    """What the parts went through. Each name begins with its track's."""

    failure: str = ""
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    friction: float = 0.0  # of the shoes on the ground
    links: dict[str, int] = field(default_factory=dict)  # by track, like the next
    tensions: dict[str, float] = field(default_factory=dict)  # N, the mean
    works: dict[str, float] = field(default_factory=dict)  # J of sliding, by surface and by wheel
    cycles: dict[str, list[list[float]]] = field(default_factory=dict)  # the columns of `Cycles`
    bearings: dict[str, list[float]] = field(default_factory=dict)  # equivalent N, and turns


def worn(inputs: dict[str, Any], link: Link, depths: dict[str, float], seed: int) -> Trial:
    """`depths` are in m, by kind of surface. `seed` is added to a random terrain's."""
    inputs, lost = deepcopy(inputs), {kind: round(each, 6) for kind, each in depths.items()}
    if "seed" in inputs["terrain"]:
        inputs["terrain"]["seed"] += seed
    interval = min(inputs["output"]["interval"], _LONGEST_SAMPLE)
    inputs["output"] |= {"interval": interval, "frame_interval": inputs["duration"]}
    inputs["output"] |= {"sensors": True}
    if not any(lost.values()):
        return Trial(inputs)
    changes = {
        "elongation": link.elongation + lost.get("pins", 0) / link.pitch,
        "rail": {"top": link.rail.top - lost.get("rails", 0)},
        "shoe": {"grouser_height": link.shoe.grouser_height - lost.get("grousers", 0)},
    }
    inputs["track"] = merged(inputs["track"], {"link": changes})
    sides = inputs["vehicle"]["undercarriage"]
    for side in sides if isinstance(sides, list) else [sides]:
        sprocket, rollers = side["sprocket"], side.get("rollers", {})
        if in_mesh := lost.get("teeth", 0) + lost.get("bushings", 0):
            sprocket["wear"] = to_si(sprocket.get("wear", 0), "m") + in_mesh
        if "radius" in rollers:
            rollers["radius"] = to_si(rollers["radius"], "m") - lost.get("treads", 0)
    return Trial(inputs)


def _note(found: Exposure, results: Results, track: MachineTrack) -> None:
    name, speed = track.name, results[f"{track.name}.sprocket.speed"]
    found.links[name] = results.summary["tracks"][name]["links"] // (
        2 if track.spec.link.connector else 1
    )
    found.tensions[name] = float(results[f"{name}.tension.mean"].mean())
    for each in results.frame_units:
        if (surface := each.removeprefix(f"{name}.links.sliding_work.")) != each:
            found.works[f"{name}.{surface}"] = float(results.frames(each, -1).sum())
    for part in ("pins", "shoes"):
        found.cycles[f"{name}.{part}"] = results.array(f"{CYCLES}{name}.{part}").T.tolist()
    radii = {each.name: each.radius for each in track.spec.wheels}
    found.works.update({f"{name}.{k}": results[f"{name}.{k}.sliding_work"][-1] for k in radii})
    travel = float(np.trapezoid(np.abs(speed), results.time)) * track.travel_per_radian
    for wheel, radius in (radii | {"sprocket": track.travel_per_radian}).items():
        load = equivalent_load(results[f"{name}.{wheel}.radial_load"], speed)
        found.bearings[f"{name}.{wheel}"] = [load, travel / (2 * np.pi * radius)]


def run_trial(trial: Trial, files: Files) -> Exposure:
    with unpacked(trial.inputs, files) as folder:
        try:
            scenario = build_scenario(trial.inputs, "duty", folder)
            summary = run(scenario, folder, lambda *_: None)
        except InputError as error:
            return Exposure(str(error).replace(f"{folder}: ", "the run ").removeprefix("duty: "))
        if summary["status"] == "interrupted":
            raise KeyboardInterrupt
        if summary["status"] == "failed":
            return Exposure(summary["message"])
        terrain, results = scenario.spec.terrain, Results(folder)
        friction = STEEL_FRICTION if terrain.soil else terrain.friction
        found = Exposure("", summary["warnings"], summary["simulated_time"], friction)
        for track in scenario.machine.tracks:
            _note(found, results, track)
        return found
