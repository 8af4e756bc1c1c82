"""Channels over a span of time in which they were read more than once."""

from typing import Final

import numpy as np

from mechanics.compiled.struct import Floats

# What a reading stands for: its instant, or the time since the reading before.
INSTANT: Final = 0
MEAN: Final = 1
PEAK: Final = 2


class Gathering:
    """`values` are as if there had been one reading, at the end of the span."""

    def __init__(self, kinds: np.ndarray) -> None:
        self._means, self._peaks = kinds == MEAN, kinds == PEAK
        self.values, self.exchanges = np.zeros(len(kinds)), 0

    def add(self, reading: Floats, exchanges: int) -> None:
        """`exchanges` have passed since the reading before."""
        if self.exchanges:
            share = exchanges / (self.exchanges + exchanges)
            reading = np.where(self._means, self.values + (reading - self.values) * share, reading)
            reading = np.where(self._peaks, np.maximum(self.values, reading), reading)
        self.values[:] = reading
        self.exchanges += exchanges

    def take(self) -> Floats:
        """The next reading begins a new span."""
        self.exchanges = 0
        return self.values
