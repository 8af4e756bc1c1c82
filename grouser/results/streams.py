"""Datasets of results.h5 that grow by a row per instant."""

from collections.abc import Sequence

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import ArrayLike


class Stream:
    """Datasets that grow together by a row per instant, each behind a block in memory."""

    def __init__(self, group: h5py.Group, datasets: Sequence[h5py.Dataset], rows: int) -> None:
        time = group.create_dataset("time", (0,), "f8", maxshape=(None,), chunks=(rows,))
        # Time goes last: a reader that finds an instant then finds its values too.
        self.datasets = [*datasets, time]
        self._names = [each.name for each in self.datasets]
        self.blocks = [np.empty((rows, *each.shape[1:]), each.dtype) for each in self.datasets]
        self.capacity = rows
        self.buffered = 0
        self.stored = 0

    def move_to(self, file: h5py.File) -> None:
        """Go on in the same file, once it has been opened anew."""
        self.datasets = [file[name] for name in self._names]

    def add(self, time: float, values: Sequence[ArrayLike]) -> None:
        for block, value in zip(self.blocks, (*values, time), strict=True):
            block[self.buffered] = value
        self.buffered += 1

    def extend(self, times: Sequence[float], values: Sequence[np.ndarray]) -> None:
        """They must fit the blocks."""
        end = self.buffered + len(times)
        for block, rows in zip(self.blocks, (*values, times), strict=True):
            block[self.buffered : end] = rows
        self.buffered = end

    @property
    def count(self) -> int:
        return self.stored + self.buffered

    @property
    def waiting_bytes(self) -> int:
        return sum(block[: self.buffered].nbytes for block in self.blocks)

    def store(self, blocks: Sequence[np.ndarray]) -> None:
        end = self.stored + len(blocks[-1])
        for number, (dataset, block) in enumerate(zip(self.datasets, blocks, strict=True)):
            dataset.id.set_extent((end, *block.shape[1:]))
            self._write(number, block)
            dataset.id.flush()
        self.buffered, self.stored = 0, end

    def _write(self, number: int, block: np.ndarray) -> None:
        self.datasets[number][self.stored : self.stored + len(block)] = block

    def flush(self) -> None:
        if self.buffered:
            self.store([block[: self.buffered] for block in self.blocks])


class PackedStream(Stream):
    """Of datasets that are shuffled and deflated, in chunks of whole rows.

    It packs the chunks itself, because ISA-L deflates several times as fast as HDF5's zlib.
    """

    def __init__(self, group: h5py.Group, datasets: Sequence[h5py.Dataset], rows: int) -> None:
        super().__init__(group, datasets, rows)
        self._chunks = [np.zeros(each.chunks, each.dtype) for each in datasets]  # the last of each

    def _write(self, number: int, block: np.ndarray) -> None:
        if number == len(self._chunks) or not block.size:
            super()._write(number, block)
            return
        last, dataset = self._chunks[number], self.datasets[number].id
        before = self.stored % len(last)
        chunks = np.zeros((-(-(before + len(block)) // len(last)), *last.shape), last.dtype)
        rows = chunks.reshape(-1, *last.shape[1:])
        rows[:before], rows[before : before + len(block)] = last[:before], block
        last[:] = chunks[-1]
        planes = chunks.view(np.uint8).reshape(len(chunks), -1, last.itemsize).swapaxes(1, 2)
        for count, shuffled in enumerate(planes):
            corner = (self.stored - before + count * len(last), *[0] * (last.ndim - 1))
            dataset.write_direct_chunk(corner, isal_zlib.compress(shuffled.tobytes(), 1))
