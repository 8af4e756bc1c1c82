"""Messages as bytes: one msgpack map, which carries the protocol's version."""

import msgpack

from protocol.messages import VERSION, Message, ProtocolError

_packer = msgpack.Packer()


def encode(message: Message) -> bytes:
    message["version"] = VERSION
    data: bytes = _packer.pack(message)
    return data


def decode(data: bytes) -> Message:
    try:
        message = msgpack.unpackb(data)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise ProtocolError("the message is not valid msgpack") from None
    if not isinstance(message, dict) or not isinstance(message.get("type"), str):
        raise ProtocolError("a message must be a map with a 'type'")
    if message.get("version") != VERSION:
        raise ProtocolError(
            f"this side speaks protocol version {VERSION}, the other {message.get('version')!r:.40}"
        )
    return message
