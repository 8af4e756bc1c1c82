"""Functions of a release that today's pages do without. `mechanics.moved` leads here."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from grouser.report.footage import Footage
from grouser.report.html import Page
from grouser.report.plots import TIME, Plot, axes, line
from grouser.report.replay import Replay
from grouser.report.scales import Scale, link_values, scales_of
from grouser.results import Results


def plot_sections(sections: Mapping[str, Sequence[Plot]]) -> str:
    page = Page("")
    for name, plots in sections.items():
        page.add(name, plots)
    return page.body()


def write_page(path: Path, title: str, sections: Iterable[str]) -> Path:
    return Page(title, *sections).write(path)


def history(
    results: Results, title: str, axis: str, factor: float, labels: Mapping[str, str]
) -> Plot:
    traces = [line(label, results.time, factor * results[k]) for k, label in labels.items()]
    return Plot(title, traces, axes(TIME, axis))


def spread(results: Results, frames: np.ndarray, most: int) -> np.ndarray:
    footage = Footage(results)
    footage.frames = frames
    return footage.spread(most)


def tension_range(results: Results, frames: np.ndarray) -> tuple[float, float]:
    scale = scales_of(link_values(results, frames)).get("tension")
    return (scale.low, scale.high) if scale else (0.0, 1.0)


def tension_rgb(tension: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return Scale("", "N", limits[0], max(limits[1], limits[0] + 1), *limits).rgb(tension)


def replay_data(results: Results) -> dict[str, Any] | None:
    return Replay(footage).data() if (footage := Footage(results)) else None
