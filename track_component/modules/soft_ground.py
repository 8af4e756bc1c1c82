"""Shoes on soil: four areas a shoe (Omar 2014, section 5), and the tip of each grouser.

Pressure acts along the shoe's normal and shear in its plane, so a sloping shoe at the front meets
Bekker's compaction resistance. An area carries its own patch of soil while it is down, and meets
the ground's memory only as it lands, slides or lifts. See docs/ground.md.
"""

import math
from typing import NamedTuple

from mechanics.kernel import kernel, stage
from mechanics.struct import Column, Struct, Zeros
from mechanics.terrain.model import Terrain, soil_at
from mechanics.terrain.ruts import Ruts, rut_depth, stamp
from mechanics.terrain.soil import (
    Soil,
    bearing_pressure,
    compacted_pressure,
    gather_shear,
    passive_pressure,
)
from mechanics.terrain.surface import depth_at
from mechanics.vectors import ZERO, Mat3, Vec3, clamp, dot, norm, rotate, unrotate
from track_component.module import NO_SPRING, ForceModule, Setting, spring_at
from track_component.modules.ground import (
    GroundState,
    find_links_near_ground,
    ground_at,
    ground_fields,
)
from track_component.state import Track, push_from_ground, velocity_at, world_point

_SHEAR_RELAXATION = 2e-3  # s: damps the shear spring, and adds nothing in steady slip
_VISCOUS_ONSET = 0.05  # m/s, the scale of speed in Omar's eq. 55
_FLAT = 0.995  # the cosine of the tilt within which a shoe has finished sinking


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
    radius: float  # m, of a ball about the link's origin that holds the shoe
    shoe_area: float  # m**2
    friction_factor: float  # for the shear on the grousers' sides
    areas: Column[Area]


class Patch(NamedTuple):
    """The soil under one area."""

    down: bool  # below the untouched surface
    pressed: bool  # it has borne load since then
    place: Vec3  # m, world: where it last met the ground's memory
    rut: float  # m, the depth found on landing
    deepest: float  # m
    bearing: float  # Pa, at `deepest`


class Shear(NamedTuple):
    """The share of the strength in use, along the shoe and across it."""

    x: float
    y: float


class SoilState(GroundState):
    patches: Column[Patch]  # (links, areas), flattened, like the next three
    soils: Column[Soil]
    shears: Column[Shear]
    last_load: Column[Vec3]  # m, world: where the area last bore load


@stage
def _leave_rut(ruts: Ruts, axes: Mat3, area: Area, place: Vec3, depth: float) -> None:
    """The mark is a little long, to close the gaps between shoes."""
    across = Vec3(axes.y.x, axes.y.y, 0.0) * (1.0 / math.hypot(axes.y.x, axes.y.y))
    along = Vec3(across.y, -across.x, 0.0)
    stamp(ruts, place, along * (0.65 * area.length), across * (0.5 * area.width), depth)


@stage
def _meet_ground(
    terrain: Terrain, ruts: Ruts, state: SoilState, slot: int, area: Area, axes: Mat3, point: Vec3
) -> None:
    """Take up the soil and the rut where an area now is."""
    patch, aside = state.patches[slot], axes.y * (area.width / 3.0)
    found = rut_depth(ruts, point) + rut_depth(ruts, point + aside) + rut_depth(ruts, point - aside)
    rut = patch.rut if patch.pressed else found / 3.0
    deepest = max(patch.deepest, found / 3.0) if patch.pressed else rut
    state.soils[slot] = soil_at(terrain, point)
    bearing = bearing_pressure(state.soils[slot], area.plate_width, deepest)
    state.patches[slot] = Patch(True, patch.pressed, point, rut, deepest, bearing)


@kernel
def _pressure(
    track: Track,
    model: SoilModel,
    state: SoilState,
    slot: int,
    area: Area,
    depth: float,
    rate: float,
) -> float:
    patch, soil = state.patches[slot], state.soils[slot]
    if model.linear:
        return compacted_pressure(soil, depth, rate, depth, 1e30)
    deepest, bearing = patch.deepest, patch.bearing
    if depth > deepest or track.settling:
        deepest, bearing = depth, bearing_pressure(soil, area.plate_width, depth)
    pressure = compacted_pressure(soil, depth, rate, deepest, bearing)
    pressed = patch.pressed or pressure > 0.0
    state.patches[slot] = Patch(True, pressed, patch.place, patch.rut, deepest, bearing)
    return pressure


@kernel
def _shear(
    model: SoilModel, state: SoilState, slot: int, strength: float, slip: Vec3, dt: float
) -> Vec3:
    """The force in the shoe's plane, from the slip gathered since touchdown."""
    before, scale = state.shears[slot], dt / state.soils[slot].shear_modulus
    x, y = gather_shear(before.x, before.y, slip.x * scale, slip.y * scale, model.linear)
    state.shears[slot] = Shear(x, y)
    share = Vec3(x, y, 0.0) + Vec3(x - before.x, y - before.y, 0.0) * (_SHEAR_RELAXATION / dt)
    return share * (-strength / max(norm(share), 1.0))


@kernel
def _bulldozing(soil: Soil, area: Area, shear: Shear, up: Vec3, depth: float, rut: float) -> Vec3:
    """Passive earth pressure on the face that an area slides towards, in the link's axes."""
    side = 0.0
    if shear.y * area.center.y > 0.0:
        side = shear.y * area.length * depth * passive_pressure(soil, 0.5 * depth)
    # A sloping shoe shows the soil a face as tall as its length times its slope.
    ahead = Vec3(1.0, 0.0, 0.0) - up * up.x
    height = max(up.x * shear.x, 0.0) * area.length
    front = math.copysign(height * area.width * passive_pressure(soil, depth - rut), shear.x)
    return Vec3(0.0, -side, 0.0) - ahead * (front / max(up.z, 0.1))


@kernel
def _bear(
    track: Track, model: SoilModel, state: SoilState, link: int, index: int, up: Vec3, depth: float
) -> None:
    """`up` is the ground's normal, in the link's axes."""
    area, slot = model.areas[index], link * len(model.areas) + index
    soil, axes = state.soils[slot], track.links.rotation[link]
    point = world_point(track.links, link, area.center)
    velocity = unrotate(axes, velocity_at(track.links, link, point))
    pressure = _pressure(track, model, state, slot, area, depth, -velocity.z)
    load, rut = pressure * area.bearing_area, state.patches[slot].rut
    if area.grouser_height > 0.0:
        grip = clamp((depth - rut) / area.grouser_height, 0.0, 1.0)
    else:
        grip = min(10.0 * pressure / (soil.cohesion + 1.0), 1.0)  # fades as the plate lifts
    if pressure == 0.0 and grip == 0.0:
        state.shears[slot] = Shear(0.0, 0.0)
        return

    strength = grip * area.cohesive_area * soil.cohesion
    strength += load * soil.friction * model.friction_factor
    drag = _shear(model, state, slot, strength, velocity, track.step)
    if soil.shear_damping > 0.0:
        sliding = Vec3(velocity.x, velocity.y, 0.0)
        onset = 1.0 - math.exp(-norm(sliding) / _VISCOUS_ONSET)
        drag -= sliding * (soil.shear_damping * area.bearing_area * onset)
    if area.grouser_height == 0.0:
        state.last_load[slot] = point
        track.sinkage[link] += 0.25 * depth
        if not model.linear and depth > rut:
            drag += _bulldozing(soil, area, state.shears[slot], up, depth, rut)
    push_from_ground(track, link, point, rotate(axes, drag + Vec3(0.0, 0.0, load)))
    track.pressure[link] += load / model.shoe_area
    rubbed = -dot(drag, velocity) * track.step
    state.damping_loss -= load * velocity.z * track.step
    state.friction_loss += rubbed
    state.link_wear[link] += rubbed
    state.link_contacts[link] += 1


def apply(track: Track, terrain: Terrain, ruts: Ruts, model: SoilModel, state: SoilState) -> None:
    if track.search:
        find_links_near_ground(track, terrain, state, model.radius)
    remembers = not (model.linear or track.settling)
    for near in range(state.near_count):
        link = state.near[near]
        axes = track.links.rotation[link]
        for index in range(len(model.areas)):
            area, slot = model.areas[index], link * len(model.areas) + index
            point = world_point(track.links, link, area.center)
            plane = ground_at(terrain, state, slot, point)
            depth, up = depth_at(plane, point), unrotate(axes, plane.normal)
            patch = state.patches[slot]
            lifted = depth <= 0.0 or up.z <= 0.0
            if lifted and not patch.down:
                continue
            # An area that is still sinking must not press the soil for the one behind it.
            moved = point - patch.place
            slid = dot(moved, moved) > (0.5 * ruts.cell) ** 2 and (
                up.z > _FLAT or not patch.pressed
            )
            if (lifted or slid) and patch.pressed and remembers and area.grouser_height == 0.0:
                _leave_rut(ruts, axes, area, state.last_load[slot], patch.deepest)
            if lifted:
                state.patches[slot] = Patch(False, False, ZERO, 0.0, 0.0, 0.0)
                state.shears[slot] = Shear(0.0, 0.0)
                continue
            if slid or not patch.down:
                _meet_ground(terrain, ruts, state, slot, area, axes, point)
            _bear(track, model, state, link, index, up, depth)


def shoe_areas(setting: Setting) -> list[Area]:
    """A quarter of the plate each, then half of a grouser's tip each."""
    link = setting.link
    plate = link.plate
    middle, (length, width, _) = (plate.low + plate.high) * 0.5, plate.high - plate.low
    tips = []
    for grouser in link.grousers:
        thickness, height = grouser.high.x - grouser.low.x, plate.low.z - grouser.low.z
        # Soil shears under the grousers and up both sides of the track (Bekker).
        cohesive = length * (width + 2 * height) / (2 * len(link.grousers))
        for y in (width / 4, -width / 4):
            center = Vec3(grouser.low.x + thickness / 2, y, grouser.low.z)
            area = thickness * width / 2
            tips.append(Area(center, thickness, width / 2, area, thickness, cohesive, height))
    bearing = (length * width - sum(tip.bearing_area for tip in tips)) / 4
    cohesive = 0.0 if tips else bearing
    centers = [
        Vec3(middle.x + x * length, y * width, plate.low.z)
        for x in (-0.25, 0.25)
        for y in (0.25, -0.25)
    ]
    return [Area(at, length / 2, width / 2, bearing, width, cohesive, 0.0) for at in centers] + tips


def build(setting: Setting) -> ForceModule:
    ground, shoe, areas = setting.ground, setting.track.link.shoe, shoe_areas(setting)
    assert ground.soil is not None
    ratio = shoe.grouser_height / shoe.width
    model = SoilModel(
        linear=ground.soil.law == "linear",
        radius=setting.link.shoe_radius,
        shoe_area=sum(area.bearing_area for area in areas),
        friction_factor=1 + 0.64 * ratio * math.atan2(1, ratio),
        areas=areas,
    )
    per_area = Zeros(setting.link_count * len(areas))
    state = SoilState(
        **ground_fields(setting, len(areas)),
        patches=per_area,
        soils=per_area,
        shears=per_area,
        last_load=per_area,
    )
    soils = [ground.soil.compile(), *(each.soil.compile() for each in ground.soil_map)]
    on_link = NO_SPRING
    for area in areas:
        grip = max(
            (each.cohesion * area.cohesive_area + each.friction * setting.track.load / 4)
            / each.shear_modulus
            for each in soils
        )
        spring = area.bearing_area * max(each.elastic_stiffness for each in soils)
        damper = area.bearing_area * max(each.damping for each in soils)
        drag = 2 * grip * _SHEAR_RELAXATION
        drag += area.bearing_area * max(each.shear_damping for each in soils)
        on_link += spring_at(area.center, Vec3(grip, grip, spring), Vec3(drag, drag, damper))
    return ForceModule("ground", apply, model, state, on_link)
