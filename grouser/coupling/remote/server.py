"""`grouser serve`: a track process that outlives its hosts, and serves one at a time."""

import signal
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NoReturn

import zmq

from grouser.coupling.remote.guarded import GuardedTrack
from grouser.release import release
from grouser.results.locks import exclusive
from grouser.scenario.bundle import digest_of
from mechanics.errors import InputError
from protocol.addresses import (
    check_address,
    endpoint,
    is_private,
    private_folder,
    remove_socket_file,
)
from protocol.keys import ServerKeys, private_keys, read_server_keys
from protocol.messages import Hello, Message, failure
from protocol.serving import answer_forever
from protocol.systems import TERMINATE
from protocol.transport import Replier


class _Server:
    def __init__(self, socket: Replier, module_files: list[Path]) -> None:
        self._socket = socket
        self._modules = {each.name: digest_of(each) for each in module_files}
        self._host: int | None = None
        self.track = GuardedTrack(module_files)

    def answer(self, message: Message) -> Message:
        asker = self._socket.asker()
        if asker != self._host or asker is None:
            if asker is None or self._host in self._socket.peers().values():
                return failure("busy", "it is serving another run")
            self._host = asker
            self.track.clear()
        if message["type"] == "hello":
            return Hello(type="hello", release=release(), modules=self._modules)
        try:
            return self.track.answer(message)
        except Exception as error:  # whatever one message does, the next host must be served
            self.track.clear()
            return failure("run", f"{type(error).__name__}: {error}"[:1000])


def _keys_of(folder: Path | None) -> ServerKeys | None:
    """Only a private name has no `folder`."""
    if folder:
        return read_server_keys(folder)
    return shared.server if (shared := private_keys()) else None


def serve(
    address: str,
    keys: Path | None,
    module_files: list[Path],
    say: Callable[[str], None],
    prepare: Callable[[], None] = lambda: None,
) -> NoReturn:
    """`prepare` is called once the address is bound, before any host is answered."""
    try:
        check_address(address, keys is not None)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if keys and is_private(address):
        raise InputError(f"'{address}' is a private name, and takes no keys: give tcp://HOST:PORT.")
    if missing := [each for each in module_files if not each.is_file()]:
        raise InputError(f"--module {missing[0]}: no such file.")
    with ExitStack() as resources:
        if is_private(address):  # ZeroMQ would take over a socket's file without a word
            taken = f"'{address}' is being served already. Give another name."
            resources.enter_context(exclusive(private_folder() / f"{address}.lock", taken))
        try:
            socket = Replier(endpoint(address), _keys_of(keys))
        except zmq.ZMQError as error:
            raise InputError(f"{address}: cannot be served: {error.strerror}.") from None
        resources.callback(remove_socket_file, socket.address)
        resources.enter_context(closing(socket))
        for each in (signal.SIGINT, TERMINATE):  # a second one must not tear the closing
            resources.callback(signal.signal, each, signal.SIG_DFL)
        prepare()
        server = _Server(socket, [each.resolve() for each in module_files])
        resources.callback(server.track.clear)
        say(f"Serving a track at {address if is_private(address) else socket.address}")
        answer_forever(socket, server.answer)
