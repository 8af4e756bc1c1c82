"""A powertrain as a vehicle file describes it. Ratios are input speed over output speed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mechanics.units import AngularSpeed, Inertia, Power, Pressure, Ratio, Spec, Time, Torque, unit

TorqueCurve = tuple[tuple[AngularSpeed, Torque], ...]
Displacement = Annotated[float, unit("m^3"), Field(gt=0)]
Reduction = Annotated[Ratio, Field(gt=0)]
CapacityFactor = Annotated[float, unit("rad/s/(N*m)^0.5"), Field(gt=0)]


def _check_rising(key: str, values: Sequence[float]) -> None:
    if any(after <= before for before, after in pairwise(values)):
        raise ValueError(f"{key} must rise from each entry to the next")


class FuelMap(Spec):
    speeds: tuple[AngularSpeed, ...] = Field(min_length=1, description="Of the engine")
    torques: tuple[Torque, ...] = Field(min_length=2, description="At its flywheel")
    rates: tuple[tuple[Annotated[float, unit("kg/s"), Field(ge=0)], ...], ...] = Field(
        description="A row for each speed, with a value for each torque"
    )

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        _check_rising("speeds", self.speeds)
        _check_rising("torques", self.torques)
        if [len(row) for row in self.rates] != [len(self.torques)] * len(self.speeds):
            raise ValueError(f"rates needs {len(self.speeds)} rows of {len(self.torques)} values")
        return self


class Converter(Spec):
    """A torque converter. The speed ratio is the turbine's speed over the engine's."""

    stall_speed: AngularSpeed | None = Field(
        None, gt=0, description="Of the engine at full throttle, with the turbine held"
    )
    stall_ratio: Ratio | None = Field(None, ge=1, le=6, description="Of the torques then; 2")
    capacity_curve: tuple[tuple[Ratio, CapacityFactor], ...] | None = Field(
        None, min_length=2, description="Speed ratio, and engine speed over the root of its torque"
    )
    torque_ratio_curve: tuple[tuple[Ratio, Reduction], ...] | None = Field(
        None, min_length=2, description="Speed ratio, and the turbine's torque over the engine's"
    )
    lock_up: int | None = Field(None, ge=1, description="The lowest gear in which it locks")
    lock_up_speed: AngularSpeed | None = Field(
        None, gt=0, description="Of the turbine, above which it locks; `downshift`, if not given"
    )

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        if bool(self.stall_speed) == bool(self.capacity_curve):
            raise ValueError("give `stall_speed` or `capacity_curve`")
        if self.stall_ratio and self.torque_ratio_curve:
            raise ValueError("give `stall_ratio` or `torque_ratio_curve`, not both")
        for key in ("capacity_curve", "torque_ratio_curve"):
            ratios = [ratio for ratio, _ in getattr(self, key) or ()]
            _check_rising(f"{key}: the speed ratios", ratios)
            if ratios and not 0 <= ratios[0] < ratios[-1] <= 1:
                raise ValueError(f"{key}: the speed ratios must lie between 0 and 1")
        if self.torque_ratio_curve:
            speeds = np.linspace(0, 1, 101)
            if (speeds * np.interp(speeds, *np.transpose(self.torque_ratio_curve))).max() > 1.001:
                raise ValueError("torque_ratio_curve would add energy: it exceeds 1 / speed ratio")
        return self

    @property
    def greatest_ratio(self) -> float:
        curve = self.torque_ratio_curve
        return max(ratio for _, ratio in curve) if curve else self.stall_ratio or 2.0


class _Powertrain(Spec):
    final_drive: Reduction = Field(1.0, description="Between the gearbox or motor and a sprocket")
    efficiency: Ratio = Field(1.0, gt=0, le=1, description="Of the gears, or of the pumps")
    brake_torque: Torque = Field(gt=0, description="On each sprocket")
    fuel: FuelMap | None = None


class Geared(_Powertrain):
    type: Literal["geared"]
    torque_curve: TorqueCurve = Field(min_length=2, description="Full throttle, idle to governed")
    drag_curve: TorqueCurve = Field(((0.0, 0.0),), min_length=1, description="Closed throttle")
    engine_inertia: Inertia = Field(gt=0)
    output_inertia: Inertia = Field(0.0, ge=0, description="At the gearbox's output")
    gears: tuple[Reduction, ...] = Field(min_length=1, description="First gear first")
    reverse: Reduction | None = Field(None, description="As first gear, if not given")
    clutch_speed: AngularSpeed | None = Field(None, description="At which it is fully engaged")
    converter: Converter | None = Field(None, description="In place of the clutch")
    upshift: AngularSpeed | None = Field(None, gt=0)
    downshift: AngularSpeed | None = Field(None, gt=0)
    shift_interval: Time = Field(0.5, ge=0, description="The least time between automatic shifts")
    steering: Literal["differential", "clutch_brake"] = "differential"
    steering_ratio: Ratio = Field(0.3, gt=0, le=1, description="Of a differential at full lock")

    @property
    def idle(self) -> float:
        return self.torque_curve[0][0]

    @property
    def governed(self) -> float:
        return self.torque_curve[-1][0]

    @property
    def rated(self) -> float:
        """Where it first gives nearly all its power. Defaults follow this, and not `governed`,
        which may be far above any speed at which it works."""
        powers = [speed * torque for speed, torque in self.torque_curve]
        reached = (
            n for (n, _), p in zip(self.torque_curve, powers, strict=True) if p > 0.99 * max(powers)
        )
        first = max(next(reached), self.torque_curve[1][0])
        return first if first < 0.5 * self.governed else self.governed

    @property
    def shift_speeds(self) -> tuple[float, float]:
        up = self.upshift or 0.9 * self.rated
        return self.downshift or 0.5 * up, up

    @model_validator(mode="after")
    def _check_engine(self) -> Self:
        _check_rising("torque_curve: the speeds", [speed for speed, _ in self.torque_curve])
        _check_rising("drag_curve: the speeds", [speed for speed, _ in self.drag_curve])
        if self.idle <= 0 or min(torque for _, torque in self.torque_curve) <= 0:
            raise ValueError("torque_curve runs from idle to governed speed: all must be positive")
        if max(torque for _, torque in self.drag_curve) > 0:
            raise ValueError("drag_curve resists the engine: its torques cannot be positive")
        if any(after >= before for before, after in pairwise(self.gears)):
            raise ValueError("gears are engine speed over output speed, so they must fall")
        if self.clutch_speed is not None and not self.idle < self.clutch_speed < self.governed:
            raise ValueError("clutch_speed must lie within the speeds of torque_curve")
        if self.converter and self.clutch_speed:
            raise ValueError("a converter takes the place of the clutch: give no clutch_speed")
        if (stall := self.converter and self.converter.stall_speed) and not (
            self.idle < stall < self.governed
        ):
            raise ValueError("converter.stall_speed must lie within the speeds of torque_curve")
        if self.converter and (self.converter.lock_up or 0) > len(self.gears):
            raise ValueError(f"converter.lock_up must be a gear, from 1 to {len(self.gears)}")
        down, up = self.shift_speeds
        if not down < up < self.governed:
            raise ValueError("expected downshift < upshift < the last speed of torque_curve")
        return self


class Hydrostatic(_Powertrain):
    """A variable pump and a motor for each track, on an engine that is held at one speed."""

    type: Literal["hydrostatic"]
    power: Power = Field(gt=0, description="That the engine has for all the pumps")
    engine_speed: AngularSpeed = Field(gt=0, description="The pumps turn with it")
    pump_displacement: Displacement = Field(description="Per turn, at full stroke")
    motor_displacement: Displacement = Field(description="Per turn")
    relief_pressure: Pressure = Field(gt=0)
    leakage: Ratio = Field(0.05, ge=0, lt=1, description="Of full flow, at the relief pressure")


Powertrain = Annotated[Geared | Hydrostatic, Field(discriminator="type")]


class Differential(Spec):
    """Joins the sprockets of some tracks, which the steering then leaves alone."""

    between: list[str | list[str]] = Field(
        min_length=2, description="Tracks, or lists of tracks that are locked together"
    )
    type: Literal["open", "locked"] = Field("open", description="Equal torques, or equal speeds")

    @property
    def branches(self) -> list[list[str]]:
        return [[each] if isinstance(each, str) else each for each in self.between]

    @model_validator(mode="after")
    def _has_whole_branches(self) -> Self:
        if not all(self.between):
            raise ValueError("`between` has an empty entry: name a track there")
        return self
