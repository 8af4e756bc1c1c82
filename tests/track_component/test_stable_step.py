"""The step's limits, against closed forms and against a link and a wheel stepped together."""

import numpy as np
import pytest

from track_component.stable_step import Axes, Mode, is_stable

NONE = np.zeros((2, 1))


def longest(is_safe):
    """The first step that is not, to a part in 500."""
    step = 1e-5
    while is_safe(step):
        step *= 1.002
    return step


def growth(chain, contact, wheel, step, count):
    """Of a link on a spring, and a wheel that touches it. Contact is held over the step."""
    link_x, link_v, wheel_x, wheel_v = np.eye(4)
    gap = link_x - wheel_x + (link_v - wheel_v) * step / 2
    force = -contact.stiffness * gap - contact.damping * (link_v - wheel_v)
    kick, dt = -wheel * force * step, step / count
    wheel_x, wheel_v = wheel_x + (wheel_v + kick / 2) * step, wheel_v + kick
    for _ in range(count):
        link_x = link_x + link_v * dt / 2
        link_v = link_v + dt * (force - chain.stiffness * link_x - chain.damping * link_v)
        link_x = link_x + link_v * dt / 2
    return np.abs(np.linalg.eigvals([link_x, link_v, wheel_x, wheel_v])).max()


def column(mode):
    return np.reshape(mode, (2, 1))


@pytest.mark.parametrize("damping", [1e2, 1e4, 1e5])
@pytest.mark.parametrize("count", [1, 3])
def test_a_chain_on_its_own_has_leapfrogs_limit(damping, count):
    axes = Axes(column(Mode(1e8, damping)), NONE, NONE)
    found = longest(lambda step: is_stable(axes, damping / 1e8, Mode(0, 0), step, count))
    ratio = damping / 2e4
    assert found == pytest.approx(count * 2e-4 * (np.sqrt(1 + ratio**2) - ratio), rel=3e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_link_and_a_wheel_are_stable_together_at_the_step_that_is_allowed(seed):
    draw = np.random.default_rng(seed).uniform
    chain = Mode(1e9, 2 * draw(0.05, 0.5) * 1e9**0.5)
    contact = Mode(stiffness := 10 ** draw(7, 8.5), 2 * draw(0.02, 0.7) * stiffness**0.5)
    wheel, count = 10 ** draw(-2, 0.5), 2 + seed % 3  # the link's mass over the wheel's
    axes, on_wheel = Axes(column(chain), NONE, column(contact)), Mode(*wheel * np.array(contact))
    lightest = chain.damping / chain.stiffness
    allowed = longest(lambda step: is_stable(axes, lightest, on_wheel, step, count))
    modes = [Mode(*share * np.array(chain)) for share in np.linspace(0, 1, 40) ** 2]

    def worst(step):
        return max(growth(each, contact, wheel, step, count) for each in modes)

    assert worst(0.9 * allowed) < 1 + 1e-6 < worst(1.3 * allowed)
