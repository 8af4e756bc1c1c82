"""Whole machines against real ones. `grouser validate` and `benchmarks/` have the long studies."""

import numpy as np
import pytest
from pytest import approx

import grouser
from grouser.studies.proving import obstacles, slopes
from grouser.studies.proving.subject import Subject
from grouser.validation import half_round, real_machines
from grouser.validation.any_machine import drive

slow = pytest.mark.slow


def test_the_carrier_has_its_rated_mass_and_clearance_and_a_real_tension(simulate):
    results = simulate('vehicle = "carrier"\nduration = 0.1')
    assert results.summary["total_mass"] == approx(10400, rel=1e-3)
    underside = results["chassis.z"][0] + 0.56 - 0.7 + 1.95 * np.sin(results["chassis.pitch"][0])
    assert underside == approx(0.409, abs=0.015)
    assert results["left.tension.mean"][0] == approx(10e3, rel=0.05)


@slow
def test_the_carriers_pitch_is_damped():
    assert real_machines.pitch_damping("carrier") > 15


@slow
def test_the_carrier_reaches_its_top_speed():
    assert 3.6 * slopes.steady_speed(Subject("carrier"), 0.0) == approx(64, rel=0.1)


@slow
@pytest.mark.parametrize(
    ("terrain", "extent"),
    [({"shape": "step", "height": 0.61}, 0), ({"shape": "gap", "width": 1.68, "depth": 4}, 1.68)],
)
def test_the_carrier_crosses_its_rated_obstacles(terrain, extent):
    assert obstacles.crosses(Subject("carrier"), terrain, extent).passed


@pytest.mark.parametrize(
    ("vehicle", "speed"),
    [
        ("dozer", 2),
        pytest.param("dozer", 6, marks=slow),
        pytest.param("high_drive_dozer", 0.5, marks=slow),
    ],
)
def test_a_dozer_pulls_steadily_near_its_grip(vehicle, speed):
    assert real_machines.greatest_ground_force(vehicle, speed) < 1.5


@slow
def test_a_shoe_that_rocks_on_a_trailing_grouser_makes_a_hop_that_is_reported(simulate):
    pull = """
        vehicle = "dozer"
        duration = 5
        drive.sprocket_speed = 2
        terrain.friction = 0.9
        loads = [{ at = [-0.6, 0, 0], pull = [[0, 0], [1, "130 kN"]] }]
    """
    assert simulate(pull).summary["warnings"] == []
    summary = simulate(pull, "track.link.shoe.grouser_place=-0.4").summary
    assert any("hops" in each and "grouser_place" in each for each in summary["warnings"])
    assert abs(summary["coupling_energy"]) < 0.01 and summary["energy_residual"] < 0.01


@pytest.mark.parametrize(
    ("vehicle", "terrain", "friction"),
    [
        ("dozer", {}, 0.57),
        ("dozer", {"friction": 0.9}, 0.9),
        ("carrier", {}, 0.9),
        ("robot", {}, 0.9),
    ],
)
def test_steel_grips_less_than_rubber(vehicle, terrain, friction):
    scenario = grouser.build(vehicle=vehicle, duration=1, terrain=terrain)
    assert scenario.spec.terrain.friction == friction


@slow
def test_chronos_drive_and_friction_account_for_its_pitch_over_a_half_round():
    assert half_round.pitch_error(half_round.CHRONO_FRICTION, reacts=False) < 7


@pytest.mark.parametrize(
    "seed",
    # 38 catches a grouser on the bump, so hard that its contact is far stiffer than usual.
    # 190 sinks a thin grouser into the bump, until it has edges on both of its faces.
    [16, *(pytest.param(each, marks=slow) for each in (1, 2, 3, 38, 190))],
)
def test_a_machine_drawn_at_random_drives_and_keeps_its_books(seed):
    outcome = drive(seed)
    assert outcome.failure == "" and max(outcome.residuals) < 0.01
    assert abs(outcome.turned) > 0.03


@slow
def test_a_thin_wide_belt_stays_flat(simulate):
    results = simulate("""
        duration = 3
        start.speed = "10 km/h"
        [vehicle]
        chassis = { mass = 2150, center_of_mass = [1.8, 0, 0.95], size = [3, 0.6, 1] }
        [vehicle.track]
        chain = "belt"
        [vehicle.track.link]
        pitch = 0.09
        mass = 2.1
        bushing_diameter = 0.03
        rail = { top = 0.008, width = 0.2 }
        lugs = { top = 0.04, width = 0.05 }
        shoe = { width = 0.62, depth = 0.008, grousers = 1, grouser_height = 0.025 }
        [vehicle.undercarriage]
        gauge = 1.23
        sprocket = { at = [3.0, 0.5], teeth = 12, mass = 15 }
        idler = { at = [0.65, 0.25], radius = 0.19, mass = 14, tension = 6e3 }
        rollers = { x = [2.55, 2.08, 1.61, 1.14], z = 0.231, radius = 0.19, mass = 14 }
        [vehicle.undercarriage.suspension]
        type = "torsion_bar"
        pivot = [0.2, 0.1]
        arm_mass = 6
        spring = { stiffness = 3000, damping = 60, preload = -550 }
    """)
    assert (results.summary["status"], results.summary["warnings"]) == ("completed", [])
    w, x, y, z = np.moveaxis(results.frames("left.links.pose")[..., 3:], -1, 0)
    assert np.abs(2 * (y * z + w * x)).max() < np.radians(3)
