"""Finds the links near a wheel without looking at each of them."""

import math

from mechanics.kernel import kernel
from mechanics.vectors import dot
from track_component.state import Track


@kernel
def next_link_near(track: Track, wheel: int, start: int, reach: float, pitch: float) -> int:
    """The first link from `start` on whose origin is within `reach` of the wheel's axis.

    A link at some distance has no neighbour nearer than that less a pitch, and so on along the
    chain, so those are stepped over. Returns the number of links if there is none.
    """
    count = len(track.links.position)
    center, axis = track.wheels.position[wheel], track.wheels.rotation[wheel].y
    link = start
    while link < count:
        offset = track.links.position[link] - center
        beyond = math.sqrt(abs(dot(offset, offset) - dot(offset, axis) ** 2)) - reach
        if beyond < 0.0:
            return link
        link += 1 + (int(beyond / pitch) if beyond < count * pitch else count)
    return count
