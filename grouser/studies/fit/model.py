"""The model's answers for values of the varied keys. Each run is kept, and never made twice."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from grouser.results.folder import FORMAT_VERSION, replacing
from grouser.scenario.bundle import Files
from grouser.scenario.scenario import load_scenario
from grouser.studies.cluster import Workers
from grouser.studies.fit.trials import Task, Trial, run_task
from grouser.studies.sweep.case import for_a_worker, key_of
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

Settings = dict[str, Any]


class Model:
    """`files` are those that `workers` share, so they must be whole before the first run."""

    def __init__(
        self, home: Path, store: Path, workers: Workers, files: Files, say: Callable[[str], None]
    ) -> None:
        self._home, self._store, self._workers, self._files = home, store, workers, files
        self._say, self.runs = say, 0
        self.cause = ""  # of the latest failure
        self.warnings: list[str] = []  # of the latest answers

    def task(self, trial: Trial, settings: Settings) -> Task:
        changes: list[tuple[str, Any]] = [*trial.changes, *settings.items(), ("measured", [])]
        inputs = for_a_worker(load_scenario(trial.scenario, changes, self._home), self._files)
        return Task(inputs, trial.after, [(s.channel, s.time.tolist()) for s in trial.series])

    def _stored(self, key: str) -> dict[str, Any] | None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            found: dict[str, Any] = json.loads((self._store / f"{key}.json").read_bytes())
            if found["format_version"] == FORMAT_VERSION and found["values"]:
                return found
        return None

    def answers(self, trials: Sequence[Trial], every: Sequence[Settings]) -> Floats:
        """(settings, measured values). Those of a run that fails are NaN."""
        keys, tasks = list[str](), dict[str, Task]()
        for settings in every:
            for trial in trials:
                try:
                    keys.append(key_of(task := self.task(trial, settings)))
                    tasks[keys[-1]] = task
                except InputError as error:
                    keys.append("")
                    self.cause = str(error)
        missing = [key for key in tasks if not self._stored(key)]
        runs = self._workers.run(run_task, [tasks[key] for key in missing])
        for done, (number, found, cause) in enumerate(runs, 1):
            self.runs, self.cause = self.runs + 1, cause or self.cause
            if found:
                with replacing(self._store / f"{missing[number]}.json") as file:
                    kept = {"values": found[0], "warnings": found[1]}
                    json.dump({"format_version": FORMAT_VERSION, **kept}, file)
            if done % 20 == 0 or cause:
                self._say(f"  run {done} of {len(missing)}{f' failed: {cause}' if cause else ''}")
        stored = [self._stored(key) for key in keys]
        self.warnings = list(dict.fromkeys(w for each in stored if each for w in each["warnings"]))
        rows = [
            np.concatenate(each["values"])
            if each
            else np.full(sum(len(s.values) for s in trial.series), np.nan)
            for trial, each in zip([*trials] * len(every), stored, strict=True)
        ]
        return np.concatenate(rows).reshape(len(every), -1)
