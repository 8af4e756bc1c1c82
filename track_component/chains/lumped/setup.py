"""Builds a lumped chain, with defaults that follow the link's size and the track's load."""

import math

import numpy as np

from mechanics.compiled.struct import Floats, Zeros
from mechanics.vectors import ZERO, Quat, Vec3, rotation_of
from track_component.chains.lumped import masses, plane
from track_component.chains.lumped.masses import End, LumpedModel, LumpedState, Rates
from track_component.chains.lumped.plane import FRAME, Carriers
from track_component.module import ForceModule, Setting, Spring, spring_at
from track_component.modules.bushing_setup import nominal_stiffness
from track_component.modules.sprocket import SPROCKET
from track_component.state import ModuleState

_AXIAL_DAMPING_RATIO = 0.05  # of one mass on one spring, like the next
_FRAME_DAMPING_RATIO = 0.2
_FRAME_GIVE = 0.01  # of the pitch, at one pin under the track's whole load
_FRAME_ALLOWANCE = 8  # on the springs to the frame, in the time step: the frame gives way too


def _rates(stiffness: float, damping: float | None, ratio: float, mass: float) -> Rates:
    return Rates(stiffness, 2 * ratio * math.sqrt(stiffness * mass) if damping is None else damping)


def _axes(pose: Floats) -> Floats:
    """By rows."""
    return np.array(rotation_of(Quat(*pose[3:].tolist())))


def _pins_and_ends(setting: Setting) -> tuple[Floats, list[End]]:
    pins = [pose[:3] + setting.link.rear_pin @ _axes(pose) for pose in setting.link_poses]
    if not setting.track.is_open:
        return np.array([*pins, pins[0]]), []
    axles = setting.wheel_poses[:, :3]
    rear, front = sorted((SPROCKET, FRAME), key=lambda wheel: math.dist(axles[wheel], pins[0]))
    return np.array([*pins, axles[front]]), [End(0, rear), End(len(pins), front)]


def _stiffest(setting: Setting, axial: Rates, to_frame: Rates) -> Spring:
    """The fastest wave, with neighbours moving against each other, can lie in any direction."""
    link = setting.link
    shape = np.diag([0.0, link.inertia.y / link.mass, 0.0, 1.0, 1.0, 1.0])
    rates = zip(axial, to_frame, strict=True)
    return Spring(*(shape * (4 * along + _FRAME_ALLOWANCE * held) for along, held in rates))


def build(setting: Setting) -> list[ForceModule]:
    track, link, given = setting.track, setting.link, setting.track.lumped
    bushing = (
        track.bushing.stiffness[0] if track.bushing.stiffness else nominal_stiffness(setting.track)
    )
    axial = _rates(given.stiffness or bushing, given.damping, _AXIAL_DAMPING_RATIO, link.mass)
    holding = given.frame_stiffness or track.load / (_FRAME_GIVE * link.pitch)
    to_frame = _rates(holding, given.frame_damping, _FRAME_DAMPING_RATIO, link.mass)

    pins, ends = _pins_and_ends(setting)
    frame = setting.wheel_poses[FRAME]
    model = LumpedModel(
        pitch=link.pitch,
        mass=link.mass,
        gravity=Vec3(0.0, 0.0, -setting.gravity),
        axial=axial,
        to_frame=to_frame,
        offset=(pins[0] - frame[:3]) @ _axes(frame)[1],
        share=[0.5, *[1.0] * (len(pins) - 2), 0.5],
        ends=ends,
    )
    per_pin, per_link = Zeros(len(pins)), Zeros(setting.link_count)
    state = LumpedState(
        **setting.report_fields(),
        position=pins,
        velocity=per_pin,
        force=per_pin,
        on_front_pin=per_link,
        axial_drag=per_link,
        lateral_drag=per_pin,
        end_drag=Zeros(len(ends)),
    )
    on_ends = {end.wheel: spring_at(ZERO, *to_frame) for end in ends}
    return [
        ForceModule("chain", masses.apply, model, state, on_wheels=on_ends),
        ForceModule(
            "chain",
            plane.follow_frame,
            Carriers(inertia=link.inertia),
            ModuleState(**setting.report_fields()),
            on_link=_stiffest(setting, axial, to_frame),
            moves_links=True,
        ),
    ]
