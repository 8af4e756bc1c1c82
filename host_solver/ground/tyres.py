"""A tyre: a radial spring, a tread that shears as a brush does, and a rolling loss."""

from __future__ import annotations

import math
from typing import NamedTuple

from host_solver.ground.bodies import Moving, force_at, point_of, velocity_of
from host_solver.ground.furrows import compaction, follow_furrow
from host_solver.ground.model import GroundModel, GroundState, Reading, Slice, Tread
from mechanics.compiled.kernel import kernel, stage
from mechanics.contact import slip_ratio
from mechanics.spatial import NULL, Spatial
from mechanics.terrain.model import Terrain, soil_at
from mechanics.terrain.rims import rim_dent
from mechanics.terrain.ruts import Ruts
from mechanics.terrain.soil import Soil, bearing_pressure
from mechanics.vectors import Vec3, clamp, cross, dot, norm

SLIP_STIFFNESS, CORNERING_STIFFNESS = 15.0, 8.0  # over the load, where none is given
_RELAXATION = 0.7  # of the radius: how far it rolls as a force builds up
_SHEAR_DAMPING = 1.0  # exchanges: damps the tread, and adds nothing in steady slip
_BUILD_UP = 0.02  # rad, that it turns before its rolling loss is whole
_HALVINGS = 30
_CRAWL = 0.01  # m/s


class Grip(NamedTuple):
    """What bounds the force of a sheared tread."""

    friction: float  # N
    strength: float  # N, of soil; infinite on rigid ground
    length: float  # of the patch, in the soil's shear moduli


@kernel
def _patch_length(tyre: Slice, squash: float, sunk: float) -> float:
    """Of Bekker's larger, rigid wheel, which stands for one that is squashed."""
    return math.sqrt(2.0 * tyre.radius) * (math.sqrt(sunk + squash) + math.sqrt(squash))


@stage
def _squash_on_soil(tyre: Slice, soil: Soil, rut: float, overlap: float) -> float:
    """At which the tyre bears what the soil does: Bekker's rigid wheel, run in a rut."""
    in_rut, low, high = bearing_pressure(soil, tyre.width, rut), 0.0, overlap - rut
    for _ in range(_HALVINGS):
        squash = 0.5 * (low + high)
        deepest = bearing_pressure(soil, tyre.width, overlap - squash)
        mean = in_rut + (deepest - in_rut) * max(1.0 - soil.n / 3.0, 0.25)
        borne = mean * 0.5 * tyre.width * _patch_length(tyre, squash, overlap - rut - squash)
        low, high = (low, squash) if tyre.stiffness * squash > borne else (squash, high)
    return 0.5 * (low + high)


@kernel
def _traction(grip: Grip, linear: float, slip: float) -> float:
    """The brush's force, for a parabola of pressure; or what soil gives (Janosi and Hanamoto)."""
    left = max(1.0 - linear / (3.0 * grip.friction + 1e-12), 0.0)
    brush, shear = grip.friction * (1.0 - left * left * left), slip * grip.length + 1e-9
    if math.isinf(grip.strength):
        return brush
    return min(brush, grip.strength * (1.0 + math.expm1(-shear) / shear))


@stage
def _shear(
    tyre: Slice, before: Tread, grip: Grip, load: float, sliding: Vec3, rolled: float
) -> tuple[Vec3, Vec3]:
    """The tread's new shear and its force, along and across. `sliding` is in m, in this step."""
    along = tyre.slip_stiffness or SLIP_STIFFNESS * load
    across = tyre.cornering_stiffness or CORNERING_STIFFNESS * load
    length = max(_RELAXATION * tyre.radius, max(along, across) / tyre.stiffest_shear)
    last = Vec3(before.along, before.across, 0.0)
    shear = (last + sliding) * (1.0 / (1.0 + abs(rolled) / length))
    # A tread that slides keeps no more shear than it took to start the slide.
    most = (
        1.0 if grip.strength < grip.friction else 3.0 * grip.friction / (min(along, across) + 1e-9)
    )
    shear = shear * min(most * length / (norm(shear) + 1e-12), 1.0)
    slip = (shear + (shear - last) * _SHEAR_DAMPING) * (1.0 / length)
    linear = Vec3(along * slip.x, across * slip.y, 0.0)
    return shear, linear * (-_traction(grip, norm(linear), norm(slip)) / (norm(linear) + 1e-12))


@stage
def roll(
    model: GroundModel,
    state: GroundState,
    terrain: Terrain,
    ruts: Ruts,
    index: int,
    body: Moving,
    dt: float,
) -> Spatial:
    """The ground's wrench on one slice, about its body's origin."""
    tyre, before, axis = model.slices[index], state.treads[index], body.axes.y
    hub = point_of(body, tyre.center)
    overlap, down, normal = rim_dent(terrain.surface, hub, axis, tyre.radius)
    overlap, forward = max(overlap, 0.0), cross(axis, normal)
    forward = forward * (1.0 / (norm(forward) + 1e-12))
    aside, travel = cross(normal, forward), dot(velocity_of(body, hub), forward)

    squash, resistance, soil, rut = overlap, 0.0, terrain.soil, 0.0
    if model.on_soil:
        soil, sunk = soil_at(terrain, hub), (before.overlap - before.squash) * state.begun
        furrow = state.tyre_furrows[index]
        furrow = follow_furrow(ruts, furrow, hub, forward, 0.0, 0.5 * tyre.width, travel * dt, sunk)
        state.tyre_furrows[index], rut = furrow, furrow.rut
        squash = _squash_on_soil(tyre, soil, rut, overlap) if overlap > rut else 0.0
        pressed = compaction(soil, tyre.width, rut, overlap - squash)
        resistance = furrow.way * 0.5 * tyre.width * pressed
    spring, sinkage = tyre.stiffness * squash, overlap - squash
    mean_spring = 0.5 * tyre.stiffness * (squash + before.squash)
    state.damping_loss += mean_spring * (sinkage - (before.overlap - before.squash))
    if squash == 0.0:
        state.treads[index] = Tread(0.0, 0.0, 0.0, overlap, 0.0)
        state.tyre_readings[index] = Reading(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        return NULL

    rolling_radius = tyre.radius - squash / 3.0
    foot = hub + down * rolling_radius
    motion, spin = velocity_of(body, foot), dot(body.spin, axis)
    closing = -dot(motion, normal)
    damper = clamp(tyre.damping * closing, -spring, spring)
    load, length = spring + damper, _patch_length(tyre, squash, max(sinkage - rut, 0.0))
    grip = Grip(tyre.friction * load, math.inf, 0.0)
    if model.on_soil:
        strength = soil.cohesion * 0.5 * tyre.width * length + soil.friction * load
        grip = Grip(grip.friction, strength, length / soil.shear_modulus)
    sliding = Vec3(dot(motion, forward), dot(motion, aside), 0.0)
    shear, force = _shear(tyre, before, grip, load, sliding * dt, spin * rolling_radius * dt)
    rolling = clamp(before.rolling + spin * dt / _BUILD_UP, -1.0, 1.0)
    moment = rolling * tyre.rolling_resistance * load * rolling_radius

    state.treads[index] = Tread(shear.x, shear.y, rolling, overlap, squash)
    state.elastic += 0.5 * spring * squash
    state.tyre_loss += (damper * closing + moment * spin) * dt
    state.friction_loss -= dot(force, sliding) * dt
    state.damping_loss += resistance * travel * dt
    slip = slip_ratio(spin, travel / rolling_radius)
    angle = math.atan2(sliding.y, max(abs(travel), _CRAWL))
    state.tyre_readings[index] = Reading(load, force.x - resistance, force.y, sinkage, slip, angle)
    at_foot = force_at(body, foot, normal * load + forward * force.x + aside * force.y)
    at_hub = force_at(body, hub, forward * -resistance)
    return Spatial(at_foot.angular + at_hub.angular - axis * moment, at_foot.linear + at_hub.linear)
