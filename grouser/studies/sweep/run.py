"""Runs the cases of a sweep that its folder does not hold yet."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from grouser.inputs.toml_file import read_toml, validate
from grouser.report.page import write_report
from grouser.results.folder import REPORT_FILE, SWEEP_FILES, prepare_folder, sole_writer
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import Scenario, load_scenario
from grouser.simulation.runner import run
from grouser.studies.cluster import run_tasks
from grouser.studies.store import CASES, store, stored
from grouser.studies.sweep.case import Case, Outcome, for_a_worker, run_case
from grouser.studies.sweep.check import check_figures
from grouser.studies.sweep.spec import SweepSpec
from grouser.studies.sweep.table import write_table
from mechanics.errors import InputError


class _Sweep:
    """A file's cases, and what `folder` holds of them."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder, self.files = path, folder, Files()
        self.spec = validate(SweepSpec, read_toml(path), path)
        self.settings = self.spec.settings()
        self.planned = [self._case(each) for each in self.settings]
        self.cases = {n: each for n, each in enumerate(self.planned) if isinstance(each, Case)}
        if not self.cases:
            first = getattr(self.planned[0], "message", "")
            raise InputError(f"{path}: no case can run. The first:\n{first}")
        self.homes = {n: folder / CASES / each.key for n, each in self.cases.items()}

    def scenario(self, settings: dict[str, Any]) -> Scenario:
        changes = [*self.spec.set.items(), *settings.items()]
        return load_scenario(self.spec.scenario, changes, self.path.parent)

    def _case(self, settings: dict[str, Any]) -> Case | Outcome:
        try:
            inputs = for_a_worker(self.scenario(settings), self.files)
        except InputError as error:
            return Outcome("failed", str(error))
        figures = self.spec.figures.items()
        return Case(inputs, {name: each.model_dump(exclude={"best"}) for name, each in figures})

    def outcomes(self) -> list[Outcome | None]:
        return [
            each
            if isinstance(each, Outcome)
            else stored(self.homes[n].with_suffix(".json"), Outcome)
            for n, each in enumerate(self.planned)
        ]

    def claim_folder(self) -> None:
        prepare_folder(self.folder, self.path.stem, (self.folder / CASES).is_dir(), SWEEP_FILES)
        (self.folder / CASES).mkdir(exist_ok=True)

    def write(self, outcomes: list[Outcome | None]) -> None:
        ended = [each or Outcome("not run", "") for each in outcomes]
        reports = {n: each / REPORT_FILE for n, each in self.homes.items()}
        made = {n: each for n, each in reports.items() if each.exists()}
        write_table(self.folder, self.path, self.spec, self.settings, ended, made)


def run_sweep(
    path: Path,
    folder: Path,
    say: Callable[[str], None],
    scheduler: str | None = None,
    workers: int | None = None,
) -> int:
    """Returns the number of cases that failed. The table is written however the sweep ends."""
    sweep = _Sweep(path, folder)
    try:
        cases = [(sweep.settings[n], each) for n, each in sweep.cases.items()]
        check_figures(sweep.spec, cases, sweep.files)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    sweep.claim_folder()
    with sole_writer(folder):
        outcomes = sweep.outcomes()
        missing = [number for number, each in enumerate(outcomes) if each is None]
        say(f"{len(outcomes)} cases, {len(missing)} to run")
        try:
            tasks = [sweep.cases[number] for number in missing]
            for task, found, cause in run_tasks(run_case, tasks, scheduler, workers, [sweep.files]):
                number = missing[task]
                outcomes[number] = outcome = found or Outcome("failed", cause, lasting=False)
                if outcome.lasting:
                    store(sweep.homes[number].with_suffix(".json"), outcome)
                say(f"Case {number + 1}: {outcome.status}. {outcome.message}".strip())
        finally:
            sweep.write(outcomes)
    return sum(each is None or each.status == "failed" for each in outcomes)


def report_case(path: Path, folder: Path, number: int) -> Path:
    """Runs a case, counted from 1, with its full results. The sweep's page then links to it."""
    sweep = _Sweep(path, folder)
    if not 1 <= number <= len(sweep.planned):
        raise InputError(f"{path}: --case {number}: its cases are 1 to {len(sweep.planned)}.")
    scenario = sweep.scenario(sweep.settings[number - 1] | {"remote": {}})
    sweep.claim_folder()
    with sole_writer(folder):
        (home := sweep.homes[number - 1]).mkdir(exist_ok=True)
        summary = run(scenario, home, lambda *_: None)
        if summary["status"] == "interrupted":
            raise KeyboardInterrupt
        report = write_report(home)
        sweep.write(sweep.outcomes())
    return report
