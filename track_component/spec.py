"""One track, as a user gives it.

A link's frame has its origin midway between its pins, x along the chain, y along the pins and z
into the loop. On the ground run those are the vehicle's own axes.
"""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mechanics.units import (
    Angle,
    AngularDamping,
    AngularStiffness,
    Damping,
    Force,
    Inertia,
    Length,
    Mass,
    Point,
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
from track_component.wheel_spec import SprocketSpec, WheelSpec

MOST_LINKS = 5000

Size = Annotated[Length, Field(gt=0)]
Moments = tuple[
    Annotated[Inertia, Field(gt=0)],
    Annotated[Inertia, Field(gt=0)],
    Annotated[Inertia, Field(gt=0)],
]


class Section(Spec):
    x: Length = Field(description="Along the link")
    width: Size | None = Field(None, description="Where it differs from the rail's")
    offset: Length = Field(0.0, description="Outwards from the rail's centre line")
    drop: Length = Field(0.0, description="Below the rail's top")
    stiffness_factor: Ratio = Field(1.0, gt=0, le=10, description="On the contact law")


class Rail(Spec):
    """What the wheels run on: one face, or a pair."""

    top: Length = Field(description="Above the pins")
    width: Size
    gauge: Length = Field(0.0, ge=0, description="Between the centres of a pair; 0 for one")
    length: Size | None = Field(None, description="The pitch, if not given")
    sections: list[Section] = Field([], description="From rear to front, if the rail varies")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        places = [each.x for each in self.sections]
        if len(places) == 1 or places != sorted(set(places)):
            raise ValueError("give two or more sections, with x rising")
        if 0 < self.gauge <= self.width:
            raise ValueError("the rails overlap: gauge must exceed width, or be 0 for one rail")
        return self


class Horn(Spec):
    """A guide horn on the centre line."""

    top: Size = Field(description="Above the pins")
    width: Size
    length: Size
    x: Length = 0.0


class Lugs(Spec):
    """A belt's drive lugs. Each is round, of `bushing_diameter`, in the middle of its link."""

    top: Size = Field(description="Above the pins")
    width: Size
    gauge: Length = Field(0.0, ge=0, description="Between two rows; 0 for one, which also guides")


class Pad(Spec):
    length: Size
    width: Size
    height: Size = Field(description="Below the shoe's face")


class Shoe(Spec):
    width: Size
    depth: Size = Field(description="Of its face, below the pins")
    length: Size | None = Field(None, description="The pitch, if not given")
    grousers: Literal[0, 1, 2, 3] = 0
    grouser_height: Length = Field(0.0, ge=0)
    grouser_thickness: Size | None = Field(None, description="A tenth of the pitch, if not given")
    pad: Pad | None = Field(None, description="A road pad, which bears on rigid ground")

    @model_validator(mode="after")
    def _has_whole_grousers(self) -> Self:
        if (self.grousers > 0) != (self.grouser_height > 0):
            raise ValueError("give both `grousers` and `grouser_height`, or neither")
        return self


class Connector(Spec):
    """The pair of end connectors between two double-pin shoes, as one body."""

    length: Size = Field(description="From pin to pin; it is part of the link's pitch")
    mass: Mass = Field(gt=0, description="Of both, with the pins")
    inertia: Moments | None = Field(None, description="Two blocks at the shoe's ends, if not given")


class Link(Spec):
    pitch: Length = Field(gt=0.002, lt=2, description="From one link to the next")
    mass: Mass = Field(gt=0, description="With its shoe")
    inertia: Moments | None = Field(None, description="About x, y, z; a box's, if not given")
    center_of_mass: tuple[Length, Length] = Field((0.0, 0.0), description="x and z")
    bushing_diameter: Size = Field(description="Of what the sprocket drives")
    drive_offsets: list[Length] | None = Field(
        None, min_length=1, max_length=2, description="x of drive cylinders; else the front pin"
    )
    connector: Connector | None = Field(None, description="Makes it a double-pin link")
    rail: Rail
    horn: Horn | None = None
    lugs: Lugs | None = Field(None, description="The sprocket then drives these, not the pins")
    shoe: Shoe

    @property
    def whole_mass(self) -> float:
        return self.mass + (self.connector.mass if self.connector else 0.0)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.connector and (self.drive_offsets or 2 * self.connector.length >= self.pitch):
            raise ValueError(
                "a connector must be shorter than half the pitch, and the sprocket drives its "
                "ends: give no drive_offsets"
            )
        if self.inertia and 2 * max(self.inertia) > sum(self.inertia) * 1.001:
            raise ValueError("no body has this inertia: one moment exceeds the other two together")
        if self.bushing_diameter >= self.pitch:
            raise ValueError("bushing_diameter must be less than the pitch")
        if self.rail.top <= -self.shoe.depth:
            raise ValueError("the rail's top must lie above the shoe's face")
        return self

    @model_validator(mode="after")
    def _has_room_for_lugs(self) -> Self:
        if not (lugs := self.lugs):
            return self
        if self.connector or self.drive_offsets or self.rail.gauge:
            raise ValueError("a link with lugs has no connector, drive_offsets or rail.gauge")
        if lugs.top - self.bushing_diameter / 2 < self.rail.top:
            raise ValueError("lugs.top must be half a bushing_diameter or more above the rail's")
        if bool(lugs.gauge) != bool(self.horn):
            raise ValueError("one row of lugs takes the horn's place, and two rows need a horn")
        if lugs.gauge and lugs.gauge - lugs.width < self.rail.width:
            raise ValueError("the rail must fit between the two rows of lugs")
        if not lugs.gauge and lugs.width >= 0.8 * self.rail.width:
            raise ValueError("the lugs leave no rail beside them for the wheels to run on")
        return self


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
    pin_curve: list[tuple[Angle, Torque]] | None = Field(
        None, min_length=2, description="Torque against wrap past the preset, for the stiffness"
    )
    preset_angle: Angle = Field(0.0, description="The wrap at which the pin carries no torque")
    pin_friction: Ratio = Field(0.0, ge=0, le=2, description="Coefficient, at the pin's surface")
    pin_diameter: Size | None = Field(None, description="0.6 of the bushing's, if not given")
    seal_torque: Torque = Field(0.0, ge=0, description="Friction under no load")
    back_bend: Annotated[Angle, NotNegative] | Literal["shoe"] = Field(
        0.2, description='The angle of the stop, or "shoe" for where the shoes meet'
    )

    @model_validator(mode="after")
    def _has_usable_curves(self) -> Self:
        for curve in (self.radial_curve, self.pin_curve):
            if curve and any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise(curve)):
                raise ValueError("a curve's deflections must rise, and its loads must not fall")
        if self.radial_curve and self.radial_curve[0] != (0, 0):
            raise ValueError("radial_curve must start at [0, 0]")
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


class UserModule(Spec):
    file: str = Field(description="A Python file that defines `build`")
    replaces: Literal["chain", "sprocket", "rollers", "ground"] | None = Field(
        None, description="The built-in module that it stands in for; else it is added"
    )
    parameters: dict[str, Any] = Field({}, description="Passed to `build`")


class ChainSpec(Spec):
    """All of a track but its wheels."""

    chain: Literal["bushing", "ideal", "penalty", "lumped", "ancf", "belt"] = Field(
        "bushing", description="How the chain is modelled; each reads the table of its own name"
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
    ground_contact: ContactSpec = ContactSpec()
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
        if free and not 0.9 * self.link.pitch <= free <= self.link.pitch:
            raise ValueError("belt.rates.free_length must be from 90 to 100 % of link.pitch")
        return self

    @property
    def is_open(self) -> bool:
        return self.chain == "lumped" and self.lumped.open

    @field_validator("link")
    @classmethod
    def _with_its_mass_at_the_pins(cls, link: Link, known: ValidationInfo) -> Link:
        if known.data.get("chain") != "lumped":
            return link
        if link.connector:
            raise ValueError('chain = "lumped" has single pins: give no `connector`')
        return link.model_copy(update={"center_of_mass": (0.0, 0.0)})


class HullSpec(Spec):
    """A box on one of the host's bodies, which can touch the ground."""

    body: str
    center: Point = Field(description="In the body's frame")
    size: tuple[Size, Size, Size]
    friction: Ratio = Field(0.6, gt=0, le=5)


class TrackSpec(ChainSpec):
    """What a track process is given. Its interface bodies are the sprocket, wheels and hulls."""

    load: Force = Field(gt=0, description="The weight that it carries; sets default stiffnesses")
    sprocket: SprocketSpec
    wheels: list[WheelSpec] = Field(min_length=1, max_length=200)
    hulls: list[HullSpec] = Field([], max_length=50)

    @property
    def travel_per_radian(self) -> float:
        return self.sprocket.teeth / self.sprocket.gaps_per_link * self.link.pitch / math.tau

    @property
    def body_names(self) -> list[str]:
        hulls = (f"hull.{each.body}" for each in self.hulls)
        return ["sprocket", *(wheel.name for wheel in self.wheels), *hulls]

    @property
    def body_count(self) -> int:
        return 1 + len(self.wheels) + len(self.hulls)
