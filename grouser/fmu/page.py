"""The page that goes inside an FMU: a drawing, the signals to wire, the start pose and the step."""

from html import escape

import numpy as np

from adapters.fmi.blueprint import Blueprint, Role
from grouser.report.html import table
from grouser.simulation.simulation import Simulation
from mechanics.compiled.struct import Floats
from mechanics.vectors import Quat, rotation_of
from track_component.spec import TrackSpec

_WIDTH = 900  # of the drawing, in pixels
_WIRING = {
    "track": """<p>For each wheel, give its <code>position</code>, <code>orientation</code>,
<code>angular_velocity</code> and <code>velocity</code> in world axes. Apply its <code>force</code>
and <code>moment</code> at its centre. Leave all else unwired, the hull too.</p>
<p>Set <code>up</code>, <code>forward</code>, <code>length_unit</code> and <code>force_unit</code>
to your model's. Set a wheel's <code>axis</code> if it does not turn about its own left axis. The
wheels may start at any place, heading and tooth phase, on or above the ground, if the chain can go
round them.</p>""",
    "host": """<p>For each body, pass its motion to a track, and take back its <code>force</code>
and <code>moment</code>. A <code>command</code> takes over from the scenario as it changes.</p>""",
    "vehicle": """<p>None: it follows its scenario. A <code>command</code> takes over as it changes,
or from the start with <code>follow_scenario = 0</code>.</p>""",
}


def _drawing(spec: TrackSpec, links: Floats, motion: Floats) -> str:
    """From the right, in the sprocket's plane."""
    along = np.cross(rotation_of(Quat(*motion[0, 3:7])).y, (0, 0, 1))
    chain, wheels = (np.column_stack([p @ along, -p[:, 2]]) for p in (links, motion[:, :3]))
    scale = 0.9 * _WIDTH / np.ptp(chain[:, 0])
    chain, wheels = ((each - chain.min(axis=0)) * scale + 0.05 * _WIDTH for each in (chain, wheels))
    radii = [spec.travel_per_radian, *(each.radius for each in spec.wheels)]
    shapes = [
        f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius * scale:.0f}" fill="#dde3ea" stroke="#567"/>'
        f'<text x="{x:.0f}" y="{y:.0f}" font-size="12" text-anchor="middle">{escape(name)}</text>'
        for name, (x, y), radius in zip(spec.body_names, wheels, radii, strict=False)
    ]
    points = " ".join(f"{x:.0f},{y:.0f}" for x, y in chain)
    return (
        f'<svg width="{_WIDTH}" height="{chain[:, 1].max() + 20:.0f}">{"".join(shapes)}'
        f'<polygon points="{points}" fill="none" stroke="#222" stroke-width="4"/>'
        f'<text x="{_WIDTH}" y="16" text-anchor="end">forward &#8594;</text></svg>'
    )


def page_of(part: str, blueprint: Blueprint, simulation: Simulation, number: int) -> str:
    """`number` is that of the track to draw."""
    host, tracks = simulation.vehicle.host, simulation.scenario.machine.tracks
    poses = [
        [f"{each.name}." * (part != "track") + body, *(f"{value:z.4f}" for value in row[:7])]
        for index, each in enumerate(tracks)
        if index == number or part != "track"
        for body, row in zip(each.spec.body_names, host.motion[index], strict=False)
    ]
    settings = [
        [each.name, f"{each.place[0]:.4g}", each.unit, each.description]
        for each in blueprint.numbered
        if each.role == Role.PARAMETER or each.name.startswith("command.")
    ]
    links = simulation.vehicle.coupling.tracks[number].frame[:, :3]
    drawing = _drawing(tracks[number].spec, links, host.motion[number])
    step = f"Use {blueprint.step * 1e3:g} ms or less." if blueprint.bodies else "Any will do."
    return (
        f'<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">'
        f"<title>{escape(blueprint.name)}</title>"
        f"<h1>{escape(blueprint.name)}</h1><p>{escape(blueprint.description)}.</p>"
        f"{drawing}<h2>The least set of signals</h2>{_WIRING[part]}"
        f"<h2>The step</h2><p>{step}</p>"
        "<h2>The start pose</h2><p>At rest, as exported: in m, with x forward and z up.</p>"
        f"{table(('Body', *'xyz', *(f'q{each}' for each in 'wxyz')), poses)}<h2>Settings</h2>"
        f"{table(('Name', 'Start', 'Unit', 'Meaning'), settings)}</html>\n"
    )
