"""The names by which an interface body's motion and load pass through FMI."""

from typing import Final, NamedTuple

from protocol.interface import MOTION_COLUMNS

MOBILITY: Final = MOTION_COLUMNS  # 21: the upper triangle of the body's own block, row by row
COLUMNS: Final = MOBILITY + 21
REQUIRED: Final = 13  # pose and velocity
TRIANGLE = [(row, column) for row in range(6) for column in range(row, 6)]
_MOBILITY_UNITS = ("1/(kg*m^2)", "1/(kg*m)", "1/kg")


class Signal(NamedTuple):
    name: str
    unit: str
    description: str


def vector(name: str, unit: str, description: str, axes: str = "xyz") -> list[Signal]:
    return [Signal(f"{name}.{axis}", unit, f"{description}: {axis}") for axis in axes]


POSE_AND_VELOCITY = [
    *vector("position", "m", "Of the origin, in the world"),
    *vector("orientation", "", "Quaternion from the body's axes to the world's", "wxyz"),
    *vector("angular_velocity", "rad/s", "In world axes"),
    *vector("velocity", "m/s", "Of the origin, in world axes"),
]
ACCELERATION = [
    *vector("angular_acceleration", "rad/s^2", "Under all forces, in world axes; optional"),
    *vector("acceleration", "m/s^2", "Of the origin under all forces, in world axes; optional"),
]
MOTION = [
    *POSE_AND_VELOCITY,
    *ACCELERATION,
    *(
        Signal(
            f"mobility[{row + 1},{column + 1}]",
            _MOBILITY_UNITS[row // 3 + column // 3],
            "Acceleration per unit wrench on this body, angular first, in world axes; optional",
        )
        for row, column in TRIANGLE
    ),
]
WRENCH = [
    *vector("moment", "N*m", "Of the track on the body, about its origin, in world axes"),
    *vector("force", "N", "Of the track on the body, in world axes"),
]
