"""Eight numbers at once, for loops that branch too much for the compiler to vectorise.

Indexing a column with a `Span` gives a value whose every number holds eight lanes, and indexing
it with such a number gathers. Arithmetic, comparisons, `abs`, `min`, `max` and `math.sqrt` work
lane by lane, so one kernel serves one link or eight. `where` stands in for `if`.
"""

from typing import Any, TypeVar

from mechanics.compiled.deferred import intrinsic, when_compiling
from mechanics.compiled.kernel import kernel
from mechanics.compiled.layout import WIDTH, Span

__all__ = [
    "WIDTH",
    "Span",
    "any_lane",
    "holds_in",
    "in_every_lane",
    "inside",
    "padded",
    "places",
    "shifted",
    "total",
    "where",
    "whole",
]

Value = TypeVar("Value")
_blend, _counting, _bits, _add_up = map(intrinsic, ("blend", "counting", "bits", "add_up"))


def where(condition: bool, chosen: Value, otherwise: Value) -> Value:
    """For numbers, or NamedTuples of them. Both sides are always worked out."""
    return chosen if condition else otherwise


def any_lane(condition: bool) -> bool:
    return condition


def _where_in_lanes(condition: bool, chosen: Any, otherwise: Any) -> Any:
    return _blend(condition, chosen, otherwise)


def _any_of_lanes(condition: bool) -> bool:
    return _bits(condition) != 0


when_compiling(lambda compiler: compiler.overload_for_lanes(where, _where_in_lanes, where))
when_compiling(lambda compiler: compiler.overload_for_lanes(any_lane, _any_of_lanes, any_lane))


@kernel
def padded(count: int) -> int:
    """The room that `count` things take in whole spans."""
    return (count + WIDTH - 1) // WIDTH * WIDTH


@kernel
def shifted(span: Span, by: int) -> Span:
    return Span(span.start + by, span.end + by)


@kernel
def whole(span: Span) -> Span:
    """To store all eight lanes, which is quicker, where nothing reads the places past the end."""
    return Span(span.start, span.start + WIDTH)


@kernel
def places(span: Span) -> float:
    """Each lane's index."""
    return _counting() + span.start


@kernel
def inside(span: Span) -> bool:
    return places(span) < span.end


@kernel
def in_every_lane(value: Value) -> Value:
    return where(_counting() < WIDTH, value, value)


@kernel
def total(span: Span, numbers: float) -> float:
    """The sum over the lanes that are inside."""
    return _add_up(where(inside(span), numbers, 0.0))


@kernel
def holds_in(condition: bool, lane: int) -> bool:
    return (_bits(condition) >> lane) & 1 == 1
