"""Figures and names, as a reader would have them."""

from typing import Any

import numpy as np

from grouser.results import Results


def figure(value: float, unit: str) -> str:
    """Three significant digits, and no exponent within the range that vehicles reach."""
    if abs(value) >= 1e7:
        return f"{value:.2e} {unit}".rstrip()
    decimals = int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 3)) if value else 0
    return f"{value:z.{decimals}f} {unit}".rstrip()


def figures(values: list[float], unit: str) -> list[str]:
    """All in the unit, or all in a thousand of it."""
    is_large = max(map(abs, values), default=0) >= 1e3
    return [figure(each / 1e3, f"k{unit}") if is_large else figure(each, unit) for each in values]


def part_name(results: Results, part: str) -> str:
    """What the user has named stays as it is."""
    machine, _, rest = part.partition(".")
    if own := results.scene.get("machines", {}).get(machine):
        return f"{machine}: {_named(own, rest)}"
    return _named(results.scene, part)


def _named(scene: dict[str, Any], part: str) -> str:
    for track in (each["name"] for each in scene.get("tracks", [])):
        if part == track:
            return f"{track} track"
        if part.startswith(f"{track}."):
            return f"{track} {part.removeprefix(f'{track}.').replace('_', ' ')}"
    return part
