"""Shapes and terrain as seen in a vertical plane.

View coordinates are (along, away, up), in metres: the viewer stands on the plane's right.
"""

from dataclasses import dataclass

import numpy as np

Terrain = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Plane:
    origin: np.ndarray  # (3,) in world axes
    heading: float  # rad, from world x towards y

    @classmethod
    def through(cls, pose: np.ndarray) -> "Plane":
        """The plane that holds a body's origin and its forward direction."""
        # The left axis stays level however steeply the body pitches.
        left = rotate(pose[3:], np.array([0.0, 1.0, 0.0]))
        return cls(pose[:3], float(np.arctan2(-left[0], left[1])))

    def view(self, points: np.ndarray) -> np.ndarray:
        """(..., 3) world points in view coordinates."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return (points - self.origin) @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def rotate(quaternion: np.ndarray, vector: np.ndarray) -> np.ndarray:
    scalar, axis = quaternion[..., :1], quaternion[..., 1:]
    return vector + 2 * np.cross(axis, np.cross(axis, vector) + scalar * vector)


def place(poses: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(..., points, 3): points of a body's frame in world axes, for each of (..., 7) poses."""
    return poses[..., None, :3] + points @ rotate(poses[..., None, 3:], np.eye(3))


def cut_terrain(terrain: Terrain, plane: Plane, away: float) -> np.ndarray:
    """(segments, 2, 2): the (along, up) ends of the mesh's section at a distance from the plane."""
    vertices = plane.view(np.asarray(terrain[0], float).reshape(-1, 3))
    triangles = np.asarray(terrain[1], int).reshape(-1, 3)
    beyond = (vertices[:, 1] > away)[triangles]
    # A cut triangle has exactly two edges whose ends lie on opposite sides.
    triangle, edge = np.nonzero(beyond != np.roll(beyond, -1, axis=1))
    start, end = vertices[triangles[triangle, edge]], vertices[triangles[triangle, (edge + 1) % 3]]
    fraction = (away - start[:, 1]) / (end[:, 1] - start[:, 1])
    segments = (start + fraction[:, None] * (end - start))[:, ::2].reshape(-1, 2, 2)
    backwards = segments[:, 0, 0] > segments[:, 1, 0]
    return np.where(backwards[:, None, None], segments[:, ::-1], segments)
