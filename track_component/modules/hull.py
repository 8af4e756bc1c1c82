"""Boxes on the host's bodies, such as the hull or a blade, against the ground.

They ride with a track because the terrain lives there. On soil a box bears as a linear spring,
and leaves no rut. Where soil moves, the host does the cutting.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.struct import Column, Struct, Zeros
from mechanics.contact import Contact, ContactLaw, Touch
from mechanics.terrain.edges import Box, Dent
from mechanics.terrain.model import Terrain
from mechanics.terrain.reshaping import reshaped_floor
from mechanics.terrain.ruts import Ruts
from mechanics.terrain.surface import Probe, depth_at, is_stale, locate
from mechanics.vectors import Vec3, unrotate
from track_component.module import NO_SPRING, ForceModule, Setting, spring_at
from track_component.modules.box_edges import (
    BoxEdges,
    deepest_dents,
    keep_touch,
    last_touch,
    list_box,
    press_dent,
    room_for_boxes,
)
from track_component.modules.ground import RENEWAL
from track_component.spec import HullSpec
from track_component.state import ModuleState, Track, world_point

_ALONG, _ACROSS = 7, 3  # points on a box's underside
_RIGID_GIVE = 0.02  # of the pitch, at one point under the track's whole load
_RELAXATION = 1e-3  # s: damping over stiffness, on rigid ground
_SOIL_RELAXATION = 0.02  # s


class Hull(NamedTuple):
    body: int  # among the track's wheels
    box: Box
    law: ContactLaw


class Point(NamedTuple):
    hull: int
    place: Vec3  # m, in its body's frame


class HullModel(Struct):
    hulls: Column[Hull]
    points: Column[Point]


class HullState(ModuleState):
    near_count: int
    near: Column[int]  # the proximity list of points
    probes: Column[Probe]  # (points,), like the next
    touches: Column[Touch]
    edges: BoxEdges
    searches: int  # on soil that moves


@kernel
def _dent_at(
    track: Track, terrain: Terrain, model: HullModel, state: HullState, index: int
) -> Dent:
    hull, place = model.points[index]
    body = model.hulls[hull].body
    point = world_point(track.wheels, body, place)
    if is_stale(state.probes[index], point):
        state.probes[index] = locate(terrain.surface, point)
    plane = state.probes[index]
    return Dent(depth_at(plane, point), place, unrotate(track.wheels.rotation[body], plane.normal))


@stage
def _search(track: Track, terrain: Terrain, model: HullModel, state: HullState) -> None:
    """Where there are walls, a point high above the floor may still be about to strike one."""
    state.near_count = state.edges.count = 0
    for index in range(len(model.points)):
        near = _dent_at(track, terrain, model, state, index).depth > -2.0 * track.margin
        probe = state.probes[index]
        if near or (len(terrain.surface.walls.items) and probe.reach_squared < track.margin**2):
            state.near[state.near_count] = index
            state.near_count += 1
    for number in range(len(model.hulls) if len(terrain.edges) else 0):
        hull = model.hulls[number]
        list_box(state.edges, terrain, track.wheels, hull.body, number, hull.box, track.margin)


@kernel
def _bear(track: Track, state: HullState, hull: Hull, dent: Dent, before: Touch) -> Contact:
    contact = press_dent(hull.law, track.wheels, hull.body, dent, before, track.step)
    state.elastic += contact.elastic
    state.damping_loss += contact.damping_loss
    state.friction_loss += contact.friction_loss
    state.wheel_contacts[hull.body] += dent.depth > 0.0
    state.wheel_wear[hull.body] += contact.friction_loss
    return contact


@stage
def _follow_moving_soil(
    track: Track, terrain: Terrain, ruts: Ruts, model: HullModel, state: HullState
) -> None:
    for index in range(state.searches % RENEWAL, len(model.points), RENEWAL):
        hull, place = model.points[index]
        point = world_point(track.wheels, model.hulls[hull].body, place)
        before = max(depth_at(state.probes[index], point), 0.0)
        state.probes[index] = reshaped_floor(terrain.surface, ruts, point)
        now = max(depth_at(state.probes[index], point), 0.0)
        # What the spring gains from the new plane is the soil's work, and comes off its losses.
        state.damping_loss -= 0.5 * model.hulls[hull].law.stiffness * (now**2 - before**2)
    state.searches += 1


def apply(track: Track, terrain: Terrain, ruts: Ruts, model: HullModel, state: HullState) -> None:
    if track.search and ruts.spacing:
        _follow_moving_soil(track, terrain, ruts, model, state)
    if track.search:
        _search(track, terrain, model, state)
    for near in range(state.near_count):
        index = state.near[near]
        hull, dent = (
            model.hulls[model.points[index].hull],
            _dent_at(track, terrain, model, state, index),
        )
        state.touches[index] = _bear(track, state, hull, dent, state.touches[index]).touch
    edges = state.edges
    for index in range(edges.count):
        hull = model.hulls[edges.boxes[index].number]
        for place, dent in enumerate(deepest_dents(edges, terrain, track.wheels, index)):
            contact = _bear(track, state, hull, dent, last_touch(edges, index, place))
            keep_touch(edges, index, place, contact.touch)


def _law(setting: Setting, hull: HullSpec) -> ContactLaw:
    """For one point. On soil, the secant to Bekker's curve under the track's load."""
    load, soil = setting.track.load, setting.ground.soil
    stiffness = load / (_RIGID_GIVE * setting.link.pitch)
    relaxation, friction = _RELAXATION, hull.friction
    if soil:
        given, area = soil.compile(), hull.size[0] * hull.size[1]
        sinkage = (load / area / (given.kc / min(hull.size[:2]) + given.kphi)) ** (1 / given.n)
        sinkage = max(sinkage, load / area / given.elastic_stiffness)
        stiffness = min(stiffness, load / sinkage / (_ALONG * _ACROSS))
        relaxation, friction = _SOIL_RELAXATION, min(friction, given.friction)
    return ContactLaw(False, stiffness, stiffness * relaxation, stiffness, friction, friction, 0.0)


def build(setting: Setting) -> ForceModule:
    hulls, points, on_wheels = list[Hull](), [], {}
    for number, given in enumerate(setting.track.hulls):
        if given.body in (setting.track.digging or ()):
            continue
        body, law = 1 + len(setting.track.wheels) + number, _law(setting, given)
        center, half = Vec3(*given.center), Vec3(*given.size) * 0.5
        low, high = center - half, center + half
        grid = product(
            np.linspace(low.x, high.x, _ALONG).tolist(),
            np.linspace(low.y, high.y, _ACROSS).tolist(),
        )
        under = [Vec3(x, y, low.z) for x, y in grid]
        above = [Vec3(x, y, high.z) for x, y in product((low.x, high.x), (low.y, high.y))]
        points += [Point(len(hulls), place) for place in under + above]
        hulls.append(Hull(body, Box(low, high), law))
        on_wheels[body] = sum(
            (spring_at(each, law.stiffness, law.damping) for each in under), NO_SPRING
        )
    per_point = Zeros(len(points))
    state = HullState(
        **setting.report_fields(),
        near=per_point,
        probes=per_point,
        touches=per_point,
        edges=room_for_boxes(len(hulls)),
    )
    return ForceModule(
        "hull", apply, HullModel(hulls=hulls, points=points), state, on_wheels=on_wheels
    )
