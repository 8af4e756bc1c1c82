"""Request and reply over ZeroMQ. The track binds and replies; the host connects and asks."""

import os
from collections.abc import Iterator
from time import perf_counter, sleep

import zmq
from zmq.utils.monitor import recv_monitor_message

from protocol.addresses import require_vacant
from protocol.codec import LONGEST_FRAME, ONE_FRAME, decode, encode
from protocol.keys import ClientKeys, ServerKeys
from protocol.messages import Message, ProtocolError

_PATIENCE = 200  # ms between looks at whether the other side is still there
_HEARTBEAT, _LONGEST_SILENCE = 500, 4000  # ms: ZeroMQ's own thread answers, however busy a track is
_KEEPALIVE = 10  # s, by which a server notices that a host's machine has gone
_REFUSALS = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_FAILED_HANDSHAKE = _REFUSALS | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL

_LONGEST_SPIN = 5e-3  # s
_LOST_TURN = 1.5e-3  # s: a yield this long gave the core to some other busy program
_LOST_TURNS_TOLERATED = 4.0
_FORGIVEN = 0.05  # lost turns, for each message
_MESSAGES_WITHOUT_SPIN = 500
_EVENTS, _READABLE, _MORE = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.RCVMORE)


class Socket:
    def __init__(self, kind: zmq.SocketType, events: int) -> None:
        self._context = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.RCVTIMEO, _PATIENCE)
        self._socket.setsockopt(zmq.MAXMSGSIZE, LONGEST_FRAME)
        self._monitor = self._socket.get_monitor_socket(events)

    def send(self, message: Message) -> None:
        self._socket.send(encode(message))

    def receive(self) -> Message | None:
        """None if nothing came for a while."""
        try:
            data = self._take()
        except zmq.Again:
            return None
        if self._socket.get(_MORE):
            self._socket.recv_multipart()
            raise ProtocolError(ONE_FRAME)
        return decode(data)

    def _take(self) -> bytes:
        return self._socket.recv()

    def _events(self) -> Iterator[tuple[int, int]]:
        """Of connections, since the last look: each one's kind and value."""
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)
            yield event["event"], event["value"]

    def close(self) -> None:
        self._socket.disable_monitor()
        self._context.destroy(linger=0)


class Requester(Socket):
    """`look` brings `joined`, `lost`, `refused` and `failed_handshakes` up to date."""

    def __init__(self, address: str, keys: ClientKeys | None = None) -> None:
        watched = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | _FAILED_HANDSHAKE
        super().__init__(zmq.SocketType.REQ, watched)
        self.joined = self.lost = self.refused = False
        self.failed_handshakes, self._sent = 0, False
        options = {
            zmq.SNDTIMEO: _PATIENCE,
            zmq.RECONNECT_IVL: 10,
            zmq.RECONNECT_IVL_MAX: 250,
            zmq.HEARTBEAT_IVL: _HEARTBEAT,
            zmq.HEARTBEAT_TIMEOUT: _LONGEST_SILENCE,
            zmq.HANDSHAKE_IVL: _LONGEST_SILENCE,
            # An exchange that is interrupted leaves a reply unread, which the next one discards.
            zmq.REQ_RELAXED: 1,
            zmq.REQ_CORRELATE: 1,
        }
        for option, value in options.items():
            self._socket.setsockopt(option, value)
        try:
            if keys:
                keys.apply(self._socket)
            self._socket.connect(address)
        except zmq.ZMQError:
            self.close()
            raise

    def send(self, message: Message) -> None:
        """ZeroMQ gives up a peer that has refused it. What is sent then just gets no answer."""
        try:
            super().send(message)
            self._sent = True
        except zmq.Again:
            self._sent = False

    def receive(self) -> Message | None:
        if self._sent:
            return super().receive()
        sleep(_PATIENCE / 1e3)
        return None

    def look(self) -> None:
        for kind, _ in self._events():
            self.lost |= self.joined and kind == zmq.EVENT_DISCONNECTED
            self.joined |= kind == zmq.EVENT_HANDSHAKE_SUCCEEDED
            self.refused |= bool(kind & _REFUSALS)
            self.failed_handshakes += bool(kind & _FAILED_HANDSHAKE)


class Replier(Socket):
    def __init__(self, address: str, keys: ServerKeys | None = None) -> None:
        require_vacant(address)
        super().__init__(zmq.SocketType.REP, zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        self._socket.setsockopt(zmq.TCP_KEEPALIVE, 1)
        for option in (zmq.TCP_KEEPALIVE_IDLE, zmq.TCP_KEEPALIVE_INTVL):
            self._socket.setsockopt(option, _KEEPALIVE)
        self._doorman = keys.apply(self._socket) if keys else None
        try:
            self._socket.bind(address)
        except zmq.ZMQError:
            self.close()
            raise
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._lost_turns = 0.0
        self._accepted = 0
        self._peers: dict[int, int] = {}  # by file descriptor, which is used again; a number is not
        self._last: zmq.Frame | None = None

    def _take(self) -> bytes:
        self._last = self._socket.recv(copy=False)
        return self._last.bytes

    def peers(self) -> dict[int, int]:
        """A number for each open connection."""
        for kind, descriptor in self._events():
            self._accepted += 1
            self._peers[descriptor] = self._accepted
            if kind == zmq.EVENT_DISCONNECTED:
                del self._peers[descriptor]
        return self._peers

    def asker(self) -> int | None:
        """The connection of the last request, unless that has closed."""
        assert self._last is not None
        return self.peers().get(self._last.get(zmq.SRCFD))

    def close(self) -> None:
        if self._doorman:
            self._doorman.stop()
        super().close()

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
        if (message := super().receive()) is None:
            self.peers()  # their comings and goings must not pile up
        return message
