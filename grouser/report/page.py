"""Puts the report together. Text from a run is always escaped on its way in."""

import json
import re
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from grouser.report.answers import answers, figure, peak
from grouser.report.plots import Plot, plots, thin
from grouser.report.side_view import TENSION_COLORS, overview_svg, side_views
from grouser.results import Results, read_summary
from grouser.results.folder import REPORT_FILE, RESULTS_FILE, replacing

_INSTANTS = 6
_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write_report(folder: Path | str) -> Path:
    folder = Path(folder)
    summary = read_summary(folder) if folder.is_dir() else {}
    # A run that failed before its first step has only a summary.
    results = None if summary and not (folder / RESULTS_FILE).exists() else Results(folder)
    title = escape(str(summary.get("scenario") or folder.resolve().name))
    with np.errstate(all="ignore"):  # a run that diverged holds numbers that overflow
        sections = [_outcome(results, summary)]
        if results is not None:
            sections += [_side_views(results), _plots(plots(results))]
    path = folder / REPORT_FILE
    with replacing(path) as file:
        file.write(
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
            f'<link rel="icon" href="data:,"><title>{title} · Grouser</title>'
            f"<style>{_asset('report.css')}</style></head>\n"
            f"<body><h1>{title}</h1>\n{''.join(sections)}</body></html>\n"
        )
    return path


def _asset(name: str) -> str:
    return files("grouser.report").joinpath(name).read_text(encoding="utf-8")


def _outcome(results: Results | None, summary: Mapping[str, Any]) -> str:
    status = str(summary.get("status", "unfinished"))
    message = summary.get("message") if summary else "The run is still going, or it was killed."
    facts = [summary.get("vehicle") or (results.scene.get("name") if results else None)]
    facts.append(summary.get("total_mass") and figure(summary["total_mass"], "kg"))
    style = "good" if status == "completed" else "bad"
    parts = [
        f'<p><span class="status {style}">{escape(status.capitalize())}</span> '
        f"{escape(' · '.join(str(fact) for fact in facts if fact))}</p>"
    ]
    if message:
        parts.append(f'<p class="notice {style}">{escape(str(message))}</p>')
    for warning in summary.get("warnings", []):
        parts.append(f'<p class="notice"><b>Warning:</b> {escape(str(warning))}</p>')
    cards = "".join(
        f'<div><dt>{each.label}</dt><dd class="value">{each.value}</dd>'
        f"<dd>{_keep_units_with_numbers(escape(each.detail))}</dd></div>"
        for each in answers(results, summary)
    )
    if results is None or not len(results.time):
        parts.append("<p>The run recorded no samples.</p>")
    return f"{''.join(parts)}<dl>{cards}</dl>\n"


def _keep_units_with_numbers(markup: str) -> str:
    return re.sub(r"(?<=\d) ", "&nbsp;", markup)


def _side_views(results: Results) -> str:
    if "bodies.pose" not in results.frame_units or not results.scene.get("bodies"):
        return ""
    poses = results.frames("bodies.pose").astype(float)
    usable = np.flatnonzero(np.isfinite(poses).all(axis=(1, 2)))
    frames, captions = [], []
    for index, note in _instants(results, usable).items():
        frame = {name: results.frames(name, index) for name in results.frame_units}
        if all(np.isfinite(frame[name]).all() for name in frame if name.endswith(".pose")):
            frames.append(frame)
            captions.append(f"<b>{len(frames)}</b> at {results.frame_time[index]:.2f} s{note}")
    if not frames:
        return ""
    pictures, limits = side_views(results.scene, results.terrain, frames)
    path = poses[usable, 0, :3]
    path = path[np.union1d(thin(path[:, 0]), thin(path[:, 2]))]
    figures = "".join(
        f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
        for picture, caption in zip(pictures, captions, strict=True)
    )
    return (
        f"<h2>Side views</h2><figure>{overview_svg(results.scene, results.terrain, frames, path)}"
        "<figcaption>The whole run, with the chassis's path in red. Below: each numbered instant "
        "from the vehicle's right, with the undisturbed ground under the near track.</figcaption>"
        f'</figure>{_legend(limits) if limits else ""}<div class="grid">{figures}</div>\n'
    )


def _instants(results: Results, usable: np.ndarray) -> dict[int, str]:
    """Frames spread over the run, with notes. One of them is moved to the peak of tension."""
    if not usable.size:
        return {}
    chosen = usable[np.linspace(0, len(usable) - 1, _INSTANTS).round().astype(int)]
    tautest = -1
    if highest := peak(results, "tension.max"):
        tautest = usable[np.argmin(np.abs(results.frame_time[usable] - highest[2]))]
        if tautest not in chosen:
            chosen[1 + np.argmin(np.abs(chosen[1:-1] - tautest))] = tautest
    note = ", nearest the peak of tension"
    return {index: note if index == tautest else "" for index in sorted(chosen.tolist())}


def _legend(limits: tuple[float, float]) -> str:
    low, high = (figure(limit / 1e3, "kN") for limit in limits)
    gradient = f"background: linear-gradient(to right, {', '.join(TENSION_COLORS)})"
    return f'<p class="legend"><b>Link tension</b>{low}<span style="{gradient}"></span>{high}</p>'


def _plots(sections: Mapping[str, list[Plot]]) -> str:
    if not sections:
        return ""
    parts = []
    for name, group in sections.items():
        slots = "".join(
            f'<figure><h3>{escape(plot.title)}</h3><div class="plot"></div></figure>'
            for plot in group
        )
        parts.append(f'<h2>{name}</h2><div class="grid">{slots}</div>\n')
    figures = [vars(plot) for group in sections.values() for plot in group]
    data = json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        f'{"".join(parts)}<script type="application/json" id="figures">{data}</script>\n'
        f"<script>{get_plotlyjs()}</script>\n<script>{_asset('report.js')}</script>\n"
    )
