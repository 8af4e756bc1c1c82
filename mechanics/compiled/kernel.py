"""How a function becomes compiled code. See docs/kernels.md."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, NamedTuple, TypeVar, cast

from mechanics.compiled.compile_cache import machine_code_of
from mechanics.compiled.deferred import OnlyCompiled, load_compiler, when_compiling
from mechanics.compiled.machine_code import caller, can_stand_alone, kind_of, loaded

Function = TypeVar("Function", bound=Callable[..., Any])


class Routine(NamedTuple):
    """An entry, compiled for one list of arguments."""

    call: Any  # from Python, without looking at the arguments' types
    address: int
    bitcode: bytes
    symbol: str


routines: dict[int, Routine] = {}
"""All that have been compiled or loaded, by address."""

_lock = threading.RLock()


class _Entry(OnlyCompiled):
    """To other compiled code it is a stage."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(lambda compiler: compiler.register(function, False))
        self._function, self._routines = function, dict[tuple[Any, ...], Routine]()
        update_wrapper(self, function)

    def routine(self, kinds: tuple[Any, ...]) -> Routine:
        if kinds not in self._routines:
            with _lock:
                self._routines[kinds] = self._routines.get(kinds) or self._load(kinds)
        return self._routines[kinds]

    def _load(self, kinds: tuple[Any, ...]) -> Routine:
        found = machine_code_of(self._function, kinds)
        if found.needs_numba or not can_stand_alone():
            load_compiler().start_runtime()
        address = loaded(found)
        call = caller(found._replace(code=b""), address, kinds)
        return routines.setdefault(address, Routine(call, address, found.bitcode, found.symbol))

    def __call__(self, *arguments: Any) -> Any:
        return self.routine(tuple(map(kind_of, arguments))).call(*arguments)


def kernel(function: Function) -> Function:
    """Inline `function` into its compiled callers. From Python it stays plain Python."""
    when_compiling(lambda compiler: compiler.register(function, True))
    return function


def stage(function: Function) -> Function:
    """Like `kernel`, for a function too large to copy into each caller."""
    when_compiling(lambda compiler: compiler.register(function, False))
    return function


def entry(function: Function) -> Function:
    """Compile `function` on its first call from Python, and keep the code on disk."""
    return cast(Function, _Entry(function))
