"""Shoes on rigid ground: their corners against its faces, and its edges against their faces."""

from typing import NamedTuple

from mechanics.contact import APART, Contact, ContactLaw, Touch, press
from mechanics.kernel import kernel, stage
from mechanics.lanes import WIDTH, Span, any_lane, in_every_lane, inside, shifted, total, where
from mechanics.struct import Column, Struct, Zeros
from mechanics.terrain.edges import CLEAR, Box, Dent, dents
from mechanics.terrain.grid import cells_near, row_span
from mechanics.terrain.model import Terrain, edge_ends
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import ZERO, Vec3, cross, dot, rotate, unrotate
from track_component.module import NO_SPRING, ForceModule, Setting, fit_contact, spring_at
from track_component.modules.ground import (
    GroundState,
    find_links_near_ground,
    first_slot,
    ground_fields,
    ground_under,
    per_point,
    push_shoes,
)
from track_component.state import Track, account, push_from_ground, velocity_at, world_point

_EDGES_PER_BOX = 6


class RigidModel(Struct):
    law: ContactLaw
    radius: float  # m, of a ball about the link's origin that holds the shoe
    area: float  # m**2, of the shoe, for the pressure that is reported
    corners: Column[Vec3]  # m, in the link's frame
    boxes: Column[Box]


class NearEdge(NamedTuple):
    edge: int
    depth: float  # m, when it was listed


class NearBox(NamedTuple):
    link: int
    box: int
    edge_count: int


class RigidState(GroundState):
    corner_touches: Column[Touch]  # for each corner, like the next
    touching: Column[bool]
    box_count: int
    near_boxes: Column[NearBox]  # the proximity list of boxes that have edges near
    near_edges: Column[NearEdge]  # (that list, _EDGES_PER_BOX), flattened
    edge_touches: Column[Touch]  # (links, boxes, two sides), flattened


@kernel
def _dents_of(track: Track, terrain: Terrain, link: int, box: Box, edge: int) -> tuple[Dent, Dent]:
    start, end = edge_ends(terrain, edge)
    axes, origin = track.links.rotation[link], track.links.position[link]
    return dents(box, unrotate(axes, start - origin), unrotate(axes, end - origin))


@kernel
def _keep_deepest(state: RigidState, first: int, count: int, new: NearEdge) -> int:
    """Put an edge in a box's list, in place of the farthest if it is full. Returns its length."""
    farthest = first
    for place in range(first, first + count):
        if state.near_edges[place].edge == new.edge:
            return count
        if state.near_edges[place].depth < state.near_edges[farthest].depth:
            farthest = place
    if count < _EDGES_PER_BOX:
        state.near_edges[first + count] = new
        return count + 1
    if new.depth > state.near_edges[farthest].depth:
        state.near_edges[farthest] = new
    return count


@stage
def _search_edges(track: Track, terrain: Terrain, model: RigidModel, state: RigidState) -> None:
    found, grid = 0, terrain.edge_grid
    margin = Vec3(track.margin, track.margin, track.margin)
    for link in range(len(state.near)):
        if not state.near[link]:
            continue
        cells = cells_near(grid, track.links.position[link], model.radius + track.margin)
        for box in range(len(model.boxes)):
            grown, count = Box(model.boxes[box].low - margin, model.boxes[box].high + margin), 0
            for row in range(cells.first_row, cells.last_row + 1):
                begin, end = row_span(grid, cells, row)
                for entry in range(begin, end):
                    edge = grid.items[entry]
                    one, other = _dents_of(track, terrain, link, grown, edge)
                    near = NearEdge(edge, max(one.depth, other.depth))
                    if near.depth > 0.0:
                        count = _keep_deepest(state, found * _EDGES_PER_BOX, count, near)
            if count:
                state.near_boxes[found] = NearBox(link, box, count)
                found += 1
    state.box_count = found


@kernel
def _bear(
    track: Track, model: RigidModel, state: RigidState, link: int, dent: Dent, before: Touch
) -> Contact:
    axes = track.links.rotation[link]
    point = world_point(track.links, link, dent.point)
    velocity = unrotate(axes, velocity_at(track.links, link, point))
    contact = press(model.law, 1.0, dent.depth, dent.normal, velocity, before, track.step)
    push_from_ground(track, link, point, rotate(axes, contact.force))
    account(state, link, contact)
    track.pressure[link] += dot(contact.force, dent.normal) / model.area
    return contact


@stage
def _press_edges(track: Track, terrain: Terrain, model: RigidModel, state: RigidState) -> None:
    """The deepest dent on each side of a box bears, however finely the edge is divided."""
    for index in range(state.box_count):
        link, box, count = state.near_boxes[index]
        left, right = CLEAR, CLEAR
        for place in range(index * _EDGES_PER_BOX, index * _EDGES_PER_BOX + count):
            edge = state.near_edges[place].edge
            for dent in _dents_of(track, terrain, link, model.boxes[box], edge):
                if dent.point.y > 0.0 and dent.depth > left.depth:
                    left = dent
                elif dent.point.y <= 0.0 and dent.depth > right.depth:
                    right = dent
        slot = 2 * (link * len(model.boxes) + box)
        for dent in (left, right):
            touch = APART
            if dent.depth > 0.0:
                touch = _bear(track, model, state, link, dent, state.edge_touches[slot]).touch
            state.edge_touches[slot] = touch
            slot += 1


@kernel
def _press_corners(
    track: Track, terrain: Terrain, model: RigidModel, state: RigidState, span: Span
) -> None:
    axes = track.links.rotation[span]
    velocity, spin = (
        unrotate(axes, track.links.velocity[span]),
        unrotate(axes, track.links.spin[span]),
    )
    force = moment = in_every_lane(ZERO)
    damped = rubbed = in_every_lane(0.0)
    for index in range(len(model.corners)):
        corner, slots = model.corners[index], shifted(span, first_slot(track, index))
        depth, normal = ground_under(track, terrain, state, span, index, corner)
        if not any_lane((depth > 0.0) | (state.touching[slots] & inside(span))):
            continue
        motion, before = velocity + cross(spin, corner), state.corner_touches[slots]
        contact = press(model.law, 1.0, max(depth, 0.0), normal, motion, before, track.step)
        state.corner_touches[slots], state.touching[slots] = contact.touch, depth > 0.0
        force += contact.force
        moment += cross(corner, contact.force)
        damped += contact.damping_loss
        rubbed += contact.friction_loss
        if track.report:
            state.elastic += total(span, contact.elastic)
            state.link_contacts[span] += where(depth > 0.0, 1.0, 0.0)
            track.pressure[span] += dot(contact.force, normal) / model.area
    push_shoes(track, span, force, moment)
    state.damping_loss += total(span, damped)
    state.friction_loss += total(span, rubbed)
    state.link_wear[span] += rubbed


def apply(track: Track, terrain: Terrain, ruts: Ruts, model: RigidModel, state: RigidState) -> None:
    if track.search:
        find_links_near_ground(track, terrain, state, model.radius)
        if len(terrain.edges):
            _search_edges(track, terrain, model, state)
    for start in range(0, len(state.near), WIDTH):
        span = Span(start, len(state.near))
        if any_lane(state.near[span]):
            _press_corners(track, terrain, model, state, span)
    if state.box_count:
        _press_edges(track, terrain, model, state)


def _corners(box: Box, thin: bool) -> list[Vec3]:
    ends = [(box.low.x + box.high.x) / 2] if thin else [box.low.x, box.high.x]
    return [Vec3(x, y, box.low.z) for x in ends for y in (box.low.y, box.high.y)]


def build(setting: Setting) -> ForceModule:
    link, ground, links = setting.link, setting.ground, setting.link_count
    law, stiffness, damping = fit_contact(
        setting, setting.track.ground_contact, ground.friction, ground.friction_across
    )
    boxes = link.shoe_boxes
    corners = [corner for box in boxes for corner in _corners(box, box in link.grousers)]
    size = link.plate.high - link.plate.low
    model = RigidModel(
        law=law, radius=link.shoe_radius, area=size.x * size.y, corners=corners, boxes=boxes
    )
    state = RigidState(
        **ground_fields(setting, len(corners)),
        corner_touches=per_point(setting, len(corners)),
        touching=per_point(setting, len(corners)),
        near_boxes=Zeros(links * len(boxes)),
        near_edges=Zeros(links * len(boxes) * _EDGES_PER_BOX),
        edge_touches=Zeros(links * len(boxes) * 2),
    )
    # No more than four corners bear hard at once, and the plate's have the longest arms.
    on_link = NO_SPRING
    for corner in _corners(link.plate, thin=False):
        on_link += spring_at(corner._replace(z=link.middle.z - link.shoe_depth), stiffness, damping)
    return ForceModule("ground", apply, model, state, on_link)
