"""Cutting edges, footprints and spoil, as compiled code sees them."""

from __future__ import annotations

from typing import Final, NamedTuple

from host_solver.contacts.element import ElementState
from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.ground.soles import Sole, SoleState
from mechanics.vectors import Vec3

# The kinds of edge. The first three are sharp, and each is the leading edge of a tool.
BLADE: Final = 0
TINE: Final = 1
BUCKET: Final = 2
HULL: Final = 3  # either end of a box
BACK: Final = 4  # a sharp edge that is drawn backwards
SIDE: Final = 5  # a stretch of the outline of a tool's flank

CLEAR: Final = 2.0  # cells ahead of an edge, from which the ground is as it was before it came


class Spoil(NamedTuple):
    cell: float  # m, between nodes
    bulk: float  # loose volume over bank volume
    repose: float  # the tangent of its angle
    density: float  # kg/m**3, loose, wherever `soil_map` does not reach
    gravity: float  # m/s**2


class Lot(NamedTuple):
    """So much loose soil."""

    volume: float  # m**3
    mass: float  # kg


NO_SOIL = Lot(0.0, 0.0)


class Edge(NamedTuple):
    """As `EdgeSpec`. It meets only the soil that it moves towards."""

    body: int
    kind: int
    middle: Vec3
    across: Vec3
    face: Vec3
    width: float
    height: float
    friction: float
    hold: Vec3
    capacity: float
    length: float
    thickness: float
    opening: Vec3
    first_strip: int
    end_strip: int
    stiffest: float  # N/m, of one strip, that an exchange can follow
    first_corner: int  # of its tool's section, from the edge round the underside
    end_corner: int


class Footprint(NamedTuple):
    """As `FootprintSpec`, with the host's numbers for the bodies."""

    sprocket: int
    rear: int
    front: int
    rear_drop: float
    front_drop: float
    width: float
    grouser_height: float
    travel_per_radian: float
    port: int


class Bed(NamedTuple):
    """As `BedSpec`, with the host's numbers for the bodies."""

    body: int
    carrier: int
    floor: Vec3
    tail: float
    length: float
    width: float
    capacity: float


class Shell(Struct):
    """As `ShellSpec`."""

    body: int
    sole: Sole


class EarthModel(Struct):
    spoil: Spoil
    carrier: int  # the body whose plane the tools travel in
    up: Vec3  # square to that plane, in that body's frame
    edges: Column[Edge]
    corners: Column[Vec3]  # m, each in its body's frame
    shells: list[Shell]
    footprints: Column[Footprint]
    beds: Column[Bed]  # one at most


class Line(NamedTuple):
    """A straight edge in the world."""

    middle: Vec3  # m
    ahead: Vec3  # level, and square to it
    aside: Vec3  # level, and along it
    half: float  # m, of its width in plan
    tilt: float  # its rise along `aside`
    slope: float  # the rise along `ahead` of the plane that it travels in


class Wall(NamedTuple):
    """A tool, a hull or a track. Behind its line, soil can come no higher than that."""

    line: Line
    thickness: float  # m
    is_plate: bool  # soil that it is passing through stays where it is
    load: float  # Pa, on the ground under it


class Resistance(NamedTuple):
    """Of the soil ahead of a strip once it is failing, as it was last surveyed."""

    point: Vec3  # m, on the edge
    depth: float  # m, of that below the top of the soil
    spoil_below: float  # m, between that and the bank
    force: Vec3  # N, on the soil
    arm: float  # m, above the edge
    rubbing: float  # the friction on the face, over that force
    flow: float  # that friction turns along the edge as if soil rose at this times the speed


class Strip(NamedTuple):
    """The first four are what springs hold, as `resisted` keeps it."""

    pushed: float  # the wedge
    dragged: float  # friction along the edge
    borne: float  # the wear flat
    rubbed: float  # its friction across the edge
    sunk: float  # m, of the wear flat below the floor that the edge has cut


class Payload(NamedTuple):
    """The soil in a bucket or a bed: a point mass on a stiff spring."""

    place: Vec3  # m, world
    velocity: Vec3  # m/s


class Opening(NamedTuple):
    """A bed's floor or a hull, in the world, on to which soil may be poured."""

    middle: Vec3  # m
    ahead: Vec3  # m, level, to the middle of an end; zero if there is none
    aside: Vec3  # m, likewise
    holds: bool  # or else the soil falls through


class Catch(NamedTuple):
    """Soil that has fallen on to an opening."""

    volume: float  # m**3
    mass: float  # kg
    moment: Vec3  # kg m, of that mass where it fell


class Region(NamedTuple):
    """A rectangle of nodes, with both its ends."""

    low_column: int
    low_row: int
    high_column: int
    high_row: int


class Unrest(Struct):
    """Where soil may not be at rest."""

    count: int
    regions: Column[Region]  # so many of them


class Window(Struct):
    """A dense copy of the nodes round one place, column by column."""

    column: int  # of its first node, like the next
    row: int
    columns: int
    rows: int
    base: Array  # m, the terrain's height
    cut: Array  # m, like the next
    loose: Array
    mass: Array  # kg/m**2, of the loose soil
    before: Matrix  # (3, nodes): those three as they were loaded
    work: Matrix  # (5, nodes), for whatever moves the soil
    walls: Column[Wall]  # of every sharp edge and hull, and then of every track


class EarthState(ElementState):
    surveyed: bool
    overflowed: bool  # a change could not be recorded
    since: float  # s, since the soil last moved
    turns: int  # in which it has
    work: float  # J so far, done on the soil
    lifting: float  # J so far, done on the soil in buckets
    lines: Column[Line]  # (edges,) where each last moved soil
    touching: Column[bool]  # (edges,) it is in soil, or is about to be
    heaps: Column[Lot]  # (edges,) before it
    masses: Column[float]  # (edges,) kg, in its heap and its bucket
    carried: Column[Lot]  # (edges,) in its bucket
    loads: Column[Payload]
    forces: Column[Vec3]  # (edges,) N, on it over the last exchange
    resistances: Column[Resistance]  # (strips,), like the next
    strips: Column[Strip]
    thrusts: Column[float]  # (edges,) m: the head of soil that drives more into its bucket
    soles: list[SoleState]  # (shells,), like the next two
    near: Column[bool]  # it could meet soil by the next turn
    borne: Column[Vec3]  # N, on it over the last exchange
    owed: Column[float]  # (footprints,) m, that it has yet to dig in; negative if forwards
    flanks: Column[Line]  # (footprints, left and right) where each last moved soil
    stirred: Unrest  # since the spoil last slid
    undercut: Unrest  # since the banks were last looked at
    pending: Unrest  # whichever of those is being worked through
    profile: Matrix  # (3, samples), for whatever strip is being surveyed
    window: Window
    openings: Column[Opening]  # its own bed's, and then the nearest of other machines
    caught: Column[Catch]  # (openings,) until it is handed over
    fell_through: float  # kg so far, of soil that it has poured over a hull of its own
    hauled: Lot  # in its bed
    hauled_at: Vec3  # m, that soil's centre, from the middle of the floor in the bed's axes
    hauled_on: Payload
    hauled_force: Vec3  # N, on the bed over the last exchange
