"""Wasfy's elements alone, and whole belts of them round two wheels."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation

from grouser.validation.belts import CORD, STRIP, elements
from mechanics.errors import InputError
from mechanics.vectors import Vec3
from track_component.chains.belt import setup
from track_component.geometry import link_geometry
from track_component.rigs import belt_elements as rig
from track_component.rigs.chain_rig import ChainRig
from track_component.rigs.specimens import plain_track, poses_at, setting_for
from track_component.tooth_profile import gap_flanks

ELEMENTS = {
    "thick": lambda: rig.thick_element(CORD, middle=Vec3(0.003, 0.0, -0.005)),
    "thin": lambda: rig.thin_element(CORD),
    "brick": lambda: rig.brick_element(STRIP, Vec3(0.025, 0.04, 0.02)),
}
LUGS = {
    "pitch": 0.1,
    "mass": 3.0,
    "bushing_diameter": 0.04,
    "lugs": {"top": 0.045, "width": 0.06},
    "rail": {"top": 0.015, "width": 0.24, "gauge": 0.0},
    "shoe": {"width": 0.25, "depth": 0.02},
}


def belt_track(link=None, **belt):
    soft = {"stiffness": 3e6}
    return plain_track(
        chain="belt",
        load=1e4,
        link=LUGS | (link or {}),
        belt=belt,
        sprocket={"teeth": 16},
        wheels=[{"name": "idler", "radius": 0.236}],
        sprocket_contact=soft,
        wheel_contact=soft,
        ground_contact=soft,
    )


def deformed(element, seed=1):
    """Strained by a tenth or so, with any rigid nodes turned by half a radian."""
    scale = np.array([0.003] * 3 + [0.3] * 3)[: element.rest.shape[1]]
    return element.rest + scale * np.random.default_rng(seed).normal(size=element.rest.shape)


def test_each_element_matches_beam_theory():
    assert [row.case for row in elements([]) if not row.passed] == []


def test_thin_bricks_twist_as_saint_venant_says():
    sheet = replace(STRIP, width=0.04, inner=0.001, outer=0.001)
    beam = rig.brick_cantilever(sheet, 20, 1.0)
    constant = 0.04 * 0.002**3 * (1 - 0.63 / 20) / 3
    assert beam.give(beam.torque) == pytest.approx(0.5 / (sheet.shear_modulus * constant), rel=0.05)


@pytest.mark.parametrize("name", ELEMENTS)
def test_elastic_loads_are_the_gradient_of_the_energy(name):
    element = ELEMENTS[name]()
    places, still, nudge = deformed(element), 0 * element.rest, 1e-7

    def energy(shift):
        moved = places + shift
        if places.shape[1] > 3:
            turned = Rotation.from_rotvec(shift[:, 3:]) * Rotation.from_rotvec(places[:, 3:])
            moved[:, 3:] = turned.as_rotvec()
        return element.respond(moved, still)[1]

    shifts = nudge * np.eye(places.size).reshape(-1, *places.shape)
    slope = [(energy(-each) - energy(each)) / (2 * nudge) for each in shifts]
    loads = element.respond(places, still)[0].ravel()
    np.testing.assert_allclose(loads, slope, rtol=1e-5, atol=1e-7 * np.abs(loads).max())


@pytest.mark.parametrize("name", ["thick", "brick"])
def test_damping_takes_energy_and_ignores_the_spin_of_a_bent_element(name):
    element = ELEMENTS[name]()
    places, spin = deformed(element), np.array([3.0, -8.0, 5.0])
    elastic = element.respond(places, 0 * places)[0]
    rigid = np.hstack([np.cross(spin, places[:, :3]), np.tile(spin, (len(places), 1))])
    spinning = element.respond(places, rigid[:, : places.shape[1]])[0]
    np.testing.assert_allclose(spinning, elastic, atol=1e-9)
    for velocities in np.random.default_rng(2).normal(size=(5, *places.shape)):
        assert np.sum((element.respond(places, velocities)[0] - elastic) * velocities) < 0


def test_a_brick_has_no_spurious_mode():
    stiffnesses = np.linalg.eigvalsh(ELEMENTS["brick"]().stiffness())
    assert np.count_nonzero(stiffnesses < 1e-6 * stiffnesses[-1]) == 6


def test_tension_beyond_the_shear_rigidity_does_not_buckle_a_thick_beam():
    element = rig.thick_element(replace(STRIP, cord_stiffness=1e7))
    places = element.rest * 1.01  # 100 kN, against 2 kN
    places[:, 4] = 0.01
    assert element.respond(places, 0 * places)[0][:, 4].sum() < 0


@pytest.mark.parametrize("element", ["thick_beam", "brick"])
def test_a_driven_belt_has_the_speed_tension_and_stress_of_theory(element):
    """Off the centre of mass, and with unequal layers, to show any slip in the offsets."""
    track = belt_track({"center_of_mass": (0.004, -0.006)}, element=element, poisson_ratio=0.0)
    chain = ChainRig(track, poses_at([0.0, 0.9995]))
    chain.velocity[1, 0] = 0.02
    chain.settle(0.15)
    chain.velocity[1, 0] = 0.0
    pull = chain.settle(0.3)[0, 3]
    spans = np.abs(chain.frame["pose"][:, 0] - 0.5) < 0.3
    assert chain.frame["tension"][spans].mean() == pytest.approx(pull / 2, rel=0.02)
    assert chain.frame["strain"][spans].mean() == pytest.approx(pull / 2 / 1e7, rel=0.05)
    on_idler = chain.frame["pose"][:, 0] > 1.15
    bending = 1e7 * 0.02 * (math.tau / 16) / 0.1
    assert chain.frame["stress"][on_idler].mean() == pytest.approx(bending, rel=0.05)

    def energy():
        forms = [key for key in chain.sample if key.startswith("energy.")]
        return sum(chain.sample[key] for key in forms) - chain.work

    before, work, start = energy(), chain.work, chain.frame["pose"][:, 0]
    lower = np.flatnonzero(spans & (chain.frame["pose"][:, 2] < 0))
    for speed in np.linspace(0.2, 3.8, 10):
        chain.spin[:, 1] = speed
        chain.run(0.01)
    travel = (start - chain.frame["pose"][:, 0])[lower].mean()
    assert travel == pytest.approx(0.2 * 16 * 0.1 / math.tau, rel=0.05)
    assert abs(energy() - before) < 0.01 * (chain.work - work)
    assert not chain.events


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"lugs": None, "connector": {"length": 0.03, "mass": 1}}, "no double pins"),
        ({"lugs": None, "rail": {"top": -0.01}}, "cords lie inside"),
        ({"drive_offsets": [0.0]}, "lugs has no connector, drive_offsets"),
        ({"lugs": {"top": 0.03, "width": 0.06}}, "lugs.top must be"),
        ({"lugs": {"top": 0.05, "width": 0.06, "gauge": 0.4}}, "two rows need a horn"),
        ({"lugs": {"top": 0.05, "width": 0.22}}, "no rail beside them"),
    ],
)
def test_what_a_belt_cannot_be_is_refused(link, message):
    link = {key: value for key, value in (LUGS | link).items() if value is not None}
    with pytest.raises(ValidationError, match=message):
        plain_track(chain="belt", link=link)


def test_bricks_take_no_rates():
    keys = ("stiffness", "damping", "angular_stiffness", "angular_damping")
    with pytest.raises(ValidationError, match="give no `rates`"):
        belt_track(element="brick", rates=dict.fromkeys(keys, (1, 1, 1)))


def test_bricks_that_would_fold_are_refused():
    track = belt_track({"shoe": {"width": 0.6, "depth": 0.02}}, element="brick", bricks_across=2)
    with pytest.raises(InputError, match=r"bricks_across: .* use 6 or more"):
        setup.build(setting_for(track, 30))


def test_lugs_that_leave_no_teeth_are_refused():
    track = belt_track({"lugs": {"top": 0.09, "width": 0.06}})
    with pytest.raises(InputError, match="lugs leave no room for teeth"):
        gap_flanks(track.sprocket, link_geometry(track.link))
