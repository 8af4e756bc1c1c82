"""The ground as a run left it, as GeoTIFF or LandXML, in the coordinates of the terrain's file."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import numpy as np

from adapters.terrain.geotiff import write_geotiff
from adapters.terrain.landxml import linear_unit, write_landxml
from adapters.terrain.mesh import Mesh
from adapters.terrain.projection import map_unit, read_crs
from adapters.terrain.survey import unit_name
from grouser.report.final_ground import FinalGround
from grouser.results import Results
from grouser.results.folder import replacing
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_MOST_PIXELS = 4_000_000  # so that it can be a terrain again
_BAND_UNITS = {
    "m": "metre",
    "ft": "foot",
    "US survey feet": "US survey foot",
    "cm": "cm",
    "mm": "mm",
}


class _Map:
    """The survey's coordinates. With a system, the plan is in that system's own unit."""

    def __init__(self, results: Results) -> None:
        kept = results.scene.get("georeference")
        self.to_world = np.array(kept["to_world"]) if kept else np.eye(4)
        self.crs: str | None = kept["crs"] if kept else None
        self.plan_unit: float | None = kept["plan_unit"] if kept else 1.0  # m; none for degrees
        self.name = "the survey's coordinates"
        if self.crs:
            system = read_crs(self.crs)
            self.name = system.name
            if self.plan_unit:
                self.to_world[:2, :2] *= map_unit(system) / self.plan_unit
                self.plan_unit = map_unit(system)
        elif np.array_equal(self.to_world, np.eye(4)):
            self.name = "the run's own axes"

    def of(self, plan: Floats) -> Floats:
        return np.linalg.solve(self.to_world[:2, :2], (plan - self.to_world[:2, 3]).T).T

    def metres_up(self, heights: Floats) -> Floats:
        return np.array(heights - self.to_world[2, 3])


def export_geotiff(results: Results, path: Path) -> str:
    """Of the whole terrain, unless that takes too many pixels."""
    ground, site = FinalGround(results), _Map(results)
    cell = ground.cell / np.linalg.norm(site.to_world[:2, :2], axis=0)
    plan, part = site.of(ground.terrain.vertices[:, :2]), "the ground"
    low, high = plan.min(axis=0), plan.max(axis=0)
    if np.prod((high - low) / cell) > _MOST_PIXELS:
        plan = site.of(np.array(list(product(*ground.worked.T))))
        low, high = np.maximum(low, plan.min(axis=0)), np.minimum(high, plan.max(axis=0))
        part = "the ground round the vehicle's path"
    coarser = np.ceil(np.sqrt(np.prod((high - low) / cell) / _MOST_PIXELS))
    cell, anchor = cell * coarser, site.of(np.zeros((1, 2)))[0]  # so that centres fall on nodes
    first, last = np.ceil((low - anchor) / cell), np.floor((high - anchor) / cell)
    x, y = (anchor[n] + cell[n] * np.arange(first[n], last[n] + 1) for n in (0, 1))
    centres = np.stack(np.meshgrid(x, y[::-1]), axis=-1).reshape(-1, 2)
    heights = ground.heights(centres @ site.to_world[:2, :2].T + site.to_world[:2, 3])
    scale = site.to_world[2, 2]
    unit = _BAND_UNITS.get(unit_name(abs(scale)))
    values = site.metres_up(heights).reshape(len(y), -1) / (scale if unit else np.sign(scale))
    crs = site.crs
    if not crs and site.plan_unit != 1.0:
        crs = f'LOCAL_CS["site",UNIT["{unit_name(site.plan_unit or 1.0)}",{site.plan_unit!r}]]'
    corner = np.array([x[0], y[-1]]) + cell / [-2, 2]
    content = write_geotiff(values, corner, cell, crs, unit or "metre")
    with replacing(path, binary=True) as file:
        file.write(content)
    return f"{part}, as {len(x)} by {len(y)} cells of {ground.cell * coarser:.3g} m, in {site.name}"


def export_landxml(results: Results, path: Path) -> str:
    """Its heights point up, in the unit of its plan."""
    site = _Map(results)
    unit = linear_unit(site.plan_unit) if site.plan_unit else None
    if not (unit and site.plan_unit):
        raise InputError(f"{path}: LandXML has no unit for the survey's places. Export a .tif.")
    vertices, triangles = FinalGround(results).mesh()
    heights = site.metres_up(vertices[:, 2]) / site.plan_unit
    mesh = Mesh(np.column_stack([site.of(vertices[:, :2]), heights]), triangles)
    with replacing(path) as file:
        write_landxml(file, path.stem, mesh, unit, site.crs)
    return f"the ground, as {len(triangles):,} triangles, in {site.name}"
