"""Reaches a track that `grouser serve` runs."""

from collections.abc import Callable
from pathlib import Path
from time import monotonic, sleep

import zmq

from grouser.coupling.connections import Connection, await_reply
from grouser.release import release
from grouser.scenario.bundle import digest_of
from grouser.scenario.remote_spec import RemoteSpec
from mechanics.errors import InputError, Outage
from protocol.addresses import endpoint, is_private
from protocol.keys import private_keys, read_client_keys
from protocol.messages import Bare, Message, ProtocolError
from protocol.transport import Requester

_REFUSALS = 3  # of a handshake, that cannot be put down to a server that is just leaving
_PAUSE = 0.2  # s, before a busy server is asked again


class RemoteConnection(Connection):
    def __init__(self, spec: RemoteSpec, track: str, module_files: list[Path]) -> None:
        self._address, self._wait, self._files = spec.tracks[track], spec.wait, module_files
        self._name, self._greeted = f"its server at {self._address}", False
        if is_private(self._address):
            keys = shared.client if (shared := private_keys()) else None
        else:
            keys = read_client_keys(spec.keys) if spec.keys else None
        try:
            self._socket = Requester(endpoint(self._address), keys)
        except zmq.ZMQError as error:
            raise InputError(f"remote.tracks.{track}: {self._address}: {error.strerror}.") from None

    def _hello(self) -> Message:
        deadline, cause = monotonic() + self._wait, "did not answer"
        self._socket.send(Bare(type="hello"))
        while monotonic() < deadline:
            reply = self._socket.receive()
            if reply is None:
                self._check()
            elif reply.get("cause") != "busy":
                return reply
            else:
                cause = "was serving another run"
                sleep(_PAUSE)
                self._socket.send(Bare(type="hello"))
        raise Outage(
            f"{self._name} {cause} for {self._wait:g} s. "
            "Start it with 'grouser serve', or raise remote.wait."
        )

    def _greet(self) -> None:
        reply = self._hello()
        if reply.get("release") != release():
            theirs = (
                f"has Grouser {reply['release']!s:.40}" if "release" in reply else "is no track"
            )
            raise Outage(f"{self._name} {theirs}, and this is {release()}. Install the same.")
        for file in self._files:
            if dict(reply.get("modules") or {}).get(file.name) != digest_of(file):
                raise Outage(f"{self._name} needs this very {file.name}, given with --module.")
        self._greeted = True

    def _check(self) -> None:
        socket = self._socket
        socket.look()
        if socket.lost:
            raise Outage(f"{self._name} has died or hung, or the network is down")
        if not socket.joined and (socket.refused or socket.failed_handshakes >= _REFUSALS):
            raise Outage(
                f"{self._name} refused the connection. Check that remote.keys and its --keys "
                "come from one 'grouser keys'."
            )

    def send(self, message: Message) -> None:
        try:
            if not self._greeted:
                self._greet()
            if message["type"] == "start":  # the server knows its modules by their names alone
                for module in message["track"]["modules"]:
                    module["file"] = Path(module["file"]).name
            self._socket.send(message)
        except ProtocolError as error:
            raise Outage(f"{self._name}: {error}") from None

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        return await_reply(self._socket, self._name, self._check, waiting)

    def close(self) -> None:
        self._socket.close()
