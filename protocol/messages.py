"""The messages between a host and a track. docs/protocol.md specifies them."""

from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from mechanics.struct import Floats

VERSION = 1

Message = dict[str, Any]


class ProtocolError(Exception):
    """A message was malformed, or came out of turn."""


class Start(TypedDict):
    type: str  # "start"
    track: dict[str, Any]  # a TrackSpec
    ground: dict[str, Any]  # a GroundSpec
    vertices: bytes  # (vertices, 3) of the terrain
    triangles: bytes  # (triangles, 3)
    poses: bytes  # (bodies, 7)
    mobility: bytes  # (6 bodies, 6 bodies)
    gravity: NotRequired[float]
    rut_cell: NotRequired[float]  # m; tracks that share ruts must agree on it
    step_scale: NotRequired[float]  # at most 1: shortens the link step, for convergence studies


class Step(TypedDict):
    type: str  # "step"
    index: int
    time: float
    interval: float
    motion: bytes  # (bodies, MOTION_COLUMNS)
    mobility: NotRequired[bytes]
    keep: NotRequired[float]  # below 1 while settling
    sample: NotRequired[bool]
    frame: NotRequired[bool]
    ruts: NotRequired[bytes]  # (cells, 2) from other tracks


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
