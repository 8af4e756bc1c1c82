"""Compiles the kernels that a scenario needs and the cache lacks, on several cores.

`python -m grouser.simulation.precompile [JOB...]` does so in one process.
"""

# A job imports its kernels only when it is run.
# ruff: noqa: PLC0415

import os
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from grouser.coupling.connections import usable_cores
from grouser.scenario.scenario import Scenario
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.cache_folder import cache_folder
from mechanics.compiled.compile_cache import compile_listeners, digest_of_all_kernels
from mechanics.compiled.linking import routine
from protocol import direct

COMPILING = "Compiling (first run only)"
_MOST_PROCESSES = 8
_HOST = HostModel, HostState
_JOBS: dict[str, tuple[float, Callable[[], object]]] = {}


def _job(seconds: float) -> Callable[[Callable[[], object]], None]:
    """Roughly, which orders the jobs and moves the progress bar."""
    return lambda function: _JOBS.update({function.__name__[1:]: (seconds, function)})


def _module(name: str, model: str, state: str) -> None:
    from track_component.module import module_routine

    own = import_module(f"track_component.modules.{name}")
    module_routine(own.apply, getattr(own, model), getattr(own, state))


@_job(30)
def _earth() -> None:
    from host_solver.contacts.contacts import element_routine
    from host_solver.earth import model, step

    element_routine(step.apply, model.EarthModel, model.EarthState)


@_job(25)
def _strings() -> None:
    from grouser.coupling.strings import string_routines

    string_routines()


@_job(20)
def _host() -> None:
    from host_solver import exchange, sensors

    for each in (exchange.advance, exchange.publish, exchange.refresh):
        routine(each, *_HOST)
    routine(sensors.sense, *_HOST, sensors.Sensors, int)


@_job(12)
def _soil() -> None:
    _module("soft_ground", "SoilModel", "SoilState")


@_job(12)
def _hulls() -> None:
    from host_solver.contacts import boxes, contacts

    contacts.element_routine(boxes.apply, boxes.BoxModel, boxes.BoxState)
    contacts.list_routines()


@_job(5)
def _tyres() -> None:
    from host_solver.contacts import contacts, tyre

    contacts.element_routine(tyre.apply, tyre.TyreModel, tyre.TyreState)


@_job(9)
def _wheels() -> None:
    _module("sprocket", "SprocketModel", "SprocketState")
    _module("rollers", "RollerModel", "RollerState")


@_job(12)
def _links() -> None:
    from track_component.model import TrackModel, TrackState
    from track_component.sampling import kinetic_energy
    from track_component.step import stepper

    stepper()
    routine(kinetic_energy, TrackModel, TrackState)


@_job(10)
def _wire() -> None:
    from grouser.coupling.wired import wire_routine
    from protocol.direct.wire import Wire, move
    from track_component.direct import answerer

    answerer()
    wire_routine()
    routine(move, Wire, int)


@_job(10)
def _drive() -> None:
    from host_solver.drive import model, state, step

    routine(step.command_entry, model.DriveModel, state.DriveState, *_HOST, float)
    routine(step.observe_entry, model.DriveModel, state.DriveState, *_HOST)


@_job(3)
def _loop() -> None:
    from grouser.coupling.kernels import exchanges
    from grouser.coupling.kernels.wiring import Wiring
    from grouser.recording.kernels import readings, tape
    from host_solver.drive.state import DriveState
    from mechanics.compiled import taps

    routine(exchanges.run_exchanges, Wiring, exchanges.Job)
    routine(exchanges.assist, Wiring, exchanges.Job, int)
    routine(readings.take_readings, *_HOST, DriveState, readings.HostReadings)
    routine(taps.read_taps, taps.Taps)
    routine(tape.run_samples, Wiring, exchanges.Job, tape.Tape)


@_job(3)
def _rigid() -> None:
    _module("rigid_ground", "RigidModel", "RigidState")


@_job(8)
def _hull_of_a_track() -> None:
    _module("hull", "HullModel", "HullState")


@_job(2)
def _bushings() -> None:
    _module("bushing", "BushingModel", "BushingState")
    _module("flexing", "FlexModel", "FlexState")


@_job(1)
def _ground() -> None:
    """What Python calls by itself."""
    from host_solver.kinematics import write_poses
    from mechanics.compiled.machine_code import ArrayKind
    from mechanics.ground import layers
    from mechanics.terrain.model import build_rigid_terrain, build_surface, heights
    from protocol.ruts import changes_in, rows_of

    surface = build_surface(np.eye(3), np.array([[0, 1, 2]]))
    heights(surface, np.zeros((1, 2)))
    build_rigid_terrain(surface, 1.0)
    changes = changes_in(rows_of(np.array([[layers.PRESS, 1, 1.0]])))
    layers.moved_to(layers.merged(layers.new_layers(1.0), changes), 1 << 14, 0)
    routine(write_poses, *_HOST, ArrayKind("float64", 2, "C"))  # type: ignore[arg-type]


_ALWAYS = ("host", "hulls", "drive", "loop", "ground")
_LINKS = ("links", "wheels", "bushings", "hull_of_a_track")
_WIRE = ("wire",) * direct.AVAILABLE


def jobs_for(scenario: Scenario) -> set[str]:
    """Any other chain, and a user's own module, is compiled when it is first used."""
    if scenario.machines:
        return set().union(*map(jobs_for, scenario.machines.values()))
    machine, spec = scenario.machine, scenario.spec
    found = {*_ALWAYS, *["earth"] * scenario.soil_moves, *["tyres"] * bool(machine.grounded)}
    if machine.has_strings:
        return found | {"strings"}
    # The tension is set on rigid ground, unless the start is level.
    found |= {*_LINKS, "rigid", *["soil"] * bool(spec.terrain.soil)}
    return found | set(_WIRE * (spec.solver.mode == "processes"))


def _mark(job: str) -> Path:
    return cache_folder() / f"complete-{digest_of_all_kernels()}-{job}"


class _Lacking(Exception):
    pass


def _refuse() -> None:
    raise _Lacking


def _is_done(job: str) -> bool:
    """Its kernels may be in the cache under an older mark, or have come with the wheel."""
    if _mark(job).exists():
        return True
    compile_listeners.insert(0, _refuse)
    try:
        _JOBS[job][1]()
    except _Lacking:
        return False
    finally:
        compile_listeners.remove(_refuse)
    with suppress(OSError):
        _mark(job).touch()
    return True


def _work(jobs: Collection[str]) -> None:
    """A job that another process holds is passed over, and waited for only at the end."""
    from filelock import FileLock, Timeout

    for patience in (0, -1):
        for job in sorted(jobs, key=lambda each: -_JOBS[each][0]):
            with suppress(Timeout), FileLock(cache_folder() / f"{job}.lock", timeout=patience):
                if not _mark(job).exists():
                    _JOBS[job][1]()
                    _mark(job).touch()


def ensure_compiled(
    announce: Callable[[], None],
    jobs: Collection[str] = (*_ALWAYS, *_LINKS, *_WIRE, "rigid", "soil"),
    tell: Callable[[float], None] = lambda _share: None,
) -> None:
    """What fails here is compiled when it is first used, and fails there with its message."""
    if not (lacking := {each: _JOBS[each][0] for each in sorted(jobs) if not _is_done(each)}):
        return
    announce()
    command = [sys.executable, "-P", "-m", "grouser.simulation.precompile", *lacking]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    environment = os.environ | {"GROUSER_CACHE": str(cache_folder()), "OPENBLAS_NUM_THREADS": "1"}
    count = min(len(usable_cores()), _MOST_PROCESSES, len(lacking))
    workers = [subprocess.Popen(command, env=environment, **quiet) for _ in range(count)]  # type: ignore[call-overload]
    try:
        while (left := sum(v for k, v in lacking.items() if not _mark(k).exists())) and any(
            each.poll() is None for each in workers
        ):
            tell(1 - left / sum(lacking.values()))
            time.sleep(0.05)
    finally:
        for each in workers:
            each.kill()
            each.wait()


if __name__ == "__main__":
    from mechanics.loading import collect_seldom

    collect_seldom()
    _work(sys.argv[1:] or [each for each in _JOBS if each != "wire" or _WIRE])
