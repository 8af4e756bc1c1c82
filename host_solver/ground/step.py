"""The ground's part of an exchange. It enters the host through a port, as a track does."""

from __future__ import annotations

from host_solver.dense import clear
from host_solver.ground.bodies import hand_over, midway, push
from host_solver.ground.model import GroundModel, GroundState
from host_solver.ground.skis import slide
from host_solver.ground.tyres import roll
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry
from mechanics.compiled.linking import Routine, routine
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts


@entry
def press_ground(
    model: GroundModel,
    state: GroundState,
    terrain: Terrain,
    ruts: Ruts,
    host_model: HostModel,
    host: HostState,
) -> int:
    """Once for each exchange, before the host moves on."""
    port, bodies = host.ports[model.port], host_model.interfaces[model.port].bodies
    dt, state.elastic = host_model.interval, 0.0
    clear(port.mean_wrench)
    for index in range(len(model.slices)):
        number = model.slices[index].body
        body = midway(host_model, host, bodies[number])
        push(port, number, roll(model, state, terrain, ruts, index, body, dt))
    for index in range(len(model.skis)):
        number = model.skis[index].body
        body = midway(host_model, host, bodies[number])
        push(port, number, slide(model, state, terrain, ruts, index, body, dt))
    hand_over(port, dt)
    return 0


def presser() -> Routine:
    return routine(press_ground, GroundModel, GroundState, Terrain, Ruts, HostModel, HostState)
