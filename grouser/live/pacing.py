"""Holds a run to the clock."""

from time import monotonic, sleep

_MOST_OWED = 0.25  # s by the clock, that a run may hurry to make up
_WINDOW = 1.0  # s, over which its pace is measured
_BEHIND = 0.9  # of the pace that is wanted


class Pacer:
    """`pace` is a multiple of real time, or infinite. `achieved` is that of the last second."""

    def __init__(self, pace: float) -> None:
        self.pace, self.achieved = pace, pace
        self.lost = 0.0  # s by the clock, that it has not made up
        self._due = self._since = monotonic()
        self._time = self._time_then = 0.0

    @property
    def is_behind(self) -> bool:
        return self.achieved < _BEHIND * self.pace < float("inf")

    def restart(self, time: float) -> None:
        """After a pause or a reset."""
        self._due = self._since = monotonic()
        self._time = self._time_then = time

    def wait(self, time: float) -> None:
        """Until the clock has come to that time of the run."""
        if time < self._time:
            self.restart(time)
        self._due, self._time = self._due + (time - self._time) / self.pace, time
        if (late := monotonic() - self._due) < 0:
            sleep(-late)
        elif late > _MOST_OWED:
            self._due, self.lost = self._due + late - _MOST_OWED, self.lost + late - _MOST_OWED
        if (span := monotonic() - self._since) > _WINDOW:
            self.achieved = (time - self._time_then) / span
            self._since, self._time_then = self._since + span, time
