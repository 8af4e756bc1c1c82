import numpy as np
import pytest

import grouser

ROUGH = {
    "shape": "random",
    "at": -20,
    "length": 40,
    "width": 30,
    "shortest_wavelength": 3,
    "rms": 0.05,
}
DRAW = {
    "terrain.seed": range(1000),
    "terrain.soil.cohesion": ("1 kPa", "0.004 MPa"),
    "start.x": (-3, 3),
    "start.heading": ("-90 deg", "90 deg"),
    "vehicle.chassis.mass": ("8 t", "10 t"),
}


def scenario(vehicle="carrier", soil="sandy_loam", chain="string"):
    drive = {"sprocket_speed": {"left": 2, "right": 3}}
    keys = {"terrain": ROUGH | {"soil": soil}, "track": {"chain": chain}, "drive": drive}
    return grouser.build(vehicle=vehicle, duration=1, solver={"mode": "inline"}, **keys)


def run(simulation, seconds=2):
    simulation.step(seconds)
    return simulation.values.copy()


@pytest.mark.parametrize(
    ("vehicle", "soil", "draw"),
    [
        ("carrier", "sandy_loam", DRAW),
        ("carrier", "rigid", {"terrain.friction": (0.05, 0.1), "start.speed": 1, "start.y": 2}),
        ("working_dozer", "sandy_loam", {"terrain.soil": ["dry_sand"], "start.y": (-3, 3)}),
    ],
)
def test_a_reset_gives_what_a_new_simulation_of_those_values_does(vehicle, soil, draw):
    simulation = grouser.Simulation(scenario(vehicle, soil))
    run(simulation)
    simulation.reset(4, draw)
    keys = simulation.scenario.resolved()
    new = grouser.Simulation(grouser.build(**keys))
    assert simulation.total_mass == pytest.approx(new.total_mass)
    assert simulation.time == simulation["energy.drive_work"] == 0
    run(simulation), run(new)
    assert simulation.pose("chassis") == pytest.approx(new.pose("chassis"), abs=0.02)
    assert simulation.energy_summary()["energy_residual"] < 0.01


def test_it_builds_nothing_and_does_not_depend_on_what_went_before():
    used, fresh = (grouser.Simulation(scenario()) for _ in range(2))
    host = used.vehicle.host
    for seed in (1, 2, 3):
        used.reset(seed, DRAW)
        expected = run(used)
    fresh.reset(3, DRAW)
    assert used.vehicle.host is host
    assert run(fresh).tobytes() == expected.tobytes()
    used.reset()
    assert run(used).tobytes() == expected.tobytes()


def test_the_values_lie_in_their_ranges_and_reach_the_model():
    simulation = grouser.Simulation(scenario())
    rest = simulation.total_mass - 8506.5
    for seed in range(4):
        simulation.reset(seed, DRAW)
        tonnes, kpa = (float(simulation.drawn[k].split()[0]) for k in list(DRAW)[4:0:-3])
        assert 8 < tonnes < 10 and 1 < kpa < 4
        assert simulation.total_mass == pytest.approx(rest + 1e3 * tonnes)
        assert simulation.world.ground.terrain.soil.cohesion == pytest.approx(1e3 * kpa)


def test_a_snapshot_of_other_ground_is_refused():
    simulation = grouser.Simulation(scenario())
    saved = simulation.snapshot()
    simulation.reset(1, {"terrain.seed": 5})
    with pytest.raises(grouser.InputError, match="no snapshot of this scenario"):
        simulation.restore(saved)


def test_links_are_drawn_too():
    with grouser.Simulation(scenario(chain="bushing")) as simulation:
        simulation.reset(0, {"start.x": 3.0})
        assert simulation["chassis.x"] == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("seed", "draw", "cause"),
    [
        (0, {"start.x": (1, 2, 3)}, "least, greatest"),
        (0, {"start.x": ("1 m", 2)}, "both ends"),
        (0, {"start.x": ("1 m", "2 kg")}, "start.x"),
        (0, {"start.xx": (1, 2)}, "xx"),
        (0, {"vehicle.chassis.mas": (1, 2)}, "mas"),
        (0, {"start.y": 500}, "not wholly on the terrain"),
        (-1, {}, "seed"),
    ],
)
def test_a_bad_draw_is_named_and_the_simulation_goes_on(seed, draw, cause):
    simulation = grouser.Simulation(scenario())
    with pytest.raises(grouser.InputError, match=cause):
        simulation.reset(seed, draw)
    assert np.isfinite(run(simulation)).all()
