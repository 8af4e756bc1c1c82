"""Reads and writes of an array that order all other memory between threads."""

from mechanics.compiled.deferred import intrinsic

read_shared = intrinsic("read_shared")
"""`read_shared(array, index)`."""

write_shared = intrinsic("write_shared")
"""`write_shared(array, index, value)`."""

swap_shared = intrinsic("swap_shared")
"""`swap_shared(array, index, expected, value)` says whether it found `expected`, and wrote."""
