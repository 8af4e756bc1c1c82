"""Everything that changes in a host, workspaces included: a copy of it is a checkpoint.

Vectors are in world axes. Points and spatial vectors are taken from `reference`, which follows
the first root, so that the algebra is as accurate far from the world's origin as near it.
"Whitened" means multiplied by D^-1/2 L^-T, where the joint-space inertia is L^T D L.
"""

from typing import Final, NamedTuple

from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.spatial import ArticulatedInertia, RigidInertia, Spatial
from mechanics.vectors import Mat3, Quat, Vec3

OK: Final = 0
DIVERGED: Final = 1
LOOP_OPEN: Final = 2
STALE: Final = 3  # nothing was done: refresh the state and call again
LOST: Final = 4  # the step was taken, and a string is off the terrain

HELD: Final = 0  # a constraint row that meets its target
AT_UPPER: Final = 1  # one that gives its greatest effort instead
AT_LOWER: Final = -1


class Readings(Struct):
    """Of a set of gauges. An effort along a gauge acts as effort * direction on its body b."""

    deflection: Column[float]  # m or rad
    direction: Column[Spatial]  # the rate is its power with the velocity of b less that of a


class SpringForce(NamedTuple):
    """In N or N m, positive when it pushes."""

    total: float
    damper: float  # the part from the damper and the stops' damping
    friction: float


class Springs(Struct):
    readings: Readings
    anchor: Column[float]  # the deflection at which friction is relaxed
    force: Column[SpringForce]
    start_deflection: Column[float]  # at the start of the substep
    start_force: Column[SpringForce]
    loaded_friction: Column[float]  # what its load adds to a bearing's, over this exchange


class Rows(Struct):
    """Constraint rows. Efforts are in N or N m. Unless noted, each field has shape (rows,)."""

    readings: Readings
    command: Column[float]  # a motor's speed at the end of the coming exchange
    least: Column[float]  # the commanded bounds on effort; equal for a plain effort
    greatest: Column[float]
    lower: Column[float]  # the bounds for the solution in hand
    upper: Column[float]
    target: Column[float]  # what jacobian @ acceleration should be
    effort: Column[float]
    status: Column[int]  # HELD, AT_UPPER or AT_LOWER
    held_in_mobility: Column[bool]
    start_effort: Column[float]  # at the start of the substep
    mean_effort: Column[float]  # over the last exchange
    work: Column[float]  # J
    jacobian: Matrix  # (rows, dofs)
    whitened: Matrix  # (rows, dofs)
    basis: Matrix  # (rows, dofs), orthonormal, spanning the held whitened rows
    triangle: Matrix  # (rows, rows), lower: whitened = triangle @ basis, for rows in the basis
    in_basis: Column[bool]  # held, and not redundant
    basis_is_current: bool


class BodyMotion(NamedTuple):
    """A body's own frame in the world, from the world's origin."""

    position: Vec3  # m
    orientation: Quat
    velocity: Spatial  # rad/s, and m/s at the body's origin


class Port(Struct):
    """The exchange with one track of n bodies. Wrenches are about each body's origin."""

    motion: Matrix  # see protocol.interface
    loads: Matrix
    mobility: Matrix
    work: float  # J, done on the host so far
    mean_wrench: Array  # (6 n,), N m and N, over the latest exchange
    wrench_rate: Array  # (6 n,), per second
    start_frame: Column[BodyMotion]  # (n,), at the start of the substep
    whitened: Matrix  # (dofs, 6 n), the transpose of the bodies' Jacobian
    locked: Array  # (6 n,), its part along one row of the constraints' basis


class HostState(Struct):
    # The motion itself.
    exchanges: int  # since time zero
    coordinate: Array  # (dofs,), m or rad; not used where `turn` is
    turn: Column[Quat]  # (bodies,), of a spherical or floating joint, in the parent's drawn axes
    speed: Array  # (dofs,)
    stale: bool  # the motion was set from outside, and what follows from it is out of date
    displaced: bool  # the pose too
    settling: bool  # before time zero, when the ground is left unmarked

    # Energy, in J.
    kinetic: float
    potential: float
    elastic: float
    damper_loss: float
    friction_loss: float
    bearing_loss: float
    gross_motor_work: float

    # What follows from the pose. Columns have one more entry, for the ground.
    reference: Vec3  # m, from the world's origin
    position: Column[Vec3]  # (bodies + 1,), m
    orientation: Column[Quat]  # (bodies + 1,), of the drawn axes
    rotation: Column[Mat3]  # (bodies + 1,), the same
    inertia: Column[RigidInertia]  # (bodies + 1,)
    axis: Column[Spatial]  # (dofs + 1,), the motion per unit speed
    articulated: Column[ArticulatedInertia]  # (dofs + 1,), of all that the dof carries
    pivot_scale: Column[float]  # (dofs + 1,), D^-1/2
    released: Column[Spatial]  # (dofs + 1,), articulated @ axis * pivot_scale

    # What follows from the speeds as well.
    velocity: Column[Spatial]  # (bodies + 1,)
    bias: Column[Spatial]  # (bodies + 1,), the acceleration when no dof accelerates
    wrench: Column[Spatial]  # (bodies + 1,), weight and springs, less what `bias` takes
    joint_effort: Array  # (dofs,), of the joint springs

    # The latest solution.
    carried_wrench: Column[Spatial]  # (dofs + 1,)
    whitened_effort: Array  # (dofs,), of all but the constraint rows
    whitened_total: Array  # (dofs,)
    acceleration: Array  # (dofs,)
    carried_acceleration: Column[Spatial]  # (dofs + 1,), to add to a carried body's bias
    reaction: Column[Spatial]  # (bodies + 1,), of each joint on its body

    # The integrator's workspace, each (dofs,).
    start_speed: Array
    half_speed: Array
    step: Array

    composite: Column[RigidInertia]  # (dofs + 1,), of all that the dof carries
    factor: Matrix  # (dofs, dofs): the joint-space inertia, then L below D, on the tree's pattern
    mobility_age: int  # exchanges
    mobility_changed: bool

    springs: Springs
    rows: Rows
    ports: list[Port]  # (tracks,)
