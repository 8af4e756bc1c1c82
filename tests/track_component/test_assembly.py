import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mechanics.errors import InputError
from track_component.assembly import Wrap
from track_component.modules import rollers, sprocket
from track_component.rigs.module_rig import ModuleRig
from track_component.rigs.specimens import plain_track, poses_at, setting_for

PITCH, STIFFNESS, UP = 0.2, 1e7, np.array([0.0, 0.0, 1.0])
SPROCKETS = [
    {"teeth": 11},
    {"teeth": 25, "gaps_per_link": 2},
    {"gap": {"radius": 0.07, "center_radius": 0.42, "tip_radius": 0.41}},
]


def layout(place, random):
    """x, z and radius of an idler or two, rollers and a carrier, with the sprocket at 0."""
    length = random.uniform(2.5, 4.0)
    if place == "raised":
        floor = -random.uniform(1.1, 1.4)
        ends = [(-0.3 * length, floor + 0.36, 0.33), (0.7 * length, floor + 0.36, 0.33)]
        span = np.linspace(-0.3 * length + 0.6, 0.7 * length - 0.6, 4)
        return [*ends, *((x, floor + 0.1, 0.1) for x in span)]
    way, floor = (1 if place == "behind" else -1), -random.uniform(0.4, 0.7)
    idler = (way * length, random.uniform(-0.05, 0.1), random.uniform(0.22, 0.34))
    radius, span = random.uniform(0.09, 0.2), np.linspace(0.7, length - 0.7, 4)
    carrier = (way * length / 2, random.uniform(0.2, 0.4), 0.08)
    return [idler, carrier, *((way * x, floor + radius, radius) for x in span)]


def pins_of(poses, link):
    turn = Rotation.from_quat(poses[:, 3:], scalar_first=True)
    return (poses[:, :3] + turn.apply(pin) for pin in (link.rear_pin, link.front_pin))


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("place", ["in front", "behind", "raised"])
def test_the_chain_closes_in_mesh_and_clear_of_every_part(place, seed, moved):
    random = np.random.default_rng(seed)
    x, z, radii = np.transpose(layout(place, random))
    contact = {"stiffness": STIFFNESS}
    track = plain_track(
        sprocket=SPROCKETS[seed % 3],
        wheels=[{"name": f"wheel{n}", "radius": each} for n, each in enumerate(radii)],
        link={"center_of_mass": [0.01, -0.03]},
        sprocket_contact=contact,
        wheel_contact=contact,
    )
    wheels = poses_at(np.r_[0, x], 0, np.r_[0, z], random.uniform(-3, 3, len(x) + 1))
    attitude = random.normal(0, [0.1, 0.1, 2.0])
    wheels[:, :3] = Rotation.from_rotvec(attitude).apply(wheels[:, :3])
    wheels = moved(wheels, random.normal(0, 5, 3), attitude)

    wrap = Wrap(track, wheels)
    count = wrap.fewest_links()
    links, setting = wrap.link_poses(count, UP), setting_for(track, count)
    rear, front = pins_of(links, setting.link)
    assert np.linalg.norm(np.roll(rear, -1, axis=0) - front, axis=1).max() < 1e-5
    assert 0 <= wrap.slack(count) < 1.1 * PITCH

    teeth, *others = (
        ModuleRig(setting, each) for each in (*sprocket.build(setting), rollers.build(setting))
    )
    for rig in (teeth, *others):
        assert np.abs(rig.apply(links, wheels)).max() < STIFFNESS * 1e-5
        assert rig.track.thrown.times == 0
    axis = Rotation.from_rotvec(attitude).apply([0, 1, 0])
    for way in (1, -1):
        teeth.apply(wheels=moved(wheels, turn=way * 0.1 * axis))
        assert teeth.state.wheel_contacts[0] >= 2


def two_wheels(distance):
    """The idler's pins run on nearly the sprocket's pitch circle, which holds twelve links."""
    return Wrap(plain_track(wheels=[{"name": "idler", "radius": 0.32}]), poses_at([0, distance]))


@pytest.mark.parametrize(("distance", "links"), [(1.95, 32), (2.05, 33), (4.95, 62)])
def test_the_link_count_is_that_of_a_belt_round_equal_pulleys(distance, links):
    assert two_wheels(distance).fewest_links() == links


@pytest.mark.parametrize("distance", [1.0, 1.95, 4.95])
@pytest.mark.parametrize("wrong", [8, 150])
def test_a_count_that_cannot_close_is_refused_with_those_that_can(distance, wrong):
    wrap = two_wheels(distance)
    with pytest.raises(InputError, match=f"{wrong} links cannot close") as refusal:
        wrap.link_poses(wrong, UP)
    named = [int(each) for each in re.findall(r"\d+", str(refusal.value))[1:]]
    assert named[0] == wrap.fewest_links()
    for count in named:
        rear, front = pins_of(wrap.link_poses(count, UP), wrap.link)
        assert np.abs(np.roll(rear, -1, axis=0) - front).max() < 1e-5
    for count in (named[0] - 1, named[-1] + 1):
        with pytest.raises(InputError):
            wrap.link_poses(count, UP)


def test_a_sprocket_inside_the_loop_is_refused():
    track = plain_track(wheels=[{"name": name, "radius": 0.6} for name in "ab"])
    with pytest.raises(InputError, match="inside the loop"):
        Wrap(track, poses_at([0, -2, 2])).fewest_links()
