"""A run's channels, plotted. What stays at zero is left out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from grouser.report.motion import is_parked, slips, tool_forces, track_channels
from grouser.report.plots import TIME, Plot, axes, line, numbers, thin
from grouser.results import Results

_DEGREES = 180 / np.pi
_NOTHING = 1e-6  # in an axis's unit


class _Chart(NamedTuple):
    title: str
    axis: str
    factor: float  # from SI to the axis's unit
    channels: dict[str, str]  # their labels. One that begins with a dot is of each that has it
    note: str = ""


_ATTITUDE = {f"chassis.{each}": each for each in ("roll", "pitch", "yaw")}
_CONTROLS = {f"driver.{each}": each for each in ("throttle", "brake", "steering")}
_MOTION = (
    _Chart("Speed", "m/s", 1, {"chassis.speed": "speed"}),
    _Chart("Chassis height", "m", 1, {"chassis.z": "height"}),
    _Chart("Attitude", "degrees", _DEGREES, _ATTITUDE, "Pitch is positive nose down."),
)
_TRACKS = (
    _Chart("Sprocket speed", "rad/s", 1, {".sprocket.speed": ""}),
    _Chart("Sprocket torque", "kN·m", 1e-3, {".sprocket.torque": ""}),
    _Chart("Track tension", "kN", 1e-3, {".tension.max": "max", ".tension.mean": "mean"}),
    _Chart("Ground force", "kN", 1e-3, {".ground.fz": "up", ".ground.fx": "along x"}),
    _Chart("Sinkage", "mm", 1e3, {".sinkage": ""}),
)
_DRIVER = (
    _Chart("Controls", "%", 100, _CONTROLS),
    _Chart("Distance from the path", "m", 1, {"driver.path_error": "to the left"}),
)
_ENGINE = (
    _Chart("Engine speed", "rpm", _DEGREES / 6, {"engine.speed": "speed"}),
    _Chart("Engine power", "kW", 1e-3, {"engine.power": "power"}),
    _Chart("Fuel used", "kg", 1, {"engine.fuel_used": "fuel"}),
)
_JOINTS = (
    ("Joints' angles", "position", "rad", "degrees", _DEGREES),
    ("Joints' travel", "position", "m", "m", 1.0),
    ("Actuators' torques", "effort", "N*m", "kN·m", 1e-3),
    ("Actuators' forces", "effort", "N", "kN", 1e-3),
)
_HEAP = _Chart("Soil pushed or carried", "t", 1e-3, {".soil.mass": ""})


def channel_plots(results: Results) -> dict[str, list[Plot]]:
    """By section. One whose channels the run lacks has no traces."""
    if not len(results.time):
        return {}
    is_used = "engine.power" in results and results["engine.power"].any()
    slip = _history(results, "Slip", "%", {k: 100 * each for k, each in slips(results).items()})
    return {
        "Earthmoving": [*_tools(results), _chart(results, _HEAP)],
        "Motion": [*(_chart(results, chart) for chart in _MOTION), _path(results)],
        "Tracks": [*(_chart(results, chart) for chart in _TRACKS), slip],
        "Drive": [_chart(results, chart) for chart in (*_DRIVER, *_ENGINE * bool(is_used))],
        "Joints": _joints(results),
        "Wheel loads": [
            _wheel_loads(results, each["name"]) for each in results.scene.get("tracks", [])
        ],
        "Energy": energy_plots(results),
    }


def _history(
    results: Results,
    title: str,
    axis: str,
    series: Mapping[str, np.ndarray],
    note: str = "",
    parts: Mapping[str, str] | None = None,
) -> Plot:
    traces = [
        line(label, results.time, values) | ({"meta": parts[label]} if parts else {})
        for label, values in series.items()
        if (np.abs(values) > _NOTHING).any()
    ]
    return Plot(title, traces, axes(TIME, axis) | {"showlegend": len(series) > 1}, note)


def _chart(results: Results, chart: _Chart) -> Plot:
    series: dict[str, np.ndarray] = {}
    for name, label in chart.channels.items():
        if name.startswith("."):
            owners = track_channels(results, name[1:]).items()
            series |= {f"{k} {label}".strip(): v for k, v in owners if not k.startswith("energy")}
        elif name in results:
            series[label] = results[name]
    scaled = {label: chart.factor * each for label, each in series.items()}
    return _history(results, chart.title, chart.axis, scaled, chart.note)


def _tools(results: Results) -> list[Plot]:
    plots = []
    for tool, force in tool_forces(results).items():
        labels = "whole", "along x", "along y", "up"
        series = dict(zip(labels, [np.linalg.norm(force, axis=0) / 1e3, *force / 1e3], strict=True))
        title, parts = f"Force of the soil on the {tool}", dict.fromkeys(labels, tool)
        plots.append(_history(results, title, "kN", series, "In the world's axes.", parts))
    return plots


def _joints(results: Results) -> list[Plot]:
    """Of tools, flippers and steering: those with an actuator that is not a track's."""
    gear = tuple(f"{each['name']}." for each in results.scene.get("tracks", []))
    moved = ["upper", *(k for k in track_channels(results, "effort") if not k.startswith(gear))]
    plots = []
    for title, quantity, unit, axis, factor in _JOINTS:
        names = [f"{k}.{quantity}" for k in moved if results.units.get(f"{k}.{quantity}") == unit]
        series = {k.rpartition(".")[0]: factor * results[k] for k in names}
        plots.append(_history(results, title, axis, series))
    return plots


def _wheel_loads(results: Results, track: str) -> Plot:
    wheels = {
        name.removeprefix(f"{track}.").replace("_", " "): name
        for name in (each.removesuffix(".load") for each in results if each.endswith(".load"))
        if name.startswith(f"{track}.")
    }
    has_peaks = all(f"{each}.peak_load" in results for each in wheels.values())
    ending = ".peak_load" if has_peaks else ".load"
    series = {label: results[name + ending] / 1e3 for label, name in wheels.items()}
    note = f"Each sample is the {'peak' if has_peaks else 'mean'} since the one before."
    return _history(results, f"Track: {track}", "kN", series, note, wheels)


def _path(results: Results) -> Plot:
    traces: list[dict[str, Any]] = []
    if "chassis.y" in results and not is_parked(results):
        x, y = results["chassis.x"], results["chassis.y"]
        kept = np.union1d(thin(x), thin(y))
        traces = [line("chassis", x[kept], y[kept], len(kept)), line("start", x[:1], y[:1])]
    layout = axes("x (m)", "y (m)")
    layout["yaxis"]["scaleanchor"] = "x"
    return Plot("Path from above", traces, layout)


def energy_plots(results: Results) -> list[Plot]:
    names = [each for each in results if each.startswith("energy.")]
    labels = (k.removeprefix("energy.").replace("loss.", "loss: ").replace("_", " ") for k in names)
    series = {label: results[name] / 1e3 for label, name in zip(labels, names, strict=True)}
    changes = {
        label: float(finite[-1] - finite[0])
        for label, values in series.items()
        if (finite := values[np.isfinite(values)]).size and np.ptp(finite) > _NOTHING
    }
    order = sorted(changes, key=lambda label: (label == "drive work", changes[label]))
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": order,
        "x": numbers(np.array([changes[label] for label in order])),
        "marker": {"color": ["#d55e00" if label == "drive work" else "#0072b2" for label in order]},
    }
    layout = axes("change over the run (kJ)", "")
    layout["yaxis"] |= {"type": "category", "dtick": 1, "ticksuffix": " ", "tickfont": {"size": 10}}
    shown = {k: each - each[0] for k, each in series.items() if not k.startswith("loss")}
    lost = [each for label, each in series.items() if label.startswith("loss")]
    shown["all losses"] = np.sum([np.zeros(len(results.time)), *lost], axis=0)
    return [
        _history(results, "Energy over time", "change since the start (kJ)", shown),
        Plot("Where the energy went", [bars] if order else [], layout),
    ]
