"""A scenario's `sensors` and `measured`: what is read, and what it is held against."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from grouser.inputs.schedule import Source
from grouser.inputs.spelling import suggest
from grouser.vehicle.machine import CHASSIS, Machine
from host_solver.instruments import POSE_UNITS
from host_solver.sensors import CELL_UNITS, INERTIAL_UNITS
from mechanics.errors import InputError
from mechanics.units import Angle, Length, Point, Spec, has_unit, number_and_unit, to_si

_MOST_POINTS = 4096  # of a scan or a lidar, since each is a channel
Count = Annotated[int, Field(ge=1, le=_MOST_POINTS)]
Error = float | str | dict[str, float | str]
_OWN_KEYS = {
    "imu": set[str](),
    "pose": set[str](),
    "height_scan": {"x", "y", "range", "fixed"},
    "lidar": {"azimuths", "elevations", "range"},
}


class SensorSpec(Spec):
    """An IMU, a pose, a height scan or a lidar, on a body; or a load cell in a joint."""

    name: str = Field(pattern=r"^\w[\w.]*$", description="Prefix of its channels")
    type: Literal["imu", "pose", "height_scan", "lidar"] = "imu"
    body: str | None = Field(None, description="The body that carries it; the chassis if not given")
    at: Point | Literal["tip"] | None = Field(
        None,
        description='Position in the drawn pose, or a tool\'s "tip"; else the centre of mass',
    )
    rpy: tuple[Angle, Angle, Angle] | None = Field(
        None, description="Roll, pitch and yaw of its axes, as in a URDF"
    )
    joint: str | None = Field(None, description="The body whose joint's reaction it reads instead")
    x: tuple[Length, Length, Count] = Field(
        (0.0, 0.0, 1), description="A height scan's rows ahead of it: first, last and how many"
    )
    y: tuple[Length, Length, Count] = Field((0.0, 0.0, 1), description="Its columns, to its left")
    fixed: bool = Field(False, description="Whether a height scan stands in the world, at `at`")
    azimuths: tuple[Angle, Angle, Count] = Field(
        (0.0, 0.0, 1), description="A lidar's beams to the left: first, last and how many"
    )
    elevations: tuple[Angle, Angle, Count] = Field((0.0, 0.0, 1), description="Likewise, upwards")
    range: Length = Field(30.0, gt=0, le=1000, description="The most that a scan or a lidar reads")
    noise: Error | None = Field(
        None, description="Standard deviation of each reading; or a table of those, by channel"
    )
    bias: Error | None = Field(None, description="An offset; or a table likewise")
    random_bias: Error | None = Field(
        None, description="Standard deviation of an offset that the seed draws; or a table"
    )
    seed: int = Field(0, ge=0, description="Of its noise and its random bias")

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.joint and (self.body or self.at or self.rpy or self.type != "imu"):
            raise ValueError("a sensor in a `joint` takes no body, at, rpy or type")
        for key in sorted(set().union(*_OWN_KEYS.values()) - _OWN_KEYS[self.type]):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'`{key}` means nothing to type = "{self.type}"')
        if self.fixed and (self.body or self.at == "tip"):
            raise ValueError("a scan that is `fixed` has no body")
        if math.prod(self.shape) > _MOST_POINTS:
            raise ValueError(f"it has {math.prod(self.shape)} points, and may have {_MOST_POINTS}")
        for key in ("noise", "bias", "random_bias"):
            if min(self.errors(key).values(), default=0) < 0 and key != "bias":
                raise ValueError(f"`{key}` is a standard deviation, and cannot be negative")
        return self

    @property
    def shape(self) -> tuple[int, int]:
        """Of a scan's readings, or a lidar's."""
        if self.type == "lidar":
            return self.elevations[2], self.azimuths[2]
        return self.x[2], self.y[2]

    @property
    def word(self) -> str:
        return "range" if self.type == "lidar" else "height"

    @property
    def units(self) -> dict[str, str]:
        """Of its channels, without its name."""
        if self.type in ("imu", "pose"):
            return (
                CELL_UNITS if self.joint else INERTIAL_UNITS if self.type == "imu" else POSE_UNITS
            )
        return {f"{self.word}_{i}_{j}": "m" for i, j in product(*map(range, self.shape))}

    def errors(self, key: str) -> dict[str, float]:
        """Its `noise`, `bias` or `random_bias`, in SI by channel. One value goes where it fits."""
        given, units = getattr(self, key), self.units
        if given is None:
            return {}
        if not isinstance(given, dict):
            fitting = {each for each in set(units.values()) if has_unit(given, each)}
            fitting = fitting if number_and_unit(given)[1] else set(units.values())
            if not fitting or len(fitting) > 1:
                raise ValueError(
                    f"`{key}` is {given!r}: give it in {' or '.join(sorted(set(units.values())))}, "
                    "or give a table by channel"
                )
            given = {name: given for name, unit in units.items() if unit in fitting}
        for name in given.keys() - units.keys():
            raise ValueError(f"`{key}`: it has no channel '{name}'. {suggest(name, units)}")
        return {name: to_si(value, units[name]) for name, value in given.items()}


class MeasuredSpec(Source):
    """A logged signal, to compare a channel with."""

    channel: str


def check_sensors(sensors: Sequence[SensorSpec], machine: Machine, source: str) -> None:
    bodies, names = [body.name for body in machine.host.bodies], [each.name for each in sensors]
    for each in sensors:
        if (body := each.joint or each.body) and body not in bodies:
            raise InputError(
                f"{source}: sensors: {each.name}: there is no body '{body}'. "
                f"{suggest(body, bodies)}"
            )
        if each.at == "tip" and machine.point_on(each.body or CHASSIS, each.at) is None:
            raise InputError(f"{source}: sensors: {each.name}: only a tool has a tip.")
        if names.count(each.name) > 1:
            raise InputError(f"{source}: sensors: two are named '{each.name}'. Rename one.")
