"""A scenario that has been brought to rest at time zero, and can be stepped."""

import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from grouser.coupling.gathering import Gathering
from grouser.inputs.signal import doubts_of
from grouser.inputs.spelling import suggest
from grouser.recording.blocks import Blocks, time_at
from grouser.recording.energy import LossWatch, energy_warnings, work_done
from grouser.recording.immobility import ImmobilityWatch
from grouser.recording.stream import SampleBlock, SampleStream
from grouser.scenario.plausibility import input_warnings, soil_doubts
from grouser.scenario.scenario import Scenario
from grouser.simulation import queries
from grouser.simulation.diagnosis import (
    mishaps,
    slip_warnings,
    surge_doubts,
    why_it_diverged,
)
from grouser.simulation.draws import drawn_values, elsewhere, with_changes
from grouser.simulation.measured import measured_signals
from grouser.simulation.migration import migrated
from grouser.simulation.restart import Restarter, Template, can_restart, template_of
from grouser.simulation.snapshot import Snapshot, fingerprint
from grouser.simulation.startup import Progress
from grouser.simulation.vehicle import RunningVehicle, build_vehicle
from grouser.simulation.world import World
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError
from mechanics.units import to_si


def _silent(_stage: str, _fraction: float | None) -> None:
    pass


class Simulation:
    """A scenario's vehicle, at rest at time zero and ready to be stepped.

    `units` gives the unit of each channel, and `inputs` that of each of the drive's inputs. `drawn`
    has the values that the last `reset` drew. Close it, or use it in a `with`, to end its track
    processes.
    """

    def __init__(self, scenario: Scenario, progress: Progress = _silent) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("A Simulation takes a scenario from grouser.load or grouser.build.")
        self.drawn: dict[str, Any] = {}
        self._base = scenario
        self._cleanup: Callable[[], object] = lambda: None
        self._build(scenario, progress)

    def _build(self, scenario: Scenario, progress: Progress = _silent) -> None:
        """Whatever was there stays whole, unless this succeeds."""
        with ExitStack() as until_started:
            vehicle = build_vehicle(scenario, progress, until_started)
            host, channels, tracks = vehicle.host, vehicle.channels, vehicle.coupling.tracks
            measured = measured_signals(scenario, channels.units)
            self._take_up(vehicle)
            self.units, self.values = channels.units, channels.values
            self.inputs = vehicle.drive.inputs
            self.per_sample = max(round(scenario.spec.output.interval / host.interval), 1)
            self._closed = self._torn = self.is_ending = False
            self._gathering = Gathering(channels.kinds)
            self._columns = {name: column for column, name in enumerate(self.units)}
            self._link_fields = {k: v for each in tracks for k, v in each.fields().items()}
            self._owed = np.zeros(1)  # exchanges, by which steps have been rounded down
            self.stream, self._losses = SampleStream(), LossWatch(list(self.units))
            radii = {each.name: each.travel_per_radian for each in scenario.machine.tracks}
            length = float(np.ptp(vehicle.assembled.fits[0].underside[:, 0]))
            self._immobility = ImmobilityWatch(list(self.units), radii, 0.5 * length)
            self.stream.readers += [self._losses, self._immobility]
            more = {"owed": self._owed, "lowest_losses": self._losses.lowest}
            more["immobility"] = self._immobility.state
            ground = vehicle.coupling.contacts.ground
            self.world = World(ground, [vehicle], cache(partial(fingerprint, scenario)), more)
            self.measured = {channel: each.rows for channel, each in measured.items()}
            self.signals = {f"measured {channel}": each for channel, each in measured.items()}
            for controller in vehicle.foreign.controllers:
                self.signals |= controller.signals
            self._start = self.snapshot() if self.world.can_be_copied else None
            self._restarter: Restarter | None = None
            self._again: tuple[int | None, float | None] | None = None  # of a reset that drew
            self._cleanup()
            self._cleanup = weakref.finalize(self, until_started.pop_all().close)

    def _take_up(self, vehicle: RunningVehicle) -> None:
        self.scenario, self.vehicle = vehicle.assembled.scenario, vehicle
        self.total_mass = vehicle.total_mass
        self._weight = self.total_mass * self.scenario.machine.host.gravity

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Release 0.1 had the vehicle's parts as attributes, and 0.2 had them as `parts`."""
            if name == "parts":
                return self.vehicle
            if name == "earth" or name in RunningVehicle.__annotations__:
                return getattr(self.vehicle, name)
            raise AttributeError(f"'Simulation' object has no attribute '{name}'")

    @property
    def exchanges(self) -> int:
        return self.world.exchanges

    @property
    def time(self) -> float:
        """In s, since time zero."""
        return time_at(self.exchanges, self.vehicle.host.interval)

    def __getitem__(self, channel: str) -> float:
        """A channel now, in SI. Forces and sensors' readings are means over the last step."""
        if channel not in self._columns:
            raise InputError(f"There is no channel '{channel}'. {suggest(channel, self.units)}")
        return float(self.values[self._columns[channel]])

    def set_input(self, name: str, value: float | str) -> None:
        """Take an input over from its schedule. `value` is in SI, or is text with a unit."""
        if isinstance(value, str) and name in self.inputs:
            try:
                value = to_si(value, self.inputs[name])
            except ValueError as error:
                raise InputError(f"input '{name}': found {value!r}: {error}.") from None
        self.vehicle.drive.set_input(name, value)  # type: ignore[arg-type]

    def release_input(self, name: str) -> None:
        """Give an input back to its schedule."""
        self.vehicle.drive.release(name)

    def end_run(self) -> None:
        """For a driver: `grouser.run` completes at the next sample, before its `duration`."""
        self.is_ending = True

    def step(self, duration: float | str | None = None) -> None:
        """Go on by `duration`, or by `output.interval`, and bring channels and frame up to date.

        It takes whole communication steps and carries the remainder, so 400 steps of 1/400 s make
        1 s. It may go past the scenario's duration. Raises RunError if a track is thrown, leaves
        the terrain or diverges.
        """
        try:
            seconds = self.scenario.spec.output.interval if duration is None else duration
            wanted = to_si(seconds, "s") / self.vehicle.host.interval
            if round(wanted) < 1:
                raise ValueError(
                    f"expected at least one exchange, {self.vehicle.host.interval:g} s"
                )
        except ValueError as error:
            raise InputError(f"step: found {duration!r}: {error}.") from None
        exchanges = round(wanted + self._owed[0])
        self.advance(exchanges, frame=True)
        self._owed += wanted - exchanges
        self.check()

    def advance(self, exchanges: int, frame: bool = False) -> None:
        """Go on by so many exchange intervals, then sample the channels and publish them."""
        self._require_whole()
        self._torn, end, foreign = True, self.exchanges + exchanges, self.vehicle.foreign
        self._gathering.take()
        while self.exchanges < end:
            count = min(foreign.act(self.exchanges) or end, end) - self.exchanges
            try:
                self.vehicle.coupling.advance(
                    self.vehicle.drive,
                    self.exchanges,
                    count,
                    frame and self.exchanges + count == end,
                )
            except RunError as error:
                raise self._explained(error) from None
            self.world.exchanges += count
            self.vehicle.channels.sample()
            if foreign.controllers:
                self._share_sample(count)
        self._torn = False
        self.stream.publish(self.present(frame))

    def present(self, frame: bool) -> SampleBlock:
        """The last sample as a block, with the last frame if that is wanted."""
        frames = {name: each[None] for name, each in self.frame().items()} if frame else {}
        return SampleBlock([self.time], self.values[None], [self.time] * frame, frames)

    def _share_sample(self, exchanges: int) -> None:
        """Means and peaks span each reader's own step, however often the others read."""
        for each in self.vehicle.foreign.controllers:
            each.observe(self.values, exchanges)
        self._gathering.add(self.values, exchanges)
        self.values[:] = self._gathering.values

    def advance_by_block(self, blocks: Blocks, until: int) -> None:
        """As `advance`, for many samples. What there is is published, even if the run fails."""
        self._require_whole()
        self._torn = True
        try:
            blocks.gather(self.vehicle.drive, self.exchanges, until)
            self._torn = False
        except RunError as error:
            raise self._explained(error) from None
        finally:
            block = blocks.gathered()
            for time in block.sample_times[-1:]:
                self.world.exchanges = round(time / self.vehicle.host.interval)
            self.stream.publish(block)

    def _explained(self, error: RunError) -> RunError:
        if "diverged" not in str(error):
            return error
        return RunError(f"{error}. {why_it_diverged(self.scenario, self._weight)}")

    def _require_whole(self) -> None:
        if self._closed:
            raise RunError("The simulation is closed.")
        if self._torn:
            raise RunError("The last step did not finish: call reset or restore first.")

    def snapshot(self) -> Snapshot:
        """A copy of the whole state, the ground's included."""
        self._require_whole()
        if not self.world.can_be_copied:
            raise RunError("An FMU in this scenario cannot save its state.")
        return self.world.copy()

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot of this scenario. What follows repeats bit for bit."""
        if self._closed:
            raise RunError("The simulation is closed.")
        try:
            if not isinstance(snapshot, Snapshot) or snapshot.fingerprint != self.world.identify():
                raise ValueError("its vehicle, terrain, start or exchange interval differs")
            if is_old := "layers.depths" not in snapshot.values:
                snapshot = migrated(snapshot, self.vehicle)
            self.world.take_values(snapshot)
        except (ValueError, KeyError) as error:
            raise InputError(f"This is no snapshot of this scenario: {error}.") from None
        self._torn = True
        self.world.restore_parts(snapshot, time_at(snapshot.exchanges, self.vehicle.host.interval))
        if is_old:
            self.vehicle.channels.carry_on()
        self._torn = False

    def reset(
        self,
        seed: int | None = None,
        draw: Mapping[str, Any] | None = None,
        settling: float | str | None = None,
    ) -> None:
        """Go back to time zero, with fresh soil and no inputs set.

        `draw` gives keys of the scenario new values: each has `(least, greatest)`, a list to choose
        from, or one value. `seed` fixes those, and the sensors' noise. With neither, the last run
        begins again. `settling` cuts short the time in which a vehicle with strings comes to rest.
        """
        if self._closed:
            raise RunError("The simulation is closed.")
        if seed is not None or draw is not None:
            try:
                seconds = None if settling is None else to_si(settling, "s")
            except ValueError as error:
                raise InputError(f"settling: found {settling!r}: {error}.") from None
            self._redraw(drawn_values(draw or {}, seed), seed, seconds)
        elif self._again:
            self._redraw(self.drawn, *self._again)
        else:
            self.restore(self._start or self.snapshot())

    def _redraw(self, values: dict[str, Any], seed: int | None, settling: float | None) -> None:
        template = template_of(self._base, values)
        scenario = elsewhere(template.scenario, values)
        if not can_restart(template.scenario, scenario):
            self._build(with_changes(self._base, values))
        elif not self._restart(template, scenario, settling):
            self._build(scenario)
            self._restart(
                template, scenario, settling
            )  # as it would have been, had there been room
        vehicle, self.drawn, self._again = self.vehicle, values, (seed, settling)
        if instruments := vehicle.channels.instruments:
            instruments.seed = int(seed or 0) % 2**32
        vehicle.channels.start_again(scenario.spec.start.heading)
        self.world.identify = cache(lambda: f"{fingerprint(scenario)} {seed}")

    def _restart(self, template: Template, scenario: Scenario, settling: float | None) -> bool:
        if not self.scenario.machine.has_strings:
            return False
        self._restarter = self._restarter or Restarter(self.vehicle)
        if vehicle := self._restarter.restart(template, scenario, settling):
            self._take_up(vehicle)
            self.world.exchanges, self._torn, self.is_ending = 0, False, False
            for counted in (self._owed, self._losses.lowest, self._immobility.state):
                counted[:] = 0.0
        return vehicle is not None

    def ground_height(self, x: ArrayLike, y: ArrayLike) -> Any:
        """In m, as it now lies: less ruts and cuts, and with spoil. NaN beyond its edge.

        `x` and `y` are numbers, or arrays that broadcast.
        """
        return queries.ground_height(self.world.ground, x, y)

    def pose(self, body: str, at: Sequence[float] | str | None = None) -> Floats:
        """A body's position in the world, and then its quaternion (w, x, y, z).

        That is of its origin, or of a point `at` a place in the drawn pose, or of a tool's "tip".
        """
        return queries.pose_of(self.vehicle, body, at)

    def scan(self, sensor: str) -> Floats:
        """A height scan's readings by x and y, or a lidar's by elevation and azimuth."""
        return queries.scan_of(self.scenario, sensor, self._columns, self.values)

    def frame(self) -> dict[str, Floats]:
        """Every body's pose, and views of each link's fields, as of the last `step`."""
        return {"bodies.pose": self.vehicle.coupling.transport.poses(), **self._link_fields}

    def energy_summary(self) -> dict[str, Any]:
        """The terms of the energy balance in J, and its errors as fractions of the work done."""
        terms = {k.removeprefix("energy."): self[k] for k in self.units if k.startswith("energy.")}
        work = self._work_done(terms)
        return {
            "energy_residual": abs(terms["residual"]) / work,
            "coupling_energy": terms["coupling"] / work,
            "energy": terms,
        }

    def _work_done(self, terms: dict[str, float]) -> float:
        return work_done(terms, self.vehicle.host, self.vehicle.drive, self._weight)

    def events(self) -> list[dict[str, object]]:
        """What has gone wrong: its kind, and when and where it first did."""
        return self._immobility.events() + [
            {"kind": kind, "track": coupled.name, **event, "wheel": track.bodies[event["wheel"]]}
            for coupled, track in zip(
                self.vehicle.coupling.tracks, self.scenario.machine.tracks, strict=True
            )
            for kind, event in coupled.events.items()
        ]

    def check(self) -> None:
        """Raise RunError if the run cannot sensibly go on."""
        if any(each.events for each in self.vehicle.coupling.tracks):
            at_rest = dict(zip(self.units, self.world.first["channels"], strict=True))
            for message in mishaps(self.scenario, self.events(), at_rest):
                raise RunError(message)

    def warnings(self) -> list[str]:
        energy = self.energy_summary()
        errors = energy["coupling_energy"], energy["energy_residual"]
        skips = slip_warnings(self.events())
        intervals = self.vehicle.host.interval, self.scenario.machine.exchange_interval
        # On soil that cannot bear it, no tension can be set and nothing comes to rest.
        at_the_start = [] if soil_doubts(self.scenario) else self.vehicle.warnings
        doubts = input_warnings(self.scenario) + surge_doubts(
            self.scenario, self.vehicle.assembled.fits
        )
        if (earth := self.vehicle.earth) and earth.state.overflowed:
            doubts.append(
                "More soil moved at once than the tracks were told of. Widen earthmoving.cell."
            )
        doubts += doubts_of(self.signals)
        of_fmus = self.vehicle.foreign.warnings()
        of_energy = self._losses.warnings(self._work_done(energy["energy"]), self._weight)
        of_energy += energy_warnings(*errors, *intervals, not self.scenario.machine.has_strings)
        return doubts + at_the_start + skips + self._immobility.warnings() + of_fmus + of_energy

    def close(self) -> None:
        """End the track processes."""
        self._closed = True
        self._cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
