"""What the ground is made of, as a user gives it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mechanics.terrain.cone import cone_index
from mechanics.terrain.soil import Soil
from mechanics.units import EARTH_GRAVITY, Angle, Length, Pressure, Ratio, Spec, to_si, unit

# n, kc, kphi (kN and m), c (kPa) and phi (degrees) are Wong's, from Theory of Ground Vehicles,
# by way of public transcriptions. K (mm) and the density (kg/m3) are assumed.
_LIBRARY = {
    "dry_sand": (1.1, 0.99, 1528.43, 1.04, 28, 25, 1600),
    "lete_sand": (0.79, 102, 5301, 1.3, 31.1, 12, 1600),
    "sandy_loam": (0.7, 5.27, 1515.04, 1.72, 29, 25, 1600),
    "michigan_loam": (0.9, 52.53, 1127.97, 4.83, 20, 25, 1600),
    "clayey_soil": (0.5, 13.19, 692.15, 4.14, 13, 15, 1700),
    "heavy_clay": (0.13, 12.70, 1555.95, 68.95, 34, 6, 1900),
    "wet_heavy_clay": (0.11, 1.84, 103.27, 20.69, 6, 30, 1800),
    "lean_clay": (0.2, 16.43, 1724.69, 68.95, 20, 6, 1900),
    "snow": (1.6, 4.37, 196.72, 1.03, 19.7, 35, 300),
}
STEEL_FRICTION = 0.57  # on dry concrete (Rabbat and Russell 1985)
_OF_TYPE = {"clay": "wet_heavy_clay", "sand": "dry_sand"}  # the soft one of each kind
_SOFTEST = 1e3  # Pa: a bare number below this is surely in psi or kPa
SOIL_NAMES = tuple(_LIBRARY)

PressurePerDepth = Annotated[float, unit("Pa/m")]
PressurePerSpeed = Annotated[float, unit("Pa*s/m")]


def _library_soil(name: object) -> dict[str, float]:
    if not isinstance(name, str) or name.lower() not in _LIBRARY:
        raise ValueError(f"not a known soil: use rigid, {', '.join(_LIBRARY)}, or a table")
    n, kc, kphi, cohesion, phi, modulus, density = _LIBRARY[name.lower()]
    return {
        "n": n,
        "kc": kc * 1e3,
        "kphi": kphi * 1e3,
        "cohesion": cohesion * 1e3,
        "friction_angle": math.radians(phi),
        "shear_modulus": modulus * 1e-3,
        "density": density,
    }


def _scaled_to_its_cone_index(table: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(table["cone_index"], str) and table["cone_index"] < _SOFTEST:
        raise ValueError('a cone_index with no unit is in Pa: write it as in "15 psi"')
    n, kc, kphi = (to_si(table.get(key, float(key == "n")), "") for key in ("n", "kc", "kphi"))
    if not (kc or kphi) or table.get("law", "bekker") != "bekker":
        raise ValueError('`cone_index` needs type = "clay" or "sand", or a Bekker soil to scale')
    factor = to_si(table["cone_index"], "Pa") / cone_index(min(max(n, 0.0), 3.0), kc, kphi)
    cohesion = to_si(table.get("cohesion", 0.0), "Pa")
    return table | {"kc": factor * kc, "kphi": factor * kphi, "cohesion": factor * cohesion}


class SoilSpec(Spec):
    """A library name, or a table. A table with `base` starts from that library soil."""

    cone_index: Pressure | None = Field(
        None, gt=0, le=2e7, exclude=True, description="Scales kc, kphi and cohesion to give this"
    )
    type: Literal["clay", "sand"] | None = Field(
        None, exclude=True, description="Of a soil that is known by its cone index alone"
    )
    law: Literal["bekker", "linear"] = Field(
        "bekker", description="Bekker and Janosi-Hanamoto with memory, or Omar's linear law"
    )
    stiffness: PressurePerDepth | None = Field(
        None, gt=0, description="Pressure per sinkage, for the linear law"
    )
    n: Ratio = Field(1.0, gt=0, le=3, description="Bekker's sinkage exponent")
    kc: float = Field(0.0, ge=0, description="Bekker's cohesive modulus, N/m^(n+1)")
    kphi: float = Field(0.0, ge=0, description="Bekker's frictional modulus, N/m^(n+2)")
    cohesion: Pressure = Field(ge=0, description="Shear strength under no pressure")
    friction_angle: Angle = Field(ge=0, lt=1.2, description="Angle of internal friction")
    shear_modulus: Length = Field(0.02, gt=0, description="Slip over which shear builds up")
    elastic_stiffness: PressurePerDepth = Field(
        1e8, gt=0, description="Pressure per sinkage in unloading and reloading"
    )
    damping: PressurePerSpeed = Field(3e5, ge=0, description="Normal to the ground")
    shear_damping: PressurePerSpeed = Field(0.0, ge=0, description="Viscous drag on sliding")
    density: Annotated[float, unit("kg/m^3")] = Field(1600.0, ge=0, description="For bulldozing")

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        if isinstance(given, str):
            return _library_soil(given)
        if not isinstance(given, dict):
            return given
        table = dict(given)
        if "type" in table:
            if "cone_index" not in table or "base" in table:
                raise ValueError("`type` goes with `cone_index`, and takes the place of `base`")
            table["base"] = _OF_TYPE.get(str(table["type"]), "dry_sand")
        if "base" in table:
            table = _library_soil(table.pop("base")) | table
        for key, power in (("kc", 1), ("kphi", 2)):
            if isinstance(table.get(key), str):
                exponent = round(to_si(table.get("n", 1.0), "") + power, 9)
                table[key] = to_si(table[key], f"N/m^{exponent}")
        return _scaled_to_its_cone_index(table) if table.get("cone_index") else table

    @model_validator(mode="after")
    def _bears_load(self) -> Self:
        if (self.law == "linear") != (self.stiffness is not None):
            raise ValueError('`stiffness` and law = "linear" go together: give both or neither')
        if self.law == "bekker" and self.kc + self.kphi == 0:
            raise ValueError('this soil bears nothing: give kc or kphi, or law = "linear"')
        return self

    def compile(self, gravity: float = EARTH_GRAVITY) -> Soil:
        bearing = (1.0, 0.0, self.stiffness) if self.stiffness else (self.n, self.kc, self.kphi)
        return Soil(
            *bearing,
            cohesion=self.cohesion,
            friction=math.tan(self.friction_angle),
            shear_modulus=self.shear_modulus,
            elastic_stiffness=self.stiffness or self.elastic_stiffness,
            damping=self.damping,
            shear_damping=self.shear_damping,
            unit_weight=self.density * gravity,
        )


class SoilSample(Spec):
    at: tuple[Length, Length] = Field(description="x and y")
    soil: SoilSpec


def _none_if_rigid(given: Any) -> Any:
    return None if isinstance(given, str) and given.lower() == "rigid" else given


class GroundSpec(Spec):
    soil: Annotated[SoilSpec | None, BeforeValidator(_none_if_rigid)] = Field(
        None, description='"rigid", a library name, or a table'
    )
    soil_map: list[SoilSample] = Field(
        [], description="Places and their soils; `soil` holds outside the area that they span"
    )
    friction: Ratio = Field(
        0.9, ge=0, le=5, description="Of a shoe on rigid ground; 0.57 for steel, if not given"
    )
    friction_across: Ratio | None = Field(
        None, gt=0, le=5, description="Across the shoe, where that differs"
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.soil_map and self.soil is None:
            raise ValueError("soil_map needs a `soil` that is not rigid for the rest")
        if self.soil and any(each.soil.law != self.soil.law for each in self.soil_map):
            raise ValueError("every soil in soil_map must have the same law as `soil`")
        if self.friction_across and not self.friction:
            raise ValueError("friction_across needs a `friction` above zero")
        return self
