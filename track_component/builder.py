"""Turns a track's spec into its compiled model and its first state."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mechanics.compiled.struct import Floats, Zeros
from mechanics.terrain.spec import GroundSpec
from mechanics.vectors import Quat, norm, rotation_of
from protocol import interface
from track_component.assembly import Wrap
from track_component.chains.choice import build_chain, chain_of
from track_component.counting import GATE, new_counter
from track_component.geometry import LinkGeometry
from track_component.model import Cycles, ModuleCode, TrackModel, TrackState
from track_component.module import ForceModule, Setting, module_address
from track_component.modules import hull, rigid_ground, soft_ground_setup
from track_component.outputs import channel_count, fields
from track_component.spec import TrackSpec
from track_component.stable_step import stable_steps
from track_component.state import Bodies, Track
from track_component.user_modules import build_user_modules


@dataclass(frozen=True)
class BuiltTrack:
    model: TrackModel
    state: TrackState
    modules: list[ForceModule]  # as built; `model` and `state` hold copies of theirs
    kinds: list[str]  # their names, each once
    rubbers: list[str]  # the names of their hysteresis losses, each once


def build_modules(setting: Setting, module_files: Sequence[Path] = ()) -> list[ForceModule]:
    ground = rigid_ground if setting.ground.soil is None else soft_ground_setup
    chain = chain_of(setting.track)
    built_in: dict[str, Callable[[], list[ForceModule]]] = {
        "sprocket": lambda: chain.sprocket(setting),
        "rollers": lambda: chain.rollers(setting),
        "ground": lambda: [ground.build(setting)],
        "hull": lambda: [hull.build(setting)] if setting.track.hulls else [],
    }
    replaced = {each.replaces for each in setting.track.modules}
    modules = [each for name, build in built_in.items() if name not in replaced for each in build()]
    for given in setting.track.modules:
        modules += build_user_modules(given, setting, module_files)
    return chain.in_order([] if "chain" in replaced else build_chain(setting), modules)


def wrap_of(spec: TrackSpec, poses: Floats) -> Wrap:
    return chain_of(spec).wrap(spec, poses)


def bodies_at(poses: Floats) -> Bodies:
    """At rest, at `poses`: (bodies, 7)."""
    zeros = Zeros(len(poses))
    return Bodies(
        position=poses[:, :3],
        orientation=poses[:, 3:7],
        rotation=[rotation_of(Quat(*each)) for each in poses[:, 3:7].tolist()],
        velocity=zeros,
        spin=zeros,
        force=zeros,
        moment=zeros,
    )


def new_track(link_poses: Floats, wheel_poses: Floats, members: int = 1) -> Track:
    per_link = Zeros(len(link_poses))
    return Track(
        links=bodies_at(link_poses),
        wheels=bodies_at(wheel_poses),
        members=members,
        keep=1.0,
        tension=per_link,
        pin_load=per_link,
        pressure=per_link,
        sinkage=per_link,
        shoe_load=per_link,
    )


def build_track(
    spec: TrackSpec,
    ground: GroundSpec,
    poses: Floats,
    mobility: Floats,
    gravity: float,
    module_files: Sequence[Path] = (),
) -> BuiltTrack:
    wrap = wrap_of(spec, poses)
    count = spec.links or wrap.fewest_links()
    link_poses = wrap.link_poses(count, up=np.array([0.0, 0.0, 1.0]))
    link = chain_of(spec).link(wrap.link)
    setting = Setting(spec, link, len(link_poses), ground, gravity, link_poses, poses)
    modules = build_modules(setting, module_files)
    track = new_track(link_poses, poses, len(link.members))
    return combine(link, modules, track, mobility, gravity, GATE * spec.load)


def combine(
    link: LinkGeometry,
    modules: list[ForceModule],
    track: Track,
    mobility: Floats,
    gravity: float,
    gate: float = math.inf,
) -> BuiltTrack:
    """Links and wheels, wherever they lie, under any set of modules. Cycles over `gate` count."""
    count, wheels = len(track.links.position), len(track.wheels.position)
    modules = sorted(modules, key=lambda each: (each.moves_links, not each.every_link_step))
    steps = stable_steps(link, modules, mobility, track.wheels.rotation.array[:, 3:6])
    kinds = list(dict.fromkeys(each.name for each in modules))
    rubbers = list(dict.fromkeys(each.rubber for each in modules if each.rubber))
    mass = np.resize([each.mass for each in link.members], count)
    inertia = np.resize([each.inertia for each in link.members], (count, 3))
    model = TrackModel(
        mass=mass,
        inertia=inertia,
        per_mass=1 / mass,
        per_inertia=1 / inertia,
        radius=max(link.shoe_radius, norm(link.front_pin), norm(link.rear_pin)),
        gravity=(0.0, 0.0, -gravity),
        contact_step=steps.length,
        link_steps=steps.link_steps,
        joint_modules=sum(each.every_link_step for each in modules),
        solved=modules[-1].moves_links,
        kinds=len(kinds),
        kind=[kinds.index(each.name) for each in modules],
        rubbers=len(rubbers),
        rubber=[rubbers.index(each.rubber) if each.rubber else -1 for each in modules],
        code=ModuleCode(each=[module_address(each) for each in modules]),
        modules=[each.model for each in modules],
    )
    state = TrackState(
        track=track,
        motion=np.zeros((wheels, interface.MOTION_COLUMNS)),
        mobility=mobility,
        loads=np.zeros((wheels, interface.LOAD_COLUMNS)),
        response=np.zeros(6 * wheels),
        held=Zeros(count),
        link_totals=Zeros(count),
        link_peaks=Zeros(count),
        wheel_impulse=Zeros(wheels),
        peak_wheel_load=Zeros(wheels),
        module_force=Zeros(len(modules) * count),
        jump=Zeros(wheels),
        cycles=Cycles(
            pins=new_counter(count, gate, pooled=True),
            shoes=new_counter(count, gate, pooled=True),
            wheels=new_counter(wheels, gate, pooled=False),
            wheel_load=Zeros(wheels),
        ),
        sample=np.zeros(channel_count(kinds, wheels) + len(rubbers)),
        frame=np.zeros((count, sum(width for width, _ in fields(kinds, modules).values()))),
        modules=[each.state for each in modules],
    )
    return BuiltTrack(model, state, modules, kinds, rubbers)
