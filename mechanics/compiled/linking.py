"""Compiled code that reaches other code, and structs, by address. See docs/kernels.md.

Each entry is then compiled once, however many loops call it, and a native library can be linked
from the same pieces.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mechanics.compiled.kernel import kernel
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Column, Floats, Struct

Kind = TypeVar("Kind", bound=Struct)
_SCALARS = {float: types.float64, int: types.int64}
_WORD = ir.IntType(64)


class Addresses(Struct):
    """A base for structs in which every number is an address in this process, or 0."""


def addresses_in(struct: Struct) -> Iterator[Floats]:
    """Views of one number each."""
    if isinstance(struct, Addresses):
        for view in views_of(struct).values():
            yield from (view[*at[:-1], at[-1] :][:1] for at in np.ndindex(view.shape))
        return
    for name, field in struct.fields.items():
        if field.form == "struct":
            yield from addresses_in(getattr(struct, name))


class Routine(NamedTuple):
    """An entry, compiled for one list of arguments."""

    call: Any  # from Python, without numba's dispatch on types, which takes over a microsecond
    address: int
    library: Any  # numba's
    symbol: str


routines: dict[int, Routine] = {}
"""All that have been compiled or loaded, by address."""


def routine(function: Any, *kinds: type) -> Routine:
    """`function` is an `@entry`, and `kinds` are struct classes, `float` or `int`."""
    signature = tuple(_SCALARS.get(kind) or kind._numba_type_ for kind in kinds)  # type: ignore[attr-defined]
    call = function.compile(signature)
    result = function.overloads[signature]
    symbol = result.fndesc.llvm_func_name
    address = result.library.get_pointer_to_function(symbol)
    return routines.setdefault(address, Routine(call, address, result.library, symbol))


@intrinsic
def _call_address(_typing: Any, address: Any, arguments: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        # numba's convention: places for the result and for an exception come first.
        result, raised = (cgutils.alloca_once_value(builder, _WORD(0)) for _ in range(2))
        passed = [result, raised, *cgutils.unpack_tuple(builder, values[1])]
        kind = ir.FunctionType(ir.IntType(32), [each.type for each in passed])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), passed)
        return builder.load(result)

    return types.int64(address, arguments), generate


@intrinsic
def _struct_at(_typing: Any, kind: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[1], context.get_value_type(signature.return_type))

    return kind.instance_type(kind, address), generate


@intrinsic
def _copy_slots(_typing: Any, target: Any, source: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, values[0], values[1], values[2], 8)
        return context.get_dummy_value()

    return types.void(target, source, count), generate


call_address: Any = _call_address
"""`call_address(address, arguments)` calls a routine. An address may stand for its struct."""

struct_at: Any = _struct_at
"""`struct_at(kind, address)`, with `kind` from `reference_to`."""

copy_slots: Any = _copy_slots
"""`copy_slots(target, source, count)` copies one struct over another of its layout."""


def reference_to(kind: type[Kind]) -> Any:
    """What names a struct's class in compiled code."""
    return kind._numba_type_


class Places(Addresses):
    each: Column[int]  # of single numbers


def places_of(numbers: Iterable[Floats]) -> Places:
    """Each of `numbers` is a view, of memory that stays where it is."""
    return Places(each=[each.ctypes.data for each in numbers])


class Number(Struct):
    value: float


_NUMBER = reference_to(Number)


@kernel
def number_at(address: int) -> Number:
    """The compiler takes it to be no other field, so only other routines may use that field."""
    number: Number = struct_at(_NUMBER, address)
    return number
