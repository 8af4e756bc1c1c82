"""Several machines on one ground."""

import math
import tomllib

import numpy as np
import pytest

import grouser
from grouser.cli.check import describe
from grouser.envs import ScenarioEnv
from grouser.report import write_report
from grouser.results.delivery import latest_of
from grouser.scenario import shipped
from grouser.simulation.site.collisions import overlapping
from mechanics.ground import layers

slow, G, STRING = pytest.mark.slow, 9.81, {"chain": "string"}


def machine(name, vehicle="dozer", x=0.0, y=0.0, heading=0.0, speed=0.0, track=STRING, **keys):
    start = {"x": x, "y": y, "heading": heading}
    return {
        "name": name,
        "vehicle": vehicle,
        "start": start,
        "track": track,
        "drive": {"speed": speed},
    } | keys


def site(*machines, soil="rigid", duration=3, **keys):
    keys = {"terrain": {"soil": soil}, "solver": {"mode": "inline"}} | keys
    return grouser.build(duration=duration, machines=list(machines), **keys)


@pytest.mark.parametrize(
    ("machines", "keys", "words"),
    [
        ([machine("a"), machine("a")], {}, "'a' is taken"),
        ([machine("energy")], {}, "taken"),
        ([machine("a.b")], {}, "name"),
        ([machine("a", "dozr")], {}, "machines.a.*dozer"),
        ([machine("a", drive={"sped": 1})], {}, "machines.a.*speed"),
        ([machine("a")], {"vehicle": "dozer"}, "each machine has its own"),
        ([machine("a")], {"solver": {"mode": "monolithic"}}, "one vehicle"),
        (
            [machine("a")],
            {"joins": [{"name": "j", "ends": [{"machine": k, "at": [0, 0, 0]} for k in "ab"]}]},
            "no machine 'b'",
        ),
    ],
)
def test_a_wrong_site_is_refused(machines, keys, words):
    with pytest.raises(grouser.InputError, match=words):
        site(*machines, **keys)


def test_a_change_reaches_a_machine_by_its_name_and_the_resolved_inputs_keep_it():
    changes = {"machines.dumper.vehicle.bed.mass": "2 t", "track.chain": "string"}
    again = grouser.build(**grouser.load("excavator-loads-dumper", changes).resolved())
    assert all(each.machine.has_strings for each in again.machines.values())
    assert {b.name: b.mass for b in again.machines["dumper"].machine.host.bodies}["bed"] == 2000
    with pytest.raises(grouser.InputError, match=r"no machine 'dumpr'.*dumper"):
        grouser.load("excavator-loads-dumper", {"machines.dumpr.start.x": 1})


def test_each_machine_keeps_the_friction_of_its_own_shoes():
    again = grouser.build(**site(machine("steel"), machine("rubber", "robot", y=9)).resolved())
    assert [each.spec.terrain.friction for each in again.machines.values()] == [0.57, 0.9]


def test_a_command_takes_the_unit_of_its_input():
    def commanded(*row):
        return grouser.Simulation(site(machine("a"), commands=[[0.5, *row]]))

    with commanded("a.speed", "3.6 km/h") as simulation:
        for _ in range(30):
            simulation.step(0.1)
        assert simulation["a.chassis.speed"] == pytest.approx(1.0, 0.03)
    with pytest.raises(grouser.InputError, match=r"commands: a\.speed: found '2 kg'"):
        commanded("a.speed", "2 kg")
    with pytest.raises(grouser.InputError, match=r"no input 'a\.sped'.*a\.speed"):
        commanded("a.sped", 1)


def test_boxes_overlap_until_an_edge_parts_them():
    """Two bars of side 2, each turned 45° about its length, cross with their edges 2√2 apart."""
    c = math.sqrt(0.5)
    a = np.array([[[1, 0, 0], [0, c, c], [0, -c, c]]]), np.array([[5.0, 1, 1]])
    b = np.array([[[c, 0, c], [0, 1, 0], [-c, 0, c]]]), np.array([[1.0, 5, 1]])
    assert [overlapping(np.array([[0, 0, z]]), a, b)[0] for z in (2.82, 2.84)] == [True, False]


def test_a_journal_that_overflows_still_brings_a_copy_up_to_date():
    changes = [[layers.SPACING, 0, 0.2]]
    changes += [[n % 4, layers.key_of(n % 7, n % 5), 0.01 * (n % 11)] for n in range(200)]
    for room in (4, 400):
        whole = layers.merged(layers.new_layers(0.1, journal=room), np.array(changes), 4)
        copy = layers.merged(layers.new_layers(0.1), layers.read_journal(whole))
        assert copy.spacing == 0.2
        assert layers.touched(copy).tolist() == layers.touched(whole).tolist()


@slow
@pytest.mark.parametrize("track", [STRING, {}])
def test_a_machine_is_the_same_alone_as_with_another_far_away(track):
    first = machine("a", speed=1.5, track=track)
    alone, both = (
        grouser.run(site(*each, soil="dry_sand", duration=2))
        for each in ([first], [first, machine("b", y=80, speed=1)])
    )
    keys = {k: v for k, v in first.items() if k != "name"} | {"solver": {"mode": "inline"}}
    plain = grouser.run(grouser.build(duration=2, terrain={"soil": "dry_sand"}, **keys))
    for each in (both.machines["a"], plain):
        np.testing.assert_array_equal(each.samples(), alone.machines["a"].samples())


@slow
@pytest.mark.parametrize(
    ("leader", "follower", "mode"),
    [(STRING, STRING, "inline"), (STRING, {}, "processes"), ({}, {}, "inline")],
)
def test_a_follower_sinks_less_in_the_leaders_ruts(leader, follower, mode):
    """Sinkage is from the ground as it first lay, so what the follower adds is the difference."""
    machines = machine("a", x=5.6, speed=2, track=leader), machine("b", speed=2, track=follower)
    results = grouser.run(site(*machines, soil="dry_sand", duration=5.5, solver={"mode": mode}))
    late = results.time > 4.5
    first, second = (results[f"{each}.left.sinkage"][late].mean() for each in "ab")
    assert 0 < second - first < 0.6 * first
    pressing = [np.ptp(results[f"{each}.energy.loss.ground_damping"][late]) for each in "ab"]
    assert pressing[1] < 0.8 * pressing[0]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    masses = []

    def count(simulation):
        if round(simulation.time * 100) % 100 == 0:
            earths = [each.vehicle.earth for each in simulation.members]
            soil = earths[0].summary(simulation.world.ground)
            masses.append(
                (soil["cut_mass"], soil["placed_mass"] + sum(e.carried_mass for e in earths))
            )

    scenario = grouser.load("excavator-loads-dumper", {"solver.mode": "inline"})
    return grouser.run(scenario, tmp_path_factory.mktemp("site"), driver=count), np.array(masses)


@slow
def test_the_example_keeps_its_soil_from_bank_to_bucket_to_bed_to_pile(example):
    results, masses = example
    assert (results.summary["warnings"], results.summary["events"]) == ([], [])
    assert masses[:, 1] == pytest.approx(masses[:, 0], rel=1e-3, abs=1e-6)
    at, bed = results.time.searchsorted, results["dumper.bed.soil.mass"]
    buckets = results["excavator.bucket.soil.mass"][at([11, 27, 43])]
    assert bed[at(47.9)] == pytest.approx(buckets.sum(), rel=1e-3)
    assert (bed[at(47.9)] > 1000, bed[-1]) == (True, 0)
    moved = latest_of(results.array("soil_changes")[:, 1:])
    far = moved[moved[:, 1] > 7]
    assert (far[:, 3] / 1.25 - far[:, 2]).sum() * 0.2**2 * 1600 == pytest.approx(
        bed.max(), rel=1e-3
    )
    assert results["dozer.blade.soil.mass"].max() > 0.2 * bed.max()
    assert results.summary["energy_residual"] < 0.01


@slow
def test_the_dumpers_ground_force_grows_by_its_load(example):
    dumper = example[0].machines["dumper"]
    borne = dumper["left.ground.fz"] + dumper["right.ground.fz"]
    empty, full = (borne[(dumper.time > t) & (dumper.time < t + 4)].mean() for t in (6, 38))
    load = dumper["bed.soil.mass"][dumper.time.searchsorted(40)]
    assert full - empty == pytest.approx(load * G, rel=1e-3)


@slow
def test_the_report_has_every_machine(example):
    page = write_report(example[0].folder).read_text("utf-8")
    assert all(
        each in page
        for each in ("Machine dumper", "Machine dozer", "Cut and fill", "dumper: left link")
    )


def loading(heading=0.0, slope=0.0, capacity=5, vehicle="dumper", duration=15.5, y=4.7):
    """The example's first bucket, on ground and in axes that are turned."""
    digger = tomllib.loads(shipped.scenarios()["excavator-loads-dumper"].read_text())["machines"][0]
    at = complex(4.7, y) * np.exp(1j * heading)
    hauler = machine("dumper", vehicle, at.real, at.imag, heading + math.pi / 4)
    if vehicle == "dumper":
        hauler["vehicle"] = {"base": vehicle, "bed": {"capacity": capacity}}
    terrain = {"soil": "sandy_loam"} | ({"shape": "slope", "grade": slope} if slope else {})
    return grouser.run(
        site(digger | {"start": {"heading": heading}}, hauler, duration=duration, terrain=terrain)
    )


@slow
@pytest.mark.parametrize("keys", [{"heading": 2.2}, {"slope": -0.05}])
def test_a_load_lies_where_it_fell_however_the_site_is_turned(keys):
    results = loading(**keys)
    assert results["dumper.bed.soil.mass"][-1] == pytest.approx(
        results["excavator.bucket.soil.mass"][1100], rel=2e-3
    )
    assert abs(results["dumper.bed.soil.y"][-1]) < 0.1
    assert (
        results["dumper.energy.loss.earthmoving"].min()
        > -1e-3 * results["dumper.bed.soil.mass"][-1] * G
    )


@slow
def test_a_load_to_one_side_bears_on_that_track_by_the_lever_rule():
    dumper = loading(y=4.0, duration=17).machines["dumper"]
    mass, aside = dumper["bed.soil.mass"][-1], dumper["bed.soil.y"][-1]
    lean = dumper["left.ground.fz"] - dumper["right.ground.fz"]
    assert aside > 0.3
    assert lean[-100:].mean() - lean[500:600].mean() == pytest.approx(
        mass * G * aside / 1.0, rel=0.1
    )


@slow
def test_a_full_bed_spills_and_a_hull_says_that_it_holds_nothing():
    small = loading(capacity=0.1, duration=22)
    assert small["dumper.bed.soil.mass"][-1] == pytest.approx(0.1 * 1600 / 1.25, rel=0.01)
    soil = small.summary["soil"]
    assert soil["placed_mass"] + soil["carried_mass"] == pytest.approx(soil["cut_mass"])
    assert any(
        "dumper: " in w and "fell through" in w
        for w in loading(vehicle="dozer").summary["warnings"]
    )


def towing(kind, **more):
    """The first machine moves a second one that is free to roll, against a pull of 20 kN."""
    pulls = kind == "tow_line"
    free = machine(
        "b",
        x=-9.0 if pulls else 6.0,
        drive={"sprocket_torque": 0},
        loads=[{"pull": [[0, 0], [2, 2e4]]}],
    )
    ends = [
        {"machine": "a", "at": [-1 if pulls else 4.4, 0, 0.6]},
        {"machine": "b", "at": [4.4 if pulls else -1.5, 0, 0.6]},
    ]
    join = {"name": "j", "type": kind, "ends": ends} | more
    return site(machine("a", speed=[[0, 0], [2, 1]]), free, joins=[join], duration=9)


@slow
@pytest.mark.parametrize("kind", ["tow_line", "push_block"])
def test_a_join_passes_on_what_the_other_machine_resists(kind):
    results = grouser.run(towing(kind, stiffness=1e6))
    late, b = results.time > 6, results.machines["b"]
    resisted = 2e4 - (b["left.ground.fx"] + b["right.ground.fx"])[late].mean()
    assert results["j.force"][late].mean() == pytest.approx(resisted, rel=0.01)
    assert results["j.stretch"][late].mean() == pytest.approx(resisted / 1e6, rel=0.01)
    assert b["chassis.speed"][late].mean() == pytest.approx(1, rel=0.02)
    assert results["j.force"].min() == 0
    assert np.diff(results["energy.loss.joins"]).min() > -0.01
    work = -np.trapezoid(np.interp(results.time, [0, 2], [0, 2e4]), b["chassis.x"])
    assert results["energy.load_work"][-1] == pytest.approx(work, rel=0.01)
    assert (
        abs(results.summary["coupling_energy"]) < 1e-3 and results.summary["energy_residual"] < 0.01
    )
    assert results.summary["events"] == []


@slow
def test_what_a_step_cannot_follow_and_machines_that_start_in_one_another_are_refused():
    with pytest.raises(grouser.InputError, match=r"joins\.j\.stiffness.*at most"):
        describe(towing("tow_line", stiffness=1e9))
    with pytest.raises(grouser.InputError, match=r"a\.\w+ and b\.\w+ overlap"):
        describe(site(machine("a"), machine("b", x=1)))


@slow
def test_a_collision_names_both_parts_when_their_gap_has_closed():
    scenario = site(
        machine("a", "high_drive_dozer", speed=1), machine("b", "dumper", x=9.0), duration=4
    )
    results = grouser.run(scenario)
    first = results.summary["events"][0]
    assert (first["kind"], first["parts"]) == ("collision", ["a.blade", "b.bed"])
    travelled = np.interp(first["time"], results.time, results["a.chassis.x"])
    assert travelled == pytest.approx((9 - 2.4) - (4.2 + 0.35 / 2), abs=0.15)
    assert "a.blade and b.bed met" in results.summary["warnings"][0]


@slow
def test_a_site_resumes_bit_for_bit(tmp_path, assert_same_results):
    machines = machine("a", x=5.6, speed=2), machine("b", speed=2, track={})
    scenario = site(*machines, soil="dry_sand", duration=2, output={"checkpoint_interval": 0.2})

    def interrupt(simulation):
        if simulation.time > 1.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        grouser.run(scenario, tmp_path, driver=interrupt)
    assert_same_results(grouser.resume(tmp_path, driver=lambda _: None), grouser.run(scenario))


@slow
def test_an_environment_drives_both_machines_and_repeats_from_a_seed():
    env = ScenarioEnv(
        site(machine("a"), machine("b", y=6)),
        {"a.speed": (-1, 1), "b.speed": (-1, 1)},
        ["*.chassis.speed", "b.chassis.y"],
        lambda now, _: now["a.chassis.x"] - now["b.chassis.x"],
        draw={"machines.b.start.y": (6, 9)},
    )

    def episode(seed):
        env.reset(seed=seed)
        return [env.step(np.array([1, -0.5]))[0] for _ in range(50)][-1].tolist()

    first = episode(1)
    assert first[:2] == pytest.approx([1, -0.5], abs=0.03)
    assert episode(2)[2] != first[2] and episode(1) == first
