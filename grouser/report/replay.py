"""The report's 3D replay: its controls, and the data that replay.js reads."""

import base64
import gzip
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import Any

import numpy as np

from grouser.report.footage import Footage
from grouser.report.html import asset, data_block, scripts
from grouser.report.meshes import surroundings
from grouser.report.motion import tool_forces
from grouser.report.scales import DAMAGE
from grouser.report.stage import stage_of
from grouser.report.words import figures, part_name
from grouser.results import Results
from grouser.results.reader import SOIL_CHANGES

_MOST_POSES = 170_000  # over all frames
_FORCES = {"ground": ("ground",), "wheels": ("rollers", "sprocket")}
_PLACES, _LOADS, _ARROWS = 16_000, 2_000, 60  # steps to the greatest value, in which they are kept


class _Blob:
    """Arrays, each with its first bytes together, then its second: that way they pack smaller."""

    def __init__(self) -> None:
        self._data = bytearray()

    def add(self, array: np.ndarray, kind: str, stride: int = 0, unit: float = 0) -> dict[str, Any]:
        """With a `stride`, each whole number is kept less the one so far before it."""
        values = np.nan_to_num(array).astype(kind).ravel()
        if stride:
            values[stride:] -= values[:-stride].copy()
        where = {"type": f"{kind.capitalize()}Array", "at": len(self._data), "length": values.size}
        self._data += values.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()
        return {"packed": where | {"stride": stride, "unit": unit}}

    def rounded(self, array: np.ndarray, steps: int, is_smooth: bool = False) -> dict[str, Any]:
        """`is_smooth` along its first axis."""
        unit = (float(np.abs(array).max(initial=0)) or 1.0) / steps
        kind, stride = (
            f"int{8 if steps < 2**7 else 16 if steps < 2**15 else 32}",
            array[:1].size * is_smooth,
        )
        return self.add(np.round(array / unit), kind, stride, unit)

    def text(self) -> str:
        return base64.b64encode(gzip.compress(self._data, 5)).decode()


def _contact_forces(results: Results, track: str, frames: np.ndarray) -> np.ndarray:
    """(frames, links, 6): of the ground, and of the wheels and the sprocket."""
    found = np.zeros((len(frames), len(results.frames(f"{track}.links.pose", 0)), 2, 3))
    for column, modules in enumerate(_FORCES.values()):
        for field in (f"{track}.links.force.{each}" for each in modules):
            if field in results.frame_units:
                found[:, :, column] += np.nan_to_num(results.frames(field)[frames])
    return found.reshape(len(frames), -1, 6)


def _checkbox(name: str, label: str, is_on: bool) -> str:
    return f'<label><input id="{name}" type="checkbox"{" checked" * is_on}> {label}</label>'


def _select(name: str, label: str, choices: dict[str, str]) -> str:
    options = (f'<option value="{escape(k)}">{escape(v)}</option>' for k, v in choices.items())
    return f'<label>{label} <select id="{name}">{"".join(options)}</select></label>'


class Replay:
    def __init__(self, footage: Footage) -> None:
        self._footage, self._blob = footage, _Blob()
        self._results = results = footage.results
        fields = dict.fromkeys(["bodies.pose", *(each.field for each in footage.parts)])
        every = {field: results.frames(field) for field in fields}
        count = sum(poses.shape[1] for poses in every.values())
        self._frames = frames = footage.spread(max(_MOST_POSES // count, 3))
        self._times = results.frame_time[frames]
        self._poses = {field: each[frames].astype(float) for field, each in every.items()}
        self._origin = self._poses["bodies.pose"][0, 0, :3]
        self._tracks = list(dict.fromkeys(each.track for each in footage.parts if each.track))
        forces = {track: _contact_forces(results, track, frames) for track in self._tracks}
        self._forces = {track: each for track, each in forces.items() if each.any()}
        usual = (np.percentile(np.abs(each).max(axis=(1, 2)), 90) for each in forces.values())
        self._force = float(max([1.0, *usual]))
        self._tools = {
            tool: np.column_stack([self._at_frames(each) for each in force])
            for tool, force in tool_forces(results).items()
            if any(tool == each.name for each in footage.parts)
        }
        sizes = (np.linalg.norm(each, axis=1).max() for each in self._tools.values())
        self._tool_force = float(max([1.0, *sizes]))

    def _at_frames(self, values: np.ndarray) -> np.ndarray:
        return np.array(np.nan_to_num(np.interp(self._times, self._results.time, values)))

    def _mesh(self, points: np.ndarray, triangles: np.ndarray) -> dict[str, Any]:
        packed = self._blob.add(points - self._origin, "float32")
        return {"points": packed, "triangles": self._blob.add(triangles, "uint32", 6)}

    def _scene(self, tools: list[dict[str, Any]]) -> dict[str, Any]:
        results, ground, blob = self._results, self._footage.ground, self._blob
        first = {field: each[0] for field, each in self._poses.items()}
        stage = stage_of(
            results.scene, self._footage.parts, first, partial(blob.add, kind="float32")
        )
        sinks = any(results[each].any() for each in results if each.endswith(".sinkage"))
        kind = {"smooth": ground.is_a_grid, "soil": sinks or SOIL_CHANGES in results.arrays}
        far = results.terrain, ground.vertices[:, :2], stage["size"]
        return stage | {
            "tools": tools,
            "ground": self._mesh(ground.vertices, ground.triangles) | kind,
            "surroundings": self._mesh(*surroundings(*far)) if ground.is_a_grid else None,
            "force": self._force,
            "toolForce": self._tool_force,
        }

    def _tool_frames(self, marks: dict[str, Any]) -> dict[str, Any]:
        soil, fills = self._results.summary.get("soil", {}), np.zeros(len(self._times))
        if marks.get("capacity") and soil.get("cut_mass"):
            mass = self._at_frames(self._results[f"{marks['body']}.soil.mass"])
            fills = mass * soil["cut_volume"] / soil["cut_mass"] / marks["capacity"]
        forces = self._blob.rounded(self._tools[marks["body"]], _LOADS)
        return {"forces": forces, "fills": self._blob.rounded(fills, _LOADS)}

    def _soil(self) -> dict[str, Any]:
        blob, ground = self._blob, self._footage.ground
        times, vertices, cut, loose = ground.moves.T
        return {
            "rut": blob.rounded(ground.rut, _LOADS),
            "ruttedAt": blob.add(ground.rutted_at, "float32"),
            "times": blob.add(times, "float32"),
            "vertices": blob.add(vertices, "uint32", 1),
            "cut": blob.rounded(cut, _LOADS),
            "loose": blob.rounded(loose, _LOADS),
        }

    def _quantity(self, key: str) -> dict[str, Any]:
        scale, rows = self._footage.scales[key], self._footage.frames.searchsorted(self._frames)
        values = {
            track: self._blob.rounded(each if key == DAMAGE else each[rows], _LOADS)
            for track, each in self._footage.values[key].items()
        }
        return scale._asdict() | {"isFixed": key == DAMAGE, "values": values}

    def _arrows(self, forces: np.ndarray) -> dict[str, Any]:
        excess = np.abs(forces).max(axis=2, keepdims=True) / (2 * self._force)
        return self._blob.rounded(forces / np.maximum(excess, 1), _ARROWS)

    def data(self) -> dict[str, Any]:
        blob, path = self._blob, self._poses["bodies.pose"][:, :1, :3]
        spread = max(np.abs(each[..., :3] - path).max() for each in self._poses.values())
        steps = max(_PLACES, int(spread / self._footage.extent[1] * _PLACES / 4))
        known = {each["body"]: each for each in self._results.scene.get("tools", [])}
        tools = [known.get(each, {"body": each}) for each in self._tools]
        data = {
            "scene": self._scene(tools),
            "times": self._times.tolist(),
            "path": blob.add(path - self._origin, "float32"),
            "poses": {
                field: {
                    "places": blob.rounded(each[..., :3] - path, steps, True),
                    "turns": blob.rounded(each[..., 3:], _PLACES // 4, True),
                }
                for field, each in self._poses.items()
            },
            "quantities": {key: self._quantity(key) for key in self._footage.scales},
            "forces": {track: self._arrows(each) for track, each in self._forces.items()},
            "tools": [self._tool_frames(each) for each in tools],
            "soil": self._soil(),
        }
        return data | {"blob": blob.text()}

    def scripts(self) -> str:
        licence = f"<!-- three.js. {asset('three.LICENSE')} -->"
        packed = data_block("replay-data", self.data())
        return packed + licence + scripts("three.min.js", "viewer.js", "replay.js")

    def _part_names(self) -> Iterator[str]:
        yield from (each.name for each in self._footage.parts if not each.track)
        for track in self._tracks:
            links = range(self._poses[f"{track}.links.pose"].shape[1])
            yield from (f"{track}.link_{each}" for each in links)

    def _options(self) -> Iterator[str]:
        if scales := {k: each.label.partition(",")[0] for k, each in self._footage.scales.items()}:
            yield _select("color", "Colour", scales | {"": "none"})
        if machines := self._results.machines:
            yield _select("machine", "Machine", {str(n): name for n, name in enumerate(machines)})
        parts = {each: part_name(self._results, each) for each in self._part_names()}
        yield _select("part", "Part", {"": "none"} | parts)
        yield _checkbox("follow", "Follow", True) + _checkbox("hull", "Bodywork", True)
        yield _checkbox("arrows", "Contact forces", False) * bool(self._forces)
        yield _checkbox("tool-force", "Tool's force", True) * bool(self._tools)

    def _legends(self) -> Iterator[str]:
        ground = self._footage.ground
        yield from (each.legend(key) for key, each in self._footage.scales.items())
        kinds = ["ruts"] * bool(ground.rut.any()) + ["cut", "spoil"] * bool(len(ground.moves))
        swatches = "".join(f'<i data-soil="{each}"></i>{each}' for each in ("untouched", *kinds))
        yield f'<p class="legend"><b>Soil</b>{swatches}</p>' * bool(kinds)

    def _notes(self) -> Iterator[str]:
        if any(f"{each}.links.tension" not in self._results.frame_units for each in self._tracks):
            yield "Grey shoes are drawn along a string."
        if self._forces:
            yield (
                "Contact forces are green from the ground, and blue from wheels. One that is a "
                f"fifth as long as the vehicle is {figures([self._force], 'N')[0]}."
            )
        if self._tools:
            greatest = figures([self._tool_force], "N")[0]
            yield f"The longest red arrow, of the soil on a tool, is {greatest}."

    def markup(self) -> str:
        given = {"options": "".join(self._options()), "legends": "".join(self._legends())}
        player = asset("player.html").format(**given, notes=" ".join(self._notes()))
        return f'<aside id="replay"></aside><template id="player">{player}</template>'
