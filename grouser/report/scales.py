"""The one colour scale that a run has for each quantity of its links."""

from collections.abc import Iterable
from html import escape
from typing import NamedTuple

import numpy as np

from grouser.report.words import figure, figures
from grouser.results import Results
from grouser.results.reader import LINK_PEAKS, PEAK_COLUMNS

# Lightness rises steadily, so the order survives in grey.
RAMP = ("#1b2a80", "#7a2a9e", "#cf3f6e", "#f47d2f", "#f2c70f")
_COVERED = (0.5, 99.9)  # percentiles: a few shocks must not leave all else in one colour
_OF_FRAMES = {
    "tension": ("tension", "N"),
    "pin_load": ("pin load", "N"),
    "pressure": ("ground pressure", "Pa"),
}
DAMAGE = "damage"


class Scale(NamedTuple):
    label: str
    unit: str
    low: float
    high: float
    least: float  # of the values, like the next
    greatest: float

    @classmethod
    def covering(cls, label: str, unit: str, arrays: Iterable[np.ndarray], clip: bool) -> "Scale":
        values = np.nan_to_num(np.concatenate([each.ravel() for each in arrays])).astype(float)
        low, high = np.percentile(values, _COVERED if clip else (0, 100)).tolist()
        return cls(label, unit, low, max(high, low + 1), float(values.min()), float(values.max()))

    def _said(self, *values: float) -> list[str]:
        if self.unit == "%":
            return [figure(each, "%") for each in values]
        return figures([*values], self.unit)

    @property
    def clipping(self) -> str:
        low, high, least, greatest = self._said(self.low, self.high, self.least, self.greatest)
        if low == least and (high == greatest or self.high > self.greatest):
            return ""
        return f"Colours are clipped: the frames reach from {least} to {greatest}."

    def rgb(self, values: np.ndarray) -> np.ndarray:
        stops = np.linspace(self.low, self.high, len(RAMP))
        palette = np.array([list(bytes.fromhex(color[1:])) for color in RAMP])
        mixed = [np.interp(np.nan_to_num(values), stops, each) for each in palette.T]
        return np.column_stack(mixed).round().astype(int)

    def legend(self, key: str = "") -> str:
        low, high = self._said(self.low, self.high)
        ramp = f"background: linear-gradient(to right, {', '.join(RAMP)})"
        return (
            f'<p class="legend" data-scale="{key}"><b>{escape(self.label.capitalize())}</b>'
            f'{low}<i class="ramp" style="{ramp}"></i>{high}<span>{self.clipping}</span></p>'
        )


def link_values(results: Results, frames: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
    """By quantity and track: (frames, links); or for damage (links,), in % of the worst pin's."""
    tracks = [each["name"] for each in results.scene.get("tracks", [])]
    found = {
        key: {
            track: np.nan_to_num(results.frames(field)[frames])
            for track in tracks
            if (field := f"{track}.links.{key}") in results.frame_units
        }
        for key in _OF_FRAMES
    }
    damage = {
        track: np.nan_to_num(results.array(name)[:, PEAK_COLUMNS.index(DAMAGE)])
        for track in tracks
        if (name := LINK_PEAKS + track) in results.arrays
    }
    worst = max((each.max() for each in damage.values()), default=0) or np.inf
    found[DAMAGE] = {track: 100 * each / worst for track, each in damage.items()}
    return {key: each for key, each in found.items() if any(v.any() for v in each.values())}


def scales_of(values: dict[str, dict[str, np.ndarray]]) -> dict[str, Scale]:
    labels = _OF_FRAMES | {DAMAGE: ("pin damage, over the worst pin's", "%")}
    return {
        key: Scale.covering(labels[key][0], labels[key][1], each.values(), key != DAMAGE)
        for key, each in values.items()
    }
