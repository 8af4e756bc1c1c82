"""What moves soil, and how it moves, as a user or a template gives it."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from pydantic import Field, model_validator

from mechanics.units import Angle, Length, Ratio, Spec
from mechanics.vectors import Vec3


class EarthmovingSpec(Spec):
    """`earthmoving = false` is short for `enabled = false`."""

    enabled: bool | None = Field(None, description="By default, if a vehicle with tools is on soil")
    cell: Length = Field(0.2, ge=0.02, le=1, description="Between the nodes of the changed ground")
    swell: Ratio = Field(0.25, ge=0, le=1, description="The volume that soil gains as it is cut")
    repose_angle: Angle | None = Field(
        None, ge=0.2, le=1, description="Of spoil; the soil's friction angle, but at least 25 deg"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_a_switch(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given


class EdgeSpec(NamedTuple):
    """A cutting edge, in its body's frame."""

    body: str
    kind: Literal["blade", "tine", "bucket", "hull"]
    middle: Vec3  # m
    across: Vec3  # along it, to the left of one who looks the way that it cuts
    face: Vec3  # from it, along the face that lifts the soil
    width: float  # m
    height: float  # m, of the heap that it can hold
    friction: float  # of soil on its face
    hold: Vec3 = Vec3(0.0, 0.0, 0.0)  # m, the middle of a bucket, whose opening faces along z
    capacity: float = 0.0  # m**3
    length: float = 0.0  # m, of a hull's underside behind it


class FootprintSpec(NamedTuple):
    """Where a track lies on the ground."""

    sprocket: str
    rear: str  # the last wheel on the ground, like the next
    front: str
    rear_drop: float  # m, from its centre to the grousers' tips, like the next
    front_drop: float
    width: float  # m
    grouser_height: float  # m
    travel_per_radian: float  # m
