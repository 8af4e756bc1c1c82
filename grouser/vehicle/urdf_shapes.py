"""A URDF's boxes, cylinders, spheres and meshes, as shapes of the scene and as a hull."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from adapters.robot_files.meshes import thinned
from adapters.urdf import Link, Solid
from grouser.vehicle.looks.solids import PAINT, Shape, box_shape
from grouser.vehicle.parts import CHASSIS, box_inertia
from mechanics.compiled.struct import Floats
from mechanics.ground.spec import HullSpec

ASKEW = 5e-3  # rad: a right angle is often written as 1.57
_BARE_HULL = 0.01  # m


def lies_across(direction: Floats) -> bool:
    return bool(np.hypot(direction[0], direction[2]) < ASKEW)


def _corners(solid: Solid) -> Floats:
    if solid.triangles is not None:
        return solid.triangles.reshape(-1, 3)
    section = np.array(list(product((-1.0, 1.0), repeat=2)))
    if solid.kind == "cylinder":
        angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        section = np.column_stack([np.cos(angles), np.sin(angles)])
    own = np.array([(*point, end) for point in section for end in (-1, 1)]) * solid.size / 2
    return np.array(solid.frame.origin + own @ solid.frame.axes.T)


def _shape(solid: Solid, origin: Floats) -> Shape:
    """The scene has no tilted solids, so one of those is its outline as seen from the side."""
    center, axes = (solid.frame.origin - origin).tolist(), solid.frame.axes
    if solid.kind == "sphere" or (solid.kind == "cylinder" and lies_across(axes[:, 2])):
        diameter, _, width = solid.size.tolist()
        return {"kind": "cylinder", "center": center, "radius": diameter / 2, "width": width}
    corners = _corners(solid) - origin
    size = np.ptp(corners, axis=0).tolist()
    if solid.kind == "box" and np.sort(np.abs(axes))[:, 1].max() < ASKEW:
        return box_shape(center, size)
    outline = corners[ConvexHull(corners[:, ::2], qhull_options="QJ").vertices, ::2]
    shape = {"kind": "prism", "outline": outline.tolist(), "y": center[1], "width": size[1]}
    if solid.triangles is not None:
        shape["triangles"] = (thinned(solid.triangles) - origin).round(5).tolist()
    return shape


def body_shapes(link: Link, origin: Floats) -> list[Shape]:
    visuals = [solid for solid in link.solids if not solid.collides]
    return [_shape(solid, origin) | {"finish": PAINT} for solid in visuals or link.solids]


def reweigh(link: Link, mass: float) -> None:
    """Its inertia is scaled. One that is the same about every axis is a placeholder, too.

    That becomes the inertia of a solid box round its shapes, if it has any.
    """
    if link.solids and np.allclose(link.inertia, link.inertia[0, 0] * np.eye(3)):
        corners = np.vstack([_corners(each) for each in link.solids])
        link.inertia = np.diag(box_inertia(mass, np.ptp(corners, axis=0).tolist()))
        if not link.mass:
            link.center_of_mass = (corners.min(axis=0) + corners.max(axis=0)) / 2
    elif link.mass:
        link.inertia = link.inertia * mass / link.mass
    link.mass = mass


def hull_solid(links: list[Link]) -> Solid | None:
    """The largest that collides, or else the largest that is seen."""
    solids = [solid for link in links for solid in link.solids]
    return max(solids, key=lambda each: (each.collides, each.size.prod()), default=None)


def hull_round(solid: Solid | None, floor: float = -np.inf) -> HullSpec:
    """None of it is below `floor`. A foreign host reports the chassis as a hull, so it has one."""
    if solid is None:
        return HullSpec(body=CHASSIS, center=(0.0, 0.0, 0.0), size=(_BARE_HULL,) * 3, touches=False)
    size = np.ptp(_corners(solid), axis=0)
    cut = np.array([0, 0, np.clip(floor - solid.frame.origin[2] + size[2] / 2, 0, 0.9 * size[2])])
    size = np.maximum(size - cut, 1e-4)
    return HullSpec(
        body=CHASSIS, center=(solid.frame.origin + cut / 2).tolist(), size=size.tolist()
    )
