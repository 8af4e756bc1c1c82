"""The exchange between the host and its tracks. See docs/coupling.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from grouser.connections import Connection
from host_solver.host import Host
from mechanics.errors import InputError, RunError
from mechanics.struct import Floats
from protocol.messages import Message


@dataclass
class CoupledTrack:
    name: str
    connection: Connection
    ready: Message = field(default_factory=dict)  # its answer to `start`
    sample: Floats = field(default_factory=lambda: np.zeros(0))  # the latest, like the next two
    frame: Floats = field(default_factory=lambda: np.zeros(0))
    events: dict[str, Message] = field(default_factory=dict)
    ruts: bytes = b""  # from the other tracks, not yet passed on

    def value(self, channel: str) -> float:
        return float(self.sample[list(self.ready["channels"]).index(channel)])

    def send(self, message: Message) -> None:
        try:
            self.connection.send(message)
        except RunError as error:
            raise RunError(f"{self.name} track: {error}") from None

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        try:
            reply = self.connection.receive(waiting)
        except RunError as error:
            raise RunError(f"{self.name} track: {error}") from None
        if reply["type"] == "failure":
            kind = InputError if reply["cause"] == "input" else RunError
            raise kind(f"{self.name} track: {reply['message']}")
        return reply


class Coupling:
    def __init__(self, host: Host, tracks: list[CoupledTrack]) -> None:
        self.host, self.tracks = host, tracks
        self._loads = [loads.data.cast("B") for loads in host.loads]
        self.index = 0  # of the next exchange
        self.mobility_sent = False

    def ask(
        self, messages: Sequence[Message], waiting: Callable[[int], None] | None = None
    ) -> list[Message]:
        """Every track gets its message before any is waited for, so that they work together."""
        for track, message in zip(self.tracks, messages, strict=True):
            track.send(message)
        return [track.receive(waiting) for track in self.tracks]

    def tell_all(self, kind: str) -> list[Message]:
        return self.ask([{"type": kind} for _ in self.tracks])

    def exchange(self, time: float, **options: float) -> None:
        """Advance by one interval. `options` go into each `step` message."""
        host = self.host
        host.publish()
        with_mobility = host.mobility_changed or not self.mobility_sent
        for number, track in enumerate(self.tracks):
            message: Message = {
                "type": "step",
                "index": self.index,
                "time": time,
                "interval": host.interval,
                "motion": host.motion[number].tobytes(),
                **options,
            }
            if with_mobility:
                message["mobility"] = host.mobility[number].tobytes()
            if track.ruts:
                message["ruts"], track.ruts = track.ruts, b""
            track.send(message)
        for track, loads in zip(self.tracks, self._loads, strict=True):
            reply = track.receive()
            loads[:] = reply["loads"]
            if options or "ruts" in reply:
                self._take_extras(track, reply)
        self.index += 1
        self.mobility_sent = True
        host.advance()

    def _take_extras(self, track: CoupledTrack, reply: Message) -> None:
        if "sample" in reply:
            track.sample, track.events = np.frombuffer(reply["sample"]), reply.get("events", {})
        if "frame" in reply:
            track.frame = np.frombuffer(reply["frame"]).reshape(track.ready["links"], -1)
        if "ruts" in reply:
            for other in self.tracks:
                if other is not track:
                    other.ruts += reply["ruts"]
