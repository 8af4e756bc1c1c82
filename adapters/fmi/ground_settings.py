"""An FMU's parameters for soil and friction, and how they reach the models that use them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from adapters.fmi.blueprint import Role, Variable
from host_solver.strings.model import Cell, Grip, Strings
from mechanics.compiled.kernel import kernel
from mechanics.compiled.linking import Places, number_at, places_of
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Array, Column, Floats, Struct
from mechanics.contact import ContactLaw
from mechanics.ground.ground import Ground
from mechanics.terrain.soil import Soil
from mechanics.terrain.spec import GroundSpec
from track_component.component import RunningTrack
from track_component.modules.rigid_ground import RigidModel
from track_component.modules.soft_ground import Patch, SoilState

# Each parameter's unit, description and range.
_ABOUT = {
    "soil.n": ("", "Bekker's sinkage exponent", 0.01, 3.0),
    "soil.kc": ("", "Bekker's cohesive modulus, in N/m^(n+1)", 0.0, 1e9),
    "soil.kphi": ("", "Bekker's frictional modulus, in N/m^(n+2)", 0.0, 1e10),
    "soil.cohesion": ("Pa", "Shear strength under no pressure", 0.0, 1e7),
    "soil.friction_angle": ("rad", "Angle of internal friction", 0.0, 1.2),
    "soil.shear_modulus": ("m", "Slip over which shear builds up", 1e-5, 10.0),
    "friction": ("", "Of a shoe on rigid ground", 0.0, 5.0),
    "friction_across": ("", "Of a shoe on rigid ground, across the track", 1e-3, 5.0),
}


class Feed(NamedTuple):
    setting: int
    tangent: bool


class GroundSettings(Struct):
    values: Array
    in_force: Array  # the values that the vehicle last came to rest with
    feeds: Column[Feed]
    targets: Places  # of the feeds
    outdated: Places  # zeroed when a value changes, so that each shoe meets the soil afresh


@kernel
def feed(settings: GroundSettings) -> None:
    for i in range(len(settings.feeds)):
        setting, tangent = settings.feeds[i]
        value = settings.values[setting]
        number_at(settings.targets.each[i]).value = math.tan(value) if tangent else value


@kernel
def take_up_changes(settings: GroundSettings) -> bool:
    changed = False
    for i in range(len(settings.values)):
        changed |= settings.values[i] != settings.in_force[i]
        settings.in_force[i] = settings.values[i]
    for i in range(len(settings.outdated.each) if changed else 0):
        number_at(settings.outdated.each[i]).value = 0.0
    return changed


def _field(numbers: Floats, fields: tuple[str, ...], name: str) -> Floats:
    return numbers[fields.index(name) :][:1]


def _friction_places(tracks: Sequence[RunningTrack], name: str) -> list[Floats]:
    return [
        _field(views_of(RigidModel.over(held.buffer))["law"], ContactLaw._fields, name)
        for track in tracks
        for module, held in zip(track.built.modules, track.model.modules, strict=True)
        if isinstance(module.model, RigidModel)
    ]


def _patch_flags(tracks: Sequence[RunningTrack]) -> list[Floats]:
    return [
        _field(patch, Patch._fields, name)
        for track in tracks
        for module, held in zip(track.built.modules, track.state.modules, strict=True)
        if isinstance(module.state, SoilState)
        for patch in SoilState.over(held.buffer).patches.array
        for name in ("down", "pressed")
    ]


def _offered(ground: GroundSpec) -> dict[str, float]:
    if ground.soil is None:
        across = {"friction_across": ground.friction_across} if ground.friction_across else {}
        return {"friction": ground.friction, **across}
    soil = ground.soil.compile()._asdict() | {"friction_angle": ground.soil.friction_angle}
    fixed = ("n", "kc") if ground.soil.law == "linear" else ()
    values = {f"soil.{key}": value for key, value in soil.items() if key not in fixed}
    return {name: values[name] for name in _ABOUT if name in values}


class GroundParameters(NamedTuple):
    settings: GroundSettings
    names: list[str]

    def variables(self, settings: GroundSettings) -> list[Variable]:
        """`settings` are the copy that lies in the FMU's root."""
        return [
            Variable(name, Role.PARAMETER, settings.values[i : i + 1], *_ABOUT[name])
            for i, name in enumerate(self.names)
        ]


def parameters_of_links(
    tracks: Sequence[RunningTrack], others: Sequence[Ground] = ()
) -> GroundParameters:
    """`others` are further copies of their ground. A user's own ground module takes none."""
    is_own = any(each.replaces == "ground" for each in tracks[0].spec.modules)
    offered = {} if is_own else _offered(tracks[0].ground_spec)
    grounds = [*(each.ground for each in tracks), *others]
    return _parameters(offered, grounds, partial(_friction_places, tracks), _patch_flags(tracks))


def parameters_of_strings(strings: Strings, spec: GroundSpec, ground: Ground) -> GroundParameters:
    def friction_places(name: str) -> list[Floats]:
        return [_field(views_of(each)["grip"], Grip._fields, name) for each in strings.models]

    cells = (cell for each in strings.states for cell in each.cells.array)
    flags = [_field(cell, Cell._fields, "known") for cell in cells]
    return _parameters(_offered(spec), [ground], friction_places, flags)


def _parameters(
    offered: dict[str, float],
    grounds: list[Ground],
    friction_places: Callable[[str], list[Floats]],
    flags: list[Floats],
) -> GroundParameters:
    feeds, targets = [], []
    for number, name in enumerate(offered):
        if name.startswith("soil."):
            field = name.removeprefix("soil.").removesuffix("_angle")
            places = [
                _field(views_of(each.terrain)["soil"], Soil._fields, field) for each in grounds
            ]
        else:
            places = friction_places(name)
            if "friction_across" not in offered:
                places += friction_places("friction_across")
        feeds += [Feed(number, name.endswith("_angle"))] * len(places)
        targets += places
    values = np.array(list(offered.values()), float)
    settings = GroundSettings(
        values=values,
        in_force=values,
        feeds=feeds,
        targets=places_of(targets),
        outdated=places_of(flags),
    )
    return GroundParameters(settings, list(offered))


# These two are released.
def ground_settings(
    tracks: Sequence[RunningTrack], others: Sequence[Ground] = ()
) -> GroundSettings:
    return parameters_of_links(tracks, others).settings


def ground_variables(settings: GroundSettings, track: RunningTrack) -> list[Variable]:
    return parameters_of_links([track]).variables(settings)
