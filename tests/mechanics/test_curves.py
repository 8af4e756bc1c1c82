import numpy as np
import pytest
from scipy.integrate import quad

from mechanics.curves import Curve, curve_integral, curve_value

POINTS = [(-1.0, 4.0), (0.5, 1.0), (2.0, 4.0), (3.0, 9.0)]


@pytest.mark.parametrize("x", [-7.0, -1.0, 0.0, 0.5, 1.3, 3.0, 8.0])
@pytest.mark.parametrize("hold_ends", [True, False])
def test_value_and_integral_match_numpy_and_quadrature(x, hold_ends):
    xs, ys = np.transpose(POINTS if hold_ends else [(-11, 24), *POINTS, (13, 59)])
    curve = Curve.through(POINTS, hold_ends=hold_ends)
    area = quad(np.interp, 0, x, args=(xs, ys), points=xs)[0]
    assert curve_value(curve, x) == pytest.approx(np.interp(x, xs, ys))
    assert curve_integral(curve, x) == pytest.approx(area)


def test_one_held_point_is_a_constant():
    curve = Curve.through([(2.0, 3.0)], hold_ends=True)
    assert (curve_value(curve, -5.0), curve_integral(curve, 4.0)) == (3.0, 12.0)


@pytest.mark.parametrize(("points", "cause"), [([(0, 1)], "two rows"), ([(0, 1), (0, 2)], "rise")])
def test_a_bad_table_is_refused(points, cause):
    with pytest.raises(ValueError, match=cause):
        Curve.through(points)
