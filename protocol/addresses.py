"""Where a track that is started separately listens: a private name, or a ZeroMQ address."""

import os
import re
import socket
import stat
import zlib
from contextlib import suppress
from pathlib import Path

from mechanics.errors import InputError

HAS_SOCKET_FILES = os.name == "posix"  # elsewhere, a local address is a port with keys
_NAME = re.compile(r"[A-Za-z_][\w-]{0,31}", re.ASCII)
_TCP = re.compile(r"tcp://(\*|[\w.-]+):(\*|\d{1,5})", re.ASCII)
_FREE_PORTS = range(49152, 65536)


def is_private(given: str) -> bool:
    return bool(_NAME.fullmatch(given))


def check_address(given: str, has_keys: bool) -> None:
    """Raises ValueError."""
    if is_private(given):
        return
    tcp = _TCP.fullmatch(given)
    if not given.startswith("ipc://") and not (tcp and int(tcp[2].strip("*") or 0) < 2**16):
        raise ValueError(f"'{given}' is no address: give a name such as left, or tcp://HOST:PORT")
    if not has_keys:
        raise ValueError(f"{given} needs keys, as all but a private name do: see 'grouser keys'")


def private_folder() -> Path:
    """The same for every shell of one user, so it does not follow TMPDIR."""
    if os.name != "posix":
        from platformdirs import user_runtime_path  # noqa: PLC0415 (slow to load)

        return user_runtime_path("grouser", appauthor=False, ensure_exists=True)
    folder = Path(f"/tmp/grouser-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise InputError(f"{folder}: others can use this folder, so it is not private. Remove it.")
    return folder


def endpoint(given: str) -> str:
    if not is_private(given):
        return given
    if HAS_SOCKET_FILES:
        return f"ipc://{private_folder() / given}"
    return f"tcp://127.0.0.1:{_FREE_PORTS[zlib.crc32(given.encode()) % len(_FREE_PORTS)]}"


def _is_a_socket(path: str) -> bool:
    return stat.S_ISSOCK(os.lstat(path).st_mode)


def require_vacant(address: str) -> None:
    """ZeroMQ deletes whatever lies where it binds. Only a socket that is left over may go."""
    path = address.removeprefix("ipc://")
    if path == address or not os.path.lexists(path):
        return
    if not (HAS_SOCKET_FILES and _is_a_socket(path)):
        raise InputError(f"{address}: {path} exists, and is no socket. Give another path.")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if probe.connect_ex(path) == 0:
            raise InputError(f"{address} is being served already. Give another path.")


def remove_socket_file(address: str) -> None:
    path = address.removeprefix("ipc://")
    with suppress(OSError):
        if path != address and _is_a_socket(path):
            Path(path).unlink()
