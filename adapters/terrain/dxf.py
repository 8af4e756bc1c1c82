"""The faces of a DXF drawing: 3D faces, polyface and polygon meshes, and meshes, also in blocks."""

from __future__ import annotations

import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from adapters.terrain.libraries import library, reading
from adapters.terrain.mesh import check_size, fan, only_layer
from adapters.terrain.survey import FOOT, SURVEY_FOOT, Stated, Survey
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError

_UNITS = {0: None, 1: 0.0254, 2: FOOT, 3: 1609.344, 4: 1e-3, 5: 0.01, 6: 1.0, 7: 1e3, 10: 0.9144}
_UNITS |= {14: 0.1, 21: SURVEY_FOOT}  # by $INSUNITS
_ON_TOP = 0.5  # of the smaller of two layers' bounds, for them to be two surfaces of one place


def _faces(entities: Iterable[Any], inherited: str = "0") -> Iterator[tuple[str, list[Any]]]:
    """Each with its layer. In a block, layer 0 stands for that of the block's reference."""
    builder = library("ezdxf.render").MeshBuilder
    for entity in entities:
        kind, own = entity.dxftype(), entity.dxf.get("layer", "0")
        layer = inherited if own == "0" else own
        if kind == "INSERT":
            for each in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _faces(each.virtual_entities(), layer)
        elif kind == "3DFACE":
            corners = [entity.dxf.get(f"vtx{n}") for n in range(4)]
            if any(each is None for each in corners[:3]):
                raise InputError("a 3DFACE has fewer than three corners.")
            is_a_triangle = corners[3] is None or corners[3] == corners[2]
            yield layer, corners[:3] if is_a_triangle else corners
        elif kind == "MESH":
            yield from ((layer, face) for face in builder.from_mesh(entity).faces_as_vertices())
        elif kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
            yield from ((layer, face) for face in builder.from_polyface(entity).faces_as_vertices())


def _lie_on_each_other(first: Floats, second: Floats) -> bool:
    lows, highs = (
        np.array([end(x[:, :2], 0) for x in (first, second)]) for end in (np.min, np.max)
    )
    shared = np.maximum(highs.min(axis=0) - lows.max(axis=0), 0).prod()
    return bool(shared > _ON_TOP * (highs - lows).prod(axis=1).min())


def _open(path: Path) -> Any:
    ezdxf = library("ezdxf")
    try:
        return ezdxf.readfile(path)
    except OSError:  # which it also says of spaces at the ends of lines
        text = re.sub(r"[ \t]+\n", "\n", path.read_text("utf-8-sig", "replace"))
        return ezdxf.read(io.StringIO(text))


def read_dxf(path: Path, layer: str | None, crs: Stated, unit: Stated) -> Survey:
    """Layers that lie side by side are taken together. `unit` counts before the drawing's."""
    corners: dict[str, list[Any]] = defaultdict(list)
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    with reading("a DXF drawing"):
        drawing = _open(path)
        for name, face in _faces(drawing.modelspace()):
            corners[name] += [each.xyz for triangle in fan(face) for each in triangle]
        # ezdxf makes up a header, in metres, for a drawing that has none.
        code = drawing.header.get("$INSUNITS", 0) if _names_a_unit(path) else 0
    layers = {name: np.array(each) for name, each in corners.items() if each}
    if not layers:
        raise InputError("it holds no 3D faces or meshes. Export the surface's triangles as faces.")
    names = list(layers)
    if layer or any(_lie_on_each_other(*pair) for pair in combinations(layers.values(), 2)):
        names = [names[only_layer(names, layer, "layers of faces")]]
    if not unit and code not in _UNITS:
        raise InputError(f"its $INSUNITS, {code}, is no unit of a site. Give its `unit`.")
    every = np.concatenate([layers[name] for name in names])
    check_size(len(every) / 3, "Crop or simplify it")
    points, triangles = np.unique(every, axis=0, return_inverse=True)
    unit = unit or Stated(_UNITS[code], "as its $INSUNITS states")
    taken = f"the faces of layer {', '.join(names[:6])}"
    return Survey(points, triangles.reshape(-1, 3), crs, unit, unit, taken)


def _names_a_unit(path: Path) -> bool:
    with path.open("rb") as file:
        return b"$INSUNITS" in file.read(2**20)
