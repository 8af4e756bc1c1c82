"""A surface in a file: picks the reader, and settles its units and its coordinate system."""

import glob
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from adapters.terrain import projection, stl_ply
from adapters.terrain.ascii_grid import is_ascii_grid, read_ascii_grid
from adapters.terrain.dxf import read_dxf
from adapters.terrain.geotiff import DRIVERS, raster_files, read_geotiff
from adapters.terrain.landxml import read_landxml
from adapters.terrain.las import read_las
from adapters.terrain.mesh import Mesh, check_size, without_spare_vertices
from adapters.terrain.obj import read_obj
from adapters.terrain.survey import Stated, Survey
from grouser.inputs.schedule import folder_of
from grouser.inputs.text import read_text
from grouser.scenario.terrain.axes import with_z_up
from grouser.scenario.terrain.tables import read_ground
from mechanics.errors import InputError
from mechanics.units import Spec, to_si

_SUFFIXES = {
    "a mesh": (".obj", ".stl", ".ply"),
    "a GeoTIFF": (".tif", ".tiff"),
    "a raster": tuple(each for each in DRIVERS if ".tif" not in each),
    "an ASCII grid": (".asc",),
    "a laser scan": (".las", ".laz"),
    "LandXML": (".xml", ".landxml"),
    "a DXF drawing": (".dxf",),
    "a Chrono terrain": (".json",),
    "a height map": (".png", ".bmp", ".jpg", ".jpeg", ".pgm"),
    "a table": (".csv", ".xyz", ".txt", ".tsv", ".dat"),
    "an OpenCRG road": (".crg",),
}
RASTERS = ("a GeoTIFF", "a raster", "an ASCII grid")
DRAWINGS = ("LandXML", "a DXF drawing")
MAPS = ("a table", "a laser scan", *RASTERS, *DRAWINGS)
_KINDS_BY_KEY = {
    "up": ("a mesh",),
    "unit": ("a mesh", *MAPS),
    "crs": MAPS,
    "layer": DRAWINGS,
    "size": ("a height map",),
    "height": ("a height map",),
    "stride": ("a height map", "an OpenCRG road", "a laser scan", *RASTERS),
}
_MOST_BYTES = 2**30
_READ_IN_PARTS = ("a GeoTIFF", "a raster", "a laser scan")  # so that `stride` can thin a large one
_FINEST = 0.002  # m: a grid with smaller cells is in degrees


class SurfaceFile(Spec):
    key: ClassVar[str]  # in a scenario
    file: Path = Field(description="A path, relative to the scenario's folder")
    up: Literal["y", "z"] | None = Field(None, description="A mesh's upward axis; z if not given")
    unit: str | None = Field(
        None, description="Length unit of a mesh, a table, or a map's heights; m if not given"
    )
    crs: str | None = Field(
        None,
        description='Coordinate reference system, such as "EPSG:32632"; the file\'s if not given',
    )
    layer: str | None = Field(None, description="Which surface of LandXML, or layer of a DXF file")
    stride: int | None = Field(None, ge=1, description="Keeps every nth point in each direction")

    @field_validator("file")
    @classmethod
    def _is_readable(cls, given: Path, info: ValidationInfo) -> Path:
        known = [suffix for suffixes in _SUFFIXES.values() for suffix in suffixes]
        if given.suffix.lower() not in known:
            raise ValueError(f"not a known kind of terrain file: use {', '.join(known)}")
        return (folder_of(info) / given).absolute()

    @field_validator("unit")
    @classmethod
    def _is_a_length(cls, given: str | None) -> str | None:
        to_si(f"1 {given or ''}", "m")
        return given

    @model_validator(mode="after")
    def _has_fitting_keys(self) -> Self:
        for key, kinds in _KINDS_BY_KEY.items():
            if getattr(self, key, None) is not None and self.kind not in kinds:
                raise ValueError(
                    f"`{key}` is not for {self.kind}, as {self.file.name} is: remove it"
                )
        return self

    @property
    def kind(self) -> str:
        kind = next(kind for kind, known in _SUFFIXES.items() if self.file.suffix.lower() in known)
        if kind in ("a table", "an ASCII grid") and (head := _head(self.file)):
            return "an ASCII grid" if is_ascii_grid(head) else "a table"
        return kind

    def _projection_file(self) -> Path | None:
        """In any letter case, as GDAL takes it."""
        beside = self.file.parent.glob(f"{glob.escape(self.file.stem)}.[pP][rR][jJ]")
        return max(beside, default=None) if self.kind in MAPS else None

    def _others(self) -> list[Path]:
        if self.kind in ("a GeoTIFF", "a raster"):
            return raster_files(self.file)[1:]
        return list(filter(None, [self._projection_file()]))

    def layout(self) -> dict[str, Path]:
        """Its file and those that go with it, by names at which they would find each other."""
        with self.blamed():
            files = [Path(os.path.normpath(each)) for each in (self.file, *self._others())]
        top = Path(os.path.commonpath([each.parent for each in files]))
        if self.kind == "a Chrono terrain" and files[1:]:  # which may name that folder
            top = top.parent
        return {each.relative_to(top).as_posix(): each for each in files}

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"cannot be read: {error.strerror}."
        except InputError as error:
            cause = str(error)
        else:
            return
        named = cause if cause.startswith(str(self.file)) else f"{self.file}: {cause}"
        raise InputError(f"{self.key}.file: {named}")

    def check_file(self) -> None:
        if not self.file.is_file():
            raise InputError("no such file. Check the path.")
        if not self.file.stat().st_size:
            raise InputError("the file is empty.")
        if self.kind not in _READ_IN_PARTS and self.file.stat().st_size > _MOST_BYTES:
            raise InputError(f"too large (over {_MOST_BYTES >> 30} GB). Crop or simplify it.")

    def _system(self) -> Stated:
        """Of coordinates, if the scenario gives one, or a .prj lies beside the file."""
        if self.crs:
            return Stated(projection.read_crs(self.crs), "as `crs` says")
        beside = None if self.kind in ("a GeoTIFF", "a raster") else self._projection_file()
        if beside is None:
            return Stated()
        return Stated(projection.read_crs(read_text(beside)), f"as {beside.name} states")

    def survey(self) -> Survey:
        """Of a mesh or a map."""
        unit = Stated(to_si(f"1 {self.unit}", "m") if self.unit else None, "as `unit` says")
        kind, crs, stride = self.kind, self._system(), self.stride or 1
        if kind == "an ASCII grid":
            return Survey(_grid_points(self.file, stride, crs), crs=crs, height_unit=unit)
        if kind in RASTERS:
            return read_geotiff(self.file, stride, crs, unit)
        if kind == "a laser scan":
            return read_las(self.file, stride, crs, unit)
        if kind == "a table":
            return read_ground(self.file, self.unit, crs)
        if kind == "LandXML":
            return read_landxml(read_text(self.file), self.layer, crs, unit)
        if kind == "a DXF drawing":
            return read_dxf(self.file, self.layer, crs, unit)
        vertices, triangles = _read_mesh(self.file)
        is_a_cloud = not len(triangles) and len(vertices) and self.file.suffix.lower() == ".ply"
        taken = f"its {'points' if is_a_cloud else 'faces'}, with {self.up or 'z'} up"
        faces = None if is_a_cloud else triangles
        return Survey(with_z_up(vertices, self.up), faces, crs, unit, unit, taken)


def _grid_points(path: Path, stride: int, crs: Stated) -> np.ndarray:
    plan, z = read_ascii_grid(read_text(path), stride)
    cell = np.abs(plan[-1, -1] - plan[0, 0]).max() / (max(z.shape) * stride)
    if not crs and cell < _FINEST and 1 < np.abs(plan).max() <= 360:
        raise InputError('its places seem to be in degrees. If so, give crs = "EPSG:4326".')
    return np.dstack([plan, z])


def _head(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(400).decode("ascii", "ignore").replace("\0", "")
    except OSError:  # which is told when it is read
        return ""


def _read_mesh(path: Path) -> Mesh:
    if path.suffix.lower() == ".obj":
        return read_obj(read_text(path))
    is_binary, read = {
        ".stl": (stl_ply.is_binary_stl, stl_ply.read_stl),
        ".ply": (stl_ply.is_binary_ply, stl_ply.read_ply),
    }[path.suffix.lower()]
    with path.open("rb") if is_binary(path) else io.BytesIO(_tidy(read_text(path))) as file:
        return read(file)


def _tidy(text: str) -> bytes:
    """Without empty lines, which the PLY reader would take for rows."""
    return "".join(line for line in io.StringIO(text) if line.strip()).encode()


def checked(mesh: Mesh) -> Mesh:
    vertices, triangles = mesh
    if not len(triangles):
        raise InputError("it holds no faces, or no heights to make them from.")
    check_size(len(triangles), "Crop or simplify it")
    if triangles.min() < 0 or triangles.max() >= len(vertices):
        raise InputError(f"a face has a vertex that is not among its {len(vertices):,}.")
    mesh = without_spare_vertices(mesh)
    if not (np.abs(mesh.vertices) < 1e9).all():
        raise InputError("a vertex is not a number, or is absurdly far away.")
    return mesh
