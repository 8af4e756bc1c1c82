"""What a duty file says of the parts. Every default is assumed: see docs/durability.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mechanics.units import Force, Pressure, Ratio, Size, Spec, unit


class Inspection(Spec):
    hours: float = Field(gt=0, description="Of work, since the part was new")
    wear: Size = Field(description="The depth lost; for pins, the growth of one pitch")


class Wear(Spec):
    coefficient: Ratio | None = Field(None, gt=0, le=1, description="Archard's")
    hardness: Pressure = Field(5.5e9, gt=1e6, description="Vickers hardness times 9.81 MPa")
    limit: Size | None = Field(None, description="The depth at which it is worn out")
    inspection: Inspection | None = Field(None, description="It sets the coefficient")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.coefficient and self.inspection:
            raise ValueError("an inspection sets the coefficient: give one or the other")
        return self


class PinWear(Wear):
    joint: Literal["dry", "lubricated"] = Field("dry", description="Sets the default coefficient")


class WearParts(Spec):
    pins: PinWear = PinWear()
    bushings: Wear = Wear()
    teeth: Wear = Wear()
    rails: Wear = Wear()
    treads: Wear = Wear()
    grousers: Wear = Wear()


class Fatigue(Spec):
    strength: Pressure = Field(2e8, gt=1e5, description="The stress range that lasts `cycles`")
    cycles: float = Field(2e6, gt=0)
    slope: float = Field(5.0, ge=1, le=30, description="Of the S-N curve, which has no knee")
    ultimate: Pressure = Field(1.2e9, gt=1e5, description="Tensile strength, for Goodman's line")
    stress_per_load: Annotated[float, unit("Pa/N")] | None = Field(
        None, gt=0, description="In place of the nominal stress of the part's section"
    )
    notch_factor: Ratio = Field(1.0, gt=0, description="Multiplies the stress")


class FatigueParts(Spec):
    pins: Fatigue = Fatigue()
    links: Fatigue = Fatigue()
    shoes: Fatigue = Fatigue()


class Materials(Spec):
    wear: WearParts = WearParts()
    fatigue: FatigueParts = FatigueParts()
    bearings: dict[str, Force] = Field(
        {}, description="Dynamic load ratings, by a wheel's name without its track or its number"
    )

    @field_validator("bearings")
    @classmethod
    def _are_positive(cls, given: dict[str, float]) -> dict[str, float]:
        if not all(each > 0 for each in given.values()):
            raise ValueError("a rating must be greater than 0")
        return given
