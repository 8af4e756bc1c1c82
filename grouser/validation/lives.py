"""Lives against their closed forms, and the trends of wear that makers teach."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from grouser.durability.cycles import Cycles
from grouser.durability.fatigue import damage
from grouser.durability.materials import Fatigue, Materials
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import build_scenario
from grouser.simulation.simulation import Simulation
from grouser.studies.life.trial import run_trial, worn
from grouser.studies.life.usage import WEAR, usage_rates
from grouser.studies.proving.subject import Subject
from grouser.studies.sweep.case import for_a_worker
from grouser.validation.row import Changes, Row
from mechanics.errors import RunError
from track_component.rigs.counting_rig import counted

_PITCH, _PIN, _BORE = 0.203, 0.0445, 0.185  # m, the dozer's, typed apart from its file


def wear_of_dozer(speed: float, changes: Changes, **keys: Any) -> dict[str, float]:
    """Shares of each surface's life in an hour. `speed` is in km/h."""
    moving = {"speed": speed / 3.6}
    keys = {"vehicle": "dozer", "duration": 6, "start": moving, "drive": moving, **keys}
    scenario, files = build_scenario(keys, "validate", Path(), changes), Files()
    tracks = scenario.machine.tracks
    found = run_trial(worn(for_a_worker(scenario, files), tracks[0].spec.link, {}, 0), files)
    if found.failure:
        raise RunError(found.failure)
    rates = usage_rates(found, tracks[:1], Materials()).items()
    return {part.kind: each for part, each in rates if part.mechanism == WEAR}


def _fatigue_rig() -> Row:
    """5 Hz between 20 and 220 kN, at 1.5 kPa for each N."""
    loads = 12e4 - 1e5 * np.cos(math.tau * 5 * np.arange(20_001) * 1e-3)
    material = Fatigue(strength=2e8, cycles=2e6, slope=5, ultimate=1.2e9)
    used = damage(Cycles(*counted(loads[None], 400.0).T), 1500.0, material)
    expected = 2e6 * (200 * (1 - 180 / 1200) / 300) ** 5 / 5 / 3600
    return Row(
        "constant amplitude: life", "Basquin and Goodman", expected, 20 / 3600 / used, "h", 1e-6
    )


def _pins_from_frames(changes: Changes) -> float:
    """h, from the load on each pin times its turning, as the links' poses show that."""
    moving = {"speed": 2 / 3.6}
    rubbed, before = 0.0, None
    with Simulation(Subject("dozer", changes).scenario(start=moving, drive=moving)) as run:
        for _ in range(3000):
            run.step(0.002)
            pose, loads = (run.frame()[f"left.links.{each}"] for each in ("pose", "pin_load"))
            heading = (pose[:, 3] + 1j * pose[:, 5]) ** 2
            bends = np.angle(np.roll(heading, -1) / heading)
            rubbed += 0 if before is None else loads @ np.abs(bends - before) * _PIN / 2
            before = bends
    return 0.0175 * _PITCH * 46 * _PIN * _BORE * 5.5e9 / (1e-4 * rubbed * 3600 / 6)


def rigs(changes: Changes) -> list[Row]:
    rates, pins = wear_of_dozer(2, changes), _pins_from_frames(changes)
    # A pull that equals their friction holds it while its tracks spin.
    on_ice = {"terrain": {"friction": 0.1}, "drive": {"sprocket_speed": 3}, "start": {}}
    held = [{"at": [1.7, 0, -0.5], "fx": -0.1 * 20600 * 9.81}]
    spun = wear_of_dozer(0, changes, loads=held, **on_ice)
    rubbed = 20600 * 9.81 / 2 * 3 * 12.5 * _PITCH / math.tau * 3600  # N m in an hour
    grousers = 41 / 57.5 * 0.065 * (46 * 0.0203 * 0.61) * 5.5e9 / (1e-3 * rubbed)
    return [
        _fatigue_rig(),
        Row(
            "dozer spinning its tracks on the spot: grousers' life",
            "Archard",
            grousers,
            1 / spun["grousers"],
            "h",
            0.05,
        ),
        Row(
            "dozer at a crawl: pins' life",
            "Archard, from the links' poses",
            pins,
            1 / rates["pins"],
            "h",
            0.05,
        ),
    ]


def trends(changes: Changes) -> list[Row]:
    """Each is the teeth's wear, and so the bushings', over that going forwards at 4 km/h."""
    on_soil: dict[str, Any] = {"terrain": {"soil": "sandy_loam"}}
    tight = [*changes, ("vehicle.undercarriage.idler.sag", "8 mm")]
    usual = wear_of_dozer(4, changes, **on_soil)["teeth"]
    return [
        Row(
            f"dozer {case}: wear of teeth and bushings in an hour",
            "makers' advice",
            1,
            found["teeth"] / usual,
            "times",
            relation=">",
        )
        for case, found in (
            ("in reverse", wear_of_dozer(-4, changes, **on_soil)),
            ("at twice the speed", wear_of_dozer(8, changes, **on_soil)),
            ("with a third of the sag", wear_of_dozer(4, tight, **on_soil)),
        )
    ]
