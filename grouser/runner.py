"""Runs a scenario to its end, streaming the results to a folder."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import tomli_w

from grouser.results import ResultsWriter, write_summary
from grouser.results.folder import INPUTS_FILE, clear_results
from grouser.scenario import Scenario
from grouser.simulation import Simulation
from grouser.startup import Progress
from mechanics.errors import InputError, RunError
from protocol.messages import unpack_array

Driver = Callable[[Simulation], None]


def scene_of(scenario: Scenario) -> dict[str, Any]:
    machine = scenario.machine
    drawn = [each for each in machine.tracks if each.name not in scenario.spec.fmu.tracks]
    return {
        "name": scenario.vehicle_name,
        "bodies": [
            {"name": body.name, "shapes": machine.shapes.get(body.name, [])}
            for body in machine.host.bodies
        ],
        "tracks": [{"name": each.name, "shapes": each.link_shapes} for each in drawn],
    }


def _open_writer(simulation: Simulation, folder: Path) -> ResultsWriter:
    scene = scene_of(simulation.scenario)
    units = {"bodies.pose": "m"}
    for track in simulation.coupling.tracks:
        units |= {
            f"{track.name}.links.{name}": unit for name, (_, unit) in track.ready["fields"].items()
        }
    fields = {name: (value.shape, units[name]) for name, value in simulation.frame().items()}
    return ResultsWriter(
        folder, simulation.channels.units, fields, scene, simulation.assembled.mesh
    )


def _consult(driver: Driver, simulation: Simulation) -> None:
    before = simulation.exchanges
    driver(simulation)
    if simulation.exchanges != before:
        raise InputError("A driver may read channels and set inputs, but not step or restore.")


def _step_to_end(
    simulation: Simulation, writer: ResultsWriter, progress: Progress, driver: Driver | None
) -> None:
    spec = simulation.scenario.spec
    interval = spec.solver.exchange_interval
    total = max(round(spec.duration / interval), 1)
    per_sample = simulation.per_sample
    per_frame = per_sample * max(round(spec.output.frame_interval / (per_sample * interval)), 1)
    framed = True
    while True:
        writer.add_sample(simulation.time, simulation.values)
        if framed:
            writer.add_frame(simulation.time, simulation.frame())
            progress("Running", simulation.exchanges / total)
        simulation.check()
        if simulation.exchanges == total:
            break
        if driver:
            _consult(driver, simulation)
        end = min(simulation.exchanges + per_sample, total)
        framed = end % per_frame == 0 or end == total
        simulation.advance(end - simulation.exchanges, framed)


def _add_ruts(simulation: Simulation, writer: ResultsWriter) -> None:
    """Each track knows the others' ruts, so one speaks for all."""
    cells = max(
        (unpack_array(each, "cells", 3) for each in simulation.coupling.tell_all("ruts")), key=len
    )
    if len(cells):
        writer.add_array("ruts", cells)


def _describe(simulation: Simulation) -> dict[str, Any]:
    return {
        "simulated_time": simulation.time,
        "total_mass": simulation.total_mass,
        **simulation.energy_summary(),
        "warnings": simulation.warnings(),
        "events": simulation.events(),
        "tracks": {
            each.name: {key: each.ready[key] for key in ("links", "link_step", "contact_step")}
            for each in simulation.coupling.tracks
        },
    }


def run(
    scenario: Scenario, folder: Path, progress: Progress, driver: Driver | None = None
) -> dict[str, Any]:
    """Returns the summary. A run that fails midway says so there, and keeps its results."""
    summary: dict[str, Any] = {
        "status": "completed",
        "message": "",
        "scenario": scenario.name,
        "vehicle": scenario.vehicle_name,
        "mode": scenario.spec.solver.mode,
    }
    with Simulation(scenario, progress) as simulation:
        clear_results(folder)
        (folder / INPUTS_FILE).write_text(tomli_w.dumps(scenario.resolved()), encoding="utf-8")
        started = perf_counter()
        try:
            with _open_writer(simulation, folder) as writer:
                started = perf_counter()
                _step_to_end(simulation, writer, progress, driver)
                _add_ruts(simulation, writer)
        except RunError as error:
            summary |= {"status": "failed", "message": str(error)}
        except KeyboardInterrupt:
            summary |= {
                "status": "interrupted",
                "message": f"Interrupted at {simulation.time:g} s.",
            }
        except Exception as error:  # such as a driver's: the folder must still say what happened
            summary |= {"status": "failed", "message": f"{type(error).__name__}: {error}"}
            raise
        finally:
            summary |= {"wall_time": perf_counter() - started, **_describe(simulation)}
            write_summary(folder, summary)
    return summary
