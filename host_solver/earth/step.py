"""Moving soil's part of an exchange. The soil itself moves far less often."""

from __future__ import annotations

from host_solver.dense import clear
from host_solver.earth.edges import resist, survey
from host_solver.earth.model import EarthModel, EarthState
from host_solver.earth.slip_sinkage import dig_in
from host_solver.ground.bodies import hand_over, midway, push
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, stage
from mechanics.compiled.linking import Routine, routine
from mechanics.spatial import Spatial, power
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import SPACING, YIELDING, Rut, Ruts, record

_INTERVAL = 0.02  # s


@stage
def _move_soil(
    model: EarthModel,
    state: EarthState,
    terrain: Terrain,
    ruts: Ruts,
    host_model: HostModel,
    host: HostState,
) -> None:
    if not ruts.spacing:
        record(ruts, Rut(YIELDING, 1.0 - 1.0 / model.spoil.bulk))
        record(ruts, Rut(SPACING, model.spoil.cell))
    bodies = host_model.interfaces[model.port].bodies
    for index in range(len(model.edges)):
        body = midway(host_model, host, bodies[model.edges[index].body])
        survey(model, state, terrain, ruts, index, body, host_model.gravity)
    for index in range(len(model.footprints) if state.begun else 0):
        track = model.footprints[index]
        sprocket, rear = (
            midway(host_model, host, track.sprocket),
            midway(host_model, host, track.rear),
        )
        dig_in(
            model,
            state,
            terrain,
            ruts,
            index,
            sprocket,
            rear,
            midway(host_model, host, track.front),
        )
    state.since, state.surveyed = 0.0, True


@entry
def work_earth(
    model: EarthModel,
    state: EarthState,
    terrain: Terrain,
    ruts: Ruts,
    host_model: HostModel,
    host: HostState,
) -> int:
    """Once for each exchange, before the host moves on."""
    port, bodies = host.ports[model.port], host_model.interfaces[model.port].bodies
    dt = host_model.interval
    if state.since > _INTERVAL - 0.5 * dt or not state.surveyed:
        _move_soil(model, state, terrain, ruts, host_model, host)
    state.since += dt
    clear(port.mean_wrench)
    for index in range(len(model.edges)):
        number = model.edges[index].body
        body = midway(host_model, host, bodies[number])
        wrench = resist(model, state, terrain, index, body, host_model.gravity, dt)
        state.forces[index] = wrench.linear
        state.work -= power(Spatial(body.spin, body.velocity), wrench) * dt
        push(port, number, wrench)
    hand_over(port, dt)
    return 0


def earth_worker() -> Routine:
    return routine(work_earth, EarthModel, EarthState, Terrain, Ruts, HostModel, HostState)
