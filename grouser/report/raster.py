"""Draws a run's frames without a browser, for a GIF."""

import math
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw

from grouser.report.footage import Footage
from grouser.report.meshes import ground_near_path
from grouser.report.projection import place
from grouser.results import Results
from mechanics.compiled.kernel import entry
from mechanics.compiled.struct import Floats

WIDTH, HEIGHT = 720, 360
_FINER = 2  # it is drawn so many times larger, and then shrunk, for smooth edges
_MOST_FRAMES = 100
_AZIMUTH, _ELEVATION, _DISTANCE, _ZOOM = -1.1, 0.24, 1.9, 3.2
_SUN = np.array([0.3, -0.45, 0.84])
_SKY = (237, 242, 250)
_SOIL, _RUT = np.array([227, 212, 179]), np.array([158, 133, 97])
_CUT, _SPOIL, _THIN = np.array([184, 153, 112]), np.array([199, 140, 84]), 0.03  # m


@entry
def _fill(corners: Floats, nearness: Floats, owners: Floats) -> None:
    """`corners` is (triangles, 3, 3): each one's pixel, and one over its depth."""
    for number in range(len(corners)):
        a, b, c = corners[number, 0], corners[number, 1], corners[number, 2]
        area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        if area == 0.0 or min(a[2], b[2], c[2]) <= 0.0:
            continue
        left, right = (
            max(min(a[0], b[0], c[0]), 0.0),
            min(max(a[0], b[0], c[0]), owners.shape[1] - 1.0),
        )
        top, bottom = max(min(a[1], b[1], c[1]), 0.0), min(max(a[1], b[1], c[1]), len(owners) - 1.0)
        for y in range(math.ceil(top), math.floor(bottom) + 1):
            for x in range(math.ceil(left), math.floor(right) + 1):
                of_a = ((b[0] - x) * (c[1] - y) - (b[1] - y) * (c[0] - x)) / area
                of_b = ((c[0] - x) * (a[1] - y) - (c[1] - y) * (a[0] - x)) / area
                near = of_a * a[2] + of_b * b[2] + (1.0 - of_a - of_b) * c[2]
                if min(of_a, of_b, 1.0 - of_a - of_b) >= -1e-9 and near > nearness[y, x]:
                    nearness[y, x], owners[y, x] = near, number


def _draw(triangles: Floats, colors: Floats, target: Floats, distance: float) -> Image.Image:
    c, s, level, rise = (
        math.cos(_AZIMUTH),
        math.sin(_AZIMUTH),
        math.cos(_ELEVATION),
        math.sin(_ELEVATION),
    )
    view = np.array([[-s, c, 0], [-rise * c, -rise * s, level], [level * c, level * s, rise]])
    seen = (triangles - target - distance * view[2]) @ view.T
    normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
    facing = -np.sign((normals * seen[:, 0]).sum(axis=1, keepdims=True))
    normals *= facing / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30)
    light = 0.62 + 0.26 * normals @ (view @ _SUN) + 0.2 * normals[:, 2]
    near, half = -1 / seen[..., 2:], _FINER * np.array([WIDTH, HEIGHT]) / 2
    pixels = half + seen[..., :2] * near * _ZOOM * half[1] * [1, -1]
    owners = np.full((_FINER * HEIGHT, _FINER * WIDTH), -1.0)
    _fill(np.concatenate([pixels, near], axis=2), np.zeros(owners.shape), owners)
    palette = np.vstack([colors * light[:, None], _SKY]).clip(0, 255).astype(np.uint8)
    return Image.fromarray(palette[owners.astype(np.intp)]).reduce(_FINER)


def pictures(results: Results) -> Iterator[tuple[float, Image.Image]]:
    """The replay's view, which follows the vehicle, and each picture's time."""
    if not (footage := Footage(results)):
        return
    ground, parts = ground_near_path(results, footage.frames, always_a_grid=True), footage.parts
    (middle, size), scale = footage.extent, footage.scales.get("tension")
    poses = {field: results.frames(field).astype(float) for field in {p.field for p in parts}}
    squares = ground.vertices[ground.triangles, :2].mean(axis=1) // 10 ** round(
        math.log10(size / 4)
    )
    chequer = 1 - 0.04 * (squares.sum(axis=1, keepdims=True) % 2)
    for frame in footage.spread(_MOST_FRAMES):
        time = float(results.frame_time[frame])
        rutted = ((ground.rut > 0) & (ground.rutted_at <= time))[ground.triangles].all(axis=1)
        triangles = [ground.at(time)[ground.triangles]]
        cut, loose = (ground.soil_at(time)[ground.triangles].mean(axis=1) / _THIN).clip(0, 1).T
        earth = _SOIL + np.outer(cut, _CUT - _SOIL)
        earth += loose[:, None] * (_SPOIL - earth)
        colors = [np.where(rutted[:, None], _RUT, earth) * chequer]
        for part in parts:
            triangles.append(part.placed(poses[part.field][frame]))
            if part.track and scale:
                shades = scale.rgb(results.frames(f"{part.track}.links.tension", frame)[part.rows])
                colors.append(np.repeat(shades, len(part.triangles), axis=0))
            else:
                paints = [list(bytes.fromhex(each[1:])) for each, _ in part.colors]
                paint = np.repeat(paints, [count for _, count in part.colors], axis=0)
                colors.append(np.resize(paint, (len(triangles[-1]), 3)))
        target = place(poses["bodies.pose"][frame, 0], middle[None])[0] - [0, 0, 0.06 * size]
        image = _draw(np.concatenate(triangles), np.concatenate(colors), target, _DISTANCE * size)
        caption = f"{time:.2f} s"
        if scale:
            low, high = (f"{each / 1e3:.3g}" for each in (scale.low, scale.high))
            caption += f"    tension from {low} (blue) to {high} kN (yellow). {scale.clipping}"
        ImageDraw.Draw(image).text((10, HEIGHT - 22), caption, fill=(31, 39, 48), font_size=13)
        yield time, image
