"""Grouser simulates tracked vehicles link by link. The Python interface is in docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grouser.name_clashes import refuse_name_clashes

refuse_name_clashes()

import mechanics.moved  # noqa: E402, F401 (for the paths of earlier releases)

if TYPE_CHECKING:
    from grouser.api import build, load, resume, run
    from grouser.live.viewing import View
    from grouser.results import Results
    from grouser.simulation.simulation import Simulation
    from mechanics.errors import InputError, RunError

__all__ = [
    "InputError",
    "Results",
    "RunError",
    "Simulation",
    "View",
    "build",
    "load",
    "resume",
    "run",
]

_HOMES = {
    "InputError": "mechanics.errors",
    "Results": "grouser.results",
    "RunError": "mechanics.errors",
    "Simulation": "grouser.simulation.simulation",
    "View": "grouser.live.viewing",
}


def __getattr__(name: str) -> Any:
    """Loads on first use, so that `grouser --help` does not wait for numba."""
    if name not in __all__:
        raise AttributeError(f"module 'grouser' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "grouser.api")), name)


def __dir__() -> list[str]:
    return __all__
