"""What a contact element is, and the kernels with which it meets the host."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from host_solver.dense import read_spatial, write_spatial
from host_solver.host import Host
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel
from mechanics.compiled.struct import Floats, Struct
from mechanics.compiled.taps import Channel
from mechanics.moving import Moving
from mechanics.spatial import Spatial, add, motion_at
from mechanics.vectors import Vec3, rotation_of, turned

_FASTEST = 0.7  # rad an exchange, of a body on its contacts


class ElementState(Struct):
    """What every element reports. An element's own state extends it."""

    elastic: float  # J, stored now
    potential: float  # J now, of any mass that it holds outside the host
    damping_loss: float  # J so far, with the pressing of soil
    friction_loss: float  # J so far
    force: Vec3  # N, that it has pushed with in this exchange
    impulse: Vec3  # N s, since the channels were last read, like the next two
    seconds: float
    peak: float  # N
    load: float  # N, the size of the mean force up to that reading
    peak_load: float  # N, likewise


@dataclass(frozen=True)
class ContactElement:
    name: str  # of its state in a snapshot, so it must be its own
    apply: Callable[..., None]  # apply(host_model, host, ground, model, state), compiled for it
    model: Struct
    state: ElementState
    losses: Mapping[str, str]  # fields of `state`, by their names under `energy.loss`
    channels: Mapping[str, Channel] = field(default_factory=dict)


GROUND_LOSSES = {"ground_damping": "damping_loss", "ground_friction": "friction_loss"}


@kernel
def midway(model: HostModel, host: HostState, body: int) -> Moving:
    """At the middle of the coming exchange. A force found there and held makes a leapfrog step.

    An implicit host's pose is half a step ahead of its speeds as it is.
    """
    spin, velocity = motion_at(host.velocity[body], host.position[body])
    half = 0.0 if model.is_implicit else 0.5 * model.interval
    origin = host.reference + host.position[body] + velocity * half
    return Moving(origin, rotation_of(turned(host.orientation[body], spin * half)), velocity, spin)


@kernel
def push(
    model: HostModel, host: HostState, state: ElementState, body: int, wrench: Spatial
) -> None:
    """Apply a wrench, in world axes about its origin, to one of the host's `grounded` bodies."""
    bodies, total = (
        model.interfaces[model.contact_port].bodies,
        host.ports[model.contact_port].mean_wrench,
    )
    for place in range(len(bodies)):
        if bodies[place] == body:
            write_spatial(total, 6 * place, add(read_spatial(total, 6 * place), wrench))
    state.force += wrench.linear


def stiffest_at(host: Host, body: str, points: Floats, along: Floats, sharing: int = 1) -> float:
    """N/m that an exchange can follow, at each of a body's points, along the rows of `along`.

    The body is shared among so many elements.
    """
    port = host.model.contact_port
    place = list(host.model.interfaces[port].bodies).index(host.body_number(body))
    own = slice(6 * place, 6 * place + 6)
    rows = np.vstack([np.hstack([np.cross(point, along), along]) for point in points])
    inverse_inertia = sharing * host.drawn_mobility[port][own, own]
    fastest = float(np.abs(np.linalg.eigvals(inverse_inertia @ rows.T @ rows)).max())
    return (_FASTEST / host.interval) ** 2 / max(fastest, 1e-12)
