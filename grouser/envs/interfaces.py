"""Episodes behind Gymnasium's two interfaces."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from grouser.envs.episodes import Episodes, Readings
from grouser.scenario.scenario import Scenario
from grouser.simulation.simulation import Simulation
from mechanics.errors import InputError

_UNSTARTED = "Call reset before step."


class ScenarioEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """A Gymnasium environment of any scenario, with links or with strings.

    `inputs` gives the least and the greatest of each input, to which actions of -1 and 1 lead.
    `channels` are observed: names, patterns such as "scan.*", or functions of the channels.
    `reward(now, before)` and `ends(now)` are given every channel as an array, with an entry for
    each world. `ends` returns a mask for each cause. `draw` and `settling` are for
    `Simulation.reset`. A step lasts `interval`, and an episode the scenario's `duration` at most.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path,
        inputs: Mapping[str, tuple[float | str, float | str]],
        channels: Sequence[str | Callable[[Readings], Any]],
        reward: Callable[[Readings, Readings], Any],
        *,
        ends: Callable[[Readings], Mapping[str, Any]] | None = None,
        draw: Mapping[str, Any] | None = None,
        interval: float | str = 0.05,
        settling: float | str | None = 0.2,
    ) -> None:
        self._episodes = Episodes(
            1, scenario, inputs, channels, reward, ends, draw, interval, settling
        )
        self.action_space, self.observation_space = self._episodes.actions, self._episodes.observed
        self._started = False

    @staticmethod
    def vector(count: int, *arguments: Any, **keywords: Any) -> VectorEnv:
        """So many worlds as one vector environment, which compiled code steps on all cores.

        It takes the arguments of the class, and Gymnasium's `autoreset_mode`.
        """
        mode = AutoresetMode(keywords.pop("autoreset_mode", AutoresetMode.NEXT_STEP))
        return ScenarioVectorEnv(Episodes(count, *arguments, **keywords), mode)

    @property
    def simulation(self) -> Simulation:
        """To look at. Only the environment may step it."""
        return self._episodes.worlds.simulation(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._episodes.generators[0] = self.np_random
        self._episodes.reset(np.ones(1, bool))
        self._started = True
        return self._episodes.observations()[0], {"drawn": dict(self.simulation.drawn)}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if not self._started:
            raise InputError(_UNSTARTED)
        (reward,), (cause,), (is_late,) = self._episodes.step([action], np.zeros(1, bool))
        seen, info = self._episodes.observations()[0], {"cause": cause} if cause else {}
        return seen, float(reward), bool(cause), bool(is_late), info

    def close(self) -> None:
        self._episodes.worlds.close()


class ScenarioVectorEnv(VectorEnv):
    """With the seed s, world i is the single environment with the seed s + i."""

    def __init__(self, episodes: Episodes, mode: AutoresetMode) -> None:
        self._episodes, self._mode, self.metadata = episodes, mode, {"autoreset_mode": mode}
        self.num_envs = count = len(episodes.generators)
        self.single_action_space = episodes.actions
        self.single_observation_space = episodes.observed
        self.action_space = batch_space(episodes.actions, count)
        self.observation_space = batch_space(episodes.observed, count)
        self._over: np.ndarray | None = None

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        chosen = np.asarray((options or {}).get("reset_mask", [True] * self.num_envs), bool)
        if seed is not None:
            seeds = range(seed, seed + self.num_envs) if isinstance(seed, int) else seed
            for number in np.flatnonzero(chosen).tolist():
                self._episodes.generators[number] = np_random(seeds[number])[0]
        if self._over is None and not chosen.all():
            raise InputError("The first reset must be of every world.")
        self._episodes.reset(chosen)
        self._over = ~chosen if self._over is None else self._over & ~chosen
        return self._episodes.observations(), {}

    def step(self, actions: np.ndarray) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        if self._over is None:
            raise InputError(_UNSTARTED)
        episodes = self._episodes
        restarting = self._over & (self._mode == AutoresetMode.NEXT_STEP)
        rewards, causes, late = episodes.step(actions, restarting)
        ended, seen = causes != "", episodes.observations()
        self._over = over = ended | late
        info = {"cause": causes, "_cause": ended} if ended.any() else {}
        if self._mode == AutoresetMode.SAME_STEP and over.any():
            last = np.full(self.num_envs, None, object)
            for number in np.flatnonzero(over).tolist():
                last[number] = seen[number]
            info = {"final_obs": last, "_final_obs": over, "final_info": info, "_final_info": over}
            episodes.reset(over)
            seen = episodes.observations()
        return seen, rewards, ended, late, info

    def close_extras(self, **_keywords: Any) -> None:
        self._episodes.worlds.close()
