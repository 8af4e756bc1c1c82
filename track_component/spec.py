"""One track, as a user gives it."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mechanics.ground.spec import HullSpec
from mechanics.units import (
    Angle,
    AngularDamping,
    AngularStiffness,
    Damping,
    Force,
    Length,
    LossFactor,
    Ratio,
    Spec,
    Speed,
    Stiffness,
    Torque,
    unit,
)
from track_component.chains.ancf.spec import Ancf
from track_component.chains.belt.spec import Belt
from track_component.chains.lumped.spec import Lumped
from track_component.chains.pins.spec import Penalty
from track_component.geometry import link_geometry
from track_component.link_spec import Link, Size
from track_component.wheel_spec import SprocketSpec, WheelSpec

MOST_LINKS = 5000
_SHORTEST_STEEL_PITCH = 0.075  # m: smaller links are moulded

Positive = Field(gt=0)
NotNegative = Field(ge=0)


class Bushing(Spec):
    """The joint between two links. Stiffnesses that are not given follow the track's load."""

    stiffness: (
        tuple[
            Annotated[Stiffness, Positive],
            Annotated[Stiffness, Positive],
            Annotated[Stiffness, Positive],
        ]
        | None
    ) = Field(None, description="Along x, y, z")
    damping: (
        tuple[
            Annotated[Damping, NotNegative],
            Annotated[Damping, NotNegative],
            Annotated[Damping, NotNegative],
        ]
        | None
    ) = Field(None, description="Along x, y, z")
    angular_stiffness: (
        tuple[
            Annotated[AngularStiffness, Positive],
            Annotated[AngularStiffness, NotNegative],
            Annotated[AngularStiffness, Positive],
        ]
        | None
    ) = Field(None, description="About x, y (the pin), z")
    angular_damping: (
        tuple[
            Annotated[AngularDamping, NotNegative],
            Annotated[AngularDamping, NotNegative],
            Annotated[AngularDamping, NotNegative],
        ]
        | None
    ) = Field(None, description="About x, y (the pin), z")
    radial_curve: list[tuple[Length, Force]] | None = Field(
        None, min_length=2, description="Force against deflection in x and z, for the stiffness"
    )
    clearance: Length = Field(0.0, ge=0, description="How far a worn pin can move from its centre")
    pin_curve: list[tuple[Angle, Torque]] | None = Field(
        None, min_length=2, description="Torque against wrap past the preset, for the stiffness"
    )
    rubber_stiffness: AngularStiffness | None = Field(
        None, ge=0, description="Of a rubber bushing about the pin, if no other key gives that"
    )
    loss_factor: LossFactor | None = Field(None, description="Of what is elastic about the pin")
    preset_angle: Angle = Field(0.0, description="The wrap at which the pin carries no torque")
    pin_friction: Ratio = Field(0.0, ge=0, le=2, description="Coefficient, at the pin's surface")
    pin_diameter: Size | None = Field(None, description="0.6 of the bushing's, if not given")
    seal_torque: Torque = Field(0.0, ge=0, description="Friction under no load")
    back_bend: Annotated[Angle, NotNegative] | Literal["shoe"] = Field(
        0.2, description='The angle of the stop, or "shoe" for where the shoes meet'
    )

    @property
    def about_pin(self) -> float:
        """N m/rad. Of a curve, the mean slope."""
        if curve := self.pin_curve:
            return (curve[-1][1] - curve[0][1]) / (curve[-1][0] - curve[0][0])
        return self.angular_stiffness[1] if self.angular_stiffness else self.rubber_stiffness or 0.0

    @model_validator(mode="after")
    def _has_usable_curves(self) -> Self:
        for curve in (self.radial_curve, self.pin_curve):
            if curve and any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise(curve)):
                raise ValueError("a curve's deflections must rise, and its loads must not fall")
        if self.radial_curve and self.radial_curve[0] != (0, 0):
            raise ValueError("radial_curve must start at [0, 0]")
        if self.radial_curve and self.clearance:
            raise ValueError("give `clearance` or a radial_curve that includes it, not both")
        if self.rubber_stiffness and (self.angular_stiffness or self.pin_curve):
            raise ValueError("give one of rubber_stiffness, angular_stiffness and pin_curve")
        return self


class ContactSpec(Spec):
    """Hertz's law for parts with a modulus of 1 GPa, unless a stiffness is given."""

    stiffness: Stiffness | None = Field(None, gt=0, description="Selects a linear law")
    hertz_stiffness: Annotated[float, unit("N/m^1.5")] | None = Field(None, gt=0)
    damping: Damping | None = Field(None, ge=0, description="A fifth of critical, if not given")

    @model_validator(mode="after")
    def _has_one_law(self) -> Self:
        if self.stiffness and self.hertz_stiffness:
            raise ValueError("give `stiffness` or `hertz_stiffness`, not both")
        return self


class RubbingContactSpec(ContactSpec):
    friction: Ratio = Field(0.2, ge=0, le=5)


class GroundContactSpec(ContactSpec):
    shear_stiffness: Stiffness | None = Field(
        None, gt=0, description="Of each point of a rubber tread, along the ground"
    )
    loss_factor: LossFactor | None = Field(
        None, description="Of a rubber pad, or of a belt's tread"
    )


class UserModule(Spec):
    file: str = Field(description="A Python file that defines `build`")
    replaces: Literal["chain", "sprocket", "rollers", "ground"] | None = Field(
        None, description="The built-in module that it stands in for; else it is added"
    )
    parameters: dict[str, Any] = Field({}, description="Passed to `build`")


class ChainSpec(Spec):
    """All of a track but its wheels."""

    chain: Literal["bushing", "ideal", "penalty", "lumped", "ancf", "belt", "string"] = Field(
        "bushing", description="How the chain is modelled: by the table of its name, or as a string"
    )
    links: int | None = Field(None, ge=6, le=MOST_LINKS, description="Picked, if not given")
    link: Link
    bushing: Bushing = Bushing()
    penalty: Penalty = Penalty()
    lumped: Lumped = Lumped()
    ancf: Ancf = Ancf()
    belt: Belt = Belt()
    sprocket_contact: RubbingContactSpec = RubbingContactSpec()
    wheel_contact: RubbingContactSpec = RubbingContactSpec()
    ground_contact: GroundContactSpec = GroundContactSpec()
    friction_law: Literal["asperity", "smoothed"] = Field(
        "asperity", description="Wasfy's, which holds at rest, or Omar's, which creeps"
    )
    full_friction_speed: Speed = Field(0.05, gt=0, description="For the smoothed law")
    modules: list[UserModule] = Field([], description="Force modules of your own")

    @model_validator(mode="after")
    def _can_be_a_belt(self) -> Self:
        if self.chain == "belt" and self.link.connector:
            raise ValueError("a belt has no double pins: remove link.connector, or change `chain`")
        if self.chain == "belt" and self.link.rail.top <= 0:
            raise ValueError("a belt's cords lie inside its rubber: link.rail.top must be positive")
        free = self.belt.rates and self.belt.rates.free_length
        if free and not 0.9 * self.link.pitch <= free <= self.link.worn_pitch:
            raise ValueError("belt.rates.free_length must be from 90 to 100 % of link.pitch")
        return self

    @model_validator(mode="after")
    def _can_have_play(self) -> Self:
        if self.bushing.clearance and self.chain != "bushing":
            raise ValueError('bushing.clearance needs chain = "bushing"')
        if self.bushing.clearance > 0.05 * self.link.pitch:
            raise ValueError("bushing.clearance is over 5 % of the pitch: check its unit")
        return self

    @property
    def is_open(self) -> bool:
        return self.chain == "lumped" and self.lumped.open

    @property
    def is_shod_with_steel(self) -> bool:
        shoe = self.link.shoe
        bare = shoe.grousers and not shoe.pad and self.chain != "belt"
        usual = bool(bare) and self.link.pitch >= _SHORTEST_STEEL_PITCH
        return shoe.material == "steel" if shoe.material else usual

    @property
    def can_steer(self) -> bool:
        return not (self.chain == "ancf" and self.ancf.element == "cable")

    @property
    def chain_name(self) -> str:
        """For messages."""
        return "brick" if self.chain == "belt" and self.belt.element == "brick" else self.chain

    @field_validator("link")
    @classmethod
    def _with_its_mass_at_the_pins(cls, link: Link, known: ValidationInfo) -> Link:
        if known.data.get("chain") != "lumped":
            return link
        if link.connector:
            raise ValueError('chain = "lumped" has single pins: give no `connector`')
        return link.model_copy(update={"center_of_mass": (0.0, 0.0)})


class TrackSpec(ChainSpec):
    """What a track process is given. Its interface bodies are the sprocket, wheels and hulls."""

    digging: list[str] | None = Field(None, description="Hulls whose contact the host works out")
    load: Force = Field(gt=0, description="The weight that it carries; sets default stiffnesses")
    sprocket: SprocketSpec
    wheels: list[WheelSpec] = Field(min_length=1, max_length=200)
    hulls: list[HullSpec] = Field([], max_length=50)

    @model_validator(mode="after")
    def _has_links(self) -> Self:
        if self.chain == "string":
            raise ValueError("a string is stepped by its host, and by no track process")
        return self

    @property
    def travel_per_radian(self) -> float:
        pitch = self.link.worn_pitch + self.bushing.clearance
        return link_geometry(self.link).links_per_turn(self.sprocket) * pitch / math.tau

    @property
    def body_names(self) -> list[str]:
        hulls = (f"hull.{each.body}" for each in self.hulls)
        return ["sprocket", *(wheel.name for wheel in self.wheels), *hulls]

    @property
    def body_count(self) -> int:
        return 1 + len(self.wheels) + len(self.hulls)
