"""Whole runs, each made once however many tests look at it, and commands as real processes."""

import os
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from functools import cache

import pytest

from grouser.results import Results
from grouser.scenario.scenario import build_scenario, load_scenario
from grouser.simulation.runner import run
from mechanics.errors import InputError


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


def _heed_interrupts():
    """A shell starts a background job with SIGINT ignored, and its children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Command:
    """`grouser` in a process of its own."""

    def __init__(self, arguments, program=("-m", "grouser"), **options):
        self.process = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=_heed_interrupts if os.name == "posix" else None,  # noqa: PLW1509
            **options,
        )

    def wait_until(self, condition):
        """Returns the first true value of `condition`, which may fail on files not yet written."""
        deadline = time.monotonic() + 300
        while time.monotonic() < deadline:
            with suppress(InputError, OSError):
                if found := condition():
                    return found
            assert self.process.poll() is None, self.process.communicate()
            time.sleep(0.02)
        raise TimeoutError

    def end(self):
        """Its status, and what it said on stderr, which must be no traceback."""
        _, errors = self.process.communicate(timeout=300)
        assert "Traceback" not in errors
        return self.process.returncode, errors


@pytest.fixture(scope="module")
def start_command():
    started = []

    def start(*arguments, **options):
        started.append(Command(arguments, **options))
        return started[-1]

    yield start
    for each in started:
        if each.process.poll() is None:
            each.process.kill()
            each.process.communicate()


@pytest.fixture(scope="session")
def assert_same_results():
    def compare(found, expected, but=()):
        assert found.units == expected.units
        assert found.time.tobytes() == expected.time.tobytes()
        assert found.samples().tobytes() == expected.samples().tobytes()
        for field in expected.frame_units:
            assert found.frames(field).tobytes() == expected.frames(field).tobytes()
        for name in set(expected.arrays) - set(but):
            assert found.array(name).tobytes() == expected.array(name).tobytes()

    return compare
