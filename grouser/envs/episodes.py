"""What worlds mean to a learner: actions, observations, rewards and ends, all as arrays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fnmatch import filter as matching
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random

from grouser.api import load
from grouser.envs.worlds import Worlds
from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.units import number_and_unit, to_si

_GREATEST = 1e12  # of an observation


class Readings(Mapping[str, Floats]):
    """Each channel and each drawn number, by world. A pattern gives (worlds, channels)."""

    def __init__(self, columns: "Columns", rows: Floats) -> None:
        self._columns, self.rows = columns, rows

    def __getitem__(self, name: str) -> Floats:
        return self.rows[:, self._columns[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns.names)

    def __len__(self) -> int:
        return len(self._columns.names)


class Columns(dict[str, Any]):
    def __init__(self, names: list[str]) -> None:
        super().__init__((name, column) for column, name in enumerate(names))
        self.names = names

    def __missing__(self, pattern: str) -> Any:
        if not (found := [self[name] for name in matching(self.names, pattern)]):
            raise InputError(f"There is no channel '{pattern}'. {suggest(pattern, self.names)}")
        return self.setdefault(pattern, np.array(found))


def _number(value: Any) -> float:
    try:
        return number_and_unit(value)[0]
    except ValueError:
        return np.nan


class Episodes:
    """The arguments are those of `ScenarioEnv`."""

    def __init__(
        self,
        count: int,
        scenario: Scenario | str | Path,
        inputs: Mapping[str, tuple[float | str, float | str]],
        channels: Sequence[str | Callable[[Readings], Any]],
        reward: Callable[[Readings, Readings], Any],
        ends: Callable[[Readings], Mapping[str, Any]] | None = None,
        draw: Mapping[str, Any] | None = None,
        interval: float | str = 0.05,
        settling: float | str | None = 0.2,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        if not (count >= 1 and inputs and channels and callable(reward)):
            raise InputError("An environment needs a world, an input, a channel and a reward.")
        try:
            seconds = to_si(interval, "s")
        except ValueError as error:
            raise InputError(f"interval: found {interval!r}: {error}.") from None
        self.worlds = worlds = Worlds(scenario, count, list(inputs), seconds)
        self._channels, self._reward, self._ends = channels, reward, ends
        self._prefixes = [f"{name}." for name in scenario.machines] or [""]
        self._draw, self._settling = dict(draw or {}), settling
        self._columns = Columns([*worlds.units, *(f"drawn.{key}" for key in self._draw)])
        self._drawn, self._steps = np.zeros((count, len(self._draw))), np.zeros(count, int)
        self._most_steps = max(round(scenario.duration / seconds), 1)
        self.generators = [np_random()[0] for _ in range(count)]
        try:
            self._low, self._high = self._ranges(inputs)
            worlds.samples[:] = worlds.simulation(0).values
            self._now = self._read()
            with np.errstate(all="ignore"):
                width = self.observations().shape[1]
        except BaseException:
            worlds.close()
            raise
        self.actions = Box(-1, 1, (len(inputs),), np.float32)
        self.observed = Box(-_GREATEST, _GREATEST, (width,), np.float32)

    def _ranges(self, inputs: Mapping[str, tuple[float | str, float | str]]) -> Floats:
        simulation, found = self.worlds.simulation(0), []
        for name, ends in inputs.items():
            member, own = simulation.owner_of(name)
            groups = (each for each in member.vehicle.drive.rivals if own in each)
            rivals = [member.prefix + each for each in next(groups, [])]
            try:
                if own == "gear" or len(set(rivals) & set(inputs)) > 1:
                    raise ValueError("an action cannot choose a gear, or set two rival inputs")
                low, high = (to_si(each, simulation.inputs[name]) for each in ends)
            except (ValueError, TypeError) as error:
                raise InputError(f"inputs: {name}: found {ends!r}: {error}.") from None
            for each in (low, high):
                simulation.set_input(name, each)  # which refuses one that it cannot have
            found.append((low, high))
        return np.transpose(found)

    def _read(self) -> Readings:
        return Readings(self._columns, np.hstack([self.worlds.samples, self._drawn]))

    def observations(self) -> np.ndarray:
        parts = [self._now[c] if isinstance(c, str) else c(self._now) for c in self._channels]
        found = np.nan_to_num(np.column_stack(parts)).clip(-_GREATEST, _GREATEST)
        return found.astype(np.float32)

    def _restart(self, number: int) -> None:
        seed, held = int(self.generators[number].integers(2**32)), (self._low + self._high) / 2
        drawn = self.worlds.reset(number, held, seed, self._draw, self._settling)
        self._drawn[number], self._steps[number] = list(map(_number, drawn.values())), 0

    def reset(self, chosen: np.ndarray) -> None:
        for number in np.flatnonzero(chosen).tolist():
            self._restart(number)
        self._now = self._read()

    def step(self, actions: Any, restarting: np.ndarray) -> tuple[Floats, np.ndarray, np.ndarray]:
        """Each one's reward, what has ended it if anything, and whether its time is up."""
        shares = np.asarray(actions, float)
        if shares.shape != (len(restarting), len(self._low)) or not np.isfinite(shares).all():
            raise InputError(f"An action must be {len(self._low)} finite numbers, from -1 to 1.")
        inputs = self._low + (shares.clip(-1, 1) + 1) / 2 * (self._high - self._low)

        def restart() -> None:
            for number in np.flatnonzero(restarting).tolist():
                self._restart(number)

        self._steps += 1
        self.worlds.step(inputs, ~restarting & (self.worlds.causes == ""), restart)
        before, self._now = self._now, self._read()
        now, causes = self._now, self.worlds.causes.copy()
        uprights = [
            np.cos(now[f"{e}chassis.roll"]) * np.cos(now[f"{e}chassis.pitch"])
            for e in self._prefixes
        ]
        ends = {"overturned": np.min(uprights, axis=0) < 0}
        for cause, ended in (ends | dict(self._ends(now) if self._ends else {})).items():
            causes[np.asarray(ended, bool) & (causes == "") & ~restarting] = cause
        rewards = np.where(restarting, 0.0, self._reward(now, before))
        return rewards, causes, (self._steps >= self._most_steps) & (causes == "")
