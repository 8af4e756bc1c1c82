"""Runs the cases of a sweep that its folder does not hold yet."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from grouser.inputs.toml_file import read_toml, validate
from grouser.results.folder import prepare_folder, sole_writer
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import load_scenario
from grouser.studies.cluster import run_tasks
from grouser.studies.store import CASES, store, stored
from grouser.studies.sweep.case import Case, Outcome, for_a_worker, run_case
from grouser.studies.sweep.spec import SweepSpec
from grouser.studies.sweep.table import SWEEP_FILES, write_table
from mechanics.errors import InputError


def _case(spec: SweepSpec, home: Path, settings: dict[str, Any], files: Files) -> Case | Outcome:
    try:
        scenario = load_scenario(spec.scenario, [*spec.set.items(), *settings.items()], home)
        inputs = for_a_worker(scenario, files)
    except InputError as error:
        return Outcome("failed", str(error))
    return Case(inputs, {name: each.model_dump() for name, each in spec.figures.items()})


def run_sweep(
    path: Path,
    folder: Path,
    say: Callable[[str], None],
    scheduler: str | None = None,
    workers: int | None = None,
) -> int:
    """Returns the number of cases that failed. The table is written however the sweep ends."""
    spec = validate(SweepSpec, read_toml(path), path)
    files: Files = {}
    settings = spec.settings()
    planned = [_case(spec, path.parent, each, files) for each in settings]
    if all(isinstance(each, Outcome) for each in planned):
        raise InputError(
            f"{path}: no case can run. The first:\n{getattr(planned[0], 'message', '')}"
        )
    prepare_folder(folder, path.stem, (folder / CASES).is_dir(), SWEEP_FILES)
    with sole_writer(folder):
        (folder / CASES).mkdir(exist_ok=True)
        homes = {
            n: folder / CASES / f"{c.key}.json"
            for n, c in enumerate(planned)
            if isinstance(c, Case)
        }
        outcomes = [
            each if isinstance(each, Outcome) else stored(homes[n], Outcome)
            for n, each in enumerate(planned)
        ]
        missing = [number for number, each in enumerate(outcomes) if each is None]
        say(f"{len(planned)} cases, {len(missing)} to run")
        try:
            tasks = [planned[number] for number in missing]
            for task, found, cause in run_tasks(run_case, tasks, scheduler, workers, [files]):
                number = missing[task]
                outcomes[number] = outcome = found or Outcome("failed", cause, lasting=False)
                if outcome.lasting:
                    store(homes[number], outcome)
                say(f"Case {number + 1}: {outcome.status}. {outcome.message}".strip())
        finally:
            ended = [each or Outcome("not run", "") for each in outcomes]
            write_table(folder, path.stem, settings, ended)
    return sum(each.status != "completed" for each in ended)
