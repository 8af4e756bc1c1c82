"""The shapes of a track's sprocket, idlers and rollers, as a user gives them."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mechanics.units import Angle, Length, LossFactor, Pressure, Spec


class Band(Spec):
    """One disc of a wheel's profile."""

    y: Length = Field(description="Of its middle")
    width: Length = Field(gt=0, description="At its rim")
    radius: Length = Field(gt=0)
    taper: Angle = Field(0.0, ge=0, lt=1.2, description="Of its sides, wider towards the axis")


class Tyre(Spec):
    """A layer of solid rubber on a wheel's treads."""

    thickness: Length | None = Field(
        None, ge=0, description="A tenth of the radius, if not given; 0 for a bare wheel"
    )
    modulus: Pressure = Field(1.5e7, gt=0, description="In compression, bonded to its rim")
    loss_factor: LossFactor = 0.15


class WheelShape(Spec):
    """Sizes that are not given are fitted to the link's rails and horn."""

    radius: Length = Field(gt=0, description="Of the tread")
    profile: (
        Literal["plain", "single_flange", "double_flange", "center_flange", "double_wheel"] | None
    ) = Field(None, description="A double wheel for a horn, else a single flange, if not given")
    width: Length | None = Field(None, gt=0, description="Over the treads")
    gap: Length | None = Field(None, gt=0, description="Between the halves of a double wheel")
    flange_height: Length | None = Field(None, gt=0)
    flange_angle: Angle = Field(0.26, ge=0, lt=1.2, description="Of its face, from upright")
    clearance: Length | None = Field(None, gt=0, description="From a flange's foot to the rail")
    bands: list[Band] = Field([], max_length=16, description="Any other profile, disc by disc")
    tyre: Tyre | None = Field(None, description="Within the radius")

    @model_validator(mode="after")
    def _has_two_halves(self) -> Self:
        if self.gap and self.width and self.gap >= self.width:
            raise ValueError("gap must be less than width")
        if self.tyre and self.radius and (self.tyre.thickness or 0) >= np.min(self.radius):
            raise ValueError("tyre.thickness must be less than the radius, which includes it")
        return self


class WheelSpec(WheelShape):
    name: str


class ToothPoints(Spec):
    """One tooth, upright on the sprocket's z axis, from root to root."""

    points: list[tuple[Length, Length]] = Field(
        min_length=3, max_length=64, description="x and z from the sprocket's centre, x rising"
    )
    radii: list[Length] | None = Field(
        None, description="Of each side: 0 straight, positive hollow, negative bulging"
    )
    spline: bool = Field(False, description="Join the points with a smooth curve")

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if self.radii is not None and (self.spline or len(self.radii) != len(self.points) - 1):
            raise ValueError("give one of `radii` between each two points, and no spline")
        across = [x for x, _ in self.points]
        if across != sorted(set(across)):
            raise ValueError("the points' x must rise")
        return self


class ArcGap(Spec):
    """A gap that is one circular arc, cut from a round rim."""

    radius: Length = Field(gt=0)
    center_radius: Length = Field(gt=0, description="From the sprocket's centre to the arc's")
    tip_radius: Length = Field(gt=0)

    @model_validator(mode="after")
    def _cuts_the_rim(self) -> Self:
        if not abs(self.center_radius - self.radius) < self.tip_radius <= self.center_radius:
            raise ValueError("tip_radius must lie between the gap's bottom and center_radius")
        return self


class SprocketSpec(Spec):
    """The teeth are generated from the pitch and the bushing, unless `tooth` or `gap` is given.

    With a `radius` and no teeth it is a smooth wheel, which drives by friction.
    """

    teeth: int = Field(0, ge=0, le=400, description="At least 4; none on a smooth wheel")
    radius: Length | None = Field(None, gt=0, description="Of a smooth wheel's tread")
    gaps_per_link: Literal[1, 2] = Field(1, description="2 if every second gap is engaged")
    tooth: ToothPoints | None = None
    gap: ArcGap | None = None
    spacing: Length = Field(0.0, ge=0, description="Between a pair of gears; 0 for one gear")
    thickness: Length | None = Field(None, gt=0, description="Of a gear; fitted, if not given")
    wear: Length = Field(0.0, ge=0, description="Worn off the teeth, all round their outline")

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if bool(self.teeth) == bool(self.radius):
            raise ValueError("give `teeth`, or else the `radius` of a smooth wheel")
        if self.radius:
            toothed = ("tooth", "gap", "spacing", "thickness", "wear")
            if given := [key for key in toothed if getattr(self, key)]:
                raise ValueError(f"a smooth wheel has no teeth: remove `{given[0]}`")
            return self
        if self.tooth and self.gap:
            raise ValueError("give `tooth` or `gap`, not both")
        if self.teeth < 4 * self.gaps_per_link:
            raise ValueError("the chain needs at least four links a turn: give more teeth")
        return self
