"""Strings as coupled tracks. The host steps them, so they answer only what is asked in between."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grouser.coupling.connections import Connection
from grouser.coupling.kernels.wiring import StringsAt
from grouser.coupling.track import CoupledTrack
from grouser.coupling.transport import Transport
from grouser.vehicle.machine import MachineTrack
from host_solver.host import Host
from host_solver.model import HostModel
from host_solver.state import HostState
from host_solver.strings.model import NEVER, Drag, Strings
from host_solver.strings.outputs import CHANNELS, write_outputs
from host_solver.strings.step import step_strings
from mechanics.compiled.linking import Routine, routine
from mechanics.compiled.named_values import fill, views_of
from mechanics.ground.ground import Ground
from mechanics.ground.layers import cell_centers, touched
from protocol.messages import Message, Ready, failure, pack_array
from track_component.outputs import counts_from_the_start

_NO_DRAG = Drag(*[0.0] * len(Drag._fields))


def string_routines() -> tuple[Routine, Routine]:
    host = HostModel, HostState
    return (
        routine(step_strings, *host, Ground, Strings, float, float),
        routine(write_outputs, *host, Strings, int),
    )


def _channels(track: MachineTrack) -> dict[str, str]:
    is_belt = track.spec.chain == "belt"
    losses = {"rolling": "tyres", "flexing": "bushings"}
    losses |= {"rolling": "belt_indentation", "flexing": "belt_bending"} if is_belt else {}
    terms = [
        "numerical",
        "ground_damping",
        "ground_friction",
        *(losses.get(k, k) for k in Drag._fields),
    ]
    wheels = track.spec.body_names[: 1 + len(track.spec.wheels)]
    return {
        **CHANNELS,
        **{f"energy.loss.{term}": "J" for term in terms},
        **{f"{wheel}.{load}": "N" for wheel in wheels for load in ("load", "peak_load")},
    }


class StringConnection(Connection):
    def __init__(self, track: MachineTrack, number: int, owner: "WithStrings") -> None:
        self.track, self.owner, self._reply = track, owner, dict[str, Any]()
        self.model, self.state = owner.strings.models[number], owner.strings.states[number]
        self._views = views_of(self.state)
        self._counted = np.array(list(map(counts_from_the_start, _channels(track))))

    def ready(self) -> Ready:
        return {
            "type": "ready",
            "links": len(self.state.frame),
            "mass": float(sum(each.mass for each in self.model.wheels)),
            "link_step": None,
            "contact_step": None,
            "channels": _channels(self.track),
            "fields": {"pose": [7, "m"]},
        }

    def send(self, message: Message) -> None:
        self._reply = getattr(self, f"_{message['type']}")(message)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        return self._reply

    def close(self) -> None:
        pass

    def events(self) -> dict[str, Any]:
        times = {kind: getattr(self.state, kind) for kind in ("off_the_edge", "slipped")}
        return {
            kind: {"times": 1, "time": time, "link": None, "wheel": 0}
            for kind, time in times.items()
            if time != NEVER
        }

    def _begin(self, _message: Message) -> Message:
        state = self.state
        state.numerical_loss = state.pressing_loss = state.sliding_loss = 0.0
        state.losses, state.slipped = _NO_DRAG, NEVER
        state.sample[self._counted] = 0.0
        return {"type": "done", "sample": pack_array(state.sample)}

    def _launch(self, message: Message) -> Message:
        """Its one turning wheel is the idler."""
        spins = pack_array([message["speed"] / self.model.run_radius])
        return {"type": "done", "spins": spins, "sample": pack_array(self.state.sample)}

    def _save(self, _message: Message) -> Message:
        return {"type": "state", "values": {k: pack_array(v) for k, v in self._views.items()}}

    def _load(self, message: Message) -> Message:
        try:
            fill(self._views, {k: np.frombuffer(v) for k, v in message["values"].items()})
        except ValueError as error:
            return failure("input", f"this is no state of this string: {error}")
        return {"type": "done"}

    def _ruts(self, _message: Message) -> Message:
        layers = self.owner.ground.layers
        return {"type": "ruts", "cells": pack_array(cell_centers(touched(layers), layers.cell))}


class WithStrings(Transport):
    """It gives the `tracks` their connections."""

    def __init__(
        self,
        host: Host,
        ground: Ground,
        tracks: list[CoupledTrack],
        given: list[MachineTrack],
        strings: Strings,
    ) -> None:
        super().__init__(host, ground, tracks)
        self.strings, (self._step, self._write) = strings, string_routines()
        self.untouched = [each.copy() for each in strings.states]  # by any ground
        self.connections = [StringConnection(each, i, self) for i, each in enumerate(given)]
        for coupled, each in zip(tracks, self.connections, strict=True):
            coupled.connection = each
            coupled.prepare(each.ready())
            coupled.sample, coupled.frame = each.state.sample, each.state.frame

    def wiring_fields(self) -> dict[str, Any]:
        at = {"step": self._step.address, "write": self._write.address}
        return {"strings": StringsAt(**at, strings=self.strings.address)}

    def begin(self, *_loop: object) -> None:
        pass

    def end(self, status: int, cause: int) -> None:
        for coupled, each in zip(self.tracks, self.connections, strict=True):
            coupled.events = each.events()
        super().end(status, cause)

    def after_launch(self) -> None:
        self.host.catch_up()
        self._write.call(self.host.model, self.host.state, self.strings, 0)
