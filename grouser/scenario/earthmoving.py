"""Whether soil moves in a scenario, and what moves it."""

from __future__ import annotations

from collections.abc import Iterator

from grouser.scenario.spec import ScenarioSpec
from grouser.vehicle.cutting_edges import hull_edges
from grouser.vehicle.drive.spec import GUIDES
from grouser.vehicle.machine import Machine
from host_solver.earth.spec import EdgeSpec, FootprintSpec
from mechanics.errors import InputError

_COARSEST = 1 / 3  # of a tool's width, for a cell
_ON_THE_GROUND = 0.6  # pitches above the lowest wheel


def _hindrance(spec: ScenarioSpec, machine: Machine) -> str | None:
    soil = spec.terrain.soil
    causes = {
        "the ground is rigid": soil is None,
        'a soil with law = "linear" has no memory': soil and soil.law == "linear",
        "the soil has no density": soil and not soil.density,
        "an FMU or MuJoCo cannot follow the changed ground": spec.has_foreign_parts,
    }
    return next((cause for cause, holds in causes.items() if holds), None)


def soil_moves(spec: ScenarioSpec, machine: Machine) -> bool:
    wanted = spec.earthmoving.enabled
    return (bool(machine.edges or machine.beds) if wanted is None else wanted) and not _hindrance(
        spec, machine
    )


def check_earthmoving(spec: ScenarioSpec, machine: Machine, source: str) -> None:
    cause = _hindrance(spec, machine)
    if spec.earthmoving.enabled and cause:
        raise InputError(f"{source}: earthmoving: no soil can move, because {cause}.")
    for name, given in spec.drive.joints.items():
        for key in given.keys() & GUIDES:
            where = f"{source}: drive.joints.{name}.{key}"
            if not machine.edge_moved_by(name):
                raise InputError(f"{where}: that joint raises no blade, ripper or bucket.")
            if key == "above_design" and not spec.design:
                raise InputError(f'{where}: there is no design. Give design = "surface.xml".')
            if key == "above_design" and spec.has_foreign_parts:
                raise InputError(f"{where}: it needs Grouser's own host and tracks.")
            if key == "depth" and not soil_moves(spec, machine):
                raise InputError(f"{where}: it needs soil that moves. Give a `level` instead.")


def earthmoving_warnings(spec: ScenarioSpec, machine: Machine) -> Iterator[str]:
    cause = _hindrance(spec, machine)
    if machine.edges and spec.terrain.soil and spec.earthmoving.enabled is None and cause:
        yield (
            f"The tools cut no soil, and only ride on it, because {cause}. "
            "Set earthmoving = false to accept that."
        )
    if spec.design and not any("above_design" in each for each in spec.drive.joints.values()):
        yield "No tool follows the design. Give its joint `above_design = 0` in drive.joints."
    cell = spec.earthmoving.cell if soil_moves(spec, machine) else None
    for edge in machine.edges:
        if cell and edge.kind != "tine" and cell > _COARSEST * edge.width:
            yield (
                f"earthmoving.cell is {cell:g} m, which is too coarse for the {edge.body}'s width "
                f"of {edge.width:g} m. Leave it out, or give at most {edge.width / 5:.2g} m."
            )


def edges_of(machine: Machine) -> list[EdgeSpec]:
    """Of the tools, and of every other box that touches the ground."""
    tools = {each.body for each in machine.edges}
    hulls = [each for each in machine.hulls if each.body not in tools and each.touches is not False]
    return [*machine.edges, *(edge for each in hulls for edge in hull_edges(each))]


def footprints_of(machine: Machine) -> Iterator[FootprintSpec]:
    places = {body.name: body.position for body in machine.host.bodies}
    for number, track in enumerate(machine.tracks):
        link = track.spec.link
        radii = [
            track.travel_per_radian,
            *(each.radius + link.rail.top for each in track.spec.wheels),
        ]
        below = link.shoe.depth + link.shoe.grouser_height
        drops = {name: radius + below for name, radius in zip(track.bodies, radii, strict=False)}
        bottoms = {name: places[name][2] - drop for name, drop in drops.items()}
        highest = min(bottoms.values()) + _ON_THE_GROUND * link.pitch
        down = sorted((name for name in drops if bottoms[name] < highest), key=places.__getitem__)
        if len(down) > 1 and link.shoe.grousers:
            ends, shoe = (down[0], down[-1], drops[down[0]], drops[down[-1]]), link.shoe
            yield FootprintSpec(
                track.bodies[0],
                *ends,
                shoe.width,
                shoe.grouser_height,
                track.travel_per_radian,
                number,
            )
