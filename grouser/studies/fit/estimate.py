"""Bounded least squares, and how well the data decide each value, in shares of the ranges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from mechanics.compiled.struct import Floats
from mechanics.errors import RunError

Residuals = Callable[[Floats], Floats]  # (points, shares) to (points, values); NaN if it fails
_FIRST_STEP, _SHORTEST, _LONGEST = 0.06, 0.01, 0.25  # of a difference
_FELT = 2.0  # by how many times their size a difference should change the residuals
_TRIES = 3  # of the optimiser, before its slopes and its trust region are made afresh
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


class _Slopes:
    """Differences along the principal directions of the last slopes, each long enough to be felt.

    A run is rough on a fine scale. Along the keys themselves, that would hide a shallow valley, end
    the search in it, and make the values seem far better known than they are.
    """

    def __init__(self, residuals: Residuals, count: int) -> None:
        self._residuals, self._steps = residuals, _FIRST_STEP * np.eye(count)
        self.roughness: Floats | float = 0.0  # the variance of each value about its last slopes

    def at(self, shares: Floats, both_ways: bool = False) -> Floats:
        """(values, shares). The differences stay within the bounds, and pass round a failed run."""
        above, below = (np.clip(shares + way * self._steps, 0, 1) for way in (1, -1))
        upwards = np.abs(above - shares).sum(axis=1) >= np.abs(below - shares).sum(axis=1) - 1e-9
        near, far = np.where(upwards[:, None], [above, below], [below, above])
        here, at_near = self._residuals(shares[None])[0], self._residuals(near)
        at_far = np.full_like(at_near, np.nan)
        if both_ways or np.isnan(at_near).any():
            at_far = self._residuals(far)
        for places, values in ((near, at_near), (far, at_far)):
            failed = np.isnan(values).any(axis=1)
            places[failed], values[failed] = shares, here
        if not (near - far).any(axis=1).all():
            raise RunError("The runs on both sides of the present values fail.")
        slopes = np.linalg.lstsq(near - far, at_near - at_far, rcond=None)[0].T
        off = (
            np.vstack([at_near - here, at_far - here])
            - (np.vstack([near, far]) - shares) @ slopes.T
        )
        self.roughness = np.mean(off**2, axis=0)
        _, steepness, ways = np.linalg.svd(slopes, full_matrices=False)
        lengths = _FELT * np.linalg.norm(here) / np.maximum(steepness, 1e-300)
        self._steps = np.clip(lengths, _SHORTEST, _LONGEST)[:, None] * ways
        return np.array(slopes)


def _repeats(errors: Floats) -> float:
    """How many neighbouring errors count as one: their integrated autocorrelation."""
    errors = errors - errors.mean()
    lagged = np.correlate(errors, errors, "full")[len(errors) :] / max(errors @ errors, 1e-300)
    return float(1 + 2 * lagged[: np.argmax(np.append(lagged, 0) <= 0)].sum())


def _covariance(
    slopes: Floats, roughness: Floats | float, errors: Floats, groups: np.ndarray
) -> Floats:
    """Each group has its own scatter. The range counts as a little knowledge, so all is finite."""
    count = slopes.shape[1]
    weight = max(float(np.mean(errors**2)), 1e-18) / _EVEN
    spread = weight**2 * _EVEN * np.eye(count) + (slopes.T * roughness) @ slopes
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

    tried: set[bytes] = set()

    def at(shares: Floats) -> Floats:
        errors = residuals(shares[None])[0]
        if shares.tobytes() not in tried:
            tried.add(shares.tobytes())
            tell(shares, errors)
        return np.array(errors)

    slopes, shares, errors = _Slopes(residuals, len(start)), start, at(start)
    settled, left, little = False, most_steps, 0.5 / len(groups)
    while left > 0 and not settled:
        most = min(_TRIES, left) + 1
        found = least_squares(at, shares, slopes.at, bounds=(0, 1), ftol=little, max_nfev=most)
        settled = found.fun @ found.fun >= (1 - 2 * little) * (errors @ errors)
        shares, errors, left = found.x, found.fun, left - max(found.nfev - 1, 1)
    while True:
        # In a bent valley, slopes from one side can point so far astray that the search stalls.
        last = slopes.at(shares, both_ways=True)
        if not settled:
            break
        ahead = np.clip(shares + lsq_linear(last, -errors, (-shares, 1 - shares)).x, 0, 1)
        if not (there := at(ahead)) @ there < (1 - 2 * little) * (errors @ errors):
            break
        shares, errors, left = ahead, there, left - 1
        settled = left >= 0
    return Estimate(shares, _covariance(last, slopes.roughness, errors, groups), settled)
