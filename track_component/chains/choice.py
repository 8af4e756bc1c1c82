"""Builds the modules of the chain that a track asks for."""

from importlib import import_module

from track_component.module import ForceModule, Setting
from track_component.modules import bushing_setup

# Each has `build(setting) -> list[ForceModule]`, and is imported only by a track that uses it.
_SETUPS = {
    "ideal": "pins",
    "penalty": "pins",
    "lumped": "lumped",
    "ancf": "ancf",
    "belt": "belt",
}


def build_chain(setting: Setting) -> list[ForceModule]:
    if setting.track.chain == "bushing":
        return [bushing_setup.build(setting)]
    setup = import_module(f"track_component.chains.{_SETUPS[setting.track.chain]}.setup")
    modules: list[ForceModule] = setup.build(setting)
    return modules
