"""Compiled code that reaches other code, and structs, by address. See docs/kernels.md.

Each entry is then compiled once, however many loops call it, and a native library can be linked
from the same pieces.
"""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from mechanics.compiled.deferred import OnlyCompiled, intrinsic
from mechanics.compiled.kernel import Routine, kernel
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Column, Floats, Struct

Kind = TypeVar("Kind", bound=Struct)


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


def routine(function: Any, *kinds: type) -> Routine:
    """`function` is an `@entry`, and `kinds` are struct classes, `float` or `int`."""
    found: Routine = function.routine(kinds)
    return found


call_address = intrinsic("call_address")
"""`call_address(address, arguments)` calls a routine. An address may stand for its struct."""

struct_at = intrinsic("struct_at")
"""`struct_at(kind, address)`, with `kind` from `reference_to`."""

copy_slots = intrinsic("copy_slots")
"""`copy_slots(target, source, count)` copies one struct over another of its layout."""


def reference_to(kind: type[Kind]) -> Any:
    """What names a struct's class in compiled code."""
    return OnlyCompiled(lambda compiler: compiler.type_for(kind))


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
