"""The load cycles of a run's parts, as its tracks counted them. See docs/durability.md."""

from typing import NamedTuple

import numpy as np
import rainflow

from mechanics.compiled.struct import Floats

CYCLES = "cycles."  # begins the names of their arrays in the results
SLOPES = (3, 5)  # of the S-N curve, at which equivalent loads are given


class Cycles(NamedTuple):
    """Of one part, by class."""

    ranges: Floats  # N, like the next
    means: Floats
    counts: Floats

    def equivalent_range(self, duration: float, slope: float) -> float:
        """That which does the same damage by Miner's rule, at one cycle a second."""
        return float((self.counts @ self.ranges**slope / duration) ** (1 / slope))

    def spectrum(self, points: int = 60) -> tuple[Floats, Floats]:
        """How often each range is met or passed, and those ranges."""
        order = np.argsort(-self.ranges)
        kept = np.geomspace(1, max(len(order), 1), points * bool(len(order))).round().astype(int)
        kept = np.unique(kept) - 1
        return np.cumsum(self.counts[order])[kept], self.ranges[order][kept]


def cycles_in(histories: np.ndarray) -> Cycles:
    """The mean of the rows of (parts, samples), for results whose tracks did not count."""
    found = [cycle[:3] for each in histories for cycle in rainflow.extract_cycles(each.tolist())]
    ranges, means, counts = np.reshape(found, (-1, 3)).T
    return Cycles(ranges, means, counts / len(histories))


def spectrum(histories: np.ndarray) -> tuple[Floats, Floats]:
    """Of `cycles_in` those."""
    return cycles_in(histories).spectrum()


def damage_equivalent(histories: np.ndarray, duration: float, slope: float) -> float:
    """Likewise."""
    return cycles_in(histories).equivalent_range(duration, slope)
