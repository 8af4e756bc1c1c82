"""A track that speaks ZeroMQ's protocol itself, so that a step meets no Python and no thread."""

import socket
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from mechanics.compiled.linking import Routine, routine
from mechanics.ground.ground import Ground
from protocol.direct.exchange import ROOM_FOR_KEYS, RUT_BYTES
from protocol.direct.sockets import DirectReplier
from protocol.direct.wire import Wire
from protocol.messages import Message, failure
from protocol.serving import answer_one
from track_component.answering import FAILED, LONGEST_ENVELOPE, UNTOUCHED, Answering, answer_steps
from track_component.component import RunningTrack, TrackComponent
from track_component.model import TrackModel, TrackState
from track_component.step import stepper


def answerer() -> Routine:
    return routine(answer_steps, Wire, Answering, TrackModel, TrackState, Ground)


class DirectTrack:
    def __init__(self, replier: DirectReplier, module_files: Sequence[Path] = ()) -> None:
        self._replier, self._component = replier, TrackComponent(module_files, is_child=True)
        self._answer_steps = answerer().call
        self._answering = Answering(step_track=stepper().address)

    def _steps(self, track: RunningTrack) -> Message | None:
        """Returns the reply to the request in the inbox, if that has been stepped."""
        state, answering = track.state, self._answering
        arrays = state.loads.nbytes + state.sample.nbytes + state.frame.nbytes
        ruts = RUT_BYTES * len(track.ground.layers.changes)
        self._replier.reserve(LONGEST_ENVELOPE + ROOM_FOR_KEYS + arrays + ruts)
        answering.steps, answering.on_soil = track.steps, track.on_soil
        status = self._answer_steps(self._replier.wire, answering, track.model, state, track.ground)
        track.steps = answering.steps
        if status == FAILED:
            return failure("run", str(track.failure()))
        return None if status == UNTOUCHED else track.reply(answering.wanted)

    def answer_some(self) -> None:
        """As many steps as compiled code can, and then one message of any kind, if one comes."""
        track = self._component.track
        reply = self._steps(track) if track and self._replier.joined else None
        answer_one(self._replier, lambda message: reply or self._component.answer(message))


def serve_directly(listener: socket.socket, module_files: Sequence[Path]) -> NoReturn:
    track = DirectTrack(DirectReplier(listener), module_files)
    while True:
        track.answer_some()
