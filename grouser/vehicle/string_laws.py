"""A string's stiffnesses and losses, each from the law that the track's links would have."""

import math

from host_solver.strings.model import Flexing, Grip, Shoe
from mechanics.contact import ContactLaw
from mechanics.hysteresis import DRAG_PER_LOSS_FACTOR
from track_component.chains.belt.beam_setup import rates_of
from track_component.chains.belt.section import section_of
from track_component.module import Setting, fit_contact
from track_component.modules.bushing_setup import light_damping, nominal_stiffness
from track_component.modules.rolling_loss import rubber_under, tyre_softening
from track_component.modules.soft_ground_setup import friction_factor, shoe_areas
from track_component.wheel_profile import wheel_bands
from track_component.wheel_spec import WheelSpec

_TURNING_ROUND = 0.8  # of rubber's loss, that is left as its drag turns round
_HOOKED = 10.0  # the friction of a grouser on an edge
_TREADS = 2  # of a wheel, on a link


def axial_rate(setting: Setting) -> tuple[float, float]:
    """N/m of one joint, and the m by which it is longer than a pitch under no load."""
    track = setting.track
    if track.chain == "belt":
        rates = track.belt.rates or rates_of(section_of(track))
        return rates.stiffness[0], (rates.free_length or setting.link.pitch) - setting.link.pitch
    given = track.bushing.stiffness
    stiffness = given[0] if given else nominal_stiffness(track)
    return stiffness / len(setting.link.members), track.bushing.clearance


def shoe_of(setting: Setting) -> Shoe:
    link, given, areas = setting.link, setting.track.link.shoe, shoe_areas(setting)
    tips, whole = [each for each in areas if each.grouser_height], link.pitch * given.width
    return Shoe(
        pitch=link.pitch,
        width=given.width,
        depth=link.shoe_depth,
        tips=given.depth + given.grouser_height,
        grouser_height=given.grouser_height,
        tip_width=tips[0].plate_width if tips else given.width,
        tip_share=sum(each.bearing_area for each in tips) / whole,
        plate_share=sum(each.bearing_area for each in areas if each not in tips) / whole,
        cohesive_share=sum(each.cohesive_area for each in areas) / whole,
        friction_factor=friction_factor(given),
    )


def _corners(setting: Setting) -> int:
    """Of a shoe, that stand on rigid ground."""
    shoe = setting.track.link.shoe
    on_grousers = shoe.grousers and not (shoe.pad and shoe.pad.height > shoe.grouser_height)
    return min(2 * shoe.grousers, 4) if on_grousers else 4


def _ground_law(setting: Setting) -> ContactLaw:
    ground = setting.ground
    given = setting.track.ground_contact, ground.friction, ground.friction_across
    return fit_contact(setting, *given).law


def grip_of(setting: Setting) -> Grip:
    law, shoe = _ground_law(setting), setting.track.link.shoe
    hooking = _HOOKED if shoe.grousers or shoe.pad else 0.0
    lowest = min(setting.link.shoe_boxes, key=lambda box: box.low.z)
    stiffness = _corners(setting) * law.shear_stiffness
    return Grip(law.friction, law.friction_across, hooking, stiffness, lowest.high.y)


def _give(law: ContactLaw, load: float, points: int, scale: float = 1.0) -> float:
    """m/N, the tangent under a load that so many points share."""
    stiffness = scale * law.stiffness
    tangent = 1.5 * stiffness ** (2 / 3) * (load / points) ** (1 / 3) if law.hertz else stiffness
    return 1 / (points * tangent)


def wheel_rates(setting: Setting, wheel: WheelSpec | None, load: float) -> tuple[float, float]:
    """`Wheel.stiffness` under its usual `load`, and `Wheel.rolling`. None is the sprocket."""
    given = setting.track.wheel_contact
    law, softening, rolling = fit_contact(setting, given, given.friction).law, 0.0, 0.0
    if wheel:
        bands = wheel_bands(wheel, setting.link)
        rubber, softening = (
            rubber_under(setting, wheel, bands),
            tyre_softening(setting, wheel, bands, law),
        )
        rolling = rubber.arm * math.cbrt(rubber.patch / _TREADS) / rubber.radius
    give = _give(law, load, _TREADS, 1 - softening) + _give(
        _ground_law(setting), load, _corners(setting)
    )
    return 1 / give, rolling


def bending_stiffness(setting: Setting) -> float:
    """N m/rad, of a pitch."""
    track = setting.track
    if track.chain == "belt":
        return (track.belt.rates or rates_of(section_of(track))).angular_stiffness[1]
    return track.bushing.about_pin / len(setting.link.members)


def flexing_of(setting: Setting) -> Flexing:
    track, link, bushing = setting.track, setting.link, setting.track.bushing
    tooth = track.sprocket_contact.friction * link.drive_radius / 2 * bool(track.sprocket.teeth)
    drag = _TURNING_ROUND * DRAG_PER_LOSS_FACTOR * bending_stiffness(setting)
    if track.chain == "belt":
        damping = (track.belt.rates or rates_of(section_of(track))).angular_damping[1]
        return Flexing(0.0, 0.0, drag * (track.belt.loss_factor or 0.0), 0.0, damping, tooth)
    joints, given = len(link.members), bushing.angular_damping  # which share the bend
    damping = given[1] if given else light_damping(bushing.about_pin, link.members[-1].inertia.y)
    return Flexing(
        seal=bushing.seal_torque,
        friction_arm=bushing.pin_friction * (bushing.pin_diameter or 1.2 * link.drive_radius) / 2,
        hysteresis=drag * (bushing.loss_factor or 0.0),
        preset=bushing.preset_angle * joints,
        damping=damping / joints,
        tooth_arm=tooth,
    )
