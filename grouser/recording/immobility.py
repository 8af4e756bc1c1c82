"""Watches for a vehicle whose tracks drive on while it goes nowhere."""

from collections.abc import Mapping, Sequence

import numpy as np

from grouser.recording.stream import SampleBlock

_SLIP = 0.9


class ImmobilityWatch:
    """A reader of the stream. Every track must slip so, one way, while it runs on by `distance`.

    `radii` are the tracks' travels for a radian of their sprockets, in m like `distance`.
    """

    def __init__(self, channels: Sequence[str], radii: Mapping[str, float], distance: float):
        self._slips, self._speeds = (
            [channels.index(f"{track}.{name}") for track in radii]
            for name in ("slip", "sprocket.speed")
        )
        self._radii, self._distance = np.array(list(radii.values())), distance
        # The last sample's time, the m spun since it last moved, the times that it has been
        # immobilised, and when it first was.
        self.state = np.zeros(4)

    def __call__(self, block: SampleBlock) -> None:
        if not len(block.sample_times):
            return
        last, spun, times, first = self.state.tolist()
        speeds = block.samples[:, self._speeds] * self._radii
        one_way = (speeds > 0).all(axis=1) | (speeds < 0).all(axis=1)
        stuck = one_way & (block.samples[:, self._slips] > _SLIP).all(axis=1)
        if stuck.any():
            rows = zip(block.sample_times, stuck, np.abs(speeds).mean(axis=1), strict=True)
            for time, is_stuck, speed in rows:
                before, spun, last = spun, (spun + speed * (time - last)) * is_stuck, time
                if before < self._distance <= spun:
                    times, first = times + 1, first if times else time
        self.state[:] = block.sample_times[-1], spun * stuck[-1], times, first

    def events(self) -> list[dict[str, object]]:
        _, _, times, first = self.state.tolist()
        nowhere = dict.fromkeys(("track", "link", "wheel"))
        return [{"kind": "immobilised", "times": int(times), "time": first, **nowhere}] * bool(
            times
        )

    def warnings(self) -> list[str]:
        return [
            f"The vehicle was immobilised at {each['time']:.2f} s: its tracks had run on by "
            f"{self._distance:.2g} m, at a slip of over {100 * _SLIP:.0f} %."
            for each in self.events()
        ]
