"""Implements, as a vehicle file gives them. Places are (x, z) in the drawn pose."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from grouser.vehicle.parts import Place
from mechanics.units import Angle, Force, Length, Mass, Ratio, Spec, Torque, unit
from track_component.link_spec import Size


class Actuator(Spec):
    """Its motor holds still unless it is commanded."""

    limit: float | None
    travel: tuple[float, float] | None

    @model_validator(mode="after")
    def _can_be_stopped(self) -> Self:
        if self.travel and not self.limit:
            raise ValueError("no end stop can hold an unlimited drive: give a `limit` too")
        if self.travel and not (self.travel[0] <= 0 <= self.travel[1] and any(self.travel)):
            raise ValueError("travel is measured from the drawn pose: give [below 0, above 0]")
        return self


class Hinge(Actuator):
    pivot: Place
    limit: Torque | None = Field(None, gt=0, description="The greatest torque of its drive")
    travel: tuple[Angle, Angle] | None = Field(
        None, description="Lower and upper end stops, from the drawn pose"
    )


class Cylinder(Actuator):
    """All of an implement's cylinders, as one on the centre line."""

    base: Place = Field(description="Its end on the part that carries the implement")
    end: Place = Field(description="Its end on the implement")
    mass: Mass = Field(gt=0)
    limit: Force | None = Field(None, gt=0, description="The force at which its relief valve opens")
    travel: tuple[Length, Length] | None = Field(
        None, description="Lower and upper end stops, from the drawn pose"
    )


class Cutter(Spec):
    """A box that can touch the ground, and cuts soil."""

    size: tuple[Size, Size, Size] = Field(description="Size of its box, along x, y and z")
    friction: Ratio = Field(
        0.6, gt=0, le=5, description="Coefficient on rigid ground, and between soil and tool"
    )
    wear_flat: Size | None = Field(
        None,
        description="Length of the flat under its cutting edge; 2 % of its height if not given",
    )


class Tool(Cutter):
    """On arms from a pivot."""

    pivot: Place
    mass: Mass = Field(gt=0, description="With its arms")
    center: Place = Field(description="Centre of its box")
    center_of_mass: Place | None = Field(None, description="Its box's centre, if not given")


class LinkTool(Cutter):
    """On a link of a URDF or SDF, which has its mass and its joints."""

    link: str
    center: tuple[Length, Length, Length] = Field(
        description="Centre of its box, from the link's origin, along the vehicle's axes"
    )


class LiftedTool(Tool):
    """A blade or a ripper."""

    cylinder: Cylinder


class BladeShape(Cutter):
    rake: Angle = Field(
        math.radians(55),
        gt=0,
        le=2.6,
        description="Rake angle of its cutting edge from the horizontal, in the drawn pose",
    )
    heap_height: Size | None = Field(
        None, description="Height above its edge at which soil spills over; its own if not given"
    )
    angle: Angle = Field(0.0, ge=-0.8, le=0.8, description="About z: positive casts to the left")
    tilt: Angle = Field(0.0, ge=-0.5, le=0.5, description="About x: positive lifts its left end")


class SixWay(Spec):
    """Motors that angle and tilt a blade, about the centre of its box."""

    angle_limit: Torque | None = Field(None, gt=0, description="Greatest torque of `blade.angle`")
    tilt_limit: Torque | None = Field(None, gt=0, description="Greatest torque of `blade.tilt`")


class Blade(BladeShape, LiftedTool):
    """It cuts with the lower edge of its box that is the further from its pivot."""

    six_way: SixWay | None = Field(None, description="Makes motors of its angle and its tilt")


class LinkBlade(BladeShape, LinkTool):
    """It cuts with the lower edge of its box that is the further from the link's origin."""


class RipperShape(Cutter):
    rake: Angle = Field(
        math.radians(45),
        gt=0,
        le=2.6,
        description="Rake angle of its tips from the horizontal, in the drawn pose",
    )
    tines: int = Field(1, ge=1, le=9, description="Number of tines (shanks)")
    spacing: Size = Field(0.9, description="Between tines")


class Ripper(RipperShape, LiftedTool):
    """Its box is one tine."""


class LinkRipper(RipperShape, LinkTool):
    """Its box is one tine."""


class Powered(Hinge):
    cylinder: Cylinder | None = Field(None, description="In place of a drive in the hinge")

    @model_validator(mode="after")
    def _has_one_drive(self) -> Self:
        if self.cylinder and (self.limit or self.travel):
            raise ValueError("with a `cylinder`, give the limit and the travel there")
        return self


class BucketShape(Cutter):
    capacity: Annotated[float, unit("m^3")] | None = Field(
        None, gt=0, description="Heaped capacity; three quarters of its box if not given"
    )


class Bucket(BucketShape, Tool, Powered):
    """Drawn with its opening up. Its teeth are on the rim, at the end far from its pivot."""


class LinkBucket(BucketShape, LinkTool):
    """Drawn with its opening up. Its teeth are on the rim, far from the link's origin."""


class Beam(Powered):
    """A boom or a stick. It reaches from its own pivot to that of the next part."""

    mass: Mass = Field(gt=0, description="With its cylinders")
    bend: Place | None = Field(None, description="Position of its knee, if it is not straight")
    center_of_mass: Place | None = Field(None, description="Midway along it, if not given")


class TippingBed(Powered):
    """A dumper's body. It sheds its load over the end that is nearer its pivot."""

    mass: Mass = Field(gt=0, description="Empty")
    center: Place = Field(description="Centre of its box")
    size: tuple[Size, Size, Size] = Field(description="Size of its box, along x, y and z")
    capacity: Annotated[float, unit("m^3")] | None = Field(
        None, gt=0, description="Heaped capacity; its box if not given"
    )
