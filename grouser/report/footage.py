"""What every picture of a run draws on, worked out once."""

from functools import cached_property

import numpy as np

from grouser.report.answers import peak
from grouser.report.meshes import (
    GroundMesh,
    ground_near_path,
    parts_of,
    usable_frames,
    vehicle_extent,
)
from grouser.report.scales import link_values, scales_of
from grouser.results import Results


class Footage:
    """False if the run has no frames to draw."""

    def __init__(self, results: Results) -> None:
        self.results, self.frames = results, usable_frames(results)
        self.parts = list(parts_of(results.scene))
        self.values = link_values(results, self.frames)
        self.scales = scales_of(self.values)
        self.tautest = peak(results, "tension.max")

    def __bool__(self) -> bool:
        return bool(len(self.frames) and self.parts)

    @cached_property
    def ground(self) -> GroundMesh:
        return ground_near_path(self.results, self.frames)

    @cached_property
    def extent(self) -> tuple[np.ndarray, float]:
        return vehicle_extent(self.results)

    def nearest(self, time: float) -> int:
        return int(self.frames[np.argmin(np.abs(self.results.frame_time[self.frames] - time))])

    def spread(self, most: int) -> np.ndarray:
        """At most so many frames, evenly, with the one nearest the peak of tension."""
        if len(self.frames) <= most:
            return self.frames
        kept = self.frames[np.linspace(0, len(self.frames) - 1, most - 1).round().astype(int)]
        return np.union1d(kept, [self.nearest(self.tautest.time if self.tautest else 0.0)])
