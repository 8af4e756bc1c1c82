"""Values that are possible, but are far more often a slip of the unit."""

from collections.abc import Iterator

import numpy as np

from grouser.scenario.earthmoving import earthmoving_warnings
from grouser.scenario.idle_commands import idle_commands
from grouser.scenario.scenario import Scenario
from grouser.vehicle.machine import Machine
from grouser.vehicle.parts import CHASSIS
from mechanics.terrain.spec import SoilSpec

_DENSITIES = (20.0, 12_000.0)  # kg/m**3 of a part's box: from an empty shell to past solid steel
_SOFTEST_SOIL = 2e4  # kc / b + kphi, in SI: a third of the softest snow's in Wong's tables
_LEAST_COHESION = 50.0  # Pa, of a soil that has any
_LONGEST_SHEAR = 0.3  # m
_LIGHTEST_SOIL = 20.0  # kg/m**3


def _odd_density(what: str, mass: float, volume: float) -> Iterator[str]:
    if not _DENSITIES[0] <= mass / volume <= _DENSITIES[1]:
        yield (
            f"{what} weighs {mass:g} kg in {volume:.3g} m^3, which is {mass / volume:,.0f} kg/m^3. "
            "Check the units of its mass and its size."
        )


def _odd_inertia(what: str, mass: float, moments: tuple[float, ...], size: float) -> Iterator[str]:
    radius = np.sqrt(max(moments) / mass)
    if not size / 50 < radius < size:
        yield (
            f"{what} has a radius of gyration of {radius:.3g} m, and is {size:.3g} m across. "
            "Check the units of its inertia."
        )


def doubts(machine: Machine) -> list[str]:
    found = list[str]()
    for track in machine.tracks:
        link, shoe = track.spec.link, track.spec.link.shoe
        size = np.array([link.pitch, shoe.width, shoe.depth + link.rail.top + shoe.grouser_height])
        found += _odd_density("A link", link.mass, size.prod())
        if link.inertia:
            found += _odd_inertia("A link", link.mass, link.inertia, float(np.linalg.norm(size)))
    chassis = next(body for body in machine.host.bodies if body.name == CHASSIS)
    for hull in machine.hulls:
        if hull.body == CHASSIS and chassis.mass and hull.touches is not False:
            across = 2 * float(np.linalg.norm(hull.size))  # it may carry parts outside its box
            found += _odd_density("The chassis", chassis.mass, float(np.prod(hull.size)))
            found += _odd_inertia("The chassis", chassis.mass, chassis.inertia[:3], across)
    return list(dict.fromkeys(found))


def _odd_soil(key: str, soil: SoilSpec, machine: Machine) -> Iterator[str]:
    track, bodies = machine.tracks[0], {body.name: body for body in machine.host.bodies}
    wheels = track.bodies[: 1 + len(track.spec.wheels)]
    length = max(
        float(np.ptp([bodies[name].position[0] for name in wheels])), track.spec.link.pitch
    )
    width, given = track.spec.link.shoe.width, soil.compile()
    modulus = given.kc / width + given.kphi
    sinkage = min(track.spec.load / (width * length) / modulus, 1e3) ** min(1 / given.n, 20)
    keys = "stiffness is" if soil.stiffness else "kc and kphi are"
    if modulus < _SOFTEST_SOIL:
        yield (
            f"{key}: {keys} far softer than any snow, and look 1000 times too small. A plain "
            f'number is in N and m, where Wong prints kN: write kphi = "1515 kN/m^{given.n + 2:g}".'
        )
    elif sinkage > length / 2:
        yield f"{key}: the vehicle would sink {sinkage:.2g} m. Check that {keys} in N and m."
    if 0 < soil.cohesion < _LEAST_COHESION:
        yield f'{key}.cohesion is {soil.cohesion:g} Pa. For kPa, write "{soil.cohesion:g} kPa".'
    if soil.shear_modulus > _LONGEST_SHEAR:
        yield f"{key}.shear_modulus is {soil.shear_modulus:g} m. Soils have 5 to 60 mm."
    if 0 < soil.density < _LIGHTEST_SOIL:
        yield f"{key}.density is {soil.density:g} kg/m^3. Soils have 100 to 2,200: give a unit."


def soil_doubts(scenario: Scenario) -> list[str]:
    terrain = scenario.spec.terrain
    soils = {f"terrain.soil_map[{n}].soil": each.soil for n, each in enumerate(terrain.soil_map)}
    soils = {"terrain.soil": terrain.soil, **soils} if terrain.soil else {}
    return [each for key, soil in soils.items() for each in _odd_soil(key, soil, scenario.machine)]


def scenario_doubts(scenario: Scenario) -> list[str]:
    return soil_doubts(scenario) + doubts(scenario.machine)


def input_warnings(scenario: Scenario) -> list[str]:
    """All that can be told before a run."""
    found = [*dict.fromkeys(scenario.machine.warnings), *scenario_doubts(scenario)]
    found += [*scenario.spec.terrain.notes(), *idle_commands(scenario)]
    return [*found, *earthmoving_warnings(scenario.spec, scenario.machine)]
