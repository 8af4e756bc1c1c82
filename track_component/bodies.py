"""Moves rigid bodies on, eight at a time."""

from mechanics.kernel import stage
from mechanics.lanes import WIDTH, Span
from mechanics.vectors import ZERO, rotation_of, turned
from track_component.state import Bodies


@stage
def drift(bodies: Bodies, dt: float) -> None:
    """Move on at constant velocity, and clear the forces."""
    for start in range(0, len(bodies.position), WIDTH):
        index = Span(start, len(bodies.position))
        bodies.position[index] += bodies.velocity[index] * dt
        orientation = turned(bodies.orientation[index], bodies.spin[index] * dt)
        bodies.orientation[index] = orientation
        bodies.rotation[index] = rotation_of(orientation)
        bodies.force[index], bodies.moment[index] = ZERO, ZERO
