"""Puts off all that needs numba until something must be compiled, which a warm run never does."""

import threading
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import Any

Lesson = Callable[[Any], object]  # is given the module `compiler`
_lessons: list[Lesson] = []
_loaded: list[ModuleType] = []
_lock = threading.RLock()


def load_compiler() -> Any:
    with _lock:
        if not _loaded:
            from mechanics.compiled import compiler  # noqa: PLC0415

            _loaded.append(compiler)
        while _lessons:
            _lessons.pop(0)(_loaded[0])
        return _loaded[0]


def when_compiling(lesson: Lesson) -> None:
    _lessons.append(lesson)
    if _loaded:
        load_compiler()


class OnlyCompiled:
    """Stands for what `find` gives: a value that only compiled code can use."""

    def __init__(self, find: Lesson) -> None:
        self._find = find

    @cached_property
    def _numba_type_(self) -> Any:
        compiler = load_compiler()
        return compiler.type_of(self._find(compiler))


def intrinsic(name: str) -> Any:
    """One of `memory_lowering` or `lane_lowering`."""
    return OnlyCompiled(lambda compiler: compiler.INTRINSICS[name])


def external(name: str, result: str, *arguments: str) -> Any:
    """A function of the C library. Its types have numba's names."""
    return OnlyCompiled(lambda compiler: compiler.external(name, result, arguments))
