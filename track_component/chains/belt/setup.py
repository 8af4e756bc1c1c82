"""Builds the belt of the element that is asked for."""

from track_component.chains.belt import beam_setup, mesh_setup
from track_component.module import ForceModule, Setting


def build(setting: Setting) -> list[ForceModule]:
    element = mesh_setup if setting.track.belt.element == "brick" else beam_setup
    return [element.build(setting)]
