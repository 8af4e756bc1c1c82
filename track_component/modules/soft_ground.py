"""Shoes on soil: four areas a shoe (Omar 2014, section 5), and the tip of each grouser.

Pressure acts along the shoe's normal and shear in its plane, so a sloping shoe at the front meets
Bekker's compaction resistance. An area carries its own patch of soil while it is down, and meets
the ground's memory only as it lands, slides or lifts. See docs/ground.md.
"""

from typing import NamedTuple

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.lanes import (
    WIDTH,
    Span,
    any_lane,
    holds_in,
    in_every_lane,
    inside,
    shifted,
    total,
    where,
    whole,
)
from mechanics.compiled.struct import Column, Struct
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers, stamp
from mechanics.ground.patch import outline_of, rut_under, shear_strength, sheared, soil_under
from mechanics.terrain.soil import (
    UNSHEARED,
    Shear,
    Soil,
    bearing_growth,
    bearing_pressure,
    compacted_pressure,
    passive_pressure,
)
from mechanics.terrain.surface import depth_at
from mechanics.vectors import ZERO, Vec3, clamp, cross, dot, norm, unrotate
from track_component.modules.ground import (
    GroundState,
    find_links_near_ground,
    first_slot,
    ground_under,
    push_shoes,
)
from track_component.state import Track, world_point

SHEAR_RELAXATION = 2e-3  # s: damps the shear spring, and adds nothing in steady slip
_VISCOUS_ONSET = 0.05  # m/s, the scale of speed in Omar's eq. 55
_FLAT = 0.995  # the cosine of the tilt within which a shoe has finished sinking
_OVERLAP = 1.3  # a mark over its area's length, to close the gaps between shoes
_SMALL_GROWTH = 0.03  # of the sinkage, up to which Bekker's curve is followed by its series


class Area(NamedTuple):
    center: Vec3  # m, in the link's frame
    length: float  # m
    width: float  # m
    bearing_area: float  # m**2
    plate_width: float  # m, Bekker's b
    cohesive_area: float  # m**2, once it is fully in
    grouser_height: float  # m; 0 on the plate


class SoilModel(Struct):
    linear: bool  # Omar's law: no memory, and tanh for shear
    viscous: bool  # some soil has shear damping
    radius: float  # m, of a ball about the link's origin that holds the shoe
    shoe_area: float  # m**2
    friction_factor: float  # for the shear on the grousers' sides
    areas: Column[Area]


class Patch(NamedTuple):
    """The soil under one area."""

    down: bool  # below the untouched surface
    pressed: bool  # it has borne load since then
    place: Vec3  # m, world: where it last met the ground's memory
    last_load: Vec3  # m, world: where it last bore load
    rut: float  # m, the depth found on landing
    deepest: float  # m
    bearing: float  # Pa, at `deepest`
    on_ramp: bool  # it has sloped down into the soil ever since it landed


class SoilState(GroundState):
    patches: Column[Patch]  # for each area, like the next two
    soils: Column[Soil]
    shears: Column[Shear]


_LIFTED = Patch(False, False, ZERO, ZERO, 0.0, 0.0, 0.0, False)


@stage
def _meet_ground(
    track: Track,
    ground: Ground,
    model: SoilModel,
    state: SoilState,
    link: int,
    index: int,
    down: bool,
) -> None:
    """As an area lands, slides or lifts: leave its rut, and take up the soil where it now is."""
    area, slot = model.areas[index], first_slot(track, index) + link
    patch, axes = state.patches[slot], track.links.rotation[link]
    if patch.pressed and area.grouser_height == 0.0 and not (model.linear or track.settling):
        middle, along, across = outline_of(
            patch.last_load, axes.y, _OVERLAP * area.length, area.width
        )
        stamp(ground.layers, middle, along, across, patch.deepest)
    if not down:
        state.patches[slot], state.shears[slot] = _LIFTED, UNSHEARED
        return
    point, aside = world_point(track.links, link, area.center), axes.y * (area.width / 3.0)
    found = rut_under(ground.layers, point, aside)
    rut = patch.rut if patch.pressed else found
    deepest = max(patch.deepest, found) if patch.pressed else rut
    state.soils[slot] = soil_under(ground, point, area.plate_width)
    bearing = bearing_pressure(state.soils[slot], area.plate_width, deepest)
    state.patches[slot] = Patch(
        True,
        patch.pressed,
        point,
        patch.last_load,
        rut,
        deepest,
        bearing,
        patch.on_ramp or not patch.down,
    )


@stage
def _press_anew(track: Track, model: SoilModel, state: SoilState, link: int, index: int) -> None:
    """Put an area on Bekker's curve, at its present depth."""
    area, slot = model.areas[index], first_slot(track, index) + link
    depth = depth_at(state.probes[slot], world_point(track.links, link, area.center))
    down, pressed, place, last_load, rut, _, _, on_ramp = state.patches[slot]
    bearing = bearing_pressure(state.soils[slot], area.plate_width, max(depth, 0.0))
    state.patches[slot] = Patch(down, pressed, place, last_load, rut, depth, bearing, on_ramp)


@kernel
def _renew_patches(
    track: Track,
    ground: Ground,
    model: SoilModel,
    state: SoilState,
    span: Span,
    index: int,
    depth: float,
    up: Vec3,
) -> None:
    """What happens too seldom to be worth doing in every lane."""
    slots = shifted(span, first_slot(track, index))
    patch, down = state.patches[slots], (depth > 0.0) & (up.z > 0.0)
    moved = world_point(track.links, span, model.areas[index].center) - patch.place
    # An area that is still sinking must not press the soil for the one behind it.
    slid = (dot(moved, moved) > (0.5 * ground.layers.cell) ** 2) & (
        (up.z > _FLAT) | (patch.pressed ^ True)
    )
    changed = ((down ^ patch.down) | (down & slid)) & inside(span)
    if any_lane(changed):
        for lane in range(WIDTH):
            if holds_in(changed, lane):
                _meet_ground(
                    track,
                    ground,
                    model,
                    state,
                    span.start + lane,
                    index,
                    holds_in(down, lane),
                )
    leapt = down & ((depth > state.patches[slots].deepest * (1.0 + _SMALL_GROWTH)) | track.settling)
    if any_lane(leapt) and not model.linear:
        for lane in range(WIDTH):
            if holds_in(leapt, lane):
                _press_anew(track, model, state, span.start + lane, index)


@kernel
def _pressure(
    model: SoilModel,
    state: SoilState,
    slots: Span,
    point: Vec3,
    depth: float,
    rate: float,
    up: Vec3,
    slid: float,
) -> float:
    """`slid` is how far it has sunk in this step by sliding in its own plane.

    On a ramp, that soil has been pressed by the shoes before it, and the ruts are too coarse to
    say so. So only motion along its normal loads it, and a ramp that draws back bears nothing.
    """
    patch, soil = state.patches[slots], state.soils[slots]
    if model.linear:
        return where(patch.down, compacted_pressure(soil, depth, rate, depth, 1e30), 0.0)
    on_ramp = patch.on_ramp & (up.z < _FLAT)
    followed = min(patch.deepest + slid, depth + _SMALL_GROWTH * patch.deepest)
    deepest = max(depth, where(on_ramp & patch.pressed, followed, 0.0))
    deeper = patch.down & (deepest > patch.deepest)
    deepest = where(deeper, deepest, patch.deepest)
    growth = where(deeper, deepest / patch.deepest - 1.0, 0.0)
    bearing = patch.bearing * bearing_growth(soil, growth)
    pressure = where(patch.down, compacted_pressure(soil, depth, rate, deepest, bearing), 0.0)
    loaded = pressure > 0.0
    last_load = where(loaded, point, patch.last_load)
    state.patches[whole(slots)] = Patch(
        patch.down,
        patch.pressed | loaded,
        patch.place,
        last_load,
        patch.rut,
        deepest,
        bearing,
        on_ramp,
    )
    return pressure


@kernel
def _viscous_drag(soil: Soil, area: Area, velocity: Vec3) -> Vec3:
    """Omar 2014, eq. 55, with its exponential as a series, to within 1 % of the force."""
    sliding = Vec3(velocity.x, velocity.y, 0.0)
    ratio = norm(sliding) / _VISCOUS_ONSET
    growth = 1.0 + ratio * (1.0 + ratio * (0.5 + ratio * (1.0 / 6.0 + ratio * (1.0 / 16.0))))
    return sliding * (-soil.shear_damping * area.bearing_area * (1.0 - 1.0 / growth))


@kernel
def _bulldozing(soil: Soil, area: Area, shear: Shear, up: Vec3, depth: float, rut: float) -> Vec3:
    """Passive earth pressure on the face that an area slides towards, in the link's axes."""
    wall = area.length * depth * passive_pressure(soil, 0.5 * depth)
    side = where(shear.y * area.center.y > 0.0, shear.y * wall, 0.0)
    # A sloping shoe shows the soil a face as tall as its length times its slope.
    face = where(up.x * shear.x > 0.0, abs(up.x) * area.length * area.width, 0.0)
    front = where(depth > rut, shear.x * face * passive_pressure(soil, depth - rut), 0.0)
    ahead = (Vec3(1.0, 0.0, 0.0) - up * up.x) * (1.0 / max(up.z, 0.1))
    return Vec3(0.0, -side, 0.0) - ahead * front


@kernel
def _bear(
    track: Track,
    model: SoilModel,
    state: SoilState,
    span: Span,
    index: int,
    depth: float,
    up: Vec3,
    velocity: Vec3,
) -> tuple[float, Vec3]:
    """The load along the shoe's normal, and the rest of the force, in the link's axes."""
    area, slots = model.areas[index], shifted(span, first_slot(track, index))
    point = world_point(track.links, span, area.center)
    slid = -(up.x * velocity.x + up.y * velocity.y) * track.step
    pressure = _pressure(model, state, slots, point, depth, -velocity.z, up, slid)
    load, soil, patch = pressure * area.bearing_area, state.soils[slots], state.patches[slots]
    if area.grouser_height > 0.0:
        grip = where(patch.down, clamp((depth - patch.rut) / area.grouser_height, 0.0, 1.0), 0.0)
    else:
        grip = min(10.0 * pressure / (soil.cohesion + 1.0), 1.0)  # fades as the plate lifts
    strength = shear_strength(soil, grip * area.cohesive_area, load * model.friction_factor)
    slip, lead = velocity * (track.step / soil.shear_modulus), SHEAR_RELAXATION / track.step
    holds = (strength > 0.0) | patch.pressed
    shear, drag = sheared(state.shears[slots], strength, holds, slip, lead, model.linear)
    state.shears[whole(slots)] = shear
    if model.viscous:
        drag += where(load > 0.0, _viscous_drag(soil, area, velocity), ZERO)
    if area.grouser_height == 0.0 and not model.linear:
        drag += where(strength > 0.0, _bulldozing(soil, area, shear, up, depth, patch.rut), ZERO)
    if track.report:
        state.link_contacts[span] += where(load > 0.0, 1.0, 0.0)
        track.pressure[span] += load / model.shoe_area
        if area.grouser_height == 0.0:
            track.sinkage[span] += where(patch.down, 0.25 * depth, 0.0)
    return load, drag


@kernel
def _press_shoes(
    track: Track, ground: Ground, model: SoilModel, state: SoilState, span: Span
) -> None:
    axes = track.links.rotation[span]
    velocity, spin = (
        unrotate(axes, track.links.velocity[span]),
        unrotate(axes, track.links.spin[span]),
    )
    force = moment = in_every_lane(ZERO)
    pressed = rubbed = in_every_lane(0.0)
    for index in range(len(model.areas)):
        center = model.areas[index].center
        depth, up = ground_under(track, ground, state, span, index, center)
        if not any_lane(
            (depth > 0.0) | state.patches[shifted(span, first_slot(track, index))].down
        ):
            continue
        _renew_patches(track, ground, model, state, span, index, depth, up)
        motion = velocity + cross(spin, center)
        load, drag = _bear(track, model, state, span, index, depth, up, motion)
        force += drag + Vec3(0.0, 0.0, load)
        moment += cross(center, drag + Vec3(0.0, 0.0, load))
        pressed -= load * motion.z
        rubbed -= dot(drag, motion)
    push_shoes(track, span, force, moment)
    state.damping_loss += total(span, pressed) * track.step
    state.friction_loss += total(span, rubbed) * track.step
    state.link_wear[whole(span)] += rubbed * track.step


def apply(track: Track, ground: Ground, layers: Layers, model: SoilModel, state: SoilState) -> None:
    if track.search:
        find_links_near_ground(track, ground, state, model.radius)
    for start in range(0, len(state.near), WIDTH):
        span = Span(start, len(state.near))
        if any_lane(state.near[span]):
            _press_shoes(track, ground, model, state, span)
