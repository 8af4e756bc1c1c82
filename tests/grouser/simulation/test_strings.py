"""A string against closed forms, its own invariances, and links."""

import math
from functools import cache

import numpy as np
import pytest

import grouser
from grouser.report.page import write_report
from grouser.validation import any_machine, fidelity

G, STRING = 9.81, {"chain": "string"}
SOILS = pytest.mark.parametrize("soil", ["rigid", "dry_sand"])


def start(vehicle="carrier", soil="rigid", terrain=None, **keys):
    keys = {"track": STRING, "terrain": {"soil": soil, **(terrain or {})}} | keys
    return grouser.Simulation(grouser.build(vehicle=vehicle, duration=1, **keys))


def after(seconds, *arguments, **keys):
    simulation = start(*arguments, **keys)
    simulation.step(seconds - 1)
    simulation.step(1)
    return simulation


def place(simulation):
    return complex(simulation["chassis.x"], simulation["chassis.y"])


def losses(simulation):
    return {k: simulation[k] for k in simulation.units if k.startswith("energy.loss.")}


@SOILS
@pytest.mark.parametrize("vehicle", ["carrier", "high_drive_dozer", "robot", "snowmobile"])
def test_it_comes_to_rest_with_its_weight_on_the_ground(vehicle, soil):
    simulation = after(2, vehicle, soil)
    borne = [k for k in simulation.units if k.endswith((".ground.fz", "ski.load"))]
    assert sum(map(simulation.__getitem__, borne)) == pytest.approx(G * simulation.total_mass, 2e-3)
    assert simulation.warnings() == []


@SOILS
@pytest.mark.parametrize("shape", ["slope", "side_slope"])
def test_it_holds_still_on_a_slope(shape, soil):
    simulation = after(5, "dozer", soil, {"shape": shape, "grade": 0.3})
    before = place(simulation)
    simulation.step(60)
    assert abs(place(simulation) - before) < 1e-4


def test_it_slides_as_coulomb_says_on_a_slope_that_is_too_steep():
    simulation, angle = (
        after(2, terrain={"shape": "slope", "grade": 0.5, "friction": 0.3}),
        math.atan(0.5),
    )
    before = simulation["chassis.speed"]
    simulation.step(2)
    expected = G * (math.sin(angle) - 0.3 * math.cos(angle))
    assert (before - simulation["chassis.speed"]) / 2 == pytest.approx(expected, rel=0.01)


@SOILS
@pytest.mark.parametrize("rate", [1e-3, -1e-3])
def test_there_is_no_dead_band(rate, soil):
    simulation = after(200, soil=soil, drive={"sprocket_speed": rate})
    before, radius = (
        simulation["chassis.x"],
        simulation.scenario.machine.tracks[0].travel_per_radian,
    )
    simulation.step(400)
    assert simulation["chassis.x"] - before == pytest.approx(400 * rate * radius, rel=0.1)


def test_the_sprockets_bear_a_pull_and_the_tension_differs_by_it_across_them():
    vehicle, drive = {"base": "carrier", "default_losses": False}, {"sprocket_speed": 2}
    free, pulled = (after(8, vehicle, drive=drive, loads=[{"pull": each}]) for each in (0, 3e4))
    radius = free.scenario.machine.tracks[0].travel_per_radian
    torques = [s["left.sprocket.torque"] + s["right.sprocket.torque"] for s in (free, pulled)]
    assert np.diff(torques)[0] == pytest.approx(3e4 * radius, rel=0.03)
    tight, slack = pulled.vehicle.coupling.transport.strings.states[0].tension
    assert (tight - slack) * radius == pytest.approx(pulled["left.sprocket.torque"], rel=0.01)


@cache
def turn(soil, left=1.5, right=3.0, heading=0.0, **solver):
    drive = {"sprocket_speed": {"left": left, "right": right}}
    simulation = after(5, "dozer", soil, drive=drive, start={"heading": heading}, solver=solver)
    return place(simulation) * np.exp(-1j * heading), simulation["chassis.yaw"] - heading


@SOILS
def test_a_turn_is_the_same_mirrored_turned_and_with_a_finer_step(soil):
    end, yaw = turn(soil)
    assert turn(soil, 3.0, 1.5) == pytest.approx((end.conjugate(), -yaw), rel=2e-3)
    assert turn(soil, heading=2.3) == pytest.approx((end, yaw), rel=2e-3)
    assert turn(soil, exchange_interval=1e-3) == pytest.approx((end, yaw), rel=0.02)


def test_a_machine_that_is_alike_at_both_ends_backs_as_it_goes_forwards():
    ahead, back = (after(6, "excavator", drive={"sprocket_speed": each}) for each in (2, -2))
    assert back["chassis.x"] == pytest.approx(-ahead["chassis.x"], rel=0.005)
    assert back["left.sprocket.torque"] == pytest.approx(-ahead["left.sprocket.torque"], rel=0.05)


@pytest.mark.parametrize("key", ["cohesion", "friction_angle", "damping", "density"])
def test_it_is_continuous_as_a_parameter_of_the_soil_passes_zero(key):
    keys = {"drive": {"sprocket_speed": {"left": 3, "right": 4}}}
    ends = [place(after(3, soil={"base": "sandy_loam", key: each}, **keys)) for each in (0, 1e-6)]
    assert ends[0] == pytest.approx(ends[1], abs=2e-3)


@SOILS
def test_no_loss_makes_energy_over_rough_ground(soil):
    terrain = {"shape": "random", "rms": 0.05, "length": 40, "width": 30, "shortest_wavelength": 1}
    drive = {"sprocket_speed": {"left": 10, "right": 11}}
    simulation = after(10, soil=soil, terrain=terrain, drive=drive)
    assert min(losses(simulation).values()) >= 0
    assert simulation.energy_summary()["energy_residual"] < 0.01


def test_a_crest_does_not_push_it_onwards(simulate):
    results = simulate("carrier-half-round", "track.chain=string")
    assert results["energy.loss.ground_damping"].min() > -100  # J, of a rebound
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("seed", range(5, 15))
def test_any_machine_closes_its_energy(seed):
    outcome = any_machine.drive(seed, [("track.chain", "string")])
    assert not outcome.failure
    assert max(outcome.residuals) < 0.01


def test_it_sinks_no_further_in_its_own_ruts_than_links_say():
    def second_pass(track):
        simulation = start(soil="dry_sand", track=track, solver={"mode": "inline"})
        for rate in (8, -8):
            for side in ("left", "right"):
                simulation.set_input(f"{side}.sprocket_speed", rate)
            simulation.step(4 if rate > 0 else 3)
        return simulation.ground_height(np.linspace(2, 4, 40), 1.08).mean()

    assert second_pass(STRING) == pytest.approx(second_pass({}), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("group", "allowed"), [("pull", 0.1), ("turn", 0.1), ("step", 0.15)])
def test_the_carrier_agrees_with_its_links(group, allowed):
    links = fidelity.measure("carrier", group, as_string=False)
    assert fidelity.measure("carrier", group, as_string=True) == pytest.approx(links, rel=allowed)


def test_a_snapshot_repeats_bit_for_bit():
    simulation = after(2, soil="dry_sand", drive={"sprocket_speed": {"left": 3, "right": 6}})
    saved, ends = simulation.snapshot(), []
    for _ in range(2):
        simulation.step(2)
        ends.append(simulation.values.tobytes())
        simulation.restore(saved)
    assert ends[0] == ends[1]


def test_its_run_has_shoes_to_draw_and_no_channels_of_links(simulate):
    results = simulate("dozer-v-ditch", "track.chain=string", "duration=2")
    assert not [each for each in (*results.channels, *results.frame_units) if "pin_load" in each]
    shoes = results.frames("left.links.pose")[-1, :, :3]
    gaps = np.linalg.norm(shoes - np.roll(shoes, 1, axis=0), axis=1)
    assert gaps == pytest.approx(0.203, rel=0.25)
    assert "drawn along a string" in write_report(results.folder).read_text("utf-8")


def test_leaving_the_terrain_stops_the_run():
    terrain = {"shape": "random", "width": 14, "length": 20}
    simulation = start(terrain=terrain, start={"heading": 1.5}, drive={"sprocket_speed": 8})
    with pytest.raises(grouser.RunError, match=r"ran off the terrain's edge at [\d.]+ s\. "):
        simulation.step(10)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("lee-step", "open chain"), ("m113-mujoco", "needs links"), ("m113-own-soil", "act on links")],
)
def test_what_needs_links_is_refused(name, cause):
    with pytest.raises(grouser.InputError, match=cause):
        grouser.load(name, {"track.chain": "string"})
