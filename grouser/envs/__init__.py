"""Gymnasium environments. Importing this registers them. See docs/environments.md."""

try:
    import gymnasium
except ImportError:
    raise ImportError("grouser.envs needs Gymnasium: pip install 'grouser[envs]'") from None

from grouser.envs.interfaces import ScenarioEnv
from grouser.envs.tasks import TASKS

__all__ = ["ScenarioEnv"]

for _name in TASKS:
    gymnasium.register(
        f"grouser/{_name}",
        "grouser.envs.tasks:environment",
        vector_entry_point="grouser.envs.tasks:environments",
        kwargs={"task": _name},
    )
