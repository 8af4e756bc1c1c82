"""The vehicle under test: its sizes, from which every event takes its own, and runs of it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from grouser.inputs.toml_file import Override, apply_overrides, key_of, leaves, value_at
from grouser.results.reader import OF_AN_FMU
from grouser.scenario.scenario import Scenario, build_scenario
from grouser.simulation.simulation import Simulation
from grouser.simulation.startup import Assembled, assemble
from grouser.vehicle.strings import STRING
from host_solver.drive.build import powertrain_fields
from host_solver.drive.spec import Geared
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError

GRAVITY = 9.81
SAMPLE = 0.01  # s
_CRAWL = 0.15  # of sqrt(length g): about 1 m/s for a vehicle 4 m long
_THE_USERS = ("drive.torque_limit", "drive.ramp_time", "terrain.soil")  # even if an event sets them
_ON_THE_GROUND = 0.03  # of the length: shoes within this of the lowest


class Unsuited(Exception):
    """The event means nothing for this vehicle. The message says why."""


class Record(Mapping[str, Floats]):
    """Channels against time, of a run that may have been stopped early."""

    def __init__(self, names: Sequence[str], rows: list[Floats], times: list[float], failure: str):
        self._columns = dict(zip(names, np.transpose(rows), strict=True))
        self.time, self.failure = np.array(times), failure

    def __getitem__(self, name: str) -> Floats:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def of_tracks(self, quantity: str) -> Floats:
        """(tracks, samples)."""
        own = (name for name in self if not name.startswith(OF_AN_FMU))
        return np.array([self[name] for name in own if name.endswith(f".{quantity}")])

    def whole(self) -> "Record":
        if self.failure:
            raise RunError(self.failure)
        return self


on_each_step: ContextVar[Callable[[Simulation], None] | None] = ContextVar("step", default=None)
"""Of every `record`, so that an event can show its progress."""


def record(
    simulation: Simulation,
    duration: float,
    watch: Callable[[Simulation], object] | None = None,
    interval: float = SAMPLE,
) -> Record:
    """Step on for `duration`, or until `watch` returns something true."""
    rows, times, failure = [simulation.values.copy()], [simulation.time], ""
    try:
        while simulation.time < times[0] + duration - 1e-9 and not (watch and watch(simulation)):
            simulation.step(max(interval, simulation.vehicle.host.interval))
            rows.append(simulation.values.copy())
            times.append(simulation.time)
            if tell := on_each_step.get():
                tell(simulation)
    except RunError as error:
        failure = str(error)
    return Record(list(simulation.units), rows, times, failure)


def _check_kept(own: dict[str, Any], changed: dict[str, Any]) -> None:
    for key, value in leaves(own):
        if not key.startswith(_THE_USERS) and value_at(changed, key) != value:
            raise InputError(f"--set changes {key}, which this event sets for itself.")


def _ground_of(soil: Any, scenario: Scenario) -> str:
    if isinstance(soil, dict) and "cone_index" in soil:
        return f"{soil.get('type')}, by its cone index"
    if soil in (None, "rigid"):
        return f"rigid, with a friction of {scenario.spec.terrain.friction:g}"
    return ", ".join(f"{k} = {v}" for k, v in leaves(soil)) if isinstance(soil, dict) else str(soil)


@dataclass(frozen=True)
class Subject:
    vehicle: Any  # as a scenario gives it
    overrides: Sequence[Override] = ()
    soil: Any = None  # for every event; else each has its own
    seat: tuple[float, float, float] | None = None
    mode: str = "inline"
    folder: Path = field(default_factory=Path)
    string_searches: bool = False  # for a limit, which links then confirm
    grounds: list[str] | None = None  # in `grouser test`, which its runs add theirs to

    def on(self, soil: Any) -> "Subject":
        """Whatever soil the user has given."""
        return replace(self, overrides=[*self.overrides, ("terrain.soil", soil)])

    def with_strings(self) -> "Subject":
        overrides = [*self.overrides, ("track.chain", STRING)]
        return replace(self, overrides=overrides, string_searches=False)

    def scenario(self, terrain: Mapping[str, Any] | None = None, **keys: Any) -> Scenario:
        ground = dict(terrain or {}) | ({"soil": self.soil} if self.soil else {})
        data = {"vehicle": self.vehicle, "duration": 1, "solver": {"mode": self.mode}, **keys}
        data["terrain"] = ground
        built = build_scenario(data, "test", self.folder, self.overrides)
        if self.grounds is not None and (terrain or keys):
            changed = apply_overrides(
                data, [o for o in self.overrides if not key_of(o).startswith("vehicle.")]
            )
            _check_kept(keys | {"terrain": ground}, changed)
            self.grounds.append(_ground_of(value_at(changed, "terrain.soil"), built))
        return built

    def run(
        self, duration: float, watch: Callable[[Simulation], object] | None = None, **keys: Any
    ) -> Record:
        with Simulation(self.scenario(**keys)) as simulation:
            return record(simulation, duration, watch)

    @cached_property
    def assembled(self) -> Assembled:
        return assemble(self.scenario())

    @cached_property
    def _underside(self) -> Floats:
        return np.vstack([fit.underside for fit in self.assembled.fits])

    @property
    def ends(self) -> tuple[float, float]:
        """The x of the tracks' rear and front, in the chassis's frame."""
        return float(self._underside[:, 0].min()), float(self._underside[:, 0].max())

    @property
    def length(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def width(self) -> float:
        return float(np.ptp(self._underside[:, 1]))

    @property
    def foot(self) -> list[float]:
        """The middle of the ground contact, in the chassis's frame."""
        lowest = self._underside[:, 2].min()
        down = self._underside[self._underside[:, 2] < lowest + _ON_THE_GROUND * self.length]
        return [float(down[:, 0].min() + down[:, 0].max()) / 2, 0.0, float(lowest)]

    @property
    def weight(self) -> float:
        fitted = zip(self.assembled.scenario.machine.tracks, self.assembled.fits, strict=True)
        links = sum(fit.links * track.spec.link.whole_mass for track, fit in fitted)
        return GRAVITY * (self.assembled.host.total_mass + links)

    @property
    def radius(self) -> float:
        return float(np.mean([t.travel_per_radian for t in self.assembled.scenario.machine.tracks]))

    @property
    def time_unit(self) -> float:
        return math.sqrt(self.length / GRAVITY)

    @property
    def crawl(self) -> float:
        return _CRAWL * self.length / self.time_unit

    @property
    def top_speed(self) -> float:
        """That the gearing allows; with no powertrain, sqrt(length g)."""
        powertrain = self.assembled.scenario.machine.powertrain
        if isinstance(powertrain, Geared):
            return (
                powertrain.governed / (min(powertrain.gears) * powertrain.final_drive) * self.radius
            )
        if powertrain:
            return float(powertrain_fields(powertrain)["pumps"].top_speed * self.radius)
        return self.length / self.time_unit

    @property
    def stall_torque(self) -> float | None:
        """The most that the powertrain gives one sprocket."""
        machine = self.assembled.scenario.machine
        if isinstance(drive := machine.powertrain, Geared):
            ratio = max(drive.gears) * drive.final_drive * drive.efficiency
            ratio *= drive.converter.greatest_ratio if drive.converter else 1.0
            return max(torque for _, torque in drive.torque_curve) * ratio / len(machine.tracks)
        return powertrain_fields(drive)["pumps"].relief_torque if drive else None

    def require_powertrain(self) -> None:
        if not self.assembled.scenario.machine.powertrain:
            raise Unsuited("the vehicle has no [powertrain]")

    def at_speed(self, speed: float, limited: bool = True) -> dict[str, Any]:
        """A `drive` that turns the sprockets steadily, with what torque the powertrain has."""
        limit = {"torque_limit": self.stall_torque} if limited and self.stall_torque else {}
        return {"sprocket_speed": speed / self.radius, "ramp_time": self.time_unit, **limit}
