"""A scenario's `commands`: inputs that are set at given times, as a live run's were."""

from bisect import bisect_left
from collections.abc import Collection

from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.errors import InputError


class Commands:
    def __init__(self, scenario: Scenario, inputs: Collection[str]) -> None:
        rows = sorted(scenario.spec.commands, key=lambda each: each[0])
        self._times, self._settings = [max(each[0], 0.0) for each in rows], [e[1:] for e in rows]
        for name, _ in self._settings:
            if name not in inputs:
                advice = suggest(name, inputs)
                raise InputError(
                    f"{scenario.source}: commands: there is no input '{name}'. {advice}"
                )

    def within(self, first: int, exchanges: int, interval: float) -> list[tuple[str, float]]:
        """Those that fall in a step, and so take effect as it begins."""
        start, end = (
            bisect_left(self._times, (n - 0.5) * interval) for n in (first, first + exchanges)
        )
        return self._settings[start:end]
