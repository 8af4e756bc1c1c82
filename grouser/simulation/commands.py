"""A scenario's `commands`: inputs that are set at given times, as a live run's were."""

from bisect import bisect_left
from collections.abc import Mapping

from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.errors import InputError
from mechanics.units import to_si


def _in_si(name: str, value: float | str, units: Mapping[str, str], source: str) -> float:
    if name not in units:
        raise InputError(f"{source}: commands: there is no input '{name}'. {suggest(name, units)}")
    try:
        return to_si(value, units[name])
    except ValueError as error:
        raise InputError(f"{source}: commands: {name}: found {value!r}: {error}.") from None


class Commands:
    def __init__(self, scenario: Scenario, units: Mapping[str, str]) -> None:
        rows = sorted(scenario.spec.commands, key=lambda each: each[0])
        self._times = [max(each[0], 0.0) for each in rows]
        self._settings = [(n, _in_si(n, value, units, scenario.source)) for _, n, value in rows]

    def within(self, first: int, exchanges: int, interval: float) -> list[tuple[str, float]]:
        """Those that fall in a step, and so take effect as it begins."""
        start, end = (
            bisect_left(self._times, (n - 0.5) * interval) for n in (first, first + exchanges)
        )
        return self._settings[start:end]
