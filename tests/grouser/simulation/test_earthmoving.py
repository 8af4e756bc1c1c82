"""Whole machines on soil that moves."""

import math

import numpy as np
import pytest

import grouser
from grouser.fmu.export import export as export_fmu
from grouser.report import write_report
from grouser.report.export import export
from grouser.results.delivery import delivered_volume, last_ground, share_delivered
from grouser.scenario import shipped
from grouser.scenario.plausibility import input_warnings
from grouser.validation.earthmoving import stall
from grouser.validation.narrow_tine import tine_draught
from mechanics.errors import InputError

slow = pytest.mark.slow
SHORT = ("duration=3", "drive.joints.blade.lift.depth=[[0, -0.4], [1, 0.2]]")


def mean(results, channel, start, end):
    return results[channel][(results.time >= start) & (results.time <= end)].mean()


@slow
@pytest.mark.parametrize("name", ["dozer-dozing", "excavator-trench"])
def test_mass_and_energy_are_kept(simulate, name):
    summary = simulate(name).summary
    soil = summary["soil"]
    assert (summary["status"], summary["warnings"]) == ("completed", [])
    assert soil["cut_mass"] > 3000
    assert soil["placed_mass"] + soil["carried_mass"] == pytest.approx(soil["cut_mass"], rel=1e-9)
    assert summary["energy_residual"] < 0.01


@slow
def test_mass_is_kept_as_it_turns_and_backs_over_its_spoil(simulate):
    to_and_fro = "drive.speed=[[0, 0], [1, 1.5], [3, 1.5], [4, -1.5]]"
    soil = simulate("dozer-dozing", *SHORT, "duration=6", to_and_fro, "drive.steering=0.3").summary[
        "soil"
    ]
    assert soil["placed_mass"] == pytest.approx(soil["cut_mass"], rel=1e-9)


@slow
def test_the_dozer_holds_its_depth_and_drives_down_into_its_cut(simulate):
    results = simulate("dozer-dozing")
    x, y, cut, loose = last_ground(results)
    assert cut[(np.abs(y) < 0.3) & (x > 7) & (x < 12)] == pytest.approx(0.18, abs=0.03)
    assert loose[(np.abs(y) > 1.7) & (x > 10) & (x < 13)].max() > 0.2  # windrows
    drop = mean(results, "chassis.z", 1.5, 2) - mean(results, "chassis.z", 11, 12)
    assert drop == pytest.approx(0.18, abs=0.04)
    pushed = sum(mean(results, f"{side}.ground.fx", 6, 10) for side in ("left", "right"))
    assert pushed == pytest.approx(-mean(results, "blade.soil.fx", 6, 10), rel=0.03)


@slow
def test_a_dumped_pile_stands_at_its_angle_of_repose(simulate):
    x, y, _, loose = last_ground(simulate("excavator-trench"))
    pile = (y > 1.8) & (loose > 0)
    grid = np.zeros((200, 200))
    grid[np.round(x[pile] / 0.2).astype(int), np.round(y[pile] / 0.2).astype(int)] = loose[pile]
    slopes = np.hypot(*np.gradient(grid, 0.2))[(grid > 0.12) & (grid < 0.7 * grid.max())]
    assert math.degrees(math.atan(np.median(slopes))) == pytest.approx(29, abs=2)


@slow
def test_it_stalls_at_its_drawbar_pull():
    assert [row for row in stall((), ["sandy_loam"]) if not row.passed] == []


@slow
def test_spinning_tracks_dig_in_until_the_hull_bears(simulate):
    """Reece: the soil between the grousers leaves at the speed of slip."""
    results = simulate(
        """
        vehicle.base = "dozer"
        vehicle.struts = [{ name = "rope", body_a = "chassis", point_a = [0, 0, -0.4], body_b = "post", point_b = [-9, 0, -0.4], stiffness = 2e6, damping = 2e5 }]
        vehicle.bodies = [{ name = "post", joint = "fixed", position = [-9, 0, -0.4], mass = 1, inertia = [1, 1, 1] }]
        duration = 16
        earthmoving = true
        terrain.soil = "sandy_loam"
        drive.sprocket_speed = 3
        """  # noqa: E501
    )
    changes, slip = results.array("soil_changes"), 3 * 12.5 * 0.203 / math.tau
    early = {(x, y): cut for time, x, y, cut, _ in changes.tolist() if time <= 3}
    depths = [cut for (x, y), cut in early.items() if 1 < x < 2.5 and 0.8 < y < 1.1]
    assert np.mean(depths) == pytest.approx(0.065 * slip * 2.75 / 3.39, rel=0.15)
    assert mean(results, "hull.chassis.load", 14, 16) > 0.2 * 9.81 * results.summary["total_mass"]


@slow
@pytest.mark.parametrize("mode", ["threads", "processes"])
def test_the_modes_agree_bit_for_bit(simulate, assert_same_results, mode):
    assert_same_results(
        simulate("dozer-dozing", *SHORT, f"solver.mode={mode}"), simulate("dozer-dozing", *SHORT)
    )


@slow
def test_the_monolithic_mode_agrees(simulate):
    brief = (*SHORT, "duration=1.6")
    found, expected = (
        simulate("dozer-dozing", *brief, *more) for more in (["solver.mode=monolithic"], [])
    )
    assert mean(found, "blade.soil.fx", 1.2, 2) == pytest.approx(
        mean(expected, "blade.soil.fx", 1.2, 2), rel=0.05
    )


@slow
def test_a_stopped_run_resumes_bit_for_bit(tmp_path, simulate, assert_same_results):
    def stop(simulation):
        if simulation.time > 2.2:
            raise KeyboardInterrupt

    changes = {"duration": 3, "drive.joints.blade.lift.depth": [[0, -0.4], [1, 0.2]]}
    scenario = grouser.load(
        "dozer-dozing", changes | {"output.checkpoint_interval": 0.1, "solver.mode": "inline"}
    )
    with pytest.raises(KeyboardInterrupt):
        grouser.run(scenario, tmp_path, driver=stop)
    assert_same_results(
        grouser.resume(tmp_path, driver=lambda _: None), simulate("dozer-dozing", *SHORT)
    )


@slow
def test_the_vehicles_fmu_dozes_too(tmp_path, simulate):
    import fmpy  # noqa: PLC0415

    scenario = grouser.load(
        "dozer-dozing", {"duration": 3, "drive.joints.blade.lift.depth": [[0, -0.4], [1, 0.2]]}
    )
    export_fmu(scenario, "vehicle", tmp_path / "a.fmu", platforms=["linux"])
    found, own = fmpy.simulate_fmu(str(tmp_path / "a.fmu")), simulate("dozer-dozing", *SHORT)
    assert found["blade.soil.fx"].mean() == pytest.approx(own["blade.soil.fx"].mean(), rel=0.02)
    with pytest.raises(InputError, match="whole vehicle"):
        export_fmu(scenario, "track", tmp_path / "b.fmu")


@slow
def test_the_report_counts_the_soil_and_another_run_starts_on_the_ground_left(simulate, tmp_path):
    results = simulate("dozer-dozing")
    page = write_report(results.folder, tmp_path / "report.html").read_text("utf-8")
    assert all(
        each in page for each in ("Earthmoving", "m³/h", "kJ/m³", "Tension in the left track")
    )
    export(results, tmp_path / "left.obj")
    keys = {"vehicle": "rover", "duration": 0.1, "solver": {"mode": "inline"}}
    terrain = {"file": str(tmp_path / "left.obj")}
    heights = [
        grouser.run(grouser.build(**keys, terrain=terrain, start={"x": 9, "y": y}))["chassis.z"][0]
        for y in (0, 5)
    ]
    assert heights[1] - heights[0] == pytest.approx(0.18, abs=0.03)


@slow
def test_a_blade_holds_a_grade_or_floats_and_a_ripper_loosens(simulate):
    drive = 'vehicle = "high_drive_dozer"\nduration = 7\nterrain.soil = "lete_sand"\n'
    drive += "drive.speed = 0.8\n"
    graded = simulate(drive + "drive.joints.blade.lift = { level = 0.1, grade = -0.03 }")
    x, y, cut, _ = last_ground(graded)
    middle = (np.abs(y) < 0.3) & (x > 6) & (x < 9)
    assert cut[middle] == pytest.approx(0.03 * x[middle] - 0.1, abs=0.03)

    floating = simulate(drive.replace("0.8", "0") + "drive.joints.blade.lift.effort = 0")
    assert not floating["blade.lift.effort"][5:].any()
    # The pivot takes the rest: the weight acts 2.5 m from it, and the edge 3.1 m.
    assert mean(floating, "blade.soil.fz", 5, 7) == pytest.approx(
        2400 * 9.81 * 2.5 / 3.075, rel=0.15
    )

    tines = "vehicle.ripper.tines=3", "vehicle.ripper.rake=1.5", "vehicle.ripper.wear_flat=1e-3"
    ripped = simulate(drive + "drive.joints.ripper.lift.depth = 0.15", *tines)
    x, y, cut, loose = last_ground(ripped)
    assert cut[(np.abs(x - 2) < 0.01) & (np.abs(y) < 0.01)] == pytest.approx(0.15, abs=0.03)
    assert (loose - cut)[(np.abs(x - 2) < 0.3) & (np.abs(y) < 0.3)].mean() > 0.005
    # The tines turn with the ripper as it is lowered, which takes 40 degrees off their rake.
    rake = 1.5 + mean(ripped, "ripper.position", 4, 7) + mean(ripped, "chassis.pitch", 4, 7)
    alone = tine_draught("lete_sand", 0.15, 0.08, rake, 0.8)
    assert mean(ripped, "ripper.soil.fx", 4, 7) == pytest.approx(-3 * alone, rel=0.05)


@slow
def test_a_cylinder_holds_the_boom_by_its_leverage(simulate):
    text = 'vehicle = "excavator"\nduration = 0.3\n'
    torque = simulate(text)["boom.effort"][-1]
    cylinder = {"base": [0.6, 1.4], "end": [1.65, 4.0], "mass": 1}
    changes = {
        "vehicle.boom": {
            "pivot": [0.15, 1.85],
            "bend": [1.65, 4.35],
            "mass": 2000,
            "cylinder": cylinder,
        }
    }
    scenario = grouser.load(
        "excavator-slew",
        changes | {"terrain": {}, "drive": {}, "duration": 0.3, "solver.mode": "inline"},
    )
    along = np.array([1.05, 2.6]) / math.hypot(1.05, 2.6)
    leverage = 1.5 * along[1] - 2.15 * along[0]
    assert grouser.run(scenario)["boom.lift.effort"][-1] == pytest.approx(
        torque / leverage, rel=0.01
    )


def test_one_key_turns_it_off_and_what_cannot_follow_says_so():
    keys = {"vehicle": "high_drive_dozer", "duration": 1, "terrain": {"soil": "sandy_loam"}}
    assert grouser.build(**keys).soil_moves
    assert not grouser.build(**keys, earthmoving=False).soil_moves
    assert not grouser.build(**keys | {"vehicle": "dozer"}).soil_moves
    keys["terrain"] = {"soil": {"base": "sandy_loam", "law": "linear", "stiffness": 1e6}}
    assert ["cut no soil" in each for each in input_warnings(grouser.build(**keys))] == [True]
    with pytest.raises(InputError, match="has no memory"):
        grouser.build(**keys, earthmoving=True)
    with pytest.raises(InputError, match="needs soil that moves"):
        grouser.build(**keys, drive={"joints": {"blade.lift": {"depth": 0.1}}})
    with pytest.raises(InputError, match="raises no blade"):
        grouser.load("excavator-trench", {"drive.joints.slew": {"depth": 0.1}})


CUT = """
vehicle = "high_drive_dozer"
duration = 6
terrain.soil = "sandy_loam"
drive.speed = [[0, 0], [1, 0.8]]
drive.joints.blade.lift.depth = [[0, -0.4], [1, 0], [2, 0.15]]
"""
DIG = 'vehicle = "excavator"\nterrain.soil = "sandy_loam"\n'


@slow
def test_a_high_bank_stalls_the_dozer_and_gives_it_no_energy(simulate):
    results = simulate(CUT, "terrain.shape=step", "terrain.height=3", "terrain.at=6", "duration=5")
    assert results["energy.loss.earthmoving"].min() >= 0
    assert mean(results, "chassis.speed", 4, 5) == pytest.approx(0, abs=0.03)
    assert results.summary["warnings"] == []


@slow
def test_a_bucket_jacks_its_machine_up(simulate):
    text = DIG + 'duration = 6\ndrive.joints.boom.position = [[0, 0], [5, "-35 deg"]]'
    moving, still = simulate(text), simulate(text, "earthmoving=false")
    assert moving["chassis.pitch"][-1] == pytest.approx(still["chassis.pitch"][-1], abs=0.04)
    assert moving["chassis.pitch"][-1] < -0.2


@slow
def test_a_bucket_that_slews_in_its_trench_meets_the_wall(simulate):
    results = simulate(
        DIG
        + """
        duration = 9
        [drive.joints]
        boom.depth = [[0, -2], [3, -0.2], [4, 0.6]]
        stick.position = [[0, 0], [3, "38 deg"], [7, "5 deg"]]
        bucket.position = [[0, 0], [3, "85 deg"], [6.5, "100 deg"]]
        slew.position = [[7, 0], [11, "30 deg"]]
        """
    )
    _, y, cut, _ = last_ground(results)
    assert mean(results, "bucket.soil.fy", 6, 7) == pytest.approx(0, abs=300)
    assert mean(results, "bucket.soil.fy", 8, 9) < -5e3
    assert y[cut > 0.3].max() > 0.1 - y[cut > 0.3].min()


@slow
def test_a_pivot_turn_builds_berms_beside_the_tracks(simulate):
    text = 'vehicle = "dozer"\nduration = 3\nearthmoving = true\nterrain.soil = "clayey_soil"\n'
    results = simulate(text + "drive.sprocket_speed = { left = 2, right = -2 }")
    soil, (_, _, cut, loose) = results.summary["soil"], last_ground(results)
    assert (loose - cut).max() > 0.05
    assert soil["placed_mass"] == pytest.approx(soil["cut_mass"], rel=1e-9)


@slow
def test_a_track_breaks_an_edge_that_stands_without_it(simulate):
    text = 'vehicle = "dozer"\nduration = 1\nearthmoving = true\n[terrain]\nsoil = "sandy_loam"\n'
    text += 'shape = "step"\nheight = -1\nat = 0\n[start]\nheading = "90 deg"\n'
    near, far = (simulate(text, f"start.x={x}").summary["soil"]["cut_volume"] for x in (-1.3, -4))
    assert near > 0.1 > 10 * far


@slow
def test_back_blading_is_steady(simulate):
    text = CUT.replace("0.8", "-0.8").replace(
        "depth = [[0, -0.4], [1, 0], [2, 0.15]]", "effort = 0"
    )
    results = simulate(text)
    draught = results["blade.soil.fx"][results.time > 4]
    assert draught.min() > 0.7 * draught.max() > 0


@slow
def test_soil_keeps_the_density_that_the_map_gives_it(simulate):
    corners = ", ".join(
        f'{{ at = [{x}, {y}], soil = "lete_sand" }}' for x in (-20, 40) for y in (-20, 20)
    )
    light = 'terrain.soil={ base = "sandy_loam", density = 900 }'
    soil = simulate(CUT, light, f"terrain.soil_map=[{corners}]", "duration=3").summary["soil"]
    assert soil["cut_mass"] == pytest.approx(1600 * soil["cut_volume"])
    assert soil["placed_mass"] == pytest.approx(soil["cut_mass"], rel=1e-9)


@slow
def test_a_six_way_blade_angles_and_tilts_as_a_fixed_one_is_set(simulate):
    joints = "drive.joints.blade"
    moved = simulate(
        CUT,
        "vehicle=working_dozer",
        "drive.speed=[[0, 0], [1, 0.8]]",
        f"{joints}.angle.position=[[0, 0], [0.8, 0.3]]",
        f"{joints}.tilt.position=[[0, 0], [0.8, 0.04]]",
    )
    fixed = simulate(CUT, "vehicle.blade.angle=0.3", "vehicle.blade.tilt=0.04")
    assert mean(moved, "blade.soil.fx", 4, 6) == pytest.approx(
        mean(fixed, "blade.soil.fx", 4, 6), rel=0.1
    )
    _, y, _, loose = last_ground(moved)
    assert loose[y > 0].sum() > 3 * loose[y < 0].sum()
    # No diesel turns more than half of its fuel's 43 MJ/kg into work.
    assert moved["energy.drive_work"][-1] < 0.5 * 43e6 * moved["engine.fuel_used"][-1]
    assert (moved.summary["warnings"], moved.summary["energy_residual"] < 0.01) == ([], True)


@slow
def test_a_link_of_a_urdf_dozes(simulate):
    blade = '{ link = "mast", center = [0.45, 0, -0.16], size = [0.02, 0.6, 0.2] }'
    text = f'vehicle = {{ base = "rover", blade = {blade} }}\nduration = 2\n'
    results = simulate(text + 'terrain.soil = "sandy_loam"\ndrive.speed = 0.3')
    soil = results.summary["soil"]
    assert soil["placed_mass"] == pytest.approx(soil["cut_mass"]) and soil["cut_mass"] > 3
    pushed = sum(mean(results, f"{side}.ground.fx", 1, 2) for side in ("left", "right"))
    assert pushed == pytest.approx(-mean(results, "mast.soil.fx", 1, 2), rel=0.1)


@slow
def test_a_link_of_a_urdf_rips(simulate):
    tool = 'ripper = { link = "mast", center = [-0.45, 0, -0.2], size = [0.03, 0.02, 0.15] }'
    text = f'vehicle = {{ base = "rover", {tool} }}\nduration = 2\n'
    results = simulate(text + 'terrain.soil = "sandy_loam"\ndrive.speed = 0.3')
    assert results.summary["soil"]["cut_mass"] > 0.5
    pushed = sum(mean(results, f"{side}.ground.fx", 1, 2) for side in ("left", "right"))
    assert pushed == pytest.approx(-mean(results, "mast.soil.fx", 1, 2), rel=0.1)


@slow
def test_a_link_of_a_urdf_tips_a_bucket_into_the_soil_and_fills_it(tmp_path):
    urdf = shipped.vehicles()["rover"].with_suffix(".urdf").read_text()
    hinged = urdf.replace('0.12"/><axis xyz="0 0 1"', '0.12"/><axis xyz="0 1 0"')
    (tmp_path / "r.urdf").write_text(hinged.replace('effort="5"', 'effort="200"'))
    bucket = {"link": "mast", "center": [0.2, 0, 0], "size": [0.16, 0.3, 0.08]}
    vehicle = {"base": "rover", "urdf": {"file": str(tmp_path / "r.urdf")}, "bucket": bucket}
    drive = {"speed": 0.3, "joints": {"pan": {"depth": [[0, -0.2], [1, 0.02]]}}}
    keys = {"terrain": {"soil": "sandy_loam"}, "solver": {"mode": "inline"}, "drive": drive}
    soil = grouser.run(grouser.build(vehicle=vehicle, duration=2.5, **keys)).summary["soil"]
    assert soil["carried_mass"] > 0.1
    assert soil["placed_mass"] + soil["carried_mass"] == pytest.approx(soil["cut_mass"])


def test_a_tool_on_a_link_that_cannot_carry_it_is_refused():
    blade = {"link": "left_idler", "center": [0.4, 0, 0], "size": [0.02, 0.6, 0.2]}
    with pytest.raises(InputError, match=r"blade\.link: 'left_idler' cannot carry it.*mast"):
        grouser.build(vehicle={"base": "rover", "blade": blade}, duration=1)


def test_a_cell_too_coarse_for_a_tool_is_a_warning():
    keys = {"vehicle": "excavator", "duration": 1, "terrain": {"soil": "sandy_loam"}}
    found = input_warnings(grouser.build(**keys, earthmoving={"cell": 0.6}))
    assert ["too coarse" in each for each in found] == [True]


def test_windrows_are_not_delivered():
    cut = [(x, 0, 0.2, 0) for x in range(10)]
    windrows = [(x, y, 0, 0.05) for x in range(10) for y in (-1, 1)]
    ground = np.array([*cut, *windrows, (11, 0, 0, 1.0), (12, 0, 0, 0.5)]).T
    assert share_delivered(ground) == pytest.approx(1.5 / 2.5)


@slow
def test_a_driver_ends_a_run_and_the_soil_is_stored_as_it_goes(tmp_path):
    def driver(simulation):
        if simulation.time > 3.995:
            simulation.end_run()
        if simulation.time > 3.5 and not seen:
            seen.append(last_ground(grouser.Results(tmp_path))[2].max())

    seen, scenario = [], grouser.load("dozer-dozing", {"solver.mode": "inline"})
    results = grouser.run(scenario, tmp_path, driver=driver)
    assert seen[0] > 0.1
    assert (results.summary["status"], results.time[-1]) == ("completed", pytest.approx(4.01))
    volume = results.summary["soil"]["cut_volume"]
    assert last_ground(results)[2].sum() * 0.2**2 == pytest.approx(volume)
    assert 0.5 * volume < delivered_volume(results) < volume


def test_only_a_joint_that_can_raise_a_tool_holds_its_depth():
    machine = grouser.load("excavator-trench").machine
    motors = {each.name for each in machine.host.motors if machine.edge_moved_by(each.name)}
    assert motors == {"boom", "stick", "bucket"}  # and not the slewing ring
