"""A struct in a file, of which all the processes on a machine share one copy."""

import mmap
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from mechanics.compiled.struct import Floats


@contextmanager
def in_a_file(buffer: Floats) -> Iterator[str | None]:
    """Its path, or None if there is no room. What is mapped meanwhile outlives the file."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(tempfile.NamedTemporaryFile(prefix="grouser-", buffering=0))
            is_whole = file.write(buffer.data) == buffer.nbytes
        except OSError:
            is_whole = False
        yield file.name if is_whole else None


def mapped(path: str) -> Floats:
    """What one process writes there stays its own."""
    # Windows opens a temporary file only for one who says that it is.
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_TEMPORARY", 0))
    try:
        return np.frombuffer(mmap.mmap(descriptor, 0, access=mmap.ACCESS_COPY))
    finally:
        os.close(descriptor)
