"""The sprocket's teeth against the links' bushings or drive cylinders (Omar 2014, section 4.2).

Each cylinder is tested against the nearest flank that faces each way, so it can bear on both.
"""

import math
from typing import NamedTuple

from mechanics.contact import APART, ContactLaw, Touch, press
from mechanics.kernel import kernel, stage
from mechanics.struct import Column, Struct, Zeros
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import Mat3, Vec3, norm, rotate, unrotate
from track_component.geometry import pitch_radius
from track_component.module import NO_SPRING, ForceModule, Setting, fit_contact, spring_at
from track_component.modules import rollers
from track_component.modules.proximity import next_link_near
from track_component.state import (
    ModuleState,
    Track,
    push_from_wheel,
    recorded,
    velocity_at,
    world_point,
)
from track_component.tooth_profile import Flank, away_from_flank, gap_flanks, tip_radius
from track_component.wheel_profile import gear_bands

SPROCKET = 0  # among the track's wheels


class SprocketModel(Struct):
    law: ContactLaw
    teeth: int
    gaps_per_link: int
    reach: float  # m, from the axis to the origin of any link that can touch
    stride: float  # m, the most by which neighbouring links' origins can be apart
    seat: Vec3  # m, in the link's frame: the point that sits in the middle of a gap
    seated: float  # m: a link whose seat is this near the axis is in mesh
    cylinder_radius: float  # m
    cylinders: Column[Vec3]  # m, in the link's frame
    gears: Column[float]  # m, along the sprocket's axis
    flanks: list[Flank]  # on a gap's +x side, and mirrored on its -x side


class Candidate(NamedTuple):
    link: int
    cylinder: int
    flank: int
    sine: float  # of the gap's angle
    cosine: float


class SprocketState(ModuleState):
    near_count: int
    near: Column[Candidate]  # the proximity list
    touches: Column[Touch]  # (links, cylinders, flanks, gears), flattened
    meshed: bool
    meshed_link: int  # the last link seen to be seated, and its gap
    meshed_gap: int


@kernel
def _flank_axes(candidate: Candidate) -> Mat3:
    """The axes in which a flank is drawn, seen from the sprocket."""
    mirror = 1.0 - 2.0 * candidate.flank
    along = Vec3(candidate.cosine, 0.0, -candidate.sine) * mirror
    return Mat3(along, Vec3(0.0, 1.0, 0.0), Vec3(candidate.sine, 0.0, candidate.cosine))


@kernel
def _away_from_tooth(model: SprocketModel, candidate: Candidate, center: Vec3) -> Vec3:
    """The shortest vector from the flank to a cylinder's centre, in the sprocket's frame."""
    axes = _flank_axes(candidate)
    drawn = unrotate(axes, Vec3(center.x, 0.0, center.z))
    return rotate(axes, away_from_flank(model.flanks[candidate.flank], drawn))


@kernel
def _on_sprocket(track: Track, link: int, local: Vec3) -> Vec3:
    offset = world_point(track.links, link, local) - track.wheels.position[SPROCKET]
    return unrotate(track.wheels.rotation[SPROCKET], offset)


@kernel
def _gaps_round(model: SprocketModel, point: Vec3) -> float:
    return math.atan2(point.x, point.z) * model.teeth / (2.0 * math.pi)


@kernel
def _watch_mesh(
    track: Track, model: SprocketModel, state: SprocketState, link: int, gap: int
) -> None:
    """Each link sits a fixed number of gaps from the one before, unless a tooth was skipped."""
    count = len(track.links.position)
    further = (link - state.meshed_link + count // 2) % count - count // 2
    if state.meshed and (gap + further * model.gaps_per_link - state.meshed_gap) % model.teeth:
        track.skipped = recorded(track.skipped, track.time, link, SPROCKET)
    state.meshed, state.meshed_link, state.meshed_gap = True, link, gap


@stage
def _search(track: Track, model: SprocketModel, state: SprocketState) -> None:
    found, reach = 0, model.reach + track.margin
    deepest, deepest_link, deepest_gap = model.seated, -1, 0
    link = next_link_near(track, SPROCKET, 0, reach, model.stride)
    while link < len(track.links.position):
        for cylinder in range(len(model.cylinders)):
            center = _on_sprocket(track, link, model.cylinders[cylinder])
            gaps = _gaps_round(model, center)
            for flank in range(2):
                angle = math.floor(gaps + 0.25 + 0.5 * flank) * 2.0 * math.pi / model.teeth
                candidate = Candidate(link, cylinder, flank, math.sin(angle), math.cos(angle))
                clear = norm(_away_from_tooth(model, candidate, center)) - model.cylinder_radius
                if clear < track.margin and found < len(state.near):
                    state.near[found] = candidate
                    found += 1
        seat = _on_sprocket(track, link, model.seat)
        if math.hypot(seat.x, seat.z) < deepest:
            deepest, deepest_link = math.hypot(seat.x, seat.z), link
            deepest_gap = math.floor(_gaps_round(model, seat) + 0.5)
        link = next_link_near(track, SPROCKET, link + 1, reach, model.stride)
    state.near_count = found
    if deepest_link >= 0:
        _watch_mesh(track, model, state, deepest_link, deepest_gap)


def apply(
    track: Track, terrain: Terrain, ruts: Ruts, model: SprocketModel, state: SprocketState
) -> None:
    if track.search:
        _search(track, model, state)
    links, wheels = track.links, track.wheels
    axes = wheels.rotation[SPROCKET]
    for index in range(state.near_count):
        candidate = state.near[index]
        link = candidate.link
        middle = _on_sprocket(track, link, model.cylinders[candidate.cylinder])
        along = unrotate(axes, links.rotation[link].y)
        first = (link * len(model.cylinders) + candidate.cylinder) * 2 + candidate.flank
        for gear in range(len(model.gears)):
            center = middle + along * ((model.gears[gear] - middle.y) / along.y)
            away = _away_from_tooth(model, candidate, center)
            distance, slot = norm(away), first * len(model.gears) + gear
            if distance >= model.cylinder_radius:
                state.touches[slot] = APART
                continue
            point = world_point(wheels, SPROCKET, center - away)
            velocity = velocity_at(links, link, point) - velocity_at(wheels, SPROCKET, point)
            contact = press(
                model.law,
                1.0,
                model.cylinder_radius - distance,
                unrotate(links.rotation[link], rotate(axes, away * (1.0 / distance))),
                unrotate(links.rotation[link], velocity),
                state.touches[slot],
                track.step,
            )
            state.touches[slot] = contact.touch
            push_from_wheel(track, state, link, SPROCKET, point, contact)


def build(setting: Setting) -> list[ForceModule]:
    """The teeth, and their sides, which meet the rails as a flange does."""
    link, sprocket, given = setting.link, setting.track.sprocket, setting.track.sprocket_contact
    law, stiffness, damping = fit_contact(setting, given, given.friction)
    flanks = gap_flanks(sprocket, link)
    tip = tip_radius(flanks)
    bands = gear_bands(sprocket, link, tip)
    reach = tip + link.drive_radius + max(map(norm, link.drive_cylinders))
    model = SprocketModel(
        law=law,
        teeth=sprocket.teeth,
        gaps_per_link=sprocket.gaps_per_link,
        reach=reach,
        stride=link.stride,
        seat=link.seat,
        seated=tip + link.drive_radius / 2,
        cylinder_radius=link.drive_radius,
        cylinders=link.drive_cylinders,
        gears=[band.y for band in bands],
        flanks=flanks,
    )
    per_link = 2 * len(link.drive_cylinders)
    state = SprocketState(
        **setting.report_fields(),
        near=Zeros(per_link * math.ceil(2 * math.pi * reach / link.pitch + 2)),
        touches=Zeros(setting.link_count * per_link * len(bands)),
    )

    links_per_turn = sprocket.teeth / sprocket.gaps_per_link
    rim = pitch_radius(link.pitch, links_per_turn)
    on_link, on_wheel = NO_SPRING, NO_SPRING
    stiffest, most_damped = max(stiffness), max(damping)
    both = 2 / len(link.drive_cylinders)  # a link has at most two contacts with a gear
    for band in bands:
        for cylinder in link.drive_cylinders:
            on_link += spring_at(cylinder._replace(y=band.y), both * stiffest, both * most_damped)
            wrapped = links_per_turn / 2
            on_wheel += spring_at(Vec3(0.0, band.y, rim), wrapped * stiffest, wrapped * most_damped)
    return [
        ForceModule("sprocket", apply, model, state, on_link, {SPROCKET: on_wheel}),
        ForceModule("sprocket", rollers.apply, *rollers.build_for(setting, {SPROCKET: bands}, law)),
    ]
