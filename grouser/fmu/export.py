"""`grouser fmu`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from adapters.fmi import body_signals
from adapters.fmi.archive import Connection, build_fmu, build_ssp
from adapters.fmi.platforms import platforms_named
from grouser.fmu.parts import blueprint_of
from grouser.inputs.spelling import suggest
from grouser.results.folder import check_target, replacing
from grouser.scenario.remote_spec import RemoteSpec
from grouser.scenario.scenario import Scenario
from grouser.simulation.simulation import Simulation
from grouser.simulation.startup import Progress
from host_solver.earth.spec import EarthmovingSpec
from mechanics.errors import InputError


def _system(simulation: Simulation, version: int, platforms: Sequence[str]) -> bytes:
    parts, tracks = {"host": blueprint_of("host", simulation)}, simulation.scenario.machine.tracks
    wires: list[Connection] = []
    for number, track in enumerate(tracks):
        part = f"{track.name}_track"
        parts[part] = blueprint_of("track", simulation, number)
        for body in track.spec.body_names:
            for name in (f"{body}.{each.name}" for each in body_signals.MOTION):
                wires.append(("host", f"{track.name}.{name}", part, name))
            for name in (f"{body}.{each.name}" for each in body_signals.WRENCH):
                wires.append((part, name, "host", f"{track.name}.{name}"))
    return build_ssp(simulation.scenario.vehicle_name, parts, wires, version, platforms)


def export(
    scenario: Scenario,
    part: str,
    path: Path,
    *,
    track: str | None = None,
    version: int = 2,
    platforms: Sequence[str] = ("both",),
    progress: Progress = lambda _stage, _fraction: None,
) -> None:
    """`part` is track, host, vehicle or system."""
    if scenario.spec.commands:
        raise InputError(f"{scenario.source}: commands: an FMU cannot hold them. Give schedules.")
    names, suffix = (
        [each.name for each in scenario.machine.tracks],
        ".ssp" if part == "system" else ".fmu",
    )
    if track not in (None, *names):
        raise InputError(f"--track: there is no track '{track}'. {suggest(str(track), names)}")
    if path.suffix.lower() != suffix:
        raise InputError(f"{path}: the name of the file for --part {part} must end in {suffix}.")
    if scenario.spec.has_foreign_parts or scenario.spec.fmu.controllers:
        raise InputError(f"{scenario.source}: a scenario with FMUs or MuJoCo cannot be exported.")
    if scenario.machine.has_strings and part != "vehicle":
        raise InputError(f"{scenario.source}: a string is part of its host. Use --part vehicle.")
    check_target(path)
    platforms_named(platforms)  # to refuse a wrong name before the long work
    solver = scenario.spec.solver.model_copy(update={"mode": "inline"})
    here = scenario.spec.model_copy(update={"solver": solver, "remote": RemoteSpec()})
    if scenario.soil_moves and part != "vehicle":
        if scenario.spec.earthmoving.enabled or any(
            j.keys() & {"depth", "above_design"} for j in here.drive.joints.values()
        ):
            raise InputError(f"{scenario.source}: soil moves only in an FMU of the whole vehicle.")
        progress("Soil does not move in this FMU: its tools only ride on it", None)
        here = here.model_copy(update={"earthmoving": EarthmovingSpec(enabled=False)})
    inline = replace(scenario, spec=here, in_parts=part != "vehicle")
    with Simulation(inline, progress) as simulation:
        progress("Building the libraries (a few minutes, the first time)", None)
        if part == "system":
            content = _system(simulation, version, platforms)
        else:
            number = names.index(track or names[0])
            content = build_fmu(blueprint_of(part, simulation, number), version, platforms)
    with replacing(path, binary=True) as file:
        file.write(content)
