"""The readers' libraries are slow to load, and some are optional."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from mechanics.errors import InputError


def library(name: str, extra: str = "terrain") -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"reading it needs a package that is missing ({error}). "
            f'Install it with: pip install "grouser[{extra}]"'
        ) from None


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """A library meets a damaged file with exceptions of many unrelated types."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error.__cause__ or error).split())[:300].rstrip(".")
        raise InputError(
            f"it is damaged, or is not {kind} ({cause or type(error).__name__}). Export it again."
        ) from None
