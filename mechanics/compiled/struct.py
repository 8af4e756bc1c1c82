"""Named fields over one flat float64 array, read the same way from Python and compiled code.

A struct is a header of fixed slots followed by its arrays and nested structs, which the header
locates by relative offset. A copy of `buffer` is therefore a complete copy, and compiled code
passes a struct as one pointer. See docs/kernels.md.
"""

from collections.abc import Iterator, Sequence
from inspect import get_annotations
from typing import (
    Annotated,
    Any,
    ClassVar,
    Generic,
    NamedTuple,
    Self,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np
from numpy.typing import NDArray

from mechanics.compiled.deferred import load_compiler
from mechanics.compiled.layout import Field, HasFields, parts_of, width_of

Value = TypeVar("Value")
Floats = NDArray[np.float64]
Array = Annotated[Floats, 1]
"""A field that compiled code sees as an ordinary 1-D numpy array."""
Matrix = Annotated[Floats, 2]
"""A field that compiled code sees as an ordinary 2-D numpy array."""
Elsewhere = Annotated[Value, "reference"]
"""A field that holds the address of another struct, and reads as that struct."""

_LINE = 8  # slots in a cache line, and in the widest vector register


def _flatten(value: Any) -> list[float]:
    if isinstance(value, tuple | list | np.ndarray):
        return [number for part in value for number in _flatten(part)]
    return [value]


def _rebuild(kind: Any, numbers: Iterator[float]) -> Any:
    parts = parts_of(kind)
    return kind(*(_rebuild(part, numbers) for part in parts)) if parts else kind(next(numbers))


def _padded(slots: int) -> int:
    return -(-slots // _LINE) * _LINE


def _stride(length: int) -> int:
    """Between a column's components: whole spans, and room for one that is shifted.

    An odd number of lines keeps the components of one span out of each other's cache sets.
    """
    return (_padded(length) // _LINE + 1 | 1) * _LINE if length else 0


def _aligned_zeros(slots: int) -> Floats:
    spare = np.zeros(slots + _LINE)
    start = -(spare.ctypes.data // spare.itemsize) % _LINE
    return spare[start : start + slots]


class Column(Generic[Value]):
    """A sequence of numbers or NamedTuples, stored component by component.

    Compiled code can index it, with lanes too, and take its length. Python also has `array`, a
    view of shape (length,) or (length, components).
    """

    def __init__(self, kind: Any, array: Floats) -> None:
        self._kind = kind
        self._rows = array
        self.array = array if parts_of(kind) else array[:, 0]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Value]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Value:
        value: Value = _rebuild(self._kind, iter(self._rows[index].tolist()))
        return value

    def __setitem__(self, index: Any, value: Value | float) -> None:
        self._rows[index] = _flatten(value)


class Zeros(NamedTuple):
    """Stands for a column of `length` zero values when a struct is made."""

    length: int


def _classify(hint: Any) -> tuple[str, Any]:
    origin = get_origin(hint)
    if origin is Annotated:
        kind, mark = get_args(hint)
        return ("reference", kind) if mark == "reference" else ("array", mark)
    if origin in (Column, list):
        return ("column" if origin is Column else "list"), get_args(hint)[0]
    return ("struct" if issubclass(hint, Struct) else "value"), hint


def _pack(field: Field, value: Any) -> tuple[Floats, int, int]:
    """A field's data, with its length and its stride or column count."""
    if field.form == "struct":
        return (field.kind() if value is None else value).buffer, 0, 0
    if field.form == "list":
        buffers = [each.buffer for each in value or ()]
        index = np.zeros(_padded(len(buffers)))
        index[: len(buffers)] = np.cumsum([len(index), *map(len, buffers)])[:-1]
        return np.concatenate([index, *buffers]), len(buffers), 0
    if field.form == "array":
        array = np.asarray(np.zeros((0,) * field.kind) if value is None else value, float)
        if array.ndim != field.kind:
            raise ValueError(f"{field.owner}.{field.name} must have {field.kind} dimensions")
        return array.ravel(), array.shape[0], array.shape[-1]
    value = Zeros(0) if value is None else value
    length = value.length if isinstance(value, Zeros) else len(value)
    data = np.zeros((width_of(field.kind), _stride(length)))
    if length and not isinstance(value, Zeros):
        rows = value if isinstance(value, np.ndarray) else np.array(list(map(_flatten, value)))
        data[:, :length] = rows.reshape(length, len(data)).T
    return data.ravel(), length, data.shape[1]


class Struct(HasFields):
    """Subclass it with annotated fields, and make one with keyword arguments.

    A field is a float, int, bool or NamedTuple of those; a `Column` of such values; an `Array`
    or `Matrix`; another struct; or a `list` of structs. One that is not given is zero or empty.
    Only values can be assigned: sizes are fixed. A subclass keeps its base's fields in place.
    """

    header_slots: ClassVar[int] = 0
    buffer: Floats
    address: int

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        hints = get_type_hints(cls, include_extras=True)
        for name in get_annotations(cls):
            if name in cls.fields or name in ("fields", *Struct.__annotations__):
                raise TypeError(f"{cls.__name__} cannot declare a field named {name!r}")
            field = Field(cls.__name__, name, *_classify(hints[name]), cls.header_slots)
            cls.fields[name] = field
            cls.header_slots += field.slots
            setattr(cls, name, _Access(field))

    @property
    def _numba_type_(self) -> Any:
        """For a function that a user has given to numba."""
        return load_compiler().type_for(type(self))

    def __init__(self, **values: Any) -> None:
        if unknown := values.keys() - self.fields.keys():
            raise TypeError(f"{type(self).__name__} has no field {sorted(unknown)}")
        placed = []
        end = _padded(self.header_slots)
        for field in self.fields.values():
            if not field.in_header:
                data, length, stride = _pack(field, values.pop(field.name, None))
                placed.append((field.slot, end, length, stride, data))
                end += _padded(len(data))
        self._bind(_aligned_zeros(end))
        for slot, offset, length, stride, data in placed:
            self.buffer[slot : slot + 3] = offset, length, stride
            self.buffer[offset : offset + len(data)] = data
        for name, value in values.items():
            setattr(self, name, value)

    def _bind(self, buffer: Floats) -> None:
        self.buffer = buffer
        self.address = self._as_parameter_ = buffer.ctypes.data  # the second is for ctypes

    @classmethod
    def over(cls, buffer: Floats) -> Self:
        """A struct of this class that shares the memory of `buffer`."""
        struct = cls.__new__(cls)
        struct._bind(buffer)
        return struct

    def copy(self) -> Self:
        buffer = _aligned_zeros(len(self.buffer))
        buffer[:] = self.buffer
        return self.over(buffer)

    def _view(self, field: Field) -> Any:
        start, length, stride = map(int, self.buffer[field.slot : field.slot + 3])
        later = (f for f in self.fields.values() if not f.in_header and f.slot > field.slot)
        end = next((int(self.buffer[each.slot]) for each in later), len(self.buffer))
        data = self.buffer[start:end]
        if field.form == "struct":
            return field.kind.over(data)
        if field.form == "list":
            edges: Sequence[int] = [*map(int, data[:length]), len(data)]
            return [field.kind.over(data[edges[i] : edges[i + 1]]) for i in range(length)]
        if field.form == "array":
            shape = (length, stride)[: field.kind]
            return data[: int(np.prod(shape))].reshape(shape)
        width = width_of(field.kind)
        return Column(field.kind, data[: width * stride].reshape(width, stride).T[:length])


class _Access:
    """Reads and writes one field from Python."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.end = field.slot + field.slots

    def __get__(self, struct: Struct | None, _owner: type) -> Any:
        field = self.field
        if struct is None:
            return self
        if field.form == "reference":
            return struct.__dict__[field.name]
        if field.form != "value":
            if field.name not in struct.__dict__:
                struct.__dict__[field.name] = struct._view(field)
            return struct.__dict__[field.name]
        if self.end == field.slot + 1:
            return field.kind(struct.buffer[field.slot])
        return _rebuild(field.kind, iter(struct.buffer[field.slot : self.end].tolist()))

    def __set__(self, struct: Struct, value: Any) -> None:
        field = self.field
        if not field.in_header:
            raise AttributeError(f"{field.owner}.{field.name} has a fixed size: write into it")
        if field.form == "reference":
            struct.__dict__[field.name], struct.buffer[field.slot] = value, value.address
        elif self.end == field.slot + 1:
            struct.buffer[field.slot] = value
        else:
            struct.buffer[field.slot : self.end] = _flatten(value)
