"""Plots, as plain plotly.js figures: plotly's Python classes would take seconds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

MOST_POINTS = 1200
TIME = "time (s)"  # an axis with this title follows the replay
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#333c46", "#56b4e9", "#7a2a9e")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")
_LIMIT = {"color": "#8c1d18", "dash": "dash", "width": 1}

Trace = dict[str, Any]


def look(color: int, kind: int) -> Trace:
    """Each pair of numbers has its own."""
    hue = COLORS[color] if color < len(COLORS) else f"hsl({color * 137.5 % 360:.0f},65%,40%)"
    dash = DASHES[kind] if kind < len(DASHES) else f"{2 * kind}px,3px" + ",2px,3px" * (kind % 3)
    symbol = SYMBOLS[kind % len(SYMBOLS)] + "-open" * (kind >= len(SYMBOLS))
    return {"line": {"color": hue, "dash": dash}, "marker": {"color": hue, "symbol": symbol}}


@dataclass(frozen=True)
class Plot:
    """Its texts are plain. A trace's `meta` names the part that it is of."""

    title: str
    traces: list[Trace]
    layout: dict[str, Any]
    note: str = ""

    def styled(self) -> list[Trace]:
        """No two alike. What a trace gives for itself stands."""
        found = []
        for number, trace in enumerate(self.traces):
            lap, color = divmod(number, len(COLORS))
            own = look(color, lap if trace.get("mode") != "markers" else number)
            if "type" in trace:
                own = (
                    {"marker": {"color": look(number, 0)["line"]["color"]}}
                    if "z" not in trace
                    else {}
                )
            found.append(trace | {key: each | trace.get(key, {}) for key, each in own.items()})
        return found

    def with_limit(self, axis: str, value: float, label: str = "") -> "Plot":
        """A line where `axis`, x or y, has that value."""
        across = "y" if axis == "x" else "x"
        ends = {f"{axis}0": value, f"{axis}1": value, f"{across}0": 0, f"{across}1": 1}
        text = {
            "text": label,
            "textposition": "end",
            "font": {"color": _LIMIT["color"], "size": 11},
        }
        line = {"type": "line", f"{across}ref": "paper", **ends, "line": _LIMIT, "label": text}
        self.layout.setdefault("shapes", []).append(line)
        return self

    def with_box(self, x: tuple[float, float], y: tuple[float, float]) -> "Plot":
        corners = {"x0": x[0], "x1": x[1], "y0": y[0], "y1": y[1]}
        self.layout.setdefault("shapes", []).append({"type": "rect", **corners, "line": _LIMIT})
        return self


def thin(values: np.ndarray, most: int = MOST_POINTS) -> np.ndarray:
    """Indexes that keep both ends, and the lowest and highest value of each stretch between."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-len(values) // (most // 2 - 1))
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    finite, starts = np.isfinite(stretches), size * np.arange(len(stretches))
    lowest = np.where(finite, stretches, np.inf).argmin(axis=1)
    highest = np.where(finite, stretches, -np.inf).argmax(axis=1)
    return np.unique(np.concatenate([[0, len(values) - 1], starts + lowest, starts + highest]))


def numbers(values: np.ndarray, digits: int = 6) -> list[float | None]:
    rounded = [float(f"{value:.{digits}g}") for value in values.tolist()]
    return [
        value if finite else None
        for value, finite in zip(rounded, np.isfinite(values), strict=True)
    ]


def axes(x: str, y: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}


def line(name: str, x: ArrayLike, y: ArrayLike, most: int = MOST_POINTS, **more: Any) -> Trace:
    across, up = np.asarray(x, float), np.asarray(y, float)
    kept = thin(up, most)
    points = {"x": numbers(across[kept], 9), "y": numbers(up[kept], 5)}
    return {"name": name, **points, "mode": "lines" if len(kept) > 1 else "markers", **more}
