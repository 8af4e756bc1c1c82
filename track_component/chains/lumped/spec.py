"""The keys of `track.lumped`."""

from mechanics.units import Spec


class Lumped(Spec):
    """Lee's planar chain of masses and axial springs."""
