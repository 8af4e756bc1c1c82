"""All that an FMU is made from, and its layout as one image of memory."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mechanics.compiled.kernel import Routine, routines
from mechanics.compiled.linking import addresses_in
from mechanics.compiled.struct import Floats, Struct

UNBOUNDED = 1e15
_PLAIN_PART = re.compile(r"[A-Za-z_][A-Za-z_0-9]*(\[\d+(,\d+)*\])?")
_QUOTED_PART = r"'[\w!#$%&()*+,\-/:;<>=?@\[\]^{}|~ ]+'"
_STRUCTURED = re.compile(rf"(({_PLAIN_PART.pattern}|{_QUOTED_PART})(\.|$))+", re.ASCII)
_UNQUOTABLE = re.compile(r"[^\w!#$%&()*+,\-./:;<>=?@\[\]^{}|~ ]", re.ASCII)


class Role(IntEnum):
    """As in model.h."""

    TIME = 0
    PARAMETER = 1
    INPUT = 2
    OUTPUT = 3
    STATE = 4
    DERIVATIVE = 5


class Variable(NamedTuple):
    name: str
    role: Role
    place: Floats  # (1,), a view into one of the blueprint's structs
    unit: str
    description: str
    least: float = -UNBOUNDED
    greatest: float = UNBOUNDED
    nominal: float = 1.0


def structured(name: str) -> str:
    """In FMI's structured convention, where a part that is no identifier stands in quotes."""
    if name.startswith("der(") or _STRUCTURED.fullmatch(name):
        return name
    return ".".join(
        part if _PLAIN_PART.fullmatch(part) else f"'{_UNQUOTABLE.sub('_', part) or '_'}'"
        for part in name.split(".")
    )


@dataclass(frozen=True)
class Blueprint:
    name: str
    description: str
    act: Routine  # see actions.py
    root: Struct  # what `act` is given
    constant: list[Struct]  # left out of a saved state
    changing: list[Struct]  # all the others that `root` leads to
    variables: list[Variable]  # any states come last, and then their derivatives
    duration: float  # s, of the default experiment, like the next
    step: float
    bodies: Sequence[str] = ()  # of the interface
    starts_from_inputs: bool = False
    page: str = ""  # its documentation, as HTML

    @property
    def numbered(self) -> list[Variable]:
        """By value reference."""
        time = Variable("time", Role.TIME, self.root.buffer[:1], "s", "Simulation time")
        return [time, *(each._replace(name=structured(each.name)) for each in self.variables)]

    def references(self, role: Role) -> list[int]:
        return [number for number, each in enumerate(self.variables, 1) if each.role == role]


class Image:
    """The structs end to end. Constant ones that are alike are stored once."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._spans: list[tuple[int, int, int]] = []  # address, slots, and slot in the image
        parts: list[Floats] = []
        for struct in blueprint.constant:
            same = [i for i, part in enumerate(parts) if np.array_equal(part, struct.buffer)]
            self._add(struct, parts, sum(map(len, parts[: same[0]])) if same else None)
        self.first_changing = sum(map(len, parts))
        changing = [blueprint.root, *blueprint.changing]
        for struct in changing:
            self._add(struct, parts, None)
        self.numbers = np.concatenate(parts)
        self.routines: dict[int, Routine] = {}  # by the slot that holds the address, like the next
        self.pointers: dict[int, int] = {}
        for view in (view for struct in changing for view in addresses_in(struct)):
            slot, address = self.slot_of(view.ctypes.data), int(view[0])
            self.numbers[slot] = 0.0
            if address in routines:
                self.routines[slot] = routines[address]
            elif address:
                self.pointers[slot] = self.slot_of(address)

    def _add(self, struct: Struct, parts: list[Floats], shared: int | None) -> None:
        first = sum(map(len, parts)) if shared is None else shared
        self._spans.append((struct.address, len(struct.buffer), first))
        if shared is None:
            parts.append(struct.buffer)

    def slot_of(self, address: int) -> int:
        return next(
            first + (address - start) // 8
            for start, slots, first in self._spans
            if start <= address < start + 8 * slots
        )
