"""Streams a run into results.h5. The layout is in docs/results.md."""

import errno
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any, Self
from urllib.parse import quote

import h5py
import numpy as np
from numpy.typing import ArrayLike

from grouser.results.folder import FORMAT_VERSION, RESULTS_FILE
from grouser.results.summary import to_json_types
from mechanics.errors import RunError

FLUSH_INTERVAL = 1.0  # wall seconds
_SAMPLES_BUFFERED = 1024
_FRAMES_BUFFERED = 128
# A compressed chunk is stored anew each time that a flush adds to it, so these stay short.
_FRAMES_PER_CHUNK = 8
# HDF5 cannot recover from a failed write, so stop while there is room to close and report.
_DISK_RESERVE = 16 * 2**20
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_FILE_OPTIONS = {"libver": ("v110", "v110"), "locking": False, "rdcc_nbytes": 0}


class _Stream:
    """Datasets that grow together by a row per instant, each behind a block in memory."""

    def __init__(self, group: h5py.Group, datasets: Sequence[h5py.Dataset], rows: int) -> None:
        time = group.create_dataset("time", (0,), "f8", maxshape=(None,), chunks=(rows,))
        # Time goes last: a reader that finds an instant then finds its values too.
        self.datasets = [*datasets, time]
        self.blocks = [np.empty((rows, *each.shape[1:]), each.dtype) for each in self.datasets]
        self.capacity = rows
        self.buffered = 0
        self.stored = 0

    def add(self, time: float, values: Sequence[ArrayLike]) -> None:
        for block, value in zip(self.blocks, (*values, time), strict=True):
            block[self.buffered] = value
        self.buffered += 1

    def flush(self) -> None:
        if not self.buffered:
            return
        end = self.stored + self.buffered
        for dataset, block in zip(self.datasets, self.blocks, strict=True):
            dataset.resize(end, axis=0)
            dataset[self.stored : end] = block[: self.buffered]
            dataset.flush()
        self.buffered, self.stored = 0, end


class ResultsWriter:
    """What has been flushed can be read during the run, and after the process is killed."""

    def __init__(
        self,
        folder: Path | str,
        channels: Mapping[str, str],
        frame_fields: Mapping[str, tuple[Sequence[int], str]],
        scene: Mapping[str, Any],
        terrain: tuple[ArrayLike, ArrayLike],
    ) -> None:
        """`channels` maps names to units, and `frame_fields` maps names to (shape, unit)."""
        self._path = Path(folder) / RESULTS_FILE
        self._field_names = list(frame_fields)
        self._arrays: dict[str, np.ndarray] = {}
        self._file: h5py.File | None = None
        with self._plain_errors():
            self._check_space()
            _try_writing(self._path.parent)
            self._file = h5py.File(self._path, "w", **_FILE_OPTIONS)
            _write_constants(self._file, scene, terrain)
            self._samples = _create_samples(self._file, channels)
            self._frames = _create_frames(self._file, frame_fields)
            self._file.swmr_mode = True
        self._next_flush = monotonic() + FLUSH_INTERVAL

    def add_sample(self, time: float, values: ArrayLike) -> None:
        """`values` has one number per channel, in their order."""
        self._add(self._samples, time, (values,))

    def add_frame(self, time: float, fields: Mapping[str, ArrayLike]) -> None:
        self._add(self._frames, time, [fields[name] for name in self._field_names])

    def add_array(self, name: str, array: ArrayLike) -> None:
        """Stored at close, because HDF5 allows no new dataset in a file that is streaming."""
        self._arrays[name] = np.array(array)

    def flush(self) -> None:
        with self._plain_errors():
            self._check_space()
            self._samples.flush()
            self._frames.flush()
        self._next_flush = monotonic() + FLUSH_INTERVAL

    def close(self) -> None:
        if self._file is None:
            return
        self.flush()
        with self._plain_errors():
            self._file.close()
            if self._arrays:
                self._check_space(sum(array.nbytes for array in self._arrays.values()))
                self._file = h5py.File(self._path, "r+", **_FILE_OPTIONS)
                for name, array in self._arrays.items():
                    self._file["arrays"][quote(name, safe="")] = array
                self._file.close()
        self._file = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _add(self, stream: _Stream, time: float, values: Sequence[ArrayLike]) -> None:
        if self._file is None:
            raise RunError(f"{self._path}: is closed, and takes no more results.")
        stream.add(time, values)
        if stream.buffered == stream.capacity or monotonic() >= self._next_flush:
            self.flush()

    def _check_space(self, needed: int = 0) -> None:
        if shutil.disk_usage(self._path.parent).free < _DISK_RESERVE + needed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as error:
            if self._file is not None:
                with suppress(OSError, RuntimeError):
                    self._file.close()
                self._file = None
            raise RunError(f"{self._path}: cannot be written: {_cause(error)}.") from None


def _try_writing(folder: Path) -> None:
    """A quota does not show as a lack of free space, and HDF5 crashes if it cannot start a file."""
    with tempfile.TemporaryFile(dir=folder) as file:
        file.write(bytes(2**20))


def _cause(error: Exception) -> str:
    buried = re.search(r"errno = (\d+)", str(error))  # HDF5 gives it only in its message
    code = int(buried[1]) if buried else getattr(error, "errno", None)
    if code in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or give another folder with -o"
    return os.strerror(code) if code else str(error)


def _write_constants(
    file: h5py.File, scene: Mapping[str, Any], terrain: tuple[ArrayLike, ArrayLike]
) -> None:
    file.attrs["format_version"] = FORMAT_VERSION
    file["scene"] = json.dumps(to_json_types(scene))
    for name, values, dtype in (("vertices", terrain[0], "f8"), ("triangles", terrain[1], "i4")):
        data = np.asarray(values, dtype).reshape(-1, 3)
        file.create_dataset(f"terrain/{name}", data=data, **(_COMPRESSED if data.size else {}))
    file.create_group("arrays")


def _create_samples(file: h5py.File, channels: Mapping[str, str]) -> _Stream:
    group = file.create_group("samples")
    group.create_dataset("names", data=list(channels), dtype=h5py.string_dtype())
    group.create_dataset("units", data=list(channels.values()), dtype=h5py.string_dtype())
    values = group.create_dataset(
        "values", (0, len(channels)), "f8", maxshape=(None, None), chunks=(256, 16)
    )
    return _Stream(group, [values], _SAMPLES_BUFFERED)


def _create_frames(file: h5py.File, fields: Mapping[str, tuple[Sequence[int], str]]) -> _Stream:
    group = file.create_group("frames/fields", track_order=True)
    datasets = []
    for name, (shape, unit) in fields.items():
        dataset = group.create_dataset(
            quote(name, safe=""),  # a slash would make a group
            (0, *shape),
            "f4",
            maxshape=(None, *(size or None for size in shape)),
            chunks=(_FRAMES_PER_CHUNK, *(size or 1 for size in shape)),
            **_COMPRESSED,
        )
        dataset.attrs["unit"] = unit
        datasets.append(dataset)
    return _Stream(file["frames"], datasets, _FRAMES_BUFFERED)
