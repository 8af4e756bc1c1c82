"""The ground under a host's own parts, as the run loop sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from host_solver.ground.build import build_ground
from host_solver.ground.spec import GroundPart
from host_solver.ground.step import presser
from host_solver.host import Host
from mechanics.compiled.linking import Routine
from mechanics.compiled.struct import Floats
from mechanics.terrain.model import Terrain, build_soil
from mechanics.terrain.ruts import NO_RUTS, Ruts, merged, new_ruts
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface


class HostGround:
    """Making it lays it under `host`. `press` takes the model, the state, and what a track sees."""

    model: Any
    state: Any
    energies: dict[str, str]  # the state's fields, by their terms in the balance
    remembers: bool  # it needs a table of ruts

    def __init__(self, host: Host, terrain: Terrain, rut_cell: float, press: Routine) -> None:
        self._host, self._at, self.terrain, self._presser = host, host.model.ground, terrain, press
        self._at.press, self._at.terrain = press.address, terrain.address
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


class Ground(HostGround):
    """Under tyres and skis. The host's `grounded` bodies must be those of `parts`."""

    def __init__(
        self,
        parts: Sequence[GroundPart],
        host: Host,
        spec: GroundSpec,
        surface: Surface,
        rut_cell: float,
    ) -> None:
        self.parts, self.remembers = parts, spec.soil is not None
        self.model, self.state = build_ground(parts, host, spec)
        self.energies = {
            "elastic": "elastic",
            "loss.ground_wheels": "tyre_loss",
            "loss.ground_damping": "damping_loss",
            "loss.ground_friction": "friction_loss",
        }
        gravity = host.model.gravity
        terrain = build_soil(surface, spec, gravity) if spec.soil else Terrain(surface=surface)
        super().__init__(host, terrain, rut_cell, presser())
