"""The ground, as one process holds it."""

import numpy as np

from mechanics.compiled.linking import Addresses
from mechanics.compiled.struct import Elsewhere, Floats
from mechanics.ground.layers import Layers, merged, new_layers
from mechanics.terrain.model import Terrain, build_rigid_terrain, build_soil
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface
from mechanics.units import EARTH_GRAVITY

_NO_CHANGES = np.zeros((0, 3))


class Ground(Addresses):
    """All that a body can stand on: the terrain as it was given, and the layers over it."""

    terrain: Elsewhere[Terrain]
    layers: Elsewhere[Layers]  # replaced as they grow, so keep no hold of them

    def merge(self, changes: Floats = _NO_CHANGES, writers: int = 1) -> None:
        """Take in the changes of another copy, and make room for an exchange of so many writers."""
        self.layers = merged(self.layers, changes, writers)


def build_terrain(
    surface: Surface, spec: GroundSpec, shoe_length: float, gravity: float
) -> Terrain:
    """The shoes' length sets which edges count as convex."""
    if spec.soil is None:
        return build_rigid_terrain(surface, shoe_length)
    return build_soil(surface, spec, gravity)


def build_ground(
    surface: Surface,
    spec: GroundSpec,
    shoe_length: float,
    gravity: float = EARTH_GRAVITY,
    rut_cell: float | None = None,
) -> Ground:
    terrain = build_terrain(surface, spec, shoe_length, gravity)
    return Ground(terrain=terrain, layers=new_layers(rut_cell or shoe_length / 2))
