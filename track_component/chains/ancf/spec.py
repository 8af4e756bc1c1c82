"""The keys of `track.ancf`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mechanics.units import Length, Pressure, Ratio, Spec, Time, unit

Forces = Literal["euler_bernoulli", "elastic_line", "continuum", "neo_hookean"]
Density = Annotated[float, unit("kg/m^3")]


class Ancf(Spec):
    """Flexible links and belts in absolute nodal coordinates. See docs/ancf.md."""

    element: Literal["cable", "beam"] = Field(
        "cable", description="The cable runs straight only; the beam is fully parameterised"
    )
    joint: Literal["pin", "continuous"] = Field("pin", description="Continuous makes a belt")
    forces: Forces | None = Field(
        None, description="If not given: a cable's own, elastic_line on pins, or neo_hookean"
    )
    integration: Literal["selective", "full", "reduced"] | None = Field(
        None, description="Of continuum and neo_hookean forces; selective, if not given"
    )
    youngs_modulus: Pressure | None = Field(None, gt=0, description="200 GPa, if not given")
    poisson_ratio: Ratio | None = Field(None, ge=0, lt=0.5, description="0.3, if not given")
    shear_modulus: Pressure | None = Field(
        None, gt=0, description="For neo_hookean; 2 MPa, if not given"
    )
    bulk_modulus: Pressure | None = Field(
        None, gt=0, description="For neo_hookean; 50 times the shear modulus, if not given"
    )
    width: Length | None = Field(None, gt=0, description="Of the section; the shoe's, if not given")
    height: Length | None = Field(
        None, gt=0, description="Of the section; what holds the link's mass, if not given"
    )
    density: Density | None = Field(
        None, gt=0, description="Sets the height; 7800, or 3500 for neo_hookean, if not given"
    )
    damping_time: Time | None = Field(
        None, ge=0, description="Viscosity over modulus; 10 us, or 100 us for neo_hookean"
    )
    alpha: Ratio = Field(-0.3, ge=-1 / 3, le=0, description="Of HHT; 0 damps nothing")

    @property
    def force_model(self) -> Forces:
        if self.forces:
            return self.forces
        if self.element == "cable":
            return "euler_bernoulli"
        return "elastic_line" if self.joint == "pin" else "neo_hookean"

    @model_validator(mode="after")
    def _suits_its_element(self) -> Self:
        forces = self.force_model
        if self.element == "cable" and forces != "euler_bernoulli":
            raise ValueError(
                f'forces = "{forces}" needs the strains of the section, which a cable has not: '
                'set element = "beam"'
            )
        if self.element == "beam" and forces == "euler_bernoulli":
            raise ValueError(
                'forces = "euler_bernoulli" would leave the section of a beam without stiffness: '
                'set element = "cable", or choose other forces'
            )
        if self.element == "cable" and self.joint == "continuous":
            raise ValueError(
                'joint = "continuous" bends each element round the wheels, and the forces of a '
                'cable hold for small deformation only: set element = "beam"'
            )
        return self

    @model_validator(mode="after")
    def _has_no_idle_keys(self) -> Self:
        forces = self.force_model
        linear = ["shear_modulus", "bulk_modulus"]
        idle = {
            "euler_bernoulli": [*linear, "integration", "poisson_ratio"],
            "elastic_line": [*linear, "integration"],
            "continuum": linear,
            "neo_hookean": ["youngs_modulus", "poisson_ratio"],
        }
        for key in idle[forces]:
            if getattr(self, key) is not None:
                raise ValueError(f'forces = "{forces}" has no use for `{key}`: leave it out')
        if self.height and self.density:
            raise ValueError("give `height` or `density`, not both: the link's mass sets the other")
        if self.joint == "continuous" and forces != "neo_hookean" and not self.youngs_modulus:
            raise ValueError("a continuous belt of steel cannot wrap a wheel: give youngs_modulus")
        return self
