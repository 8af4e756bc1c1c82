"""The report's plots, as plain plotly.js figures: plotly's Python classes would take seconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from html import escape
from typing import Any

import numpy as np

from grouser.results import Results
from grouser.results.reader import OF_AN_FMU

MOST_POINTS = 1200
_DEGREES = 180 / np.pi


@dataclass(frozen=True)
class Plot:
    title: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]


@dataclass(frozen=True)
class _Chart:
    title: str
    axis: str
    factor: float  # from SI to the axis's unit
    channels: tuple[str, ...]  # patterns


_MOTION = (
    _Chart("Speed", "m/s", 1, ("chassis.speed",)),
    _Chart("Chassis height", "m", 1, ("chassis.z",)),
    _Chart("Attitude", "degrees", _DEGREES, ("chassis.roll", "chassis.pitch", "chassis.yaw")),
)
_TRACKS = (
    _Chart("Sprocket speed", "rad/s", 1, ("*.sprocket.speed",)),
    _Chart("Sprocket torque", "kN·m", 1e-3, ("*.sprocket.torque",)),
    _Chart("Track tension", "kN", 1e-3, ("*.tension.max", "*.tension.mean")),
    _Chart("Ground force", "kN", 1e-3, ("*.ground.fz", "*.ground.fx")),
    _Chart("Slip", "%", 100, ("*.slip",)),
    _Chart("Sinkage", "mm", 1e3, ("*.sinkage",)),
    _Chart("Force of the soil on tools", "kN", 1e-3, ("*.soil.fx", "*.soil.fz")),
    _Chart("Soil pushed or carried", "t", 1e-3, ("*.soil.mass",)),
)
_DRIVE = (
    _Chart("Controls", "%", 100, ("driver.throttle", "driver.brake", "driver.steering")),
    _Chart("Distance from the path", "m", 1, ("driver.path_error",)),
    _Chart("Engine speed", "rpm", _DEGREES / 6, ("engine.speed",)),
    _Chart("Engine power", "kW", 1e-3, ("engine.power",)),
    _Chart("Fuel used", "kg", 1, ("engine.fuel_used",)),
)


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


def channel_plots(results: Results) -> dict[str, list[Plot]]:
    """By section. One whose channels the run lacks has no traces."""
    if not len(results.time):
        return {}
    return {
        "Motion": [*(_chart(results, chart) for chart in _MOTION), _path(results)],
        "Tracks": [_chart(results, chart) for chart in _TRACKS],
        "Drive": [_chart(results, chart) for chart in _DRIVE],
        "Wheel loads": [
            _wheel_loads(results, each["name"]) for each in results.scene.get("tracks", [])
        ],
        "Energy": [_energy_history(results), _energy_totals(results)],
    }


def numbers(values: np.ndarray, digits: int = 6) -> list[float | None]:
    rounded = [float(f"{value:.{digits}g}") for value in values.tolist()]
    return [
        value if finite else None
        for value, finite in zip(rounded, np.isfinite(values), strict=True)
    ]


def axes(x: str, y: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}


def history(
    results: Results, title: str, axis: str, factor: float, labels: Mapping[str, str]
) -> Plot:
    traces = []
    for channel, label in labels.items():
        values = results[channel]
        kept = thin(values)
        traces.append(
            {
                "name": escape(label, quote=False),  # plotly reads some tags in its labels
                "x": numbers(results.time[kept], digits=9),
                "y": numbers(factor * values[kept]),
                "mode": "lines" if len(kept) > 1 else "markers",
            }
        )
    return Plot(title, traces, axes("time (s)", axis))


def _chart(results: Results, chart: _Chart) -> Plot:
    labels = {}
    for pattern in chart.channels:
        for channel in results.channels:
            if fnmatchcase(channel, pattern) and not channel.startswith(("energy.", OF_AN_FMU)):
                owner, last = channel.removesuffix(pattern.lstrip("*")), pattern.split(".")[-1]
                several = len(chart.channels) > 1
                labels[channel] = f"{owner} {last}".strip() if several or not owner else owner
    return history(results, chart.title, chart.axis, chart.factor, labels)


def _wheel_loads(results: Results, track: str) -> Plot:
    labels = {
        channel: channel.removeprefix(f"{track}.").removesuffix(".load")
        for channel in results.channels
        if channel.startswith(f"{track}.") and channel.endswith(".load")
    }
    return history(results, f"Track: {track}", "kN", 1e-3, labels)


def _path(results: Results) -> Plot:
    traces: list[dict[str, Any]] = []
    if "chassis.x" in results and "chassis.y" in results:
        x, y = results["chassis.x"], results["chassis.y"]
        kept = np.union1d(thin(x), thin(y))
        path = {"x": numbers(x[kept], digits=9), "y": numbers(y[kept], digits=9)}
        traces.append({"name": "chassis", "mode": "lines", **path})
        traces.append({"name": "start", "mode": "markers", "x": path["x"][:1], "y": path["y"][:1]})
    layout = axes("x (m)", "y (m)")
    layout["yaxis"]["scaleanchor"] = "x"
    return Plot("Path from above", traces, layout)


def _energy_labels(results: Results) -> dict[str, str]:
    return {
        channel: channel.removeprefix("energy.").replace("loss.", "loss: ").replace("_", " ")
        for channel in results.channels
        if channel.startswith("energy.")
    }


def _energy_history(results: Results) -> Plot:
    return history(results, "Energy over time", "kJ", 1e-3, _energy_labels(results))


def _energy_totals(results: Results) -> Plot:
    changes = {}
    for channel, label in _energy_labels(results).items():
        values = results[channel]
        if (finite := values[np.isfinite(values)]).size:
            changes[escape(label, quote=False)] = float(finite[-1] - finite[0]) / 1e3
    order = sorted(changes, key=lambda label: (label == "drive work", changes[label]))
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": order,
        "x": numbers(np.array([changes[label] for label in order])),
        "marker": {"color": ["#d55e00" if label == "drive work" else "#0072b2" for label in order]},
    }
    layout = axes("change over the run (kJ)", "")
    layout["yaxis"] |= {"type": "category", "dtick": 1, "ticksuffix": " "}
    return Plot("Where the energy went", [bars] if order else [], layout)
