"""The exchange between the host and its tracks, by messages. See docs/coupling.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, Unpack

import numpy as np

from grouser.coupling.connections import Connection
from grouser.coupling.drive import Drive
from host_solver.host import Host
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError
from mechanics.terrain.ruts import NO_RUTS, changes_are_due, collect_changes
from protocol.interface import split_frame
from protocol.messages import (
    Bare,
    Event,
    Launch,
    Loads,
    Message,
    ProtocolError,
    Ready,
    Reply,
    Step,
    StepOptions,
    expect,
    pack_array,
    unpack_array,
)


@dataclass
class CoupledTrack:
    name: str
    connection: Connection
    ready: Ready = field(init=False)  # its answer to `start`
    sample: Floats = field(default_factory=lambda: np.zeros(0))  # the latest, like the next two
    frame: Floats = field(default_factory=lambda: np.zeros(0))
    events: dict[str, Event] = field(default_factory=dict)
    ruts: bytes = b""  # from the other tracks, not yet passed on

    def prepare(self, ready: Ready) -> None:
        """`sample` and `frame` stay where they are from here on."""
        self.ready, self.sample = ready, np.zeros(len(ready["channels"]))
        self.frame = np.zeros((ready["links"], sum(width for width, _ in ready["fields"].values())))

    def fields(self) -> dict[str, Floats]:
        """Views of `frame`."""
        views = split_frame(self.frame, self.ready["fields"])
        return {f"{self.name}.links.{name}": each for name, each in views.items()}

    @property
    def is_lost(self) -> bool:
        return "thrown" in self.events or "off_the_edge" in self.events

    def value(self, channel: str) -> float:
        return float(self.sample[list(self.ready["channels"]).index(channel)])

    def named(self, error: RunError) -> RunError:
        """The same error, with the track that it is about."""
        return type(error)(f"{self.name} track: {error}")

    def send(self, message: Message) -> None:
        if self.ruts:
            message, self.ruts = {**message, "ruts": self.ruts}, b""
        try:
            self.connection.send(message)
        except RunError as error:
            raise self.named(error) from None

    def receive(self, kind: type[Reply], waiting: Callable[[int], None] | None = None) -> Reply:
        try:
            reply = self.connection.receive(waiting)
            if reply["type"] != "failure":
                return expect(reply, kind)
        except RunError as error:
            raise self.named(error) from None
        except ProtocolError as error:
            raise RunError(f"{self.name} track: {error}") from None
        fault = InputError if reply.get("cause") == "input" else RunError
        raise fault(f"{self.name} track: {reply.get('message')}")


def ask(
    tracks: list[CoupledTrack],
    messages: Sequence[Message],
    kind: type[Reply],
    waiting: Callable[[int], None] | None = None,
) -> list[Reply]:
    """Every track gets its message before any is waited for, so that they work together."""
    for track, message in zip(tracks, messages, strict=True):
        track.send(message)
    return [track.receive(kind, waiting) for track in tracks]


class Partner(Protocol):
    """What the exchange needs of a host. The lists have an array for each track."""

    interval: float
    motion: list[Floats]
    mobility: list[Floats]
    loads: list[Floats]

    @property
    def mobility_changed(self) -> bool: ...

    def publish(self) -> None:
        """Fill `motion` and `mobility`."""

    def advance(self) -> None:
        """Move on by one interval under `loads`."""


class Coupling:
    def __init__(self, host: Host, tracks: list[CoupledTrack], partner: Partner | None = None):
        self.host, self.tracks, self.partner = host, tracks, partner or host
        self._loads = [loads.data.cast("B") for loads in self.partner.loads]
        self._motion = [motion.data for motion in self.partner.motion]
        self.index = 0  # of the next exchange

    def ask(self, messages: Sequence[Message], kind: type[Reply]) -> list[Reply]:
        return ask(self.tracks, messages, kind)

    def ask_all(self, message: Bare | Launch, kind: type[Reply]) -> list[Reply]:
        return self.ask([message] * len(self.tracks), kind)

    def relax(self, exchanges: int, keep: float) -> None:
        """Before time zero, with velocities scaled by `keep`. Ends with a sample and a frame."""
        for left in range(exchanges, 0, -1):
            self.host.damp(keep)
            self._exchange(0.0, keep=keep, sample=left == 1, frame=left == 1)

    def advance(self, drive: Drive, first: int, exchanges: int, frame: bool) -> None:
        """From exchange number `first`. Ends with a sample."""
        last, interval = first + exchanges - 1, self.host.interval
        for number in range(first, last + 1):
            drive.command(number * interval)
            if number < last:
                self._exchange(number * interval)
            else:
                self._exchange(number * interval, sample=True, frame=frame)
            drive.observe()

    def poses(self) -> Floats:
        return self.host.poses()

    def close(self) -> None:
        pass

    def _exchange(self, time: float, **options: Unpack[StepOptions]) -> None:
        """Advance by one interval. `options` go into each `step` message."""
        host = self.partner
        host.publish()
        with_mobility = host.mobility_changed
        for number, track in enumerate(self.tracks):
            message: Step = {
                "type": "step",
                "index": self.index,
                "time": time,
                "interval": host.interval,
                "motion": self._motion[number].tobytes(),
                **options,
            }
            if with_mobility:
                message["mobility"] = host.mobility[number].tobytes()
            track.send(message)
        for number in range(len(self.tracks)):
            self._take_loads(number)
        if (ground := self.host.ground) and changes_are_due(
            ground.ruts, bool(options.get("sample"))
        ):
            cells = pack_array(collect_changes(ground.ruts))
            for track in self.tracks:
                track.ruts += cells
        self.index += 1
        self._make_room()
        host.advance()

    def _make_room(self) -> None:
        """For the ruts of another exchange, in the host's own ground."""
        if self.host.ground:
            self.host.ground.take(NO_RUTS)

    def _take_loads(self, number: int) -> None:
        track = self.tracks[number]
        reply = track.receive(Loads)
        self._loads[number][:] = reply["loads"]
        if "sample" in reply:
            track.sample[:], track.events = np.frombuffer(reply["sample"]), reply.get("events", {})
        if "frame" in reply:
            track.frame[:] = np.frombuffer(reply["frame"]).reshape(track.frame.shape)
        if "ruts" in reply:
            if self.host.ground:
                self.host.ground.take(unpack_array(reply, "ruts", 2))
            for other in self.tracks:
                if other is not track:
                    other.ruts += reply["ruts"]
