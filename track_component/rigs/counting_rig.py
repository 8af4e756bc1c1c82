"""The track's counter of cycles, on histories that are given."""

import numpy as np

from mechanics.compiled.kernel import entry
from mechanics.compiled.lanes import WIDTH, Span
from mechanics.compiled.struct import Column, Floats, Matrix, Struct, Zeros
from track_component.counting import Counter, cycles_of, new_counter, take_loads


class Histories(Struct):
    loads: Matrix  # (parts, samples) N
    now: Column[float]


@entry
def _count(counter: Counter, given: Histories) -> None:
    parts = len(given.now)
    for sample in range(given.loads.shape[1]):
        for part in range(parts):
            given.now[part] = given.loads[part, sample]
        for start in range(0, parts, WIDTH):
            take_loads(counter, Span(start, parts), given.now)


def counted(loads: Floats, gate: float) -> Floats:
    """Rows of range, mean and cycles, for the mean part. `loads` are (parts, samples)."""
    counter = new_counter(len(loads), gate, pooled=True)
    _count(counter, Histories(loads=np.array(loads, float), now=Zeros(len(loads))))
    return cycles_of(counter)[0]
