"""Teaches numba what `atomics.py`, `raw_memory.py` and `linking.py` offer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
_BYTES = types.Array(types.uint8, 1, "C")


def _word_at(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    data = context.make_array(kind)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _WORD.as_pointer())


@intrinsic
def _read(_typing: Any, array: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        word = builder.load_atomic(_word_at(context, builder, array, values), "acquire", 8)
        return builder.bitcast(word, ir.DoubleType())

    return types.float64(array, types.int64), generate


@intrinsic
def _write(_typing: Any, array: Any, _index: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        place = _word_at(context, builder, array, values)
        builder.store_atomic(builder.bitcast(values[2], _WORD), place, "release", 8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.float64), generate


@intrinsic
def _swap(_typing: Any, array: Any, _index: Any, _expected: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        words = [builder.bitcast(each, _WORD) for each in values[2:]]
        place = _word_at(context, builder, array, values)
        return builder.extract_value(builder.cmpxchg(place, *words, "acq_rel", "acquire"), 1)

    return types.boolean(array, types.int64, types.float64, types.float64), generate


@intrinsic
def _bytes_at(_typing: Any, _address: Any, _count: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        array, one = context.make_array(_BYTES)(context, builder), ir.IntType(64)(1)
        data = builder.inttoptr(values[0], ir.IntType(8).as_pointer())
        populate_array(array, data, [values[1]], [one], itemsize=one, meminfo=None)
        return array._getvalue()

    return _BYTES(types.int64, types.int64), generate


def _double_in(context: Any, builder: Any, values: Any) -> Any:
    data = context.make_array(_BYTES)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), ir.DoubleType().as_pointer())


@intrinsic
def _double_at(_typing: Any, _data: Any, _offset: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_double_in(context, builder, values), align=1)

    return types.float64(_BYTES, types.int64), generate


@intrinsic
def _put_double(_typing: Any, _data: Any, _offset: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        builder.store(values[2], _double_in(context, builder, values), align=1)
        return context.get_dummy_value()

    return types.void(_BYTES, types.int64, types.float64), generate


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


INTRINSICS = {
    "read_shared": _read,
    "write_shared": _write,
    "swap_shared": _swap,
    "bytes_at": _bytes_at,
    "double_at": _double_at,
    "put_double": _put_double,
    "call_address": _call_address,
    "struct_at": _struct_at,
    "copy_slots": _copy_slots,
}
