"""The ground in a LAS or LAZ laser scan."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import check_size
from adapters.terrain.projection import read_crs
from adapters.terrain.survey import Stated, Survey
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_GROUND = (2, 8, 11)  # ASPRS classes: ground, its key points, and roads
_UNCLASSIFIED = (0, 1)
_AT_ONCE = 1_000_000
# GeoTIFF keys, by which a scan before LAS 1.4 states its system. laspy reads only that of the plan.
_PLAN_UNIT, _PLAN_UNIT_SIZE, _HEIGHT_SYSTEM, _HEIGHT_UNIT = 3076, 3077, 4096, 4099
_PROJECTION, _MODEL, _PROJECTED = 3072, 1024, 1
_USERS_OWN, _AMONG_DOUBLES = 32767, 34736


def _geo_keys(header: Any) -> dict[int, Any]:
    records = [*header.vlrs, *(header.evlrs or ())]
    doubles = [each.value for record in records for each in getattr(record, "doubles", ())]
    return {
        key.id: doubles[key.value_offset] if key.tiff_tag_location else key.value_offset
        for record in records
        for key in getattr(record, "geo_keys", ())
        if key.tiff_tag_location in (0, _AMONG_DOUBLES)
    }


def _unit(code: int | None, size: float | None = None) -> Stated:
    if not code or (code == _USERS_OWN and size):
        return Stated(size)
    known = library("pyproj.database").get_units_map("EPSG", "linear").values()
    for unit in known:
        if unit.code == str(code):
            return Stated(unit.conv_factor, "as its GeoTIFF keys state")
    raise InputError(f"its GeoTIFF keys state a unit, {code}, that is not known. Give `crs`.")


def _system(header: Any) -> tuple[Stated, Stated, Stated]:
    """With the units of its plan and of its heights."""
    crs, keys = header.parse_crs(), _geo_keys(header)
    is_projected = keys.get(_MODEL) == _PROJECTED or keys.get(_PROJECTION) == _USERS_OWN
    if crs and crs.is_geographic and is_projected:
        crs = None  # that of the datum, under a projection with no code
    plan = _unit(keys.get(_PLAN_UNIT), keys.get(_PLAN_UNIT_SIZE))
    heights, vertical = _unit(keys.get(_HEIGHT_UNIT)), None
    with suppress(InputError):  # the first GeoTIFF had codes of its own, with no unit
        vertical = read_crs(f"EPSG:{keys[_HEIGHT_SYSTEM]}") if _HEIGHT_SYSTEM in keys else None
    if vertical and vertical.is_vertical:
        own = Stated(vertical.axis_info[0].unit_conversion_factor, f"as in {vertical.name}")
        heights = heights or own
        if crs and len(crs.axis_info) == 2:
            name = f"{crs.name} + {vertical.name}"
            crs = read_crs(library("pyproj.crs").CompoundCRS(name, [crs, vertical]).to_wkt())
    return Stated(crs), plan, heights


def read_las(path: Path, stride: int, crs: Stated, height_unit: Stated) -> Survey:
    """The points classed as ground or, with none, those not classed at all."""
    found: dict[tuple[int, ...], list[Floats]] = {_GROUND: [], _UNCLASSIFIED: []}
    with reading("a LAS or LAZ scan"), library("laspy").open(path) as scan:
        system, count = (crs, Stated(), height_unit), 0
        with suppress(*([InputError] if crs else [])):
            own, plan, heights = _system(scan.header)
            system = crs or own, Stated() if crs else plan, height_unit or heights
        for chunk in scan.chunk_iterator(_AT_ONCE):
            points, count = np.column_stack([chunk.x, chunk.y, chunk.z]), count + len(chunk)
            kept = ~np.asarray(chunk.withheld, bool)
            for classes, parts in found.items():
                parts.append(points[np.isin(chunk.classification, classes) & kept][:: stride**2])
            check_size(2 * sum(map(len, found[_GROUND])), "Crop it, or raise `stride`")
        if count != scan.header.point_count:
            raise InputError(f"it is cut short: {count:,} of {scan.header.point_count:,} points.")
    chosen = next((parts for parts in found.values() if sum(map(len, parts))), None)
    if chosen is None:
        raise InputError("it has no points that are classed as ground, or not classed.")
    taken = "its ground points" if chosen is found[_GROUND] else "its points with no class"
    return Survey(np.concatenate(chosen), None, *system, taken)
