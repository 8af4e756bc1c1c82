"""How the ground changes through a run, for its replay."""

import numpy as np

from grouser.simulation.simulation import Simulation
from host_solver.earth.earth import Earth
from mechanics.compiled.struct import Floats
from mechanics.terrain.reshaping import moved_nodes

_INTERVAL = 0.12  # s
_MOST_RECORDS = 400
_VISIBLE = 0.02  # of a cell


class SoilHistory:
    """Rows of time, x, y and the depths cut and loose, for nodes that have changed."""

    def __init__(self, simulation: Simulation, earth: Earth, so_far: Floats | None) -> None:
        self._simulation, self._earth = simulation, earth
        self._rows = [np.zeros((0, 5)) if so_far is None else so_far.reshape(-1, 5)]
        self._shown = {(x, y): (cut, loose) for _, x, y, cut, loose in self._rows[0].tolist()}
        seconds = max(_INTERVAL, simulation.scenario.duration / _MOST_RECORDS)
        samples = max(round(seconds / simulation.parts.host.interval / simulation.per_sample), 1)
        self._period = samples * simulation.per_sample  # exchanges

    @property
    def rows(self) -> Floats:
        return np.concatenate(self._rows)

    @property
    def next_due(self) -> int:
        """In exchanges."""
        return (self._simulation.exchanges // self._period + 1) * self._period

    def record(self, last: bool) -> None:
        """If it is due. The last record is exact."""
        if self._simulation.exchanges % self._period and not last:
            return
        least, changed = 0.0 if last else _VISIBLE * self._earth.model.spoil.cell, []
        for x, y, cut, loose in moved_nodes(self._earth.ruts).tolist():
            before = self._shown.get((x, y), (0.0, 0.0))
            if abs(cut - before[0]) + abs(loose - before[1]) > least:
                self._shown[x, y] = cut, loose
                changed.append((self._simulation.time, x, y, cut, loose))
        self._rows.append(np.reshape(changed, (-1, 5)))
