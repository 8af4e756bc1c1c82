"""Where Grouser keeps what is slow to make and safe to lose."""

import atexit
import os
import shutil
import tempfile
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_CHECKSUM = 4  # bytes


@cache
def cache_folder() -> Path:
    """Where the user's own cannot be written to, a temporary one with its entries stands in."""
    folder = Path(os.environ.get("GROUSER_CACHE") or user_cache_path("grouser"))
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    spare = tempfile.mkdtemp(prefix="grouser-")
    atexit.register(shutil.rmtree, spare, ignore_errors=True)
    for inner, _, names in os.walk(folder):
        with suppress(OSError):
            (into := Path(spare, os.path.relpath(inner, folder))).mkdir(exist_ok=True)
            for name in (each for each in names if not each.endswith(".lock")):
                (shutil.copyfile if os.name == "nt" else os.symlink)(
                    Path(inner, name).absolute(), into / name
                )
    return Path(spare)


def write_entry(path: Path, content: bytes) -> None:
    """Whole or not at all, and with a checksum: damaged machine code would still be run."""
    unfinished = path.with_name(f"{path.name}.{uuid.uuid4().hex[:12]}")
    try:
        path.parent.mkdir(exist_ok=True)
        unfinished.write_bytes(content + _checksum(content))
        unfinished.replace(path)
    except OSError:  # a full disk costs the work again at each run, and nothing else
        with suppress(OSError):
            unfinished.unlink()


def read_entry(path: Path) -> bytes | None:
    """None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[:-_CHECKSUM]
    return content if stored[-_CHECKSUM:] == _checksum(content) else None


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(_CHECKSUM)
