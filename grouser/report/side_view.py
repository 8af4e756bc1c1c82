"""Side views of the vehicle on its terrain, as SVG with equal scales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grouser.report.projection import Plane, Terrain, cut_terrain, place, profile

Scene = Mapping[str, Any]
Frame = Mapping[str, np.ndarray]

# From slack to taut. Lightness rises steadily, so the order survives in grey.
TENSION_COLORS = ("#1b2a80", "#7a2a9e", "#cf3f6e", "#f47d2f", "#f2c70f")
_WIDTH = 1000  # of the picture, in its own units
_MARGIN = 0.5  # m
_SAME_SIDE = 0.2  # m; parts this far beyond the middle of the vehicle are still drawn
_INK = "#333c46"


@dataclass(frozen=True)
class _Sketch:
    """The near side of the vehicle at one instant, in view coordinates, far parts first."""

    parts: list[np.ndarray]  # (points, 3) outlines
    spokes: list[np.ndarray]  # (2, 3), to show how far a wheel has turned
    links: list[tuple[np.ndarray, np.ndarray]]  # (links, points, 3) and tension (links,)
    ground_away: float  # where the terrain is cut

    def points(self) -> np.ndarray:
        outlines = [*self.parts, *(outline.reshape(-1, 3) for outline, _ in self.links)]
        return np.concatenate(outlines or [np.zeros((1, 3))])[:, ::2]


@dataclass(frozen=True)
class _Canvas:
    low: np.ndarray  # (along, up) of the lower left corner
    high: np.ndarray

    @classmethod
    def around(cls, points: np.ndarray) -> "_Canvas":
        return cls(points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN)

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
    return side_views(scene, terrain, [frame_fields])[0][0]


def side_views(
    scene: Scene, terrain: Terrain, frames: Sequence[Frame]
) -> tuple[list[str], tuple[float, float] | None]:
    """Pictures with one scale, and the tensions (N) at the ends of their shared colour range."""
    planes = [Plane.through(np.asarray(frame["bodies.pose"][0], float)) for frame in frames]
    sketches = [_sketch(scene, *each) for each in zip(frames, planes, strict=True)]
    tensions = np.concatenate([[], *(each for sketch in sketches for _, each in sketch.links)])
    tensions = tensions[np.isfinite(tensions)]
    limits = (float(tensions.min()), float(tensions.max())) if tensions.size else None
    size = np.max([np.ptp(sketch.points(), axis=0) for sketch in sketches], axis=0)
    pictures = []
    for sketch, plane in zip(sketches, planes, strict=True):
        middle = (sketch.points().min(axis=0) + sketch.points().max(axis=0)) / 2
        canvas = _Canvas.around(np.array([middle - size / 2, middle + size / 2]))
        ground = _draw_ground(canvas, cut_terrain(terrain, plane, sketch.ground_away))
        vehicle = _draw_vehicle(canvas, sketch, limits, stroke=1.2)
        pictures.append(canvas.svg("Side view of the vehicle", [ground, vehicle], font=26))
    return pictures, limits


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


def _sketch(scene: Scene, frame: Frame, plane: Plane) -> _Sketch:
    poses = np.asarray(frame["bodies.pose"], float)
    own = Plane.through(poses[0])
    # From the other side of a vehicle that has turned round, its left is the near side.
    facing = 1.0 if np.cos(own.heading - plane.heading) >= 0 else -1.0

    def is_near(points: np.ndarray) -> bool:
        return bool(facing * own.view(points)[..., 1].mean() < _SAME_SIDE)

    parts, spokes = [], []
    for body, pose in zip(scene["bodies"], poses, strict=True):
        for shape in body["shapes"]:
            outline = place(pose, profile(shape))
            if is_near(outline) or body is scene["bodies"][0]:
                parts.append(plane.view(outline))
                if shape["kind"] == "cylinder":
                    spokes.append(np.array([parts[-1].mean(axis=0), parts[-1][0]]))
    # Large parts go behind small ones, so that none is hidden.
    parts.sort(key=lambda outline: -np.ptp(outline[:, 0]) * np.ptp(outline[:, 2]))
    links, feet = [], []
    for track in scene.get("tracks", []):
        link_poses = np.asarray(frame[f"{track['name']}.links.pose"], float)
        if not is_near(link_poses[:, :3]):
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


def _draw_vehicle(
    canvas: _Canvas, sketch: _Sketch, limits: tuple[float, float] | None, stroke: float
) -> str:
    marks = [f'<path d="{canvas.line(outline)}Z"/>' for outline in sketch.parts]
    marks += [f'<path d="{canvas.line(spoke)}"/>' for spoke in sketch.spokes]
    links = [
        f'<path d="{canvas.line(outline)}Z" fill="{color}"/>'
        for outlines, tension in sketch.links
        for outline, color in zip(outlines, _colors(tension, limits), strict=True)
    ]
    return (
        f'<g stroke="{_INK}" stroke-width="{stroke}" fill="#ccd4dc" fill-opacity="0.85">'
        f'{"".join(marks)}</g><g class="links" stroke="{_INK}" stroke-width="{stroke / 3:.2f}">'
        f"{''.join(links)}</g>"
    )


def tension_rgb(tension: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    stops = np.linspace(limits[0], max(limits[1], limits[0] + 1.0), len(TENSION_COLORS))
    palette = np.array([list(bytes.fromhex(color[1:])) for color in TENSION_COLORS])
    mixed = np.column_stack([np.interp(np.nan_to_num(tension), stops, each) for each in palette.T])
    return mixed.round().astype(int)


def _colors(tension: np.ndarray, limits: tuple[float, float] | None) -> list[str]:
    if limits is None:
        return [_INK] * len(tension)
    return [f"#{bytes(color).hex()}" for color in tension_rgb(tension, limits).tolist()]


def _draw_ground(canvas: _Canvas, segments: np.ndarray) -> str:
    left, right = canvas.low[0], canvas.high[0]
    surface, soil = [], []
    for ends in segments[(segments[:, 1, 0] > left) & (segments[:, 0, 0] < right)]:
        # A flat site may be two triangles kilometres across, more than a renderer can place.
        along = ends[:, 0].clip(left, right)
        up = np.interp(along, *ends.T) if ends[1, 0] > ends[0, 0] else ends[:, 1]
        top = np.column_stack([along, up])
        bottom = np.column_stack([along[::-1], np.minimum(up[::-1], canvas.low[1] - _MARGIN)])
        surface.append(canvas.line(top))
        soil.append(canvas.line(np.concatenate([top, bottom])) + "Z")
    return (
        f'<path d="{"".join(soil)}" fill="#e4d7bf"/><path class="ground" d="{"".join(surface)}" '
        'fill="none" stroke="#8a6f43" stroke-width="1.5" stroke-linecap="round"/>'
    )
