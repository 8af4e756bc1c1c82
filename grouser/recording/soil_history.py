"""How the ground changes through a run, for its replay."""

from collections.abc import Callable

import numpy as np

from grouser.recording.blocks import time_at
from grouser.recording.stream import SampleBlock
from grouser.results.delivery import latest_of
from mechanics.compiled.struct import Floats
from mechanics.ground.ground import Ground
from mechanics.ground.layers import moved_nodes

_INTERVAL = 0.12  # s
_MOST_RECORDS = 400
_VISIBLE = 0.02  # of a cell


class SoilHistory:
    """A reader of the stream, whose blocks must end where it is `next_due`.

    Its rows are of time, x, y and the depths cut and loose, for nodes that have changed.
    """

    def __init__(
        self,
        ground: Ground,
        interval: float,
        per_sample: int,
        total: int,
        so_far: Floats | None,
        every: float | None = None,
    ) -> None:
        """The run has `total` exchanges of `interval` seconds. `every` is in s too."""
        self._ground, self._interval, self._end = ground, interval, time_at(total, interval)
        self._rows = [np.zeros((0, 5)) if so_far is None else so_far.reshape(-1, 5)]
        self._readers: list[Callable[[Floats], None]] = []
        self._shown = latest_of(self._rows[0][:, 1:])
        seconds = every or max(_INTERVAL, self._end / _MOST_RECORDS)
        self._period = max(round(seconds / interval / per_sample), 1) * per_sample  # exchanges

    @property
    def rows(self) -> Floats:
        return np.concatenate(self._rows)

    def tell(self, reader: Callable[[Floats], None]) -> None:
        """Of the rows so far, and then of each new record."""
        reader(self.rows)
        self._readers.append(reader)

    def next_due(self, exchanges: int) -> int:
        return (exchanges // self._period + 1) * self._period

    def __call__(self, block: SampleBlock) -> None:
        for time in block.sample_times[-1:]:
            if time != self._end and round(time / self._interval) % self._period == 0:
                self.record(time, _VISIBLE * self._ground.layers.spacing)

    def record(self, time: float, least: float = 0.0) -> None:
        """Every change of more than `least`, in m."""
        unmoved = self._shown * (1, 1, 0, 0)
        now = latest_of(np.vstack([unmoved, moved_nodes(self._ground.layers)]))
        shown = latest_of(np.vstack([now * (1, 1, 0, 0), self._shown]))
        changed = np.abs(now - shown).sum(axis=1) > least
        self._shown = np.where(changed[:, None], now, shown)
        self._rows.append(np.insert(now[changed], 0, time, axis=1))
        for reader in self._readers:
            reader(self._rows[-1])
