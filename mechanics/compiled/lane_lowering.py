"""Teaches numba the eight-lane numbers and conditions of `lanes.py`, as LLVM vectors."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

from mechanics.compiled.layout import WIDTH, Span

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(64)


class LaneType(types.Type):
    pass


NUMBERS, CONDITIONS = LaneType("lanes of float64"), LaneType("lanes of bool")
SPAN = types.NamedUniTuple(types.int64, 2, Span)


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        element = ir.DoubleType() if kind == NUMBERS else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


def widened(kind: types.Type) -> types.Type:
    if isinstance(kind, types.BaseTuple):
        parts = [widened(each) for each in kind]
        return types.BaseTuple.from_types(parts, getattr(kind, "instance_class", None))
    return CONDITIONS if isinstance(kind, types.Boolean) or kind == CONDITIONS else NUMBERS


def _repeated(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def widen(context: Any, builder: Any, kind: types.Type, value: Any) -> Any:
    """Repeat each plain number of a value in every lane."""
    if isinstance(kind, types.BaseTuple):
        parts = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        values = [widen(context, builder, *part) for part in parts]
        return context.make_tuple(builder, widened(kind), values)
    if isinstance(kind, LaneType):
        return value
    plain = types.boolean if isinstance(kind, types.Boolean) else types.float64
    return _repeated(builder, context.cast(builder, value, kind, plain))


def first_lanes(builder: Any, count: Any) -> Any:
    numbers = ir.VectorType(_INDEX, WIDTH)([_INDEX(lane) for lane in range(WIDTH)])
    return builder.icmp_signed("<", numbers, _repeated(builder, count))


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments, **options)


def _define(functions: tuple[Any, ...], result: LaneType, generate: Callable[..., Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return generate(builder, *(widen(context, builder, *pair) for pair in pairs))

    def generic(_self: Any, arguments: Any, _keywords: Any) -> Any:
        plain = all(isinstance(each, LaneType | types.Number | types.Boolean) for each in arguments)
        ours = plain and any(isinstance(each, LaneType) for each in arguments)
        return result(*map(types.unliteral, arguments)) if ours else None

    for function in functions:
        template = type(
            f"Lanes_{function.__name__}", (templates.AbstractTemplate,), {"generic": generic}
        )
        templates.infer_global(function)(template)
        lower_builtin(function, LaneType)(lower)
        for other in (LaneType, types.Number, types.Boolean):
            lower_builtin(function, LaneType, other)(lower)
            if other is not LaneType:
                lower_builtin(function, other, LaneType)(lower)


def _compare(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _pick(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


_define((operator.add, operator.iadd), NUMBERS, ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), NUMBERS, ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), NUMBERS, ir.IRBuilder.fmul)
_define((operator.truediv, operator.itruediv), NUMBERS, ir.IRBuilder.fdiv)
_define((operator.neg,), NUMBERS, ir.IRBuilder.fneg)
_define((abs,), NUMBERS, lambda builder, a: _call(builder, "fabs", VECTOR, a))
_define((math.sqrt,), NUMBERS, lambda builder, a: _call(builder, "sqrt", VECTOR, a))
_define((min,), NUMBERS, _pick("<"))
_define((max,), NUMBERS, _pick(">"))
_define((operator.lt,), CONDITIONS, _compare("<"))
_define((operator.le,), CONDITIONS, _compare("<="))
_define((operator.gt,), CONDITIONS, _compare(">"))
_define((operator.ge,), CONDITIONS, _compare(">="))
_define((operator.eq,), CONDITIONS, _compare("=="))
_define((operator.and_, operator.iand), CONDITIONS, ir.IRBuilder.and_)
_define((operator.or_, operator.ior), CONDITIONS, ir.IRBuilder.or_)
_define((operator.xor,), CONDITIONS, ir.IRBuilder.xor)


@intrinsic
def _blend(_typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def select(context: Any, builder: Any, kind: Any, mask: Any, a: Any, b: Any) -> Any:
        if not isinstance(kind, types.BaseTuple):
            return builder.select(mask, a, b)
        parts = zip(
            kind, *(cgutils.unpack_tuple(builder, v, len(kind)) for v in (a, b)), strict=True
        )
        return context.make_tuple(
            builder, kind, [select(context, builder, k, mask, x, y) for k, x, y in parts]
        )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return select(
            context, builder, signature.return_type, *(widen(context, builder, *p) for p in pairs)
        )

    return widened(chosen)(condition, chosen, otherwise), generate


@intrinsic
def _counting(_typing: Any) -> Any:
    return NUMBERS(), lambda *_: VECTOR([ir.DoubleType()(lane) for lane in range(WIDTH)])


@intrinsic
def _bits(_typing: Any, _condition: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), _INDEX)

    return types.int64(CONDITIONS), generate


@intrinsic
def _add_up(_typing: Any, _numbers: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        start = ir.DoubleType()(-0.0)
        return _call(
            builder, "vector.reduce.fadd", start.type, start, values[0], fastmath=("reassoc",)
        )

    return types.float64(NUMBERS), generate


# As compiled code sees them: without numba's first argument.
INTRINSICS = {"blend": _blend, "counting": _counting, "bits": _bits, "add_up": _add_up}
