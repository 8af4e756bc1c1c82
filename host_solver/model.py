"""What never changes in a host.

Bodies and degrees of freedom (dofs) are numbered parents first, and the ground takes the number
after the last of each. A body's *drawn axes* are the vehicle's in the drawn pose, and turn with it.
"""

from typing import Final, NamedTuple

from mechanics.compiled.linking import Addresses
from mechanics.compiled.struct import Column, Struct
from mechanics.curves import Curve
from mechanics.vectors import Quat, Vec3

FIXED: Final = 0
REVOLUTE: Final = 1
PRISMATIC: Final = 2
SPHERICAL: Final = 3  # 3 dofs: angular velocity in the parent's drawn axes
FLOATING: Final = 4  # those, then 3 more: the origin's velocity in the same axes

COORDINATE: Final = 0  # of a revolute or prismatic joint
DISTANCE: Final = 1  # between two points, less a free length
SHIFT: Final = 2  # of point b from point a, along an axis of body a
TWIST: Final = 3  # of body b about an axis of body a: twice the sine of half the angle
LEAD: Final = 4  # of a joint's coordinate over a multiple of another's, less a free length


class Joint(NamedTuple):
    kind: int
    parent: int  # a body
    first_dof: int
    dofs: int
    carrier: int  # the body's last dof; if it is fixed, its parent's carrier
    offset: Vec3  # m, from the parent's origin to the body's, in the parent's drawn axes


class Dof(NamedTuple):
    parent: int  # the next dof on the way to the ground
    turns: bool
    axis: Vec3  # unit, in the drawn axes of the joint's parent


class MassProperties(NamedTuple):
    mass: float  # kg
    center: Vec3  # m, from the body's origin, in its drawn axes
    principal_axes: Quat  # in its drawn axes
    moments: Vec3  # kg m^2, principal


class Gauge(NamedTuple):
    """One number that measures the pose of body b against body a, in m or rad."""

    kind: int
    dof: int  # for a COORDINATE, which uses none of the rest
    body_a: int
    body_b: int
    point_a: Vec3  # m, from the body's origin, in its drawn axes
    point_b: Vec3
    axis: Vec3  # unit, in body a's drawn axes
    free_length: float  # m
    leader: int = 0  # a dof, for a LEAD, like the next
    ratio: float = 0.0


class Gauges(Struct):
    each: Column[Gauge]


class Law(Struct):
    """A `SpringLaw`, in SI. A stop that is absent lies at infinity; such a curve is empty."""

    preload: float
    stiffness: float
    damping: float
    spring_curve: Curve
    damper_curve: Curve
    lower: float
    upper: float
    stop_stiffness: float
    stop_damping: float
    friction: float
    friction_stiffness: float  # of the anchor spring
    friction_damping: float  # of the anchor spring
    is_bearing: bool  # its loss is booked apart
    friction_arm: float  # m: friction grows by this times a track's force on the body
    port: int  # of that track
    place: int  # of the body, among that port's


class Interface(Struct):
    bodies: Column[int]  # those that one track touches


class ContactsAt(Addresses):
    """The routines and structs of `host_solver.contacts`; 0 if nothing touches the ground."""

    press: int
    read: int
    elements: int
    ground: int


BEFORE: Final = 0  # an exchange, as sensors meet it
AFTER: Final = 1
READ: Final = 2


class SensorsAt(Addresses):
    """The routine and the struct of `host_solver.sensors`; 0 if there are none."""

    sense: int
    sensors: int


class HostModel(Struct):
    interval: float  # s, of one exchange
    substeps: int  # in one exchange
    is_implicit: bool  # its tracks are strings, and `host_solver.strings` steps it
    mobility_period: int  # exchanges between refreshes
    gravity: float  # m/s^2, along -z
    total_mass: float  # kg
    joints: Column[Joint]  # (bodies,)
    masses: Column[MassProperties]  # (bodies,)
    own_axes: Column[Quat]  # (bodies,), in each body's drawn axes
    dofs: Column[Dof]  # (dofs,)
    springs: Gauges  # one for a joint spring or a strut, six for a mount, one for a bearing
    laws: list[Law]  # (springs,)
    rows: Gauges  # the constraint rows: those of the loops and couplings, then one for each motor
    loop_rows: int
    interfaces: list[Interface]  # (tracks,)
    contact_port: int  # the interface of the bodies that touch the ground
    contacts: ContactsAt
    sensors: SensorsAt
