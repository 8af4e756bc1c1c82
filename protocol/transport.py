"""Request and reply over ZeroMQ. The track binds and replies; the host connects and asks."""

import os
from time import perf_counter

import zmq

from protocol.codec import decode, encode
from protocol.messages import Message, ProtocolError

_PATIENCE = 200  # ms between looks at whether the other side is still there
_LARGEST_MESSAGE = 1 << 30

_LONGEST_SPIN = 5e-3  # s
_LOST_TURN = 1.5e-3  # s: a yield this long gave the core to some other busy program
_LOST_TURNS_TOLERATED = 4.0
_FORGIVEN = 0.05  # lost turns, for each message
_MESSAGES_WITHOUT_SPIN = 500
_EVENTS, _READABLE, _MORE = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.RCVMORE)


class Socket:
    def __init__(self, kind: zmq.SocketType) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.RCVTIMEO, _PATIENCE)
        self._socket.setsockopt(zmq.MAXMSGSIZE, _LARGEST_MESSAGE)

    def send(self, message: Message) -> None:
        self._socket.send(encode(message))

    def receive(self) -> Message | None:
        """None if nothing came for a while."""
        try:
            data = self._socket.recv()
        except zmq.Again:
            return None
        if self._socket.get(_MORE):
            self._socket.recv_multipart()
            raise ProtocolError("a message must be a single frame")
        return decode(data)

    def close(self) -> None:
        self._socket.close()
        self._context.term()


class Requester(Socket):
    def __init__(self, address: str) -> None:
        super().__init__(zmq.SocketType.REQ)
        self._socket.setsockopt(zmq.RECONNECT_IVL, 10)
        # An exchange that is interrupted leaves a reply unread, which the next request discards.
        self._socket.setsockopt(zmq.REQ_RELAXED, 1)
        self._socket.setsockopt(zmq.REQ_CORRELATE, 1)
        self._socket.connect(address)


class Replier(Socket):
    def __init__(self, address: str) -> None:
        super().__init__(zmq.SocketType.REP)
        self._socket.bind(address)
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._lost_turns = 0.0

    def _spin(self) -> None:
        """Wait awake, because waking a core that sleeps can cost more than a whole exchange.

        Yielding lets the host and ZeroMQ's threads share the core. Where other programs want it
        too, each yield costs a time slice, and sleeping is the quicker way.
        """
        self._lost_turns = max(self._lost_turns - _FORGIVEN, 0.0)
        if self._lost_turns > _LOST_TURNS_TOLERATED:
            return
        start = before = perf_counter()
        while not self._socket.get(_EVENTS) & _READABLE:  # type: ignore[operator]
            os.sched_yield()
            now = perf_counter()
            if now - before > _LOST_TURN:
                self._lost_turns += 1
                if self._lost_turns > _LOST_TURNS_TOLERATED:
                    self._lost_turns += _MESSAGES_WITHOUT_SPIN * _FORGIVEN
            if now - start > _LONGEST_SPIN:
                return
            before = now

    def receive(self) -> Message | None:
        if hasattr(os, "sched_yield"):
            self._spin()
        return super().receive()
