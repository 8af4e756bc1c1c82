"""Terrains made from a few numbers. Each is a section along x, drawn out to either side."""

import math
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, model_validator

from adapters.terrain.mesh import Mesh, grid_triangles
from adapters.terrain.survey import Survey
from mechanics.terrain.spec import GroundSpec
from mechanics.units import Length, to_si

EXTENT = 20_000.0  # m from the origin, in every direction
NO_POINTS = np.zeros((0, 3))
_ARC_SEGMENTS = 24


class Site(NamedTuple):
    mesh: Mesh  # in the world
    to_world: np.ndarray  # (4, 4), from the coordinates of its file
    survey: Survey  # what is known of those; it holds no points

    def georeference(self) -> dict[str, Any]:
        """As the results keep it."""
        crs, unit = self.survey.crs.value, self.survey.metres_on_the_map()
        return {
            "to_world": self.to_world.tolist(),
            "crs": crs.to_wkt() if crs else None,
            "plan_unit": None if math.isnan(unit) else unit,
        }


def drawn_out(x: ArrayLike, z: ArrayLike) -> Mesh:
    """A section, level beyond its ends."""
    x, z = np.r_[-EXTENT, x, EXTENT], np.pad(np.asarray(z, float), 1, "edge")
    vertices = np.column_stack([x.repeat(2), np.tile([-EXTENT, EXTENT], len(x)), z.repeat(2)])
    return Mesh(vertices, grid_triangles(len(x), 2))


def plane(grade_x: float, grade_y: float) -> Mesh:
    """Off centre, so that no seam runs under the start."""
    plan = EXTENT * np.array([[-1, -0.9], [-1, 1], [1, -0.9], [1, 1]])
    return Mesh(np.column_stack([plan, plan @ [grade_x, grade_y]]), grid_triangles(2, 2))


def _grade(given: Any) -> float:
    try:
        return to_si(given, "")
    except ValueError as error:
        try:
            return math.tan(to_si(given, "rad"))
        except ValueError:
            raise error from None


Grade = Annotated[float, BeforeValidator(_grade), Field(ge=-1.7, le=1.7)]


class TerrainSpec(GroundSpec):
    def mesh(self, ahead: float) -> Mesh:
        """`ahead` is an x that lies a little beyond the vehicle as it starts."""
        raise NotImplementedError

    def site(self, ahead: float) -> Site:
        return Site(self.mesh(ahead), np.eye(4), Survey(NO_POINTS))

    def stated_friction(self) -> float | None:
        """By its file."""
        return None

    def notes(self) -> list[str]:
        """Of what its file holds and the ground lacks."""
        return []


class Flat(TerrainSpec):
    shape: Literal["flat"] = "flat"

    def mesh(self, ahead: float) -> Mesh:
        return plane(0.0, 0.0)


class Slope(TerrainSpec):
    shape: Literal["slope"]
    grade: Grade = Field(0.1, description="Rise over run along +x, or an angle")

    def mesh(self, ahead: float) -> Mesh:
        return plane(self.grade, 0.0)


class SideSlope(TerrainSpec):
    shape: Literal["side_slope"]
    grade: Grade = Field(0.1, description="Rise over run along +y, to the left, or an angle")

    def mesh(self, ahead: float) -> Mesh:
        return plane(0.0, self.grade)


class Ahead(TerrainSpec):
    at: Length | None = Field(
        None,
        gt=-EXTENT / 2,
        lt=EXTENT / 2,
        description="The x where it begins; just ahead of the vehicle if not given",
    )

    def beginning(self, ahead: float) -> float:
        return ahead if self.at is None else self.at


class Obstacle(Ahead):
    def section(self) -> tuple[ArrayLike, ArrayLike]:
        """x from its beginning, and z."""
        raise NotImplementedError

    def mesh(self, ahead: float) -> Mesh:
        x, z = self.section()
        return drawn_out(np.asarray(x) + self.beginning(ahead), z)


Span = Annotated[Length, Field(gt=0, lt=1000)]


class Step(Obstacle):
    shape: Literal["step"]
    height: Length = Field(0.2, gt=-100, lt=100, description="Negative for a drop")

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        return [0, 0], [0, self.height]


class Stairs(Obstacle):
    shape: Literal["stairs"]
    rise: Length = Field(
        0.17, gt=-10, lt=10, description="Height of each step; negative going down"
    )
    going: Length = Field(0.28, gt=0, lt=10, description="From one step's edge to the next")
    count: int = Field(6, ge=1, le=500, description="Number of risers")
    landing: Span | None = Field(
        None, description="Length of a landing, after which as many steps lead back"
    )

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        edges = np.arange(self.count).repeat(2)
        x, z = edges * self.going, (edges + np.tile([0, 1], self.count)) * self.rise
        return (np.r_[x, x + x[-1] + self.landing], np.r_[z, z[::-1]]) if self.landing else (x, z)


class VDitch(Obstacle):
    shape: Literal["v_ditch"]
    depth: Span = 1.0
    width: Span | None = Field(None, description="From rim to rim; six depths, if not given")

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        width = self.width or 6 * self.depth
        return [0, width / 2, width], [0, -self.depth, 0]


class Gap(Obstacle):
    shape: Literal["gap"]
    width: Span = Field(1.0, description="Between its vertical sides")
    depth: Span = 2.0

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        return [0, 0, self.width, self.width], [0, -self.depth, -self.depth, 0]


class Repeatable(Obstacle):
    count: int = Field(1, ge=1, le=1000)
    spacing: Span | None = Field(
        None,
        description="From the start of one to the start of the next; else 5 m lie between them",
    )

    def single(self) -> tuple[ArrayLike, ArrayLike]:
        raise NotImplementedError

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        x, z = map(np.asarray, self.single())
        beginnings = np.arange(self.count) * (self.spacing or x[-1] + 5.0)
        return np.add.outer(beginnings, x).ravel(), np.tile(z, self.count)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        length = np.asarray(self.single()[0])[-1]
        if self.spacing and self.spacing < length * (1 - 1e-9):
            raise ValueError(f"each is {length:g} m long: give a `spacing` of at least that")
        if np.asarray(self.section()[0])[-1] > EXTENT / 2:
            raise ValueError(f"the row is over {EXTENT / 2:g} m long: lower `count` or `spacing`")
        return self


class Trapezoid(Repeatable):
    shape: Literal["trapezoid"]
    height: Length = Field(0.2, gt=-100, lt=100, description="Negative for a ditch")
    ramp_length: Length = Field(0.5, ge=0, lt=1000, description="Length of each ramp, along x")
    flat_length: Length = Field(1.0, ge=0, lt=1000, description="Between the ramps")

    def single(self) -> tuple[ArrayLike, ArrayLike]:
        x = np.cumsum([0, self.ramp_length, self.flat_length, self.ramp_length])
        if not x[-1]:
            raise ValueError("give a `ramp_length` or a `flat_length` above zero")
        return x, [0, self.height, self.height, 0]


class HalfRound(Repeatable):
    """With both `radius` and `height`, the top of a cylinder that is partly buried."""

    shape: Literal["half_round"]
    radius: Span | None = Field(None, description="The height, if not given")
    height: Span | None = Field(None, description="The radius, if not given; else 0.1 m")

    def single(self) -> tuple[ArrayLike, ArrayLike]:
        height = self.height or self.radius or 0.1
        radius = self.radius or height
        if height > radius:
            raise ValueError("`height` cannot exceed `radius`: leave one of them out")
        angle = math.acos(1 - height / radius) * np.linspace(-1, 1, _ARC_SEGMENTS + 1)
        x, z = radius * np.sin(angle), radius * np.cos(angle)
        return x - x[0], z - z[0]
