"""A server's track, which no state that it is sent can bring down.

The compiled step trusts the indices in a state, those of a user's own modules among them, and
anyone can work out a digest. So a state that this track did not save is stepped in a child process.
"""

from pathlib import Path

from grouser.coupling.connections import Connection, connect, patiently
from mechanics.errors import RunError
from protocol.messages import Message, failure
from track_component.component import TrackComponent


class GuardedTrack:
    def __init__(self, module_files: list[Path]) -> None:
        self._files = module_files
        self._child: Connection | None = None
        self.clear()

    def clear(self) -> None:
        """As before any `start`."""
        self._component = TrackComponent(self._files)
        self._started_by({})

    def _started_by(self, start: Message) -> None:
        self._start, self._own_digests = start, set[bytes]()
        self._dismiss_child()

    def _dismiss_child(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def answer(self, message: Message) -> Message:
        try:
            if self._child and message["type"] != "start":
                return self._ask_child(message)
            if message["type"] == "load" and self._start and not self._is_own(message):
                return self._load_in_a_child(message)
        except RunError as error:
            self.clear()
            return failure("run", f"{error}, after a state was loaded. Start the track again")
        reply = self._component.answer(message)
        if reply["type"] == "ready":
            self._started_by(message)
        elif reply["type"] == "state":
            self._own_digests.add(reply["digest"])
        return reply

    def _is_own(self, load: Message) -> bool:
        """The track itself holds the values against their digest."""
        return isinstance(digest := load.get("digest"), bytes) and digest in self._own_digests

    def _ask_child(self, message: Message) -> Message:
        assert self._child is not None
        self._child.send(message)
        return self._child.receive(patiently if message["type"] == "start" else None)

    def _load_in_a_child(self, load: Message) -> Message:
        self._child = connect("processes", 0, 1, self._files)
        reply = self._ask_child(self._start)
        if reply["type"] != "failure":
            reply = self._ask_child(load)
        if reply["type"] == "failure":
            self._dismiss_child()
        return reply
