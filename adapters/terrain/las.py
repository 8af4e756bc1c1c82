"""The ground in a LAS or LAZ laser scan."""

from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain import projection
from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import check_size
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_GROUND = (2, 8, 11)  # ASPRS classes: ground, its key points, and roads
_UNCLASSIFIED = (0, 1)
_AT_ONCE = 1_000_000


def read_las(path: Path, height_unit: float | None, stride: int, crs: Any) -> Floats:
    """(points, 3) in metres: those classed as ground or, with none, those not classed at all."""
    found: dict[tuple[int, ...], list[Floats]] = {_GROUND: [], _UNCLASSIFIED: []}
    with reading("a LAS or LAZ scan"), library("laspy").open(path) as scan:
        crs, count = crs or scan.header.parse_crs(), 0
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
    points = np.concatenate(chosen)
    z = points[:, 2] * (height_unit or projection.height_unit(crs))
    return np.column_stack([projection.on_the_ground(crs, points[:, :2]), z])
