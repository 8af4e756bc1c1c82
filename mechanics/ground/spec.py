"""A box that can touch the ground, as a user gives it."""

from typing import Literal

from pydantic import Field

from mechanics.units import Point, Ratio, Size, Spec


class HullSpec(Spec):
    """A box on one of the host's bodies, which can touch the ground."""

    body: str
    center: Point = Field(description="In the body's frame")
    size: tuple[Size, Size, Size]
    friction: Ratio = Field(0.6, gt=0, le=5)
    touches: Literal[False] | None = Field(
        None, description="False lets it pass through the ground"
    )
