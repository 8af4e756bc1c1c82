"""Terrain from a file, put in the world's axes; and a design surface, put in the same place."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from adapters.chrono.terrain import ChronoTerrain
from adapters.terrain.image import read_image
from adapters.terrain.mesh import Mesh
from adapters.terrain.opencrg import read_opencrg
from adapters.terrain.survey import Stated, Survey
from grouser.inputs.text import read_text
from grouser.scenario.terrain.axes import check_up_axis, describe_bounds, middle
from grouser.scenario.terrain.formats import DRAWINGS, MAPS, RASTERS, SurfaceFile, checked
from grouser.scenario.terrain.shapes import EXTENT, NO_POINTS, Site, TerrainSpec, drawn_out
from grouser.scenario.terrain.tables import checked_profile
from mechanics.errors import InputError
from mechanics.units import Angle, Length, Point

_FAR = 1000.0  # m: a terrain no nearer to the origin than this is in map coordinates

Side = Annotated[Length, Field(gt=0)]
Size = Annotated[
    tuple[Side, Side], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else (v, v))
]
Range = Annotated[
    tuple[Length, Length], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else (0, v))
]


class TerrainFile(SurfaceFile, TerrainSpec):
    key: ClassVar[str] = "terrain"
    shape: Literal["file"] = "file"
    size: Size | None = Field(None, description="Extent of a height map, along x and y")
    height: Range | None = Field(None, description="Heights of a height map's black and white")
    center: bool | None = Field(None, description="Whether its middle is moved to the origin")
    turn: Angle = Field(0.0, description="Rotation to the left about the origin, after centring")
    offset: Point = Field((0.0, 0.0, 0.0), description="Translation, applied last")

    @field_validator("offset", mode="before")
    @classmethod
    def _with_height(cls, given: Any) -> Any:
        return [*given, 0.0] if isinstance(given, list) and len(given) == 2 else given

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.kind == "a height map" and not (self.size and self.height):
            raise ValueError(
                "a height map needs `size` and `height`, such as size = [50, 50] and "
                "height = [0, 2] for black and white"
            )
        return self

    @property
    def kind(self) -> str:
        kind = super().kind
        return "a height map" if kind == "a GeoTIFF" and self.size else kind

    @property
    def _chrono(self) -> ChronoTerrain:
        return ChronoTerrain(self.file, read_text)

    def _frictions(self) -> list[float]:
        with self.blamed():
            return self._chrono.frictions() if self.kind == "a Chrono terrain" else []

    def stated_friction(self) -> float | None:
        return next(iter(self._frictions()), None)

    def notes(self) -> list[str]:
        if len(set(frictions := self._frictions())) < 2 or self.friction != frictions[0]:
            return []
        return [f"{self.file.name}: its patches differ in friction, and all have the first's."]

    def _others(self) -> list[Path]:
        return self._chrono.files() if self.kind == "a Chrono terrain" else super()._others()

    def mesh(self, ahead: float) -> Mesh:
        return self.site(ahead).mesh

    def site(self, ahead: float) -> Site:
        with self.blamed():
            self.check_file()
            mesh, to_world, survey = self._read()
            mesh = checked(mesh)
            if self.kind == "a mesh":
                check_up_axis(mesh, self.up)
            vertices, shift = mesh.vertices, np.zeros(3)
            if self._is_centered(vertices.min(axis=0), vertices.max(axis=0), survey):
                shift = middle(vertices)
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        turn, placing = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]), np.eye(4)
        placing[:3, :3], placing[:3, 3] = turn.T, self.offset - shift @ turn
        placed = Mesh((vertices - shift) @ turn + self.offset, mesh.triangles)
        return Site(placed, placing @ to_world, replace(survey, points=NO_POINTS, triangles=None))

    def _read(self) -> tuple[Mesh, np.ndarray, Survey]:
        """In metres with z up, and the matrix that took it there."""
        if self.size and self.height:
            mesh, given = read_image(self.file, self.size, self.height, self.stride or 1), "keys"
        elif self.kind == "a Chrono terrain":
            mesh, given = self._chrono.mesh(), "format"
        elif self.kind == "an OpenCRG road":
            mesh, given = read_opencrg(self.file, self.stride or 1), "format"
        elif (survey := self.survey()).points.shape[-1] == 3:
            return *survey.in_metres(), survey
        else:
            return *self._drawn_out(survey), survey
        metres = Stated(1.0, f"by its {given}")
        return mesh, np.eye(4), Survey(NO_POINTS, plan_unit=metres, height_unit=metres)

    def _drawn_out(self, profile: Survey) -> tuple[Mesh, np.ndarray]:
        along, up = profile.plan_scale(), profile.height_scale()
        (x, z), to_world = (
            checked_profile(profile.points * [along, up]).T,
            np.diag([along, along, up, 1]),
        )
        if self._is_centered(np.array([x[0], 0.0]), np.array([x[-1], 0.0]), profile):
            to_world[0, 3] = -(x[0] + x[-1]) / 2
        if np.abs(x + to_world[0, 3]).max() >= EXTENT:
            raise InputError(f"a profile must lie within {EXTENT:g} m of x = 0. Is `unit` right?")
        return drawn_out(x + to_world[0, 3], z), to_world

    def _is_centered(self, low: np.ndarray, high: np.ndarray, survey: Survey) -> bool:
        if self.center is not None:
            return self.center
        if self.kind == "a Chrono terrain":
            return False
        in_degrees = self.kind == "a table" and survey.crs and survey.crs.value.is_geographic
        away = np.maximum(low, -high)[:2].max()
        is_far = away >= 0 if self.kind in DRAWINGS else away > _FAR
        return bool(self.kind in RASTERS or in_degrees or is_far)


class DesignFile(SurfaceFile):
    """The surface that tools are to leave, in the coordinates of the terrain's file."""

    key: ClassVar[str] = "design"

    @model_validator(mode="before")
    @classmethod
    def _from_a_path(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _has_coordinates(self) -> Self:
        if self.kind not in ("a mesh", *MAPS):
            raise ValueError(f"{self.file.name} is {self.kind}: give LandXML, DXF, a mesh or a map")
        return self

    def on(self, terrain: Site) -> Site:
        with self.blamed():
            self.check_file()
            survey = self.survey()
            if survey.points.shape[-1] != 3:
                raise InputError("it is a profile. Give points with x, y and z.")
            own = survey.in_coordinates_of(terrain.survey)
            if not np.isfinite(own[..., :2]).all():
                raise InputError("it is not known how its places lie on the terrain. Give `crs`.")
            mesh = checked(survey.mesh(own @ terrain.to_world[:3, :3].T + terrain.to_world[:3, 3]))
            plans = mesh.vertices[:, :2], terrain.mesh.vertices[:, :2]
            if (plans[0].min(0) >= plans[1].max(0)).any() or (
                plans[0].max(0) <= plans[1].min(0)
            ).any():
                raise InputError(
                    f"it lies beside the terrain, at {describe_bounds(mesh.vertices)}. "
                    "Both must be in the same coordinates: check `unit` and `crs`."
                )
        as_there: dict[str, Any] = {
            key: Stated(value, "as the terrain's")
            for key, value in (
                ("crs", terrain.survey.crs.value),
                ("plan_unit", terrain.survey.plan_unit.value),
                ("height_unit", abs(terrain.survey.height_scale())),
            )
            if not (survey.crs or getattr(survey, key))
        }
        return Site(mesh, terrain.to_world, replace(survey, points=NO_POINTS, **as_there))
