"""Which of a scenario's parts touch the ground, as the host's contact elements."""

from collections import Counter

from grouser.scenario.earthmoving import edges_of, footprints_of
from grouser.scenario.scenario import Scenario
from host_solver.contacts.boxes import hull_element, ski_element
from host_solver.contacts.element import ContactElement
from host_solver.contacts.spec import GroundWheelSpec
from host_solver.contacts.tyre_setup import tyre_element
from host_solver.earth.earth import earth_element
from host_solver.host import Host
from mechanics.terrain.spec import GroundSpec


def grounded_bodies(scenario: Scenario) -> list[str]:
    machine = scenario.machine
    bodies = [each.body for each in machine.grounded]
    if scenario.soil_moves:
        bodies += [each.body for each in edges_of(machine)] + [e.body for e in machine.arms]
        bodies += [each.body for each in machine.beds]
    bodies += [each.body for each in machine.hulls if scenario.host_bears_hulls]
    return list(dict.fromkeys(bodies))


def tyres_and_skis(scenario: Scenario, host: Host, ground: GroundSpec) -> list[ContactElement]:
    parts, seen, elements = scenario.machine.grounded, Counter[str](), []
    for part in parts:
        name = f"{part.body}.{'tyre' if isinstance(part, GroundWheelSpec) else 'ski'}"
        seen[name] += 1
        name += f"_{seen[name]}" if seen[name] > 1 else ""
        sharing = sum(each.body == part.body for each in parts)
        if isinstance(part, GroundWheelSpec):
            elements.append(tyre_element(name, part, host, ground, sharing))
        else:
            elements.append(ski_element(name, part, host, ground, sharing))
    return elements


def contact_elements(scenario: Scenario, host: Host, ground: GroundSpec) -> list[ContactElement]:
    """Where soil moves, a tool meets it with its edge, and not as a box."""
    machine, elements, tools = scenario.machine, tyres_and_skis(scenario, host, ground), set()
    if scenario.soil_moves and ground.soil:
        given = edges_of(machine), list(footprints_of(machine)), scenario.spec.earthmoving
        elements.append(
            earth_element(*given, host, ground.soil, arms=machine.arms, beds=machine.beds)
        )
        tools = {each.body for each in machine.edges}
    track = machine.tracks[0].spec
    return elements + [
        hull_element(each, host, track.load, track.link.pitch)
        for each in machine.hulls
        if scenario.host_bears_hulls and each.body not in tools and each.touches is not False
    ]
