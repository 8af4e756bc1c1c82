"""Assembles a scenario without running it, and says what came of that."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from grouser.coupling.foreign import ForeignParts
from grouser.inputs.signal import Signal, doubts_of
from grouser.report.projection import place
from grouser.report.side_view import side_view_svg
from grouser.results.folder import check_target, replacing
from grouser.scenario.idle_commands import schedules_of
from grouser.scenario.plausibility import input_warnings
from grouser.scenario.scenario import Scenario
from grouser.scenario.terrain.axes import describe_bounds
from grouser.scenario.terrain.files import TerrainFile
from grouser.scenario.terrain.formats import SurfaceFile
from grouser.simulation.diagnosis import surge_doubts
from grouser.simulation.scene import scene_of
from grouser.simulation.simulation import Simulation
from grouser.simulation.startup import Assembled, assemble
from grouser.vehicle.drive.drive import Drive
from grouser.vehicle.parts import CHASSIS
from mechanics.vectors import Quat, compose

_WELL = "All is well."


def _draw(assembled: Assembled, path: Path) -> str:
    """As the vehicle is laid on the ground, before it settles."""
    host, machine = assembled.host, assembled.scenario.machine
    frame = {"bodies.pose": host.poses()}
    chassis = frame["bodies.pose"][host.body_names.index(CHASSIS)]
    for track, fit in zip(machine.tracks, assembled.fits, strict=True):
        turns = compose(Quat(*chassis[3:]), Quat(*fit.link_poses[:, 3:].T))
        places = place(chassis, fit.link_poses[:, :3])
        frame[f"{track.name}.links.pose"] = np.column_stack([places, *turns])
    check_target(path)
    try:
        with replacing(path) as file:
            file.write(side_view_svg(scene_of(assembled.scenario), assembled.mesh, frame))
    except OSError as error:
        return f"No drawing was written to {path}: {error.strerror}."
    return f"Drawing: {path}"


def _describe_site(site: Scenario, drawing: Path | None) -> list[str]:
    """It is started, since only then are its machines' places and its joins checked."""
    lines = []
    for name, each in site.machines.items():
        own = drawing and drawing.with_stem(f"{drawing.stem}-{name}")
        lines += [line for line in describe(replace(each, name=name), own) if line != _WELL]
    Simulation(site).close()
    return lines + [_WELL] * (not any(line.startswith("Warning") for line in lines))


def describe(scenario: Scenario, drawing: Path | None = None) -> list[str]:
    if scenario.machines:
        return _describe_site(scenario, drawing)
    assembled, machine = assemble(scenario), scenario.machine
    spec = scenario.spec
    if spec.has_foreign_parts or machine.steering_motors:
        ForeignParts(scenario, Drive(spec.drive, spec.loads, machine, assembled.host, spec.start))
    warnings = input_warnings(scenario) + surge_doubts(scenario, assembled.fits)
    signals = {key: each for key, each in schedules_of(scenario) if isinstance(each, Signal)}
    # Their channels are known only once the tracks have started.
    if spec.fmu.controllers or spec.commands or (spec.measured and not spec.remote.tracks):
        (simulation := Simulation(scenario)).close()
        warnings += doubts_of(simulation.signals) + simulation.vehicle.foreign.warnings()
        signals |= simulation.signals
    fitted = list(zip(machine.tracks, assembled.fits, strict=True))
    mass = assembled.host.total_mass + sum(
        fit.links * track.spec.link.whole_mass for track, fit in fitted
    )
    lines = [
        f"{scenario.name}: {scenario.vehicle_name}, for {scenario.duration:g} s",
        f"Vehicle: {mass:,.1f} kg, {len(machine.host.bodies)} bodies in the host",
    ]
    for track, fit in fitted:
        idler = (
            f", idler moved {fit.adjustment * 1e3:+.0f} mm to close it" if track.tensioner else ""
        )
        lines.append(
            f"Track {track.name}: {fit.links} links on {1 + len(track.spec.wheels)} wheels{idler}"
        )
    lines += [f"Signal {key}: {each.origin}" for key, each in signals.items() if each.origin]
    ground = "soil" if scenario.spec.terrain.soil else "rigid"
    is_file = isinstance(scenario.spec.terrain, TerrainFile)
    bounds = f"; {describe_bounds(assembled.mesh.vertices)}" if is_file else ""
    return [
        *lines,
        f"Terrain: {len(assembled.mesh.triangles):,} triangles, {ground}{bounds}",
        *(
            f"{given.key.capitalize()} from {given.file.name}: {site.survey.describe()}"
            for given, site in ((spec.terrain, assembled.site), (spec.design, assembled.design))
            if isinstance(given, SurfaceFile) and site
        ),
        *([_draw(assembled, drawing)] if drawing else []),
        *([f"Warning: {each}" for each in warnings] or [_WELL]),
    ]
