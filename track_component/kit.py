"""Everything that a force module of your own needs. See docs/modules.md."""

from mechanics.compiled.deferred import load_compiler
from mechanics.compiled.kernel import kernel
from mechanics.compiled.struct import Column, Struct, Zeros
from mechanics.ground.ground import Ground as Terrain
from mechanics.ground.layers import Layers as Ruts
from mechanics.ground.layers import rut_depth, stamp
from mechanics.terrain.surface import depth_at
from mechanics.units import to_si
from mechanics.vectors import UP, ZERO, Vec3, cross, dot, norm, rotate, unrotate
from track_component.module import ForceModule, Setting, spring_at
from track_component.modules.ground import (
    GroundState,
    find_links_near_ground,
    first_slot,
    ground_at,
    ground_fields,
    per_point,
)
from track_component.state import (
    ModuleState,
    Track,
    push,
    push_from_ground,
    velocity_at,
    world_point,
)

__all__ = [
    "UP",
    "ZERO",
    "Column",
    "ForceModule",
    "GroundState",
    "ModuleState",
    "Ruts",
    "Setting",
    "Struct",
    "Terrain",
    "Track",
    "Vec3",
    "Zeros",
    "cross",
    "depth_at",
    "dot",
    "find_links_near_ground",
    "first_slot",
    "ground_at",
    "ground_fields",
    "kernel",
    "norm",
    "per_point",
    "push",
    "push_from_ground",
    "rotate",
    "rut_depth",
    "spring_at",
    "stamp",
    "to_si",
    "unrotate",
    "velocity_at",
    "world_point",
]

load_compiler()  # so that these kernels serve a function that a user gives to numba
