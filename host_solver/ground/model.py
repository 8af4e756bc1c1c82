"""The parts that touch the ground, as compiled code sees them."""

from __future__ import annotations

from typing import NamedTuple

from mechanics.compiled.struct import Column, Struct
from mechanics.contact import ContactLaw, Touch
from mechanics.terrain.surface import Probe
from mechanics.vectors import Vec3


class Slice(NamedTuple):
    """One half of a tyre's width, with half of its rates."""

    body: int  # among those of the ground's port
    center: Vec3  # m, in the body's frame
    radius: float  # m
    width: float  # m, of the whole tyre
    stiffness: float  # N/m
    damping: float  # N s/m
    slip_stiffness: float  # N; 0 if it follows the load, like the next
    cornering_stiffness: float
    stiffest_shear: float  # N/m, that an exchange can follow
    friction: float
    rolling_resistance: float


class Ski(NamedTuple):
    body: int  # among those of the ground's port
    middle: Vec3  # m, of its sole, in the body's frame
    length: float  # m
    width: float  # m
    first_point: int
    end_point: int
    law: ContactLaw  # of one point


class GroundModel(Struct):
    port: int  # of the host
    on_soil: bool
    slices: Column[Slice]
    skis: Column[Ski]
    points: Column[Vec3]  # m, on the skis' soles, in their bodies' frames


class Furrow(NamedTuple):
    """The soil that a part is pressing its way through."""

    way: float  # of its travel, from -1 to 1
    rut: float  # m, the depth that it finds there
    unmarked: float  # m travelled since it last left its own


class Tread(NamedTuple):
    along: float  # m, by which it is sheared
    across: float
    rolling: float  # the direction of its rolling loss, from -1 to 1
    overlap: float  # m, with the ground as it was before any load
    squash: float  # m, the tyre's share of that


class Reading(NamedTuple):
    """Over the last exchange."""

    load: float  # N, square to the ground
    along: float  # N, forwards
    across: float  # N, to the left
    sinkage: float  # m
    slip: float
    slip_angle: float  # rad


class GroundState(Struct):
    begun: bool  # from time zero, parts leave their marks
    elastic: float  # J now
    tyre_loss: float  # J so far, in their rubber, like the next two
    friction_loss: float
    damping_loss: float  # with the pressing of soil
    treads: Column[Tread]  # (slices,), like the next two
    tyre_furrows: Column[Furrow]
    tyre_readings: Column[Reading]
    ski_furrows: Column[Furrow]  # (skis,), like the next
    ski_readings: Column[Reading]
    probes: Column[Probe]  # (points,), like the next
    touches: Column[Touch]
