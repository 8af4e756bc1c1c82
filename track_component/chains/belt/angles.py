"""The angle of a turn from its quarter tangent, smooth through zero and eight lanes at a time."""

from mechanics.kernel import kernel


@kernel
def arctangent_excess(s: float) -> float:
    """(atan(t) / t - 1) / s, where s is t**2. An angle errs by 1e-6 rad at a right angle."""
    return -1 / 3 + s * (1 / 5 + s * (-1 / 7 + s * (1 / 9 + s * (-1 / 11 + s * (1 / 15)))))
