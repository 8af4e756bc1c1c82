"""The keys of `track.belt`."""

from mechanics.units import Spec


class Belt(Spec):
    """Rubber tracks of Wasfy's elements."""
