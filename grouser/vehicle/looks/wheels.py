"""Wheels, with hubs and bolts that show them turn."""

import cmath
from collections.abc import Sequence

from grouser.vehicle.looks.solids import IRON, PAINT, STEEL, Shape, as_trim, box_shape, disc
from track_component.wheel_spec import Band

_BOLTS = 6


def hub(radius: float, width: float, center: Sequence[float] = (0, 0, 0)) -> list[Shape]:
    """For a wheel of that size."""
    x, y, z = center
    places = (cmath.rect(0.48 * radius, n * cmath.tau / _BOLTS) for n in range(_BOLTS))
    size = (0.09 * radius, width + 0.1 * radius, 0.09 * radius)
    return as_trim(
        disc(center, 0.74 * radius, width + 0.03 * radius, PAINT),
        disc(center, 0.26 * radius, width + 0.25 * radius, IRON),
        *(box_shape((x + each.real, y, z + each.imag), size, STEEL) for each in places),
    )


def banded(bands: Sequence[Band]) -> list[Shape]:
    return [disc((0, band.y, 0), band.radius, band.width) for band in bands]


def hub_of(bands: Sequence[Band], share: float = 1.0) -> list[Shape]:
    width = 2 * max(abs(band.y) + band.width / 2 for band in bands)
    return hub(share * min(band.radius for band in bands), width)
