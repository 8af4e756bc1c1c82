"""Bytes in compiled code, and the doubles that lie among them."""

import numpy as np
from numpy.typing import NDArray

from mechanics.compiled.deferred import intrinsic

Bytes = NDArray[np.uint8]

bytes_at = intrinsic("bytes_at")
"""`bytes_at(address, count)` is an array over that memory."""

double_at = intrinsic("double_at")
"""`double_at(data, offset)`, at any alignment, in this processor's byte order."""

put_double = intrinsic("put_double")
"""`put_double(data, offset, value)`, likewise."""
