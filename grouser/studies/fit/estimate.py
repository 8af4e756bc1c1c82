"""Bounded least squares, and how well the data decide each value. All is in shares of the ranges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from mechanics.compiled.struct import Floats
from mechanics.errors import RunError

Residuals = Callable[[Floats], Floats]  # (points, shares) to (points, values); NaN if it fails
_STEP = 0.03  # a run is rough on a finer scale, as links come and go
_EVEN = 1 / 12  # the variance of a share about which nothing is known
_ALIKE = 0.95  # the correlation at which two values cannot be told apart


@dataclass(frozen=True)
class Estimate:
    shares: Floats
    covariance: Floats
    converged: bool

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlations(self) -> Floats:
        return np.array(self.covariance / np.outer(self.deviations, self.deviations))

    def confounded(self) -> list[list[int]]:
        """Sets of values of which the data fix only a combination."""
        found: list[list[int]] = []
        partial = np.linalg.inv(self.correlations)
        inflated = np.diag(partial) > 1 / (1 - _ALIKE**2)
        partial /= np.sqrt(np.outer(np.diag(partial), np.diag(partial)))
        for one in np.flatnonzero(inflated):
            group = np.flatnonzero(inflated & (np.abs(partial[one]) > 0.7)).tolist()
            if len(group) > 1 and group not in found:
                found.append(group)
        return found


def _slopes(residuals: Residuals, shares: Floats, both_ways: bool) -> Floats:
    """(values, shares), by differences that stay within the bounds and pass round a failed run."""
    steps = _STEP * np.eye(len(shares))
    above, below = np.minimum(shares + steps, 1), np.maximum(shares - steps, 0)
    near, far = (np.where(shares[:, None] > 0.5, a, b) for a, b in ((below, above), (above, below)))
    here, at_near = residuals(shares[None])[0], residuals(near)
    at_far = np.full_like(at_near, np.nan)
    if both_ways or np.isnan(at_near).any():
        at_far = residuals(far)
    for places, values in ((near, at_near), (far, at_far)):
        failed = np.isnan(values).any(axis=1)
        places[failed], values[failed] = shares, here
    spans = np.diag(near - far)
    if not spans.all():
        raise RunError("The runs on both sides of the present values fail.")
    return np.array((at_near - at_far).T / spans)


def _repeats(errors: Floats) -> float:
    """How many neighbouring errors count as one: their integrated autocorrelation."""
    errors = errors - errors.mean()
    lagged = np.correlate(errors, errors, "full")[len(errors) :] / max(errors @ errors, 1e-300)
    return float(1 + 2 * lagged[: np.argmax(np.append(lagged, 0) <= 0)].sum())


def _covariance(slopes: Floats, errors: Floats, groups: np.ndarray) -> Floats:
    """Each group has its own scatter. The range counts as a little knowledge, so all is finite."""
    count = slopes.shape[1]
    weight = max(float(np.mean(errors**2)), 1e-18) / _EVEN
    spread = weight**2 * _EVEN * np.eye(count)
    for group in np.unique(groups):
        own, rows = errors[groups == group], slopes[groups == group]
        variance = np.mean(own**2) * len(errors) / (len(errors) - count) * _repeats(own)
        spread += variance * rows.T @ rows
    inverse = np.linalg.inv(slopes.T @ slopes + weight * np.eye(count))
    return np.array(inverse @ spread @ inverse)


def estimate(
    residuals: Residuals,
    start: Floats,
    groups: np.ndarray,
    most_steps: int,
    tell: Callable[[Floats, Floats], None],
) -> Estimate:
    """`groups` labels the residuals. `tell` hears of the shares and the residuals of each step."""

    def at(shares: Floats) -> Floats:
        tell(shares, errors := residuals(shares[None])[0])
        return np.array(errors)

    found = least_squares(
        at,
        start,
        lambda shares: _slopes(residuals, shares, False),
        bounds=(0, 1),
        xtol=2e-3,
        ftol=0.1 / len(groups),
        max_nfev=most_steps + 1,
    )
    covariance = _covariance(_slopes(residuals, found.x, True), found.fun, groups)
    return Estimate(found.x, covariance, found.status > 0)
