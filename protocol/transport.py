"""Request and reply over ZeroMQ. The track binds and replies; the host connects and asks."""

import zmq

from protocol.codec import decode, encode
from protocol.messages import Message

_PATIENCE = 200  # ms between looks at whether the other side is still there
_LARGEST_MESSAGE = 1 << 30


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
            return decode(self._socket.recv())
        except zmq.Again:
            return None

    def close(self) -> None:
        self._socket.close()
        self._context.term()


class Requester(Socket):
    def __init__(self, address: str) -> None:
        super().__init__(zmq.SocketType.REQ)
        self._socket.setsockopt(zmq.RECONNECT_IVL, 10)
        self._socket.connect(address)


class Replier(Socket):
    def __init__(self, address: str) -> None:
        super().__init__(zmq.SocketType.REP)
        self._socket.bind(address)
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
