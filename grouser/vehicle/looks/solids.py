"""Shapes, as docs/results.md gives them. A complex number is a place seen from the side: x + iz."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

Shape = dict[str, Any]
Triple = Sequence[float]

PAINT, IRON, STEEL, GLASS, RUBBER = "paint", "iron", "steel", "glass", "rubber"
_SIDES = 12  # of a tube


def box_shape(center: Triple, size: Triple, finish: str = IRON) -> Shape:
    return {"kind": "box", "center": list(center), "size": list(size), "finish": finish}


def disc(center: Triple, radius: float, width: float, finish: str = IRON) -> Shape:
    size = {"radius": radius, "width": width}
    return {"kind": "cylinder", "center": list(center), **size, "finish": finish}


def prism(outline: Iterable[complex], y: float, width: float, finish: str = IRON) -> Shape:
    corners = [[each.real, each.imag] for each in outline]
    return {"kind": "prism", "outline": corners, "y": y, "width": width, "finish": finish}


def beam_shape(start: Triple, end: Triple, thickness: float, finish: str = IRON) -> Shape:
    """A bar between two points, as seen from the side."""
    a, b = complex(start[0], start[2]), complex(end[0], end[2])
    aside = 0.5j * thickness * (b - a) / max(abs(b - a), 1e-9)
    corners = a - aside, b - aside, b + aside, a + aside
    return prism(corners, (start[1] + end[1]) / 2, thickness, finish)


def as_trim(*shapes: Shape) -> list[Shape]:
    """Side views leave trim out."""
    return [each | {"trim": True} for each in shapes]


def _with(shape: Shape, triangles: np.ndarray) -> Shape:
    return shape | {"triangles": triangles.round(5).tolist()}


def _between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The triangles of a solid with two like ends, each of which its own middle sees whole."""
    first_on, second_on = np.roll(first, -1, axis=0), np.roll(second, -1, axis=0)
    middles = [np.broadcast_to(each.mean(axis=0), each.shape) for each in (first, second)]
    corners = [
        (first, first_on, second_on),
        (first, second_on, second),
        (middles[1], second, second_on),
        (middles[0], first_on, first),
    ]
    return np.concatenate([np.stack(each, axis=1) for each in corners])


def tube(start: Triple, end: Triple, radius: float, finish: str = IRON) -> Shape:
    """Its ends have the same y."""
    span = np.subtract(end, start)
    aside = np.cross(span, (0, 1, 0)) / np.linalg.norm(span)
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    ring = radius * (np.outer(np.cos(angles), aside) + np.outer(np.sin(angles), (0, 1, 0)))
    return _with(beam_shape(start, end, 2 * radius, finish), _between(ring + start, ring + end))


def sheet(
    line: Sequence[complex], thickness: float | Sequence[float], y: float, width: float, finish: str
) -> Shape:
    """A bent plate or beam, with `line` along its middle."""
    middle = np.array(line)
    along = np.gradient(middle)
    aside = 0.5j * np.multiply(thickness, along / np.abs(along))
    sections = pairwise(zip(middle - aside, middle + aside, strict=True))
    pieces = [prism((a, c, d, b), y, width) for (a, b), (c, d) in sections]
    outline = np.r_[middle - aside, (middle + aside)[::-1]].tolist()
    return _with(prism(outline, y, width, finish), triangles_of(pieces))


def turned(shapes: Iterable[Shape], axes: np.ndarray, about: Triple) -> list[Shape]:
    """Their outlines stay as they were."""
    return [_with(each, (triangles_of([each]) - about) @ axes.T + about) for each in shapes]


def profile(shape: Mapping[str, Any]) -> np.ndarray:
    """(points, 3): the shape's outline in its own middle plane, in the body's frame."""
    if shape["kind"] == "box":
        corners = np.array([[-1, 0, -1], [1, 0, -1], [1, 0, 1], [-1, 0, 1]])
        return np.asarray(shape["center"]) + corners * np.asarray(shape["size"]) / 2
    if shape["kind"] == "cylinder":
        is_small = shape["radius"] <= 0.05 or shape.get("trim")
        angle = np.linspace(0, 2 * np.pi, 14 if is_small else 40, endpoint=False)
        rim = np.column_stack([np.cos(angle), np.zeros_like(angle), np.sin(angle)])
        return np.asarray(shape["center"]) + shape["radius"] * rim
    if shape["kind"] == "prism":
        return np.insert(np.asarray(shape["outline"], float), 1, shape["y"], axis=1)
    raise ValueError(f"unknown kind of shape: {shape['kind']!r}")


def _triangles(shape: Mapping[str, Any]) -> np.ndarray:
    if "triangles" in shape:
        return np.array(shape["triangles"], float).reshape(-1, 3, 3)
    half = np.array([0, (shape["size"][1] if shape["kind"] == "box" else shape["width"]) / 2, 0])
    outline = profile(shape)
    return _between(outline - half, outline + half)


def triangles_of(shapes: Iterable[Mapping[str, Any]]) -> np.ndarray:
    """(triangles, 3, 3) in the body's frame."""
    return np.concatenate([np.zeros((0, 3, 3)), *map(_triangles, shapes)])
