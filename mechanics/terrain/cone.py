"""The cone index of a soil, from its pressure and sinkage.

By Janosi's relation (1959), as Wong's Theory of Ground Vehicles gives it. It sums Bekker's pressure
over the 30 degree cone of the WES penetrometer, in inches and pounds.
"""

_INCH = 0.0254  # m
_CONE = 1.5  # in, its height
_READ_AT = range(7)  # in, the depths of its base over the critical layer


def cone_index(n: float, kc: float, kphi: float) -> float:
    """Pa, the mean over the top 6 in. `kc` and `kphi` are in N and m."""

    def at(base: float) -> float:
        tip = base + _CONE
        cohesive = (tip ** (n + 1) - base ** (n + 1)) / (n + 1)
        frictional = tip ** (n + 2) / ((n + 1) * (n + 2)) + base ** (n + 2) / (n + 2)
        frictional -= tip * base ** (n + 1) / (n + 1)
        return float(1.625 * (kc / _INCH * cohesive + 0.517 * kphi * frictional) * _INCH**n)

    return sum(map(at, _READ_AT)) / len(_READ_AT)
