"""checkpoint.msgpack: all that it takes to go on with a run. See docs/long-runs.md."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from grouser.coupling.track import TrackSnapshot
from grouser.inputs.toml_file import Override
from grouser.release import release
from grouser.results import Results
from grouser.results.folder import (
    CHECKPOINT_FILE,
    INPUTS_FILE,
    check_version,
    replacing,
)
from grouser.results.reader import OF_AN_FMU
from grouser.scenario.bundle import file_digests
from grouser.scenario.scenario import Scenario, load_scenario
from grouser.simulation.snapshot import Snapshot, fingerprint
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, Outage
from protocol.messages import pack_array

FORMAT_VERSION = 2  # see `migration` for the first
_FIRST_RELEASE = "0.1.0"
# A run goes on with the defaults that it began with.
_AS_BEGUN: dict[str, list[Override]] = {
    _FIRST_RELEASE: [("vehicle.default_losses", False), ("track.link.shoe.grouser_place", -0.4)]
}
_ARRAY = 1  # msgpack's code for our extension: columns, or 0 for one dimension, and then doubles


@dataclass(frozen=True)
class Checkpoint:
    snapshot: Snapshot
    samples: int  # in the results, up to and including this instant, like the next
    frames: int
    wall_time: float  # s spent stepping so far
    scenario: str  # its name, like the next
    vehicle: str
    files: dict[str, str]  # the digest of each that the inputs name
    has_driver: bool
    release: str = _FIRST_RELEASE  # that wrote it; the first release stored none
    soil: Floats | None = None  # its changes so far, where it moves


def _packable(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        columns = value.shape[1] if value.ndim == 2 else 0
        return msgpack.ExtType(_ARRAY, pack_array([columns]) + pack_array(value))
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _array(_code: int, data: bytes) -> np.ndarray:
    numbers = np.frombuffer(data, "<f8")
    return numbers[1:].reshape(-1, int(numbers[0])) if numbers[0] else numbers[1:]


def write_checkpoint(folder: Path, checkpoint: Checkpoint) -> None:
    """The one before stays until this one is whole, and on the disk."""
    content, path = msgpack.packb(checkpoint, default=_packable), folder / CHECKPOINT_FILE
    digest = hashlib.sha256(content).digest()
    try:
        with replacing(path, binary=True) as file:
            msgpack.pack(
                {"format_version": FORMAT_VERSION, "digest": digest, "content": content}, file
            )
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise Outage(f"{path}: cannot be written: {error.strerror}.") from None


def read_checkpoint(folder: Path) -> Checkpoint:
    path = folder / CHECKPOINT_FILE
    if not path.is_file():
        raise InputError(f"{folder}: holds no {CHECKPOINT_FILE}, so there is no run to resume.")
    try:
        outer = msgpack.unpackb(path.read_bytes())
        check_version(path, outer["format_version"], FORMAT_VERSION)
        if hashlib.sha256(outer["content"]).digest() != outer["digest"]:
            raise ValueError
        found = msgpack.unpackb(outer["content"], ext_hook=_array)
        state = found.pop("snapshot")
        tracks = [TrackSnapshot(**each) for each in state.pop("tracks")]
        return Checkpoint(Snapshot(**state, tracks=tracks), **found)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, msgpack.UnpackException):
        raise InputError(f"{path}: damaged. The results so far can still be read.") from None


def resumable(
    earlier: Results, overrides: Sequence[Override], has_driver: bool
) -> tuple[Scenario, Checkpoint]:
    folder = earlier.folder
    if earlier.summary.get("status") == "completed":
        raise InputError(f"{folder}: this run is complete, so there is nothing to resume.")
    checkpoint = read_checkpoint(folder)
    if checkpoint.has_driver and not has_driver:
        raise InputError(f"{folder}: a Python driver drove this run. Give it to grouser.resume.")
    if len(earlier.time) < checkpoint.samples or len(earlier.frame_time) < checkpoint.frames:
        raise InputError(f"{folder}: its results end before its checkpoint. Start a new run.")
    as_begun = list(_AS_BEGUN.get(checkpoint.release, []))
    if not ("chassis.ax" in earlier or earlier.machines):
        as_begun.append(("output.sensors", False))
    if not ("energy.loss.earthmoving" in earlier or earlier.machines):
        as_begun.append(("earthmoving", False))
    scenario = load_scenario(folder / INPUTS_FILE, [*as_begun, *overrides])
    if scenario.spec.fmu.controllers and not any(each.startswith(OF_AN_FMU) for each in earlier):
        as_begun.append(("output.fmus", False))
        scenario = load_scenario(folder / INPUTS_FILE, [*as_begun, *overrides])
    its_own = checkpoint.release == release()
    for file, digest in file_digests(scenario.resolved(), with_others=its_own).items():
        if digest not in checkpoint.files.values():
            raise InputError(f"{file}: has changed since the run began. Put it back to resume.")
    if not its_own:
        # A fingerprint covers every key that its release knew, so the stored inputs stand in.
        stored = fingerprint(load_scenario(folder / INPUTS_FILE, as_begun))
        checkpoint = replace(checkpoint, snapshot=replace(checkpoint.snapshot, fingerprint=stored))
    return replace(scenario, name=checkpoint.scenario, vehicle_name=checkpoint.vehicle), checkpoint
