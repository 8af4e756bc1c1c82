import math

import numpy as np
import pytest

from mechanics.errors import InputError
from track_component.modules import bushing_setup
from track_component.rigs.module_rig import ModuleRig
from track_component.rigs.specimens import plain_track, poses_at, setting_for

PITCH = 0.2
SPRINGS = {"stiffness": [1e8, 2e8, 3e8], "angular_stiffness": [4e4, 500, 6e4]}
DAMPERS = {"damping": [1e3, 2e3, 3e3], "angular_damping": [40, 5, 60]}
CURVES = {
    "radial_curve": [[0, 0], [1e-4, 1e4], [3e-4, 7e4]],
    "pin_curve": [[-0.2, -300], [0, 0], [0.1, 50], [0.5, 850]],
}


def chain(links, link=None, **bushing):
    setting = setting_for(plain_track(bushing=bushing, link=link or {}), links)
    return ModuleRig(setting, bushing_setup.build(setting)), setting.link


def ring(links, link):
    """A regular polygon, with every pin in its bushing."""
    angle = 2 * math.pi * np.arange(links) / links
    radius = PITCH / 2 / math.tan(math.pi / links) + link.middle.z
    return poses_at(radius * np.sin(angle), 0, -radius * np.cos(angle), -angle)


class OneJoint:
    """The joint ahead of link 0, with the link after it displaced about the pin.

    A chain is always closed, so a third link lies straight behind link 0, where it adds no load.
    """

    def __init__(self, moved, link=None, **bushing):
        self.rig, self.moved = chain(3, link, **bushing)[0], moved

    def load(self, shift=(0, 0, 0), turn=(0, 0, 0), velocity=(0, 0, 0), spin=(0, 0, 0)):
        """The force, and the torque about the pin, that link 0 takes."""
        poses, links = poses_at([0, PITCH, -PITCH]), self.rig.links
        poses[1] = self.moved(poses[1:2], shift, turn)[0]
        self.rig.apply(poses)
        arm = links.rotation.array[1, :3] * PITCH / 2
        poses[1, :3] += arm - [PITCH / 2, 0, 0]
        self.rig.state.stick.array[:] = 0
        links.velocity[1], links.spin[1] = np.add(velocity, np.cross(spin, arm)), spin
        force = self.rig.apply(poses)[0]
        links.velocity[1] = links.spin[1] = (0, 0, 0)
        pin = np.add([PITCH / 2, 0, 0], shift)
        return force, links.moment.array[0] - np.cross(pin, force)

    def torque(self, back_bend, **more):
        return self.load(turn=(0, back_bend, 0), **more)[1][1]


@pytest.mark.parametrize("axis", range(3))
def test_each_axis_has_its_own_spring_and_damper(moved, axis):
    joint, unit = OneJoint(moved, **SPRINGS, **DAMPERS), np.eye(3)[axis]
    cases = [
        ({"shift": 1e-4 * unit}, 1e-4 * SPRINGS["stiffness"][axis], 0),
        ({"velocity": 0.1 * unit}, 0.1 * DAMPERS["damping"][axis], 0),
        ({"turn": 1e-3 * unit}, 0, 1e-3 * SPRINGS["angular_stiffness"][axis]),
        ({"spin": 2.0 * unit}, 0, 2.0 * DAMPERS["angular_damping"][axis]),
    ]
    for motion, force, torque in cases:
        found = np.concatenate(joint.load(**motion))
        assert found == pytest.approx(np.r_[force * unit, torque * unit], rel=1e-5, abs=1e-6)


def test_tension_and_pin_load_are_reported(moved):
    joint = OneJoint(moved, **SPRINGS)
    joint.load(shift=(3e-4, 1e-4, 4e-4 / 3))
    assert joint.rig.track.tension[0] == pytest.approx(3e4)
    assert joint.rig.track.pin_load[0] == pytest.approx(5e4)


@pytest.mark.parametrize("wrap", [0.0, 0.15, 0.6, 1.5])
def test_the_pin_spring_is_linear_over_a_wide_wrap(moved, wrap):
    assert OneJoint(moved, **SPRINGS).torque(-wrap) == pytest.approx(-500 * wrap, abs=1e-3)


@pytest.mark.parametrize("preset", [0.0, 0.2, math.tau / 12])
def test_the_pin_spring_is_relaxed_at_the_preset_angle(preset):
    rig, link = chain(12, **SPRINGS, preset_angle=preset)
    rig.apply(ring(12, link))
    assert rig.state.elastic == pytest.approx(12 * 250 * (math.tau / 12 - preset) ** 2, abs=1e-6)


def test_the_stop_acts_only_past_its_angle(moved):
    joint = OneJoint(moved, back_bend=0.1)
    for angle in (-0.5, 0.0, 0.099):
        assert joint.torque(angle, spin=(0, 1, 0)) == pytest.approx(0, abs=1e-6)
    assert joint.torque(0.102) == pytest.approx(2 * joint.torque(0.101))
    assert joint.torque(0.101, spin=(0, 1, 0)) > joint.torque(0.101) > 1
    assert joint.torque(0.101, spin=(0, -1e4, 0)) == pytest.approx(0, abs=1e-6)


def test_shoes_meet_at_the_angle_that_their_gap_allows(moved):
    joint = OneJoint(moved, {"shoe": {"length": 0.19}}, back_bend="shoe")
    meeting = 2 * math.atan(0.005 / 0.08)
    assert joint.torque(meeting - 1e-4) == pytest.approx(0, abs=1e-6)
    assert joint.torque(-0.5) == pytest.approx(0, abs=1e-6)
    force, torque = joint.load(turn=(0, meeting + 1e-3, 0))
    assert force[0] < -100
    assert torque[1] == pytest.approx(-force[0] * 0.08, rel=0.02)
    with pytest.raises(InputError, match=r"shoe\.length"):
        chain(8, {"shoe": {"length": 0.21}}, back_bend="shoe")


def test_shoes_that_meet_are_damped_and_never_pull(moved):
    joint = OneJoint(moved, {"shoe": {"length": 0.19}}, back_bend="shoe")
    assert joint.torque(0.13, spin=(0, 1, 0)) > 1.01 * joint.torque(0.13)
    assert joint.torque(0.13, spin=(0, -1e4, 0)) == pytest.approx(0, abs=1e-6)


def test_tabulated_curves_are_followed(moved):
    joint = OneJoint(moved, **CURVES)
    force, _ = joint.load(shift=(1.2e-4, 0, -1.6e-4))
    assert force == pytest.approx([0.6 * 4e4, 0, -0.8 * 4e4], abs=1e-3)
    assert joint.rig.track.tension[0] == pytest.approx(0.6 * 4e4)
    assert joint.rig.track.pin_load[0] == pytest.approx(4e4)
    for wrap, torque in ((0.05, 25), (0.3, 450), (0.6, 1050), (-0.1, -150)):
        assert joint.torque(-wrap) == pytest.approx(-torque, rel=1e-5)


@pytest.mark.parametrize(
    "springs", [{"stiffness": [1e8] * 3}, {"radial_curve": CURVES["radial_curve"]}]
)
@pytest.mark.parametrize("way", [1, -1])
def test_pin_friction_is_the_coefficient_times_load_times_radius(moved, springs, way):
    joint = OneJoint(moved, **springs, pin_friction=0.1, pin_diameter=0.04, seal_torque=3.0)
    joint.rig.track.step = 0.1
    torque = joint.torque(0.0, shift=(1e-4, 0, 0), spin=(0, way, 0))
    assert torque == pytest.approx(way * (0.1 * 1e4 * 0.02 + 3.0))


VARIANTS = {
    "linear": SPRINGS | {"preset_angle": 0.1, "back_bend": 0.05},
    "curves": CURVES | {"preset_angle": 0.1},
    "shoes": {"back_bend": "shoe"},
}
OFF_CENTRE = {"center_of_mass": [0.0, -0.03], "shoe": {"length": 0.195}}


def kinked(links, link, shaken, moved):
    """A ring with one link bent back far enough to meet the stop."""
    poses = shaken(ring(links, link), 1e-4, 0.01)
    poses[1] = moved(poses[1:2], turn=(0, 2 * math.pi / links + 0.15, 0))[0]
    return poses


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("links", [7, 8, 9, 16, 21])
def test_loads_are_minus_the_gradient_of_the_energy(variant, links, shaken, moved):
    rig, link = chain(links, OFF_CENTRE, **VARIANTS[variant])
    poses, h = kinked(links, link, shaken, moved), 1e-7
    loads = np.hstack([rig.apply(poses), rig.links.moment.array])

    def energy(index, change):
        changes = np.zeros((links, 6))
        changes[index] = change
        rig.apply(moved(poses, changes[:, :3], changes[:, 3:]))
        return rig.state.elastic

    for index in {0, 1, 2, min(7, links - 1), links - 1}:
        slopes = [(energy(index, h * e) - energy(index, -h * e)) / (2 * h) for e in np.eye(6)]
        assert -loads[index] == pytest.approx(slopes, rel=1e-4, abs=0.1)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("links", [7, 8, 9, 16, 21])
def test_loads_sum_to_zero(variant, links, shaken, moved, stir):
    rig, link = chain(links, OFF_CENTRE, **VARIANTS[variant], pin_friction=0.1)
    stir(rig)
    largest = np.abs(rig.apply(kinked(links, link, shaken, moved))).max()
    assert np.abs(rig.net_load()).max() < 1e-12 * largest


@pytest.mark.parametrize("links", [7, 8, 9, 16, 21])
def test_a_swollen_ring_has_the_same_tension_in_every_joint(links):
    rig, link = chain(links, stiffness=[1e8] * 3)
    poses = ring(links, link)
    poses[:, :3] *= 1.001
    rig.apply(poses)
    stretch = 0.001 * PITCH * math.cos(math.pi / links) ** 2
    assert rig.track.tension.array == pytest.approx([1e8 * stretch] * links)


@pytest.mark.parametrize("variant", VARIANTS)
def test_work_done_is_stored_or_booked_as_a_loss(variant, shaken, moved, stir):
    rig, link = chain(9, OFF_CENTRE, **VARIANTS[variant], pin_friction=0.1)
    stir(rig)
    rig.track.step, state = 1e-5, rig.state
    rig.apply(kinked(9, link, shaken, moved))

    def power_and_books():
        links = rig.links
        power = links.force.array * links.velocity.array + links.moment.array * links.spin.array
        return -power.sum(), state.elastic, state.damping_loss + state.friction_loss

    history = []
    for _ in range(200):
        rig.move(1)
        history.append(power_and_books())
    power, stored, lost = np.transpose(history)
    work = np.trapezoid(power, dx=1e-5)
    assert lost[-1] - lost[0] == pytest.approx(work - (stored[-1] - stored[0]), rel=1e-3)
    assert lost[-1] > lost[0]
