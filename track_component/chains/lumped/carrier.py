"""A link of a lumped chain, as the contact modules and the choice of the time step see it."""

from dataclasses import replace

from track_component.geometry import LinkGeometry

MOST_STRAIN = 0.4  # that the search for contacts allows for


class Carrier(LinkGeometry):
    @property
    def stride(self) -> float:
        return (1 + MOST_STRAIN) * self.pitch


def carrier_of(link: LinkGeometry) -> Carrier:
    """It pitches as two half masses at its pins do."""
    shoe = link.members[0]
    inertia = shoe.inertia._replace(y=shoe.mass * link.pitch**2 / 4)
    return replace(Carrier(**vars(link)), members=[shoe._replace(inertia=inertia)])
