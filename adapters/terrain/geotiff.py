"""A GeoTIFF or another raster of heights, with x to the east and y to the north."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain import projection
from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import check_size, is_no_data
from adapters.terrain.survey import Stated, Survey
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import NO_UNIT, unit_factor

# By suffix. GDAL's other drivers stay out, since some take a file for a web service's address.
DRIVERS = {
    **dict.fromkeys((".tif", ".tiff"), ("GTiff",)),
    **dict.fromkeys((".dt0", ".dt1", ".dt2"), ("DTED",)),
    **dict.fromkeys((".bil", ".flt", ".bsq"), ("EHdr", "ENVI")),
    **dict.fromkeys((".lbl", ".cub"), ("PDS", "ISIS3")),
    ".img": ("HFA", "ENVI", "PDS", "VICAR"),
    ".dem": ("USGSDEM", "EHdr"),
    ".hgt": ("SRTMHGT",),
    ".grd": ("GSAG", "GSBG", "GS7BG", "NWT_GRD", "netCDF", "RRASTER"),
    ".nc": ("netCDF",),
    ".adf": ("AIG",),
    ".bag": ("BAG",),
    ".bt": ("BT",),
    ".ers": ("ERS",),
    ".gpkg": ("GPKG",),
    ".jp2": ("JP2OpenJPEG",),
    ".rst": ("RST",),
    ".sdat": ("SAGA",),
    ".ter": ("Terragen", "Leveller"),
}


def _opened(path: Path) -> Any:
    drivers = DRIVERS.get(path.suffix.lower(), ("GTiff",))
    return library("rasterio.io").DatasetReader(path.resolve(), driver=list(drivers))


def raster_files(path: Path) -> list[Path]:
    """With its headers, and whatever else lies beside it and belongs to it."""
    with reading("a raster"), warnings.catch_warnings(action="ignore"), _opened(path) as raster:
        return [Path(each) for each in raster.files]


def read_geotiff(path: Path, stride: int, crs: Stated, height_unit: Stated) -> Survey:
    """With a point at each pixel's centre. What is given counts before what the file states."""
    with (
        reading("a GeoTIFF" if ".tif" in path.suffix.lower() else "a raster"),
        warnings.catch_warnings(action="ignore"),
        library("rasterio").Env(),
        _opened(path) as raster,
    ):
        if raster.transform.is_identity:
            raise InputError(
                "it has no map coordinates. For a height map, give `size` and `height`."
            )
        if raster.count > 2:
            raise InputError(f"it has {raster.count} bands, as a photo has. Export heights alone.")
        check_size(2 * raster.width * raster.height / stride**2, "Crop it, or raise `stride`")
        crs = crs or Stated(projection.read_crs(raster.crs.to_wkt()) if raster.crs else None)
        z = _values(raster, stride) * raster.scales[0] + raster.offsets[0]
        height_unit = height_unit or Stated(_stated_unit(raster))
        row, column = (np.arange(count) * stride + 0.5 for count in z.shape)
        a, b, c, d, e, f = raster.transform[:6]
    x, y = a * column + b * row[:, None] + c, d * column + e * row[:, None] + f
    return Survey(np.stack([x, y, z], axis=-1), crs=crs, height_unit=height_unit)


def write_geotiff(
    heights: Floats, corner: Floats, cell: Floats, crs: str | None, unit: str
) -> bytes:
    """`heights` are in rows from the north, and `corner` is the north-west one, on the map."""
    rasterio, (rows, columns) = library("rasterio"), heights.shape
    transform = rasterio.Affine(cell[0], 0, corner[0], 0, -cell[1], corner[1])
    layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "nodata": -9999}
    with warnings.catch_warnings(action="ignore"), rasterio.MemoryFile() as file:
        with file.open("GTiff", crs=crs, transform=transform, compress="deflate", **layout) as tif:
            tif.write(np.nan_to_num(heights, nan=-9999).astype("f4"), 1)
            tif.units = (unit,)
        return bytes(file.read())


def _values(raster: Any, stride: int) -> Floats:
    """Row by row, so that a large file can be thinned without being held."""
    rows = (
        raster.read(1, window=((row, row + 1), (0, raster.width)), masked=True)[0, ::stride]
        for row in range(0, raster.height, stride)
    )
    values = np.array([row.astype(float).filled(np.nan) for row in rows])
    return np.where(is_no_data(values), np.nan, values)


def _stated_unit(raster: Any) -> float | None:
    stated = (raster.units[0] or "").strip().lower()
    try:
        return None if stated in NO_UNIT else unit_factor(stated, "m")
    except ValueError:
        raise InputError(
            f"its heights are in '{stated}'. Give their `unit`, such as \"cm\"."
        ) from None
