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
from grouser.recording.stream import SampleBlock, SampleStream
from grouser.scenario.scenario import Scenario
from grouser.simulation import queries
from grouser.simulation.commands import Commands
from grouser.simulation.draws import drawn_values, elsewhere, with_changes
from grouser.simulation.measured import measured_signals
from grouser.simulation.member import Member, balance_of, energies_in
from grouser.simulation.migration import migrated
from grouser.simulation.restart import Restarter, Template, can_restart, template_of
from grouser.simulation.site.site import Site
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
    """A scenario's vehicle or its machines, at rest at time zero and ready to be stepped.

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
            site = Site(scenario, progress, until_started) if scenario.machines else None
            members = (
                site.members if site else [Member(build_vehicle(scenario, progress, until_started))]
            )
            first = members[0].vehicle
            channels = site or first.channels
            measured = measured_signals(scenario, channels.units)
            inputs = {
                each.prefix + name: unit
                for each in members
                for name, unit in each.vehicle.drive.inputs.items()
                if not (site and site.hides(name))
            }
            self._commands = Commands(scenario, inputs)
            self.scenario, self.site, self.members = scenario, site, members
            self.units, self.values, self.inputs = channels.units, channels.values, inputs
            self.interval = site.turn if site else first.host.interval  # of what it counts
            self.per_sample = max(round(scenario.spec.output.interval / self.interval), 1)
            self._closed = self._torn = self.is_ending = False
            self._gathering = Gathering(first.channels.kinds)
            self._columns = {name: column for column, name in enumerate(self.units)}
            self._link_fields = {
                each.prefix + name: view
                for each in members
                for track in each.vehicle.coupling.tracks
                for name, view in track.fields().items()
            }
            self._owed = np.zeros(1)  # exchanges, by which steps have been rounded down
            self.stream = SampleStream()
            self.stream.readers += members
            more = {"owed": self._owed} | (site.views() if site else {})
            more |= {name: view for each in members for name, view in each.views().items()}
            ground, vehicles = first.coupling.contacts.ground, [each.vehicle for each in members]
            self.world = World(ground, vehicles, cache(partial(fingerprint, scenario)), more)
            self.measured = {channel: each.rows for channel, each in measured.items()}
            self.signals = {f"measured {channel}": each for channel, each in measured.items()}
            for controller in first.foreign.controllers:
                self.signals |= controller.signals
            self._start = self.snapshot() if self.world.can_be_copied else None
            self._restarter: Restarter | None = None
            self._again: tuple[int | None, float | None] | None = None  # of a reset that drew
            self._cleanup()
            self._cleanup = weakref.finalize(self, until_started.pop_all().close)

    @property
    def vehicle(self) -> RunningVehicle:
        if self.site:
            raise InputError(
                f"{self.scenario.source}: it has [[machines]], and this takes one `vehicle`."
            )
        return self.members[0].vehicle

    @property
    def total_mass(self) -> float:
        return sum(each.vehicle.total_mass for each in self.members)

    def owner_of(self, name: str) -> tuple[Member, str]:
        """The machine that a name begins with, and the rest of it."""
        for each in self.members:
            if str(name).startswith(each.prefix):
                return each, name.removeprefix(each.prefix) if each.prefix else name
        machines = ", ".join(each.name for each in self.members)
        raise InputError(f"'{name}' must begin with a machine's name: {machines}.")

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
        return time_at(self.exchanges, self.interval)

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
        member, own = self.owner_of(name)
        member.vehicle.drive.set_input(own, value)  # type: ignore[arg-type]

    def release_input(self, name: str) -> None:
        """Give an input back to its schedule."""
        member, own = self.owner_of(name)
        member.vehicle.drive.release(own)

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
            wanted = to_si(seconds, "s") / self.interval
            if round(wanted) < 1:
                raise ValueError(f"expected at least one exchange, {self.interval:g} s")
        except ValueError as error:
            raise InputError(f"step: found {duration!r}: {error}.") from None
        exchanges = round(wanted + self._owed[0])
        self.advance(exchanges, frame=True)
        self._owed += wanted - exchanges
        self.check()

    def advance(self, exchanges: int, frame: bool = False) -> None:
        """Go on by so many exchange intervals, then sample the channels and publish them."""
        self._require_whole()
        for name, value in self._commands.within(self.exchanges, exchanges, self.interval):
            self.set_input(name, value)
        self._torn = True
        if self.site:
            self.site.advance(self.exchanges, exchanges, frame)
            self.world.exchanges += exchanges
        else:
            self._advance_one(self.exchanges + exchanges, frame)
        self._torn = False
        self.stream.publish(self.present(frame))

    def _advance_one(self, end: int, frame: bool) -> None:
        foreign = self.vehicle.foreign
        self._gathering.take()
        while self.exchanges < end:
            count = min(foreign.act(self.exchanges) or end, end) - self.exchanges
            self.members[0].advance(self.exchanges, count, frame and self.exchanges + count == end)
            self.world.exchanges += count
            if foreign.controllers:
                self._share_sample(count)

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
            raise self.members[0].explained(error) from None
        finally:
            block = blocks.gathered()
            for time in block.sample_times[-1:]:
                self.world.exchanges = round(time / self.interval)
            self.stream.publish(block)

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
        self.world.restore_parts(snapshot, time_at(snapshot.exchanges, self.interval))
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
        if self.site:
            self._redraw_site(values)
        else:
            self._redraw_vehicle(values, settling)
        self.drawn, self._again, scenario = values, (seed, settling), self.scenario
        for number, each in enumerate(self.members):
            if instruments := each.vehicle.channels.instruments:
                instruments.seed = (int(seed or 0) + number) % 2**32
            each.vehicle.channels.start_again(each.scenario.spec.start.heading)
        self.world.identify = cache(lambda: f"{fingerprint(scenario)} {seed}")

    def _redraw_site(self, values: dict[str, Any]) -> None:
        if (scenario := with_changes(self._base, values)) is self.scenario and self._start:
            self.world.identify = cache(partial(fingerprint, scenario))
            self.restore(self._start)
        else:
            self._build(scenario)

    def _redraw_vehicle(self, values: dict[str, Any], settling: float | None) -> None:
        template = template_of(self._base, values)
        scenario = elsewhere(template.scenario, values)
        if not can_restart(template.scenario, scenario):
            self._build(with_changes(self._base, values))
        elif not self._restart(template, scenario, settling):
            self._build(scenario)
            # As it would have been, had there been room.
            self._restart(template, scenario, settling)

    def _restart(self, template: Template, scenario: Scenario, settling: float | None) -> bool:
        if not self.scenario.machine.has_strings:
            return False
        self._restarter = self._restarter or Restarter(self.vehicle)
        if vehicle := self._restarter.restart(template, scenario, settling):
            self.members[0].take_up(vehicle)
            self.scenario = vehicle.assembled.scenario
            self.world.exchanges, self._torn, self.is_ending = 0, False, False
            for counted in (self._owed, *self.members[0].views().values()):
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
        member, own = self.owner_of(body)
        return queries.pose_of(member.vehicle, own, at)

    def scan(self, sensor: str) -> Floats:
        """A height scan's readings by x and y, or a lidar's by elevation and azimuth."""
        member, own = self.owner_of(sensor)
        return queries.scan_of(member.scenario, own, self._columns, self.values, member.prefix)

    def frame(self) -> dict[str, Floats]:
        """Every body's pose, and views of each link's fields, as of the last `step`."""
        poses = [each.vehicle.coupling.transport.poses() for each in self.members]
        return {"bodies.pose": np.concatenate(poses), **self._link_fields}

    def energy_summary(self) -> dict[str, Any]:
        """The terms of the energy balance in J, and its errors as fractions of the work done."""
        terms = energies_in(self.units, self.values)
        return balance_of(terms, sum(each.work_done() for each in self.members))

    def events(self) -> list[dict[str, object]]:
        """What has gone wrong: its kind, and when and where it first did."""
        if not self.site:
            return self.members[0].events()
        own = [event | {"machine": each.name} for each in self.members for event in each.events()]
        return own + self.site.events()

    def check(self) -> None:
        """Raise RunError if the run cannot sensibly go on."""
        for each in self.members:
            each.check()

    def warnings(self) -> list[str]:
        own = [text for each in self.members for text in each.warnings()]
        return own + doubts_of(self.signals) + (self.site.warnings() if self.site else [])

    def close(self) -> None:
        """End the track processes."""
        self._closed = True
        self._cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
