import math

import numpy as np
import pytest

from mechanics.errors import InputError
from track_component.modules import sprocket
from track_component.rigs.module_rig import ModuleRig
from track_component.rigs.specimens import plain_track, poses_at, setting_for

PITCH, BUSHING, STIFFNESS, DEPTH = 0.2, 0.035, 1e7, 2e-4
PITCH_RADIUS, HALF = PITCH / 2 / math.sin(math.pi / 12), math.pi / 12
BOTTOM = PITCH_RADIUS - BUSHING


def about_y(point, angle):
    return complex(*point) * complex(math.cos(angle), -math.sin(angle))


def tooth_between(rising, falling):
    """From flanks drawn about upright gaps, each as x and z from the root to the tip."""
    points = [about_y(each, -HALF) for each in rising]
    points += [about_y((-x, z), HALF) for x, z in reversed(falling)]
    return [(each.real, each.imag) for each in points]


STEEP = [(0.02, BOTTOM), (0.04, BOTTOM + 0.015), (0.07, BOTTOM + 0.075)]
GENTLE = [(0.02, BOTTOM), (0.04, BOTTOM + 0.015), (0.085, BOTTOM + 0.07)]
STRAIGHT = [(0.02, BOTTOM), *((0.04 + 0.006 * n, BOTTOM + 0.015 + 0.012 * n) for n in range(6))]
SIX_POINTS = tooth_between(STEEP, GENTLE)
SPROCKETS = {
    "generated": {},
    "second_gap": {"teeth": 24, "gaps_per_link": 2},
    "arc": {"gap": {"radius": 0.07, "center_radius": BOTTOM + 0.07, "tip_radius": 0.41}},
    "points": {"tooth": {"points": SIX_POINTS}},
    "radii": {"tooth": {"points": SIX_POINTS, "radii": [0, 0.2, 0, -0.3, 0]}},
    "spline": {"tooth": {"points": tooth_between(STRAIGHT, STRAIGHT), "spline": True}},
}


def sprocket_rig(shape, links=1, part=0, friction=0.0, **link):
    contact = {"stiffness": STIFFNESS, "friction": friction}
    setting = setting_for(plain_track(sprocket=shape, sprocket_contact=contact, link=link), links)
    return ModuleRig(setting, sprocket.build(setting)[part])


def on_side(start, end, radius=0.0):
    """The middle of a line or an arc, and the normal there."""
    start, end = complex(*start), complex(*end)
    normal = 1j * (end - start) / abs(end - start)
    sagitta = (
        radius - math.copysign(math.sqrt(radius**2 - abs(end - start) ** 2 / 4), radius)
        if radius
        else 0
    )
    return (start + end) / 2 - normal * sagitta, normal


def on_seat(radius, angle):
    normal = complex(-math.sin(angle), math.cos(angle))
    return 1j * (BOTTOM + radius) - radius * normal, normal


def on_generated_flank():
    """Tangent to a seat 3 % over the bushing, leaning by half the link's turn and 15 degrees."""
    point, normal = on_seat(1.03 * BUSHING, math.radians(60))
    return point - 0.02j * normal, normal


@pytest.mark.parametrize("gap", [0, 5])
@pytest.mark.parametrize(
    ("name", "side", "surface"),
    [
        *(("generated", side, on_generated_flank()) for side in (1, -1)),
        *(("second_gap", side, on_generated_flank()) for side in (1, -1)),
        *(("arc", side, on_seat(0.07, 0.7)) for side in (1, -1)),
        ("points", 1, on_side(*STEEP[1:])),
        ("points", -1, on_side(*GENTLE[1:])),
        ("radii", 1, on_side(*STEEP[1:], 0.2)),
        ("radii", -1, on_side(*GENTLE[1:], -0.3)),
        *(("spline", side, on_side(*STRAIGHT[3:5])) for side in (1, -1)),
    ],
)
def test_both_flanks_bear_along_their_normals(name, side, surface, gap):
    rig, (point, normal) = sprocket_rig(SPROCKETS[name]), surface
    angle = 0.3 + gap * math.tau / SPROCKETS[name].get("teeth", 12)

    def force_at(depth):
        center = point + normal * (BUSHING - depth)
        center = about_y((side * center.real, center.imag), angle)
        link = poses_at(center.real - PITCH / 2, 0, center.imag)
        return rig.apply(link, poses_at([0, 9], pitch=0.3))[0]

    push = about_y((side * normal.real, normal.imag), angle) * STIFFNESS * DEPTH
    assert force_at(DEPTH) == pytest.approx([push.real, 0, push.imag], abs=0.01)
    assert not force_at(-1e-6).any()


def meshed(links, radius=PITCH_RADIUS, per_turn=12, first=0):
    """Links with their pins a twelfth of a turn apart, or as given, from the top backwards."""
    angle = -(np.arange(links) + first - 0.5) * math.tau / per_turn
    apothem = radius * math.cos(math.pi / per_turn)
    return poses_at(apothem * np.sin(angle), 0, apothem * np.cos(angle), angle + math.pi)


@pytest.mark.parametrize("teeth", [24, 25])
def test_every_second_gap_takes_a_bushing(teeth):
    rig = sprocket_rig({"teeth": teeth, "gaps_per_link": 2}, links=20)
    radius = PITCH / 2 / math.sin(math.tau / teeth)
    links = np.vstack([meshed(7, radius, teeth / 2), poses_at(np.full(13, 2.0))])
    assert np.abs(rig.apply(links, poses_at([0, 9]))).max() < 1e-6
    for way in (1, -1):
        rig.apply(wheels=poses_at([0, 9], pitch=way * 0.003))
        assert rig.state.link_contacts.array[:7].min() == 1
        assert way * rig.wheels.moment[0].y < 0
    assert rig.track.skipped.times == 0


@pytest.mark.parametrize("name", ["generated", "second_gap"])
def test_a_skipped_tooth_is_reported_and_whole_turns_in_mesh_are_not(name):
    rig = sprocket_rig(SPROCKETS[name], links=12)
    for turn in np.linspace(0, 14, 100):
        poses = meshed(12, first=-turn / (2 * HALF))
        poses[1:, :3] *= 1.001
        rig.apply(poses, poses_at([0, 9], pitch=turn))
    assert rig.track.skipped.times == 0
    rig.track.time = 4.0
    rig.apply(wheels=poses_at([0, 9], pitch=14 + math.tau / SPROCKETS[name].get("teeth", 12)))
    rig.apply()
    assert rig.track.skipped == (1, 4.0, 0, 0)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("shape", "link", "play"),
    [
        ({"thickness": 0.13}, {}, 0.01),
        ({"thickness": 0.02, "spacing": 0.28}, {}, 0.005),
        ({"thickness": 0.02, "spacing": 0.24}, {"rail": {"gauge": 0, "width": 0.2}}, 0.01),
    ],
)
def test_the_teeth_guide_the_rails_by_their_sides(shape, link, play, side):
    rig = sprocket_rig(shape, links=3, part=1, **link)
    assert not rig.apply(meshed(3), poses_at([0, 9], side * (play - 1e-5))).any()
    forces = rig.apply(wheels=poses_at([0, 9], side * (play + DEPTH)))
    assert forces == pytest.approx(np.tile([0, side * STIFFNESS * DEPTH, 0], (3, 1)), abs=1e-6)


@pytest.mark.parametrize("part", [0, 1])
@pytest.mark.parametrize("name", SPROCKETS)
def test_loads_sum_to_zero(name, part, shaken, stir):
    shape = SPROCKETS[name] | {"spacing": 0.28, "thickness": 0.025}
    rig = sprocket_rig(shape, links=9, part=part, friction=0.3)
    for _ in range(10):
        stir(rig)
        forces = rig.apply(shaken(meshed(9), 4e-3, 0.03), shaken(poses_at([0, 9]), 1e-3, 0.01))
        assert np.abs(rig.net_load()).max() < 1e-12 * np.abs(forces).max()


@pytest.mark.parametrize("name", SPROCKETS)
def test_an_old_list_misses_nothing_that_a_list_of_every_pair_finds(name, shaken, random):
    shape = SPROCKETS[name] | {"spacing": 0.28}
    listed, every = (sprocket_rig(shape, links=9) for _ in range(2))
    every.track.margin, touching = 10.0, 0
    for _ in range(300):
        poses = shaken(meshed(9, PITCH_RADIUS + random.uniform(0, 0.07)), 2e-3, 0.02)
        wheels = poses_at([0, 9], pitch=random.normal(0, 0.03))
        listed.track.search = True
        listed.apply(poses, wheels)
        way = random.normal(size=(9, 3))
        poses[:, :3] += 0.99 * listed.track.margin * way / np.linalg.norm(way, axis=1)[:, None]
        listed.track.search = False
        expected = every.apply(poses, wheels)
        # A bushing sunk into both gears by a fifth of its radius has no one flank to bear on.
        shallow = np.linalg.norm(expected, axis=1) < 2 * STIFFNESS * BUSHING / 5
        assert listed.apply(poses)[shallow] == pytest.approx(expected[shallow], abs=1e-6)
        touching += expected[shallow].any(axis=1).sum()
        assert every.state.count == 9 * 2 * 2
    assert touching > 100


@pytest.mark.parametrize(
    ("shape", "link", "advice"),
    [
        ({"teeth": 24, "gaps_per_link": 2}, {"bushing_diameter": 0.12}, "no room for teeth"),
        (SPROCKETS["points"] | {"teeth": 20}, {}, "within 18 degrees"),
        ({"tooth": {"points": SIX_POINTS, "radii": [0, 0.01, 0, 0, 0]}}, {}, "too small"),
        ({"thickness": 0.16}, {}, "strike the rail"),
    ],
)
def test_teeth_that_cannot_work_are_refused(shape, link, advice):
    with pytest.raises(InputError, match=advice):
        sprocket_rig(shape, **link)
