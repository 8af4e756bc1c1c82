"""Sets a vehicle with strings down on other ground, in the memory that it has.

A *template* is the same vehicle at rest on level ground. Its numbers are copied over the vehicle's,
which is then moved as one body, and settles.
"""

import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from grouser.coupling.strings import WithStrings
from grouser.scenario.scenario import Scenario
from grouser.scenario.terrain.shapes import TerrainSpec
from grouser.simulation.contacts import contact_elements
from grouser.simulation.draws import OWN, is_of_the_place, with_changes
from grouser.simulation.placement import just_ahead, standing_pose
from grouser.simulation.settling import Settler
from grouser.simulation.startup import launch
from grouser.simulation.vehicle import RunningVehicle, build_vehicle, restart_clocks
from grouser.vehicle.string_laws import grip_of
from host_solver.model import READ
from host_solver.strings.strip import most_triangles
from mechanics.compiled.linking import addresses_in
from mechanics.compiled.struct import Struct
from mechanics.errors import InputError
from mechanics.ground.ground import build_terrain
from mechanics.ground.layers import wipe
from mechanics.terrain.model import surface_like
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface
from mechanics.vectors import Quat, Vec3, compose, inverse, rotate, rotation_of
from track_component.geometry import link_geometry
from track_component.module import Setting

_MOST_TEMPLATES = 64  # of one scenario
_KEPT = ("stretch", "tension", "borne", "loads")  # of a string's state
_templates: dict[int, dict[str, "Template"]] = {}  # by the id of a scenario, while it lives


def can_restart(base: Scenario, scenario: Scenario) -> bool:
    """A path and a design surface are laid out from the start and the terrain."""
    spec, laws = scenario.spec, {getattr(s.spec.terrain.soil, "law", "") for s in (base, scenario)}
    is_laid_out = spec.drive.path or spec.design or spec.fmu.controllers
    return scenario.machine.has_strings and len(laws) == 1 and not is_laid_out


def _strings_of(vehicle: RunningVehicle) -> WithStrings:
    transport = vehicle.coupling.transport
    assert isinstance(transport, WithStrings)
    return transport


def _numbers_of(vehicle: RunningVehicle) -> list[Struct]:
    """But for its contact elements' and its strings' states, which remember the ground."""
    elements = {id(each) for each in vehicle.coupling.contacts.structs()}
    own = [each for each in vehicle.structs() if id(each) not in elements]
    return [*own, vehicle.channels.taps, *_strings_of(vehicle).strings.models]


def _touch_of(terrain: TerrainSpec) -> tuple[object, ...]:
    return terrain.soil, terrain.friction, terrain.friction_across


class Template:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, ground = scenario, scenario.spec.terrain
        level = ground.model_dump(include=set(GroundSpec.model_fields) - {"soil_map"})
        level = {key: each for key, each in level.items() if each is not None}
        self._level = with_changes(scenario, {"terrain": level, "start": {}})
        self._vehicle: RunningVehicle | None = None

    @property
    def vehicle(self) -> RunningVehicle:
        if self._vehicle is None:
            self._vehicle = vehicle = build_vehicle(self._level, lambda *_: None, ExitStack())
            placed = vehicle.assembled
            position, turn = standing_pose(placed.fits, placed.surface, self._level.spec.start)
            rest = vehicle.host.poses()[0].tolist()
            self._sunk = rotate(rotation_of(inverse(turn)), Vec3(*(rest[:3] - position)))
            self._tilted = compose(inverse(turn), Quat(*rest[3:]))
        return self._vehicle

    def settled(self, position: np.ndarray, turn: Quat) -> tuple[np.ndarray, Quat]:
        """From a pose in which it just touches the ground."""
        return position + rotate(rotation_of(turn), self._sunk), compose(turn, self._tilted)


def template_of(base: Scenario, changes: Mapping[str, Any]) -> Template:
    own = {k: v for k, v in changes.items() if not (is_of_the_place(k) or k.startswith(OWN))}
    if id(base) not in _templates:
        weakref.finalize(base, _templates.pop, id(base))
    known = _templates.setdefault(id(base), {})
    if repr(own) not in known:
        if len(known) == _MOST_TEMPLATES:
            del known[next(iter(known))]
        known[repr(own)] = Template(replace(with_changes(base, own)))  # which lets `base` die
    return known[repr(own)]


class Restarter:
    def __init__(self, vehicle: RunningVehicle) -> None:
        self._vehicle, self._structs = vehicle, _numbers_of(vehicle)
        self._addresses = [
            np.array([(view.ctypes.data - each.address) // 8 for view in addresses_in(each)], int)
            for each in self._structs
        ]

    def _elements_for(self, template: Template, scenario: Scenario) -> list[Struct]:
        """Each one's model, and then its state before it has touched any ground."""
        contacts = template.vehicle.coupling.contacts
        elements, states = contacts.elements, contacts.untouched
        is_other = _touch_of(scenario.spec.terrain) != _touch_of(template.scenario.spec.terrain)
        if is_other and (scenario.machine.grounded or scenario.soil_moves):
            elements = contact_elements(scenario, template.vehicle.host, scenario.spec.terrain)
            states = [each.state for each in elements]
        return [
            s for each, state in zip(elements, states, strict=True) for s in (each.model, state)
        ]

    def _copy(self, template: Template, scenario: Scenario, surface: Surface) -> bool:
        """False, with nothing changed, unless there is room for all."""
        own, model = _strings_of(self._vehicle), _strings_of(template.vehicle)
        targets = self._structs + self._vehicle.coupling.contacts.structs()[1:]
        sources = _numbers_of(template.vehicle) + self._elements_for(template, scenario)
        terrain = scenario.spec.terrain
        strings = list(
            zip(own.strings.models, own.strings.states, model.strings.states, strict=False)
        )
        if (
            [len(each.buffer) for each in targets] != [len(each.buffer) for each in sources]
            or self._vehicle.channels.units != template.vehicle.channels.units
            or any(
                (a.frame.shape, len(a.cells)) != (b.frame.shape, len(b.cells))
                for _, a, b in strings
            )
            or any(
                most_triangles(surface, each.reach) > len(state.strip.triangles)
                for each, (_, state, _) in zip(model.strings.models, strings, strict=True)
                if not terrain.soil
            )
        ):
            return False
        kept = [each.buffer[at] for each, at in zip(self._structs, self._addresses, strict=True)]
        for target, source in zip(targets, sources, strict=True):
            target.buffer[:] = source.buffer
        for each, at, addresses in zip(self._structs, self._addresses, kept, strict=True):
            each.buffer[at] = addresses
        for number, (string, state, at_rest) in enumerate(strings):
            state.buffer[:] = own.untouched[number].buffer
            for name in _KEPT:
                getattr(state, name).array[:] = getattr(at_rest, name).array
            own.tracks[number].ready = model.tracks[number].ready
            if not terrain.soil:
                spec, gravity = scenario.machine.tracks[number].spec, scenario.spec.gravity
                links = template.vehicle.assembled.fits[number].links
                string.grip = grip_of(
                    Setting(spec, link_geometry(spec.link), links, terrain, gravity)
                )
        return True

    def restart(
        self, template: Template, scenario: Scenario, settling: float | None
    ) -> RunningVehicle | None:
        """None if the template does not fit. `settling` is in s; None goes on until it rests."""
        vehicle, spec, fits = self._vehicle, scenario.spec, template.vehicle.assembled.fits
        before, host, coupling = vehicle.assembled, vehicle.host, vehicle.coupling
        try:
            site = spec.terrain.site(just_ahead(fits, spec.start))
            surface = surface_like(before.surface, *site.mesh)
            position, turn = standing_pose(fits, surface, spec.start)
        except InputError as error:
            raise InputError(f"{scenario.source}: {error}") from None
        if not self._copy(template, scenario, surface):
            return None
        ground, pitch = coupling.contacts.ground, scenario.machine.tracks[0].spec.link.pitch
        ground.terrain = build_terrain(surface, spec.terrain, pitch, spec.gravity)
        wipe(ground.layers)
        ground.layers.cell = template.vehicle.coupling.contacts.ground.layers.cell
        host.place(*template.settled(position, turn))
        coupling.unwire()
        settler, warnings = Settler(coupling, scenario.machine, fits), template.vehicle.warnings
        if settling is None:
            warnings = warnings + settler.come_to_rest()
        else:
            coupling.relax(max(round(settling / host.interval), 1), settler.keep)
        restart_clocks(coupling)
        forward = np.array(rotation_of(turn).x)
        assembled = replace(
            before, scenario=scenario, fits=fits, site=site, surface=surface, forward=forward
        )
        if spec.start.speed:
            launch(assembled, coupling, spec.start.speed)
            vehicle.drive.start_at(spec.start.speed)
        if host.sensors:
            host.tell_sensors(READ)
            host.fit_sensors(host.sensors)
        self._vehicle = replace(vehicle, assembled=assembled, warnings=warnings)
        return self._vehicle
