"""Terrains made from a few numbers. Each is a section along x, drawn out to either side."""

import math
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from mechanics.struct import Floats
from mechanics.terrain.spec import GroundSpec
from mechanics.units import Length, to_si

EXTENT = 20_000.0  # m from the origin, in every direction


class Mesh(NamedTuple):
    vertices: Floats  # (n, 3) m
    triangles: np.ndarray  # (m, 3)


def grid_triangles(rows: int, columns: int) -> np.ndarray:
    """For vertices that are numbered row after row."""
    corner = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    first = np.column_stack([corner, corner + columns, corner + columns + 1])
    return np.vstack([first, np.column_stack([corner, corner + columns + 1, corner + 1])])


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


class Flat(TerrainSpec):
    shape: Literal["flat"] = "flat"

    def mesh(self, ahead: float) -> Mesh:
        return plane(0.0, 0.0)


class Slope(TerrainSpec):
    shape: Literal["slope"]
    grade: Grade = Field(0.1, description="Rise over run along +x, or an angle")

    def mesh(self, ahead: float) -> Mesh:
        return plane(self.grade, 0.0)


class Obstacle(TerrainSpec):
    at: Length | None = Field(
        None, gt=-EXTENT / 2, lt=EXTENT / 2, description="The x where it begins; else just ahead"
    )

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        """x from its beginning, and z."""
        raise NotImplementedError

    def mesh(self, ahead: float) -> Mesh:
        x, z = self.section()
        return drawn_out(np.asarray(x) + (ahead if self.at is None else self.at), z)


Span = Annotated[Length, Field(gt=0, lt=1000)]


class Step(Obstacle):
    shape: Literal["step"]
    height: Length = Field(0.2, gt=-100, lt=100, description="Negative for a drop")

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        return [0, 0], [0, self.height]


class VDitch(Obstacle):
    shape: Literal["v_ditch"]
    depth: Span = 1.0
    width: Span | None = Field(None, description="From rim to rim; six depths, if not given")

    def section(self) -> tuple[ArrayLike, ArrayLike]:
        width = self.width or 6 * self.depth
        return [0, width / 2, width], [0, -self.depth, 0]


def _with_default_shape(given: Any) -> Any:
    return {"shape": "flat"} | given if isinstance(given, dict) else given


AnyTerrain = Annotated[
    Flat | Slope | Step | VDitch, Field(discriminator="shape"), BeforeValidator(_with_default_shape)
]
