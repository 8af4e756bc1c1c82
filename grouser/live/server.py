"""Serves the live page on loopback. A page asks for each picture, so a slow one misses some."""

import json
import logging
import secrets
import struct
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs, urlsplit

import numpy as np
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response
from websockets.sync.server import ServerConnection, serve

from grouser.live.pictures import Picture
from mechanics.errors import InputError

_HOST, _NAMES = "127.0.0.1", ("127.0.0.1", "localhost")
_LONGEST_MESSAGE = 2**14  # bytes, from a browser
_MOST_WATCHED = 12
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src ws://{}"
)
_UNHEARD = logging.Logger(__name__, logging.CRITICAL + 1)  # a dropped connection is no news


def _packed(head: dict[str, Any], arrays: dict[str, np.ndarray]) -> bytes:
    """The length of a head in JSON, that head, and then the arrays whose sizes it gives."""
    text = json.dumps(head | {"arrays": {k: each.size for k, each in arrays.items()}}).encode()
    text += b" " * (-len(text) % 4)
    return b"".join(
        [struct.pack("<I", len(text)), text, *(each.tobytes() for each in arrays.values())]
    )


class Server:
    """`stage` is sent first. `hear` is given what a page says, in that page's own thread."""

    def __init__(
        self, page: str, stage: str, channels: Sequence[str], hear: Callable[[Any], None], port: int
    ) -> None:
        self._page, self._stage, self._hear = page, stage, hear
        self._columns = {name: column for column, name in enumerate(channels)}
        self._token, self._news = secrets.token_urlsafe(18), threading.Condition()
        self._picture: Picture | None = None
        self._connections: set[ServerConnection] = set()
        try:
            self._server = serve(
                self._attend,
                _HOST,
                port,
                process_request=self._admit,
                compression=None,
                close_timeout=0.5,
                max_size=_LONGEST_MESSAGE,
                server_header=None,
                logger=_UNHEARD,
            )
        except (OSError, OverflowError) as error:
            raise InputError(
                f"port {port}: {getattr(error, 'strerror', error)}. Give another."
            ) from None
        self.address = f"http://{_HOST}:{self._server.socket.getsockname()[1]}/?token={self._token}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def _admit(self, connection: ServerConnection, request: Request) -> Response | None:
        hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
        token = parse_qs(urlsplit(request.path).query).get("token", [""])[0]
        is_own = len(hosts) == 1 and hosts[0].partition(":")[0] in _NAMES
        if not is_own or any(each != f"http://{hosts[0]}" for each in origins):
            return connection.respond(HTTPStatus.FORBIDDEN, "This is only for its own page.\n")
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            return connection.respond(
                HTTPStatus.FORBIDDEN, "Open the whole address, with its token.\n"
            )
        if "Upgrade" in request.headers:
            return None
        response = connection.respond(HTTPStatus.OK, self._page)
        del response.headers["Content-Type"]
        response.headers.update(
            {
                "Content-Type": "text/html; charset=utf-8",
                "Content-Security-Policy": _POLICY.format(hosts[0]),
                "Referrer-Policy": "no-referrer",
                "Cache-Control": "no-store",
            }
        )
        return response

    def show(self, picture: Picture) -> None:
        with self._news:
            self._picture = picture
            self._news.notify_all()

    def _send_pictures(self, connection: ServerConnection, asked: list[list[str]]) -> None:
        """`asked` holds the channels that the page watches, once it is ready for more."""
        sent: Picture | None = None

        def is_due() -> bool:
            return connection not in self._connections or bool(asked and self._picture is not sent)

        with suppress(ConnectionClosed):
            while True:
                with self._news:
                    self._news.wait_for(is_due)
                    if connection not in self._connections or not (picture := self._picture):
                        return
                    watched = asked.pop()
                values = {
                    k: float(np.nan_to_num(picture.sample[self._columns[k]])) for k in watched
                }
                ground = {} if sent and sent.ground is picture.ground else picture.ground
                connection.send(
                    _packed(picture.status | {"values": values}, picture.arrays | ground)
                )
                sent = picture

    def _attend(self, connection: ServerConnection) -> None:
        asked: list[list[str]] = []
        with self._news:
            self._connections.add(connection)
        try:
            connection.send(self._stage)
            threading.Thread(
                target=self._send_pictures, args=(connection, asked), daemon=True
            ).start()
            for text in connection:
                try:
                    said = json.loads(text)
                except (ValueError, RecursionError):
                    said = None
                if isinstance(said, dict) and isinstance(names := said.get("next"), list):
                    with self._news:
                        asked[:] = [
                            [k for k in map(str, names[:_MOST_WATCHED]) if k in self._columns]
                        ]
                        self._news.notify_all()
                else:
                    self._hear(said)
        except ConnectionClosed:
            pass
        finally:
            with self._news:
                self._connections.discard(connection)
                self._news.notify_all()

    def close(self) -> None:
        """It does not wait for a page that has stopped reading."""
        with self._news:
            connections = list(self._connections)
        for each in connections:
            threading.Thread(target=each.close, daemon=True).start()
        threading.Thread(target=self._server.shutdown, daemon=True).start()
