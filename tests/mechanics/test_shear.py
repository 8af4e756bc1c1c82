"""The soil's shear: Janosi and Hanamoto's curve, with an elastic branch below it."""

import math

import numpy as np
import pytest

from mechanics.terrain.soil import UNSHEARED, gather_shear


def after(slips, start=UNSHEARED, hyperbolic=False):
    found = [start]
    for x, y in slips:
        found.append(gather_shear(found[-1], x, y, hyperbolic))
    return found


@pytest.mark.parametrize("angle", [0, 0.7, math.pi, -2])
@pytest.mark.parametrize("steps", [500, 5000])
def test_a_steady_slip_follows_the_curve_whichever_way_it_goes(angle, steps):
    way = np.array([math.cos(angle), math.sin(angle)])
    slips = [1.5 * way / steps] * steps
    assert after(slips)[-1][:2] == pytest.approx(-math.expm1(-1.5) * way, abs=1e-3)
    assert after(slips, hyperbolic=True)[-1][:2] == pytest.approx(math.tanh(1.5) * way, abs=1e-3)


def test_a_load_that_comes_and_goes_moves_it_only_once():
    shear, places = UNSHEARED, [0.0]
    for target in [0.7, 0.2] * 20:
        way, place = math.copysign(1e-3, target - shear.x), places[-1]
        while (target - shear.x) * way > 0:
            shear, place = gather_shear(shear, way, 0.0, False), place + way
        places.append(place)
    assert places[1] == pytest.approx(-math.log(0.3), abs=2e-3)
    assert places[-2] == pytest.approx(places[1], abs=5e-3)


@pytest.mark.parametrize("seed", range(5))
def test_it_never_gives_back_more_work_than_it_took(seed):
    slips = np.repeat(np.random.default_rng(seed).normal(0, 0.01, (100, 2)), 40, axis=0)
    shears = np.array(after(slips))[:, :2]
    work = np.cumsum(np.sum(0.5 * (shears[1:] + shears[:-1]) * slips, axis=1))
    assert (work >= np.sum(shears[1:] ** 2, axis=1) / 4).all()  # which its spring could return
    assert np.hypot(*shears.T).max() <= 1
