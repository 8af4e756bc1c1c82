"""The pin and bushing between each link and the next (Omar 2014, section 4.1).

Joint i joins the front pin of link i to the rear pin of the next link, and is measured in link
i's axes. Every elastic load is the gradient of a potential, so the joint makes no energy.
"""

import math
from typing import NamedTuple

from mechanics.curves import Curve, curve_integral, curve_value
from mechanics.kernel import kernel, stage
from mechanics.struct import Column, Struct
from mechanics.terrain.model import Terrain
from mechanics.terrain.ruts import Ruts
from mechanics.vectors import (
    ZERO,
    Vec3,
    clamp,
    compose,
    cross,
    dot,
    inverse,
    per_axis,
    rotate,
    unrotate,
)
from track_component.state import Bodies, ModuleState, Track


class BushingModel(Struct):
    front_pin: Vec3  # m, in the link's frame
    rear_pin: Vec3
    stiffness: Vec3  # N/m
    damping: Vec3  # N s/m
    angular_stiffness: Vec3  # N m/rad
    angular_damping: Vec3  # N m s/rad
    preset: float  # rad of back-bend, so a wrap is negative
    stop_angle: float  # rad of back-bend
    stop_stiffness: float  # N m/rad
    stop_damping: float  # N m s/rad
    friction_arm: float  # m: the coefficient times the pin's radius
    seal_torque: float  # N m
    stick_stiffness: float  # N m/rad, to the friction anchor
    radial_curve: Curve  # N against m; empty if linear, like the next
    pin_curve: Curve  # N m against rad of wrap past the preset
    shoe_front: Vec3  # m: the ends of the shoes, which meet in back-bend
    shoe_rear: Vec3
    shoe_stiffness: float  # N/m; 0 where the stop is an angle


class Drag(NamedTuple):
    """The loads that dissipate, as they were in the last step."""

    force: Vec3
    torque: Vec3
    friction: float  # N m


class BushingState(ModuleState):
    stick: Column[float]  # (links,) rad, from the friction anchor
    drag: Column[Drag]
    force: Column[Vec3]  # (links,) N, world, on the next link
    moment: Column[Vec3]  # (links,) N m, world, on the next link about its origin


class Joint(NamedTuple):
    arm: Vec3  # m, from this link's origin to the next link's rear pin
    gap: Vec3  # m, from this link's front pin to there
    gap_rate: Vec3
    axis: Vec3  # of the next link's pin
    twist_axis: Vec3  # the gradient of `bend`
    bend: float  # rad of back-bend
    spin: Vec3  # rad/s, of the next link relative to this one


@kernel
def _quadruple_arctangent(t: float) -> float:
    """A series, because atan does not vectorise. It errs by 1e-6 rad at a right angle."""
    s = t * t
    return (
        4.0 * t * (1.0 + s * (-1 / 3 + s * (1 / 5 + s * (-1 / 7 + s * (1 / 9 - s * (1 / 12.6))))))
    )


@kernel
def _measure(links: Bodies, model: BushingModel, link: int, after: int) -> Joint:
    axes, next_axes = links.rotation[link], links.rotation[after]
    next_arm = rotate(next_axes, model.rear_pin)
    arm = links.position[after] - links.position[link] + next_arm
    rate = links.velocity[after] - links.velocity[link]
    rate += cross(links.spin[after], next_arm) - cross(links.spin[link], arm)
    turn = compose(inverse(links.orientation[link]), links.orientation[after])
    sine = turn.y if turn.w > 0.0 else -turn.y
    axis, local_arm = unrotate(axes, next_axes.y), unrotate(axes, arm)
    return Joint(
        local_arm,
        local_arm - model.front_pin,
        unrotate(axes, rate),
        axis,
        Vec3(axis.x / (1.0 + axis.y), 1.0, axis.z / (1.0 + axis.y)),
        _quadruple_arctangent(sine / (abs(turn.w) + math.sqrt(turn.w**2 + turn.y**2))),
        unrotate(axes, links.spin[after] - links.spin[link]),
    )


@kernel
def _transmit(
    track: Track, state: BushingState, link: int, after: int, arm: Vec3, force: Vec3, torque: Vec3
) -> None:
    """Put loads on the next link, given in this link's axes, and their reactions on this one."""
    links = track.links
    axes = links.rotation[link]
    world_force, moment = rotate(axes, force), rotate(axes, torque + cross(arm, force))
    links.force[link] -= world_force
    links.moment[link] -= moment
    state.force[link] = world_force
    state.moment[link] = moment + cross(links.position[link] - links.position[after], world_force)


@kernel
def _join(
    track: Track, model: BushingModel, state: BushingState, link: int, after: int
) -> tuple[float, float, float]:
    """Apply one joint. Returns its elastic energy, damping loss and friction loss."""
    joint, dt = _measure(track.links, model, link, after), track.step
    spring = per_axis(model.stiffness, joint.gap)
    damper = per_axis(model.damping, joint.gap_rate)
    force = -(spring + damper)
    load = math.sqrt(force.x**2 + force.z**2)

    angular = model.angular_stiffness
    misalignment = Vec3(angular.z * joint.axis.x, 0.0, angular.x * joint.axis.z)
    bend_rate = dot(joint.spin, joint.twist_axis)
    wound, past = joint.bend - model.preset, max(joint.bend - model.stop_angle, 0.0)
    stop = model.stop_stiffness * past
    pin_damper = model.angular_damping.y * bend_rate
    pin_damper += clamp(model.stop_damping * bend_rate, -stop, stop)
    # The damping across the pin leaves out the pin's own turning.
    across = joint.spin - Vec3(joint.axis.x, 1.0 + joint.axis.y, joint.axis.z) * (0.5 * bend_rate)
    drag = Vec3(model.angular_damping.x * across.x, 0.0, model.angular_damping.z * across.z)
    drag += joint.twist_axis * pin_damper

    limit = (model.seal_torque + model.friction_arm * load) / model.stick_stiffness
    stuck = state.stick[link]
    stick = clamp(stuck + bend_rate * dt, -limit, limit)
    friction = model.stick_stiffness * stick

    about_pin = joint.twist_axis * (angular.y * wound + stop + friction)
    torque = -(cross(joint.axis, misalignment) + about_pin + drag)
    _transmit(track, state, link, after, joint.arm, force, torque)

    last = state.drag[link]
    anchored = 0.5 * friction * stick
    rubbed = 0.5 * (dt * (friction + last.friction) * bend_rate + last.friction * stuck) - anchored
    state.stick[link], state.drag[link] = stick, Drag(damper, drag, friction)
    state.link_wear[link] += rubbed
    track.tension[link], track.pin_load[link] = -force.x, load
    stored = dot(spring, joint.gap) + dot(misalignment, joint.axis) + angular.y * wound**2
    damped = dot(damper + last.force, joint.gap_rate) + dot(drag + last.torque, joint.spin)
    return 0.5 * (stored + stop * past) + anchored, 0.5 * dt * damped, rubbed


@kernel
def _pass_on(links: Bodies, state: BushingState, link: int, after: int) -> None:
    links.force[after] += state.force[link]
    links.moment[after] += state.moment[link]


@stage
def _add_nonlinear(track: Track, model: BushingModel, state: BushingState, link: int) -> None:
    """Tabulated springs, and shoes that meet. Few tracks have them, so they have their own pass."""
    links = track.links
    after = (link + 1) % len(links.position)
    joint = _measure(links, model, link, after)
    force, torque = ZERO, ZERO
    if len(model.radial_curve.x):
        deflection = math.sqrt(joint.gap.x**2 + joint.gap.z**2) + 1e-300
        secant = curve_value(model.radial_curve, deflection) / deflection
        force = Vec3(joint.gap.x, 0.0, joint.gap.z) * -secant
        state.elastic += curve_integral(model.radial_curve, deflection)
    if len(model.pin_curve.x):
        torque = joint.twist_axis * curve_value(model.pin_curve, model.preset - joint.bend)
        state.elastic += curve_integral(model.pin_curve, model.preset - joint.bend)
    tension, damper = track.tension[link] - force.x, state.drag[link].force
    track.tension[link] = tension
    shear = force.z - model.stiffness.z * joint.gap.z - damper.z
    track.pin_load[link] = math.sqrt(tension**2 + shear**2)

    shoe_end = links.position[after] + rotate(links.rotation[after], model.shoe_rear)
    shoe_end = unrotate(links.rotation[link], shoe_end - links.position[link])
    overlap = model.shoe_front.x - shoe_end.x
    if overlap > 0.0 and joint.bend > 0.0:
        thrust = Vec3(model.shoe_stiffness * overlap, 0.0, 0.0)
        force, torque = force + thrust, torque + cross(shoe_end - joint.arm, thrust)
        state.elastic += 0.5 * thrust.x * overlap
    _transmit(track, state, link, after, joint.arm, force, torque)
    _pass_on(links, state, link, after)


def apply(
    track: Track, terrain: Terrain, ruts: Ruts, model: BushingModel, state: BushingState
) -> None:
    last = len(track.links.position) - 1
    # The closing joint is taken apart from the rest, so that their loops vectorise.
    elastic, damped, rubbed = _join(track, model, state, last, 0)
    for link in range(last):
        joint_elastic, joint_damped, joint_rubbed = _join(track, model, state, link, link + 1)
        elastic += joint_elastic
        damped += joint_damped
        rubbed += joint_rubbed
    for link in range(last):
        _pass_on(track.links, state, link, link + 1)
    _pass_on(track.links, state, last, 0)
    state.elastic += elastic
    state.damping_loss += damped
    state.friction_loss += rubbed
    if len(model.radial_curve.x) or len(model.pin_curve.x) or model.shoe_stiffness > 0.0:
        for link in range(last + 1):
            _add_nonlinear(track, model, state, link)
