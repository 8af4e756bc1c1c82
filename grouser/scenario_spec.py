"""A scenario file."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from grouser.schedule import SpeedSchedules, TorqueSchedules
from grouser.terrain.choice import AnyTerrain
from grouser.terrain.shapes import Flat
from mechanics.units import Angle, Length, Ratio, Spec, Time


class DriveSpec(Spec):
    """With neither schedule, the sprockets are held still."""

    sprocket_speed: SpeedSchedules | None = None
    sprocket_torque: TorqueSchedules | None = None
    ramp_time: Time = Field(
        0.5, gt=0, description="Over which a speed that does not start from zero is brought in"
    )


class StartSpec(Spec):
    x: Length = Field(0.0, description="Of the chassis's origin")
    y: Length = 0.0
    heading: Angle = Field(0.0, description="From +x, turning left")


class SolverSpec(Spec):
    mode: Literal["processes", "inline"] = "processes"
    exchange_interval: Time = Field(1e-3, ge=1e-6, le=0.01)
    link_step_scale: Ratio = Field(
        1.0, ge=1e-3, le=1, description="Shortens the chosen link step, to check convergence"
    )


class OutputSpec(Spec):
    interval: Time = Field(0.01, gt=0, description="Between samples of the channels")
    frame_interval: Time = Field(0.04, gt=0, description="Between records of every link")


class ScenarioSpec(Spec):
    format_version: Literal[1] = 1
    vehicle: str | dict[str, Any] = Field(
        description="A shipped name or a path; or a table of a vehicle, which may have a `base`"
    )
    duration: Time = Field(gt=0, le=1e6)
    terrain: AnyTerrain = Flat()
    drive: DriveSpec = DriveSpec()
    start: StartSpec = StartSpec()
    track: dict[str, Any] = Field({}, description="Changes to every track of the vehicle")
    solver: SolverSpec = SolverSpec()
    output: OutputSpec = OutputSpec()

    @model_validator(mode="after")
    def _has_one_drive(self) -> Self:
        speeds, torques = self.drive.sprocket_speed or {}, self.drive.sprocket_torque or {}
        if speeds and torques and ("all" in speeds | torques or speeds.keys() & torques.keys()):
            raise ValueError("drive: give a track sprocket_speed or sprocket_torque, not both")
        return self
