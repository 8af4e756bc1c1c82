"""CURVE keys: a folder for a server and one for each host, or one secret within a machine."""

import os
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import zmq
from zmq.auth import create_certificates, load_certificate

from mechanics.errors import InputError
from protocol import addresses
from protocol.systems import make_private_folder

SERVER = "server"
_CLIENTS, _OWN, _SECRET, _PUBLIC = "clients", "own", ".key_secret", ".key"
_REMEDY = "'grouser keys DIR' makes DIR/server for a server and DIR/host for a host."


class ClientKeys(NamedTuple):
    public: bytes
    secret: bytes
    server: bytes

    def apply(self, socket: zmq.Socket[bytes]) -> None:
        socket.curve_publickey, socket.curve_secretkey = self.public, self.secret
        socket.curve_serverkey = self.server


class ServerKeys(NamedTuple):
    secret: bytes
    clients: frozenset[bytes]

    def callback(self, _domain: str, key: bytes) -> bool:
        return key in self.clients

    def apply(self, socket: zmq.Socket[bytes]) -> Any:
        """Returns the thread that checks each client, to be stopped at the end."""
        from zmq.auth.thread import ThreadAuthenticator  # noqa: PLC0415 (it loads asyncio)

        doorman = ThreadAuthenticator(socket.context)
        doorman.start()
        doorman.configure_curve_callback("*", self)
        socket.curve_secretkey, socket.curve_server = self.secret, True
        return doorman


def _read(path: Path, secret: bool = False) -> bytes:
    try:
        key = load_certificate(path)[secret]
        if key is None or len(key) != 40:
            raise ValueError
        zmq.curve_public(key)
    except OSError:
        raise InputError(f"{path}: no such key can be read. {_REMEDY}") from None
    except (ValueError, IndexError, zmq.ZMQError):
        raise InputError(f"{path}: this is no key, or it is damaged. {_REMEDY}") from None
    return key


def read_client_keys(folder: Path) -> ClientKeys:
    secret = _read(folder / f"{_OWN}{_SECRET}", secret=True)
    return ClientKeys(zmq.curve_public(secret), secret, _read(folder / f"{SERVER}{_PUBLIC}"))


def read_server_keys(folder: Path) -> ServerKeys:
    secret = _read(folder / f"{_OWN}{_SECRET}", secret=True)
    clients = frozenset(map(_read, (folder / _CLIENTS).glob(f"*{_PUBLIC}")))
    if not clients:
        raise InputError(f"{folder / _CLIENTS}: lists no client's key. {_REMEDY}")
    return ServerKeys(secret, clients)


def new_secret() -> bytes:
    return zmq.curve_keypair()[1]


class SharedKeys(NamedTuple):
    """Of two sides that know one secret. Each admits only the other."""

    client: ClientKeys
    server: ServerKeys


def shared_keys(secret: bytes) -> SharedKeys:
    """Raises ValueError if `secret` is no key."""
    try:
        if len(secret) != 40:
            raise ValueError
        public = zmq.curve_public(secret)
    except (ValueError, zmq.ZMQError):
        raise ValueError("this is no key: expected 40 characters of Z85") from None
    return SharedKeys(ClientKeys(public, secret, public), ServerKeys(secret, frozenset([public])))


def private_keys() -> SharedKeys | None:
    """For a private name, where that is a port. Whichever side starts first makes them."""
    if addresses.HAS_SOCKET_FILES:
        return None
    path = addresses.private_folder() / f"private{_SECRET}"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as folder, suppress(FileExistsError):
            (draft := Path(folder, path.name)).write_bytes(new_secret())
            os.link(draft, path)  # whole or not at all, and never in place of another
    try:
        return shared_keys(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path}: {error}. Remove it.") from None


def _make_pair(folder: Path) -> None:
    make_private_folder(folder)
    Path(create_certificates(folder, _OWN)[1]).chmod(0o600)


def make_keys(folder: Path, client: str) -> None:
    """List a new client with the server in `folder`, which is made if need be."""
    server, host = folder / SERVER, folder / client
    if client == SERVER or not re.fullmatch(r"\w[\w-]*", client):
        raise InputError(f"--client {client}: use letters, digits and hyphens, and not '{SERVER}'.")
    if host.exists():
        raise InputError(
            f"{host}: exists, and keys are never replaced. Name another with --client."
        )
    if not server.exists():
        _make_pair(server)
    _read(server / f"{_OWN}{_PUBLIC}")
    _make_pair(host)
    (server / _CLIENTS).mkdir(exist_ok=True)
    shutil.copy(host / f"{_OWN}{_PUBLIC}", server / _CLIENTS / f"{client}{_PUBLIC}")
    shutil.copy(server / f"{_OWN}{_PUBLIC}", host / f"{SERVER}{_PUBLIC}")
