"""The counter of cycles in the track's kernel, against the `rainflow` package."""

import numpy as np
import pytest
import rainflow

from track_component.rigs.counting_rig import counted


def damage(rows, slope):
    return sum(count * size**slope for size, _, count in rows)


def by_the_package(history):
    return [cycle[:3] for cycle in rainflow.extract_cycles(history)]


def test_it_counts_the_example_of_astm_e1049():
    rows = counted(np.array([[-2, 1, -3, 5, -1, 3, -4, 4, -2]], float), 0.01)
    found = {size: rows[np.isclose(rows[:, 0], size), 2].sum() for size in (3, 4, 6)}
    assert found == {3: 0.5, 4: 1.5, 6: 0.5}
    assert damage(rows, 3) == pytest.approx(27 / 2 + 64 * 1.5 + 216 / 2 + 512 + 729 / 2)


@pytest.mark.parametrize("parts", [1, 11])
def test_it_counts_random_loads_as_the_package_does(parts):
    draw = np.random.default_rng(parts)
    loads = 5e3 + np.cumsum(draw.normal(0, 100, (parts, 3000)), axis=1)
    rows, expected = counted(loads, 5.0), [c for each in loads for c in by_the_package(each)]
    assert damage(rows, 3) == pytest.approx(damage(expected, 3) / parts, rel=1e-4)
    assert damage(rows, 5) ** 0.2 == pytest.approx((damage(expected, 5) / parts) ** 0.2, rel=0.01)
    assert damage(counted(-loads, 5.0), 3) == pytest.approx(damage(rows, 3), rel=1e-4)


def test_a_class_keeps_the_mean_of_its_cycles():
    (row,) = counted(np.tile([600.0, 800.0], 40)[None], 1.0)
    assert row == pytest.approx([200, 700, 39.5])


def test_ringing_that_outlasts_the_residue_loses_nothing():
    ringing = np.append(1e3 * (-0.99) ** np.arange(300), [-2e3, 2e3])
    assert damage(counted(ringing[None], 1.0), 3) == pytest.approx(
        damage(by_the_package(ringing), 3), rel=0.01
    )


def test_reversals_within_the_gate_are_not_counted():
    rise = np.linspace(0, 100, 1001) + 0.4 * (-1.0) ** np.arange(1001)
    (row,) = counted(rise[None], 1.0)
    assert row == pytest.approx([100, 50, 0.5], rel=0.01)
