"""One side of an undercarriage, as a vehicle file gives it. Places are (x, z) in the drawn pose."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from host_solver.spring_spec import RotationalLaw, TranslationalLaw
from mechanics.units import (
    Angle,
    AngularDamping,
    AngularStiffness,
    Damping,
    Force,
    Length,
    Mass,
    Spec,
    Stiffness,
)
from track_component.spec import Moments
from track_component.wheel_spec import SprocketSpec, WheelShape

Place = tuple[Length, Length]


class Turning(Spec):
    mass: Mass = Field(gt=0, description="Of one wheel")
    inertia: Moments | None = Field(None, description="About x, y (its axis), z")


class Bending(Spec):
    stiffness: AngularStiffness = Field(gt=0)
    damping: AngularDamping = Field(0.0, ge=0)


class Tandem(Spec):
    mass: Mass = Field(gt=0)
    length: Length = Field(gt=0, description="From the chassis out to the sprocket")
    spring: RotationalLaw = Field(description="Against bending, about x")


class Sprocket(Turning, SprocketSpec):
    at: Place = Field((0.0, 0.0), description="Of its centre")
    tandem: Tandem | None = Field(None, description="A final drive that bends under load")


class Wheels(Turning, WheelShape):
    x: list[Length] = Field(min_length=1, max_length=90, description="Of each centre")
    z: Length | list[Length] = Field(description="Of every centre, or of each")

    @property
    def places(self) -> list[Place]:
        heights = self.z if isinstance(self.z, list) else [self.z] * len(self.x)
        return list(zip(self.x, heights, strict=True))

    @model_validator(mode="after")
    def _has_a_height_each(self) -> Self:
        if isinstance(self.z, list) and len(self.z) != len(self.x):
            raise ValueError("give one z for all, or as many as there are x")
        return self


class Recoil(Spec):
    """A spring behind the idler."""

    stiffness: Stiffness = Field(gt=0)
    damping: Damping = Field(0.0, ge=0)
    preload: Force = Field(ge=0, description="Its push in the drawn pose")
    travel: Length | None = Field(
        None, gt=0, description="With this, it rests on a stop and can give way so far"
    )
    mass: Mass = Field(gt=0, description="Of what slides with the idler")


class Idler(Turning, WheelShape):
    at: Place = Field(description="Of its centre")
    slope: Angle = Field(0.0, gt=-1.5, lt=1.5, description="Of its slide, rising outwards")
    recoil: Recoil | None = None
    tension: Force | None = Field(None, gt=0, description="Mean, at rest on level rigid ground")
    sag: Length | None = Field(None, gt=0, description="Of the longest upper span, likewise")
    adjustment: Length | None = Field(
        None, gt=0, description="How far it may be set from `at`; one pitch, if not given"
    )

    @model_validator(mode="after")
    def _is_set_one_way(self) -> Self:
        if self.tension and self.sag:
            raise ValueError("give `tension` or `sag`, not both")
        if (self.tension or self.sag) and self.recoil and not self.recoil.travel:
            raise ValueError("a recoil with no `travel` sets the tension itself: give it one")
        return self


class Rigid(Spec):
    """Every wheel turns on the chassis."""

    type: Literal["rigid"] = "rigid"


class Shock(TranslationalLaw):
    """A strut from the chassis to an arm. Its ends are measured from the wheel's centre."""

    on_chassis: Place
    on_arm: Place
    wheels: list[int] = Field(description="Which rollers have one, counted from 1")


class TorsionBar(Spec):
    """Each roller is on an arm of its own."""

    type: Literal["torsion_bar"]
    pivot: Place = Field(description="From the wheel's centre")
    inset: Length = Field(0.0, description="Of the arms, inboard of the track's centre")
    arm_mass: Mass = Field(gt=0)
    arm_inertia: Moments | None = None
    spring: RotationalLaw = Field(description="Its angle is positive as the wheel rises")
    shock: Shock | None = None


class PivotShaft(Spec):
    at: Place
    mass: Mass = Field(gt=0)
    spring: RotationalLaw = Field(description="Against bending, about x")


class EqualizerBar(Spec):
    at: Place
    mass: Mass = Field(gt=0, description="Of the whole bar")
    spring: Bending = Field(description="Against bending, between its halves")
    oscillation: Angle = Field(gt=0, lt=0.6, description="Either way, up to its stops")


class Oscillating(Spec):
    """Roller frames that pivot near one end, joined by an equalizer bar near the other."""

    type: Literal["oscillating"]
    frame_mass: Mass = Field(gt=0)
    pivot_shaft: PivotShaft
    equalizer_bar: EqualizerBar


Suspension = Annotated[Rigid | TorsionBar | Oscillating, Field(discriminator="type")]


class Side(Spec):
    gauge: Length = Field(gt=0, description="Between the centres of the two tracks")
    sprocket: Sprocket
    idler: Idler
    rollers: Wheels | None = Field(None, description="Track rollers or road wheels")
    carriers: Wheels | None = Field(None, description="Rollers under the upper run")
    suspension: Suspension = Rigid()
    track: dict[str, Any] = Field({}, description="Changes to the vehicle's `track`")

    @model_validator(mode="after")
    def _has_its_rollers(self) -> Self:
        shock = self.suspension.shock if isinstance(self.suspension, TorsionBar) else None
        count = len(self.rollers.x) if self.rollers else 0
        if shock and not all(1 <= wheel <= count for wheel in shock.wheels):
            raise ValueError(f"suspension.shock.wheels must lie between 1 and {count}")
        return self


class Undercarriage(Side):
    """A pair of tracks. It describes the left one, which is mirrored."""

    name: str = Field("", pattern=r"^\w*$", description="Tracks are NAME_left and NAME_right")
    left: dict[str, Any] = Field({}, description="Changes for the left side alone")
    right: dict[str, Any] = Field({}, description="Changes for the right side alone")
