"""An entry as machine code: what it takes and gives, and how Python calls it without numba."""

import ctypes
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np

from mechanics.compiled.layout import HasFields

_RETURNED = (0, -2)  # numba's statuses for a value, and for None
_SCALARS: dict[Any, Any] = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


class ArrayKind(NamedTuple):
    dtype: str
    dimensions: int
    layout: str  # C, or A for any strides


class TupleKind(NamedTuple):
    named: type
    parts: tuple[Any, ...]


class MachineCode(NamedTuple):
    symbol: str
    code: bytes  # an object file
    bitcode: bytes  # from which an FMU's is made
    results: Sequence[str]  # the name in ctypes of each number that it returns
    is_tuple: bool
    needs_numba: bool  # for a helper that the C library lacks


class _Raised(ctypes.Structure):
    _fields_ = [("pickled", ctypes.c_void_p), ("length", ctypes.c_int32)]


def kind_of(value: Any) -> Any:
    """A struct's class, float, int, bool, an `ArrayKind` or a `TupleKind`."""
    if isinstance(value, HasFields):
        return type(value)
    if isinstance(value, np.ndarray):
        return ArrayKind(value.dtype.name, value.ndim, "C" if value.flags.c_contiguous else "A")
    if isinstance(value, tuple):
        return TupleKind(type(value), tuple(map(kind_of, value)))
    for kind, others in ((bool, np.bool_), (int, np.integer), (float, np.floating)):
        if isinstance(value, kind | others):
            return kind
    raise TypeError(f"compiled code cannot take {type(value).__name__}")


def _c_types(kind: Any) -> Iterator[Any]:
    if isinstance(kind, TupleKind):
        yield from (each for part in kind.parts for each in _c_types(part))
    elif isinstance(kind, ArrayKind):
        yield from [ctypes.c_ssize_t] * (5 + 2 * kind.dimensions)
    else:
        yield _SCALARS.get(kind, ctypes.c_void_p)


def _spread(values: Sequence[Any]) -> Iterator[Any]:
    """As numba passes them: an array is its owners, its sizes, its data, its shape and strides."""
    for each in values:
        if isinstance(each, np.ndarray):
            yield from (
                0,
                0,
                each.size,
                each.itemsize,
                each.ctypes.data,
                *each.shape,
                *each.strides,
            )
        elif isinstance(each, tuple):
            yield from _spread(each)
        else:
            yield each


def _exception(raised: Any) -> BaseException:
    kind, arguments, _ = pickle.loads(
        ctypes.string_at(raised.contents.pickled, raised.contents.length)
    )
    error: BaseException = (kind or RuntimeError)(
        *(arguments if isinstance(arguments, tuple) else ())
    )
    return error


def caller(found: MachineCode, address: int, kinds: Sequence[Any]) -> Callable[..., Any]:
    """It lets go of the interpreter's lock."""
    names = [f"value_{n}" for n in range(len(found.results))]
    fields = [
        (name, getattr(ctypes, each)) for name, each in zip(names, found.results, strict=True)
    ]
    fields += [("spare", ctypes.c_void_p), ("raised", ctypes.POINTER(_Raised))]
    outcome: Any = type("Outcome", (ctypes.Structure,), {"_fields_": fields})
    taken = (each for kind in kinds for each in _c_types(kind))
    function = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *taken)(address)
    is_plain, at, place = (
        not any(isinstance(k, tuple) for k in kinds),
        outcome.raised.offset,
        ctypes.addressof,
    )

    def call(*arguments: Any) -> Any:
        start = place(out := outcome())
        if (
            function(start, start + at, *(arguments if is_plain else _spread(arguments)))
            not in _RETURNED
        ):
            raise _exception(out.raised)
        if found.is_tuple:
            return tuple(getattr(out, each) for each in names)
        return out.value_0 if names else None

    return call


@cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())


def loaded(found: MachineCode) -> int:
    """Its address. Each has an engine of its own, and so keeps to its own copies of functions."""
    machine = _target().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=None)
    engine.add_object_file(llvm.ObjectFileRef.from_data(found.code))
    engine.finalize_object()
    address = int(engine.get_function_address(found.symbol))
    engine.detach()  # so that the code outlives all that might call it
    return address


def can_stand_alone() -> bool:
    """Elsewhere numba supplies parts of the C library."""
    return sys.platform == "linux"
