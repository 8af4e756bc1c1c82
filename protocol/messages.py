"""The messages between a host and a track. docs/protocol.md specifies them."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Literal, NotRequired, TypedDict, TypeVar, cast, get_args, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from mechanics.compiled.struct import Floats

VERSION = 1

Message = Mapping[str, Any]
"""Of any type, or not yet checked. Each `bytes` in one is an array: see `pack_array`."""


class ProtocolError(Exception):
    """A message was malformed, or came out of turn."""


class Bare(TypedDict):
    """A request with nothing but its type."""

    type: Literal["hello", "begin", "save", "ruts", "cycles"]


class Hello(TypedDict):
    type: Literal["hello"]
    release: str
    modules: dict[str, str]  # digests, by file name


class Start(TypedDict):
    type: Literal["start"]
    track: dict[str, Any]  # a `TrackSpec`
    ground: NotRequired[dict[str, Any]]  # a `GroundSpec`
    vertices: NotRequired[bytes]
    triangles: NotRequired[bytes]
    terrain_file: NotRequired[bytes]  # a path, in their place, from the process that started it
    poses: bytes
    mobility: bytes
    gravity: NotRequired[float]
    rut_cell: NotRequired[float]
    step_scale: NotRequired[float]


class Ready(TypedDict):
    type: Literal["ready"]
    links: int
    mass: float
    link_step: float | None  # None from an FMU, like the next
    contact_step: float | None
    channels: dict[str, str]  # units, in the order of a sample
    fields: Mapping[str, Sequence[Any]]  # [width, unit], in the order of a frame's columns
    counts_cycles: NotRequired[bool]  # it answers `cycles`


class StepOptions(TypedDict, total=False):
    keep: float
    sample: bool
    frame: bool


class Step(StepOptions):
    type: Literal["step"]
    index: int
    time: float
    interval: float
    motion: bytes
    mobility: NotRequired[bytes]


class Event(TypedDict):
    """How often something has gone wrong, and when and where it first did."""

    times: int
    time: float
    link: int
    wheel: int


class Loads(TypedDict):
    type: Literal["loads"]
    loads: bytes
    sample: NotRequired[bytes]
    events: NotRequired[dict[str, Event]]
    frame: NotRequired[bytes]
    ruts: NotRequired[bytes]  # for the other tracks: any request may carry them, under this key


class Launch(TypedDict):
    type: Literal["launch"]
    velocity: bytes
    speed: float


class Done(TypedDict):
    type: Literal["done"]


class Begun(Done):
    sample: bytes


class Launched(Begun):
    spins: bytes


class State(TypedDict):
    """A host keeps it unread, and sends it back with the type "load"."""

    type: Literal["state"]
    values: NotRequired[dict[str, bytes]]  # an FMU in a track's place has keys of its own
    digest: NotRequired[bytes]


class CountedCycles(TypedDict):
    type: Literal["cycles"]
    time: float  # s
    parts: dict[str, bytes]
    links: NotRequired[bytes]


class RutCells(TypedDict):
    type: Literal["ruts"]
    cells: bytes


class Failure(TypedDict):
    type: Literal["failure"]
    cause: Literal["input", "run", "protocol", "busy"]
    message: str


Reply = TypeVar("Reply", bound=Message)


@cache
def _form(kind: Any) -> tuple[str, frozenset[str]]:
    return get_args(get_type_hints(kind)["type"])[0], kind.__required_keys__


def expect(message: Message, kind: type[Reply]) -> Reply:
    """`message`, once it is known to have the type and the keys of `kind`."""
    name, keys = _form(kind)
    if message["type"] != name:
        raise ProtocolError(f"expected the reply '{name}', and got {message['type']!r:.40}")
    if not message.keys() >= keys:
        raise ProtocolError(f"the reply '{name}' lacks '{min(keys - message.keys())}'")
    return cast(Reply, message)


def pack_array(array: ArrayLike) -> bytes:
    """Row after row of little-endian doubles."""
    return np.asarray(array, "<f8").tobytes()


def unpack_array(message: Message, key: str, columns: int, rows: int | None = None) -> Floats:
    data = message.get(key)
    fits = isinstance(data, bytes) and len(data) % (8 * columns) == 0
    if not isinstance(data, bytes) or not fits or rows not in (None, len(data) // (8 * columns)):
        raise ProtocolError(f"'{key}' must be {rows or 'whole'} rows of {columns} doubles")
    return np.frombuffer(data, "<f8").reshape(-1, columns)


def failure(cause: Literal["input", "run", "protocol", "busy"], message: str) -> Failure:
    return {"type": "failure", "cause": cause, "message": message}
