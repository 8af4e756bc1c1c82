import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.spatial.transform import Rotation

from host_solver.host import Host
from host_solver.spec import Body, HostSpec, Loop, Motor
from mechanics.errors import RunError

PLANAR = ("x", "z")
HINGE = ("x", "y", "z", "rx", "rz")


def four_bar(lock, rocker_foot=(2.0, 0, 0), interval=1e-3):
    """As it stands a parallelogram of unit cranks, with 1 kg at the middle of each bar."""

    def bar(name, parent, start, end):
        middle = tuple(np.add(start, end) / 2)
        hinge = {"joint": "revolute", "axis": (0, 1, 0), "position": start}
        return Body(name=name, parent=parent, mass=1, center_of_mass=middle, **hinge)

    spec = HostSpec(
        bodies=[
            bar("crank", None, (0, 0, 0), (0, 0, -1)),
            bar("coupler", "crank", (0, 0, -1), (2, 0, -1)),
            bar("rocker", None, rocker_foot, (2, 0, -1)),
        ],
        loops=[Loop(name="pin", body_a="coupler", body_b="rocker", position=(2, 0, -1), lock=lock)],
        motors=[Motor(name="crank", joint="crank"), Motor(name="rocker", joint="rocker")],
    )
    return Host(spec, [["crank"]], interval)


def point_on(host, body, arm):
    pose = host.poses()[host.body_names.index(body)]
    return pose[:3] + Rotation.from_quat(pose[[4, 5, 6, 3]]).apply(arm)


@pytest.mark.parametrize("lock", [PLANAR, HINGE], ids=["minimal", "redundant"])
def test_a_four_bar_swings_without_drift_or_loss(run, balance, lock):
    host = four_bar(lock, rocker_foot=(1.5, 0, 0.8))
    host.set_joint("crank", 0.0, speed=6.0)
    energy, kinetic = balance(host), host.kinetic_energy()
    assert kinetic > 1
    for _ in range(40):
        run(host, 0.5)
        pin = point_on(host, "coupler", (2, 0, 0))
        assert_allclose(pin, point_on(host, "rocker", (0.5, 0, -1.8)), rtol=0, atol=1e-8)
        assert balance(host) == approx(energy, abs=1e-4 * kinetic)


@pytest.mark.parametrize("lock", [PLANAR, HINGE], ids=["minimal", "redundant"])
def test_a_parallelogram_is_a_compound_pendulum(lock):
    host = four_bar(lock)
    for name, sign in (("crank", 1), ("coupler", -1), ("rocker", 1)):
        host.set_joint(name, 0.7 * sign, speed=3.0 * sign)
    host.publish()
    assert host.mobility[0][1, 1] == approx(1 / 1.5)
    assert host.motion[0][0, 14] == approx(-2 * 9.81 * np.sin(0.7) / 1.5)


def test_each_crank_of_a_hanging_parallelogram_carries_half_the_weight():
    host = four_bar(HINGE)
    for name in ("crank", "rocker"):
        assert_allclose(host.reaction(name), [0, 0, 0, 0, 0, 1.5 * 9.81], atol=1e-9)


@pytest.mark.parametrize(
    ("joint", "axis", "lock"),
    [
        ("revolute", (0, 1, 0), HINGE),
        ("prismatic", (1, 0, 0), ("y", "z", "rx", "ry", "rz")),
        ("spherical", None, ("x", "y", "z")),
    ],
)
def test_a_loop_moves_as_the_joint_with_the_same_freedom(run, joint, axis, lock):
    base = Body(name="base", joint="floating", mass=5, inertia=(1, 2, 2.5))
    arm = {"name": "arm", "parent": "base", "position": (1, 0.5, 0), "mass": 2}
    arm |= {"center_of_mass": (1.3, 0.2, 0.4), "inertia": (0.3, 0.2, 0.4)}
    loop = Loop(name="loop", body_a="base", body_b="arm", position=(1, 0.5, 0), lock=lock)
    motions = []
    for spec in (
        HostSpec(bodies=[base, Body(joint=joint, axis=axis, **arm)]),
        HostSpec(bodies=[base, Body(joint="floating", **arm)], loops=[loop]),
    ):
        host = Host(spec, [["base", "arm"]], 1e-4)
        host.place((0, 0, 0), (1, 0, 0, 0), (2, -1, 3, 0, 0, 0))
        run(host, 1.0)
        host.publish()
        motions.append(np.r_[host.motion[0].ravel(), host.mobility[0].ravel()])
    assert_allclose(*motions, atol=1e-5)


def test_a_linkage_driven_past_its_reach_names_the_loop(run):
    host = four_bar(PLANAR, rocker_foot=(2, 0, -0.7))
    host.set_speed("crank", 1.0)
    with pytest.raises(RunError, match="loop 'pin' cannot close"):
        run(host, 2.0)


def test_setting_a_driven_joint_closes_the_loop_around_it():
    host = four_bar(PLANAR)
    host.advance()
    host.set_speed("crank", 0.0, limit=1)
    host.set_joint("crank", 0.5, speed=2.0)
    assert (host.joint_position("rocker"), host.joint_speed("rocker")) == approx((0.5, 2.0))


def test_a_brake_holds_a_linkage_with_the_static_torque_and_no_creep(run):
    host = four_bar(HINGE)
    host.set_speed("crank", 0.0, limit=20)
    host.set_joint("crank", 0.5)
    run(host, 10.0)
    assert host.joint_position("crank") == approx(0.5, abs=1e-12)
    assert host.motor_effort("crank") == approx(2 * 9.81 * np.sin(0.5))


def test_two_brakes_hold_what_neither_could(run):
    host = four_bar(HINGE)
    host.set_speed("crank", 0.0, limit=6)
    host.set_speed("rocker", 0.0, limit=6)
    host.set_joint("crank", 0.5)
    host.set_joint("rocker", 0.5)
    run(host, 1.0)
    efforts = host.motor_effort("crank"), host.motor_effort("rocker")
    assert host.joint_position("crank") == approx(0.5, abs=1e-8)
    assert sum(efforts) == approx(2 * 9.81 * np.sin(0.5))
    assert max(efforts) <= 6 + 1e-9


@pytest.mark.parametrize("stiffness", [500, 1e9], ids=["one step", "substeps"])
def test_prescribed_motion_takes_the_effort_of_newtons_law(slider, stiffness):
    host = slider(stiffness=stiffness, damping=20)
    for i in range(1, 101):
        host.set_speed("drive", 3.0 * i * 1e-3)
        host.advance()
    assert (host.joint_position("mass"), host.joint_speed("mass")) == approx((0.015, 0.3))
    mean_position = 0.5 * (0.1**3 - 0.099**3) / 1e-3
    effort = 10 * 3 + 20 * 3 * 0.0995 + stiffness * mean_position
    assert host.motor_effort("drive") == approx(effort, rel=1e-5)
    work = 0.5 * 10 * 0.3**2 + 20 * 9 * 0.1**3 / 3 + 0.5 * stiffness * 0.015**2
    assert host.motor_work("drive") == approx(work, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_motor_saturates_until_it_is_up_to_speed(slider, run, sign):
    host = slider()
    host.set_speed("drive", 1.0025 * sign, limit=50)

    def watch():
        host.publish()
        return host.joint_speed("mass"), host.motor_effort("drive"), host.mobility[0][3, 3]

    speed, effort, mobility = run(host, 0.3, watch).T
    assert_allclose(speed * sign, np.minimum(5e-3 * np.arange(1, 301), 1.0025))
    assert_allclose(effort * sign, [50] * 200 + [25] + [0] * 99, atol=1e-8)
    assert_allclose(mobility, [0.1] * 199 + [0] * 101, atol=1e-15)


def test_a_brake_slips_under_more_than_its_limit(slider, run):
    host = slider(preload=80)
    host.set_speed("brake", 0.0, limit=50)
    run(host, 1.0)
    energy = host.energy()
    assert host.joint_speed("mass") == approx(3)
    assert (energy.motor_work, energy.gross_motor_work) == approx((-75, 75))


@pytest.mark.parametrize(("brake", "speed"), [(300, 0), (40, 0.6)])
def test_a_drive_works_against_a_brake_on_the_same_joint(slider, run, brake, speed):
    host = slider()
    host.set_speed("drive", 5.0, limit=100)
    host.set_speed("brake", 0.0, limit=brake)
    run(host, 0.1)
    assert host.joint_speed("mass") == approx(speed, abs=1e-12)
    assert host.motor_effort("drive") == approx(100)
