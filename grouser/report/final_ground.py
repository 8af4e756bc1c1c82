"""The ground as a run left it: its heights anywhere, and a mesh that keeps the terrain's edges."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from adapters.terrain.mesh import Mesh, without_spare_vertices
from grouser.report.meshes import cropped, paths_of, usable_frames, vehicle_extent
from grouser.results import Results
from grouser.results.delivery import last_ground
from grouser.results.reader import SOIL_CHANGES
from mechanics.compiled.struct import Floats
from mechanics.terrain.model import build_surface, heights

_ENDLESS = 30_000.0  # m: only a made-up terrain is wider
_SURROUNDINGS = 3.0  # vehicle lengths
_SLIVER = 1e-9  # m**2


def _twice_areas(a: Floats, b: Floats, c: Floats) -> Floats:
    """In plan; positive if anticlockwise."""
    first, second = b - a, c - a
    return np.array(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


class FinalGround:
    """`worked` are the corners of the vehicle's surroundings. `cell` resolves the changes."""

    def __init__(self, results: Results) -> None:
        vertices, triangles = results.terrain
        path = paths_of(results, usable_frames(results)).reshape(-1, 2)
        margin = _SURROUNDINGS * vehicle_extent(results)[1]
        self.worked = np.array([path.min(axis=0) - margin, path.max(axis=0) + margin])
        if np.ptp(vertices[:, :2], axis=0).max() > _ENDLESS and len(triangles) < 20_000:
            vertices, triangles = cropped(vertices, triangles, path, margin)
        self.terrain, self._surface = Mesh(vertices, triangles), build_surface(vertices, triangles)
        self._ruts = results.array("ruts") if "ruts" in results.arrays else np.zeros((0, 3))
        self._rut_tree, self._rut_cell = KDTree(self._ruts[:, :2]), 0.0
        if len(self._ruts) > 1:
            self._rut_cell = float(self._rut_tree.query(self._ruts[:, :2], k=2)[0][:, 1].min())
        self.cell = self._rut_cell or margin / 100
        moved = np.zeros((4, 0))
        if SOIL_CHANGES in results.arrays:
            self.cell = results.scene.get("soil_cell") or results.summary["soil"]["cell"]
            moved = last_ground(results)
        nodes = self._nearest_nodes(moved[:2].T)
        order = np.argsort(nodes)
        self._nodes = np.append(nodes[order], np.inf)
        self._rises = np.append((moved[3] - moved[2])[order], 0.0)

    def _nearest_nodes(self, plan: Floats) -> np.ndarray:
        return np.array((plan / self.cell).round() @ [1, 1j])

    def rise(self, plan: Floats) -> Floats:
        """m, over the terrain. Moved soil is bilinear between nodes, and a rut level in a cell."""
        first, share = np.divmod(plan / self.cell, 1)
        rise = np.zeros(len(plan))
        for step in product((0, 1), repeat=2):
            nodes = (first + step) @ [1, 1j]
            found = self._nodes.searchsorted(nodes)
            weight = np.where(step, share, 1 - share).prod(axis=1)
            rise += weight * self._rises[found] * (self._nodes[found] == nodes)
        if self._rut_cell:
            reach = 0.5001 * self._rut_cell
            nearest = self._rut_tree.query(plan, p=np.inf, distance_upper_bound=reach)[1]
            rise -= np.append(self._ruts[:, 2], 0.0)[nearest]
        return rise

    def heights(self, plan: Floats) -> Floats:
        """NaN beyond the terrain's edge."""
        return heights(self._surface, plan) + self.rise(plan)

    def _changed_nodes(self) -> np.ndarray:
        """With two rings of unchanged ones round them, which pin the terrain down."""
        changed = np.unique(np.r_[self._nodes[:-1], self._nearest_nodes(self._ruts[:, :2])])
        around = np.array(list(product(range(-2, 3), repeat=2))) @ [1, 1j]
        return np.unique(changed[:, None] + around)

    def _along_edge(self, ends: Floats, nodes: np.ndarray) -> Floats:
        """Points among `nodes`. The triangles on both sides get the very same."""
        start, end = sorted(ends.tolist())
        count = int(np.hypot(end[0] - start[0], end[1] - start[1]) / self.cell + 0.5)
        points = np.linspace(start, end, count + 1)[1:-1]
        nearest = self._nearest_nodes(points[:, :2])
        return np.array(
            points[nodes[nodes.searchsorted(nearest).clip(max=len(nodes) - 1)] == nearest]
        )

    def _divided(self, corners: Floats, nodes: np.ndarray, plan: Floats) -> Floats:
        """(triangles, 3, 3): a triangle of the terrain, with the nodes in it as more vertices."""
        edges = [corners[[n - 2, n - 1]] for n in range(3)]
        area = _twice_areas(*corners[:, :2])
        near = plan[slice(*plan[:, 0].searchsorted([corners[:, 0].min(), corners[:, 0].max()]))]
        weights = np.column_stack([_twice_areas(a[:2], b[:2], near) for a, b in edges]) / area
        lengths = [np.hypot(*(each[1] - each[0])[:2]) for each in edges]
        inside = (weights * abs(area) / lengths > 0.05 * self.cell).all(axis=1)
        more = [weights[inside] @ corners, *(self._along_edge(each, nodes) for each in edges)]
        points = np.vstack([corners, *more])
        if len(points) == 3:
            return corners[None]
        try:
            return np.array(points[Delaunay(points[:, :2] - points[-1, :2]).simplices])
        except QhullError:
            return corners[None]

    def mesh(self) -> Mesh:
        """Without upright faces, which a surveyor's surface cannot have."""
        nodes, faces = self._changed_nodes(), self.terrain.vertices[self.terrain.triangles]
        faces = faces[np.abs(_twice_areas(*faces.swapaxes(0, 1))) > _SLIVER]
        plan = np.column_stack([nodes.real, nodes.imag]) * self.cell
        if len(plan):
            middles = faces[:, :, :2].mean(axis=1)
            reach = np.linalg.norm(faces[:, :, :2] - middles[:, None], axis=2).max(axis=1)
            near = KDTree(plan).query(middles)[0] < reach + self.cell
            parts = [self._divided(each, nodes, plan) for each in faces[near]]
            faces = np.concatenate([faces[~near], *parts])
        vertices, corners = np.unique(faces.reshape(-1, 3), axis=0, return_inverse=True)
        vertices[:, 2] += self.rise(vertices[:, :2])
        triangles, areas = corners.reshape(-1, 3), _twice_areas(*faces.swapaxes(0, 1))
        triangles = np.where(areas[:, None] < 0, triangles[:, ::-1], triangles)
        return without_spare_vertices(Mesh(vertices, triangles[np.abs(areas) > _SLIVER]))
