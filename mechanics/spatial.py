"""Featherstone's spatial algebra. Operands share their axes and their reference point."""

from typing import NamedTuple

from mechanics.compiled.kernel import kernel
from mechanics.vectors import ZERO, Mat3, Vec3, cross, dot, per_axis, rotate, unrotate


class Spatial(NamedTuple):
    """A motion (angular, and linear at the reference point) or a wrench (moment, force)."""

    angular: Vec3
    linear: Vec3


class Sym3(NamedTuple):
    """A symmetric matrix."""

    diagonal: Vec3  # xx, yy, zz
    off: Vec3  # yz, xz, xy


class RigidInertia(NamedTuple):
    mass: float
    first_moment: Vec3  # mass times the centre of mass
    rotational: Sym3  # about the reference point


class ArticulatedInertia(NamedTuple):
    """The symmetric matrix [[angular, coupling], [coupling.T, linear]]."""

    angular: Sym3
    coupling: Mat3
    linear: Sym3


NULL = Spatial(ZERO, ZERO)
NO_INERTIA = RigidInertia(0.0, ZERO, Sym3(ZERO, ZERO))


@kernel
def add(a: Spatial, b: Spatial) -> Spatial:
    return Spatial(a.angular + b.angular, a.linear + b.linear)


@kernel
def subtract(a: Spatial, b: Spatial) -> Spatial:
    return Spatial(a.angular - b.angular, a.linear - b.linear)


@kernel
def scale(a: Spatial, factor: float) -> Spatial:
    return Spatial(a.angular * factor, a.linear * factor)


@kernel
def add_scaled(a: Spatial, b: Spatial, factor: float) -> Spatial:
    return Spatial(a.angular + b.angular * factor, a.linear + b.linear * factor)


@kernel
def power(motion: Spatial, wrench: Spatial) -> float:
    return dot(motion.angular, wrench.angular) + dot(motion.linear, wrench.linear)


@kernel
def cross_motion(velocity: Spatial, motion: Spatial) -> Spatial:
    """The rate of change of a motion vector that is carried along at `velocity`."""
    return Spatial(
        cross(velocity.angular, motion.angular),
        cross(velocity.angular, motion.linear) + cross(velocity.linear, motion.angular),
    )


@kernel
def cross_wrench(velocity: Spatial, wrench: Spatial) -> Spatial:
    """The rate of change of a wrench or a momentum that is carried along at `velocity`."""
    return Spatial(
        cross(velocity.angular, wrench.angular) + cross(velocity.linear, wrench.linear),
        cross(velocity.angular, wrench.linear),
    )


@kernel
def motion_at(motion: Spatial, point: Vec3) -> Spatial:
    """The same motion, with `point` as its reference point."""
    return Spatial(motion.angular, motion.linear + cross(motion.angular, point))


@kernel
def wrench_from(wrench: Spatial, point: Vec3) -> Spatial:
    """A wrench that is given about `point`, taken about the reference point."""
    return Spatial(wrench.angular + cross(point, wrench.linear), wrench.linear)


@kernel
def _times(matrix: Sym3, a: Vec3) -> Vec3:
    off = matrix.off
    mixed = Vec3(off.z * a.y + off.y * a.z, off.z * a.x + off.x * a.z, off.y * a.x + off.x * a.y)
    return per_axis(matrix.diagonal, a) + mixed


@kernel
def _plus(a: Sym3, b: Sym3) -> Sym3:
    return Sym3(a.diagonal + b.diagonal, a.off + b.off)


@kernel
def _plus_outer(matrix: Sym3, a: Vec3, b: Vec3) -> Sym3:
    """`matrix + a @ b.T`, where that or the sum of several such terms is symmetric."""
    off = Vec3(a.y * b.z, a.x * b.z, a.x * b.y)
    return Sym3(matrix.diagonal + per_axis(a, b), matrix.off + off)


@kernel
def rigid_inertia(mass: float, center: Vec3, axes: Mat3, moments: Vec3) -> RigidInertia:
    """Of a body with principal `moments` about `axes` through its `center` of mass."""
    _, first, rotational = point_inertia(mass, center)
    rotational = _plus_outer(rotational, axes.x * moments.x, axes.x)
    rotational = _plus_outer(rotational, axes.y * moments.y, axes.y)
    return RigidInertia(mass, first, _plus_outer(rotational, axes.z * moments.z, axes.z))


@kernel
def point_inertia(mass: float, point: Vec3) -> RigidInertia:
    first = point * mass
    polar = dot(first, point)
    rotational = _plus_outer(Sym3(Vec3(polar, polar, polar), ZERO), -first, point)
    return RigidInertia(mass, first, rotational)


@kernel
def add_rigid(a: RigidInertia, b: RigidInertia) -> RigidInertia:
    first = a.first_moment + b.first_moment
    return RigidInertia(a.mass + b.mass, first, _plus(a.rotational, b.rotational))


@kernel
def rigid_times(inertia: RigidInertia, motion: Spatial) -> Spatial:
    return Spatial(
        _times(inertia.rotational, motion.angular) + cross(inertia.first_moment, motion.linear),
        motion.linear * inertia.mass - cross(inertia.first_moment, motion.angular),
    )


@kernel
def as_articulated(inertia: RigidInertia) -> ArticulatedInertia:
    mass, h = inertia.mass, inertia.first_moment
    skew = Mat3(Vec3(0.0, h.z, -h.y), Vec3(-h.z, 0.0, h.x), Vec3(h.y, -h.x, 0.0))
    return ArticulatedInertia(inertia.rotational, skew, Sym3(Vec3(mass, mass, mass), ZERO))


@kernel
def articulated_times(inertia: ArticulatedInertia, motion: Spatial) -> Spatial:
    return Spatial(
        _times(inertia.angular, motion.angular) + rotate(inertia.coupling, motion.linear),
        unrotate(inertia.coupling, motion.angular) + _times(inertia.linear, motion.linear),
    )


@kernel
def add_released(a: ArticulatedInertia, b: ArticulatedInertia, u: Spatial) -> ArticulatedInertia:
    """`a + b - u @ u.T`: `a` with `b` hung on it by a joint that releases the part `u`."""
    return ArticulatedInertia(
        _plus_outer(_plus(a.angular, b.angular), -u.angular, u.angular),
        Mat3(
            a.coupling.x + b.coupling.x - u.angular * u.linear.x,
            a.coupling.y + b.coupling.y - u.angular * u.linear.y,
            a.coupling.z + b.coupling.z - u.angular * u.linear.z,
        ),
        _plus_outer(_plus(a.linear, b.linear), -u.linear, u.linear),
    )


@kernel
def add_articulated(a: ArticulatedInertia, b: ArticulatedInertia) -> ArticulatedInertia:
    first, second = a.coupling, b.coupling
    coupling = Mat3(first.x + second.x, first.y + second.y, first.z + second.z)
    return ArticulatedInertia(_plus(a.angular, b.angular), coupling, _plus(a.linear, b.linear))


@kernel
def add_outer(a: ArticulatedInertia, u: Spatial, factor: float) -> ArticulatedInertia:
    """`a + factor * u @ u.T`: with a mass that it feels along the wrench `u` alone."""
    (angular, linear), coupling = scale(u, factor), a.coupling
    return ArticulatedInertia(
        _plus_outer(a.angular, angular, u.angular),
        Mat3(
            coupling.x + angular * u.linear.x,
            coupling.y + angular * u.linear.y,
            coupling.z + angular * u.linear.z,
        ),
        _plus_outer(a.linear, linear, u.linear),
    )
