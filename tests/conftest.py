"""Whole runs, each made once however many tests look at it."""

import tomllib
from functools import cache

import pytest

from grouser.results import Results
from grouser.runner import run
from grouser.scenario import build_scenario, load_scenario


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    """Runs a shipped scenario by name, or one given as TOML text. Inline, unless set otherwise."""

    @cache
    def results_of(source, *overrides):
        folder = tmp_path_factory.mktemp("run")
        overrides = ("solver.mode=inline", *overrides)
        if "=" in source:
            scenario = build_scenario(tomllib.loads(source), "test.toml", folder, overrides)
        else:
            scenario = load_scenario(source, overrides)
        run(scenario, folder, lambda stage, fraction: None)
        return Results(folder)

    return results_of
