"""Rollers and idlers against the links' rails and horns (Omar 2014, section 4.3).

A wheel is a few discs and a rail a chain of sections. Where a disc and a rail overlap, they are
pushed apart the shorter way: through the rail's top, or through its inner or outer face. The
depth is the lesser of those two, so the force does not jump as one gives way to the other.
"""

import math
from typing import NamedTuple

from mechanics.contact import APART, ContactLaw, Touch, press
from mechanics.kernel import kernel, stage
from mechanics.struct import Column, Struct, Zeros
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import Vec3, clamp, dot, norm, unrotate
from track_component.geometry import RailSection
from track_component.module import NO_SPRING, ForceModule, Setting, fit_contact, spring_at
from track_component.modules.proximity import next_link_near
from track_component.state import (
    ModuleState,
    Track,
    push_from_wheel,
    recorded,
    velocity_at,
    world_point,
)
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
    stride: float  # m, the most by which neighbouring links' origins can be apart
    wheels: Column[Wheel]
    discs: Column[Disc]
    rails: Column[Rail]  # of one link, its horn included
    sections: Column[RailSection]


class Pair(NamedTuple):
    wheel: int  # among the track's wheels
    link: int
    disc: int
    rail: int


class RollerState(ModuleState):
    near_count: int
    near: Column[Pair]  # the proximity list
    touches: Column[Touch]  # (links, discs, rails), flattened


class Overlap(NamedTuple):
    depth: float  # m; negative while clear
    point: Vec3  # m, in the link's frame
    normal: Vec3  # into the link
    stiffness_factor: float


@kernel
def _nearest_section(model: RollerModel, rail: Rail, center: Vec3) -> RailSection:
    """The rail, cut where its top is nearest to a disc's centre."""
    best, shortest = model.sections[rail.first_section], 1e30
    for index in range(rail.first_section, rail.last_section):
        a, b = model.sections[index], model.sections[index + 1]
        run, rise = b.x - a.x, b.top - a.top
        along = (center.x - a.x) * run + (center.z - a.top) * rise
        share = clamp(along / (run * run + rise * rise), 0.0, 1.0)
        x, top = a.x + share * run, a.top + share * rise
        distance = (center.x - x) ** 2 + (center.z - top) ** 2
        if distance < shortest:
            right, left = a.right + share * (b.right - a.right), a.left + share * (b.left - a.left)
            factor = a.stiffness_factor + share * (b.stiffness_factor - a.stiffness_factor)
            best, shortest = RailSection(x, right, left, top, factor), distance
    return best


@kernel
def _overlap(model: RollerModel, hub: Vec3, axis: Vec3, disc: Disc, rail: Rail) -> Overlap:
    """`hub` and `axis` are the wheel's, in the link's frame."""
    center = hub + axis * disc.y
    cut = _nearest_section(model, rail, center)
    # The rail's two faces, along the axis from the disc's middle.
    right = dot(Vec3(cut.x, cut.right, cut.top) - center, axis)
    left = right + (cut.left - cut.right) * axis.y
    shared = 0.5 * (max(right, -disc.half_width) + min(left, disc.half_width))
    shared = clamp(shared, right, left)
    point = Vec3(cut.x, cut.right + (shared - right) / axis.y, cut.top)
    radial = point - center - axis * shared
    distance = norm(radial)
    outwards, through_top = radial * (1.0 / distance), disc.radius - distance

    side = 1.0 if right + left > 0.0 else -1.0
    sideways = disc.half_width - (right if side > 0.0 else -left)
    through_side = sideways * disc.taper_cosine + through_top * disc.taper_sine
    if through_top <= through_side:
        return Overlap(through_top, point, outwards, cut.stiffness_factor)
    face = Vec3(cut.x, cut.right if side > 0.0 else cut.left, cut.top)
    normal = axis * (side * disc.taper_cosine) + outwards * disc.taper_sine
    return Overlap(through_side, face, normal, cut.stiffness_factor)


@kernel
def _hub_and_axis(track: Track, wheel: int, link: int) -> tuple[Vec3, Vec3]:
    axes = track.links.rotation[link]
    hub = unrotate(axes, track.wheels.position[wheel] - track.links.position[link])
    return hub, unrotate(axes, track.wheels.rotation[wheel].y)


@stage
def _search(track: Track, model: RollerModel, state: RollerState) -> None:
    found, links = 0, len(track.links.position)
    for index in range(len(model.wheels)):
        wheel = model.wheels[index]
        link = next_link_near(track, wheel.body, 0, wheel.reach + track.margin, model.stride)
        while link < links:
            hub, axis = _hub_and_axis(track, wheel.body, link)
            if abs(dot(hub, axis)) > wheel.throw_offset and abs(hub.x) < 0.5 * model.stride:
                track.thrown = recorded(track.thrown, track.time, link, wheel.body)
            for disc in range(wheel.first_disc, wheel.end_disc):
                for rail in range(len(model.rails)):
                    overlap = _overlap(model, hub, axis, model.discs[disc], model.rails[rail])
                    if overlap.depth > -track.margin and found < len(state.near):
                        state.near[found] = Pair(wheel.body, link, disc, rail)
                        found += 1
            reach = wheel.reach + track.margin
            link = next_link_near(track, wheel.body, link + 1, reach, model.stride)
    state.near_count = found


def apply(
    track: Track, terrain: Terrain, ruts: Ruts, model: RollerModel, state: RollerState
) -> None:
    if track.search:
        _search(track, model, state)
    for index in range(state.near_count):
        wheel, link, disc, rail = state.near[index]
        hub, axis = _hub_and_axis(track, wheel, link)
        overlap = _overlap(model, hub, axis, model.discs[disc], model.rails[rail])
        slot = (link * len(model.discs) + disc) * len(model.rails) + rail
        if overlap.depth <= 0.0:
            state.touches[slot] = APART
            continue
        point = world_point(track.links, link, overlap.point)
        velocity = velocity_at(track.links, link, point) - velocity_at(track.wheels, wheel, point)
        contact = press(
            model.law,
            overlap.stiffness_factor,
            overlap.depth,
            overlap.normal,
            unrotate(track.links.rotation[link], velocity),
            state.touches[slot],
            track.step,
        )
        state.touches[slot] = contact.touch
        push_from_wheel(track, state, link, wheel, point, contact)


def build_for(
    setting: Setting, profiles: dict[int, list[Band]], law: ContactLaw
) -> tuple[RollerModel, RollerState]:
    """For the wheels whose numbers are the keys of `profiles`."""
    link = setting.link
    rails = link.rails_and_horn
    sections = [section for rail in rails for section in rail]
    extent = max(math.hypot(each.x, each.top) for each in sections)
    wheels, discs, most_near = [], [], 0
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
        stride=link.stride,
        wheels=wheels,
        discs=discs,
        rails=[Rail(sections.index(rail[0]), sections.index(rail[-1])) for rail in rails],
        sections=sections,
    )
    touches = Zeros(setting.link_count * len(discs) * len(rails))
    return model, RollerState(**setting.report_fields(), near=Zeros(most_near), touches=touches)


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
