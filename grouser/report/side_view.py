"""Side views of the vehicle on its terrain, as SVG with equal scales."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from grouser.report.projection import Plane, Terrain, cut_terrain, place, rotate
from grouser.report.scales import Scale
from grouser.vehicle.looks.solids import GLASS, profile, triangles_of

Scene = Mapping[str, Any]
Frame = Mapping[str, np.ndarray]

_WIDTH = 1000  # of the picture, in its own units
_MARGIN = 0.5  # m
_SAME_SIDE = 0.3  # of the half gauge: a track so far beyond the middle is still drawn
_SQUARE_ON = 0.98  # the cosine of the angle within which a body is seen from its side
_INK = "#333c46"


class Instant(NamedTuple):
    frame: Frame
    ground: Terrain
    ringed: tuple[str, int] | None = None  # a track and its link


@dataclass(frozen=True)
class _Sketch:
    """One side of the vehicle at one instant, in view coordinates, far parts first."""

    parts: list[tuple[np.ndarray, str]]  # (points, 3) outlines, and their fills
    spokes: list[np.ndarray]  # (2, 3), to show how far a wheel has turned
    links: list[tuple[np.ndarray, np.ndarray]]  # (links, points, 3) and tension (links,)
    ground_away: float  # where the terrain is cut

    def points(self) -> np.ndarray:
        outlines = [
            *(each for each, _ in self.parts),
            *(outline.reshape(-1, 3) for outline, _ in self.links),
        ]
        return np.concatenate(outlines or [np.zeros((1, 3))])[:, ::2]


@dataclass(frozen=True)
class _Canvas:
    low: np.ndarray  # (along, up) of the lower left corner
    high: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray) -> "_Canvas":
        margin = min(_MARGIN, 0.15 * float(np.ptp(points, axis=0).max()) or _MARGIN)
        return cls(points.min(axis=0) - margin, points.max(axis=0) + margin)

    @property
    def scale(self) -> float:
        return _WIDTH / (self.high[0] - self.low[0])

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return self.scale * np.stack(
            [points[..., 0] - self.low[0], self.high[1] - points[..., -1]], axis=-1
        )

    def line(self, points: np.ndarray) -> str:
        return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in self.pixels(points).tolist())

    def svg(self, label: str, content: Sequence[str], font: float) -> str:
        height = self.scale * (self.high[1] - self.low[1])
        metres = 10 ** np.floor(np.log10(0.3 * _WIDTH / self.scale))
        bar = f"M{font},{1.3 * font}h{metres * self.scale:.1f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height:.0f}" '
            f'role="img" aria-label="{label}" font-family="sans-serif" font-size="{font}" '
            f'stroke-linejoin="round"><rect width="100%" height="100%" fill="#f5f8fb"/>'
            f'{"".join(content)}<path d="{bar}" stroke="{_INK}" stroke-width="3"/>'
            f'<text x="{1.4 * font + metres * self.scale:.1f}" y="{1.6 * font}" fill="{_INK}">'
            f"{metres:g} m</text></svg>"
        )


def side_view_svg(scene: Scene, terrain: Terrain, frame_fields: Frame) -> str:
    """One instant, from the vehicle's right. The first of the scene's bodies is the chassis."""
    return side_views(scene, [Instant(frame_fields, terrain)])[0]


def side_views(
    scene: Scene,
    instants: Sequence[Instant],
    scale: Scale | None = None,
    side: float = -1.0,
    with_the_middle: bool = False,
) -> list[str]:
    """At one size, of the tracks on the `side` that has that sign of y.

    The ground is cut under them; `with_the_middle`, along the vehicle's middle too.
    """
    planes = [Plane.through(np.asarray(each.frame["bodies.pose"][0], float)) for each in instants]
    sketches = [_sketch(scene, a.frame, b, side) for a, b in zip(instants, planes, strict=True)]
    tensions = [each[np.isfinite(each)] for sketch in sketches for _, each in sketch.links]
    if not scale and any(map(len, tensions)):
        scale = Scale.covering("tension", "N", tensions, False)
    size = np.max([np.ptp(sketch.points(), axis=0) for sketch in sketches], axis=0)
    pictures = []
    for (frame, ground, ringed), sketch, plane in zip(instants, sketches, planes, strict=True):
        middle = (sketch.points().min(axis=0) + sketch.points().max(axis=0)) / 2
        canvas = _Canvas.around(np.array([middle - size / 2, middle + size / 2]))
        content = [
            _draw_ground(canvas, cut_terrain(ground, plane, sketch.ground_away)),
            _draw_vehicle(canvas, sketch, scale, stroke=1.2),
        ]
        if with_the_middle:
            lines = "".join(map(canvas.line, _within(canvas, cut_terrain(ground, plane, 0.0))))
            content.append(f'<path class="middle" d="{lines}" stroke="#d9620f" stroke-width="4"/>')
        if ringed:
            x, y = canvas.pixels(plane.view(frame[f"{ringed[0]}.links.pose"][ringed[1], :3]))
            ring = 'r="30" fill="none" stroke="#00a5c4" stroke-width="6"'
            content.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" {ring}/>')
        pictures.append(canvas.svg("Side view of the vehicle", content, font=34))
    return pictures


def overview_svg(scene: Scene, terrain: Terrain, frames: Sequence[Frame], path: np.ndarray) -> str:
    """The chassis's (points, 3) path and the vehicle at numbered instants, from the side."""
    plane = Plane.through(np.asarray(frames[0]["bodies.pose"][0], float))
    offsets = plane.view(path)
    farthest = offsets[np.argmax(np.hypot(offsets[:, 0], offsets[:, 1]))]
    if abs(farthest[1]) > 1.0:  # the vehicle turned: look square on to where it went
        plane = Plane(plane.origin, plane.heading + np.arctan2(farthest[1], farthest[0]))
    sketches = [_sketch(scene, frame, plane) for frame in frames]
    trace = plane.view(path)[:, ::2]
    points = np.concatenate([trace, *(sketch.points() for sketch in sketches)])
    pad = 0.03 * np.ptp(points[:, 0])  # room for the numbers and the scale bar
    low, high = points.min(axis=0) - pad / 2, points.max(axis=0) + pad * np.array([0.5, 2])
    canvas = _Canvas.around(np.array([low, high]))
    content = [_draw_ground(canvas, cut_terrain(terrain, plane, sketches[0].ground_away))]
    for number, sketch in enumerate(sketches, 1):
        x, y = canvas.pixels(sketch.points()).T
        content.append(
            f'<g opacity="0.6">{_draw_vehicle(canvas, sketch, None, stroke=0.4)}</g>'
            f'<text x="{(x.min() + x.max()) / 2:.1f}" y="{y.min() - 6:.1f}" text-anchor="middle" '
            f'fill="{_INK}">{number}</text>'
        )
    content.append(
        f'<path d="{canvas.line(trace)}" fill="none" stroke="#c62828" stroke-width="2"/>'
    )
    return canvas.svg("The whole path from the side", content, font=18)


def _outline(shape: Mapping[str, Any], pose: np.ndarray, plane: Plane) -> np.ndarray:
    """Of a body that is turned away, the hull round what is seen."""
    if abs(plane.view(plane.origin + rotate(pose[3:], np.array([0.0, 1, 0])))[1]) > _SQUARE_ON:
        return plane.view(place(pose, profile(shape)))
    from scipy.spatial import ConvexHull  # noqa: PLC0415 (slow to load)

    corners = plane.view(place(pose, triangles_of([shape]).reshape(-1, 3)))
    return np.array(corners[ConvexHull(corners[:, ::2], qhull_options="QJ").vertices])


def _sketch(scene: Scene, frame: Frame, plane: Plane, side: float | None = None) -> _Sketch:
    """With no `side`, it is the near one."""
    poses = np.asarray(frame["bodies.pose"], float)
    own = Plane.through(poses[0])
    # From the other side of a vehicle that has turned round, its left is the near side.
    facing = -side if side else np.sign(np.cos(own.heading - plane.heading))
    aside = {
        each["name"]: facing * own.view(frame[f"{each['name']}.links.pose"][:, :3])[:, 1].mean()
        for each in scene.get("tracks", [])
    }
    margin = _SAME_SIDE * max(map(abs, aside.values()), default=0)
    far = [name for name, each in aside.items() if each > max(margin, min(aside.values()))]
    parts, spokes = [], []
    for body, pose in zip(scene["bodies"], poses, strict=True):
        is_hidden = body["name"].startswith(tuple(f"{each}." for each in far))
        for shape in (each for each in body["shapes"] if not (is_hidden or each.get("trim"))):
            outline = _outline(shape, pose, plane)
            parts.append((outline, "#eef4fa" if shape.get("finish") == GLASS else "#ccd4dc"))
            if shape["kind"] == "cylinder":
                spokes.append(np.array([outline.mean(axis=0), outline[0]]))
    # Large parts go behind small ones, so that none is hidden.
    parts.sort(key=lambda each: -np.ptp(each[0][:, 0]) * np.ptp(each[0][:, 2]))
    links, feet = [], []
    for track in scene.get("tracks", []):
        link_poses = np.asarray(frame[f"{track['name']}.links.pose"], float)
        if track["name"] in far:
            continue
        tension = frame.get(f"{track['name']}.links.tension", np.full(len(link_poses), np.nan))
        members = 1 + max((shape.get("member", 0) for shape in track["shapes"]), default=0)
        for shape in track["shapes"]:
            rows = np.s_[shape.get("member", 0) :: members]
            links.append(
                (plane.view(place(link_poses[rows], profile(shape))), np.asarray(tension)[rows])
            )
        origins = plane.view(link_poses[:, :3])
        feet.append(origins[origins[:, 2] <= np.median(origins[:, 2]), 1].mean())
    return _Sketch(parts, spokes, links, min(feet, default=plane.view(poses[0, :3])[1]))


def _draw_vehicle(canvas: _Canvas, sketch: _Sketch, scale: Scale | None, stroke: float) -> str:
    marks = [f'<path d="{canvas.line(each)}Z" fill="{fill}"/>' for each, fill in sketch.parts]
    marks += [f'<path d="{canvas.line(spoke)}"/>' for spoke in sketch.spokes]
    links = [
        f'<path d="{canvas.line(outline)}Z" fill="{color}"/>'
        for outlines, tension in sketch.links
        for outline, color in zip(outlines, _colors(tension, scale), strict=True)
    ]
    return (
        f'<g stroke="{_INK}" stroke-width="{stroke}" fill-opacity="0.85">'
        f'{"".join(marks)}</g><g class="links" stroke="{_INK}" stroke-width="{stroke / 3:.2f}">'
        f"{''.join(links)}</g>"
    )


def _colors(tension: np.ndarray, scale: Scale | None) -> list[str]:
    if scale is None:
        return [_INK] * len(tension)
    return [f"#{bytes(color).hex()}" for color in scale.rgb(tension).tolist()]


def _within(canvas: _Canvas, segments: np.ndarray) -> Iterator[np.ndarray]:
    """A flat site may be two triangles kilometres across, more than a renderer can place."""
    left, right = canvas.low[0], canvas.high[0]
    for ends in segments[(segments[:, 1, 0] > left) & (segments[:, 0, 0] < right)]:
        along = ends[:, 0].clip(left, right)
        up = np.interp(along, *ends.T) if ends[1, 0] > ends[0, 0] else ends[:, 1]
        yield np.column_stack([along, up])


def _draw_ground(canvas: _Canvas, segments: np.ndarray) -> str:
    surface, soil = [], []
    for top in _within(canvas, segments):
        bottom = np.column_stack([top[::-1, 0], np.minimum(top[::-1, 1], canvas.low[1] - _MARGIN)])
        surface.append(canvas.line(top))
        soil.append(canvas.line(np.concatenate([top, bottom])) + "Z")
    return (
        f'<path d="{"".join(soil)}" fill="#e4d7bf"/><path class="ground" d="{"".join(surface)}" '
        'fill="none" stroke="#8a6f43" stroke-width="1.5" stroke-linecap="round"/>'
    )
