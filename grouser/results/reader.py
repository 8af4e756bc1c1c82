"""Reads a run's folder, whether the run has ended, is still going or was killed."""

import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import h5py
import numpy as np

from grouser.inputs.spelling import suggest
from grouser.results.folder import RESULTS_FILE, check_version
from grouser.results.opening import open_to_read
from grouser.results.scene import machines_in, put_together
from grouser.results.summary import read_summary
from grouser.results.text_heaps import check_texts
from mechanics.errors import InputError

SOIL_CHANGES = "soil_changes"  # the name of an array: see docs/earthmoving.md
LINK_PEAKS = "link_peaks."  # and a track's name: an array with the columns that follow
PEAK_COLUMNS = ("tension", "pin_load", "pressure", "damage")
OF_AN_FMU = "fmu."  # begins a channel that an FMU has named, whose ending therefore says nothing


class Results:
    """A run's folder, read on demand. All values are in SI.

    It covers the instants that had been written when it was made, even if the run is still going.

    - `time`: the time of each sample
    - `channels`: the channels' names, which iteration and `in` also use
    - `units`: each channel's unit, by name
    - `frame_time`: the time of each frame
    - `frame_units`: each frame field's unit, by name
    - `arrays`: the names of the arrays that have no row for each sample
    - `scene`: the shapes of the bodies and the links
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self._path = self.folder / RESULTS_FILE
        self._held: Callable[[str], h5py.Dataset] | None = None
        if not self.folder.is_dir():
            cause = "this is a file" if self.folder.exists() else "no such folder"
            raise InputError(f"{folder}: {cause}. Give the folder of a run.")
        if not self._path.is_file():
            raise InputError(f"{folder}: holds no {RESULTS_FILE}. Give the folder of a run.")
        with self._open() as file:
            version = file.attrs.get("format_version")
            check_version(self._path, int(version) if isinstance(version, np.integer) else None)
            check_texts(file, ("samples/names", "samples/units", "scene"))
            fields = file["frames/fields"]
            names, units = (file["samples"][key].asstr()[:] for key in ("names", "units"))
            self.units: dict[str, str] = dict(zip(names, units, strict=True))
            self.channels: list[str] = list(self.units)
            self.time: np.ndarray = file["samples/time"][:]
            self.frame_time: np.ndarray = file["frames/time"][:]
            self.frame_units: dict[str, str] = {
                unquote(name): fields[name].attrs["unit"] for name in fields
            }
            self.arrays: list[str] = [unquote(name) for name in file["arrays"]]
            self.scene: dict[str, Any] = put_together(json.loads(file["scene"][()]))

    def __contains__(self, channel: object) -> bool:
        return channel in self.units

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __getitem__(self, channel: str) -> np.ndarray:
        """One channel, with a value for each entry of `time`."""
        self._require("channel", channel, self.channels)
        return self._read("samples/values", np.s_[: len(self.time), self.channels.index(channel)])

    def quantity(self, channel: str) -> Any:
        """The channel as a pint quantity, which `.to("km/h")` converts."""
        from pint import get_application_registry  # noqa: PLC0415 (slow to load)

        return get_application_registry().Quantity(self[channel], self.units[channel])

    def samples(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Every channel over a range of sample numbers, with the shape (samples, channels)."""
        return self._read("samples/values", slice(*slice(start, stop).indices(len(self.time))))

    def frames(self, field: str, index: int | slice | None = None) -> np.ndarray:
        """A field at each entry of `frame_time`, with the shape (frames, ...).

        `index` picks one frame, or a slice that runs forwards.
        """
        self._require("frame field", field, self.frame_units)
        count = len(self.frame_time)
        chosen = range(count)[slice(None) if index is None else index]
        if isinstance(chosen, range) and chosen.step < 0:
            raise InputError("frames are read forwards: reverse them afterwards")
        rows = chosen if isinstance(chosen, int) else slice(chosen.start, chosen.stop, chosen.step)
        return self._read(f"frames/fields/{quote(field, safe='')}", rows)

    def array(self, name: str) -> np.ndarray:
        """One of `arrays`, such as the ruts. Most are stored when the run ends."""
        self._require("array", name, self.arrays)
        return self._read(f"arrays/{quote(name, safe='')}", ())

    @cached_property
    def terrain(self) -> tuple[np.ndarray, np.ndarray]:
        """The undisturbed mesh: vertices (n, 3) in world axes, and triangles (m, 3) of indices."""
        return self._read("terrain/vertices", ()), self._read("terrain/triangles", ())

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It is empty if the run is still going, or was killed."""
        return read_summary(self.folder)

    @property
    def machines(self) -> dict[str, "Results"]:
        """Of a site, by name: each as if it were a run's one vehicle. Otherwise it is empty."""
        found = machines_in(self.scene).items()
        return {prefix[:-1]: _OfAMachine(self, prefix, *each) for prefix, each in found if prefix}

    def _require(self, kind: str, name: str, known: Collection[str]) -> None:
        if name not in known:
            raise InputError(f"{self.folder}: has no {kind} '{name}'. {suggest(name, known)}")

    def _read(self, dataset: str, selection: Any) -> np.ndarray:
        if self._held:
            with self._plain_errors():
                return np.asarray(self._held(dataset)[selection])
        with self._open() as file:
            return np.asarray(file[dataset][selection])

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """For many reads. Otherwise each opens the file anew, so that nothing need be closed."""
        with self._plain_errors():
            file = open_to_read(self._path)
        try:
            self._held = cache(file.__getitem__)
            yield
        finally:
            self._held = None
            file.close()

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        with self._plain_errors(), open_to_read(self._path) as file:
            yield file

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise InputError(f"{self._path}: cannot be read: permission denied.") from None
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, ValueError, TypeError) as error:
            raise InputError(
                f"{self._path}: damaged, or not a results file. Run the scenario again. ({error})"
            ) from None


class _OfAMachine(Results):
    def __init__(self, whole: Results, prefix: str, scene: dict[str, Any], rows: slice) -> None:
        def own(names: Collection[str]) -> dict[str, str]:
            return {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}

        self._whole, self._prefix, self._rows, self.scene = whole, prefix, rows, scene
        self.folder, self.time, self.frame_time = whole.folder, whole.time, whole.frame_time
        self._held, self._path = None, whole._path
        self.units = {name: whole.units[each] for name, each in own(whole.units).items()}
        self.channels = list(self.units)
        self._fields = {"bodies.pose": "bodies.pose"} | own(whole.frame_units)
        self.frame_units = {name: whole.frame_units[each] for name, each in self._fields.items()}
        self._arrays = {name: name for name in whole.arrays if "." not in name}
        for kind, _, rest in (name.partition(".") for name in whole.arrays):
            self._arrays |= {f"{kind}.{name}": f"{kind}.{rest}" for name in own([rest])}
        self.arrays = list(self._arrays)

    def __getitem__(self, channel: str) -> np.ndarray:
        self._require("channel", channel, self.channels)
        return self._whole[self._prefix + channel]

    def samples(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        first = self._whole.channels.index(self._prefix + self.channels[0])
        return self._whole.samples(start, stop)[:, first : first + len(self.channels)]

    def frames(self, field: str, index: int | slice | None = None) -> np.ndarray:
        self._require("frame field", field, self.frame_units)
        found = self._whole.frames(self._fields[field], index)
        return found[..., self._rows, :] if field == "bodies.pose" else found

    def array(self, name: str) -> np.ndarray:
        self._require("array", name, self.arrays)
        return self._whole.array(self._arrays[name])

    @cached_property
    def summary(self) -> dict[str, Any]:
        whole = dict(self._whole.summary)
        own: dict[str, Any] = whole.pop("machines", {}).get(self._prefix[:-1], {})
        return whole | own
