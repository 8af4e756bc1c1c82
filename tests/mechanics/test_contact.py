import math

import numpy as np
import pytest

from mechanics.contact import APART, ContactLaw, press
from mechanics.vectors import UP, ZERO, Vec3

LINEAR = ContactLaw(False, 1e7, 2e3, 8e6, 0.8, 0.4, 0.0)
HERTZ = LINEAR._replace(hertz=True, stiffness=3e8)
SMOOTHED = LINEAR._replace(full_friction_speed=0.05)
DEPTH, LOAD, DT = 1e-3, 1e4, 1e-5


def dragged(law, velocity, steps):
    touch = APART
    for _ in range(steps):
        contact = press(law, 1.0, DEPTH, UP, velocity, touch, DT)
        touch = contact.touch
    return contact


@pytest.mark.parametrize(("law", "power"), [(LINEAR, 1.0), (HERTZ, 1.5)])
def test_normal_force_is_omars_equation_44(law, power):
    normal = Vec3(0.6, 0.0, 0.8)
    contact = press(law, 0.7, DEPTH, normal, normal * -0.1, APART, DT)
    spring = 0.7 * law.stiffness * DEPTH**power
    assert contact.force == pytest.approx(normal * (spring + 0.7 * 2e3 * 0.1))
    assert contact.elastic == pytest.approx(spring * DEPTH / (power + 1))


@pytest.mark.parametrize("law", [LINEAR, HERTZ, SMOOTHED])
def test_force_never_pulls_and_starts_from_zero(law):
    assert press(law, 1.0, DEPTH, UP, UP * 100.0, APART, DT).force == ZERO
    impact = Vec3(3.0, 1.0, -10.0)
    assert press(law, 1.0, 0.0, UP, impact, APART, DT).force == ZERO
    assert math.hypot(*press(law, 1.0, 1e-10, UP, impact, APART, DT).force) < 0.01


@pytest.mark.parametrize(("direction", "friction"), [(Vec3(1, 0, 0), 0.8), (Vec3(0, 1, 0), 0.4)])
def test_asperities_hold_below_the_limit_and_slide_above_it(direction, friction):
    def late_travel_and_force(share):
        mass, speed, touch, places = 10.0, 0.0, APART, [0.0]
        for step in range(3000):
            contact = press(LINEAR, 1.0, DEPTH, UP, direction * speed, touch, 1e-4)
            pull = share * friction * LOAD * min(step / 1000, 1.0)
            touch = contact.touch
            speed += (pull + np.dot(contact.force, direction)) / mass * 1e-4
            places.append(places[-1] + speed * 1e-4)
        return places[-1] - places[2000], np.dot(contact.force, direction)

    creep, held = late_travel_and_force(0.95)
    assert abs(creep) < 1e-8
    assert held == pytest.approx(-0.95 * friction * LOAD, rel=1e-4)
    slide, resisted = late_travel_and_force(1.05)
    assert slide > 0.1
    assert resisted == pytest.approx(-friction * LOAD)


@pytest.mark.parametrize("law", [LINEAR, SMOOTHED])
def test_oblique_sliding_meets_the_friction_ellipse(law):
    x, y, _ = dragged(law, Vec3(1.0, -2.0, 0.0), 500).force
    assert x < 0 < y
    assert math.hypot(x / 0.8, y / 0.4) == pytest.approx(LOAD)


@pytest.mark.parametrize(
    ("speed", "share"), [(0, 0), (0.01, 0.36), (0.025, 0.75), (0.05, 1), (0.1, 1), (5, 1)]
)
def test_smoothed_friction_is_omars_equation_35_held_at_its_peak(speed, share):
    along = dragged(SMOOTHED, Vec3(speed, 0.0, 0.0), 1).force
    across = dragged(SMOOTHED, Vec3(0.0, -speed, 0.0), 1).force
    assert along == pytest.approx((-0.8 * share * LOAD, 0, LOAD))
    assert across == pytest.approx((0, 0.4 * share * LOAD, LOAD))


@pytest.mark.parametrize("law", [LINEAR, SMOOTHED])
def test_no_friction_means_no_tangential_force(law):
    slick = law._replace(friction=0.0, friction_across=0.0)
    assert dragged(slick, Vec3(1.0, 1.0, 0.0), 3).force == pytest.approx((0, 0, LOAD))


@pytest.mark.parametrize("law", [LINEAR, HERTZ, SMOOTHED])
@pytest.mark.parametrize("swing", [1e-4, 1e-2])
def test_losses_equal_the_work_done_over_a_cycle(law, swing):
    phase = np.linspace(0, 2 * math.pi, 2001)
    height = DEPTH * (0.9 * np.cos(phase) - 0.6)
    path = np.column_stack([swing * np.sin(2 * phase), swing * np.cos(phase), height])
    touch, forces, losses = APART, [ZERO], []
    for move, z in zip(np.diff(path, axis=0), height[1:], strict=True):
        contact = press(law, 1.0, max(-z, 0.0), UP, Vec3(*move / DT), touch, DT)
        touch = contact.touch
        forces.append(contact.force)
        losses.append((contact.damping_loss, contact.friction_loss))
    work = -np.trapezoid(forces, path, axis=0).sum()
    so_far = np.cumsum(losses, axis=0)
    assert so_far[-1].min() > 0
    assert so_far[-1].sum() == pytest.approx(work, rel=1e-4)
    assert (np.maximum.accumulate(so_far) - so_far).max() < 1e-5 * work
