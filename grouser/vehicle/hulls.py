"""A vehicle's `hulls`: plain boxes, skis and tyres."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from grouser.vehicle.looks import bodywork, wheels
from grouser.vehicle.looks.solids import RUBBER, beam_shape, disc
from grouser.vehicle.parts import Parts
from host_solver.contacts.spec import GroundWheelSpec, SkiSpec
from mechanics.errors import InputError
from mechanics.ground.spec import HullSpec
from mechanics.units import Ratio


class BoxHull(HullSpec):
    """A box on one of the host's bodies, which can touch the ground."""

    shape: Literal["box"] = "box"
    friction_across: Ratio | None = Field(
        None, gt=0, le=5, description="Makes it a ski, whose `friction` is that along its body's x"
    )


AnyHull = Annotated[
    BoxHull | GroundWheelSpec,
    Field(discriminator="shape"),
    BeforeValidator(lambda given: {"shape": "box"} | given if isinstance(given, dict) else given),
]


def add_hull(parts: Parts, hull: BoxHull | GroundWheelSpec) -> None:
    if isinstance(hull, GroundWheelSpec):
        parts.grounded.append(hull)
        parts.shapes[hull.body].append(disc(hull.center, hull.radius, hull.width, RUBBER))
        parts.shapes[hull.body] += wheels.hub(0.8 * hull.radius, hull.width, hull.center)
    elif hull.friction_across:
        parts.grounded.append(SkiSpec(**hull.model_dump(exclude={"shape", "touches"})))
        parts.shapes[hull.body] += bodywork.ski(bodywork.Box(hull.center, hull.size))
    elif any(each.body == hull.body for each in parts.hulls):
        raise InputError(f"hulls: a body can have one box, and '{hull.body}' has one already")
    else:
        parts.hulls.append(HullSpec(**hull.model_dump(include=set(HullSpec.model_fields))))
        shapes = bodywork.case(bodywork.Box(hull.center, hull.size))
        if abs(hull.center[0]) > hull.size[0] / 2:  # a drawbar, from its joint
            end = hull.center[0], hull.center[1], hull.center[2] - 0.4 * hull.size[2]
            shapes.append(beam_shape((0, 0, 0), end, 0.06 * hull.size[1]))
        parts.shapes.setdefault(hull.body, shapes)
