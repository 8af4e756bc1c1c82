"""Builds the soil module: divides the shoe into areas, and bounds their stiffness."""

import math

from mechanics.vectors import Vec3
from track_component.link_spec import Shoe
from track_component.module import NO_SPRING, ForceModule, Setting, spring_at
from track_component.modules.ground import ground_fields, per_point
from track_component.modules.soft_ground import SHEAR_RELAXATION, Area, SoilModel, SoilState, apply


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


def friction_factor(shoe: Shoe) -> float:
    """For the shear on the grousers' sides."""
    ratio = shoe.grouser_height / shoe.width
    return 1 + 0.64 * ratio * math.atan2(1, ratio)


def build(setting: Setting) -> ForceModule:
    ground, shoe, areas = setting.ground, setting.track.link.shoe, shoe_areas(setting)
    assert ground.soil is not None
    soils = [ground.soil.compile(), *(each.soil.compile() for each in ground.soil_map)]
    model = SoilModel(
        linear=ground.soil.law == "linear",
        viscous=any(each.shear_damping for each in soils),
        radius=setting.link.shoe_radius,
        shoe_area=sum(area.bearing_area for area in areas),
        friction_factor=friction_factor(shoe),
        areas=areas,
    )
    per_area = per_point(setting, len(areas))
    state = SoilState(
        **ground_fields(setting, len(areas)),
        patches=per_area,
        soils=per_area,
        shears=per_area,
    )
    on_link = NO_SPRING
    for area in areas:
        grip = max(
            (each.cohesion * area.cohesive_area + each.friction * setting.track.load / 4)
            / each.shear_modulus
            for each in soils
        )
        spring = area.bearing_area * max(each.elastic_stiffness for each in soils)
        damper = area.bearing_area * max(each.damping for each in soils)
        drag = 2 * grip * SHEAR_RELAXATION
        drag += area.bearing_area * max(each.shear_damping for each in soils)
        on_link += spring_at(area.center, Vec3(grip, grip, spring), Vec3(drag, drag, damper))
    return ForceModule("ground", apply, model, state, on_link)
