"""How far a run's vehicle went, and how its tracks slipped. Rocking on the spot is no travel."""

import numpy as np

from grouser.results import Results
from grouser.results.reader import OF_AN_FMU

_CREEP = 0.05  # rad/s: a slower sprocket is not driving
_ON_THE_SPOT = 0.01  # m for each cube root of a kg


def track_channels(results: Results, quantity: str) -> dict[str, np.ndarray]:
    """A channel such as "tension.max" for each track or wheel that has it, by its owner's name."""
    ending = f".{quantity}"
    names = [name for name in results if name.endswith(ending) and not name.startswith(OF_AN_FMU)]
    return {name.removesuffix(ending): results[name] for name in names}


def turning(results: Results) -> dict[str, np.ndarray]:
    """For each track, the samples at which it does."""
    return {k: np.abs(v) > _CREEP for k, v in track_channels(results, "sprocket.speed").items()}


def driven(results: Results) -> np.ndarray:
    return np.array(np.any([np.zeros(len(results.time)), *turning(results).values()], axis=0))


def distance(results: Results) -> float:
    """m, seen from above. While no track turns, it is as the crow flies."""
    path = np.column_stack([results["chassis.x"], results["chassis.y"]])
    sound = np.isfinite(path).all(axis=1)
    path, kept = path[sound], driven(results)[sound]
    kept[:1] = kept[-1:] = True
    return float(np.linalg.norm(np.diff(path[kept], axis=0), axis=1).sum())


def has_travelled(results: Results) -> bool:
    return bool(distance(results) > _ON_THE_SPOT * np.cbrt(results.summary.get("total_mass") or 0))


def is_parked(results: Results) -> bool:
    return "chassis.y" in results and not (driven(results).any() or has_travelled(results))


def slips(results: Results) -> dict[str, np.ndarray]:
    """NaN while a track is still."""
    turns = turning(results)
    found = track_channels(results, "slip")
    return {k: np.where(turns.get(k, True), each, np.nan) for k, each in found.items()}


def median_slip(results: Results) -> float | None:
    """Slip is erratic near standstill, which would dominate a mean or a peak."""
    values = np.abs(np.concatenate([[], *slips(results).values()]))
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def tool_forces(results: Results) -> dict[str, np.ndarray]:
    """(3, samples) N, of the soil on each tool that meets it."""
    axes = [track_channels(results, f"soil.f{axis}") for axis in "xyz"]
    forces = {tool: np.array([each[tool] for each in axes]) for tool in axes[0]}
    return {tool: each for tool, each in forces.items() if each.any()}
