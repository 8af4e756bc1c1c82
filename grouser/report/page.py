"""Puts the report together. Text from a run is always escaped on its way in."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from grouser.report.answers import answers, figure, peak
from grouser.report.earthmoving import earthmoving_tables
from grouser.report.fatigue import fatigue_tables
from grouser.report.html import data_block, plot_sections, scripts, write_page
from grouser.report.link_plots import link_plots
from grouser.report.measured import error_table, measured_plots
from grouser.report.meshes import usable_frames
from grouser.report.plots import channel_plots, thin
from grouser.report.power import power_table
from grouser.report.replay import replay_data
from grouser.report.side_view import TENSION_COLORS, overview_svg, side_views
from grouser.results import Results, read_summary
from grouser.results.folder import REPORT_FILE, RESULTS_FILE

_INSTANTS = 4
_PLAYER = """<h2>Replay</h2><div id="replay">
<canvas id="view" tabindex="0" aria-label="The vehicle in 3D. Drag to orbit."></canvas></div>
<div class="controls player"><button id="play">Play</button>
<input id="scrub" type="range" aria-label="Time"><span id="clock"></span></div>
<div class="controls"><select id="rate" aria-label="Rate"><option value="0.1">0.1 times</option>
<option value="0.3">0.3 times</option><option value="1" selected>Real time</option>
<option value="4">4 times</option></select>
<span><button id="nearer" aria-label="Zoom in">+</button>
<button id="farther" aria-label="Zoom out">&minus;</button></span>
<label><input id="follow" type="checkbox" checked> Follow</label>
<label><input id="hull" type="checkbox" checked> Hull</label>
<label><input id="arrows" type="checkbox" checked> Contact forces</label></div>"""


def write_report(folder: Path | str, path: Path | None = None) -> Path:
    folder = Path(folder)
    summary = read_summary(folder) if folder.is_dir() else {}
    # A run that failed before its first step has only a summary.
    results = None if summary and not (folder / RESULTS_FILE).exists() else Results(folder)
    # A run that diverged holds numbers that overflow.
    with np.errstate(all="ignore"), results.kept_open() if results else nullcontext():
        sections = [_outcome(results, summary)]
        if results is not None:
            player, playing = _replay(results)
            plots = measured_plots(results) | channel_plots(results) | link_plots(results)
            sections += [
                player,
                _side_views(results),
                earthmoving_tables(results, summary),
                power_table(results, summary.get("total_mass")),
                error_table(results),
                plot_sections(plots),
                fatigue_tables(results),
                playing,
            ]
    title = str(summary.get("scenario") or folder.resolve().name)
    return write_page(path or folder / REPORT_FILE, title, sections)


def _replay(results: Results) -> tuple[str, str]:
    """Its markup, and the scripts that come once the plots are there to listen."""
    data = replay_data(results)
    if data is None:
        return "", ""
    caption = (
        "<figcaption>Drag to orbit. Arrows are forces on the links: green from the ground, blue "
        "from wheels. One that is a fifth as long as the vehicle is "
        f"{figure(data['force'] / 1e3, 'kN')}.</figcaption>"
    )
    if not any(name.endswith(".links.tension") for name in results.frame_units):
        caption = "<figcaption>Drag to orbit. The shoes are drawn along a string.</figcaption>"
    else:
        caption = _legend(data["tensions"]) + caption
    playing = data_block("replay-data", data) + scripts("renderer.js", "replay.js")
    return f"{_PLAYER}{caption}\n", playing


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
    usable = usable_frames(results)
    if not len(usable):
        return ""
    poses = results.frames("bodies.pose").astype(float)
    frames, captions = [], []
    for index, note in _instants(results, usable).items():
        drawn = (name for name in results.frame_units if name.endswith((".pose", ".tension")))
        frames.append({name: results.frames(name, index) for name in drawn})
        captions.append(f"<b>{len(frames)}</b> at {results.frame_time[index]:.2f} s{note}")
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
