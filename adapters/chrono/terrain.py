"""Chrono's rigid terrain: patches that are boxes, meshes or height maps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.chrono.files import Files, Node
from adapters.terrain.image import read_image
from adapters.terrain.libraries import library
from adapters.terrain.mesh import Mesh
from adapters.terrain.obj import read_obj
from mechanics.errors import InputError

_BOX = np.array([(x, y, z) for z in (0, -1) for x in (-0.5, 0.5) for y in (-0.5, 0.5)])
_TOP_AND_SIDES = np.array([(0, 2, 3, 1), (0, 4, 6, 2), (2, 6, 7, 3), (3, 7, 5, 1), (1, 5, 4, 0)])


@dataclass(frozen=True)
class ChronoTerrain:
    path: Path
    read_text: Callable[[Path], str]

    def _patches(self) -> list[Node]:
        return Files(self.read_text).open(self.path, "Terrain", "RigidTerrain")["Patches"].items(1)

    def frictions(self) -> list[float]:
        materials = [
            each["Contact Material"] for each in self._patches() if "Contact Material" in each
        ]
        return [each["Coefficient of Friction"].positive() for each in materials]

    def files(self) -> list[Path]:
        """Those that it names."""
        shapes = [each["Geometry"] for each in self._patches()]
        keys = ("Mesh Filename", "Height Map Filename")
        return [self._file(each[key]) for each in shapes for key in keys if key in each]

    def mesh(self) -> Mesh:
        patches = self._patches()
        meshes = [
            _placed(self._shape(each["Geometry"], len(patches) > 1), each) for each in patches
        ]
        firsts = np.cumsum([0] + [len(each.vertices) for each in meshes[:-1]])
        triangles = [each.triangles + first for each, first in zip(meshes, firsts, strict=True)]
        return Mesh(np.vstack([each.vertices for each in meshes]), np.vstack(triangles))

    def _file(self, name: Node) -> Path:
        path = name.files.find(name.text(), name.path)
        if path is None:
            raise name.fault(f"there is no file '{name.value}' beside it or in a folder above it")
        return path

    def _shape(self, geometry: Node, with_sides: bool) -> Mesh:
        if "Dimensions" in geometry:  # its location is the middle of its top
            faces = _TOP_AND_SIDES[: None if with_sides else 1, [0, 1, 2, 0, 2, 3]]
            return Mesh(_BOX * geometry["Dimensions"].sizes(), faces.reshape(-1, 3))
        name = geometry.get("Mesh Filename") or geometry.get("Height Map Filename")
        if name is None:
            raise geometry.fault("expected Dimensions, a Mesh Filename or a Height Map Filename")
        path = self._file(name)
        if "Mesh Filename" not in geometry:
            size, height = geometry["Size"].vector(2), geometry["Height Range"].vector(2)
            if size.min() <= 0:
                raise geometry["Size"].fault("expected two positive numbers")
        try:
            if "Mesh Filename" in geometry:
                return read_obj(self.read_text(path))
            return read_image(path, (size[0], size[1]), (height[0], height[1]))
        except InputError as error:
            raise name.fault(f"{path.name}: {str(error).rstrip('.')}") from None


def _placed(mesh: Mesh, patch: Node) -> Mesh:
    turn = patch["Orientation"].vector(4)
    if not turn.any():
        raise patch["Orientation"].fault("expected a quaternion, such as [1, 0, 0, 0]")
    axes = library("scipy.spatial.transform").Rotation.from_quat(np.roll(turn, -1)).as_matrix()
    return Mesh(mesh.vertices @ axes.T + patch["Location"].vector(), mesh.triangles)
