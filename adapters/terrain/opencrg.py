"""An OpenCRG road, laid along its reference line."""

import warnings
from pathlib import Path

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import Mesh, check_size, grid_mesh

RUN_IN = 20.0  # m


def read_opencrg(path: Path, stride: int = 1) -> Mesh:
    """The file's modifiers apply. The standard's default ones start it at the origin, along +x.

    The first cross-section is drawn out backwards, so that a vehicle can stand at the start.
    """
    opencrg = library("pyopencrg")
    with reading("an OpenCRG file"), warnings.catch_warnings(action="ignore"):
        with opencrg.open(path) as file:
            check_size(2 * file.nu * file.nv / stride**2, "Crop it, or raise `stride`")
            closed = file.closed
        road = opencrg.read(path, apply_mods=True, step=stride)
        u, v = np.meshgrid(road.u, road.v, indexing="ij")
        points = np.stack([*road.uv_to_xy(u, v), road.uv_to_z(u, v)], axis=-1)
        heading = float(road.u_to_phi(road.u[0]))
    if not closed:
        back = RUN_IN * np.array([np.cos(heading), np.sin(heading), 0.0])
        points = np.concatenate([points[:1] - back, points])
    return grid_mesh(points[..., 0], points[..., 1], points[..., 2])
