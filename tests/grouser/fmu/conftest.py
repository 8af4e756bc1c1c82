"""FMUs, each exported once, and a thin handle on an instance."""

import shutil
from functools import cache

import fmpy
import numpy as np
import pytest

import grouser
from adapters.fmi.platforms import own_platform
from grouser.fmu.export import export

SCENARIOS = {
    "m113": (
        "m113-acceleration",
        {"duration": 1.5, "drive.sprocket_torque": [[0, 0], [0.3, 2500]]},
    ),
    "dozer": ("dozer-v-ditch", {"duration": 1.5}),
}


def load(name, **changes):
    source, own = SCENARIOS[name]
    return grouser.load(source, {"solver.mode": "inline"} | own | changes)


@pytest.fixture(scope="session")
def scenario():
    return load


@pytest.fixture(scope="session")
def own_run():
    return cache(lambda name, **changes: grouser.run(load(name, **changes)))


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    @cache
    def path_of(name, part, version=2, track=None):
        path = tmp_path_factory.mktemp("fmu") / f"{part}.{'ssp' if part == 'system' else 'fmu'}"
        export(load(name), part, path, version=version, track=track, platforms=[own_platform()])
        return str(path)

    return path_of


class Instance:
    # FMPy sends every FMU's log to the callback that it was last given, so none may be freed.
    ever_made = []

    def __init__(self, path, kind="CoSimulation", logging=True):
        self.description, self.folder = fmpy.read_model_description(path), fmpy.extract(path)
        self.variables = {each.name: each for each in self.description.modelVariables}
        self.ever_made.append(self)
        self.log, self.time = [], 0.0
        self.fmu = fmpy.instantiate_fmu(
            self.folder, self.description, kind, debug_logging=logging, logger=self._log
        )
        self._type = "Real" if self.description.fmiVersion == "2.0" else "Float64"

    def _log(self, *arguments):
        self.log.append(arguments[-1].decode())

    def names(self, causality):
        return [name for name, each in self.variables.items() if each.causality == causality]

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    def get(self, *names):
        return np.array(getattr(self.fmu, f"get{self._type}")(self.references(names)))

    def set(self, values):
        getattr(self.fmu, f"set{self._type}")(self.references(values), list(values.values()))

    def start(self, values=None):
        self.time = 0.0
        self.set(values or {})
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        return self

    def step(self, *steps):
        for step in steps:
            self.fmu.doStep(self.time, step, False)
            self.time += step
        return self.get(*self.names("output"))


@pytest.fixture
def instantiate():
    made = []
    yield lambda *arguments: made.append(Instance(*arguments)) or made[-1]
    for each in made:
        each.fmu.freeInstance()
        shutil.rmtree(each.folder)
