"""Checks where HDF5 keeps texts. That has no checksum, and HDF5 loops for ever on some damage.

See the HDF5 File Format Specification, under "Global Heap".
"""

import os
import struct
from typing import BinaryIO

import h5py

_REFERENCE = struct.Struct("<IQI")  # a text's length, its heap's address, and its number there
_HEAD = struct.Struct("<4s4xQ")  # of a heap: its signature and its size
_OBJECT = struct.Struct("<H6xQ")  # its number and its size; 0 is the free space


def _sizes_in(raw: BinaryIO, address: int) -> dict[int, int]:
    """Of each object of a heap, by its number."""
    raw.seek(address)
    signature, size = _HEAD.unpack(raw.read(_HEAD.size))
    if signature != b"GCOL" or address + size > os.fstat(raw.fileno()).st_size:
        raise ValueError("a heap of texts is missing")
    heap, at, sizes = raw.read(max(size - _HEAD.size, 0)), 0, {}
    while at + _OBJECT.size <= len(heap):
        number, sizes[number] = _OBJECT.unpack_from(heap, at)
        room = _OBJECT.size + -(-sizes[number] // 8) * 8 if number else sizes[number]
        if not 0 < room <= len(heap) - at:
            raise ValueError("a heap of texts is broken")
        at += room
    return sizes


def check_texts(file: h5py.File, datasets: tuple[str, ...]) -> None:
    """Raises ValueError."""
    heaps: dict[int, dict[int, int]] = {}
    with open(file.filename, "rb") as raw:  # noqa: PTH123
        for dataset in map(file.__getitem__, datasets):
            if (start := dataset.id.get_offset()) is None or dataset.dtype != object:
                continue  # empty, or stored anew by another tool
            raw.seek(start)
            try:
                references = _REFERENCE.iter_unpack(raw.read(_REFERENCE.size * dataset.size))
                for length, address, number in references:
                    if address and address not in heaps:
                        heaps[address] = _sizes_in(raw, address)
                    if length and heaps.get(address, {}).get(number) != length:
                        raise ValueError("a text is missing")
            except struct.error:
                raise ValueError("a text lies past its end") from None
