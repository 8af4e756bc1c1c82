"""The steady load that would use up a bearing as a varying one does."""

import numpy as np

LIFE_EXPONENT = 10 / 3  # of a roller bearing, in ISO 281


def equivalent_load(loads: np.ndarray, speeds: np.ndarray) -> float:
    """Each load counts by the turns made under it, or else by its time."""
    weights = np.abs(speeds) if np.abs(speeds).max() > 1e-6 else None
    return float(np.average(np.abs(loads) ** LIFE_EXPONENT, weights=weights) ** (1 / LIFE_EXPONENT))
