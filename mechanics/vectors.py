"""Small vectors, rotations and quaternions: values that live in registers in compiled code."""

from __future__ import annotations

import math
import operator
from typing import Any, NamedTuple

from mechanics.compiled.deferred import when_compiling
from mechanics.compiled.kernel import kernel
from mechanics.compiled.lanes import where


class Vec3(NamedTuple):
    """Components must be floats: write `Vec3(0.0, 0.0, 1.0)`."""

    x: float
    y: float
    z: float

    def __add__(self, other: Vec3) -> Vec3:  # type: ignore[override]
        return Vec3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vec3) -> Vec3:
        return Vec3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, other: float) -> Vec3:  # type: ignore[override]
        return Vec3(self.x * other, self.y * other, self.z * other)

    def __neg__(self) -> Vec3:
        return Vec3(-self.x, -self.y, -self.z)


class Mat3(NamedTuple):
    """A matrix by columns. A rotation's columns are a frame's axes, seen from its parent."""

    x: Vec3
    y: Vec3
    z: Vec3


class Quat(NamedTuple):
    """Euler parameters."""

    w: float
    x: float
    y: float
    z: float


def _compile_operators(compiler: Any) -> None:
    for name in ("add", "iadd", "sub", "isub", "mul", "imul", "neg"):
        method = getattr(Vec3, f"__{name.removeprefix('i')}__")
        compiler.overload_operator(getattr(operator, name), Vec3, method)


when_compiling(_compile_operators)

ZERO = Vec3(0.0, 0.0, 0.0)
UP = Vec3(0.0, 0.0, 1.0)


@kernel
def dot(a: Vec3, b: Vec3) -> float:
    """The scalar product."""
    return a.x * b.x + a.y * b.y + a.z * b.z


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    """The vector product."""
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@kernel
def norm(a: Vec3) -> float:
    """The length."""
    return math.sqrt(dot(a, a))


@kernel
def per_axis(a: Vec3, b: Vec3) -> Vec3:
    """The product of each pair of components."""
    return Vec3(a.x * b.x, a.y * b.y, a.z * b.z)


@kernel
def clamp(value: float, low: float, high: float) -> float:
    raised = where(value > low, value, low)
    return where(raised < high, raised, high)


@kernel
def is_finite(value: float) -> bool:
    """`math.isfinite` tests `x - x`, which the compiler may rearrange into 0 if `x` is a sum."""
    return abs(value) < 1e300


@kernel
def rotate(rotation: Mat3, a: Vec3) -> Vec3:
    """`rotation @ a`: from a frame's own axes to its parent's."""
    return rotation.x * a.x + rotation.y * a.y + rotation.z * a.z


@kernel
def unrotate(rotation: Mat3, a: Vec3) -> Vec3:
    """`rotation.T @ a`: from the parent's axes to the frame's own."""
    return Vec3(dot(rotation.x, a), dot(rotation.y, a), dot(rotation.z, a))


@kernel
def inverse_of_symmetric(given: Mat3) -> Mat3:
    """It reads one triangle, so that rounding cannot grow a skew part along a chain."""
    x, y, z = given.x, Vec3(given.x.y, given.y.y, given.y.z), Vec3(given.x.z, given.y.z, given.z.z)
    first = cross(y, z)
    scale = 1.0 / dot(x, first)
    return Mat3(first * scale, cross(z, x) * scale, cross(x, y) * scale)


@kernel
def rotation_of(q: Quat) -> Mat3:
    x2, y2, z2 = 2.0 * q.x, 2.0 * q.y, 2.0 * q.z
    return Mat3(
        Vec3(1.0 - q.y * y2 - q.z * z2, q.x * y2 + q.w * z2, q.x * z2 - q.w * y2),
        Vec3(q.x * y2 - q.w * z2, 1.0 - q.x * x2 - q.z * z2, q.y * z2 + q.w * x2),
        Vec3(q.x * z2 + q.w * y2, q.y * z2 - q.w * x2, 1.0 - q.x * x2 - q.y * y2),
    )


@kernel
def compose(a: Quat, b: Quat) -> Quat:
    """The rotation `a @ b`."""
    return Quat(
        a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    )


@kernel
def inverse(q: Quat) -> Quat:
    return Quat(q.w, -q.x, -q.y, -q.z)


@kernel
def turned(q: Quat, angle: Vec3) -> Quat:
    """`q` after a small turn about the parent's axes. The error is of order angle**5.

    The last line is one Newton step towards unit norm, taken over all four parameters: the
    feedback of Omar 2014, eq. 18-20, with no square root.
    """
    square = dot(angle, angle)
    half = angle * (0.5 - square * (1.0 / 48.0))
    cosine = 1.0 - square * (0.125 - square * (1.0 / 384.0))
    p = compose(Quat(cosine, half.x, half.y, half.z), q)
    scale = 1.5 - 0.5 * (p.w * p.w + p.x * p.x + p.y * p.y + p.z * p.z)
    return Quat(p.w * scale, p.x * scale, p.y * scale, p.z * scale)
