"""The ground's force on a sliding box: at points where it is rigid, and by patches on soil."""

import math
from typing import NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.contact import APART, Contact, ContactLaw, Touch, press
from mechanics.ground.box_edges import deepest_dents, keep_touch, last_touch, list_box, press_dent
from mechanics.ground.ground import Ground
from mechanics.ground.patch import (
    CLEAR_OF_SOIL,
    compaction,
    followed,
    outline_of,
    pressure_on,
    shear_strength,
    sheared,
    soil_under,
    with_rates,
)
from mechanics.ground.query import plane_clear_of_walls, renewed
from mechanics.ground.soles import Sole, SoleState
from mechanics.moving import Moving, force_at, point_of, velocity_of
from mechanics.spatial import NULL, Spatial, add
from mechanics.terrain.model import has_soil
from mechanics.terrain.soil import UNSHEARED, Shear, Soil
from mechanics.terrain.surface import depth_at
from mechanics.vectors import Vec3, clamp, cross, dot, norm, rotate, unrotate

_MARGIN = 0.01  # of the farthest corner's arm: convex edges this near a box are listed


class Borne(NamedTuple):
    """What the ground does to a box in one step."""

    wrench: Spatial  # in world axes, about the body's origin
    elastic: float  # J, stored now
    damping_loss: float  # J, with the pressing of soil
    friction_loss: float  # J
    contacts: int
    sinkage: float  # m, the mean over the underside


@kernel
def _with(so_far: Borne, body: Moving, point: Vec3, contact: Contact, depth: float) -> Borne:
    """`contact.force` is in world axes."""
    return Borne(
        add(so_far.wrench, force_at(body, point, contact.force)),
        so_far.elastic + contact.elastic,
        so_far.damping_loss + contact.damping_loss,
        so_far.friction_loss + contact.friction_loss,
        so_far.contacts + (depth > 0.0),
        so_far.sinkage,
    )


@kernel
def _in_world(body: Moving, contact: Contact) -> Contact:
    force, touch, elastic, damping_loss, friction_loss = contact
    return Contact(rotate(body.axes, force), touch, elastic, damping_loss, friction_loss)


@stage
def _press_keel(
    law: ContactLaw, depth: float, normal: Vec3, velocity: Vec3, last: Touch, dt: float
) -> Contact:
    """It slides along while it holds across, so each way has a friction of its own.

    One friction for both would point against the sliding, and could never steer.
    """
    aside = Vec3(0.0, 1.0, 0.0) - normal * normal.y
    aside = aside * (1.0 / math.sqrt(dot(aside, aside) + 1e-12))
    speed, shear = dot(velocity, aside), dot(last.stretch, aside)
    held = dot(last.friction, aside)
    before = Touch(last.stretch - aside * shear, last.friction - aside * held, last.damping)
    along = press(law, 1.0, depth, normal, velocity - aside * speed, before, dt)
    most, rate = law.friction_across * dot(along.force, normal), law.shear_stiffness
    stretch = clamp(shear + speed * dt, -most / rate, most / rate)
    force = clamp(-rate * stretch - law.damping * speed, -most, most)
    stored, touch = 0.5 * rate * stretch**2, along.touch
    return Contact(
        along.force + aside * force,
        Touch(touch.stretch + aside * stretch, touch.friction + aside * force, touch.damping),
        along.elastic + stored,
        along.damping_loss,
        along.friction_loss + 0.5 * (rate * shear**2 - dt * (force + held) * speed) - stored,
    )


@stage
def _on_rigid_faces(ground: Ground, sole: Sole, state: SoleState, body: Moving, dt: float) -> Borne:
    borne = Borne(NULL, 0.0, 0.0, 0.0, 0, 0.0)
    for index in range(len(sole.tiles)):
        point, before = point_of(body, sole.tiles[index].point), state.touches[index]
        state.planes[index] = plane = renewed(ground, state.planes[index], point)
        depth = max(depth_at(plane, point), 0.0)
        if depth == 0.0 and before == APART:
            continue
        normal = unrotate(body.axes, plane.normal)
        velocity = unrotate(body.axes, velocity_of(body, point))
        if sole.has_keel:
            contact = _press_keel(sole.law, depth, normal, velocity, before, dt)
        else:
            contact = press(sole.law, 1.0, depth, normal, velocity, before, dt)
        state.touches[index] = contact.touch
        borne = _with(borne, body, point, _in_world(body, contact), depth)
    return borne


@stage
def _on_convex_edges(
    ground: Ground, sole: Sole, state: SoleState, body: Moving, dt: float, borne: Borne
) -> Borne:
    edges, box = state.edges, sole.box
    arm = norm((box.low + box.high) * 0.5) + 0.5 * norm(box.high - box.low)
    state.leeway -= (norm(body.velocity) + norm(body.spin) * arm) * dt
    if state.leeway <= 0.0:
        edges.count, state.leeway = 0, _MARGIN * arm
        list_box(edges, ground.terrain, body, 0, 0, box, state.leeway)
    for index in range(edges.count):
        for place, dent in enumerate(deepest_dents(edges, ground.terrain, body, index)):
            contact = press_dent(sole.law, body, dent, last_touch(edges, index, place), dt)
            keep_touch(edges, index, place, contact.touch)
            point = point_of(body, dent.point)
            borne = _with(borne, body, point, _in_world(body, contact), dent.depth)
    return borne


@kernel
def _pressed_ahead(sole: Sole, state: SoleState, index: int, along: int, across: int) -> float:
    """m, by any rut, or by the neighbouring tile so many rows and columns on."""
    row, column = index // sole.across + along, index % sole.across + across
    inside = index < sole.along * sole.across and 0 <= row < sole.along
    inside &= 0 <= column < sole.across
    by_neighbour = state.furrows[row * sole.across + column].deepest if inside else 0.0
    return max(state.furrows[index].rut, by_neighbour)


@stage
def _drag(
    sole: Sole,
    state: SoleState,
    index: int,
    soil: Soil,
    load: float,
    depth: float,
    sliding: Vec3,
    dt: float,
) -> Vec3:
    """N, along a tile and across it: its friction, and the pressing of the soil that it meets."""
    tile, law, before, size = sole.tiles[index], sole.law, state.shears[index], _plate_width(sole)
    x, y, _ = Vec3(before.x, before.y, 0.0) + sliding * (dt / soil.shear_modulus)
    ahead = _pressed_ahead(sole, state, index, 1 if x > 0.0 else -1, 0)
    beside = _pressed_ahead(sole, state, index, 0, 1 if y > 0.0 else -1)
    front = tile.width * compaction(soil, size, ahead, depth) if load > 0.0 else 0.0
    flank = tile.length * compaction(soil, size, beside, depth) if load > 0.0 else 0.0
    strength = shear_strength(soil, tile.length * tile.width, load)
    along, across = min(law.friction * load, strength), min(law.friction_across * load, strength)
    if not sole.has_keel:
        along += (front * abs(x) + flank * abs(y)) / (math.hypot(x, y) + 1e-300)
        state.shears[index], force = _sheared_on(law, soil, before, along, sliding, dt)
        return force
    onwards, back = _sheared_on(
        law,
        soil,
        Shear(before.x, 0.0, before.reached),
        along + front,
        Vec3(sliding.x, 0.0, 0.0),
        dt,
    )
    sideways, held = _sheared_on(
        law,
        soil,
        Shear(0.0, before.y, before.reached),
        across + flank,
        Vec3(0.0, sliding.y, 0.0),
        dt,
    )
    state.shears[index] = Shear(onwards.x, sideways.y, min(onwards.reached, sideways.reached))
    return back + held


@kernel
def _sheared_on(
    law: ContactLaw, soil: Soil, before: Shear, strength: float, sliding: Vec3, dt: float
) -> tuple[Shear, Vec3]:
    """No stiffer than `law`."""
    modulus = max(soil.shear_modulus, strength / law.shear_stiffness)
    lead = law.damping / (law.stiffness * dt)
    return sheared(before, strength, strength > 0.0, sliding * (dt / modulus), lead, False)


@kernel
def _plate_width(sole: Sole) -> float:
    """m, Bekker's b."""
    size = sole.box.high - sole.box.low
    return min(size.x, size.y)


@kernel
def _tangent(body: Moving, normal: Vec3) -> Vec3:
    """In the ground's plane, along the body's x; or along its z, if it stands on its end."""
    along = body.axes.x if abs(dot(body.axes.x, normal)) < 0.99 else body.axes.z
    along -= normal * dot(along, normal)
    return along * (1.0 / norm(along))


@stage
def bear_on_soil(
    ground: Ground, sole: Sole, state: SoleState, body: Moving, dt: float, settling: bool
) -> Borne:
    borne, law, sunk = Borne(NULL, 0.0, 0.0, 0.0, 0, 0.0), sole.law, 0.0
    for index in range(len(sole.tiles)):
        tile = sole.tiles[index]
        point, area = point_of(body, tile.point), tile.length * tile.width
        state.planes[index] = plane = renewed(ground, state.planes[index], point)
        if sole.digs and depth_at(plane, point) > 0.0:
            plane = plane_clear_of_walls(ground, point, sole.parts_spoil)
        depth = depth_at(plane, point)
        if depth <= 0.0:
            state.furrows[index], state.shears[index] = CLEAR_OF_SOIL, UNSHEARED
            continue
        normal, velocity = plane.normal, velocity_of(body, point)
        along, sinking = _tangent(body, normal), -dot(velocity, normal)
        across = cross(normal, along)
        outline = outline_of(point_of(body, tile.middle), across, tile.length, tile.width)
        furrow = state.furrows[index]
        furrow = followed(ground.layers, furrow, outline, depth, velocity * dt, settling)
        state.furrows[index] = furrow

        soil = soil_under(ground, point, _plate_width(sole))
        stiffness = min(soil.elastic_stiffness, law.stiffness / area)
        soil = with_rates(soil, stiffness, min(soil.damping, law.damping / area))
        load = area * pressure_on(soil, _plate_width(sole), depth, sinking, furrow.deepest)
        spring = pressure_on(soil, _plate_width(sole), depth, 0.0, furrow.deepest)
        sliding = Vec3(dot(velocity, along), dot(velocity, across), 0.0)
        drag = _drag(sole, state, index, soil, load, depth, sliding, dt)
        force = normal * load + along * drag.x + across * drag.y
        losses = load * sinking * dt, -dot(drag, sliding) * dt
        contact = Contact(force, APART, 0.5 * area * spring**2 / stiffness, *losses)
        borne = _with(borne, body, point, contact, load)
        sunk += depth if index < sole.along * sole.across else 0.0
    # What the normal force has done and the elastic branch does not hold is lost.
    wrench, elastic, work, friction_loss, contacts, _ = borne
    lost, state.stored = work - (elastic - state.stored), elastic
    return Borne(wrench, elastic, lost, friction_loss, contacts, sunk / (sole.along * sole.across))


@kernel
def bear_on_ground(
    ground: Ground, sole: Sole, state: SoleState, body: Moving, dt: float, settling: bool
) -> Borne:
    """Over a step `dt`, at whose middle the `body` is taken."""
    if has_soil(ground.terrain):
        return bear_on_soil(ground, sole, state, body, dt, settling)
    borne = _on_rigid_faces(ground, sole, state, body, dt)
    if len(ground.terrain.edges) and not sole.has_keel:
        return _on_convex_edges(ground, sole, state, body, dt, borne)
    return borne
