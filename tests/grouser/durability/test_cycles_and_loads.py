import fatpack
import numpy as np
import pytest

import grouser
from grouser.durability.cycles import Cycles, cycles_in
from grouser.durability.equivalent_loads import equivalent_load
from grouser.durability.fatigue import damage, nominal_stresses
from grouser.durability.materials import Fatigue


def test_rainflow_counts_the_example_of_astm_e1049():
    cycles, ranges = cycles_in(np.array([[-2, 1, -3, 5, -1, 3, -4, 4, -2]], float)).spectrum()
    assert dict(zip(ranges, cycles, strict=True)) == {9: 0.5, 8: 1.5, 6: 2, 4: 3.5, 3: 4}


def test_an_equivalent_load_uses_up_a_bearing_s_life_as_the_real_ones_do():
    """A roller bearing lasts (C/P)^(10/3) million turns, and shares of its life add up."""
    loads, turns = np.array([1e3, -4e3, 9e3]), np.array([3.0, -1.0, 0.0])
    life = 1 / (0.75 / (2e4 / 1e3) ** (10 / 3) + 0.25 / (2e4 / 4e3) ** (10 / 3))
    assert (2e4 / equivalent_load(loads, turns)) ** (10 / 3) == pytest.approx(life)
    assert equivalent_load(np.full(3, 5.0), np.zeros(3)) == pytest.approx(5)


@pytest.mark.parametrize("slope", [3, 5])
def test_a_sine_s_damage_equivalent_load(slope):
    wave = 700 + 100 * np.cos(2 * np.pi * 4 * np.linspace(0, 10, 801))  # 4 Hz, with a range of 200
    assert cycles_in(np.array([wave, wave])).equivalent_range(10, slope) == pytest.approx(
        200 * 4 ** (1 / slope)
    )


def test_a_history_too_short_for_a_cycle_does_no_damage():
    assert cycles_in(np.ones((2, 1))).spectrum()[0].size == 0
    assert cycles_in(np.ones((2, 1))).equivalent_range(1, 3) == 0


def test_damage_is_that_of_fatpack():
    ranges, means, counts = np.random.default_rng(0).uniform(1e3, 1e5, (3, 50))
    curve = fatpack.LinearEnduranceCurve(2e8)
    curve.m, curve.Nc = 4.0, 1e6
    reversed_fully = fatpack.find_goodman_equivalent_stress(3e3 * ranges, 3e3 * means, 9e8)
    material = Fatigue(slope=4, cycles=1e6, ultimate=9e8, notch_factor=1.5)
    assert damage(Cycles(ranges, means, counts), 2e3, material) == pytest.approx(
        curve.find_miner_sum(np.column_stack([reversed_fully, counts]))
    )


def test_a_mean_stress_past_the_ultimate_breaks_a_part_in_one_cycle():
    assert damage(Cycles(*np.array([[1e3], [2e6], [1.0]])), 1e3, Fatigue()) == 1


def test_nominal_stresses_are_those_of_the_sections():
    """By hand, for the dozer. Its shoe is a T: 203 by 13.5 mm, and 20.3 by 65 mm."""
    found = nominal_stresses(grouser.build(vehicle="dozer", duration=1).machine.tracks[0].spec)
    expected = {"pins": 556.8, "links": 174.5, "shoes": 0.028817 / 3.178e-5}
    assert found == pytest.approx(expected, rel=0.01)


def test_every_history_counts_however_many_there_are():
    histories = np.zeros((40, 3))
    histories[1, 1] = 10
    assert cycles_in(histories).equivalent_range(1, 3) == pytest.approx(10 / 40 ** (1 / 3))
