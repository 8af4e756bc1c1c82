"""A scenario that has been brought to rest at time zero, and can be stepped."""

import weakref
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from grouser.coupling.connections import patiently
from grouser.coupling.coupling import ask
from grouser.coupling.gathering import Gathering
from grouser.coupling.kernels.tape import Tape
from grouser.coupling.looped import LoopedCoupling
from grouser.inputs.spelling import suggest
from grouser.scenario.plausibility import input_warnings, soil_doubts
from grouser.scenario.scenario import Scenario
from grouser.simulation.diagnosis import OFF_THE_EDGE, why_it_diverged, why_it_was_thrown
from grouser.simulation.energy import energy_warnings, work_done
from grouser.simulation.measured import read_measured
from grouser.simulation.parts import Parts, build_parts
from grouser.simulation.snapshot import Snapshot, TrackSnapshot, fingerprint
from grouser.simulation.startup import Progress
from host_solver.earth.earth import Earth
from mechanics.compiled.named_values import Values, brought_up_to_date, copies, fill, views_of
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError
from mechanics.terrain.ruts import NO_RUTS, restored_ruts, saved_ruts
from mechanics.units import to_si
from protocol.messages import Bare, Done, State


def _silent(_stage: str, _fraction: float | None) -> None:
    pass


def _views_of(parts: Parts) -> Values:
    """Of all that changes outside the tracks."""
    return {
        **views_of(parts.host.state, "host."),
        **views_of(parts.drive.state, "drive."),
        **(views_of(parts.host.ground.state, "ground.") if parts.host.ground else {}),
        "channels": parts.channels.values,
        "readings": parts.channels.readings.values,
    }


def _with_every_input(values: Values, views: Values) -> Values:
    """A state from before `yaw_rate` lacks that input, which is the last."""
    short = [k for k in views if k.startswith("drive.inputs.") and k in values]
    return values | {
        k: np.append(values[k], 0.0) for k in short if len(values[k]) + 1 == len(views[k])
    }


class Simulation:
    """See docs/python.md. Close it, or use it in a `with`, to end its track processes."""

    def __init__(self, scenario: Scenario, progress: Progress = _silent) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("A Simulation takes a scenario from grouser.load or grouser.build.")
        with ExitStack() as until_started:
            parts = build_parts(scenario, progress, until_started)
            host, channels, tracks = parts.host, parts.channels, parts.coupling.tracks
            self.scenario, self.parts = scenario, parts
            self.units, self.values = channels.units, channels.values
            self.inputs = parts.drive.inputs
            self.total_mass = host.total_mass + sum(each.ready["mass"] for each in tracks)
            self._weight = self.total_mass * scenario.machine.host.gravity
            self.exchanges = 0
            self.per_sample = max(round(scenario.spec.output.interval / host.interval), 1)
            self._closed = self._torn = False
            self._gathering = Gathering(channels.kinds)
            self._columns = {name: column for column, name in enumerate(self.units)}
            self._link_fields = {k: v for each in tracks for k, v in each.fields().items()}
            self._owed = np.zeros(1)  # exchanges, by which steps have been rounded down
            self._fingerprint = fingerprint(scenario)
            self._views = _views_of(parts) | {"owed": self._owed}
            self.measured = read_measured(scenario, self.units)
            self._first = copies(self._views)
            self._start = self.snapshot() if parts.foreign.can_save else None
            self._cleanup = weakref.finalize(self, until_started.pop_all().close)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Release 0.1 had each of `parts` as an attribute."""
            if name in Parts.__annotations__:
                return getattr(self.parts, name)
            raise AttributeError(f"'Simulation' object has no attribute '{name}'")

    @property
    def time(self) -> float:
        return self.time_at(self.exchanges)

    @property
    def earth(self) -> Earth | None:
        ground = self.parts.host.ground
        return ground if isinstance(ground, Earth) else None

    def time_at(self, exchanges: int) -> float:
        return round(exchanges * self.parts.host.interval, 9)

    def __getitem__(self, channel: str) -> float:
        if channel not in self._columns:
            raise InputError(f"There is no channel '{channel}'. {suggest(channel, self.units)}")
        return float(self.values[self._columns[channel]])

    def set_input(self, name: str, value: float | str) -> None:
        if isinstance(value, str) and name in self.inputs:
            try:
                value = to_si(value, self.inputs[name])
            except ValueError as error:
                raise InputError(f"input '{name}': found {value!r}: {error}.") from None
        self.parts.drive.set_input(name, value)  # type: ignore[arg-type]

    def release_input(self, name: str) -> None:
        self.parts.drive.release(name)

    def step(self, duration: float | str | None = None) -> None:
        """Raises RunError if a track is thrown, leaves the terrain or diverges."""
        try:
            seconds = self.scenario.spec.output.interval if duration is None else duration
            wanted = to_si(seconds, "s") / self.parts.host.interval
            if round(wanted) < 1:
                raise ValueError(f"expected at least one exchange, {self.parts.host.interval:g} s")
        except ValueError as error:
            raise InputError(f"step: found {duration!r}: {error}.") from None
        exchanges = round(wanted + self._owed[0])
        self.advance(exchanges)
        self._owed += wanted - exchanges
        self.check()

    def advance(self, exchanges: int, frame: bool = False) -> None:
        """Go on by so many exchange intervals, then sample the channels into `values`."""
        self._require_whole()
        self._torn, end, foreign = True, self.exchanges + exchanges, self.parts.foreign
        self._gathering.take()
        while self.exchanges < end:
            count = min(foreign.act(self.exchanges) or end, end) - self.exchanges
            try:
                self.parts.coupling.advance(
                    self.parts.drive, self.exchanges, count, frame and self.exchanges + count == end
                )
            except RunError as error:
                raise self._explained(error) from None
            self.exchanges += count
            self.parts.channels.sample()
            if foreign.controllers:
                self._share_sample(count)
        self._torn = False

    def _share_sample(self, exchanges: int) -> None:
        """Means and peaks span each reader's own step, however often the others read."""
        for each in self.parts.foreign.controllers:
            each.observe(self.values, exchanges)
        self._gathering.add(self.values, exchanges)
        self.values[:] = self._gathering.values

    def record(self, tape: Tape) -> None:
        """As `advance`, for all the samples of the tape's block."""
        self._require_whole()
        self._torn, coupling = True, self.parts.coupling
        assert isinstance(coupling, LoopedCoupling)
        try:
            coupling.record(self.parts.drive, self.exchanges, tape)
        except RunError as error:
            raise self._explained(error) from None
        finally:
            if tape.samples:
                self.exchanges = int(tape.sampled_at[tape.samples - 1])
        self._torn = False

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
        self._require_whole()
        if not self.parts.foreign.can_save:
            raise RunError("An FMU in this scenario cannot save its state.")
        ground = self.parts.host.ground
        tracks = [
            TrackSnapshot(state, track.sample.copy(), track.frame.copy(), track.events)
            for track, state in zip(
                self.parts.coupling.tracks,
                self.parts.coupling.ask_all(Bare(type="save"), State),
                strict=True,
            )
        ]
        return Snapshot(
            self._fingerprint,
            self.exchanges,
            copies(self._views) | (saved_ruts(ground.ruts) if ground else {}),
            tracks,
            self.parts.foreign.save(),
        )

    def restore(self, snapshot: Snapshot) -> None:
        if self._closed:
            raise RunError("The simulation is closed.")
        try:
            if not isinstance(snapshot, Snapshot) or snapshot.fingerprint != self._fingerprint:
                raise ValueError("its vehicle, terrain, start or exchange interval differs")
            values, ground = _with_every_input(snapshot.values, self._views), self.parts.host.ground
            ruts = restored_ruts(values, ground.ruts.cell) if ground else None
            fill(self._views, brought_up_to_date(values, self._first, self._views))
            if ground and ruts:
                ground.use(ruts)
                ground.take(NO_RUTS)
        except ValueError as error:
            raise InputError(f"This is no snapshot of this scenario: {error}.") from None
        self._torn, coupling = True, self.parts.coupling
        for track in coupling.tracks:
            track.ruts = b""
        loads = [{**each.state, "type": "load"} for each in snapshot.tracks]
        ask(coupling.tracks, loads, Done, patiently)  # a server may start a process for it
        for track, saved in zip(coupling.tracks, snapshot.tracks, strict=True):
            track.sample[:], track.frame[:], track.events = saved.sample, saved.frame, saved.events
        self.parts.foreign.load(snapshot.foreign, self.time_at(snapshot.exchanges), self.values)
        coupling.index, self.exchanges = 0, snapshot.exchanges
        self._torn = False

    def reset(self) -> None:
        self.restore(self._start or self.snapshot())

    def frame(self) -> dict[str, Floats]:
        """Every body's pose, and views of each link's fields as of the last frame."""
        return {"bodies.pose": self.parts.coupling.poses(), **self._link_fields}

    def energy_summary(self) -> dict[str, Any]:
        """The terms of the energy balance in J, and its errors as fractions of the work done."""
        terms = {k.removeprefix("energy."): self[k] for k in self.units if k.startswith("energy.")}
        work = work_done(terms, self.parts.host, self.parts.drive, self._weight)
        return {
            "energy_residual": abs(terms["residual"]) / work,
            "coupling_energy": terms["coupling"] / work,
            "energy": terms,
        }

    def events(self) -> list[dict[str, object]]:
        """What has gone wrong with each track: its kind, and when and where it first did."""
        return [
            {"kind": kind, "track": coupled.name, **event, "wheel": track.bodies[event["wheel"]]}
            for coupled, track in zip(
                self.parts.coupling.tracks, self.scenario.machine.tracks, strict=True
            )
            for kind, event in coupled.events.items()
        ]

    def check(self) -> None:
        """Raise RunError if the run cannot sensibly go on."""
        for event in (
            self.events() if any(each.events for each in self.parts.coupling.tracks) else ()
        ):
            when = f"at {event['time']:.3f} s, at link {event['link']}"
            if event["kind"] == "thrown":
                at_rest = dict(zip(self.units, self._first["channels"], strict=True))
                why = why_it_was_thrown(self.scenario, str(event["track"]), at_rest)
                raise RunError(
                    f"The {event['track']} track was thrown off {event['wheel']} {when}. {why}"
                )
            if event["kind"] == "off_the_edge":
                raise RunError(
                    f"The {event['track']} track ran off the terrain's edge {when}. {OFF_THE_EDGE}"
                )

    def warnings(self) -> list[str]:
        energy = self.energy_summary()
        errors = energy["coupling_energy"], energy["energy_residual"]
        skips = [
            f"The {event['track']} track skipped a tooth at {event['time']:.3f} s, at link "
            f"{event['link']} ({event['times']} in all)."
            for event in self.events()
            if event["kind"] == "skipped"
        ]
        intervals = self.parts.host.interval, self.scenario.machine.exchange_interval
        # On soil that cannot bear it, no tension can be set and nothing comes to rest.
        at_the_start = [] if soil_doubts(self.scenario) else self.parts.warnings
        doubts = input_warnings(self.scenario)
        if self.earth and self.earth.state.overflowed:
            doubts.append(
                "More soil moved at once than the tracks were told of. Widen earthmoving.cell."
            )
        of_fmus = self.parts.foreign.warnings()
        return doubts + at_the_start + skips + of_fmus + energy_warnings(*errors, *intervals)

    def close(self) -> None:
        self._closed = True
        self._cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()
