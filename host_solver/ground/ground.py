"""The ground under a host's own parts, as the run loop sees it."""

from __future__ import annotations

from collections.abc import Sequence

from host_solver.ground.build import build_ground
from host_solver.ground.spec import GroundPart
from host_solver.ground.step import presser
from host_solver.host import Host
from mechanics.compiled.struct import Floats
from mechanics.terrain.model import Terrain, build_soil
from mechanics.terrain.ruts import NO_RUTS, Ruts, merged, new_ruts
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface


class Ground:
    """Making it lays it under `host`, whose `grounded` bodies must be those of `parts`."""

    def __init__(
        self,
        parts: Sequence[GroundPart],
        host: Host,
        spec: GroundSpec,
        surface: Surface,
        rut_cell: float,
    ) -> None:
        self.parts, self._host, self._at = parts, host, host.model.ground
        self.model, self.state = build_ground(parts, host, spec)
        gravity = host.model.gravity
        self.terrain = build_soil(surface, spec, gravity) if spec.soil else Terrain(surface=surface)
        self._presser = presser()
        self._at.press, self._at.terrain = self._presser.address, self.terrain.address
        self._at.model, self._at.state = self.model.address, self.state.address
        self.use(new_ruts(rut_cell))
        self.take(NO_RUTS)
        host.ground = self

    def use(self, ruts: Ruts) -> None:
        self.ruts, self._at.ruts = ruts, ruts.address

    def take(self, cells: Floats) -> None:
        """Add the tracks' ruts, and make room for another exchange."""
        self.use(merged(self.ruts, cells, len(self._host.state.ports)))

    def press(self) -> None:
        """For an integrator other than the host's own, which calls this itself."""
        host = self._host
        self._presser.call(self.model, self.state, self.terrain, self.ruts, host.model, host.state)
