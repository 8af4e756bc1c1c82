"""Where the fields of a struct lie: what Python and compiled code must agree on."""

from functools import cache
from typing import Any, ClassVar, NamedTuple, get_type_hints

WIDTH = 8  # lanes


class Span(NamedTuple):
    """The eight places from `start`. Those from `end` on hold nonsense, and are not written."""

    start: int
    end: int


@cache
def parts_of(kind: Any) -> tuple[Any, ...]:
    """The types in a NamedTuple; none in a number."""
    return () if kind in (float, int, bool) else tuple(get_type_hints(kind).values())


@cache
def width_of(kind: Any) -> int:
    """How many slots a number or a NamedTuple of them fills."""
    return sum(map(width_of, parts_of(kind))) or 1


class Field(NamedTuple):
    owner: str  # the class that declares it
    name: str
    form: str  # value, reference, column, array, struct or list
    kind: Any  # the type of a value or of an element; for an array, its dimensions
    slot: int  # the value; or the offset of the data, its length, and its stride or columns

    @property
    def in_header(self) -> bool:
        return self.form in ("value", "reference")

    @property
    def slots(self) -> int:
        """That it takes in the header."""
        if self.form == "value":
            return width_of(self.kind)
        return 1 if self.form == "reference" else 3


class HasFields:
    fields: ClassVar[dict[str, Field]] = {}
