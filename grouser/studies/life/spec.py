"""A duty file."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from grouser.durability.materials import Materials
from grouser.studies.sweep.spec import flattened
from mechanics.units import Ratio, Spec


class Duty(Spec):
    share: Ratio = Field(gt=0, le=1, description="Of the working hours")
    scenario: str | dict[str, Any] = Field(
        description="A shipped name, a path from this file, or a scenario's own keys"
    )
    set: dict[str, Any] = Field({}, description="Changes to it")

    _flat = field_validator("set", mode="before")(flattened)


class DutySpec(Materials):
    format_version: Literal[1] = 1
    duties: dict[str, Duty] = Field(min_length=1)
    set: dict[str, Any] = Field({}, description="Changes for every duty")
    seeds: int = Field(3, ge=1, le=100, description="Of each random terrain")
    stages: int = Field(4, ge=1, le=50, description="States of wear at which the duties are run")
    hours: float = Field(1e4, gt=0, description="Of the last stage, if the chain lasts so long")

    _flat = field_validator("set", mode="before")(flattened)

    @model_validator(mode="after")
    def _fits_the_hours(self) -> Self:
        if (total := sum(each.share for each in self.duties.values())) > 1.001:
            raise ValueError(f"the duties' shares add up to {100 * total:g} %, which is over 100")
        return self
