"""A tool's section in the upright plane square to its edge, and the soil that lies in it."""

from __future__ import annotations

import math
from typing import NamedTuple

from host_solver.earth.model import EarthModel, Edge, Line
from mechanics.compiled.kernel import kernel, stage
from mechanics.moving import Moving, point_of
from mechanics.vectors import dot


class Corner(NamedTuple):
    """m, from the edge."""

    behind: float
    above: float


@kernel
def corner_of(model: EarthModel, body: Moving, line: Line, index: int) -> Corner:
    arm = point_of(body, model.corners[index]) - line.middle
    return Corner(-dot(arm, line.ahead), arm.z - line.tilt * dot(arm, line.aside))


@kernel
def _between(a: Corner, b: Corner, share: float) -> Corner:
    return Corner(a.behind + share * (b.behind - a.behind), a.above + share * (b.above - a.above))


@stage
def section_of(model: EarthModel, edge: Edge, body: Moving, line: Line) -> float:
    """m**2."""
    twice, start = 0.0, Corner(0.0, 0.0)
    for index in range(edge.first_corner, edge.end_corner):
        end = corner_of(model, body, line, index)
        twice, start = twice + start.behind * end.above - start.above * end.behind, end
    return 0.5 * abs(twice)


@kernel
def _under(start: Corner, end: Corner, level: float, repose: float) -> float:
    """The integral of one side's depth under a load's top, over its run behind the edge."""
    if start.behind * end.behind < 0.0:
        crossing = _between(start, end, start.behind / (start.behind - end.behind))
        start, end = (crossing, end) if start.behind < 0.0 else (start, crossing)
    run = max(end.behind, 0.0) - max(start.behind, 0.0)
    a, b = level - repose * start.behind - start.above, level - repose * end.behind - end.above
    if a * b < 0.0:
        return 0.5 * run * max(a, b) ** 2 / abs(a - b)
    return 0.5 * run * max(a + b, 0.0)


@stage
def share_under(model: EarthModel, edge: Edge, body: Moving, line: Line, level: float) -> float:
    """Of the section, that a load fills whose top slopes down from `level` over the edge."""
    area, start = 0.0, corner_of(model, body, line, edge.end_corner - 1)
    for index in range(edge.first_corner, edge.end_corner):
        end = corner_of(model, body, line, index)
        area, start = area + _under(start, end, level, model.spoil.repose), end
    return min(abs(area) / (section_of(model, edge, body, line) + 1e-300), 1.0)


@stage
def top_of_load(model: EarthModel, edge: Edge, body: Moving, line: Line, level: float) -> Corner:
    """Where that top meets the shell, or else the shell's far end."""
    start, depth = Corner(0.0, 0.0), level
    for index in range(edge.first_corner + 1, edge.end_corner):
        end = corner_of(model, body, line, index)
        further = level - model.spoil.repose * end.behind - end.above
        if further < 0.0:
            return _between(start, end, depth / (depth - further))
        start, depth = end, further
    return start


@stage
def recess_of(model: EarthModel, edge: Edge, body: Moving, line: Line) -> float:
    """m, that the tool reaches behind its edge."""
    recess = 0.0
    for index in range(edge.first_corner, edge.end_corner):
        recess = max(recess, corner_of(model, body, line, index).behind)
    return recess


@kernel
def lap_of(height: float, rise: float, repose: float, recess: float) -> float:
    """m**2 of a heap that lie over a face, which has a `rise` from the horizontal in rad.

    The heap is so high over the edge, and goes on rising until it meets the face.
    """
    sine, cosine = math.sin(rise), math.cos(rise)
    if cosine <= 0.0:
        return 0.0
    closing = max(sine / cosine - repose, 1e-9)
    run = min(height / closing, recess)
    return run * (height - 0.5 * closing * run)
