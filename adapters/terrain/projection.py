"""From map coordinates, on any body and in any projection, to distances on the ground."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from adapters.terrain.libraries import library
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_STEP = 10.0  # m


def read_crs(given: str) -> Any:
    """From a code such as EPSG:4326, or from WKT."""
    pyproj = library("pyproj")
    try:
        return pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"'{given[:60]}' is no known coordinate system. Give one such as crs = \"EPSG:32632\"."
        ) from None


def map_unit(crs: Any) -> float:
    """In metres, or in radians if the system is geographic."""
    return float(crs.axis_info[0].unit_conversion_factor) if crs.axis_info else 1.0


def height_unit(crs: Any) -> float:
    """In metres, for a file that does not state it otherwise."""
    if crs and len(crs.axis_info) > 2:
        return float(crs.axis_info[2].unit_conversion_factor)
    if crs and not crs.is_geographic and map_unit(crs) != 1.0:
        raise InputError(
            f"its map unit is the {crs.axis_info[0].unit_name}, and it does not say that of its "
            'heights. Give unit = "ft" or "m".'
        )
    return 1.0


def is_depth(crs: Any) -> bool:
    return bool(crs) and any(each.direction == "down" for each in crs.axis_info)


def _stretch(crs: Any, middle: Floats) -> Floats:
    """(2, 2): metres to the east and the north, for a unit of x and of y."""
    geodetic, body = crs.geodetic_crs, crs.get_geod()
    step = _STEP / map_unit(crs) / (body.a if crs.is_geographic else 1.0)
    places = middle + step / 2 * np.array([[-1, 0], [0, -1], [1, 0], [0, 1]])
    to_angles = library("pyproj").Transformer.from_crs(crs, geodetic, always_xy=True)
    east, north = np.array(to_angles.transform(*places.T)) * math.degrees(map_unit(geodetic))
    ahead, back, length = body.inv(east[:2], north[:2], east[2:], north[2:])
    if not (np.isfinite(length).all() and length.all()):
        raise InputError(
            f"its middle, {middle[0]:g}, {middle[1]:g}, is no place in {crs.name}. Check `crs`."
        )
    bearing = np.exp(1j * np.radians(ahead)) - np.exp(1j * np.radians(back))
    return np.array([bearing.imag, bearing.real]) * length / np.abs(bearing) / step


def ground_map(crs: Any, plan: Floats) -> tuple[Floats, Floats, Floats]:
    """S, m and p, such that S (x - m) + p is in metres, true to scale at the plan's middle.

    The middle of a projected map keeps its coordinates, and the map its own north. With no system,
    the unit is the metre.
    """
    if crs is not None and crs.is_geocentric:
        raise InputError("its coordinates are from the planet's centre. Project them, as to UTM.")
    if crs is None or crs.geodetic_crs is None:
        return np.eye(2) * (map_unit(crs) if crs else 1.0), np.zeros(2), np.zeros(2)
    flat = plan.reshape(-1, 2)
    middle = (flat.min(axis=0) + flat.max(axis=0)) / 2
    stretch = _stretch(crs.to_2d(), middle)
    if crs.is_geographic:
        return stretch, middle, np.zeros(2)
    if np.linalg.det(stretch) > 0:
        _, scales, axes = np.linalg.svd(stretch)
        stretch = axes.T * scales @ axes
    return stretch, middle, middle * map_unit(crs)


def on_the_ground(crs: Any, plan: Floats) -> Floats:
    """(..., 2) in metres."""
    stretch, middle, place = ground_map(crs, plan)
    return np.array((plan - middle) @ stretch.T + place)
