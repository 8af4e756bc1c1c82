"""A box that slides on the ground, such as a hull or a ski: its model and its state."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from mechanics.compiled.struct import Column, Floats, Struct, Zeros
from mechanics.contact import ContactLaw, Touch
from mechanics.ground.box_edges import BoxEdges, room_for_boxes
from mechanics.ground.patch import Furrow
from mechanics.terrain.edges import Box
from mechanics.terrain.soil import Shear
from mechanics.terrain.surface import Probe
from mechanics.vectors import Vec3

_HULL_GRID, _SKI_GRID = (7, 3), (7, 2)  # points along the underside, and across it
_HULL_DEFLECTION = 0.02  # of a link's pitch, at one point under one track's whole load
_HULL_RELAXATION = 1e-3  # s: damping over stiffness


class Tile(NamedTuple):
    """A point of a box, and the rectangle of its face that it stands for on soil."""

    point: Vec3  # m, in the body's frame, like the next
    middle: Vec3
    length: float  # m
    width: float  # m


class Sole(Struct):
    box: Box
    law: ContactLaw  # of one point on rigid ground. On soil its rates are upper limits
    has_keel: bool  # it slides along x while it holds across
    digs: bool  # it follows a cutting edge, close by the walls of the cut
    parts_spoil: bool  # and only uncut ground bears it
    along: int  # the first `along * across` tiles make the underside, in rows along x
    across: int
    tiles: Column[Tile]


class SoleState(Struct):
    planes: Column[Probe]  # (tiles,), like the next three
    touches: Column[Touch]
    furrows: Column[Furrow]
    shears: Column[Shear]
    stored: float  # J, in the soil's elastic branch
    leeway: float  # m, that the box may move before its convex edges are listed anew
    edges: BoxEdges


def even_bed(count: int) -> Floats:
    """Places from -0.5 to 0.5, at which equal springs resist tilting as an even bed does."""
    places = np.arange(count) - (count - 1) / 2
    return np.array(places / math.sqrt(12 * np.mean(places**2)))


def _face(center: Vec3, size: Vec3, xs: Floats, ys: Floats, z: float) -> list[Tile]:
    """Places are shares of the `size`. Each tile reaches halfway to the next point."""

    def spans(places: Floats) -> list[tuple[float, float, float]]:
        ends = np.r_[-0.5, (places[1:] + places[:-1]) / 2, 0.5]
        return list(zip(places, (ends[1:] + ends[:-1]) / 2, np.diff(ends), strict=True))

    def placed(x: float, y: float) -> Vec3:
        return center + Vec3(x * size.x, y * size.y, z * size.z)

    return [
        Tile(placed(x, y), placed(mid_x, mid_y), length * size.x, width * size.y)
        for (x, mid_x, length), (y, mid_y, width) in product(spans(xs), spans(ys))
    ]


def _sole(center: Vec3, size: Vec3, tiles: list[Tile], grid: tuple[int, int]) -> Sole:
    box = Box(center - size * 0.5, center + size * 0.5)
    return Sole(box=box, along=grid[0], across=grid[1], tiles=tiles)


def hull_sole(center: Vec3, size: Vec3) -> Sole:
    """With points out to the rim of its underside, and its upper corners. It lacks a `law`."""
    xs, ys, corners = (np.linspace(-0.5, 0.5, count) for count in (*_HULL_GRID, 2))
    tiles = _face(center, size, xs, ys, -0.5) + _face(center, size, corners, corners, 0.5)
    return _sole(center, size, tiles, _HULL_GRID)


def hull_law(load: float, pitch: float, friction: float, stiffest: float = math.inf) -> ContactLaw:
    """`load` is the weight on one track. The rates are assumed."""
    stiffness = min(load / (_HULL_DEFLECTION * pitch), stiffest)
    damping = stiffness * _HULL_RELAXATION
    return ContactLaw(False, stiffness, damping, stiffness, friction, friction, 0.0)


def ski_sole(center: Vec3, size: Vec3) -> Sole:
    """It lacks a `law`."""
    xs, ys = map(even_bed, _SKI_GRID)
    sole = _sole(center, size, _face(center, size, xs, ys, -0.5), _SKI_GRID)
    sole.has_keel = True
    return sole


def underside(sole: Sole) -> Floats:
    """(points, 3) m, in the body's frame."""
    return sole.tiles.array[: sole.along * sole.across, :3]


def new_sole_state(sole: Sole) -> SoleState:
    per_tile = dict.fromkeys(("planes", "touches", "furrows", "shears"), Zeros(len(sole.tiles)))
    return SoleState(**per_tile, edges=room_for_boxes(1))
