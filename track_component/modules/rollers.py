"""Rollers and idlers against the links' rails and horns (Omar 2014, section 4.3).

A wheel is a few discs and a rail a chain of sections. Where a disc and a rail overlap, they are
pushed apart the shorter way: through the rail's top, or through its inner or outer face. The
depth is the lesser of those two, so the force does not jump as one gives way to the other.
"""

import math
from typing import NamedTuple

from mechanics.contact import ContactLaw
from mechanics.kernel import kernel, stage
from mechanics.lanes import WIDTH, Span, where
from mechanics.struct import Column, Struct, Zeros
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import Vec3, clamp, dot, norm, unrotate
from track_component.geometry import RailSection
from track_component.module import NO_SPRING, ForceModule, Setting, fit_contact, spring_at
from track_component.modules.wheel_contacts import (
    Overlap,
    Pair,
    WheelContactState,
    add_pair,
    apply_pushes,
    bear,
    begin_search,
    contact_fields,
    next_link_near,
)
from track_component.state import Track, recorded
from track_component.wheel_profile import throw_offset, wheel_bands
from track_component.wheel_spec import Band


class Disc(NamedTuple):
    y: float  # m, along the wheel's axis
    half_width: float  # m, at the rim
    radius: float  # m
    taper_sine: float
    taper_cosine: float


class Wheel(NamedTuple):
    body: int  # among the track's wheels
    first_disc: int
    end_disc: int
    reach: float  # m, from its axis to the origin of any link that it can touch
    throw_offset: float  # m


class Rail(NamedTuple):
    first_section: int
    last_section: int


class RollerModel(Struct):
    law: ContactLaw
    varies: bool  # a rail has more than its two end sections
    stride: float  # m, the most by which neighbouring links' origins can be apart
    wheels: Column[Wheel]
    discs: Column[Disc]
    rails: Column[Rail]  # of one link, its horn included
    sections: Column[RailSection]


class Stretch(NamedTuple):
    """Three sections in a row: all of a rail that a disc can meet before the next search."""

    rear: RailSection
    middle: RailSection
    front: RailSection


class RollerState(WheelContactState):
    discs: Column[Disc]  # of each pair, like the next
    stretches: Column[Stretch]


@kernel
def _cut(a: RailSection, b: RailSection, center: Vec3) -> tuple[RailSection, float]:
    """The section from `a` to `b` whose top is nearest `center`, and that distance squared."""
    run, rise = b.x - a.x, b.top - a.top
    along = (center.x - a.x) * run + (center.z - a.top) * rise
    share = clamp(along / (run * run + rise * rise), 0.0, 1.0)
    cut = RailSection(
        a.x + share * run,
        a.right + share * (b.right - a.right),
        a.left + share * (b.left - a.left),
        a.top + share * rise,
        a.stiffness_factor + share * (b.stiffness_factor - a.stiffness_factor),
    )
    ahead, above = center.x - cut.x, center.z - cut.top
    return cut, ahead * ahead + above * above


@kernel
def _stretch_near(model: RollerModel, rail: Rail, x: float) -> Stretch:
    middle, sections = rail.first_section + 1, model.sections
    while middle + 1 < rail.last_section and 2 * x > sections[middle].x + sections[middle + 1].x:
        middle += 1
    ahead = middle + 1 if middle < rail.last_section else middle - 1
    return Stretch(sections[middle - 1], sections[middle], sections[ahead])


@kernel
def _overlap(model: RollerModel, hub: Vec3, axis: Vec3, disc: Disc, rail: Stretch) -> Overlap:
    """`hub` and `axis` are the wheel's, in the link's frame."""
    center = hub + axis * disc.y
    cut, distance = _cut(rail.rear, rail.middle, center)
    if model.varies:
        other_cut, other_distance = _cut(rail.middle, rail.front, center)
        cut = where(other_distance < distance, other_cut, cut)
    # The rail's two faces, along the axis from the disc's middle.
    right = dot(Vec3(cut.x, cut.right, cut.top) - center, axis)
    left = right + (cut.left - cut.right) * axis.y
    shared = 0.5 * (max(right, -disc.half_width) + min(left, disc.half_width))
    shared = clamp(shared, right, left)
    point = Vec3(cut.x, cut.right + (shared - right) / axis.y, cut.top)
    radial = point - center - axis * shared
    distance = norm(radial)
    outwards, through_top = radial * (1.0 / distance), disc.radius - distance

    to_left = right + left > 0.0
    sideways = disc.half_width - where(to_left, right, -left)
    through_side = sideways * disc.taper_cosine + through_top * disc.taper_sine
    face = Vec3(cut.x, where(to_left, cut.right, cut.left), cut.top)
    normal = where(to_left, axis, -axis) * disc.taper_cosine + outwards * disc.taper_sine
    return where(
        through_top <= through_side,
        Overlap(through_top, point, outwards, cut.stiffness_factor),
        Overlap(through_side, face, normal, cut.stiffness_factor),
    )


@kernel
def _hub_and_axis(track: Track, wheel: int, link: int) -> tuple[Vec3, Vec3]:
    axes = track.links.rotation[link]
    hub = unrotate(axes, track.wheels.position[wheel] - track.links.position[link])
    return hub, unrotate(axes, track.wheels.rotation[wheel].y)


@kernel
def _list_pairs(
    track: Track, model: RollerModel, state: RollerState, wheel: Wheel, link: int
) -> None:
    hub, axis = _hub_and_axis(track, wheel.body, link)
    if abs(dot(hub, axis)) > wheel.throw_offset and abs(hub.x) < 0.5 * model.stride:
        track.thrown = recorded(track.thrown, track.time, link, wheel.body)
    first_key = (wheel.body * len(track.links.position) + link) * len(model.rails)
    for rail in range(len(model.rails)):
        stretch = _stretch_near(model, model.rails[rail], hub.x)
        clear_by = math.sqrt(_cut(stretch.rear, stretch.middle, hub)[1]) - track.margin
        if model.varies:
            clear_by = min(
                clear_by, math.sqrt(_cut(stretch.middle, stretch.front, hub)[1]) - track.margin
            )
        tilt = abs(axis.x) + abs(axis.z)
        lateral = max(abs(stretch.middle.left), abs(stretch.middle.right)) + abs(hub.y)
        for index in range(wheel.first_disc, wheel.end_disc):
            disc = model.discs[index]
            if clear_by > disc.radius + 2.0 * tilt * lateral:
                continue
            if _overlap(model, hub, axis, disc, stretch).depth > -track.margin:
                key = (first_key + rail) * len(model.discs) + index
                place = add_pair(state, Pair(key, link, wheel.body))
                state.discs[place], state.stretches[place] = disc, stretch


@stage
def _search(track: Track, model: RollerModel, state: RollerState) -> None:
    begin_search(state)
    for index in range(len(model.wheels)):
        wheel = model.wheels[index]
        reach = wheel.reach + track.margin
        link = next_link_near(track, wheel.body, 0, reach, model.stride)
        while link < len(track.links.position):
            _list_pairs(track, model, state, wheel, link)
            link = next_link_near(track, wheel.body, link + 1, reach, model.stride)


def apply(
    track: Track, terrain: Terrain, ruts: Ruts, model: RollerModel, state: RollerState
) -> None:
    if track.search:
        _search(track, model, state)
    for start in range(0, state.count, WIDTH):
        span = Span(start, state.count)
        hub, axis = _hub_and_axis(track, state.pairs[span].wheel, state.pairs[span].link)
        overlap = _overlap(model, hub, axis, state.discs[span], state.stretches[span])
        bear(track, model.law, state, span, overlap)
    apply_pushes(track, state)


def build_for(
    setting: Setting, profiles: dict[int, list[Band]], law: ContactLaw
) -> tuple[RollerModel, RollerState]:
    """For the wheels whose numbers are the keys of `profiles`."""
    link = setting.link
    rails = link.rails_and_horn
    sections = [section for rail in rails for section in rail]
    extent = max(math.hypot(each.x, each.top) for each in sections)
    discs: list[Disc] = []
    wheels, most_near = [], 0
    for body, bands in profiles.items():
        reach = max(band.radius for band in bands) + extent
        first = len(discs)
        wheels.append(Wheel(body, first, first + len(bands), reach, throw_offset(bands, link)))
        discs += [
            Disc(each.y, each.width / 2, each.radius, math.sin(each.taper), math.cos(each.taper))
            for each in bands
        ]
        most_near += math.ceil(2 * math.pi * reach / link.pitch + 2) * len(bands) * len(rails)
    model = RollerModel(
        law=law,
        varies=any(len(rail) > 2 for rail in rails),
        stride=link.stride,
        wheels=wheels,
        discs=discs,
        rails=[Rail(sections.index(rail[0]), sections.index(rail[-1])) for rail in rails],
        sections=sections,
    )
    room = Zeros(most_near)
    return model, RollerState(**contact_fields(setting, most_near), discs=room, stretches=room)


def build(setting: Setting) -> ForceModule:
    link, given = setting.link, setting.track.wheel_contact
    law, stiffness, damping = fit_contact(setting, given, given.friction)
    wheels = dict(enumerate(setting.track.wheels, start=1))
    profiles = {body: wheel_bands(wheel, link) for body, wheel in wheels.items()}
    model, state = build_for(setting, profiles, law)

    # The worst case is a tread on each side, at one end of the rail.
    rail = link.rails[0]
    factor = max(each.stiffness_factor for each in rail)
    x = max((each.x for each in rail), key=abs)
    on_link, on_wheels = NO_SPRING, dict.fromkeys(wheels, NO_SPRING)
    for y in (rail[0].left, -rail[0].left):
        on_link += spring_at(Vec3(x, y, rail[0].top), stiffness * factor, damping * factor)
        for body, wheel in wheels.items():
            wrapped = factor * max(math.pi * wheel.radius / link.pitch, 2.0)
            rim = Vec3(0.0, y, wheel.radius)
            on_wheels[body] += spring_at(rim, stiffness * wrapped, damping * wrapped)
    return ForceModule("rollers", apply, model, state, on_link, on_wheels)
