"""Expands what stands on the running gear: the chassis, an upper structure, a cab and tools."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from grouser.vehicle.gear import Gear
from grouser.vehicle.implements import add_actuator, add_bed, add_digging_arm, add_lifted_tool
from grouser.vehicle.looks import bodywork
from grouser.vehicle.looks.solids import Triple
from grouser.vehicle.parts import CHASSIS, Parts, Z, box_inertia
from grouser.vehicle.spec import Block, Cab, VehicleSpec
from mechanics.ground.spec import HullSpec


def _add_block(parts: Parts, name: str, block: Block, origin: Triple, **joint: Any) -> bodywork.Box:
    inertia = (*(block.inertia or box_inertia(block.mass, block.size)), *block.products_of_inertia)
    mass = {"mass": block.mass, "center_of_mass": block.center_of_mass, "inertia": inertia}
    parts.add("bodies", name, position=tuple(origin), **mass, **joint)
    center = np.subtract(block.center or block.center_of_mass, origin)
    return bodywork.Box(center.tolist(), block.size)


def _add_cab(parts: Parts, cab: Cab, parent: str) -> None:
    box = _add_block(parts, "cab", cab, cab.center_of_mass, parent=parent, joint="floating")
    parts.shapes["cab"] = bodywork.cab(box)
    for number, corner in enumerate(product((1, -1), (1, -1), (-1,)), 1):
        parts.add(
            "mounts",
            f"cab.mount_{number}",
            body_a=parent,
            body_b="cab",
            position=(
                (cab.center or cab.center_of_mass) + np.multiply(corner, cab.size) / 2
            ).tolist(),
            stiffness=cab.mount_stiffness,
            damping=cab.mount_damping,
        )


def _traits(vehicle: VehicleSpec, gears: Sequence[Gear]) -> bodywork.Traits:
    tops = [
        max(each.side.sprocket.at[1], each.side.idler.at[1])
        + each.side.idler.radius
        + 1.2 * each.chain.link.pitch
        for each in gears
    ]
    return bodywork.Traits(
        mass=vehicle.chassis.mass,
        slews=bool(vehicle.upper),
        has_skis=any(
            getattr(each, "friction_across", None) and each.shape == "box" for each in vehicle.hulls
        ),
        has_bed=bool(vehicle.bed),
        has_cab=bool(vehicle.cab),
        has_tools=bool(vehicle.blade or vehicle.ripper or vehicle.boom),
        tracks_top=max(tops),
        tracks_reach=max(abs(each.y) + each.chain.link.shoe.width / 2 for each in gears),
    )


def add_superstructure(parts: Parts, vehicle: VehicleSpec, gears: Sequence[Gear]) -> None:
    chassis, deck = vehicle.chassis, CHASSIS
    box = _add_block(parts, CHASSIS, chassis, (0.0, 0.0, 0.0), parent=None, joint="floating")
    parts.shapes[CHASSIS], parts.looks.paint = bodywork.chassis(box, _traits(vehicle, gears))
    center = chassis.center or chassis.center_of_mass
    parts.hulls.append(
        HullSpec(body=CHASSIS, center=center, size=chassis.size, friction=chassis.friction)
    )
    if upper := vehicle.upper:
        deck, ring = "upper", (upper.pivot[0], 0.0, upper.pivot[1])
        box = _add_block(parts, deck, upper, ring, parent=CHASSIS, joint="revolute", axis=Z)
        on_the_right = vehicle.cab and vehicle.cab.center_of_mass[1] < 0
        parts.shapes[deck] = bodywork.deck(box, -1.0 if on_the_right else 1.0)
        add_actuator(parts, "slew", deck, upper)
    if vehicle.cab:
        _add_cab(parts, vehicle.cab, deck)
    for name, tool in (("blade", vehicle.blade), ("ripper", vehicle.ripper)):
        if tool:
            add_lifted_tool(parts, name, tool)
    if vehicle.boom and vehicle.stick and vehicle.bucket:
        add_digging_arm(parts, deck, vehicle.boom, vehicle.stick, vehicle.bucket)
    if vehicle.bed:
        add_bed(parts, deck, vehicle.bed)
