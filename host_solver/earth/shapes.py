"""The rest of a tool meets soil too: its back and flanks as edges, and its underside."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from host_solver.earth.spec import EdgeSpec, ShellSpec
from mechanics.ground.soles import Sole, Tile
from mechanics.terrain.edges import Box
from mechanics.vectors import Vec3, norm

_TILE, _WIDEST_TILE = 1.5, 4.0  # cells, the most along a shell and across it


def outline_of(edge: EdgeSpec) -> list[Vec3]:
    """Of its section, from the edge round its underside. A bare edge has only its face."""
    return list(edge.outline or (edge.middle, edge.middle + edge.face * edge.length))


def other_edges(edge: EdgeSpec) -> Iterator[EdgeSpec]:
    """Of the tool whose leading edge this is. A flank is smooth."""
    yield edge._replace(kind="back", capacity=0.0)
    for start, end in pairwise([*edge.outline, *edge.outline[:1]]):
        along, middle = (end - start) * (1 / norm(end - start)), (start + end) * 0.5
        for side in (1.0, -1.0):
            yield edge._replace(
                kind="side",
                middle=middle + edge.across * (0.5 * side * edge.width),
                across=along * side,
                opening=edge.across * side,
                width=norm(end - start),
                friction=0.0,
                capacity=0.0,
            )


def shell_of(edge: EdgeSpec) -> ShellSpec:
    """A blade or a tine works in the soil that it has loosened, and a bucket can tamp that."""
    is_bucket = edge.kind == "bucket"
    outline = edge.outline if is_bucket else edge.outline[:-1]
    return ShellSpec(edge.body, outline, edge.across, edge.width, edge.friction, not is_bucket)


def sole_of(shell: ShellSpec, cell: float) -> Sole:
    """Rows of tiles along its outline. It lacks a `law`."""
    corners = np.array(shell.outline)
    ends = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
    # Every corner but the first is a point, for that is where a shell first lands.
    counts = np.ceil(np.diff(ends) / (_TILE * cell)).astype(int)
    places = np.concatenate(
        [np.linspace(*span, n + 1)[1:] for span, n in zip(pairwise(ends), counts, strict=True)]
    )
    columns = 1 if shell.width < cell else math.ceil(shell.width / (_WIDEST_TILE * cell)) + 1
    lengths, width = np.gradient(np.r_[0, places])[1:], shell.width / columns
    # A bucket's points keep clear of the walls of its cut, which spoil lines.
    half = max(0.5 * shell.width - (0.0 if shell.parts_spoil else 0.75 * cell), 0.0)
    middle = (columns - 1) / 2
    tiles = [
        Tile(
            row + shell.across * (y * half / max(middle, 0.5)),
            row + shell.across * (y * width),
            length,
            width,
        )
        for place, length in zip(places, lengths, strict=True)
        for row in [Vec3(*(float(np.interp(place, ends, each)) for each in corners.T))]
        for y in (np.arange(columns) - middle).tolist()
    ]
    box = Box(Vec3(0.0, 0.0, 0.0), Vec3(ends[-1], shell.width, 0.0))
    grid = {"along": len(places), "across": columns}
    return Sole(box=box, **grid, tiles=tiles, digs=True, parts_spoil=shell.parts_spoil)
