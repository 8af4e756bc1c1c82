"""A scenario's `drive` and `loads`: what the operator does, and what pulls on the vehicle."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_serializer, model_validator

from grouser.inputs.schedule import ALL, Rows, SpeedSchedules, TorqueSchedules, as_written, schedule
from grouser.vehicle.drive.paths import read_path
from mechanics.units import (
    Angle,
    Force,
    Length,
    Point,
    Power,
    Ratio,
    Spec,
    Speed,
    Time,
    Torque,
    unit,
)

ACTUATOR_COMMANDS = ("position", "speed", "effort")
GUIDES = ("depth", "level", "above_design")
_Lengths = Annotated[Rows, schedule("m")]
_TWIST = {"speed": "linear/x", "yaw_rate": "angular/z"}
_Ratios = Annotated[Rows, schedule("")]
_Forces = Annotated[Rows, schedule("N")]
_Torques = Annotated[Rows, schedule("N*m")]


class _Actuator(Spec):
    depth: _Lengths | None = Field(
        None,
        description="Schedule of the depth of its tool's cutting edge, below the original terrain",
    )
    level: _Lengths | None = Field(
        None, description="Schedule of the height of its tool's cutting edge, at x = 0"
    )
    above_design: _Lengths | None = Field(
        None, description="Schedule of the height of its tool's cutting edge, over the `design`"
    )
    grade: Ratio | None = Field(None, description="Slope along x of the plane that `level` sets")

    @model_validator(mode="after")
    def _has_one_command(self) -> Self:
        if sum(getattr(self, key) is not None for key in ACTUATOR_COMMANDS) > 1:
            raise ValueError("give one of position, speed and effort")
        if sum(getattr(self, key) is not None for key in (*ACTUATOR_COMMANDS, *GUIDES)) > 1:
            raise ValueError("give `depth`, `level` or `above_design` alone")
        if self.grade is not None and self.level is None:
            raise ValueError("`grade` needs the `level` at x = 0")
        return self


class TurningActuator(_Actuator):
    """A command to a motor on a revolute joint."""

    position: Annotated[Rows, schedule("rad")] | None = Field(
        None, description="Schedule of the angle from the drawn pose"
    )
    speed: Annotated[Rows, schedule("rad/s")] | None = Field(
        None, description="Schedule of the angular speed"
    )
    effort: _Torques | None = Field(None, description="Schedule of the torque")
    limit: Torque | None = Field(None, ge=0, description="Greatest torque, also while holding")


class SlidingActuator(_Actuator):
    """A command to a motor on a prismatic joint."""

    position: Annotated[Rows, schedule("m")] | None = Field(
        None, description="Schedule of the stroke from the drawn pose"
    )
    speed: Annotated[Rows, schedule("m/s")] | None = Field(
        None, description="Schedule of the speed"
    )
    effort: _Forces | None = Field(None, description="Schedule of the force")
    limit: Force | None = Field(None, ge=0, description="Greatest force, also while holding")


class StartSpec(Spec):
    x: Length = Field(0.0, description="Position of the chassis's origin, with `y`")
    y: Length = 0.0
    heading: Angle = Field(0.0, description="Angle from +x, positive to the left")
    speed: Speed = Field(
        0.0, ge=-50, le=50, description="Initial speed along the heading, with the tracks running"
    )


class DriveSpec(Spec):
    """The operator's commands. With none, the sprockets and all other motors are held."""

    sprocket_speed: SpeedSchedules | None = Field(
        None, description="Schedule in rad/s, for all tracks or for each by name"
    )
    sprocket_torque: TorqueSchedules | None = Field(
        None, description="Schedule in N m, for all tracks or for each by name"
    )
    torque_limit: Torque | None = Field(None, gt=0, description="Greatest torque on each sprocket")
    power_limit: Power | None = Field(
        None, gt=0, description="Greatest power of each sprocket under a speed command"
    )
    throttle: _Ratios | None = Field(None, description="A schedule, from 0 to 1")
    brake: _Ratios | None = Field(None, description="A schedule, from 0 to 1")
    steering: _Ratios | None = Field(
        None, description="A schedule, from -1 to 1; positive to the left"
    )
    gear: _Ratios | None = Field(
        None, description="A schedule: -1 is reverse and 0 neutral; automatic if not given"
    )
    speed: Annotated[Rows, schedule("m/s")] | None = Field(
        None, description="Schedule of the ground speed that the driver holds"
    )
    yaw_rate: Annotated[Rows, schedule("rad/s")] | None = Field(
        None, description="Schedule of the yaw rate that the driver holds; positive to the left"
    )
    path: Annotated[str | list[tuple[float, float]], BeforeValidator(read_path)] | None = Field(
        None, description='Points [x, y] to follow, a CSV file of them, or "iso_3888"'
    )
    run_up: Length = Field(
        30.0, ge=0, description="Distance from the start to the beginning of a named path"
    )
    preview_time: Time = Field(0.6, gt=0, description="How far ahead the driver looks")
    cmd_vel: str | dict[str, Any] | None = Field(None, description="A log of speed and yaw_rate")
    joints: dict[str, Any] = Field({}, description="Commands to actuators, by the motor's name")
    ramp_time: Time = Field(
        0.5, gt=0, description="Time to blend from the starting speed into a schedule of speed"
    )
    acceleration_limit: Annotated[float, unit("m/s^2")] = Field(
        10.0,
        gt=0,
        description="Greatest acceleration of a track towards a speed from the driver or Python",
    )

    @field_serializer("joints", when_used="json")
    def _joints_as_written(self, joints: dict[str, Any]) -> Any:
        return as_written(joints)

    @model_validator(mode="before")
    @classmethod
    def _from_one_log(cls, given: Any) -> Any:
        """`cmd_vel` names the log of both a speed and a yaw rate."""
        if not (isinstance(given, dict) and given.get("cmd_vel")):
            return given
        keys = dict(given)
        log = keys.pop("cmd_vel")
        if keys.keys() & {"speed", "yaw_rate"}:
            raise ValueError("give cmd_vel, or speed and yaw_rate, not both")
        if not isinstance(log, str | dict):
            raise ValueError(f"cmd_vel: found {log!r}. Give the path of a log")
        source = log if isinstance(log, dict) else {"file": log}
        topic = source.get("column")
        for key, part in _TWIST.items():
            # A Twist, a TwistStamped or an Odometry.
            names = [f"{topic or 'cmd_vel'}/{'twist/' * depth}{part}" for depth in range(3)]
            keys[key] = source | {"column": names if topic else [*names, part, key]}
        return keys

    @model_validator(mode="after")
    def _has_no_rivals(self) -> Self:
        speeds, torques = self.sprocket_speed or {}, self.sprocket_torque or {}
        if speeds and torques and (ALL in speeds | torques or speeds.keys() & torques.keys()):
            raise ValueError("give a track sprocket_speed or sprocket_torque, not both")
        controls = ("throttle", "speed", "steering", "gear", "path", "yaw_rate")
        rivals = [("throttle", "speed"), ("steering", "path"), ("sprocket_speed", "brake")]
        rivals += [("steering", "yaw_rate"), ("path", "yaw_rate")]
        rivals += [(own, key) for own in ("sprocket_speed", "sprocket_torque") for key in controls]
        for first, second in rivals:
            if getattr(self, first) and getattr(self, second):
                raise ValueError(f"give {first} or {second}, not both")
        return self


class LoadSpec(Spec):
    """An external force and moment, or a drawbar pull. Each component is a schedule."""

    name: str | None = Field(None, min_length=1, description="load_1, load_2, ... if not given")
    body: str = Field("chassis", description="The body that it acts on")
    at: Point | None = Field(
        None, description="Point of application, in the drawn pose; the centre of mass if not given"
    )
    axes: Literal["world", "body"] = Field("world", description="Axes of the force and the moment")
    fx: _Forces | None = None
    fy: _Forces | None = None
    fz: _Forces | None = None
    mx: _Torques | None = None
    my: _Torques | None = None
    mz: _Torques | None = None
    pull: _Forces | None = Field(None, description="Drawbar force, against the body's heading")
    angle: Angle = Field(
        0.0, ge=-1.571, le=1.571, description="Angle of the pull below the horizontal"
    )


def load_names(loads: list[LoadSpec]) -> list[str]:
    return [load.name or f"load_{number}" for number, load in enumerate(loads, 1)]
