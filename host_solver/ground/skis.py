"""A ski: points on a sole, whose friction differs along it and across it."""

from __future__ import annotations

import math

from host_solver.ground.bodies import Moving, force_at, point_of, velocity_of
from host_solver.ground.furrows import compaction, follow_furrow
from host_solver.ground.model import GroundModel, GroundState, Reading
from mechanics.compiled.kernel import stage
from mechanics.contact import Contact, ContactLaw, Touch, press
from mechanics.spatial import NULL, Spatial, add
from mechanics.terrain.model import Terrain, soil_at
from mechanics.terrain.ruts import Ruts
from mechanics.terrain.soil import bearing_pressure
from mechanics.terrain.surface import depth_at, is_stale, locate
from mechanics.vectors import Vec3, clamp, dot, rotate, unrotate

_CRAWL = 0.01  # m/s


@stage
def _press_keel(
    law: ContactLaw,
    scale: float,
    depth: float,
    normal: Vec3,
    velocity: Vec3,
    last: Touch,
    dt: float,
) -> Contact:
    """It slides along while it holds across, so each way has a friction of its own.

    One friction for both would point against the sliding, and could never steer.
    """
    aside = Vec3(0.0, 1.0, 0.0) - normal * normal.y
    aside = aside * (1.0 / math.sqrt(dot(aside, aside) + 1e-12))
    speed, shear = dot(velocity, aside), dot(last.stretch, aside)
    held = dot(last.friction, aside)
    before = Touch(last.stretch - aside * shear, last.friction - aside * held, last.damping)
    along = press(law, scale, depth, normal, velocity - aside * speed, before, dt)
    most, rate = law.friction_across * dot(along.force, normal), law.shear_stiffness
    stretch = clamp(shear + speed * dt, -most / rate, most / rate)
    force = clamp(-rate * stretch - law.damping * speed, -most, most)
    stored, touch = 0.5 * rate * stretch**2, along.touch
    return Contact(
        along.force + aside * force,
        Touch(touch.stretch + aside * stretch, touch.friction + aside * force, touch.damping),
        along.elastic + stored,
        along.damping_loss,
        along.friction_loss + 0.5 * (rate * shear**2 - dt * (force + held) * speed) - stored,
    )


@stage
def slide(
    model: GroundModel,
    state: GroundState,
    terrain: Terrain,
    ruts: Ruts,
    index: int,
    body: Moving,
    dt: float,
) -> Spatial:
    """The ground's wrench on one ski, about its body's origin."""
    ski, furrow, wrench = model.skis[index], state.ski_furrows[index], NULL
    middle, count = point_of(body, ski.middle), ski.end_point - ski.first_point
    soil = soil_at(terrain, middle) if model.on_soil else terrain.soil
    sinkage = 0.0
    for number in range(ski.first_point, ski.end_point):
        point = point_of(body, model.points[number])
        if is_stale(state.probes[number], point):
            state.probes[number] = locate(terrain.surface, point)
        plane, before = state.probes[number], state.touches[number]
        depth, scale = max(depth_at(plane, point) - furrow.rut, 0.0), 1.0
        if model.on_soil and depth > 0.0:  # it follows Bekker's curve, where that is the softer
            sinkage += (depth + furrow.rut) / count
            pressure = bearing_pressure(soil, ski.width, depth + furrow.rut)
            scale = min(
                pressure * ski.length * ski.width / (count * ski.law.stiffness * depth), 1.0
            )
        normal = unrotate(body.axes, plane.normal)
        velocity = unrotate(body.axes, velocity_of(body, point))
        contact = _press_keel(ski.law, scale, depth, normal, velocity, before, dt)
        state.touches[number] = contact.touch
        state.friction_loss += contact.friction_loss
        state.damping_loss += contact.damping_loss
        state.elastic += contact.elastic
        if model.on_soil:  # which stores nothing
            spring = scale * ski.law.stiffness * depth
            state.elastic -= 0.5 * spring * depth
            state.damping_loss -= spring * dot(velocity, normal) * dt
        wrench = add(wrench, force_at(body, point, rotate(body.axes, contact.force)))

    forward, travel = body.axes.x, unrotate(body.axes, velocity_of(body, middle))
    if model.on_soil:
        mark = sinkage * state.begun
        furrow = follow_furrow(
            ruts, furrow, middle, forward, ski.length, ski.width, travel.x * dt, mark
        )
        resistance = furrow.way * ski.width * compaction(soil, ski.width, furrow.rut, sinkage)
        state.ski_furrows[index] = furrow
        state.damping_loss += resistance * travel.x * dt
        wrench = add(wrench, force_at(body, middle, forward * -resistance))
    along, across, load = unrotate(body.axes, wrench.linear)
    angle = math.atan2(travel.y, max(abs(travel.x), _CRAWL))
    state.ski_readings[index] = Reading(load, along, across, sinkage, 0.0, angle)
    return wrench
