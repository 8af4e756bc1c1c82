"""Plots from the records of every link: round the loop, along the ground, fatigue and wear."""

import numpy as np

from grouser.durability.cycles import Cycles
from grouser.report.fatigue import cycles_by_part
from grouser.report.footage import Footage
from grouser.report.motion import is_parked
from grouser.report.plots import TIME, Plot, axes, line, numbers
from grouser.report.projection import rotate
from grouser.report.scales import RAMP, Scale
from grouser.report.words import part_name
from grouser.results import Results

_MOST_COLUMNS, _MOST_ROWS = 240, 64


def _greatest(values: np.ndarray, most: int, axis: int) -> np.ndarray:
    """Of each of so many stretches."""
    starts = np.unique(np.linspace(0, values.shape[axis], most, endpoint=False).astype(int))
    greatest: np.ndarray = np.maximum.reduceat(values, starts, axis)
    return greatest


class _Track:
    def __init__(self, results: Results, name: str, frames: np.ndarray) -> None:
        self.results, self.name, self._frames = results, name, frames
        self.time = results.frame_time[frames]
        chassis = results.frames("bodies.pose")[frames, :1].astype(float)
        offsets = self.field("pose")[..., :3] - chassis[..., :3]
        self.places = rotate(chassis[..., 3:] * [1, -1, -1, -1], offsets)  # in the chassis's frame
        self.foremost = self.places[..., 0].argmax(axis=1)

    def has(self, field: str) -> bool:
        return f"{self.name}.links.{field}" in self.results.frame_units

    def field(self, field: str) -> np.ndarray:
        return np.nan_to_num(self.results.frames(f"{self.name}.links.{field}")[self._frames])

    def tension_map(self, scale: Scale) -> Plot:
        tension = self.field("tension") / 1e3
        count = tension.shape[1]
        order = (self.foremost[:, None] - np.arange(count)) % count
        values = _greatest(np.take_along_axis(tension, order, axis=1), _MOST_COLUMNS, 0)
        values = _greatest(values, _MOST_ROWS, 1).T
        trace = {
            "type": "heatmap",
            "x": numbers(_greatest(self.time, _MOST_COLUMNS, 0)),
            "y": numbers((np.arange(len(values)) + 0.5) * 100 / len(values), 3),
            "z": [numbers(row, 3) for row in values],
            "colorscale": [[i / 4, color] for i, color in enumerate(RAMP)],
            "zmin": scale.low / 1e3,
            "zmax": scale.high / 1e3,
            "colorbar": {"title": {"text": "kN"}, "thickness": 12},
        }
        layout = axes(TIME, "% of the loop: front, ground, rear, top")
        return Plot(f"Tension round the loop: {self.name}", [trace], layout, scale.clipping)

    def one_lap(self) -> Plot:
        """The last whole one, or else the whole run."""
        count = self.places.shape[1]
        passed = np.unwrap(self.foremost, period=count)
        lap = slice(max(np.flatnonzero(np.abs(passed - passed[-1]) >= count), default=0), None)
        link = self.foremost[-1] // 2 * 2  # a shoe, if every odd link is a connector
        loads = {k.replace("_", " "): self.field(k) for k in ("tension", "pin_load") if self.has(k)}
        for module in ("ground", "rollers", "sprocket"):
            if self.has(f"force.{module}"):
                loads[module] = np.linalg.norm(self.field(f"force.{module}"), axis=2)
        traces = [line(k, self.time[lap], each[lap, link] / 1e3) for k, each in loads.items()]
        span = "its last lap" if lap.start else "less than a lap"
        return Plot(f"Link {link} of {self.name}, over {span}", traces, axes(TIME, "kN"))

    def pressures(self) -> list[dict[str, object]]:
        if not self.has("pressure"):
            return []
        x, pressure = self.places[..., 0], self.field("pressure") / 1e3
        # The lower run is where a link is followed by one that lies further forward.
        lower = np.roll(x, -1, axis=1) > x
        edges = np.linspace(x.min(), x.max() + 1e-6, min(x.shape[1], 60))
        bins, highest = np.digitize(x[lower], edges) - 1, np.zeros(len(edges) - 1)
        np.maximum.at(highest, bins, pressure[lower])
        mean = np.bincount(bins, pressure[lower], len(highest)) / np.bincount(
            bins, None, len(highest)
        )
        middles = (edges[1:] + edges[:-1]) / 2
        return [
            line(f"{self.name} {k}", middles, v) for k, v in (("mean", mean), ("peak", highest))
        ]


def _spectra(title: str, parts: dict[str, Cycles]) -> Plot:
    spectra = {name: each.spectrum() for name, each in parts.items() if len(each.counts)}
    layout = axes("cycles of at least this range", "range (kN)")
    layout["xaxis"]["type"] = "log"
    return Plot(title, [line(name, x, y / 1e3) for name, (x, y) in spectra.items()], layout)


def _wear(tracks: list[_Track]) -> Plot:
    traces = []
    for track in tracks:
        start = f"{track.name}.links.sliding_work."
        names = [
            each.removeprefix(start) for each in track.results.frame_units if each.startswith(start)
        ]
        work = np.array([track.field(f"sliding_work.{each}")[-1].sum() for each in names]) / 1e3
        if names:
            traces.append(
                {
                    "type": "bar",
                    "name": track.name,
                    "x": names,
                    "y": numbers(work, 4),
                }
            )
    return Plot("Wear: sliding work by surface", traces, axes("surface", "kJ"))


def link_plots(footage: Footage) -> dict[str, list[Plot]]:
    results, frames, scale = footage.results, footage.frames, footage.scales.get("tension")
    names = [each["name"] for each in results.scene.get("tracks", [])] if len(frames) > 1 else []
    tracks = [_Track(results, name, frames) for name in names]
    tracks = [each for each in tracks if each.has("tension")]  # which a string has not
    pressures = [trace for each in tracks for trace in each.pressures()]
    parts = cycles_by_part(results)
    pins = {k.removesuffix(".pins"): v for k, v in parts.items() if k.endswith(".pins")}
    rollers = {part_name(results, k): each for k, each in parts.items() if ".roller" in k}
    return {
        "Links": [
            *(each.tension_map(scale) for each in tracks if scale),
            *(each.one_lap() for each in tracks[:1] if not is_parked(results)),
            Plot("Ground pressure along the track", pressures, axes("x on the chassis (m)", "kPa")),
        ],
        "Fatigue and wear": [
            _spectra("Rainflow: the load on one pin", pins),
            _spectra("Rainflow: roller loads", rollers),
            _wear(tracks),
        ],
    }
