"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from mechanics.errors import InputError

MAX_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: Path | str) -> str:
    """The file's text, with plain newlines and no byte-order mark."""
    raw = _read_bytes(Path(path), MAX_BYTES)
    if raw.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as CSV or plain text.")
    try:
        text = _decode(raw).removesuffix("\x1a")  # the end-of-file mark of DOS tools
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not text in a known encoding. Save the file as UTF-8."
        ) from None
    del raw
    if _CONTROL_CHARACTER.search(text):
        raise InputError(f"{path}: this is binary data, not text. Save the file as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the path of a file.")
        with path.open("rb") as file:
            raw = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(raw) > most:
        raise InputError(f"{path}: too large for such a file (over {most // 2**20} MB).")
    return raw


def _decode(raw: bytes) -> str:
    for mark, encoding in _ENCODING_BY_MARK.items():
        if raw.startswith(mark):
            return raw.decode(encoding)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Digits and unit signs (°, µ, ·) have the same bytes in the other common Windows pages.
        return raw.decode("cp1252")
