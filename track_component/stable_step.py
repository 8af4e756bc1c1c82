"""The longest link step at which leapfrog is stable, whatever is in contact."""

import numpy as np

from mechanics.struct import Floats
from track_component.geometry import LinkGeometry
from track_component.module import NO_SPRING, ForceModule, Spring

_SAFETY = 0.9


def _response(mobility: Floats, spring: Spring, dt: float) -> float:
    """Below 1 if M - dt C / 2 - dt**2 K / 4 is positive definite, the condition for stability."""
    load = spring.damping * dt / 2 + spring.stiffness * dt**2 / 4
    return float(np.abs(np.linalg.eigvals(mobility @ load)).max())


def stable_step(link: LinkGeometry, modules: list[ForceModule], mobility: Floats) -> float:
    link_mobility = np.diag([*(1 / np.array(link.inertia)), *[1 / link.mass] * 3])
    on_link = sum((each.on_link for each in modules), NO_SPRING)
    wheels = []
    for wheel in range(len(mobility) // 6):
        block = mobility[6 * wheel : 6 * wheel + 6, 6 * wheel : 6 * wheel + 6]
        spring = sum((each.on_wheels.get(wheel, NO_SPRING) for each in modules), NO_SPRING)
        # The wheel's pose is unknown, so take its mobility as the greatest in any direction.
        turning, sliding = np.linalg.norm(block[:3, :3], 2), np.linalg.norm(block[3:, 3:], 2)
        wheels.append((np.diag([turning] * 3 + [sliding] * 3), spring))

    short, long = 1e-9, 1e-2
    for _ in range(20):
        dt = (short * long) ** 0.5
        on_wheel = max(_response(*wheel, dt) for wheel in wheels)
        short, long = (
            (dt, long) if _response(link_mobility, on_link, dt) + on_wheel < 1 else (short, dt)
        )
    return _SAFETY * short
