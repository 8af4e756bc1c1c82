"""Friction drives, worn chains, differentials, steered joints, skis and trailers."""

import math

import numpy as np
import pytest
import tomli_w

from grouser.scenario.plausibility import input_warnings
from grouser.scenario.scenario import load_scenario

pytestmark = pytest.mark.slow


def mean(results, channel, start, end=math.inf):
    return results[channel][(results.time >= start) & (results.time <= end)].mean()


@pytest.mark.parametrize("friction", [0.1, 0.25])
def test_a_friction_drive_slips_at_the_capstan_limit(simulate, plain, friction):
    link = {"pitch": 0.08, "mass": 1, "rail": {"top": 0.005, "width": 0.2, "gauge": None}}
    link["shoe"] = {"grousers": 0, "depth": 0.008}  # the law is for a belt that bends freely
    track = {"chain": "belt", "link": link, "sprocket_contact": {"friction": friction}}
    gear = {"sprocket": {"teeth": None, "radius": 0.3}, "idler": {"tension": 12e3}}
    vehicle = plain(track=track, undercarriage=gear, default_losses=False)
    drive = {"sprocket_speed": 10, "ramp_time": 0.2}
    force = 2 * 12e3 * 2 * math.tanh(friction * 1.4)  # about what it can pull
    pull = {"pull": [[0, 0], [0.2, force]], "at": [-1.5, 0, -0.5]}
    data = {"vehicle": vehicle, "duration": 1.2, "drive": drive, "loads": [pull]}
    results = simulate(tomli_w.dumps(data))
    assert mean(results, "left.slip", 0.6) > 0.5
    ratios, wraps = [], []
    for frame in np.flatnonzero(results.frame_time > 0.6):
        hub = results.frames("bodies.pose", frame)[
            [each["name"] for each in results.scene["bodies"]].index("left.sprocket")
        ]
        places = (results.frames("left.links.pose", frame)[:, :3] - hub[:3]) @ [1, 0, 1j]
        tension = results.frames("left.links.tension", frame)
        spans = [
            (places.real > 0.02) & (places.real < 0.2) & (places.imag * s > 0) for s in (1, -1)
        ]
        top, bottom = (np.polyfit(places[each].real, places[each].imag, 1)[0] for each in spans)
        wraps.append(math.pi - math.atan(top) + math.atan(bottom))
        ratios.append(tension[spans[1]].mean() / tension[spans[0]].mean())
    assert np.log(np.mean(ratios)) == pytest.approx(friction * np.mean(wraps), rel=0.05)


def test_a_tractor_pulls_on_its_friction_drive(simulate):
    results = simulate("tractor-pull")
    assert results.summary["warnings"] == []
    assert mean(results, "chassis.speed", 5) == pytest.approx(8 / 3.6, rel=0.02)
    assert 2 * mean(results, "left.ground.fx", 5) == pytest.approx(50e3, rel=0.03)


def test_an_articulated_carrier_follows_its_path_on_equal_torques(simulate):
    results = simulate("articulated-bend")
    assert results.summary["warnings"] == []
    assert np.abs(results["driver.path_error"]).max() < 0.3
    for axle in ("front", "rear"):
        inner, outer = (results[f"{axle}_{side}.sprocket.torque"] for side in ("left", "right"))
        assert inner == pytest.approx(outer, abs=0.5)
    speeds = [mean(results, f"front_{side}.sprocket.speed", 4, 7) for side in ("left", "right")]
    assert 2 * np.ptp(speeds) / sum(speeds) == pytest.approx(1.23 / 14, rel=0.1)


def test_a_locked_differential_gives_equal_speeds(simulate):
    locked = 'vehicle.differentials=[{between=["front_left","front_right"],type="locked"}]'
    results = simulate("articulated-bend", locked, "duration=6")
    left, right = (f"front_{side}.sprocket" for side in ("left", "right"))
    assert mean(results, f"{left}.speed", 4) == pytest.approx(
        mean(results, f"{right}.speed", 4), 1e-3
    )
    assert mean(results, f"{left}.torque", 4) > 0 > mean(results, f"{right}.torque", 4)


def test_a_snowmobile_turns_with_its_skis(simulate):
    """As a bicycle would, whose wheelbase runs from the skis to the middle of the track."""
    results = simulate("snowmobile-turn")
    assert results.summary["warnings"] == []
    assert results["right_spindle.position"] == pytest.approx(
        results["left_spindle.position"], abs=1e-4
    )
    ideal = 20 / 3.6 * math.tan(math.radians(0.3 * 30)) / (0.85 + 0.8)
    assert mean(results, "chassis.yaw_rate", 3, 4) == pytest.approx(ideal, rel=0.15)
    assert mean(results, "chassis.yaw_rate", 7) == pytest.approx(-ideal, rel=0.15)


def test_a_rollover_is_told(simulate):
    results = simulate("snowmobile-turn", "drive.steering=[[1, 0], [1.5, 0.6]]", "duration=4.5")
    assert any("overturned" in each for each in results.summary["warnings"])


def test_a_trailers_tyres_bear_it_by_the_lever_rule(simulate):
    results = simulate("carrier-trailer", "duration=1.5")
    assert results.summary["energy_residual"] < 0.01
    borne = mean(results, "left_wheel.tyre.load", 0) + mean(results, "right_wheel.tyre.load", 0)
    assert borne == pytest.approx(9.81 * (100 + 1900 * 2.6 / 2.8), rel=0.01)


@pytest.mark.parametrize("mode", ["threads", "processes"])
def test_tyres_on_soil_are_the_same_in_every_mode(simulate, assert_same_results, mode):
    run = "carrier-trailer", "duration=1", "terrain.soil=sandy_loam"
    assert_same_results(simulate(*run, f"solver.mode={mode}"), simulate(*run))


def test_tyres_are_much_the_same_in_one_system(simulate):
    run = "carrier-trailer", "duration=0.2"
    loads = [
        simulate(*run, *more)["left_wheel.tyre.load"] for more in ([], ["solver.mode=monolithic"])
    ]
    assert loads[1] == pytest.approx(loads[0], rel=0.01)


def worn(simulate, plain, elongation, pull, wear=0, clearance=0):
    link = {"pitch": 0.075, "mass": 4, "bushing_diameter": 0.025, "shoe": {"grousers": 0}}
    track = {"link": link | {"elongation": elongation}, "bushing": {"clearance": clearance}}
    recoil = {"stiffness": 2e5, "damping": 1e4, "preload": 2e4, "mass": 20, "travel": 0.15}
    gear = {"sprocket": {"teeth": 22, "wear": wear}, "idler": {"recoil": recoil}}
    vehicle = plain(track=track, undercarriage=gear)
    loads = [{"pull": [[0, 0], [0.5, pull]], "at": [-1.3, 0, -0.3]}]
    data = {"vehicle": vehicle, "duration": 2.5, "drive": {"sprocket_speed": 4}, "loads": loads}
    return simulate(tomli_w.dumps(data))


def test_wear_makes_the_chain_slide_on_the_teeth(simulate, plain):
    runs = [worn(simulate, plain, each, 20e3) for each in (0, 0.015, 0.03)]
    assert (np.diff([each["left.sprocket.sliding_work"][-1] for each in runs]) > 0).all()
    assert [each.summary["events"] for each in runs] == [[]] * 3
    # A turn of the sprocket still passes as many links, which are longer.
    new, _, old = (mean(each, "chassis.speed", 1) for each in runs)
    assert old / new == pytest.approx(1.03, abs=0.005)


def test_a_badly_worn_chain_skips(simulate, plain):
    events = worn(simulate, plain, 0.15, 20e3).summary["events"]
    assert {each["kind"] for each in events} == {"skipped"}


def test_worn_teeth_slide_more(simulate, plain):
    new, old = (worn(simulate, plain, 0, 20e3, wear=each) for each in (0, 0.005))
    assert old["left.sprocket.sliding_work"][-1] > 1.2 * new["left.sprocket.sliding_work"][-1]


def test_pin_clearance_lengthens_a_taut_chain(simulate, plain):
    tight, loose = (worn(simulate, plain, 0, 0, clearance=each) for each in (0, 0.002))
    steps = [np.diff(each.frames("left.links.pose", 0)[:, 0]).max() for each in (tight, loose)]
    assert steps[1] - steps[0] == pytest.approx(0.002, rel=0.1)


def test_twin_horns_and_unequal_rollers_carry_a_machine(simulate, plain):
    horn = {"top": 0.08, "width": 0.03, "length": 0.05, "gauge": 0.16}
    link = {"horn": horn, "rail": {"top": 0.01, "width": 0.12, "gauge": None}}
    rollers = {
        "radius": [0.15, 0.1, 0.1, 0.15],
        "z": [-0.3, -0.35, -0.35, -0.3],
        "mass": [20, 9, 9, 20],
    }
    vehicle = plain(track={"chain": "belt", "link": link}, undercarriage={"rollers": rollers})
    drive = {"sprocket_speed": {"left": 2, "right": 4}}
    results = simulate(tomli_w.dumps({"vehicle": vehicle, "duration": 2, "drive": drive}))
    assert (results.summary["status"], results.summary["events"]) == ("completed", [])
    assert min(mean(results, f"left.roller_{n}.load", 0) for n in (1, 2, 3, 4)) > 2000


def test_a_tank_pivots_in_neutral(simulate):
    results = simulate(
        'vehicle = "carrier"\nduration = 4\ndrive = { gear = 0, throttle = 0.7, steering = 1 }'
    )
    left, right = (mean(results, f"{side}.sprocket.speed", 3) for side in ("left", "right"))
    assert left < 0 < right
    assert results["chassis.yaw"][-1] > 0.3
    assert results.summary["energy_residual"] < 0.01


def test_weight_follows_gravity(simulate):
    results = simulate('vehicle = "rover"\nduration = 0.2\ngravity = "1.62 m/s^2"')
    borne = mean(results, "left.ground.fz", 0.05) + mean(results, "right.ground.fz", 0.05)
    assert borne == pytest.approx(1.62 * results.summary["total_mass"], rel=0.01)


@pytest.mark.parametrize(
    ("scenario", "change", "told"),
    [
        ("articulated-bend", 'vehicle.motors=[{name="s",joint="steering"}]', "steering_lock"),
        ("articulated-bend", "drive.joints.steering.position=0", "commands steering instead"),
        ("carrier-half-round", "drive.gear=0", "neutral throughout"),
    ],
)
def test_a_command_that_does_nothing_is_told(scenario, change, told):
    assert input_warnings(load_scenario(scenario)) == []
    assert told in " ".join(input_warnings(load_scenario(scenario, [change])))
