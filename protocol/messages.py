"""The messages between a host and a track. docs/protocol.md specifies them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanics.struct import Floats

VERSION = 1

Message = dict[str, Any]


class ProtocolError(Exception):
    """A message was malformed, or came out of turn."""


def pack_array(array: ArrayLike) -> bytes:
    """Row after row of little-endian doubles."""
    return np.asarray(array, "<f8").tobytes()


def unpack_array(message: Message, key: str, columns: int, rows: int | None = None) -> Floats:
    data = message.get(key)
    fits = isinstance(data, bytes) and len(data) % (8 * columns) == 0
    if not isinstance(data, bytes) or not fits or rows not in (None, len(data) // (8 * columns)):
        raise ProtocolError(f"'{key}' must be {rows or 'whole'} rows of {columns} doubles")
    return np.frombuffer(data, "<f8").reshape(-1, columns)


def failure(cause: str, message: str) -> Message:
    """`cause` is "input", "run", "protocol" or "busy"."""
    return {"type": "failure", "cause": cause, "message": message}
