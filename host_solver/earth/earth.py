"""The contact element of all that moves soil: tools, ploughing hulls and slipping tracks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from host_solver.contacts.element import ContactElement, stiffest_at
from host_solver.earth import model as kinds
from host_solver.earth.beds import shedding_reach
from host_solver.earth.buckets import dump_reach
from host_solver.earth.model import EarthModel, EarthState, Edge, Shell, Spoil, Unrest, Window
from host_solver.earth.shapes import other_edges, outline_of, shell_of, sole_of
from host_solver.earth.slumping import FARTHEST_TOE
from host_solver.earth.spec import BedSpec, EarthmovingSpec, EdgeSpec, FootprintSpec, ShellSpec
from host_solver.earth.step import apply
from host_solver.earth.sweeping import reach_of, wake_of
from host_solver.earth.tracks import berm_height, spoil_reach
from host_solver.host import Host
from mechanics.compiled.named_values import views_of
from mechanics.compiled.struct import Zeros
from mechanics.compiled.taps import Channel, taps_on
from mechanics.contact import ContactLaw
from mechanics.ground.ground import Ground
from mechanics.ground.layers import moved_nodes, touched
from mechanics.ground.soles import new_sole_state, underside
from mechanics.terrain.model import unit_weights
from mechanics.terrain.spec import SoilSpec
from mechanics.vectors import UP, Vec3

_STRIP = 1.25  # cells, the widest
_MOST_STRIPS = 16
_AT_ONCE = 3  # of a body's edges, that bear at the same time
_SAMPLES = 16  # of the ground ahead of a strip
_MOST_REGIONS = 128
_OPENINGS = 7  # its own bed, and the nearest beds and hulls of others
_FLATTEST_SPOIL = math.radians(25)  # clods stand steeper than a clay's angle of friction


def _edges(given: Sequence[EdgeSpec], host: Host, cell: float) -> list[Edge]:
    edges = list[Edge]()
    for each in given:
        count = min(math.ceil(each.width / (_STRIP * cell)), _MOST_STRIPS)
        points = np.outer(np.linspace(-0.5, 0.5, count), each.across) * each.width + each.middle
        tines = sum((other.body, other.kind) == (each.body, "tine") for other in given)
        first, corner = (edges[-1].end_strip, edges[-1].end_corner) if edges else (0, 0)
        shared = {k: v for k, v in each._asdict().items() if k in Edge._fields}
        shared |= {"body": host.body_number(each.body), "kind": getattr(kinds, each.kind.upper())}
        edges.append(
            Edge(
                **shared,
                first_strip=first,
                end_strip=first + count,
                stiffest=stiffest_at(host, each.body, points, np.eye(3), _AT_ONCE * max(tines, 1)),
                first_corner=corner,
                end_corner=corner + len(outline_of(each)),
            )
        )
    return edges


def _shell(given: ShellSpec, host: Host, cell: float, sharing: int) -> Shell:
    sole, friction = sole_of(given, cell), given.friction
    rate = stiffest_at(host, given.body, underside(sole), np.eye(3), sharing)
    sole.law = ContactLaw(False, rate, rate * host.interval, rate, friction, friction, 0.0)
    return Shell(body=host.body_number(given.body), sole=sole)


def _window(model: EarthModel, host: Host, walls: int) -> Window:
    """With room for the widest, at any heading."""
    spoil, spans = model.spoil, [0.0]
    for edge in model.edges:
        spans.append(edge.width + 3 * reach_of(edge.height, spoil) + wake_of(spoil))
        spans.append((edge.width + 4 * dump_reach(edge)) * (edge.kind == kinds.BUCKET))
    spans += [max(bed.length, bed.width) + 4 * shedding_reach(bed) for bed in model.beds]
    for track in model.footprints:
        length = 1.2 * math.dist(host.state.position[track.rear], host.state.position[track.front])
        spans.append(length + track.width + 4 * spoil_reach(track) + 5 * spoil.cell)
        spans.append(length + 3 * reach_of(berm_height(track), spoil) + wake_of(spoil))
    side = math.ceil(max(spans) / math.sqrt(2) / spoil.cell + 4) + 4 * FARTHEST_TOE
    return Window(
        **dict.fromkeys(("base", "cut", "loose", "mass"), np.zeros(side**2)),
        before=np.zeros((3, side**2)),
        work=np.zeros((5, side**2)),
        walls=Zeros(walls),
    )


def _channels(
    edges: Sequence[EdgeSpec], earth: EarthState, owners: list[str]
) -> dict[str, Channel]:
    """Each is the sum over a tool's edges, and the shells that it is among the `owners` of."""
    found: dict[str, Channel] = {}
    masses = taps_on(earth.masses.array)
    for edge, force, mass in zip(edges, earth.forces.array, masses, strict=True):
        for key, tap in zip(("fx", "fy", "fz", "mass"), [*taps_on(force), mass], strict=True):
            empty = Channel("kg" if key == "mass" else "N", [])
            found.setdefault(f"{edge.body}.soil.{key}", empty).taps.append(tap)
    for owner, force in zip(owners, earth.borne.array, strict=True):
        for key, tap in zip(("fx", "fy", "fz"), taps_on(force), strict=True):
            found[f"{owner}.soil.{key}"].taps.append(tap)
    return found


def _bed_channels(bed: BedSpec, earth: EarthState) -> dict[str, Channel]:
    views = views_of(earth)
    taps = [
        *taps_on(views["hauled_force"]),
        taps_on(views["hauled"])[1],
        *taps_on(views["hauled_at"]),
    ]
    units = {"fx": "N", "fy": "N", "fz": "N", "mass": "kg", "x": "m", "y": "m", "z": "m"}
    return {
        f"{bed.body}.soil.{key}": Channel(unit, [tap])
        for (key, unit), tap in zip(units.items(), taps, strict=True)
    }


def _tool_on(host: Host, edges: Sequence[EdgeSpec], arm: str) -> str:
    """The first that is, or is carried by, that body."""
    carried = {host.body_number(arm)}
    for body in range(min(carried), len(host.body_names)):
        if host.model.joints[body].parent in carried:
            carried.add(body)
    return next(each.body for each in edges if host.body_number(each.body) in carried)


@dataclass(frozen=True)
class Earth(ContactElement):
    model: EarthModel
    state: EarthState

    @property
    def carried_mass(self) -> float:
        """kg, in its buckets and its bed."""
        state = self.state
        return float(state.carried.array[:, 1].sum() + state.hauled.mass + state.caught[0].mass)

    def summary(self, ground: Ground) -> dict[str, float]:
        """Each mass is counted where it lies, so that they check one another."""
        spoil, nodes = self.model.spoil, moved_nodes(ground.layers)
        cut, loose = nodes[:, 2:].T * spoil.cell**2
        excess = touched(ground.layers)[:, -1].sum() * spoil.cell**2
        return {
            "cut_mass": float(cut @ unit_weights(ground.terrain, nodes) / spoil.gravity),
            "placed_mass": float(loose.sum() * spoil.density + excess),
            "carried_mass": self.carried_mass,
            "cut_volume": float(cut.sum()),
            "cell": spoil.cell,
        }


def earth_element(
    leading: Sequence[EdgeSpec],
    footprints: Sequence[FootprintSpec],
    spec: EarthmovingSpec,
    host: Host,
    soil: SoilSpec,
    up: Vec3 = UP,
    arms: Sequence[ShellSpec] = (),
    beds: Sequence[BedSpec] = (),
) -> Earth:
    """`up` is square to the plane that the tools travel in, in the first body's frame."""
    cell, bulk = spec.cell_for(leading), 1 + spec.swell
    repose = spec.repose_angle or max(soil.friction_angle, _FLATTEST_SPOIL)
    given = [*leading, *(e for each in leading if each.kind != "hull" for e in other_edges(each))]
    edges = _edges(given, host, cell)
    shells = [*(shell_of(each) for each in leading if each.outline), *arms]
    sharing = Counter(each.body for each in shells)
    model = EarthModel(
        spoil=Spoil(cell, bulk, math.tan(repose), soil.density / bulk, host.model.gravity),
        carrier=host.body_number(host.body_names[0]),
        up=up,
        edges=edges,
        corners=[corner for each in given for corner in outline_of(each)],
        shells=[_shell(each, host, cell, sharing[each.body]) for each in shells],
        footprints=[(*map(host.body_number, each[:3]), *each[3:]) for each in footprints],
        beds=[(*map(host.body_number, each[:2]), *each[2:]) for each in beds],
    )
    per_edge = ("lines", "touching", "heaps", "masses", "carried", "loads", "forces", "thrusts")
    state = EarthState(
        **dict.fromkeys(per_edge, Zeros(len(edges))),
        **dict.fromkeys(("resistances", "strips"), Zeros(edges[-1].end_strip if edges else 0)),
        soles=[new_sole_state(each.sole) for each in model.shells],
        **dict.fromkeys(("near", "borne"), Zeros(len(shells))),
        owed=Zeros(len(footprints)),
        flanks=Zeros(2 * len(footprints)),
        **dict.fromkeys(("stirred", "undercut", "pending"), Unrest(regions=Zeros(_MOST_REGIONS))),
        **dict.fromkeys(("openings", "caught"), Zeros(_OPENINGS)),
        profile=np.zeros((3, _SAMPLES)),
        window=_window(model, host, len(leading) + len(footprints)),
    )
    channels = _channels(given, state, [_tool_on(host, leading, each.body) for each in shells])
    for each in beds:
        channels |= _bed_channels(each, state)
    return Earth("earth", apply, model, state, {"earthmoving": "work"}, channels)
