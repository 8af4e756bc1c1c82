"""A site's scene, as one that has every machine's parts under its name."""

from typing import Any

Scene = dict[str, Any]


def machines_in(scene: Scene) -> dict[str, tuple[Scene, slice]]:
    """By what begins its names: each one's own scene, and its rows of `bodies.pose`."""
    found, first = {}, 0
    for name, own in (scene.get("machines") or {"": scene}).items():
        rows = slice(first, first := first + len(own.get("bodies", [])))
        found[f"{name}." * bool(name)] = own, rows
    return found


def put_together(scene: Scene) -> Scene:
    if "machines" not in scene:
        return scene
    whole: Scene = {"bodies": [], "tracks": [], "rams": [], "tools": []}
    for prefix, (own, _) in machines_in(scene).items():
        for key in ("bodies", "tracks"):
            whole[key] += [
                e | {"name": prefix + e["name"], "paint": own["paint"]} for e in own[key]
            ]
        whole["rams"] += [e | {"bodies": [prefix + b for b in e["bodies"]]} for e in own["rams"]]
        whole["tools"] += [each | {"body": prefix + each["body"]} for each in own["tools"]]
    return scene | whole
