"""Builds the bushing module, with defaults that follow the link's size and the track's load."""

import math

import numpy as np

from mechanics.compiled.lanes import padded
from mechanics.compiled.struct import Zeros
from mechanics.curves import Curve
from mechanics.errors import InputError
from mechanics.vectors import ZERO, Vec3
from track_component.module import ForceModule, Setting, Spring, spring_at
from track_component.modules import flexing
from track_component.modules.bushing import BushingModel, BushingState, apply
from track_component.modules.joint import pins_of
from track_component.spec import TrackSpec

_STRAIN = 3.6e-4  # of the pitch, under a tension equal to the track's load
_DAMPING_RATIO = 0.05  # of one link on one bushing
_ANGULAR_ARM = 0.2  # of the pitch: turns a stiffness into one against roll, yaw and the stop


def _steepest(points: list[tuple[float, float]] | None) -> float:
    return float(Curve.through(points).slope.array.max()) if points else 0.0


def light_damping(spring: float, mass: float) -> float:
    return 2 * _DAMPING_RATIO * math.sqrt(spring * mass)


def nominal_stiffness(track: TrackSpec) -> float:
    """N/m, of a bushing that is given none."""
    from_load = track.load / (_STRAIN * track.link.worn_pitch)
    return _steepest(track.bushing.radial_curve) or from_load


def build(setting: Setting, hinge_only: bool = False) -> ForceModule:
    """A hinge acts about the pin alone, for a chain that holds its pins in some other way."""
    link, given = setting.link, setting.track.bushing
    nominal = nominal_stiffness(setting.track)
    stiffness = Vec3(*given.stiffness or (nominal,) * 3)
    light = link.members[-1]
    arm = _ANGULAR_ARM * light.length
    stop = stiffness.x * arm**2
    angular = Vec3(*given.angular_stiffness or (stop, given.rubber_stiffness or 0.0, stop))

    damping = Vec3(*given.damping or (light_damping(each, light.mass) for each in stiffness))
    angular_damping = Vec3(*given.angular_damping or map(light_damping, angular, light.inertia))

    radial_curve = None if hinge_only else given.radial_curve
    if play := given.clearance:
        nominal = stiffness.x
        radial_curve = [(0.0, 0.0), (play, 0.0), (2 * play, nominal * play)]
    if hinge_only:
        stiffness = damping = ZERO
        angular, angular_damping = Vec3(0.0, angular.y, 0.0), Vec3(0.0, angular_damping.y, 0.0)

    by_shoe = given.back_bend == "shoe"
    if by_shoe and (len(link.members) > 1 or link.plate.high.x - link.plate.low.x > link.pitch):
        raise InputError('back_bend = "shoe" needs single pins, and a shoe.length within the pitch')
    shoe_depth = link.middle.z - link.plate.low.z
    shoe_stiffness = stop / max(shoe_depth, arm) ** 2 if by_shoe else 0.0
    pin_radius = (given.pin_diameter or 1.2 * link.drive_radius) / 2
    model = BushingModel(
        pins=pins_of(setting),
        stiffness=(0.0, stiffness.y, 0.0) if radial_curve else stiffness,
        damping=damping,
        angular_stiffness=angular._replace(y=0.0) if given.pin_curve else angular,
        angular_damping=angular_damping,
        preset=-given.preset_angle,
        stop_angle=math.pi if by_shoe else given.back_bend,
        stop_stiffness=stop,
        stop_damping=4 * light_damping(stop, light.inertia.y),
        friction_arm=given.pin_friction * pin_radius,
        seal_torque=given.seal_torque,
        stick_stiffness=stop / 20,
        load_comes_later=hinge_only or bool(radial_curve),
        radial_curve=radial_curve and Curve.through(radial_curve),
        pin_curve=given.pin_curve and Curve.through(given.pin_curve),
        shoe_front=(link.plate.high.x, 0.0, link.plate.low.z),
        shoe_rear=(link.plate.low.x, 0.0, link.plate.low.z),
        shoe_stiffness=shoe_stiffness,
        shoe_damping=4 * light_damping(shoe_stiffness, link.mass),
    )
    per_link = Zeros(setting.link_count)
    state = BushingState(
        **setting.report_fields(),
        stick=per_link,
        drag=per_link,
        shoe_drag=per_link,
        passed_on=Zeros(padded(setting.link_count) + 1),
    )

    # A joint acts on the difference of two links' motions, so it can be twice as stiff as a
    # spring to the ground.
    if radial_curve:
        stiffness = stiffness._replace(x=nominal, z=nominal)
    about_pin = max(angular.y, _steepest(given.pin_curve)) + stop + model.stick_stiffness
    turning = Spring(
        np.diag([angular.x, about_pin, angular.z, 0, 0, 0]),
        np.diag([*(angular_damping + Vec3(0.0, model.stop_damping, 0.0)), 0, 0, 0]),
    )
    for end in (model.shoe_front, model.shoe_rear):
        ends = spring_at(end, Vec3(shoe_stiffness, 0.0, 0.0), Vec3(model.shoe_damping, 0.0, 0.0))
        turning += Spring(ends.stiffness / 2, ends.damping / 2)
    bounds = []
    for member in link.members:
        bound = turning + turning
        for pin in (member.front_pin, member.rear_pin):
            bound += spring_at(pin, stiffness, damping)
        bounds.append(bound + bound)
    return ForceModule(
        "chain", apply, model, state, bounds[0], every_link_step=True, on_connector=bounds[-1]
    )


def build_rubber(setting: Setting) -> list[ForceModule]:
    given = setting.track.bushing
    loss_factor = given.loss_factor or 0.0
    return flexing.build(setting, "bushings", given.about_pin, loss_factor, -given.preset_angle)
