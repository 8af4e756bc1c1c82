"""Implements, as a vehicle file gives them. Places are (x, z) in the drawn pose."""

from typing import Self

from pydantic import Field, model_validator

from grouser.vehicle.parts import Place
from mechanics.units import Angle, Force, Length, Mass, Ratio, Spec, Torque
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
    travel: tuple[Angle, Angle] | None = Field(None, description="Up to its end stops")


class Cylinder(Actuator):
    """All the lift cylinders, as one on the centre line."""

    base: Place = Field(description="Its end on the chassis")
    end: Place = Field(description="Its end on the implement")
    mass: Mass = Field(gt=0)
    limit: Force | None = Field(None, gt=0, description="The force at which its relief valve opens")
    travel: tuple[Length, Length] | None = Field(None, description="Up to its end stops")


class Tool(Spec):
    """A box that can touch the ground, on arms from a pivot."""

    pivot: Place
    mass: Mass = Field(gt=0, description="With its arms")
    center: Place = Field(description="Of its box")
    size: tuple[Size, Size, Size] = Field(description="Of its box, along x, y and z")
    center_of_mass: Place | None = Field(None, description="Its box's centre, if not given")
    friction: Ratio = Field(0.6, gt=0, le=5, description="On the ground")


class LiftedTool(Tool):
    """A blade or a ripper."""

    cylinder: Cylinder


class Bucket(Tool, Hinge):
    pass


class Beam(Hinge):
    """A boom or a stick. It reaches from its own pivot to that of the next part."""

    mass: Mass = Field(gt=0, description="With its cylinders")
    bend: Place | None = Field(None, description="Its knee, if it is not straight")
    center_of_mass: Place | None = Field(None, description="Midway along it, if not given")
