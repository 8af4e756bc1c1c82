"""The machines as viewer.js takes them, whether a replay or a live run moves them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from grouser.report.meshes import Part, extents_of
from grouser.report.scales import RAMP


def stage_of(
    scene: dict[str, Any],
    parts: Sequence[Part],
    frame: Mapping[str, np.ndarray],
    pack: Callable[[np.ndarray], Any],
) -> dict[str, Any]:
    """All but the ground and the tools. `pack` turns a shape's corners into what is sent."""
    gear = tuple(f"{each.track}." for each in parts if each.track)

    def drawn(part: Part) -> dict[str, Any]:
        rows = range(len(frame[part.field]))[part.rows]
        return {
            **{"name": part.name, "track": part.track, "field": part.field, "colors": part.colors},
            **{"first": rows.start, "step": rows.step, "count": len(rows)},
            "runs": f"{part.name}.".startswith(gear),
            "corners": pack(part.triangles),
        }

    machines = [
        {"name": prefix[:-1], "row": row, "middle": middle.tolist(), "sizes": sizes.tolist()}
        for prefix, row, middle, sizes in extents_of(scene, parts, frame)
    ]
    return {
        "size": max(max(each["sizes"]) for each in machines),
        "machines": machines,
        "parts": list(map(drawn, parts)),
        "rams": scene.get("rams", []),
        "ramp": RAMP,
    }
