"""A surface in its file's own coordinates, and the way from those to metres on the ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.terrain import projection
from adapters.terrain.libraries import library
from adapters.terrain.mesh import Mesh, grid_mesh
from adapters.terrain.points import mesh_of_points
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
_NAMES = {1.0: "m", FOOT: "ft", SURVEY_FOOT: "US survey feet", 0.01: "cm", 1e-3: "mm", 0.0254: "in"}


def unit_name(metres: float) -> str:
    named = (name for size, name in _NAMES.items() if abs(size / metres - 1) < 1e-7)
    return next(named, f"units of {metres:g} m")


@dataclass(frozen=True)
class Stated:
    """A unit or a system, and who says so. It is false if nobody does."""

    value: Any = None
    why: str = "as the file states"

    def __bool__(self) -> bool:
        return self.value is not None


@dataclass(frozen=True)
class Survey:
    points: (
        Floats  # (n, 3), or a grid of (rows, columns, 3): east, north and height, which may be NaN
    )
    triangles: np.ndarray | None = None
    crs: Stated = Stated()
    plan_unit: Stated = Stated()  # m, where it is stated apart from `crs`
    height_unit: Stated = Stated()  # m
    taken: str = ""  # which part of the file this is

    def mesh(self, points: Floats) -> Mesh:
        """With these in place of its own."""
        if self.triangles is not None:
            return Mesh(points, self.triangles)
        if points.ndim == 2:
            return mesh_of_points(points)
        return grid_mesh(points[..., 0], points[..., 1], points[..., 2])

    def plan_scale(self) -> float:
        """To the unit of its system, or else to metres."""
        crs, unit = self.crs.value, self.plan_unit.value
        if not unit or (crs and crs.is_geographic):
            return 1.0
        return float(unit / (projection.map_unit(crs) if crs else 1.0))

    def height_scale(self) -> float:
        """To metres upwards."""
        crs, plan = self.crs.value, self.plan_unit.value or 1.0
        if not self.height_unit and plan != 1.0 and not (crs and len(crs.axis_info) > 2):
            raise InputError(
                f"its places are in {unit_name(plan)}, and it does not say the unit of its "
                'heights. Give unit = "ft" or "m".'
            )
        unit = self.height_unit.value or projection.height_unit(crs)
        return float(-unit if projection.is_depth(self.crs.value) else unit)

    def in_metres(self) -> tuple[Mesh, Floats]:
        """And the (4, 4) matrix that takes its own coordinates there."""
        crs, scale, matrix = self.crs.value, self.plan_scale(), np.eye(4)
        plan, matrix[2, 2] = self.points[..., :2] * scale, self.height_scale()
        stretch, middle, place = projection.ground_map(crs, plan)
        matrix[:2, :2], matrix[:2, 3] = stretch * scale, place - stretch @ middle
        z = self.points[..., 2:] * matrix[2, 2]
        return self.mesh(np.concatenate([(plan - middle) @ stretch.T + place, z], axis=-1)), matrix

    def in_coordinates_of(self, other: Survey) -> Floats:
        """Its points. What it does not state is taken to be as in the other."""
        own, theirs, points = self.crs.value, other.crs.value, self.points.copy()
        if own and theirs and own.geodetic_crs and theirs.geodetic_crs:
            between = library("pyproj").Transformer.from_crs(
                own.to_2d(), theirs.to_2d(), always_xy=True
            )
            plan = np.moveaxis(points[..., :2], -1, 0) * self.plan_scale()
            points[..., :2] = np.stack(between.transform(*plan), axis=-1) / other.plan_scale()
        elif own or self.plan_unit:
            points[..., :2] *= self.metres_on_the_map() / other.metres_on_the_map()
        if own or self.height_unit:
            points[..., 2] *= self.height_scale() / other.height_scale()
        return points

    def metres_on_the_map(self) -> float:
        """In a unit of its plan. NaN if that is an angle."""
        crs = self.crs.value
        if crs and crs.is_geographic:
            return float("nan")
        return self.plan_scale() * (projection.map_unit(crs) if crs else 1.0)

    def describe(self) -> str:
        crs, default = self.crs.value, "as its system has it" if self.crs else "by default"
        plan = "degrees" if crs and crs.is_geographic else unit_name(self.metres_on_the_map())
        heights = "depths" if self.height_scale() < 0 else "heights"
        parts = [
            self.taken,
            f"in {crs.name}, {self.crs.why}" if crs else "in no coordinate system",
            f"places in {plan}, {self.plan_unit.why if self.plan_unit else default}",
            f"{heights} in {unit_name(abs(self.height_scale()))}, "
            + (self.height_unit.why if self.height_unit else default),
        ]
        return "; ".join(filter(None, parts))
