"""Moving soil's part of an exchange. The soil itself moves far less often, in turns."""

from __future__ import annotations

from host_solver.contacts.element import midway, push
from host_solver.earth.beds import work_bed
from host_solver.earth.buckets import carry
from host_solver.earth.edges import line_of, stand_wall, take_turn
from host_solver.earth.model import BUCKET, EarthModel, EarthState
from host_solver.earth.slumping import slump
from host_solver.earth.strips import UNLOADED, resist
from host_solver.earth.tracks import work_track
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.ground.layers import SPACING, YIELDING, Change, record
from mechanics.ground.query import plane_at, plane_clear_of_walls
from mechanics.ground.sliding import bear_on_soil
from mechanics.ground.soles import Sole, SoleState
from mechanics.moving import Moving, point_of, velocity_of
from mechanics.spatial import NULL, Spatial, add, power
from mechanics.terrain.surface import depth_at
from mechanics.vectors import UP, ZERO, Vec3, norm, rotate

_INTERVAL = 0.02  # s, between turns
_LEEWAY = 0.005  # m, that a shell at rest may fall in a turn


@stage
def _is_near(ground: Ground, sole: Sole, own: SoleState, body: Moving) -> bool:
    """Whether it bears on soil, or could by the next turn."""
    for index in range(len(sole.tiles)):
        point = point_of(body, sole.tiles[index].point)
        point -= UP * (2.0 * _INTERVAL * norm(velocity_of(body, point)) + _LEEWAY)
        if own.furrows[index].down or (
            depth_at(plane_at(ground, point), point) > 0.0
            and depth_at(plane_clear_of_walls(ground, point, sole.parts_spoil), point) > 0.0
        ):
            return True
    return False


@stage
def _move_soil(
    host_model: HostModel,
    host: HostState,
    ground: Ground,
    model: EarthModel,
    state: EarthState,
    up: Vec3,
) -> None:
    cell = model.spoil.cell
    if not ground.layers.spacing:
        record(ground.layers, Change(YIELDING, 0, 1.0 - 1.0 / model.spoil.bulk))
        record(ground.layers, Change(SPACING, 0, cell))
    for index in range(len(model.edges)):
        body = midway(host_model, host, model.edges[index].body)
        stand_wall(model, state, index, body, line_of(model.edges[index], body, up, cell))
    for index in range(len(model.edges)):
        edge = model.edges[index]
        body = midway(host_model, host, edge.body)
        take_turn(model, state, ground, index, body, line_of(edge, body, up, cell), host.settling)
        for strip in range(edge.first_strip, 0 if state.touching[index] else edge.end_strip):
            state.strips[strip] = UNLOADED
    for index in range(0 if host.settling else len(model.footprints)):
        track, load = model.footprints[index], 0.0
        wrench = host.ports[track.port].mean_wrench
        for at in range(5, len(wrench), 6):
            load += wrench[at]
        wheels = (
            midway(host_model, host, track.sprocket),
            midway(host_model, host, track.rear),
            midway(host_model, host, track.front),
        )
        work_track(model, state, ground, index, wheels, load)
    if len(model.beds):
        bed = model.beds[0]
        body, carrier = midway(host_model, host, bed.body), midway(host_model, host, bed.carrier)
        work_bed(model, state, ground, body, carrier)
    slump(state, ground, model.spoil)
    for index in range(len(model.shells)):
        shell = model.shells[index]
        body = midway(host_model, host, shell.body)
        state.near[index] = _is_near(ground, shell.sole, state.soles[index], body)
    state.since, state.surveyed, state.turns = 0.0, True, state.turns + (not host.settling)


@kernel
def _work_of(body: Moving, wrench: Spatial, dt: float) -> float:
    return -power(Spatial(body.spin, body.velocity), wrench) * dt


def apply(
    host_model: HostModel, host: HostState, ground: Ground, model: EarthModel, state: EarthState
) -> None:
    dt, up = host_model.interval, rotate(host.rotation[model.carrier], model.up)
    if state.since > _INTERVAL - 0.5 * dt or not state.surveyed:
        _move_soil(host_model, host, ground, model, state, up)
    state.since += dt
    for index in range(len(model.edges)):
        edge, wrench, state.forces[index] = model.edges[index], NULL, ZERO
        if not (state.touching[index] or edge.kind == BUCKET):
            continue
        body = midway(host_model, host, edge.body)
        if state.touching[index]:
            line = line_of(edge, body, up, model.spoil.cell)
            wrench = resist(model, state, ground, index, body, line, up, dt)
        if edge.kind == BUCKET:
            load, mass = state.loads[index], state.carried[index].mass
            state.loads[index], weight = carry(load, mass, edge.hold, body, host_model.gravity, dt)
            state.lifting += _work_of(body, weight, dt)
            wrench = add(wrench, weight)
        state.forces[index] = wrench.linear
        state.work += _work_of(body, wrench, dt)
        push(host_model, host, state, edge.body, wrench)
    for index in range(len(model.shells)):
        shell, state.borne[index] = model.shells[index], ZERO
        if state.near[index]:
            body, own = midway(host_model, host, shell.body), state.soles[index]
            wrench = bear_on_soil(ground, shell.sole, own, body, dt, host.settling).wrench
            state.borne[index] = wrench.linear
            state.work += _work_of(body, wrench, dt)
            push(host_model, host, state, shell.body, wrench)
    if len(model.beds):
        bed = model.beds[0]
        body, at = midway(host_model, host, bed.body), bed.floor + state.hauled_at
        load, mass = state.hauled_on, state.hauled.mass
        state.hauled_on, weight = carry(load, mass, at, body, host_model.gravity, dt)
        state.hauled_force = weight.linear
        state.lifting += _work_of(body, weight, dt)
        state.work += _work_of(body, weight, dt)
        push(host_model, host, state, bed.body, weight)
    # Soil that is let down below where it was dug gives up its own potential energy.
    potential = min(state.lifting, 0.0)
    state.work, state.potential = state.work - (potential - state.potential), potential
