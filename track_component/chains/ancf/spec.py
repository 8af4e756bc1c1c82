"""The keys of `track.ancf`."""

from mechanics.units import Spec


class Ancf(Spec):
    """Flexible links and belts in absolute nodal coordinates."""
