"""What moves soil, and how it moves, as a user or a template gives it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from pydantic import Field, model_validator

from mechanics.units import Angle, Length, Ratio, Spec
from mechanics.vectors import UP, ZERO, Vec3

_FINEST, _COARSEST = 0.005, 0.2  # m, of a cell


class EarthmovingSpec(Spec):
    """`earthmoving = false` is short for `enabled = false`."""

    enabled: bool | None = Field(None, description="By default, if a vehicle with tools is on soil")
    cell: Length | None = Field(
        None,
        ge=_FINEST,
        le=1,
        description="Between the nodes of the changed ground; a fifth of the narrowest blade, "
        "bucket or hull, but at most 0.2 m",
    )
    swell: Ratio = Field(0.25, ge=0, le=1, description="The volume that soil gains as it is cut")
    repose_angle: Angle | None = Field(
        None, ge=0.2, le=1, description="Of spoil; the soil's friction angle, but at least 25 deg"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_a_switch(cls, given: Any) -> Any:
        return {"enabled": given} if isinstance(given, bool) else given

    def cell_for(self, edges: Sequence[EdgeSpec]) -> float:
        """A tine needs no cell of its own width, because it loosens a wider V."""
        widths = [each.width / 5 for each in edges if each.kind != "tine"]
        heights = [each.height / 4 for each in edges if each.kind in ("blade", "bucket")]
        return self.cell or max(min([_COARSEST, *widths, *heights]), _FINEST)


class EdgeSpec(NamedTuple):
    """A cutting edge, in its body's frame."""

    body: str
    kind: Literal["blade", "tine", "bucket", "hull", "back", "side"]
    middle: Vec3  # m
    across: Vec3  # along it, to the left of one who looks the way that it cuts
    face: Vec3  # from it, along the face that lifts the soil
    width: float  # m
    height: float  # m, of the heap that it can hold
    friction: float  # of soil on its face
    length: float  # m, of its face
    thickness: float  # m, of the underside that follows it: a wear flat, or a hull's belly
    outline: tuple[Vec3, ...] = ()  # m, of its tool's section, from the edge round the underside
    hold: Vec3 = ZERO  # m, the middle of a bucket
    opening: Vec3 = UP  # the way that a bucket's opening faces, or a flank
    capacity: float = 0.0  # m**3


class ShellSpec(NamedTuple):
    """A tool's underside or an arm, which bears on soil and cuts none. In its body's frame."""

    body: str
    outline: tuple[Vec3, ...]  # m, of its middle section
    across: Vec3
    width: float  # m
    friction: float
    parts_spoil: bool  # only uncut ground bears it


class BedSpec(NamedTuple):
    """A dumper's body, in its own frame."""

    body: str
    carrier: str  # from which it tips
    floor: Vec3  # m, the middle of that
    tail: float  # 1 or -1: the way along x that it sheds
    length: float  # m, like the next
    width: float
    capacity: float  # m**3


class FootprintSpec(NamedTuple):
    """Where a track lies on the ground."""

    sprocket: str
    rear: str  # the last wheel on the ground, like the next
    front: str
    rear_drop: float  # m, from its centre to the grousers' tips, like the next
    front_drop: float
    width: float  # m
    grouser_height: float  # m
    travel_per_radian: float  # m
    port: int  # the track's number
