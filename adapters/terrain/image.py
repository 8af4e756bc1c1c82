"""A height map: black is lowest, and white highest."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import Mesh, check_size, grid_mesh
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_FORMATS = ("PNG", "BMP", "JPEG", "TIFF", "PPM")
_BITS_PER_SAMPLE = 258  # a TIFF's tag
_OTHER_BYTES = {"RGB;16B": "RGB;16L", "RGBA;16B": "RGBA;16L", "LA;16B": "RGBA"}
_MOST_COLOR = 8  # levels between a pixel's channels: JPEG leaves a grey a little off


def read_image(
    path: Path, size: tuple[float, float], height: tuple[float, float], stride: int = 1
) -> Mesh:
    """Centred on the origin, with x to the right and y up. `size` spans the pixels' centres."""
    shades = _shades(path, stride)[::-1].T
    x, y = (
        np.linspace(-0.5, 0.5, n)[::stride] * s for n, s in zip(shades.shape, size, strict=True)
    )
    z = height[0] + (height[1] - height[0]) * shades[::stride, ::stride].astype(float)
    return grid_mesh(x[:, None], y, z)


def _deep_pixels(path: Path, image: Any) -> Floats | None:
    """RGBA of 16 bits, if it has them. Pillow keeps the high bytes, so a PNG is decoded anew."""
    tile = image.tile[0]
    args = tile[3] if isinstance(tile[3], tuple) else (tile[3],)
    bits = np.max(getattr(image, "tag_v2", {}).get(_BITS_PER_SAMPLE, 8))
    is_deep_ppm = image.format == "PPM" and isinstance(args[-1], int) and args[-1] > 255
    if image.format != "PNG" and (bits > 8 or is_deep_ppm):
        raise InputError("it has several channels of over 8 bits. Export it in greyscale.")
    if args[0] not in _OTHER_BYTES:
        return None
    with library("PIL.Image").open(path) as again:
        again.tile = [again.tile[0]._replace(args=_OTHER_BYTES[args[0]])]
        other = np.asarray(again, float)
    if args[0] == "LA;16B":
        return np.array(256 * other[..., [0, 0, 0, 2]] + other[..., [1, 1, 1, 3]])
    pixels = 256 * np.asarray(image, float) + other
    if pixels.shape[2] == 4:
        return pixels
    return np.dstack([pixels, (pixels != image.info.get("transparency", -1)).any(axis=2)])


def _shades(path: Path, stride: int) -> Floats:
    """From 0 to 1, and NaN where transparent."""
    pillow = library("PIL.Image")
    with reading("an image"), warnings.catch_warnings(action="ignore"):
        try:
            opened = pillow.open(path, formats=_FORMATS)
        except pillow.DecompressionBombError:
            raise InputError("it has too many pixels. Crop it, or scale it down.") from None
        with opened as image:
            check_size(2 * image.width * image.height / stride**2, "Crop it, or raise `stride`")
            if image.mode.startswith(("I", "F")):
                shades = np.asarray(image) / (1.0 if image.mode == "F" else 65535.0)
                if (shades < 0).any() or (shades > 1).any():
                    raise InputError(
                        "its pixels are not 8- or 16-bit shades. For a GeoTIFF, leave out `size`."
                    )
                return np.where(np.asarray(image) == image.info.get("transparency"), np.nan, shades)
            deep = _deep_pixels(path, image)
            pixels = np.asarray(image.convert("RGBA")) if deep is None else deep / 257
    if np.ptp(pixels[..., :3], axis=2).max() > _MOST_COLOR:
        raise InputError("it is in colour, which gives no one height. Export it in greyscale.")
    return np.where(pixels[..., 3] > 0, pixels[..., :3].mean(axis=2) / 255, np.nan)
