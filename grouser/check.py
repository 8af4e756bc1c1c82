"""Assembles a scenario without running it, and says what came of that."""

from grouser.drive import Drive
from grouser.foreign import ForeignParts
from grouser.scenario import Scenario
from grouser.simulation import Simulation
from grouser.startup import assemble
from grouser.terrain.axes import describe_bounds
from grouser.terrain.files import TerrainFile


def describe(scenario: Scenario) -> list[str]:
    assembled, machine = assemble(scenario), scenario.machine
    spec = scenario.spec
    if spec.has_foreign_parts:
        ForeignParts(scenario, Drive(spec.drive, spec.loads, machine, assembled.host, spec.start))
    if spec.fmu.controllers:  # their channels are known only once the tracks have started
        Simulation(scenario).close()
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
    ground = "soil" if scenario.spec.terrain.soil else "rigid"
    is_file = isinstance(scenario.spec.terrain, TerrainFile)
    bounds = f"; {describe_bounds(assembled.mesh.vertices)}" if is_file else ""
    return [
        *lines,
        f"Terrain: {len(assembled.mesh.triangles):,} triangles, {ground}{bounds}",
        "All is well.",
    ]
