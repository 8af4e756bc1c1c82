"""Sensors that read an instant: poses, height scans and lidars. And the errors of any sensor."""

import math
from typing import Final, NamedTuple

from host_solver.dense import write_vector
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import Addresses, reference_to, struct_at
from mechanics.compiled.struct import Array, Column, Struct
from mechanics.ground.ground import Ground
from mechanics.ground.query import distance_to_ground, surface_height
from mechanics.vectors import Mat3, Vec3, clamp, rotate

POSE: Final = 0
HEIGHT_SCAN: Final = 1
LIDAR: Final = 2
POSE_UNITS = {**dict.fromkeys("xyz", "m"), **dict.fromkeys(("roll", "pitch", "yaw"), "rad")}
IN_THE_WORLD: Final = -1  # in place of a body
_GROUND = reference_to(Ground)
_WORD: Final = 0xFFFFFFFF


class Mount(NamedTuple):
    kind: int
    body: int
    point: Vec3  # m, from the body's origin, in its drawn axes
    axes: Mat3  # its own, in those
    reach: float  # m
    first: int  # of its values
    end: int


class Flaw(NamedTuple):
    """Of one channel, in its unit."""

    noise: float  # the standard deviation of each reading
    bias: float
    random_bias: float  # that of an offset which the seed fixes
    stream: int  # its own sequence of numbers


class GroundAt(Addresses):
    ground: int


class Instruments(Struct):
    at: GroundAt
    seed: int  # of the run, which each stream is mixed with
    mounts: Column[Mount]
    aims: Column[Vec3]  # (values,) in the mount's axes: a scan's points in m, a lidar's beams
    values: Array
    flaws: Column[Flaw]
    errors: Array  # (flaws,)


@kernel
def attitude_of(axes: Mat3) -> Vec3:
    """Roll, pitch and yaw."""
    pitch = math.atan2(-axes.x.z, math.sqrt(axes.x.x**2 + axes.x.y**2))
    return Vec3(math.atan2(axes.y.z, axes.z.z), pitch, math.atan2(axes.x.y, axes.x.x))


@kernel
def _scrambled(number: int) -> int:
    """A one-to-one map of 32 bits, in which each bit reaches all. No product passes 63 bits."""
    number &= _WORD
    for _ in range(3):
        number = ((number ^ (number >> 16)) * 0x45D9F3B + 0x3779B9) & _WORD
    return number ^ (number >> 16)


@kernel
def _normal(stream: int, count: int) -> float:
    """By Box and Muller. It follows from its arguments alone, so there is no state to save."""
    first = _scrambled(_scrambled(stream + _scrambled(count)) ^ stream)
    size = math.sqrt(-2.0 * math.log((first + 1.0) / (_WORD + 1.0)))
    return size * math.cos(math.tau * _scrambled(first + count) / (_WORD + 1.0))


@stage
def _read_mount(host: HostState, instruments: Instruments, index: int) -> None:
    kind, body, origin, axes, reach, first, end = instruments.mounts[index]
    if body != IN_THE_WORLD:
        turn = host.rotation[body]
        origin = host.reference + host.position[body] + rotate(turn, origin)
        axes = Mat3(rotate(turn, axes.x), rotate(turn, axes.y), rotate(turn, axes.z))
    values, attitude = instruments.values, attitude_of(axes)
    if kind == POSE:
        write_vector(values, first, origin)
        write_vector(values, first + 3, attitude)
        return
    ground = struct_at(_GROUND, instruments.at.ground)
    cosine, sine = math.cos(attitude.z), math.sin(attitude.z)
    for at in range(first, end):
        aim = instruments.aims[at]
        if kind == LIDAR:
            values[at] = distance_to_ground(ground, origin, rotate(axes, aim), reach)
        else:
            point = origin + Vec3(cosine * aim.x - sine * aim.y, sine * aim.x + cosine * aim.y, 0.0)
            values[at] = clamp(surface_height(ground, point) - origin.z, -reach, reach)


@entry
def read_instruments(host: HostState, instruments: Instruments) -> int:
    for index in range(len(instruments.mounts)):
        _read_mount(host, instruments, index)
    for index in range(len(instruments.flaws)):
        noise, bias, random_bias, stream = instruments.flaws[index]
        stream = _scrambled(stream + _scrambled(instruments.seed))
        offset = bias + random_bias * _normal(stream, 0)
        instruments.errors[index] = offset + noise * _normal(stream, host.exchanges + 1)
    return 0
