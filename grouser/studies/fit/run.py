"""From a fit file to the fitted scenario and its page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from grouser.inputs.toml_file import read_toml, validate
from grouser.results.folder import FIT_FILES, prepare_folder, sole_writer
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import load_scenario
from grouser.studies.cluster import Workers
from grouser.studies.fit.estimate import Estimate, estimate
from grouser.studies.fit.model import Model, Settings
from grouser.studies.fit.outcome import Comparison, write_outcome
from grouser.studies.fit.spec import FitSpec
from grouser.studies.fit.trials import Trial, plan_trials
from grouser.vehicle.strings import STRING
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError

_RUNS = "runs"


def _settings(spec: FitSpec, shares: Sequence[float] | Floats) -> Settings:
    return {key: each.at(s) for (key, each), s in zip(spec.vary.items(), shares, strict=True)}


def _stacked(trials: Sequence[Trial]) -> tuple[np.ndarray, Floats, np.ndarray]:
    """Of every measured value: its group, itself, and whether it is held out."""
    series = [each for trial in trials for each in trial.series]
    groups = np.repeat([each.group for each in series], [len(each.values) for each in series])
    return groups, np.hstack([s.values for s in series]), np.hstack([s.held_out for s in series])


def _windows(trials: Sequence[Trial], window: float) -> np.ndarray:
    """For each value that is fitted, the number of the mean that it joins.

    The links' ripple never keeps step with a log's, and would swamp every slope.
    """
    series = [each for trial in trials for each in trial.series]
    labels = [
        (number, time // window)
        for number, each in enumerate(series)
        for time in (each.time if len(each.time) else np.zeros(1))[~each.held_out]
    ]
    return np.unique(labels, axis=0, return_inverse=True)[1].ravel()


def _search(
    spec: FitSpec, model: Model, trials: list[Trial], start: Floats, say: Callable[[str], None]
) -> Estimate:
    """Each signal is weighed by its own root mean square."""
    trials = [each for each in trials if each.is_fitted]
    groups, measured, held_out = _stacked(trials)
    groups, measured = groups[~held_out], measured[~held_out]
    sizes = {each: np.sqrt(np.mean(measured[groups == each] ** 2)) or 1.0 for each in set(groups)}
    scale = np.array([sizes[each] for each in groups])

    windows = _windows(trials, spec.window)
    groups = groups[np.unique(windows, return_index=True)[1]]
    counts = np.bincount(windows)
    whole = np.array([counts[groups == each].max() for each in groups])  # a short one weighs less
    if len(groups) <= len(spec.vary):
        raise InputError(f"Only {len(groups)} means are left to fit to. Give a shorter `window`.")

    def residuals(points: Floats) -> Floats:
        answers = model.answers(trials, [_settings(spec, each) for each in points])
        errors = (answers[:, ~held_out] - measured) / scale
        return np.array([np.bincount(windows, each) / np.sqrt(counts * whole) for each in errors])

    def tell(shares: Floats, errors: Floats) -> None:
        values = ", ".join(f"{key} = {value}" for key, value in _settings(spec, shares).items())
        size = np.sqrt(np.mean(errors**2))
        say(f"{f'Error {size:.2%}' if np.isfinite(size) else 'Failed'} with {values}")

    if np.isnan(residuals(start[None])).any():
        raise RunError(f"A run fails where the search begins. Give another `start`. {model.cause}")
    return estimate(residuals, start, groups, spec.most_steps, tell)


def _comparisons(model: Model, trials: list[Trial], best: Settings) -> list[Comparison]:
    groups, measured, held_out = _stacked(trials)
    before, after = (model.answers(trials, [each])[0] for each in ({}, best))
    first = {each.group: each for trial in trials for each in trial.series}
    return [
        Comparison(
            name,
            each.unit,
            each.time,
            *(x[groups == name] for x in (measured, before, after, held_out)),
        )
        for name, each in first.items()
    ]


def run_fit(
    path: Path,
    folder: Path,
    say: Callable[[str], None],
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Returns what fit.json holds. Runs that `folder` has already are not made again."""
    spec, home = validate(FitSpec, read_toml(path), path), path.parent
    files: Files = {}
    with closing(Workers(scheduler, workers, [files])) as pool:
        model = Model(home, folder / _RUNS, pool, files, say)
        try:
            trials = plan_trials(spec, home)
            start = np.array([each.first_share for each in spec.vary.values()])
            quick = [replace(t, changes=[*t.changes, ("track.chain", STRING)]) for t in trials]
            for trial in (
                trials + quick * spec.string_search
            ):  # which finds any fault, and every file
                model.task(trial, _settings(spec, start))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        prepare_folder(folder, path.stem, (folder / _RUNS).is_dir(), FIT_FILES)
        with sole_writer(folder):
            (folder / _RUNS).mkdir(exist_ok=True)
            if spec.string_search:
                say("Searching with a string")
                start = _search(spec, model, quick, start, say).shares.clip(0.01, 0.99)
                say("Going on with links")
            found = _search(spec, model, trials, start, say)
            best = _settings(spec, found.shares)
            say("Judging it on the data held out")
            comparisons = _comparisons(model, trials, best)
            before, after = (
                load_scenario(spec.scenario, [*spec.set.items(), *each.items()], home)
                for each in (Settings(), best)
            )
            say(f"{model.runs} new runs")
            return write_outcome(
                folder, path, spec, found, comparisons, (before, after), model.warnings
            )
