"""Trains a policy for grouser/Drive-v0 with PPO, and scores it with strings and with links.

pip install "grouser[envs]" stable-baselines3
"""

from time import perf_counter

import gymnasium
import numpy as np
import torch
from gymnasium.vector import AutoresetMode
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv

import grouser.envs  # noqa: F401 (it registers them)

NAME, WORLDS, STEPS, EPISODES = "grouser/Drive-v0", 32, 400_000, 20


class Worlds(VecEnv):
    """Stable-Baselines3 has a vector interface of its own."""

    def __init__(self) -> None:
        mode = {"autoreset_mode": AutoresetMode.SAME_STEP}
        self.own = own = gymnasium.make_vec(NAME, WORLDS, "vector_entry_point", **mode)
        super().__init__(WORLDS, own.single_observation_space, own.single_action_space)

    def reset(self):
        return self.own.reset(seed=self._seeds[0])[0]

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        seen, rewards, ended, late, info = self.own.step(self.actions)
        infos = [{"TimeLimit.truncated": each} for each in late]
        for number in np.flatnonzero(ended | late):
            infos[number]["terminal_observation"] = info["final_obs"][number]
        return seen, rewards, ended | late, infos

    def close(self):
        self.own.close()

    def get_attr(self, name, indices=None):
        return [getattr(self.own, name)] * WORLDS

    def env_is_wrapped(self, wrapper_class, indices=None):
        return [False] * WORLDS

    set_attr = env_method = None


def score(label, act, links=False):
    """On ground that training has not seen."""
    returns, goals = np.zeros(EPISODES), 0
    with gymnasium.make(NAME, links=links) as env:
        for episode in range(EPISODES):
            (seen, info), over = env.reset(seed=10_000 + episode), False
            while not over:
                seen, reward, ended, late, info = env.step(act(seen))
                returns[episode], over = returns[episode] + reward, ended or late
            goals += info.get("cause") == "goal"
    print(f"{label}: {returns.mean():.1f} ± {returns.std():.1f}, and {goals} goals of {EPISODES}")


if __name__ == "__main__":
    torch.set_num_threads(1)
    started, chance = perf_counter(), np.random.default_rng(0)
    model = PPO("MlpPolicy", Worlds(), n_steps=128, batch_size=512, learning_rate=1e-3, seed=0)
    model.learn(STEPS)
    print(f"Trained for {STEPS} steps in {perf_counter() - started:.0f} s")
    score("At random", lambda seen: chance.uniform(-1, 1, 2))
    for label, links in (("Trained", False), ("Trained, with links", True)):
        score(label, lambda seen: model.predict(seen, deterministic=True)[0], links)
