"""Runs the duties at each stage of wear, but for those runs that the folder holds already."""

import json
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import read_toml, validate
from grouser.results.folder import (
    FORMAT_VERSION,
    LIFE_FILES,
    prepare_folder,
    replacing,
    sole_writer,
)
from grouser.results.summary import to_json_types
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import Scenario, build_scenario, load_scenario
from grouser.studies.cluster import Workers
from grouser.studies.life.history import History
from grouser.studies.life.page import COMPARATIVE, hours_text, write_life_page
from grouser.studies.life.spec import DutySpec
from grouser.studies.life.trial import Exposure, Trial, run_trial, worn
from grouser.studies.life.usage import usage_rates, wheel_kind
from grouser.studies.store import CASES, store, stored
from grouser.studies.sweep.case import for_a_worker, key_of
from grouser.vehicle.machine import MachineTrack
from mechanics.errors import InputError, RunError

Say = Callable[[str], None]


def _scenario(spec: DutySpec, name: str, path: Path) -> Scenario:
    duty = spec.duties[name]
    changes = [*spec.set.items(), *duty.set.items()]
    try:
        if isinstance(duty.scenario, str):
            return load_scenario(duty.scenario, changes, path.parent)
        return build_scenario(duty.scenario, "scenario", path.parent, changes)
    except InputError as error:
        raise InputError(f"{path}: duties.{name}: {error}") from None


def _tracks_of(spec: DutySpec, scenarios: dict[str, Scenario], path: Path) -> list[MachineTrack]:
    """Those that every duty has."""
    first = next(iter(scenarios.values()))
    tracks = list(first.machine.tracks)
    for name, each in scenarios.items():
        where, own = f"{path}: duties.{name}", each.machine.tracks
        if each.spec.fmu.tracks or each.spec.fmu.host or each.spec.mujoco:
            raise InputError(f"{where}: a life needs Grouser's own host and tracks.")
        if each.machine.has_strings:
            raise InputError(f'{where}: a life needs links, and track.chain = "string" has none.')
        if any(track.spec.chain == "belt" for track in own):
            raise InputError(f"{where}: a belt has no pins or bushings, and its life is unknown.")
        if [(t.name, t.spec.wheels) for t in own] != [(t.name, t.spec.wheels) for t in tracks]:
            raise InputError(f"{where}: its undercarriage is not that of the first duty.")
        if any(track.spec.link != tracks[0].spec.link for track in own):
            raise InputError(f"{where}: every track of every duty must have the same link.")
    wheels = [name for each in tracks for name in each.spec.body_names[: 1 + len(each.spec.wheels)]]
    kinds = list(dict.fromkeys(map(wheel_kind, wheels)))
    for kind in spec.bearings.keys() - kinds:
        raise InputError(f"{path}: bearings.{kind}: no such wheel. {suggest(kind, kinds)}")
    return tracks


def _exposures(
    trials: list[Trial], pool: Workers, folder: Path, say: Say, when: str
) -> list[Exposure]:
    homes = [folder / CASES / f"{key_of(each)}.json" for each in trials]
    found = {home: stored(home, Exposure) for home in homes}
    missing = {home: each for home, each in zip(homes, trials, strict=True) if not found[home]}
    say(f"{when}: {len(found)} runs, {len(missing)} to make")
    for number, outcome, cause in pool.run(run_trial, list(missing.values())):
        home = list(missing)[number]
        found[home] = exposure = outcome or Exposure(cause)
        if not exposure.failure:
            store(home, exposure)
    return [each for home in homes if (each := found[home])]


def _doubts(spec: DutySpec, tracks: list[MachineTrack], lives: list[dict[str, Any]]) -> list[str]:
    idle, worn_kinds = 1 - sum(each.share for each in spec.duties.values()), set[str]()
    worn_kinds.update(each["kind"] for each in lives if each["mechanism"] == "wear")
    has = {"bushings": tracks[0].spec.sprocket.teeth, "grousers": tracks[0].spec.link.shoe.grousers}
    has["teeth"] = has["bushings"]
    unknown = [kind for kind, _ in spec.wear if has.get(kind, True) and kind not in worn_kinds]
    return (
        [COMPARATIVE] * any(each["basis"] == "assumed" for each in lives)
        + [f"The duties leave {100 * idle:.0f} % of the hours, which count as idle."]
        * (idle > 5e-3)
        + [f"The wear of the {kind} is not known: they have no friction." for kind in unknown]
    )


def run_life(
    path: Path, folder: Path, say: Say, scheduler: str | None = None, workers: int | None = None
) -> dict[str, Any]:
    """Returns what life.json holds. If a run of the new machine fails, there is no life."""
    spec = validate(DutySpec, read_toml(path), path)
    scenarios = {name: _scenario(spec, name, path) for name in spec.duties}
    tracks, files = _tracks_of(spec, scenarios, path), Files()
    inputs = [for_a_worker(each, files) for each in scenarios.values()]
    prepare_folder(folder, path.stem, (folder / CASES).is_dir(), LIFE_FILES)
    with sole_writer(folder), closing(Workers(scheduler, workers, [files])) as pool:
        (folder / CASES).mkdir(exist_ok=True)
        for name in LIFE_FILES:
            (folder / name).unlink(missing_ok=True)
        history, warnings, names = None, dict[str, str](), [*spec.duties] * spec.seeds
        stage: tuple[float, dict[str, float]] | None = 0.0, {}
        while stage:
            hours, depths = stage
            when, link = f"At {hours_text(hours)}", tracks[0].spec.link
            trials = [worn(each, link, depths, n) for n in range(spec.seeds) for each in inputs]
            found = _exposures(trials, pool, folder, say, when)
            for name, each in zip(names, found, strict=True):
                for text in each.warnings[:1]:
                    warnings.setdefault(name, f"{when}, {name}: {text}")
            failed = [f"{n}: {e.failure}" for n, e in zip(names, found, strict=True) if e.failure]
            if failed and not history:
                raise RunError(f"{path}: duties.{failed[0]}")
            if failed:
                warnings[""] = f"{when}, a worn run failed, so the stages end there. {failed[0]}"
                break
            rates, count = [usage_rates(each, tracks, spec) for each in found], len(inputs)
            history = history or History(spec, list(rates[0]))
            history.add(hours, [rates[at : at + count] for at in range(0, len(rates), count)])
            stage = history.next_stage()
        assert history is not None
        lives = history.lives()
        figures = {
            "format_version": FORMAT_VERSION,
            "duties": {name: each.share for name, each in spec.duties.items()},
            "stages": history.hours.tolist(),
            "warnings": [*_doubts(spec, tracks, lives), *warnings.values()],
            "lives": lives,
        }
        with replacing(folder / LIFE_FILES[0]) as file:
            json.dump(to_json_types(figures), file, indent=1)
        write_life_page(folder / LIFE_FILES[1], path, spec, figures)
    return figures
