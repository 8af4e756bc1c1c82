"""The arrays that a host and a track swap. Rows are interface bodies. All is SI, in world axes."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np

from mechanics.compiled.struct import Floats

# The motion of each body at the start of an exchange: (bodies, MOTION_COLUMNS).
POSITION: Final = 0  # 3, of the body's origin
ORIENTATION: Final = 3  # 4, (w, x, y, z)
ANGULAR_VELOCITY: Final = 7  # 3
VELOCITY: Final = 10  # 3, of the origin
ANGULAR_ACCELERATION: Final = 13  # 3, without this track's forces
ACCELERATION: Final = 16  # 3, of the origin, without this track's forces
MOTION_COLUMNS: Final = 19

# What the track did to each body over the exchange: (bodies, LOAD_COLUMNS). Each is a wrench
# about the body's origin, moment first.
IMPULSE: Final = 0  # 6, the integral of the wrench over the interval
IMPULSE_INTEGRAL: Final = 6  # 6, the integral over the interval of the impulse so far
LOAD_COLUMNS: Final = 12

# Mobility is (6 bodies, 6 bodies): the angular and the origin's acceleration of each body, per
# unit wrench on each.


def own_blocks(mobility: Floats) -> Floats:
    """(bodies, 6, 6), a view: each body's mobility under a wrench on itself."""
    count = len(mobility) // 6
    blocks: Floats = np.einsum("iaib->iab", mobility.reshape(count, 6, count, 6))
    return blocks


def split_frame(frame: Floats, fields: Mapping[str, Sequence[Any]]) -> dict[str, Floats]:
    """A view of each field's columns. `fields` has their widths first, as `ready` gives them."""
    views, first = {}, 0
    for name, (width, *_) in fields.items():
        views[name] = frame[..., first : first + width] if width > 1 else frame[..., first]
        first += width
    return views
