"""The scene's shapes and the ground as triangles: for the replay, the GIF and ParaView."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from grouser.report.projection import place, rotate
from grouser.results import Results
from grouser.results.reader import SOIL_CHANGES
from grouser.results.scene import machines_in
from grouser.vehicle.looks.solids import GLASS, IRON, PAINT, RUBBER, STEEL, triangles_of
from mechanics.terrain.model import build_surface, heights

_FINISHES = {IRON: "#4d5257", STEEL: "#b4bac0", GLASS: "#2c4258", RUBBER: "#26282a"}
_PLAIN = "#b8c4d1"  # a chassis with no paint
_MOST_GROUND_POINTS = 50_000
_COARSE = 80  # points along a side of the surroundings
_HORIZON = 16  # vehicle lengths, at which the replay's haze hides all
_SURROUNDINGS = 1.6  # vehicle lengths from the path, within which the ground is drawn


@dataclass(frozen=True)
class Part:
    """One shape, which stands at some rows of a frame field of poses."""

    name: str
    triangles: np.ndarray
    colors: list[tuple[str, int]]  # each for so many triangles
    field: str
    rows: slice
    track: str | None = None  # if they are links

    def placed(self, poses: np.ndarray) -> np.ndarray:
        """(triangles, 3, 3) in the world, given one frame of its field."""
        return place(poses[self.rows].astype(float), self.triangles.reshape(-1, 3)).reshape(
            -1, 3, 3
        )


def parts_of(scene: Mapping[str, Any]) -> Iterator[Part]:
    def drawn(
        owner: Mapping[str, Any], shapes: Sequence[Any], usual: str
    ) -> tuple[np.ndarray, list[tuple[str, int]]]:
        finishes = _FINISHES | {PAINT: owner.get("paint") or scene.get("paint", _PLAIN)}
        solids = [triangles_of([each]) for each in shapes]
        colors = [finishes[each.get("finish", usual)] for each in shapes]
        return np.concatenate(solids), list(zip(colors, map(len, solids), strict=True))

    for row, body in enumerate(scene.get("bodies", [])):
        if body["shapes"]:
            looks = drawn(body, body["shapes"], IRON if row else PAINT)
            yield Part(body["name"], *looks, "bodies.pose", slice(row, row + 1))
    for track in scene.get("tracks", []):
        name, members = track["name"], 1 + max(each.get("member", 0) for each in track["shapes"])
        for member in range(members):
            shapes = [each for each in track["shapes"] if each.get("member", 0) == member]
            rows = slice(member, None, members)
            yield Part(name, *drawn(track, shapes, IRON), f"{name}.links.pose", rows, name)


def usable_frames(results: Results) -> np.ndarray:
    """The numbers of the frames in which every pose is finite."""
    fields = [name for name in results.frame_units if name.endswith(".pose")]
    if "bodies.pose" not in fields or not results.scene.get("bodies"):
        return np.zeros(0, int)
    sound = [(np.abs(results.frames(name)) < 1e7).all(axis=(1, 2)) for name in fields]
    return np.flatnonzero(np.all(sound, axis=0))


def extents_of(
    scene: dict[str, Any], parts: Sequence[Part], frame: Mapping[str, np.ndarray]
) -> Iterator[tuple[str, int, np.ndarray, np.ndarray]]:
    """Each machine's prefix and its chassis's row; and in that frame, its middle and its sizes."""
    for prefix, (_, rows) in machines_in(scene).items():
        chassis = frame["bodies.pose"][rows.start].astype(float)
        own = [p.placed(frame[p.field]).reshape(-1, 3) for p in parts if p.name.startswith(prefix)]
        local = rotate(chassis[3:], np.eye(3)) @ (np.concatenate(own) - chassis[:3]).T
        yield prefix, rows.start, (local.min(axis=1) + local.max(axis=1)) / 2, np.ptp(local, axis=1)


def vehicle_extent(results: Results) -> tuple[np.ndarray, float]:
    """The middle of the first machine in its chassis's frame, and the greatest size of any."""
    frame = {k: results.frames(k, 0) for k in results.frame_units if k.endswith(".pose")}
    found = list(extents_of(results.scene, list(parts_of(results.scene)), frame))
    return found[0][2], float(max(each[3].max() for each in found))


def paths_of(results: Results, frames: np.ndarray) -> np.ndarray:
    """(frames, machines, 2), seen from above."""
    rows = [each.start for _, each in machines_in(results.scene).values()]
    return results.frames("bodies.pose")[frames][:, rows, :2].astype(float)


@dataclass(frozen=True)
class GroundMesh:
    vertices: np.ndarray  # (n, 3), undisturbed
    triangles: np.ndarray  # (m, 3)
    rut: np.ndarray  # (n,) m, its depth at the end of the run
    rutted_at: np.ndarray  # (n,) s, when a link first came there
    moves: np.ndarray  # (k, 4) in order of time: that time, a vertex, its depths cut and loose
    is_a_grid: bool = True  # of the terrain's heights, rather than the terrain itself

    @property
    def changes(self) -> bool:
        return bool(self.rut.any() or len(self.moves))

    def soil_at(self, time: float) -> np.ndarray:
        """(n, 2) m: cut, and loose."""
        depths, so_far = np.zeros((len(self.vertices), 2)), self.moves[self.moves[:, 0] <= time]
        vertices, latest = np.unique(so_far[::-1, 1].astype(int), return_index=True)
        depths[vertices] = so_far[::-1][latest, 2:]
        return depths

    def at(self, time: float) -> np.ndarray:
        sunk = self.rut * (self.rutted_at <= time) + self.soil_at(time) @ [1, -1]
        return np.array(self.vertices - np.outer(sunk, [0, 0, 1]))


def _tree(points: np.ndarray) -> Any:
    from scipy.spatial import KDTree  # noqa: PLC0415 (slow to load)

    return KDTree(points)


def _first_visits(results: Results, frames: np.ndarray, points: np.ndarray) -> np.ndarray:
    """When a link first came about as near to each point as one ever did."""
    fields = [name for name in results.frame_units if name.endswith(".links.pose")]
    links = np.concatenate([results.frames(name)[frames, :, :3] for name in fields], axis=1)
    tree = _tree(links.reshape(-1, 3))
    spacing = np.linalg.norm(links[0, 2] - links[0, 0]) / 2
    near = tree.query_ball_point(points, np.hypot(tree.query(points)[0], spacing))
    return results.frame_time[frames[[min(each) // links.shape[1] for each in near]]]


def cropped(
    vertices: np.ndarray, triangles: np.ndarray, path: np.ndarray, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """A graphics card draws triangles that are a kilometre long at the wrong depth."""
    low, high = path.min(axis=0) - margin, path.max(axis=0) + margin
    points, kept = vertices.tolist(), []
    for corners in triangles.tolist():
        for axis in (0, 1):
            corners = _clipped(points, corners, axis, low[axis], 1.0)  # noqa: PLW2901
            corners = _clipped(points, corners, axis, high[axis], -1.0)  # noqa: PLW2901
        kept += [(corners[0], *pair) for pair in pairwise(corners[1:])]
    used, faces = np.unique(np.array(kept, int), return_inverse=True)
    return np.array(points)[used], faces.reshape(-1, 3)


def _clipped(
    points: list[list[float]], corners: list[int], axis: int, edge: float, inwards: float
) -> list[int]:
    """The part of a convex polygon inside an edge. It adds to `points`.

    trimesh can do this, but takes half a second to load for the two triangles of flat ground.
    """
    inside = []
    for here, after in zip(corners, corners[1:] + corners[:1], strict=True):
        near, far = (inwards * (points[each][axis] - edge) for each in (here, after))
        if near >= 0:
            inside.append(here)
        if near * far < 0:
            share, ends = near / (near - far), zip(points[here], points[after], strict=True)
            points.append([a + share * (b - a) for a, b in ends])
            inside.append(len(points) - 1)
    return inside


def ground_near_path(
    results: Results, frames: np.ndarray, always_a_grid: bool = False
) -> GroundMesh:
    """The mesh itself where that will do, and otherwise a grid of its heights."""
    vertices, triangles = results.terrain
    path = (paths := paths_of(results, frames)).reshape(-1, 2)
    reach = _SURROUNDINGS * vehicle_extent(results)[1]
    ruts = results.array("ruts") if "ruts" in results.arrays else np.zeros((0, 3))
    changes = results.array(SOIL_CHANGES) if SOIL_CHANGES in results.arrays else np.zeros((0, 5))
    low, high = path.min(axis=0) - reach, path.max(axis=0) + reach
    if not (len(ruts) or len(changes) or always_a_grid) and len(vertices) < 2000:
        vertices, triangles = cropped(vertices, triangles, path, _HORIZON * reach / _SURROUNDINGS)
        nothing = np.zeros(len(vertices))
        return GroundMesh(vertices, triangles, nothing, nothing, np.zeros((0, 4)), False)
    length = np.linalg.norm(np.diff(paths, axis=0), axis=2).sum()
    area = min(np.prod(high - low), 2 * reach * (length + 2 * reach * paths.shape[1]))
    cell = float(np.sqrt(area / _MOST_GROUND_POINTS))
    if len(changes):  # so that every vertex is one of their nodes
        spacing = results.scene.get("soil_cell") or results.summary["soil"]["cell"]
        cell = spacing * max(round(cell / spacing), 1)
    tile = max(int(reach / cell / 2), 1)  # cells along a side: whole tiles are drawn, or left out
    around = np.array(list(product(range(-2, 3), repeat=2)))
    tiles = (np.unique(path // (tile * cell), axis=0)[:, None] + around).reshape(-1, 2)
    within = np.array(list(product(range(tile), repeat=2)))
    squares = (np.unique(tiles, axis=0)[:, None] * tile + within).reshape(-1, 1, 2) @ [1, 1j]
    keys, corners = np.unique(squares + np.array([0, 1, 1 + 1j, 1j]), return_inverse=True)
    plan = np.column_stack([keys.real, keys.imag]) * cell
    points = np.column_stack([plan, heights(build_surface(vertices, triangles), plan)])
    faces = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    faces = faces[np.isfinite(points[faces, 2]).all(axis=1)]
    points, (depth, since) = np.nan_to_num(points), np.zeros((2, len(points)))
    if len(ruts) > 1:
        tree = _tree(ruts[:, :2])
        distance, nearest = tree.query(plan, p=np.inf)
        pressed = distance < 0.6 * np.median(tree.query(ruts[:200, :2], k=2)[0][:, 1])
        depth[pressed] = ruts[nearest[pressed], 2]
        since[pressed] = _first_visits(results, frames, points[pressed])
    nodes = (changes[:, 1:3] / cell).round(3) @ [1, 1j]
    found = keys.searchsorted(nodes).clip(max=len(keys) - 1)
    moves = np.column_stack([changes[:, 0], found, changes[:, 3:]])[keys[found] == nodes]
    return GroundMesh(points, faces, depth, since, moves)


def surroundings(
    terrain: tuple[np.ndarray, np.ndarray], plan: np.ndarray, size: float
) -> tuple[np.ndarray, np.ndarray]:
    """The terrain out to the horizon, coarsely, round some points."""
    vertices, triangles = terrain
    if len(vertices) < 2000:
        return cropped(vertices, triangles, plan, _HORIZON * size)
    low, high = plan.min(axis=0) - _HORIZON * size, plan.max(axis=0) + _HORIZON * size
    low, high = (
        np.maximum(low, vertices.min(axis=0)[:2]),
        np.minimum(high, vertices.max(axis=0)[:2]),
    )
    grid = np.array(list(product(*np.linspace(low, high, _COARSE).T)))
    points = np.column_stack([grid, heights(build_surface(vertices, triangles), grid)])
    firsts = np.arange(_COARSE**2).reshape(_COARSE, -1)[:-1, :-1].reshape(-1, 1)
    faces = (firsts + np.array([0, _COARSE, _COARSE + 1, 0, _COARSE + 1, 1])).reshape(-1, 3)
    return np.nan_to_num(points), faces[np.isfinite(points[faces, 2]).all(axis=1)]
