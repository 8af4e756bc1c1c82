"""Poses, height scans, lidars, and the errors of sensors."""

import numpy as np
import pytest
from scipy import stats

import grouser

SCAN = {"name": "scan", "type": "height_scan", "x": [1, 5, 3], "y": [-1, 1, 2]}
EYE = {"name": "eye", "type": "pose", "at": [0, 0, 2]}


def start(*sensors, vehicle="carrier", **keys):
    keys = {"track": {"chain": "string"}, "sensors": sensors} | keys
    return grouser.Simulation(grouser.build(vehicle=vehicle, duration=1, **keys))


def test_a_scan_turns_with_the_heading_and_stays_level():
    keys = {"terrain": {"shape": "slope", "grade": 0.2}, "start": {"heading": "90 deg"}}
    simulation = start(SCAN | {"at": EYE["at"]}, EYE, **keys)
    ahead, left = np.meshgrid([1, 3, 5], [-1, 1], indexing="ij")
    x = simulation["eye.x"] + ((ahead + 1j * left) * np.exp(1j * simulation["eye.yaw"])).real
    assert simulation.scan("scan") == pytest.approx(0.2 * x - simulation["eye.z"])
    assert simulation["scan.height_2_1"] == simulation.scan("scan")[2, 1]


def test_a_lidar_finds_a_floor_a_wall_and_nothing():
    beams = {"type": "lidar", "elevations": ["-40 deg", "20 deg", 3], "azimuths": [0, 0.5, 2]}
    terrain = {"shape": "step", "height": 2, "at": 8}
    simulation = start(EYE, {"name": "lidar", "at": EYE["at"], **beams}, terrain=terrain)
    up, aside = np.meshgrid(np.radians([-40, -10]), [0, 0.5], indexing="ij")
    x, z, pitch = np.cos(up) * np.cos(aside), np.sin(up), simulation["eye.pitch"]
    x, z = x + z * pitch, z - x * pitch
    expected = np.minimum(simulation["eye.z"] / -z, (8 - simulation["eye.x"]) / x)
    assert simulation.scan("lidar")[:2] == pytest.approx(expected, rel=2e-3)
    assert simulation.scan("lidar")[2].tolist() == [30, 30]


@pytest.mark.parametrize("track", [{"chain": "string"}, {}])
def test_the_ground_is_seen_with_its_ruts(track):
    fixed = {
        "name": "plot",
        "type": "height_scan",
        "fixed": True,
        "x": [1, 2, 9],
        "y": [0, 1.08, 2],
    }
    keys = {"terrain": {"soil": "dry_sand"}, "start": {"speed": 3}, "track": track}
    with start(fixed, **keys) as simulation:
        simulation.step(2.5)
        between, rut = simulation.scan("plot").mean(axis=0)
        with start(**keys | {"terrain": {}}) as on_top:
            on_top.step(2.5)
            lowest = [each.frame()["left.links.pose"][:, 2].min() for each in (simulation, on_top)]
        # On hard ground it stands on its pads, which sink in without deepening the rut.
        assert (between, rut) == pytest.approx((0, lowest[0] - lowest[1]), rel=0.15)
        assert simulation.ground_height(np.linspace(1, 2, 9), 1.08).mean() == pytest.approx(rut)
        assert np.isnan(simulation.ground_height(1e6, 0))


def test_a_blade_cuts_as_deep_as_its_tip_goes():
    tip = {"name": "tip", "type": "pose", "body": "blade", "at": "tip"}
    changes = {"track.chain": "string", "sensors": [tip]}
    simulation = grouser.Simulation(grouser.load("dozer-dozing", changes))
    simulation.step(5)
    x, y, z = simulation.pose("blade", "tip")[:3]
    assert (x, y, z) == pytest.approx([simulation[f"tip.{each}"] for each in "xyz"])
    simulation.step(1.5)
    assert z < -0.1
    assert simulation.ground_height(x, y) == pytest.approx(z, abs=0.03)


def test_a_point_turns_with_its_body():
    simulation = start(
        vehicle="excavator", drive={"joints": {"slew": {"position": [[0, 0], [4, 1]]}}}
    )
    simulation.step(6)
    expected = 5 * np.cos(1), 5 * np.sin(1), 2
    assert simulation.pose("bucket", [5, 0, 2])[:3] == pytest.approx(expected, abs=0.03)


def readings(simulation, *names, count=3000):
    return np.array(
        [[simulation[n] for n in names] for _ in range(count) if not simulation.step()]
    ).T


def test_noise_is_white_normal_and_only_where_its_unit_fits():
    noisy = {"name": "imu", "noise": "0.2 m/s^2", "bias": {"ax": 0.5}}
    ax, ay, rate = readings(start(noisy), "imu.ax", "imu.ay", "imu.yaw_rate")
    true_ax, true_ay = readings(start(), "chassis.ax", "chassis.ay", count=9)
    assert stats.kstest(ay, "norm", (true_ay.mean(), 0.2)).pvalue > 0.01
    assert ax.mean() == pytest.approx(0.5 + true_ax.mean(), abs=0.015)
    assert np.abs(np.corrcoef([ax[1:], ay[1:], ay[:-1]]) - np.eye(3)).max() < 0.06
    assert np.abs(rate).max() < 1e-3


def test_a_seed_fixes_the_noise_and_the_random_bias():
    flawed = SCAN | {"x": [1, 5, 40], "y": [-1, 1, 25], "random_bias": "2 cm"}
    simulation, true = start(flawed), start(SCAN).scan("scan")[0, 0]
    first = simulation.scan("scan")
    assert (first.mean(), first.std()) == pytest.approx((true, 0.02), abs=0.002)
    simulation.step(0.1)
    assert simulation.scan("scan") == pytest.approx(first, abs=1e-4)
    assert start(flawed).scan("scan").tobytes() == first.tobytes()
    simulation.reset(seed=1)
    for other in (start(flawed | {"seed": 1}), simulation):
        assert abs(np.corrcoef(other.scan("scan").ravel(), first.ravel())[0, 1]) < 0.1


@pytest.mark.parametrize(
    ("sensor", "cause"),
    [
        ({"noise": 0.1}, "give it in m/s"),
        ({"noise": "1 kg"}, "give it in m/s"),
        ({"noise": {"axx": 1}}, "no channel 'axx'"),
        ({"noise": {"ax": -1}}, "negative"),
        ({"x": [0, 1, 2]}, "means nothing"),
        ({"at": "tip"}, "only a tool"),
        (SCAN | {"x": [0, 1, 100], "y": [0, 1, 100]}, "10000 points"),
        ({"type": "pose", "name": "chassis"}, "a channel already"),
    ],
)
def test_a_bad_sensor_is_named(sensor, cause):
    with pytest.raises(grouser.InputError, match=cause):
        start({"name": "s"} | sensor)


def test_a_bad_query_is_named():
    simulation = start()
    for query, cause in (
        (lambda: simulation.pose("chasis"), "chassis"),
        (lambda: simulation.pose("chassis", "tip"), "for a tool"),
        (lambda: simulation.pose("chassis", [1, 2]), "x, y and z"),
        (lambda: simulation.scan("none"), "no height scan"),
        (lambda: simulation.ground_height(np.nan, 0), "finite"),
    ):
        with pytest.raises(grouser.InputError, match=cause):
            query()
