"""Runs a scenario to its end, streaming the results to a folder."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from grouser.coupling.track import CoupledTrack, ask
from grouser.durability.cycles import CYCLES, SLOPES, Cycles
from grouser.inputs.toml_file import Override, write_toml
from grouser.recording.blocks import Blocks, can_gather
from grouser.recording.soil_history import SoilHistory
from grouser.recording.stream import SampleBlock
from grouser.release import release
from grouser.results import Results, ResultsWriter, write_summary
from grouser.results.folder import (
    CHECKPOINT_FILE,
    INPUTS_FILE,
    REPORT_FILE,
    RESULTS_FILE,
    SUMMARY_FILE,
    clear_results,
    replacing,
    sole_writer,
)
from grouser.results.measured import MEASURED, errors_of
from grouser.results.reader import LINK_PEAKS, OF_AN_FMU, PEAK_COLUMNS, SOIL_CHANGES
from grouser.scenario.bundle import file_digests
from grouser.scenario.scenario import Scenario
from grouser.simulation.checkpoint import Checkpoint, resumable, write_checkpoint
from grouser.simulation.diagnosis import hop_warnings, overturn_warnings
from grouser.simulation.member import Member, balance_of, earths_of
from grouser.simulation.scene import whole_scene
from grouser.simulation.simulation import Simulation
from grouser.simulation.startup import Progress
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, Outage, RunError
from mechanics.ground.layers import cell_centers, touched
from protocol.messages import Bare, CountedCycles, RutCells, unpack_array

Driver = Callable[[Simulation], None]
_BORNE = re.compile(r"\.(ground\.fz|(tyre|ski)(_\d+)?\.load)$")
_ENDLESS = 1e6  # s
_LIVE_RECORDS = 0.4  # s, between those of the soil
_NEXT_RESULTS = f".{RESULTS_FILE}.partial"


def _open_writer(simulation: Simulation, folder: Path, name: str = RESULTS_FILE) -> ResultsWriter:
    scene, units = whole_scene(simulation.scenario.name, simulation.members), {"bodies.pose": "m"}
    for owner, track in _tracks(simulation).items():
        units |= {f"{owner}.links.{k}": unit for k, (_, unit) in track.ready["fields"].items()}
    fields = {key: (value.shape, units[key]) for key, value in simulation.frame().items()}
    laid, growing = simulation.members[0].vehicle.assembled, {}
    scene["georeference"] = laid.site.georeference()
    if earths := earths_of(simulation.members):
        growing[SOIL_CHANGES], scene["soil_cell"] = 5, earths[0].model.spoil.cell
    return ResultsWriter(folder, simulation.units, fields, scene, laid.mesh, name, growing)


def _tracks(simulation: Simulation) -> dict[str, CoupledTrack]:
    return {e.prefix + t.name: t for e in simulation.members for t in e.vehicle.coupling.tracks}


def _consult(driver: Driver, simulation: Simulation) -> None:
    before = simulation.exchanges
    driver(simulation)
    if simulation.exchanges != before:
        raise InputError("A driver may read channels and set inputs, but not step or restore.")


class _Recorder:
    """Steps a simulation to its end, with results and checkpoints on the way."""

    def __init__(
        self,
        simulation: Simulation,
        folder: Path,
        driver: Driver | None,
        spent: float = 0.0,
        soil: Floats | None = None,
        is_live: bool = False,
    ) -> None:
        """A live run goes on until it is ended, and has no checkpoints."""
        self.simulation, self.folder, self._driver = simulation, folder, driver
        self.cycles: dict[str, Cycles] = {}
        self._files = file_digests(simulation.scenario.resolved())
        self._spent, self._started = spent, math.inf
        self._next_checkpoint = math.inf if is_live else 0.0
        interval, per_sample = simulation.interval, simulation.per_sample
        spec, ground = simulation.scenario.spec, simulation.world.ground
        duration = _ENDLESS if is_live else spec.duration
        self._total = total = max(round(duration / interval), 1)  # exchanges, like the next
        self._per_frame = per_sample * max(
            round(spec.output.frame_interval / (per_sample * interval)), 1
        )
        given = ground, interval, per_sample, total, soil, _LIVE_RECORDS if is_live else None
        self._soil = SoilHistory(*given) if earths_of(simulation.members) else None

    @property
    def wall_time(self) -> float:
        return self._spent + max(perf_counter() - self._started, 0.0)

    def _checkpoint(self, writer: ResultsWriter) -> None:
        simulation, scenario = self.simulation, self.simulation.scenario
        writer.sync()
        names, has_driver = (scenario.name, scenario.vehicle_name), self._driver is not None
        progress = simulation.snapshot(), *writer.counts, self.wall_time
        soil = self._soil.rows if self._soil else None
        write_checkpoint(
            self.folder, Checkpoint(*progress, *names, self._files, has_driver, release(), soil)
        )
        self._next_checkpoint = perf_counter() + scenario.spec.output.checkpoint_interval

    def _take_sample(self) -> None:
        simulation = self.simulation
        if self._driver:
            _consult(self._driver, simulation)
        if simulation.is_ending:
            self._total = min(simulation.exchanges + simulation.per_sample, self._total)
        end = min(simulation.exchanges + simulation.per_sample, self._total)
        simulation.advance(
            end - simulation.exchanges, end % self._per_frame == 0 or end == self._total
        )

    def _blocks(self) -> Blocks | None:
        """Drivers, commands, controllers and other machines act from Python, between samples."""
        if self.simulation.site or self.simulation.scenario.spec.commands:
            return None
        vehicle, per_sample = self.simulation.vehicle, self.simulation.per_sample
        if (
            self._driver
            or vehicle.foreign.controllers
            or not can_gather(vehicle.coupling, per_sample)
        ):
            return None
        return Blocks(vehicle.coupling, vehicle.channels, per_sample, self._per_frame, self._total)

    def step_to_end(self, writer: ResultsWriter, progress: Progress) -> None:
        simulation, total, soil = self.simulation, self._total, self._soil

        def write(block: SampleBlock) -> None:
            writer.add_block((block.sample_times, block.samples), (block.frame_times, block.frames))

        if writer.counts == (0, 0):
            write(simulation.present(frame=True))
        simulation.stream.readers[:0] = [write, soil] if soil else [write]
        progress("Running", simulation.exchanges / total)
        blocks, self._started = self._blocks(), perf_counter()
        simulation.check()
        if soil:
            soil.tell(partial(writer.grow_array, SOIL_CHANGES))
        while simulation.exchanges < self._total:
            if simulation.world.can_be_copied and perf_counter() >= self._next_checkpoint:
                self._checkpoint(writer)
            if blocks:
                simulation.advance_by_block(
                    blocks, soil.next_due(simulation.exchanges) if soil else total
                )
            else:
                self._take_sample()
            progress("Running", simulation.exchanges / total)
            simulation.check()
        _add_ruts(simulation, writer)
        counts = _counts(simulation)
        _add_link_peaks(counts, writer)
        self.cycles = _counted_cycles(counts, simulation.time)
        for part, cycles in self.cycles.items():
            writer.add_array(CYCLES + part, np.column_stack(cycles))
        if soil:
            soil.record(simulation.time)
        for channel, rows in simulation.measured.items():
            writer.add_array(MEASURED + channel, rows)


def _add_ruts(simulation: Simulation, writer: ResultsWriter) -> None:
    """Each track knows the others' ruts, so one speaks for all."""
    if simulation.site:
        layers = simulation.world.ground.layers
        cells = cell_centers(touched(layers), layers.cell)
    else:
        replies = simulation.vehicle.coupling.ask_all(Bare(type="ruts"), RutCells)
        cells = max((unpack_array(each, "cells", 3) for each in replies), key=len)
    if len(cells):
        writer.add_array("ruts", cells)


def _counts(simulation: Simulation) -> dict[str, CountedCycles]:
    """By the name of each track that counts."""
    tracks = {k: each for k, each in _tracks(simulation).items() if each.ready.get("counts_cycles")}
    replies = ask(list(tracks.values()), [Bare(type="cycles")] * len(tracks), CountedCycles)
    return dict(zip(tracks, replies, strict=True))


def _add_link_peaks(counts: dict[str, CountedCycles], writer: ResultsWriter) -> None:
    for track, reply in counts.items():
        if "links" in reply:
            writer.add_array(LINK_PEAKS + track, unpack_array(reply, "links", len(PEAK_COLUMNS)))


def _counted_cycles(counts: dict[str, CountedCycles], time: float) -> dict[str, Cycles]:
    """A run that an earlier release began was counted only since, and is scaled to its whole."""
    return {
        f"{track}.{part}": Cycles(ranges, means, cycles * time / reply["time"])
        for track, reply in counts.items()
        for part in (reply["parts"] if reply["time"] else ())
        for ranges, means, cycles in [unpack_array(reply["parts"], part, 3).T]
    }


def _describe_machine(member: Member) -> dict[str, Any]:
    scenario, steps = member.scenario, ("links", "link_step", "contact_step")
    return {
        "vehicle": scenario.vehicle_name,
        "mode": "inline" if scenario.machine.has_strings else scenario.spec.solver.mode,
        "total_mass": member.vehicle.total_mass,
        **balance_of(member.energies(), member.work_done()),
        "tracks": {
            each.name: {key: value for key, value in each.ready.items() if key in steps}
            for each in member.vehicle.coupling.tracks
        },
    }


def _describe(simulation: Simulation) -> dict[str, Any]:
    machines = {each.name: _describe_machine(each) for each in simulation.members}
    found = machines.get("") or {"mode": simulation.scenario.spec.solver.mode, "machines": machines}
    if earths := earths_of(simulation.members):
        carried = {"carried_mass": sum(each.carried_mass for each in earths)}
        found["soil"] = earths[0].summary(simulation.world.ground) | carried
    return found | {
        "simulated_time": simulation.time,
        "total_mass": simulation.total_mass,
        "gravity": simulation.scenario.spec.gravity,
        **simulation.energy_summary(),
        "warnings": simulation.warnings(),
        "events": simulation.events(),
    }


def _motion_warnings(member: Member, folder: Path) -> list[str]:
    try:
        results = Results(folder)
        results = results.machines.get(member.name, results)
        own = (name for name in results if not name.startswith(OF_AN_FMU))
        forces = [results[name] for name in own if _BORNE.search(name)]
    except InputError:  # the run has failed, and says why
        return []
    borne, tilts = np.sum(forces, axis=0) / member.weight, ("chassis.roll", "chassis.pitch")
    found = hop_warnings(member.scenario, results.time, borne) if forces else []
    if set(tilts) <= set(results):
        found += overturn_warnings(results.time, *(results[each] for each in tilts))
    return list(map(member.named, found))


def _record(
    recorder: _Recorder, open_writer: Callable[[], ResultsWriter], progress: Progress
) -> dict[str, Any]:
    simulation, folder = recorder.simulation, recorder.folder
    scenario = simulation.scenario
    summary: dict[str, Any] = {
        "status": "completed",
        "message": "",
        "resumable": False,
        "scenario": scenario.name,
        "vehicle": scenario.vehicle_name,
    }
    with replacing(folder / INPUTS_FILE) as file:
        write_toml(scenario.resolved(), file)
    try:
        with open_writer() as writer:
            try:
                recorder.step_to_end(writer, progress)
            except RunError as error:
                if not isinstance(error, Outage):
                    with suppress(RunError):
                        _add_link_peaks(_counts(simulation), writer)
                raise
    except RunError as error:
        summary |= {"status": "failed", "message": str(error)}
        summary["resumable"] = isinstance(error, Outage)
    except KeyboardInterrupt:
        summary |= {"status": "interrupted", "message": f"Interrupted at {simulation.time:g} s."}
        summary["resumable"] = True
    except Exception as error:  # such as a driver's: the folder must still say what happened
        summary |= {"status": "failed", "message": f"{type(error).__name__}: {error}"}
        raise
    finally:
        summary["wall_time"] = recorder.wall_time
        simulation.members[0].vehicle.foreign.close()  # an FMU may have a last warning
        summary |= _describe(simulation)
        if recorder.cycles:
            summary["equivalent_loads"] = {
                part: {
                    str(slope): each.equivalent_range(simulation.time, slope) for slope in SLOPES
                }
                for part, each in recorder.cycles.items()
            }
        for member in simulation.members:
            summary["warnings"] += _motion_warnings(member, folder)
        if simulation.measured and summary["status"] == "completed":
            summary["measured"] = errors_of(Results(folder))
        write_summary(folder, summary)
    if summary["status"] == "completed":
        (folder / CHECKPOINT_FILE).unlink(missing_ok=True)
    return summary


def run(
    scenario: Scenario, folder: Path, progress: Progress, driver: Driver | None = None
) -> dict[str, Any]:
    """Returns the summary. A run that fails midway says so there, and keeps its results."""
    with sole_writer(folder), Simulation(scenario, progress) as simulation:
        clear_results(folder)
        recorder = _Recorder(simulation, folder, driver)
        return _record(recorder, partial(_open_writer, simulation, folder), progress)


def record_live(simulation: Simulation, folder: Path, driver: Driver) -> dict[str, Any]:
    """As `run`, from time zero until `driver` ends it. The simulation can then be reset."""
    readers = list(simulation.stream.readers)
    try:
        with sole_writer(folder):
            clear_results(folder)
            recorder = _Recorder(simulation, folder, driver, is_live=True)
            return _record(recorder, partial(_open_writer, simulation, folder), lambda *_: None)
    finally:
        simulation.stream.readers[:], simulation.is_ending = readers, False


def resume(
    folder: Path, overrides: Sequence[Override], progress: Progress, driver: Driver | None = None
) -> dict[str, Any]:
    """As `run`, from the folder's checkpoint. Nothing there changes until the run can go on."""
    earlier = Results(folder)
    with sole_writer(folder):
        scenario, checkpoint = resumable(earlier, overrides, driver is not None)
        with Simulation(scenario, progress) as simulation:
            simulation.restore(checkpoint.snapshot)
            if simulation.units != earlier.units:
                raise InputError(f"{folder}: these changes alter the channels. Start a new run.")
            with ExitStack() as unless_taken_over:
                unless_taken_over.callback((folder / _NEXT_RESULTS).unlink, missing_ok=True)
                writer = _open_writer(simulation, folder, _NEXT_RESULTS)
                unless_taken_over.callback(writer.close)
                writer.take_over(earlier, checkpoint.samples, checkpoint.frames)
                unless_taken_over.pop_all()
            for outdated in (SUMMARY_FILE, REPORT_FILE):
                (folder / outdated).unlink(missing_ok=True)
            recorder = _Recorder(simulation, folder, driver, checkpoint.wall_time, checkpoint.soil)
            return _record(recorder, lambda: writer, progress)
