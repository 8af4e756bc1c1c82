"""Loads that a durability engineer would doubt."""

import numpy as np
import pytest

import grouser
from grouser.cli.check import describe
from grouser.scenario import shipped
from grouser.validation.real_machines import crawl_row

slow = pytest.mark.slow
SURGE = "the tension will surge"


@slow
@pytest.mark.parametrize("vehicle", ["high_drive_dozer", "excavator"])
def test_the_tension_does_not_surge_at_a_crawl(vehicle):
    assert crawl_row(vehicle).passed


def test_check_doubts_a_long_taut_span():
    vehicle = grouser.build(vehicle="high_drive_dozer", duration=1).resolved()["vehicle"]
    del vehicle["undercarriage"]["carriers"]
    vehicle["undercarriage"]["idler"]["sag"] = "50 mm"
    assert SURGE in describe(grouser.build(vehicle=vehicle, duration=1))[-1]


@slow
def test_it_doubts_no_shipped_vehicle():
    said = {name: describe(grouser.build(vehicle=name, duration=1)) for name in shipped.vehicles()}
    assert [name for name, lines in said.items() if SURGE in "".join(lines)] == []


@slow
def test_a_parked_excavator_shakes_down_on_a_slope(simulate):
    text = 'vehicle = "excavator"\nduration = 8\n'
    text += 'terrain = { soil = "sandy_loam", shape = "side_slope", grade = "-30 %" }\n'
    swings = "[[0, 0], [2, 0.6], [4, 0], [6, 0.6], [8, 0]]"
    results = simulate(f"{text}drive.joints.stick.position = {swings}")
    first, second = np.diff(np.interp([0, 4, 8], results.time, results["chassis.y"]))
    assert abs(second) < 0.6 * abs(first) < 0.2 * 0.025  # of the soil's shear modulus


@slow
def test_a_carrier_that_bogs_stays_where_it_is_and_says_so(simulate):
    soil = "n = 0.5, kc = 0, kphi = 139500, cohesion = 4600, friction_angle = 0.035"
    text = 'vehicle = "carrier"\nduration = 9\ndrive.sprocket_speed = 4\n'
    results = simulate(f"{text}terrain.soil = {{ {soil}, shear_modulus = 0.015 }}")
    assert results["chassis.x"].max() - results["chassis.x"][-1] < 0.03
    (event,) = results.summary["events"]
    assert event["kind"] == "immobilised"
    assert np.interp(event["time"], results.time, results["chassis.speed"]) < 0.05
    assert "immobilised" in results.summary["warnings"][0]


@slow
def test_slip_is_against_the_body_that_a_track_travels_with():
    vehicle = grouser.build(vehicle="excavator", duration=1).resolved()["vehicle"]
    own = vehicle["undercarriage"]
    apart = {key: each for key, each in own.items() if key != "gauge"} | {"body": "cart"}
    vehicle["undercarriage"] = [own, apart | {"name": "a", "y": 8}, apart | {"name": "b", "y": 6}]
    cart = {"joint": "floating", "position": [0, 7, 0.8], "mass": 8e3, "inertia": [1e4] * 3}
    vehicle["bodies"] = [{"name": "cart", **cart}]
    drive = {
        "sprocket_speed": {"left": 0, "right": 0} | {name: [[0, 0], [0.5, 2]] for name in "ab"}
    }
    keys = {"duration": 1.5, "drive": drive, "solver": {"mode": "inline"}}
    results = grouser.run(grouser.build(vehicle=vehicle, **keys))
    assert abs(results["chassis.x"][-1] - results["chassis.x"][0]) < 0.01
    assert np.median(results["a.slip"][-70:]) == pytest.approx(0, abs=0.03)
