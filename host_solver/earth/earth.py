"""Soil that moves under a host, as the run loop sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from host_solver.earth import model as kinds
from host_solver.earth.cutting import DUMP_REACH, behind_of, reach_of
from host_solver.earth.model import EarthModel, EarthState, Edge, Patch, Spoil
from host_solver.earth.slip_sinkage import SPOIL_REACH
from host_solver.earth.spec import EarthmovingSpec, EdgeSpec, FootprintSpec
from host_solver.earth.step import earth_worker
from host_solver.ground.build import bodies_of, stiffest_at
from host_solver.ground.ground import HostGround
from host_solver.host import Host
from mechanics.compiled.struct import Zeros
from mechanics.terrain.model import build_soil
from mechanics.terrain.reshaping import moved_nodes
from mechanics.terrain.spec import GroundSpec
from mechanics.terrain.surface import Surface

_STRIP = 0.25  # m, the widest
_FLATTEST_SPOIL = math.radians(25)  # clods stand steeper than a clay's angle of friction


def _edges(given: Sequence[EdgeSpec], host: Host) -> list[Edge]:
    bodies, edges = bodies_of(given), list[Edge]()
    for each in given:
        body, count = bodies.index(each.body), math.ceil(each.width / _STRIP)
        own, first = slice(6 * body, 6 * body + 6), edges[-1].end_strip if edges else 0
        mobility = host.drawn_mobility[len(host.loads)][own, own]
        mobility = mobility * sum(other.body == each.body for other in given)
        points = np.outer(np.linspace(-0.5, 0.5, count), each.across) * each.width + each.middle
        stiffest = stiffest_at(mobility, points, np.eye(3), host.interval)
        kind = getattr(kinds, each.kind.upper())
        edges.append(Edge(body, kind, *each[2:], first, first + count, stiffest))
    return edges


def _patch(model: EarthModel, host: Host) -> Patch:
    """With room for the widest, at any heading."""
    spoil, spans = model.spoil, []
    for edge in model.edges:
        reach = max(reach_of(edge, spoil), DUMP_REACH * (edge.kind == kinds.BUCKET))
        spans.append(edge.width + 3 * reach + max(behind_of(spoil), reach))
    for track in model.footprints:
        length = math.dist(host.state.position[track.rear], host.state.position[track.front])
        drop = max(track.rear_drop, track.front_drop)
        spans.append(1.2 * length + track.width + 3 * SPOIL_REACH + 5 * drop + 4 * spoil.cell)
    nodes = math.ceil(max(spans) / math.sqrt(2) / spoil.cell + 4) ** 2
    arrays = [name for name in Patch.fields if not name.startswith(("column", "row", "walls"))]
    walls = Zeros(len(model.edges) + len(model.footprints))
    return Patch(**dict.fromkeys(arrays, np.zeros(nodes)), walls=walls)


class Earth(HostGround):
    """The host's `grounded` bodies must be those of `edges`."""

    def __init__(
        self,
        edges: Sequence[EdgeSpec],
        footprints: Sequence[FootprintSpec],
        spec: EarthmovingSpec,
        host: Host,
        ground: GroundSpec,
        surface: Surface,
        rut_cell: float,
    ) -> None:
        assert ground.soil is not None
        self.edges, self.remembers, self.energies = edges, True, {"loss.earthmoving": "work"}
        repose = spec.repose_angle or max(ground.soil.friction_angle, _FLATTEST_SPOIL)
        bulk, built = 1 + spec.swell, _edges(edges, host)
        self.model = EarthModel(
            port=len(host.loads),
            spoil=Spoil(spec.cell, bulk, math.tan(repose), ground.soil.density / bulk),
            edges=built,
            footprints=[(*map(host.body_number, each[:3]), *each[3:]) for each in footprints],
        )
        per_edge = ("lines", "unrest", "masses", "carried", "loads", "forces")
        self.state = EarthState(
            **dict.fromkeys(per_edge, Zeros(len(built))),
            **dict.fromkeys(("resistances", "strips"), Zeros(built[-1].end_strip if built else 0)),
            ways=np.ones(len(built)),
            owed=Zeros(len(footprints)),
            patch=_patch(self.model, host),
        )
        super().__init__(
            host, build_soil(surface, ground, host.model.gravity), rut_cell, earth_worker()
        )

    def summary(self) -> dict[str, float]:
        """Each mass is counted where it lies, so that they check one another."""
        spoil = self.model.spoil
        cut, loose = moved_nodes(self.ruts)[:, 2:].sum(axis=0) * spoil.cell**2
        return {
            "cut_mass": float(cut * spoil.bulk * spoil.density),
            "placed_mass": float(loose * spoil.density),
            "carried_mass": float(self.state.carried.array.sum()),
            "cut_volume": float(cut),
            "cell": spoil.cell,
        }
