"""A socket with its bytes coming in and going out, which Python and compiled code share.

Every system call on it is made here, where no signal handler can come between a call and the
count of what it moved.
"""

import select
import socket
import time
from typing import Final

import numpy as np

from mechanics.compiled.deferred import external
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.raw_memory import Bytes, bytes_at
from mechanics.compiled.struct import Array, Struct
from protocol.direct.frames import PARTIAL, Found, scan

MOVED: Final = 0
NOT_YET: Final = 1
HUNG_UP: Final = 2

PATIENCE: Final = 200  # ms, after which the caller looks whether the other side is still there
_LONGEST_SPIN: Final = 5e-3  # s
_LOST_TURN: Final = 1e-3  # s: a message this late has waited for some other busy program
_LOST_TURNS_TOLERATED: Final = 4.0
_FORGIVEN: Final = 0.05  # lost turns, for each wait
_WAITS_WITHOUT_SPIN: Final = 1000

_WORD, _INT = "int64", "int32"
_recv = external("recv", _WORD, _INT, _WORD, _WORD, _INT)
_send = external("send", _WORD, _INT, _WORD, _WORD, _INT)
_poll = external("poll", _INT, _WORD, _WORD, _INT)
_yield = external("sched_yield", _INT)
_clock = external("clock_gettime", _INT, _INT, _WORD)
_AT_ONCE: Final = int(socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
_READABLE, _WRITABLE, _CLOSED = select.POLLIN, select.POLLOUT, select.POLLHUP | select.POLLERR
_MONOTONIC: Final = time.CLOCK_MONOTONIC


class Wire(Struct):
    descriptor: int
    inbox: int  # an address, like `outbox`
    inbox_size: int
    held: int  # bytes at the start of the inbox
    outbox: int
    outbox_size: int
    filled: int  # bytes at the start of the outbox
    sent: int  # of those
    request: int  # the number of a requester's latest
    sleeps: bool  # never waits awake
    lost_turns: float
    scratch: Array  # (2,) for the structs of system calls


@kernel
def boxes_of(wire: Wire) -> tuple[Bytes, Bytes]:
    """The inbox and the outbox."""
    return bytes_at(wire.inbox, wire.inbox_size), bytes_at(wire.outbox, wire.outbox_size)


@kernel
def _now(wire: Wire) -> float:
    _clock(_MONOTONIC, wire.scratch.ctypes.data)
    words = wire.scratch.view(np.int64)
    return float(words[0] + 1e-9 * words[1])


@kernel
def _sleep_until(wire: Wire, events: int) -> int:
    """Those of `events` that have come, and whether it has closed. 0 after a while, or a signal."""
    words = wire.scratch.view(np.int64)
    words[0] = wire.descriptor | events << 32  # a `struct pollfd`
    return int(words[0] >> 48) if _poll(wire.scratch.ctypes.data, 1, PATIENCE) > 0 else 0


@kernel
def _take_in(wire: Wire) -> bool:
    count = _recv(wire.descriptor, wire.inbox + wire.held, wire.inbox_size - wire.held, _AT_ONCE)
    wire.held += max(count, 0)
    return bool(count > 0)


@stage
def send_some(wire: Wire) -> bool:
    """Without waiting. Returns whether the outbox is empty."""
    if wire.sent < wire.filled:
        left = wire.filled - wire.sent
        wire.sent += max(_send(wire.descriptor, wire.outbox + wire.sent, left, _AT_ONCE), 0)
    if wire.sent == wire.filled:
        wire.sent = wire.filled = 0
    return wire.filled == 0


@kernel
def _spin(wire: Wire) -> bool:
    """Wait awake, because waking a core that sleeps can cost more than a whole exchange.

    Yielding makes way for a host that wakes on this core. Messages that often come late show that
    some other program takes turns on this core or another. Sleeping is then the quicker way: it
    leaves this core to the rest of the run.
    """
    wire.lost_turns = max(wire.lost_turns - _FORGIVEN, 0.0)
    if wire.lost_turns > _LOST_TURNS_TOLERATED:
        return False
    start, waited = _now(wire), 0.0
    while not _take_in(wire):
        if waited > _LONGEST_SPIN:
            return False
        _yield()
        waited = _now(wire) - start
    if waited > _LOST_TURN:
        wire.lost_turns += 1
        if wire.lost_turns > _LOST_TURNS_TOLERATED:
            wire.lost_turns += _WAITS_WITHOUT_SPIN * _FORGIVEN
    return True


@stage
def _move(wire: Wire, wanted: int) -> int:
    while not send_some(wire) or wire.held < wanted:
        has_room = wire.held < wire.inbox_size
        come = _sleep_until(wire, _READABLE * has_room | _WRITABLE * (wire.filled > 0))
        if not come:
            return NOT_YET
        readable = come & _READABLE != 0
        if not (_take_in(wire) if readable else come & _CLOSED == 0):
            return HUNG_UP
    return MOVED


@entry
def move(wire: Wire, wanted: int) -> int:
    """Empty the outbox, and fill the inbox with at least `wanted` bytes, for which it has room."""
    return _move(wire, wanted)


@stage
def await_message(wire: Wire) -> Found:
    """One that is still partial is too large for the inbox, or is long in coming."""
    inbox, _ = boxes_of(wire)
    while True:
        found = scan(inbox, wire.held)
        if found.kind != PARTIAL or found.end > wire.inbox_size:
            return found
        if (wire.sleeps or wire.filled or not _spin(wire)) and _move(wire, found.end) != MOVED:
            return found
