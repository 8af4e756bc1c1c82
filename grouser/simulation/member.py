"""One machine of a simulation: how it steps, and what has gone wrong with it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from grouser.recording.energy import LossWatch, energy_warnings, work_done
from grouser.recording.immobility import ImmobilityWatch
from grouser.recording.stream import SampleBlock
from grouser.scenario.plausibility import input_warnings, soil_doubts
from grouser.simulation.diagnosis import mishaps, slip_warnings, surge_doubts, why_it_diverged
from grouser.simulation.vehicle import RunningVehicle
from host_solver.earth.earth import Earth
from mechanics.compiled.named_values import Values
from mechanics.compiled.struct import Floats
from mechanics.errors import RunError


def energies_in(channels: Iterable[str], sample: Floats) -> dict[str, float]:
    values = zip(channels, sample.tolist(), strict=True)
    return {k.removeprefix("energy."): v for k, v in values if k.startswith("energy.")}


def balance_of(terms: dict[str, float], work: float) -> dict[str, Any]:
    """The terms of an energy balance in J, and its errors as fractions of the work done."""
    errors = {"energy_residual": abs(terms["residual"]), "coupling_energy": terms["coupling"]}
    return {**{name: each / work for name, each in errors.items()}, "energy": terms}


class Member:
    """A reader of the stream. Its `name` is empty if it is a scenario's one vehicle."""

    def __init__(self, vehicle: RunningVehicle, name: str = "", first_column: int = 0) -> None:
        self.take_up(vehicle)
        self.name, self.prefix = name, f"{name}." * bool(name)
        self.units, self.values = vehicle.channels.units, vehicle.channels.values
        self.columns = slice(first_column, first_column + len(self.units))
        self._at_rest = dict(zip(self.units, self.values.tolist(), strict=True))
        radii = {each.name: each.travel_per_radian for each in self.scenario.machine.tracks}
        self.length = float(np.ptp(vehicle.assembled.fits[0].underside[:, 0]))
        self._losses = LossWatch(list(self.units))
        self._immobility = ImmobilityWatch(list(self.units), radii, 0.5 * self.length)

    def take_up(self, vehicle: RunningVehicle) -> None:
        self.scenario, self.vehicle = vehicle.assembled.scenario, vehicle
        self.weight = vehicle.total_mass * self.scenario.machine.host.gravity

    def views(self) -> Values:
        watched = {"lowest_losses": self._losses.lowest, "immobility": self._immobility.state}
        return {self.prefix + name: each for name, each in watched.items()}

    def __call__(self, block: SampleBlock) -> None:
        own = SampleBlock(block.sample_times, block.samples[:, self.columns], (), {})
        self._losses(own)
        self._immobility(own)

    def named(self, text: str) -> str:
        return f"{self.name}: {text}" if self.name else text

    def explained(self, error: RunError) -> RunError:
        if "diverged" in str(error):
            return RunError(self.named(f"{error}. {why_it_diverged(self.scenario, self.weight)}"))
        return type(error)(self.named(str(error))) if self.name else error

    def advance(self, first: int, exchanges: int, frame: bool) -> None:
        """From its own exchange number `first`. It ends with a sample."""
        try:
            self.vehicle.coupling.advance(self.vehicle.drive, first, exchanges, frame)
        except RunError as error:
            raise self.explained(error) from None
        self.vehicle.channels.sample()

    def energies(self) -> dict[str, float]:
        return energies_in(self.units, self.values)

    def work_done(self) -> float:
        return work_done(self.energies(), self.vehicle.host, self.vehicle.drive, self.weight)

    def events(self) -> list[dict[str, object]]:
        tracks = zip(self.vehicle.coupling.tracks, self.scenario.machine.tracks, strict=True)
        return self._immobility.events() + [
            {"kind": kind, "track": coupled.name, **event, "wheel": track.bodies[event["wheel"]]}
            for coupled, track in tracks
            for kind, event in coupled.events.items()
        ]

    def check(self) -> None:
        if any(each.events for each in self.vehicle.coupling.tracks):
            for message in mishaps(self.scenario, self.events(), self._at_rest):
                raise RunError(self.named(message))

    def _soil_warnings(self) -> list[str]:
        earth, found = self.vehicle.earth, []
        if earth and earth.state.overflowed:
            found.append(
                "More soil moved at once than the tracks were told of. Widen earthmoving.cell."
            )
        if earth and earth.state.fell_through:
            found.append(
                f"{earth.state.fell_through:.4g} kg of soil was poured over a hull, and fell "
                "through it. Only a [bed] holds soil."
            )
        return found

    def warnings(self) -> list[str]:
        scenario, vehicle, work = self.scenario, self.vehicle, self.work_done()
        balance = balance_of(self.energies(), work)
        errors = balance["coupling_energy"], balance["energy_residual"]
        intervals = vehicle.host.interval, scenario.machine.exchange_interval
        found = input_warnings(scenario) + surge_doubts(scenario, vehicle.assembled.fits)
        found += self._soil_warnings()
        # On soil that cannot bear it, no tension can be set and nothing comes to rest.
        found += [] if soil_doubts(scenario) else vehicle.warnings
        found += slip_warnings(self.events()) + self._immobility.warnings()
        found += vehicle.foreign.warnings() + self._losses.warnings(work, self.weight)
        found += energy_warnings(*errors, *intervals, not scenario.machine.has_strings)
        return list(map(self.named, found))


def earths_of(members: Iterable[Member]) -> list[Earth]:
    """Of those that move soil."""
    return [earth for each in members if (earth := each.vehicle.earth)]
