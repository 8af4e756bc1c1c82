"""The report's side views: a few instants of a run, and its whole path."""

from html import escape

import numpy as np

from grouser.report.footage import Footage
from grouser.report.html import note
from grouser.report.motion import has_travelled
from grouser.report.plots import thin
from grouser.report.projection import Plane
from grouser.report.side_view import Instant, overview_svg, side_views
from grouser.report.words import figures, part_name

_INSTANTS = 4


def _chosen(footage: Footage, tautest: int | None) -> list[int]:
    """Frames spread over the run. One of them is moved to the peak of tension."""
    chosen = footage.frames[np.linspace(0, len(footage.frames) - 1, _INSTANTS).round().astype(int)]
    if tautest is not None and tautest not in chosen:
        chosen[1 + np.argmin(np.abs(chosen[1:-1] - tautest))] = tautest
    return sorted(set(chosen.tolist()))


def _side_of_the_peak(footage: Footage) -> float:
    results, first = footage.results, int(footage.frames[0])
    field = f"{footage.tautest.owner}.links.pose" if footage.tautest else ""
    if field not in results.frame_units:
        return -1.0
    plane = Plane.through(results.frames("bodies.pose", first)[0].astype(float))
    return 1.0 if plane.view(results.frames(field, first)[:, :3])[:, 1].mean() > 0.01 else -1.0


def _overview(footage: Footage, instants: list[Instant]) -> str:
    results = footage.results
    if "chassis.y" in results and not has_travelled(results):
        return ""
    path = results.frames("bodies.pose")[footage.frames, 0, :3].astype(float)
    path = path[np.union1d(thin(path[:, 0]), thin(path[:, 2]))]
    picture = overview_svg(results.scene, results.terrain, [each.frame for each in instants], path)
    caption = "The whole run over the ground as it first lay, with the chassis's path in red."
    return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"


def side_view_figures(footage: Footage) -> str:
    results, ground, peak = footage.results, footage.ground, footage.tautest
    tautest, instants, captions = footage.nearest(peak.time) if peak else None, [], []
    drawn = [name for name in results.frame_units if name.endswith((".pose", ".tension"))]
    for number, index in enumerate(_chosen(footage, tautest), 1):
        time, ringed = float(results.frame_time[index]), None
        captions.append(f'<b>{number}</b> <span data-time="{time}">at {time:.2f} s</span>')
        if peak and index == tautest:
            where = f"{figures([peak.value], 'N')[0]} in {part_name(results, peak.part)}"
            ringed = None if peak.link is None else (peak.owner, peak.link)
            captions[-1] += (
                f", nearest the peak of tension: {escape(where)}{', ringed' * bool(ringed)}. "
                "A peak may pass between frames."
            )
        terrain = (ground.at(time), ground.triangles) if ground.changes else results.terrain
        frame = {name: results.frames(name, index) for name in drawn}
        instants.append(Instant(frame, terrain, ringed))
    scale, side = footage.scales.get("tension"), _side_of_the_peak(footage)
    pictures = side_views(results.scene, instants, scale, side, is_dug := len(ground.moves) > 0)
    views = "".join(
        f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
        for picture, caption in zip(pictures, captions, strict=True)
    )
    said = note(
        f"The {'left' if side > 0 else 'right'} side, seen from the right, on the ground as it "
        f"then lay under the track.{' Orange is the ground along the middle.' * is_dug}"
    )
    legend = scale.legend() if scale else ""
    return f'{_overview(footage, instants)}{said}{legend}<div class="grid views">{views}</div>\n'
