"""What a run did to the soil: how much it moved, where to, how fast, and at what cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from grouser.report.html import table
from grouser.report.motion import is_parked, tool_forces, track_channels
from grouser.report.plots import Plot, Trace, axes, line, numbers
from grouser.report.words import figure, figures, part_name
from grouser.results import Results
from grouser.results.delivery import delivered_volume, last_ground

if TYPE_CHECKING:
    from grouser.report.final_ground import FinalGround

_PER_HOUR = 3600
_MOST_CELLS = 140  # along a side of the map


def _has_cut(results: Results) -> bool:
    return bool(results.summary.get("soil", {}).get("cut_volume")) and len(results.time) > 1


def _mass(kilograms: float) -> str:
    return figure(kilograms / 1e3, "t") if kilograms >= 1e3 else figure(kilograms, "kg")


def earthmoving_tables(results: Results) -> str:
    if not _has_cut(results):
        return ""
    soil, duration = results.summary["soil"], float(np.ptp(results.time))
    work = {
        "the drives": np.diff(results["energy.drive_work"]).clip(0).sum(),
        "the tools": results["energy.loss.earthmoving"][-1],
    }
    volume, delivered = soil["cut_volume"], delivered_volume(results)
    totals = [
        ["Mass cut", _mass(soil["cut_mass"])],
        ["Of that, on the ground again", _mass(soil["placed_mass"])],
        ["Of that, still carried", _mass(soil["carried_mass"])],
        ["Volume cut, as it lay", figure(volume, "m³")],
        ["Of that, delivered beyond the cut", figure(delivered, "m³")],
        [
            "Production, as delivered over the whole run",
            figure(delivered / duration * _PER_HOUR, "m³/h"),
        ],
        *(
            [f"Energy of {name}, for the volume cut", figure(each / volume / 1e3, "kJ/m³")]
            for name, each in work.items()
        ),
    ]
    loads = [
        (f"Whole force of the soil on the {tool}", np.linalg.norm(each, axis=0), "N")
        for tool, each in tool_forces(results).items()
    ]
    of_tracks = [
        ("tension.max", "Tension in the", "N"),
        ("sprocket.torque", "Sprocket torque of the", "N·m"),
        ("sprocket.peak_load", "Load on the sprocket of the", "N"),
        ("idler.peak_load", "Load on the idler of the", "N"),
    ]
    for quantity, label, unit in [] if is_parked(results) else of_tracks:
        found = track_channels(results, quantity).items()
        loads += [(f"{label} {part_name(results, k)}", each, unit) for k, each in found]
    rows = [[label, *figures([v.min(), v.mean(), v.max()], unit)] for label, v, unit in loads]
    return table(("Soil", ""), totals) + table(("Over the run", "Least", "Mean", "Greatest"), rows)


def _map(ground: FinalGround, changed: np.ndarray) -> Plot:
    low, high = changed.min(axis=0) - 2 * ground.cell, changed.max(axis=0) + 2 * ground.cell
    step = ground.cell * np.ceil((high - low).max() / ground.cell / _MOST_CELLS)
    x, y = (np.arange(a, b + step, step) for a, b in zip(low, high, strict=True))
    rise = ground.rise(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).reshape(len(y), -1)
    deepest, highest = max(-rise.min(), 1e-3), max(rise.max(), 1e-3)
    colors = [[0, "#a63603"], [deepest / (deepest + highest), "#ffffff"], [1, "#08519c"]]
    trace: Trace = {"type": "heatmap", "x": numbers(x), "y": numbers(y)}
    trace |= {"z": rise.round(3).tolist()}
    trace |= {"zmin": -deepest, "zmax": highest, "colorscale": colors}
    trace["colorbar"] = {"title": {"text": "m"}, "thickness": 12}
    layout = axes("x (m)", "y (m)")
    layout["yaxis"]["scaleanchor"] = "x"
    note = "The ground at the end, less that at the start, with ruts. Red is cut, and blue is fill."
    return Plot("Cut and fill", [trace], layout, note)


def _section(ground: FinalGround, title: str, ends: np.ndarray, marks: str) -> Plot:
    plan = np.linspace(ends[0], ends[1], 300)
    along, after = np.linalg.norm(plan - plan[0], axis=1), ground.heights(plan)
    traces = [line("before", along, after - ground.rise(plan)), line("after", along, after)]
    traces[0]["line"] = {"dash": "dash"}
    return Plot(title, traces, axes(f"from {marks[0]} to {marks[1]} (m)", "height (m)"))


def ground_plots(results: Results) -> list[Plot]:
    """The sections go through the middle of the cut: along its length, and across."""
    if not _has_cut(results):
        return []
    from grouser.report.final_ground import FinalGround  # noqa: PLC0415 (slow to load)

    ground, nodes = FinalGround(results), last_ground(results)
    plan, cut = nodes[:2].T, (nodes[2] - nodes[3]).clip(0) + 1e-9 * nodes[2]
    if np.count_nonzero(cut) < 2:
        return []
    middle = cut @ plan / cut.sum()
    along = np.linalg.eigh((plan - middle).T * cut @ (plan - middle))[1][:, -1]
    along *= np.sign(along[np.abs(along).argmax()])
    plots = [_map(ground, plan)]
    ways = {"along": (along, "AB"), "across": (along[::-1] * [-1, 1], "CD")}
    for name, (way, marks) in ways.items():
        reach = (plan - middle) @ way
        ends = middle + np.outer(
            [reach.min() - 2 * ground.cell, reach.max() + 2 * ground.cell], way
        )
        plots.append(_section(ground, f"Section {name} the cut", ends, marks))
        (x0, y0), (x1, y1) = ends.tolist()
        shape = {
            "type": "line",
            "x0": x0,
            "y0": y0,
            "x1": x1,
            "y1": y1,
            "line": {"width": 1, "dash": "dot"},
        }
        plots[0].layout.setdefault("shapes", []).append(shape)
        plots[0].layout.setdefault("annotations", []).extend(
            {"x": x, "y": y, "text": mark, "showarrow": False, "bgcolor": "#fff"}
            for (x, y), mark in zip(ends.tolist(), marks, strict=True)
        )
    return plots
