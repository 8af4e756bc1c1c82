"""The data of the report's 3D replay, which replay.js reads."""

import base64
import gzip
from typing import Any

import numpy as np

from grouser.report.answers import peak
from grouser.report.meshes import ground_near_path, parts_of, usable_frames, vehicle_extent
from grouser.report.side_view import TENSION_COLORS
from grouser.results import Results

_MOST_POSES = 170_000  # over all frames: about 3 MB in the page
_FORCES = {"ground": ("ground",), "wheels": ("rollers", "sprocket")}


def spread(results: Results, frames: np.ndarray, most: int) -> np.ndarray:
    """At most so many of `frames`, evenly, with the one nearest the peak of tension."""
    if len(frames) <= most:
        return frames
    kept = frames[np.linspace(0, len(frames) - 1, most - 1).round().astype(int)]
    when = (peak(results, "tension.max") or (0, "", 0.0))[2]
    return np.union1d(kept, frames[np.argmin(np.abs(results.frame_time[frames] - when))])


def tension_range(results: Results, frames: np.ndarray) -> tuple[float, float]:
    fields = [name for name in results.frame_units if name.endswith(".links.tension")]
    values = np.concatenate([[], *(results.frames(name)[frames].ravel() for name in fields)])
    low, high = np.percentile(np.nan_to_num(values), [0.5, 99.9]) if values.size else (0.0, 0.0)
    return float(low), float(max(high, low + 1))


class _Blob:
    def __init__(self) -> None:
        self._data = bytearray()

    def add(self, array: np.ndarray, kind: str) -> list[Any]:
        """Returns the JavaScript array's type, its offset and its length."""
        self._data += bytes(-len(self._data) % 4)
        place = [f"{kind.capitalize()}Array", len(self._data), array.size]
        self._data += np.nan_to_num(array).astype(kind).tobytes()
        return place

    def text(self) -> str:
        return base64.b64encode(gzip.compress(self._data, 4)).decode()


def _contact_forces(results: Results, track: str, frames: np.ndarray) -> np.ndarray:
    """(frames, links, 6): of the ground, and of the wheels and the sprocket."""
    found = np.zeros((len(frames), len(results.frames(f"{track}.links.pose", 0)), 2, 3))
    for column, modules in enumerate(_FORCES.values()):
        for field in (f"{track}.links.force.{each}" for each in modules):
            if field in results.frame_units:
                found[:, :, column] += np.nan_to_num(results.frames(field)[frames])
    return found.reshape(len(frames), -1, 6)


def replay_data(results: Results) -> dict[str, Any] | None:
    frames, parts = usable_frames(results), list(parts_of(results.scene))
    if not len(frames) or not parts:
        return None
    every = {field: results.frames(field) for field in {each.field for each in parts}}
    count = sum(poses.shape[1] for poses in every.values())
    blob, ground, (middle, size) = (
        _Blob(),
        ground_near_path(results, frames),
        vehicle_extent(results),
    )
    frames = spread(results, frames, max(_MOST_POSES // count, 3))
    chassis, (low, high) = every["bodies.pose"][frames, 0], tension_range(results, frames)
    origin = chassis[0, :3].astype(float)
    offsets = [poses[frames, :, :3] - chassis[:, None, :3] for poses in every.values()]
    reach = max(float(np.abs(each).max()) for each in offsets) + 1e-3
    forces = {p.track: _contact_forces(results, p.track, frames) for p in parts if p.track}
    strongest = max(
        [1.0, *(float(np.percentile(np.abs(f).max(axis=(1, 2)), 90)) for f in forces.values())]
    )
    drawn = []
    for part in parts:
        poses = every[part.field][frames, part.rows].astype(float)
        poses[..., :3] = (poses[..., :3] - chassis[:, None, :3]) / reach
        entry = {"count": poses.shape[1], "poses": blob.add(np.round(poses * 32000), "int16")}
        entry["triangles"] = blob.add(part.triangles, "float32")
        if part.track:
            shade = (part.tension(results)[frames] - low) / (high - low)
            entry["tension"] = blob.add(np.round(255 * shade.clip(0, 1)), "uint8")
            arrows = forces[part.track][:, part.rows] / strongest
            arrows /= np.maximum(np.abs(arrows).max(axis=2, keepdims=True) / 2, 1)
            entry["forces"] = blob.add(np.round(63 * arrows), "int8")
        drawn.append(entry)
    points = np.column_stack(
        [ground.vertices - origin, ground.rut, ground.rutted_at, np.zeros((len(ground.rut), 2))]
    )
    return {
        "times": results.frame_time[frames].tolist(),
        "chassis": blob.add(chassis - np.r_[origin, 0, 0, 0, 0], "float32"),
        "parts": drawn,
        "ground": [blob.add(points, "float32"), blob.add(ground.triangles, "uint32")],
        "moves": blob.add(ground.moves, "float32"),
        "middle": middle.tolist(),
        "size": size,
        "reach": reach,
        "colors": [list(bytes.fromhex(each[1:])) for each in TENSION_COLORS],
        "tensions": [low, high],
        "force": strongest,
        "blob": blob.text(),
    }
