import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import ellipk

from host_solver.host import Host
from host_solver.spec import Body, HostSpec, Mount, Strut


def test_a_pendulum_has_the_period_of_the_elliptic_integral(run):
    bob = Body(name="bob", joint="revolute", axis=(0, 1, 0), mass=3, center_of_mass=(0, 0, -2))
    host = Host(HostSpec(bodies=[bob]), [], 1e-3)
    host.set_joint("bob", 2.0)
    angle = run(host, 1.5, lambda: host.joint_position("bob"))
    quarter = np.interp(0, -angle, 1e-3 * np.arange(1, 1501))
    assert quarter == approx(np.sqrt(2 / 9.81) * ellipk(np.sin(1.0) ** 2), rel=1e-6)


def test_a_damped_oscillator_converges_at_second_order(slider, run):
    errors = []
    for interval in (2e-3, 1e-3):
        host = slider(interval, stiffness=4000, damping=40, preload=400)
        position = run(host, 1.0, lambda host=host: host.joint_position("mass"))
        t, frequency = interval * np.arange(1, len(position) + 1), np.sqrt(400 - 4)
        swing = np.cos(frequency * t) + 2 / frequency * np.sin(frequency * t)
        errors.append(np.abs(position - 0.1 * (1 - np.exp(-2 * t) * swing)).max())
    assert errors[1] < 1e-5
    assert errors[0] / errors[1] == approx(4, rel=0.05)


@pytest.mark.parametrize("stiffness", [1e4, 5e6, 1e10])
def test_an_undamped_spring_neither_gains_nor_loses_energy(slider, run, stiffness):
    host = slider(stiffness=stiffness)
    host.set_joint("mass", 0.01)
    position = run(host, 5.0, lambda: host.joint_position("mass"))
    assert np.abs(position[-1000:]).max() == approx(0.01, rel=1e-3)
    assert (host.model.substeps == 1) == (stiffness < 1e7)


@pytest.mark.parametrize(
    "law",
    [
        {"damping": 1e6},
        {"damper_curve": [[-1, -1e6], [1, 1e6]]},
        {"upper": 0, "lower": 0, "stop_stiffness": 1e10, "stop_damping": 1e5},
        {"friction": 1e6},
    ],
)
def test_substeps_keep_stiff_laws_stable(slider, run, law):
    host = slider(**law)
    host.set_joint("mass", 0.0, speed=1.0)
    run(host, 0.1)
    assert abs(host.joint_speed("mass")) < 1e-6


@pytest.mark.parametrize("direction", [1, -1])
def test_a_stop_never_pulls_and_gives_the_restitution_of_that_law(slider, run, balance, direction):
    host = slider(1e-5, lower=-0.01, upper=0.01, stop_stiffness=1e5, stop_damping=600)
    host.set_joint("mass", 0.009 * direction, speed=direction)
    force = run(host, 0.045, lambda: host.element_force("spring"))
    assert (force * direction).max() == 0
    ratio = 0.3  # contact ends when the force does, which is at the phase 2 acos(ratio)
    restitution = np.exp(-2 * ratio * np.arccos(ratio) / np.sqrt(1 - ratio**2))
    assert host.joint_speed("mass") == approx(-direction * restitution, rel=1e-3)
    assert balance(host) == approx(5, rel=1e-3)


def test_friction_holds_a_load_without_creep(slider, run):
    host = slider(friction=100, preload=60)
    run(host, 1.0)
    settled = host.joint_position("mass")
    run(host, 5.0)
    assert 0 < settled < 1e-4
    assert host.joint_position("mass") == approx(settled, abs=1e-12)


def test_friction_stops_a_sliding_mass_in_the_coulomb_distance(slider, run):
    host = slider(friction=50)
    host.set_joint("mass", 0.0, speed=2.0)
    run(host, 2.0)
    assert host.joint_position("mass") == approx(0.4, rel=3e-3)
    assert host.energy().friction_loss == approx(20, rel=1e-3)


def test_tables_give_the_force_and_the_energy(slider, run, balance):
    host = slider(
        spring_curve=[[-1, -1000], [0, 0], [0.1, 100], [0.2, 600]],
        damper_curve=[[-1, -5], [0, 0], [1, 30]],
    )
    host.set_joint("mass", 0.3, speed=-2.0)
    assert host.element_force("spring") == approx(-1100 + 10)
    assert host.energy().elastic == approx(5 + 35 + 85)
    run(host, 3.0)
    assert balance(host) == approx(125 + 20, rel=1e-3)


def test_a_strut_carries_a_weight_at_its_static_length(run):
    weight = Body(name="weight", joint="floating", position=(0, 0, -1), mass=5, inertia=(1, 1, 1))
    law = {"stiffness": "1 kN/m", "damping": 100, "free_length": 0.8}
    strut = Strut(name="strut", body_b="weight", point_a=(0, 0, 0), point_b=(0, 0, -1), **law)
    host = Host(HostSpec(bodies=[weight], struts=[strut]), [], 1e-3)
    run(host, 3.0)
    assert host.element_force("strut") == approx(-5 * 9.81)
    assert host.poses()[0, 2] == approx(-0.8 - 5 * 9.81 / 1000)


def test_each_axis_of_a_mount_has_its_own_rates():
    cab = Body(name="cab", joint="floating", mass=1, inertia=(1, 1, 1))
    rates = {"angular_stiffness": (1, 2, 3), "stiffness": (4, 5, 6)}
    rates |= {"angular_damping": (7, 8, 9), "damping": (10, 11, 12)}
    mount = Mount(name="mount", body_b="cab", position=(0, 0, 0), **rates)
    host = Host(HostSpec(bodies=[cab], mounts=[mount], gravity=0), [["cab"]], 1e-3)
    host.place([1e-7] * 3, [1, 5e-8, 5e-8, 5e-8], [2e-7] * 6)
    host.publish()
    expected = -1e-7 * np.arange(1, 7) - 2e-7 * np.arange(7, 13)
    assert_allclose(host.motion[0][0, 13:], expected, rtol=1e-5)


def test_a_mount_conserves_energy_and_momentum_at_large_angles(run, balance):
    bodies = [
        Body(name="a", joint="floating", mass=2, inertia=(1, 1, 1)),
        Body(name="b", parent="a", joint="floating", position=(1, 0, 0), mass=3, inertia=(2, 2, 2)),
    ]
    rates = {"stiffness": (10, 50, 200), "angular_stiffness": (5, 20, 60)}
    mount = Mount(name="mount", body_a="a", body_b="b", position=(0.3, 0.4, 0.2), **rates)
    host = Host(HostSpec(bodies=bodies, mounts=[mount], gravity=0), [], 2e-4)
    host.place((0, 0, 0), (1, 0, 0, 0), (1, 2, 0, 0, 0, 0))
    host.state.speed[6:] = 3, -1, 2, 0.5, 1, -1

    def momentum():
        velocity = np.array([host.velocity("a"), host.velocity("b")])
        linear = velocity[:, 3:] * [[2], [3]]
        angular = velocity[:, :3] * [[1], [2]] + np.cross(host.poses()[:, :3], linear)
        return np.r_[angular.sum(axis=0), linear.sum(axis=0)]

    start, energy = momentum(), balance(host)
    assert run(host, 2.0, lambda: host.energy().elastic).max() > 0.2 * energy
    assert_allclose(momentum(), start, atol=1e-5 * np.abs(start).max())
    assert balance(host) == approx(energy, rel=1e-5)
