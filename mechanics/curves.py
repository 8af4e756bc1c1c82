"""A piecewise-linear table, such as a spring's force against its deflection."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from mechanics.compiled.kernel import kernel
from mechanics.compiled.struct import Column, Struct


class Curve(Struct):
    """Straight pieces through points. Make one with `Curve.through`.

    Piece i starts at x[i]. Piece 0 is what lies before the table, and shares the first point.
    """

    x: Column[float]  # (points + 1,)
    y: Column[float]  # (points + 1,), at x
    slope: Column[float]  # (points + 1,)
    area: Column[float]  # (points + 1,), the integral from zero to x

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]], *, hold_ends: bool = False) -> Self:
        """Past its ends the curve goes on straight, or with `hold_ends` keeps its end values."""
        x, y = np.array(points, float).reshape(-1, 2).T
        if len(x) < (1 if hold_ends else 2):
            raise ValueError(f"a table needs at least {'one row' if hold_ends else 'two rows'}")
        if not np.all(np.diff(x) > 0):
            raise ValueError("the first column of a table must rise from row to row")
        inner = np.diff(y) / np.diff(x)
        before, after = (0.0, 0.0) if hold_ends else (inner[0], inner[-1])
        curve = cls(
            x=np.r_[x[0], x],
            y=np.r_[y[0], y],
            slope=np.r_[before, inner, after],
            area=np.r_[0.0, 0.0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)],
        )
        curve.area.array[:] -= curve_integral(curve, 0.0)
        return curve


@kernel
def _piece(curve: Curve, x: float) -> int:
    low, high = 0, len(curve.x)
    while high - low > 1:
        middle = (low + high) >> 1
        if x < curve.x[middle]:
            high = middle
        else:
            low = middle
    return low


@kernel
def curve_value(curve: Curve, x: float) -> float:
    piece = _piece(curve, x)
    return curve.y[piece] + curve.slope[piece] * (x - curve.x[piece])


@kernel
def curve_slope(curve: Curve, x: float) -> float:
    return curve.slope[_piece(curve, x)]


@kernel
def curve_integral(curve: Curve, x: float) -> float:
    """The integral from zero to `x`."""
    piece = _piece(curve, x)
    run = x - curve.x[piece]
    return curve.area[piece] + run * (curve.y[piece] + 0.5 * curve.slope[piece] * run)
