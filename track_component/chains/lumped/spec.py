"""The keys of `track.lumped`."""

from pydantic import Field

from mechanics.units import Damping, Spec, Stiffness


class Lumped(Spec):
    """Lee's planar chain of masses and axial springs."""

    stiffness: Stiffness | None = Field(
        None, gt=0, description="Of a link, from pin to pin; the bushing's along x, if not given"
    )
    damping: Damping | None = Field(None, ge=0, description="5 % of critical, if not given")
    frame_stiffness: Stiffness | None = Field(
        None,
        gt=0,
        description="Holds each pin in the plane, and an open chain's ends; if not given, the "
        "track's load moves a pin by 1 % of the pitch",
    )
    frame_damping: Damping | None = Field(None, ge=0, description="20 % of critical, if not given")
    open: bool = Field(
        False, description="The chain ends at the axles of the sprocket and the idler"
    )
