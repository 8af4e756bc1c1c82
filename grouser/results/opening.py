"""Opens results.h5 to read, whoever else has it open or has left it so."""

import ctypes
import os
from contextlib import suppress
from pathlib import Path

import h5py

from mechanics.errors import InputError

_IN_USE = "already open for write"
# HDF5 takes a bad checksum for a write under way, and reads again after 1 ns, 2 ns, 4 ns and so
# on. These add up to a quarter of a second. Its own 100 would never end on a damaged file.
_READ_ATTEMPTS = 28


def _open(path: Path, flags: int, locking: bool, best_effort: bool) -> h5py.File:
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_file_locking(locking, best_effort)
    if flags & h5py.h5f.ACC_SWMR_READ:
        with suppress(OSError, AttributeError):  # h5py does not wrap it, and a build may hide it
            library = ctypes.PyDLL("hdf5.dll" if os.name == "nt" else h5py.h5p.__file__)
            library.H5Pset_metadata_read_attempts(ctypes.c_int64(access.id), _READ_ATTEMPTS)
    return h5py.File(h5py.h5f.open(os.fsencode(path), flags, access))


def _open_beside_others(path: Path, flags: int) -> h5py.File:
    """With no lock, unless this process has it open already: HDF5 then wants the same locking."""
    for locking, best_effort in ((False, False), (True, True), (True, False)):
        try:
            return _open(path, flags, locking, best_effort)
        except OSError as error:
            if "locking" not in str(error):
                raise
    return _open(path, flags, locking=False, best_effort=True)


def open_to_read(path: Path) -> h5py.File:
    """Only a file left open by its writer needs SWMR, which would read past a truncated end."""
    for flags in (h5py.h5f.ACC_RDONLY, h5py.h5f.ACC_SWMR_READ):
        try:
            return _open_beside_others(path, flags)
        except OSError as error:
            if _IN_USE not in str(error) and "SWMR" not in str(error):
                raise
    raise InputError(
        f"{path}: another program has it open for writing, or did not close it. "
        "Close it there, or else run 'h5clear -s' on it."
    )
