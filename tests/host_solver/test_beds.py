"""The law by which a bed holds soil."""

import math

import numpy as np
import pytest

from host_solver.earth.beds import share_held
from host_solver.earth.model import Bed
from mechanics.vectors import ZERO

BED, REPOSE = Bed(0, 0, ZERO, -1.0, 4.0, 2.0, 4.0), math.radians(35)  # 0.5 m deep


@pytest.mark.parametrize("tilt", [16, 25, 30, 34, 36, 60])
def test_with_its_gate_open_it_holds_the_section_under_the_angle_of_repose(tilt):
    along = (np.arange(4000) + 0.5) / 1000
    section = np.clip(along * math.tan(REPOSE - math.radians(tilt)), 0, 0.5).mean() / 0.5
    assert share_held(BED, REPOSE, math.radians(tilt), 0, math.radians(tilt)) == pytest.approx(
        section, abs=1e-6
    )


@pytest.mark.parametrize("slope", [-25, 0, 25])
def test_it_is_full_while_it_is_down_and_empties_steadily_as_it_tips(slope):
    raised = np.radians(np.linspace(0, 70, 7001))
    shares = [share_held(BED, REPOSE, math.radians(slope) + each, 0, each) for each in raised]
    assert (shares[0], shares[-1]) == pytest.approx((1, 0))
    assert -0.003 < np.diff(shares).min() <= np.diff(shares).max() < 1e-9


def test_it_spills_once_it_rolls_past_the_angle_of_repose():
    shares = [share_held(BED, REPOSE, 0, math.radians(each), 0) for each in (0, 35, 62.5, 90)]
    assert shares == pytest.approx([1, 1, 0.5, 0])
