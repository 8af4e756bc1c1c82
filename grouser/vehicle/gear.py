"""One track and its wheels, as the templates or a URDF build them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from grouser.vehicle.parts import Place
from grouser.vehicle.running_gear_spec import Side, WheelBearing
from host_solver.spec import Bearing
from track_component.geometry import LinkGeometry, link_geometry
from track_component.spec import ChainSpec
from track_component.wheel_spec import SprocketSpec, WheelSpec


@dataclass(frozen=True)
class Tensioner:
    """How a track's idler is moved to close the chain and to set its tension."""

    joint: str
    motor: str | None  # None if a free spring sets the tension
    wheels: list[int]  # that move with it, among the track's interface bodies
    reach: float  # of the joint, either way
    lever: float  # m that the idler moves for a unit of the joint
    tension: float | None
    sag: float | None


def hand_at(y: float) -> str:
    return "left" if y > 0 else "right" if y < 0 else "center"


@dataclass
class TrackGear(ABC):
    name: str
    y: float  # m, of its centre
    chain: ChainSpec
    wheels: list[WheelSpec] = field(default_factory=list)
    tensioner: Tensioner | None = None
    bearings: list[WheelBearing | None] = field(default_factory=list)  # in the order of `bodies`
    is_string: bool = False  # `chain` is then the one that it stands for
    drags: dict[str, Bearing | None] = field(default_factory=dict)  # of wheels that a string stills

    @property
    def hand(self) -> str:
        return hand_at(self.y)

    @property
    def link(self) -> LinkGeometry:
        return link_geometry(self.chain.link)

    @property
    def bodies(self) -> list[str]:
        return [f"{self.name}.{each}" for each in ("sprocket", *(w.name for w in self.wheels))]

    @property
    @abstractmethod
    def sprocket(self) -> SprocketSpec: ...


@dataclass(kw_only=True)
class Gear(TrackGear):
    """One that the templates build from a side of an undercarriage."""

    side: Side

    @property
    def sprocket(self) -> SprocketSpec:
        return SprocketSpec(**self.side.sprocket.model_dump(include=set(SprocketSpec.model_fields)))

    def point(self, place: Place, inset: float = 0.0) -> np.ndarray:
        return np.array([place[0], self.y - math.copysign(1, self.y) * inset, place[1]])
