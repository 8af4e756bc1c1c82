"""From the parts that touch the ground to their model, with rates that an exchange can follow."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from host_solver.earth.spec import EdgeSpec
from host_solver.ground.model import GroundModel, GroundState, Ski, Slice
from host_solver.ground.spec import GroundPart, GroundWheelSpec, SkiSpec
from host_solver.host import Host
from mechanics.compiled.struct import Floats, Zeros
from mechanics.contact import ContactLaw
from mechanics.errors import InputError
from mechanics.terrain.spec import GroundSpec
from mechanics.vectors import Vec3

SLICES = 2  # of a tyre
_FASTEST = 0.7  # rad an exchange, of a body on its contacts
_AIR_SPRING = 2.75  # radial stiffness, over the pressure and the root of width times diameter
_RELAXATION = 1.5e-3  # s: a tyre's damping over its stiffness
_SKI_GIVE = 1e-3  # of its length, under the vehicle's whole weight
_ALONG, _ACROSS = 7, 2  # points on a sole


def bodies_of(parts: Sequence[GroundPart | EdgeSpec]) -> list[str]:
    return list(dict.fromkeys(part.body for part in parts))


def _spread(count: int) -> Floats:
    """Equal springs there, from -0.5 to 0.5, resist tilting as an even bed does."""
    places = np.arange(count) - (count - 1) / 2
    return np.array(places / math.sqrt(12 * np.mean(places**2)))


def sole_points(part: GroundPart) -> Floats:
    """(points, 3) in its body's frame, as drawn."""
    if isinstance(part, GroundWheelSpec):
        places = [(0.0, y * part.width, -part.radius) for y in _spread(SLICES)]
    else:
        unit = [(x, y, -0.5) for x in _spread(_ALONG) for y in _spread(_ACROSS)]
        places = np.multiply(unit, part.size).tolist()
    return np.array(np.add(part.center, places))


def stiffest_at(mobility: Floats, points: Floats, along: Floats, interval: float) -> float:
    """N/m at each point, in the directions that are the rows of `along`."""
    rows = np.vstack([np.hstack([np.cross(point, along), along]) for point in points])
    fastest = float(np.abs(np.linalg.eigvals(mobility @ rows.T @ rows)).max())
    return (_FASTEST / interval) ** 2 / max(fastest, 1e-12)


def _slices(
    tyre: GroundWheelSpec, body: int, mobility: Floats, interval: float, ground: GroundSpec
) -> list[Slice]:
    points, axes = sole_points(tyre), np.eye(3)
    stiffest = SLICES * stiffest_at(mobility, points, axes[2:], interval)
    of_air = _AIR_SPRING * tyre.pressure * math.sqrt(2 * tyre.radius * tyre.width)
    stiffness = tyre.stiffness or min(of_air, stiffest)
    most_damping = 2 * stiffest * interval
    damping = min(stiffness * _RELAXATION, most_damping) if tyre.damping is None else tyre.damping
    if (excess := max(math.sqrt(stiffness / stiffest), damping / most_damping)) > 1.001:
        raise InputError(
            f"hulls: the tyre on '{tyre.body}' is too stiff, or too well damped, for the mass of "
            f'that body. Check their units, or set solver.exchange_interval = "'
            f'{900 * interval / excess:.2g} ms".'
        )
    rates = stiffness, damping, tyre.slip_stiffness or 0.0, tyre.cornering_stiffness or 0.0
    return [
        Slice(
            body,
            Vec3(x, y, z + tyre.radius),
            tyre.radius,
            tyre.width,
            rates[0] / SLICES,
            rates[1] / SLICES,
            rates[2] / SLICES,
            rates[3] / SLICES,
            stiffest_at(mobility, points, axes[:2], interval),
            tyre.friction if ground.soil else min(tyre.friction, ground.friction),
            tyre.rolling_resistance,
        )
        for x, y, z in points.tolist()
    ]


def _ski(
    ski: SkiSpec, body: int, first: int, mobility: Floats, host: Host, ground: GroundSpec
) -> Ski:
    points, (length, width, height) = sole_points(ski), ski.size
    firm = host.total_mass * host.model.gravity / (_SKI_GIVE * length * len(points))
    stiffness = min(firm, stiffest_at(mobility, points, np.eye(3), host.interval))
    most = math.tan(ground.soil.friction_angle) if ground.soil else ground.friction
    along, across = (max(min(each, most), 1e-6) for each in (ski.friction, ski.friction_across))
    law = ContactLaw(False, stiffness, stiffness * host.interval, stiffness, along, across, 0.0)
    middle = Vec3(*ski.center) - Vec3(0.0, 0.0, height / 2)
    return Ski(body, middle, length, width, first, first + len(points), law)


def build_ground(
    parts: Sequence[GroundPart], host: Host, ground: GroundSpec
) -> tuple[GroundModel, GroundState]:
    bodies, port = bodies_of(parts), len(host.loads)
    slices: list[Slice] = []
    skis: list[Ski] = []
    points: list[Floats] = []
    for part in parts:
        body, sharing = bodies.index(part.body), sum(each.body == part.body for each in parts)
        own = slice(6 * body, 6 * body + 6)
        mobility = sharing * host.drawn_mobility[port][own, own]
        if isinstance(part, GroundWheelSpec):
            slices += _slices(part, body, mobility, host.interval, ground)
        else:
            skis.append(_ski(part, body, len(points), mobility, host, ground))
            points += list(sole_points(part))
    model = GroundModel(
        port=port, on_soil=ground.soil is not None, slices=slices, skis=skis, points=points
    )
    state = GroundState(
        **dict.fromkeys(("treads", "tyre_furrows", "tyre_readings"), Zeros(len(slices))),
        **dict.fromkeys(("ski_furrows", "ski_readings"), Zeros(len(skis))),
        **dict.fromkeys(("probes", "touches"), Zeros(len(points))),
    )
    return model, state
