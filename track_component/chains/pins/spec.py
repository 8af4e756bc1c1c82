"""The keys of `track.penalty`."""

from pydantic import Field

from mechanics.units import Damping, Spec, Stiffness


class Penalty(Spec):
    """One spring and one damper on each of a pin's five constraints. Angles count as metres."""

    stiffness: Stiffness = Field(1e9, gt=0)
    damping: Damping = Field(1e5, ge=0)
