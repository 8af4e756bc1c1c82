"""Values against time that came from a log, and how a scenario that stands alone holds them."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mechanics.compiled.struct import Floats

PACKED = "packed"
MOST_WRITTEN_OUT = 2000  # rows
_MOST_UNPACKED = 2**30  # bytes
_ROW = 16  # bytes


class Signal(Sequence[tuple[float, float]]):
    """Rows of time and value, in SI. A list of them would take eight times the memory.

    `origin` tells which column and units were taken, and why. `doubts` call for a warning.
    """

    def __init__(self, rows: Floats, origin: str = "", doubts: Sequence[str] = ()) -> None:
        self.rows, self.origin, self.doubts = rows, origin, list(doubts)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return (
            Signal(self.rows[index])
            if isinstance(index, slice)
            else tuple(self.rows[index].tolist())
        )

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(*self.rows.T.tolist(), strict=True)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.rows, dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Signal | list) and np.array_equal(self.rows, other)

    __hash__ = None  # type: ignore[assignment]

    def written(self) -> list[list[float]] | dict[str, str]:
        """Its rows; or, for many, Base64 of zlib of their little-endian doubles' bytes.

        The first byte of every row comes first, then the second, and so on, which packs better.
        """
        if len(self) <= MOST_WRITTEN_OUT:
            return list(self.rows.tolist())
        return {PACKED: self._packed}

    @cached_property
    def _packed(self) -> str:
        planes = np.ascontiguousarray(self.rows, "<f8").view(np.uint8).T.tobytes()
        return base64.b64encode(zlib.compress(planes, 1)).decode()

    @classmethod
    def unpacked(cls, text: object) -> Signal:
        try:
            stream = zlib.decompressobj()
            planes = stream.decompress(base64.b64decode(str(text), validate=True), _MOST_UNPACKED)
            if not stream.eof:
                raise ValueError
            rows = np.frombuffer(planes, np.uint8).reshape(_ROW, -1).T.copy().view("<f8")
        except (ValueError, zlib.error):
            raise ValueError("its packed rows are damaged. Name the log in their place") from None
        return cls(rows)

    def doubts_for(self, duration: float) -> list[str]:
        """With those about a span or a step that cannot suit a run of this duration."""
        time = self.rows[:, 0]
        if not self.origin or len(time) < 2:
            return self.doubts
        step, hint = float(np.median(np.diff(time))), "Check the unit of its times."
        if time[0] >= duration or time[-1] <= 0:
            found = []  # `idle_commands` tells of that, for any schedule
        elif (first := time[1] - time[0]) > duration:
            found = [f"its first step of {first:g} s is longer than the run. {hint}"]
        elif step >= 5 and time[-1] > 20 * duration:
            found = [f"it has steps of {step:g} s, and lasts {time[-1]:g} s. {hint}"]
        elif time[-1] < duration * (0.5 if len(time) > 10 else 0.01):
            found = [f"it ends at {time[-1]:g} s, long before the run. {hint}"]
        else:
            found = []
        return [*self.doubts, *found]


def doubts_of(signals: Mapping[str, Signal]) -> list[str]:
    return [f"{key}: {doubt}" for key, each in signals.items() for doubt in each.doubts]
