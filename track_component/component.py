"""A track as the host sees it: something that answers messages. See docs/protocol.md."""

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from mechanics.compiled.mapped import mapped
from mechanics.compiled.named_values import views_of
from mechanics.errors import InputError, RunError
from mechanics.ground.ground import Ground, build_terrain
from mechanics.ground.layers import (
    cell_centers,
    changes_are_due,
    collect_changes,
    new_layers,
    touched,
)
from mechanics.terrain.model import Terrain, build_surface
from mechanics.terrain.spec import GroundSpec
from protocol import interface, messages
from protocol.messages import (
    Begun,
    CountedCycles,
    Done,
    Launched,
    Loads,
    Message,
    ProtocolError,
    Ready,
    RutCells,
    State,
    failure,
    pack_array,
    unpack_array,
)
from protocol.ruts import changes_in, rows_of
from track_component import outputs
from track_component.builder import build_track
from track_component.counting import cycles_of, damage_of, start_again
from track_component.geometry import link_geometry
from track_component.launch import launch
from track_component.model import FRAME, SAMPLE, STEPPED
from track_component.sampling import kinetic_energy
from track_component.saved_state import SavedState
from track_component.spec import TrackSpec
from track_component.state import Event
from track_component.step import stepper

_EVENTS = ("thrown", "skipped", "off_the_edge")
_ONCE = ("begin", "launch")  # after each `start`
_SHORTEST_STEP = 1e-9  # s


def _number(message: Message, key: str, low: float, high: float, default: Any = None) -> float:
    value = message.get(key, default)
    if not isinstance(value, float | int) or not low <= value <= high:
        raise ProtocolError(f"'{key}' must be a number from {low:g} to {high:g}")
    return float(value)


def _finite(message: Message, key: str, columns: int, rows: int | None = None) -> np.ndarray:
    array = unpack_array(message, key, columns, rows)
    if not np.isfinite(array).all():
        raise ProtocolError(f"'{key}' must be finite")
    return array


def _terrain(start: Message, ground: GroundSpec, pitch: float, gravity: float) -> Terrain:
    if "terrain_file" in start:
        try:
            return Terrain.over(mapped(os.fsdecode(start["terrain_file"])))
        except (OSError, TypeError, ValueError) as error:
            raise ProtocolError(f"'terrain_file' cannot be read: {error}") from None
    vertices, corners = _finite(start, "vertices", 3), _finite(start, "triangles", 3)
    if not ((corners >= 0) & (corners < len(vertices))).all():
        raise ProtocolError("'triangles' must index 'vertices'")
    return build_terrain(build_surface(vertices, corners.astype(np.int32)), ground, pitch, gravity)


class RunningTrack:
    """A track that has been built from a `start` message."""

    def __init__(self, start: Message, module_files: Sequence[Path]) -> None:
        try:
            spec = TrackSpec.model_validate(start.get("track"))
            ground = GroundSpec.model_validate(start.get("ground", {}))
        except ValidationError as error:
            raise InputError(str(error)) from None
        self._wheels = wheels = spec.body_count
        poses = _finite(start, "poses", 7, wheels)
        mobility = _finite(start, "mobility", 6 * wheels, 6 * wheels)
        if not np.allclose(np.linalg.norm(poses[:, 3:], axis=1), 1.0):
            raise ProtocolError("the quaternions in 'poses' must have unit length")
        gravity = _number(start, "gravity", 0, 1e3, 9.81)
        self.spec, self.ground_spec = spec, ground
        self.built = built = build_track(spec, ground, poses, mobility, gravity, module_files)
        self.model, self.state = built.model, built.state
        self.model.contact_step *= _number(start, "step_scale", 1e-3, 1, 1.0)
        if not self.model.contact_step > _SHORTEST_STEP:
            raise InputError(
                f"its parts need steps of {self.model.contact_step:.1g} s, which is too short: "
                "check the units of its masses, stiffnesses and damping"
            )
        terrain = _terrain(start, ground, spec.link.pitch, gravity)
        rut_cell = _number(start, "rut_cell", 1e-3, 10, spec.link.pitch / 2)
        self.ground = Ground(terrain=terrain, layers=new_layers(rut_cell))
        self.channels, self._fields = (
            outputs.channels(spec, built.kinds, built.rubbers),
            outputs.fields(built.kinds, built.modules),
        )
        self.steps, self.on_soil = 0, bool(ground.soil or spec.modules)
        self._saved = SavedState(built)
        self._advance = stepper().call
        self._motion, self._loads = self.state.motion.data.cast("B"), self.state.loads.data
        views = views_of(self.state.track)
        self._event_counts = {name: views[name].data for name in _EVENTS}

    def ready(self) -> Ready:
        links = len(self.state.track.tension)
        return {
            "type": "ready",
            "links": links,
            "mass": float(self.model.mass.array.sum()),
            "link_step": self.model.contact_step / self.model.link_steps,
            "contact_step": self.model.contact_step,
            "channels": self.channels,
            "fields": {name: list(each) for name, each in self._fields.items()},
            "counts_cycles": True,
        }

    def step(self, message: Message) -> Loads:
        state, wheels = self.state, self._wheels
        if message.get("index") != self.steps:
            raise ProtocolError(f"expected the step with index {self.steps}")
        time, keep = _number(message, "time", -1e9, 1e9), _number(message, "keep", 0, 1, 1.0)
        interval = _number(message, "interval", 1e-12, 1.0)
        motion = message.get("motion")
        # The sum screens it at a fraction of what numpy costs when its code is out of the cache.
        sized = isinstance(motion, bytes) and len(motion) == len(self._motion)
        if not (sized and math.isfinite(sum(memoryview(motion).cast("d")))):  # type: ignore[arg-type]
            _finite(message, "motion", interface.MOTION_COLUMNS, wheels)
        if "mobility" in message:
            state.mobility[:] = _finite(message, "mobility", 6 * wheels, 6 * wheels)
        self._motion[:] = motion  # type: ignore[assignment]
        wanted = SAMPLE * bool(message.get("sample")) + FRAME * bool(message.get("frame"))

        self.ground.merge()
        arguments = self.model, state, self.ground, time, interval, keep, wanted
        if self._advance(*arguments) != STEPPED:
            raise self.failure()
        self.steps += 1
        return self.reply(wanted)

    def reply(self, wanted: int) -> Loads:
        """To the step that has just been taken."""
        state = self.state
        reply: Loads = {"type": "loads", "loads": self._loads.tobytes()}
        if wanted & FRAME:
            reply["frame"] = state.frame.tobytes()
        if wanted & SAMPLE:
            reply["sample"] = state.sample.tobytes()
            if events := self.events():
                reply["events"] = events
        if self.on_soil and changes_are_due(self.ground.layers, bool(wanted & SAMPLE)):
            reply["ruts"] = pack_array(rows_of(collect_changes(self.ground.layers)))
        return reply

    def failure(self) -> RunError:
        when = f"{max(self.state.track.time, 0.0):.3f} s"
        for module, state in zip(self.built.modules, self.state.modules, strict=True):
            if module.explain and (cause := module.explain(module.state.over(state.buffer))):
                return RunError(f"at {when}, {cause}")
        return RunError(f"its motion diverged at {when}")

    def events(self) -> dict[str, messages.Event]:
        return {
            name: getattr(self.state.track, name)._asdict()
            for name, times in self._event_counts.items()
            if times[0]
        }

    def begin(self, _message: Message) -> Begun:
        """Settling is over: what it dissipated or upset does not count."""
        state = self.state
        for each in state.modules:
            each.damping_loss = each.friction_loss = each.numerical_loss = 0.0
            each.hysteresis_loss = 0.0
            each.link_wear.array[:] = each.wheel_wear.array[:] = 0.0
        for name in _EVENTS:
            setattr(state.track, name, Event(0, 0.0, 0, 0))
        state.interface_work = state.cycles.time = 0.0
        for counter in (state.cycles.pins, state.cycles.shoes, state.cycles.wheels):
            start_again(counter)
        state.link_peaks.array[:] = 0.0
        state.sample[list(map(outputs.counts_from_the_start, self.channels))] = 0.0
        return {"type": "done", "sample": pack_array(state.sample)}

    def launch(self, message: Message) -> Launched:
        state, velocity = self.state, _finite(message, "velocity", 3, 1)[0]
        speed = _number(message, "speed", -200, 200)
        spins = launch(state.track, self.spec, link_geometry(self.spec.link), velocity, speed)
        state.next_search, state.track.launched = 0.0, True
        kinetic = list(self.channels).index("energy.kinetic")
        state.sample[kinetic] = kinetic_energy(self.model, state)
        return {"type": "done", "spins": pack_array(spins), "sample": pack_array(state.sample)}

    def save(self, _message: Message) -> State:
        return self._saved.save(self.ground.layers)

    def load(self, message: Message) -> Done:
        cell, on_soil = self.ground.layers.cell, bool(self.ground_spec.soil)
        self.ground.layers, self.steps = self._saved.load(message, cell, on_soil), 0
        return {"type": "done"}

    def list_cycles(self, _message: Message) -> CountedCycles:
        cycles, members = self.state.cycles, self.state.track.members
        (pins,), (shoes,) = cycles_of(cycles.pins), cycles_of(cycles.shoes)
        wheels = zip(
            self.spec.body_names[: 1 + len(self.spec.wheels)],
            cycles_of(cycles.wheels),
            strict=False,
        )
        parts = {"pins": pins, "shoes": shoes * (1, 1, members), **dict(wheels)}
        packed = {name: pack_array(rows) for name, rows in parts.items()}
        links = np.column_stack([self.state.link_peaks.array, damage_of(cycles.pins)])
        return {"type": "cycles", "time": cycles.time, "parts": packed, "links": pack_array(links)}

    def list_ruts(self, _message: Message) -> RutCells:
        layers = self.ground.layers
        return {"type": "ruts", "cells": pack_array(cell_centers(touched(layers), layers.cell))}


class TrackComponent:
    def __init__(self, module_files: Sequence[Path] = (), is_child: bool = False) -> None:
        """`module_files` are the force modules that a `start` message may name.

        Compiled code believes a terrain's file, so only the host that started it may name one.
        """
        self._module_files, self._is_child = module_files, is_child
        self.track: RunningTrack | None = None
        self._done: set[str] = set()

    def answer(self, message: Message) -> Message:
        try:
            return self._answer(message)
        except ProtocolError as error:
            return failure("protocol", str(error))
        except InputError as error:
            return failure("input", str(error))
        except RunError as error:
            return failure("run", str(error))

    def _answer(self, message: Message) -> Message:
        kind = message["type"]
        if kind == "start":
            if "terrain_file" in message and not self._is_child:
                raise ProtocolError("a served track takes 'vertices' and 'triangles', and no file")
            self.track, self._done = RunningTrack(message, self._module_files), set()
            return self.track.ready()
        handler = _HANDLERS.get(kind)
        if handler is None:
            raise ProtocolError(f"unknown message type {kind!r:.40}")
        if self.track is None:
            raise ProtocolError(f"'{kind}' came before 'start'")
        if "ruts" in message:
            self.track.ground.merge(changes_in(_finite(message, "ruts", 2)))
        if kind not in _ONCE:
            return handler(self.track, message)
        if kind in self._done:
            raise ProtocolError(f"'{kind}' came twice")
        reply = handler(self.track, message)
        self._done.add(kind)
        return reply


_HANDLERS: dict[str, Callable[[RunningTrack, Message], Message]] = {
    "step": RunningTrack.step,
    "begin": RunningTrack.begin,
    "launch": RunningTrack.launch,
    "save": RunningTrack.save,
    "load": RunningTrack.load,
    "ruts": RunningTrack.list_ruts,
    "cycles": RunningTrack.list_cycles,
}
