"""A scenario file."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from grouser.scenario.fmu_spec import FmusSpec, MujocoSpec
from grouser.scenario.remote_spec import RemoteSpec
from grouser.scenario.sensor_spec import MeasuredSpec, SensorSpec
from grouser.scenario.terrain.choice import AnyTerrain
from grouser.scenario.terrain.files import DesignFile
from grouser.scenario.terrain.shapes import Flat
from grouser.vehicle.drive.spec import DriveSpec, LoadSpec, StartSpec
from host_solver.earth.spec import EarthmovingSpec
from mechanics.units import EARTH_GRAVITY, Acceleration, Length, Ratio, Spec, Time


class SolverSpec(Spec):
    mode: Literal["processes", "threads", "inline", "monolithic"] = Field(
        "processes", description="How the host and the tracks are run together"
    )
    exchange_interval: Time = Field(
        1e-3,
        ge=1e-6,
        le=0.01,
        description="Communication step between host and tracks; shorter by default under 1 t",
    )
    link_step_scale: Ratio = Field(
        1.0, ge=1e-3, le=1, description="Factor on the tracks' time steps, to check convergence"
    )
    tolerance: Length = Field(
        1e-8,
        ge=1e-12,
        le=1e-4,
        description="Local error in position allowed in a step of the monolithic mode",
    )


class OutputSpec(Spec):
    interval: Time = Field(0.01, gt=0, description="Time between samples of the channels")
    frame_interval: Time = Field(0.04, gt=0, description="Time between records of every link")
    sensors: bool = Field(
        True, description="Whether to record the chassis's acceleration and each wheel's wrench"
    )
    fmus: bool = Field(True, description="Whether to record the outputs of `fmu.controllers`")
    checkpoint_interval: Time = Field(10.0, gt=0, description="Wall-clock time between checkpoints")


class ScenarioSpec(Spec):
    format_version: Literal[1] = 1
    vehicle: str | dict[str, Any] = Field(
        description="A shipped name or a path; or a table of a vehicle, which may have a `base`"
    )
    duration: Time = Field(gt=0, le=1e6, description="Simulated time")
    terrain: AnyTerrain = Flat()
    design: DesignFile | None = Field(
        None, description="The surface that a tool's `above_design` follows: a path, or a table"
    )
    gravity: Acceleration = Field(EARTH_GRAVITY, ge=0.05, le=100, description="Along -z")
    earthmoving: EarthmovingSpec = Field(
        EarthmovingSpec(), description="Whether and how tools and tracks move soil"
    )
    drive: DriveSpec = DriveSpec()
    loads: list[LoadSpec] = []
    sensors: list[SensorSpec] = []
    measured: list[MeasuredSpec] = Field(
        [], description="Logged signals that the report compares with the run"
    )
    commands: list[tuple[Time, str, float | str]] = Field(
        [], description="A time, an input and its value from then on, as a live run records them"
    )
    start: StartSpec = StartSpec()
    track: dict[str, Any] = Field({}, description="Changes to every track of the vehicle")
    solver: SolverSpec = SolverSpec()
    output: OutputSpec = OutputSpec()
    remote: RemoteSpec = Field(RemoteSpec(), description="Tracks that `grouser serve` runs")
    fmu: FmusSpec = Field(FmusSpec(), description="FMUs that replace parts, or drive them")
    mujoco: MujocoSpec | None = Field(None, description="MuJoCo in place of Grouser's host")

    @property
    def has_foreign_parts(self) -> bool:
        """In the exchange."""
        return bool(self.fmu.host or self.fmu.tracks or self.mujoco)

    @model_validator(mode="after")
    def _has_one_host(self) -> Self:
        if sum(map(bool, (self.fmu.host, self.mujoco, self.fmu.tracks))) > 1:
            raise ValueError("give one of fmu.host, fmu.tracks and mujoco")
        if self.has_foreign_parts and self.solver.mode == "monolithic":
            raise ValueError("the monolithic mode needs Grouser's own host and tracks")
        if self.sensors and (self.fmu.host or self.mujoco):
            raise ValueError("`sensors` need Grouser's own host")
        if self.remote.tracks and self.solver.mode != "processes":
            raise ValueError('remote.tracks needs solver.mode = "processes"')
        if (self.fmu.host and self.drive.path) or (self.mujoco and self.loads):
            raise ValueError("drive.path cannot be passed to an FMU, nor loads to MuJoCo")
        return self
