"""A whole track as compiled code sees it: what never changes, and what does."""

from typing import Final, NamedTuple

from mechanics.compiled.kernel import kernel
from mechanics.compiled.linking import Addresses
from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.vectors import Vec3
from track_component.counting import Counter
from track_component.state import Load, ModuleState, Track

STEPPED: Final = 0
DIVERGED: Final = 1

# What is wanted at the end of a step, as bits.
SAMPLE: Final = 1
FRAME: Final = 2


class ModuleCode(Addresses):
    each: Column[int]


class TrackModel(Struct):
    mass: Column[float]  # (links,) kg
    inertia: Column[Vec3]  # (links,) kg m**2, principal, in the link's axes
    per_mass: Column[float]  # the reciprocals of those
    per_inertia: Column[Vec3]
    radius: float  # m, from a link's origin to its farthest point
    gravity: Vec3  # m/s**2
    contact_step: float  # s, the longest
    link_steps: int  # in each contact step
    joint_modules: int  # how many of the first modules act at every link step
    solved: bool  # the last module moves the links, in place of the leapfrog
    kinds: int  # of module: those that share a name report together
    kind: Column[int]  # (modules,)
    rubbers: int  # names under which modules report a hysteresis loss
    rubber: Column[int]  # (modules,) -1 for one that has none
    code: ModuleCode
    modules: list[Struct]


class LinkTotals(NamedTuple):
    """Gathered at every step since the last sample, so that no peak is missed."""

    tension_integral: float  # N s
    peak_tension: float  # N
    peak_pin_load: float  # N


class LinkPeaks(NamedTuple):
    """The greatest of the samples so far, by which a channel's peak is traced to its link."""

    tension: float  # N
    pin_load: float  # N
    pressure: float  # Pa


class Shift(NamedTuple):
    turn: Vec3  # rad
    move: Vec3  # m


class Cycles(Struct):
    time: float  # s counted
    pins: Counter
    shoes: Counter
    wheels: Counter
    wheel_load: Column[float]  # (wheels,) N, in this step


class TrackState(Struct):
    track: Track
    next_search: float  # s, of `clock`
    clock: float  # s stepped in all, settling included
    motion: Matrix  # (wheels, MOTION_COLUMNS), from the host
    mobility: Matrix  # (6 wheels, 6 wheels), from the host
    loads: Matrix  # (wheels, LOAD_COLUMNS), for the host
    response: Array  # (6 wheels,) the proxies' acceleration in this step, angular first
    held: Column[Load]  # (links,) from the contact modules
    sampled_time: float  # s since the last sample, over which the next four are gathered
    link_totals: Column[LinkTotals]
    ground_impulse: Vec3  # N s
    wheel_impulse: Column[Vec3]  # (wheels,) N s
    peak_wheel_load: Column[float]  # (wheels,) N, of the means over single exchanges
    module_force: Column[Vec3]  # (modules, links) N, world, in the last step
    interface_work: float  # J, done on the proxies so far
    lag: float  # s, by which they stopped short of the end of the last exchange
    jump: Column[Shift]  # (wheels,) from where a proxy ended to where the host's body did
    cycles: Cycles
    link_peaks: Column[LinkPeaks]
    sample: Array  # as of the last that was wanted, like the next
    frame: Matrix  # (links, columns)
    modules: list[ModuleState]


@kernel
def is_lost(state: TrackState) -> bool:
    """Whether the track has been thrown, or has left the terrain."""
    return state.track.thrown.times + state.track.off_the_edge.times > 0


@kernel
def has_events(state: TrackState) -> bool:
    return is_lost(state) or state.track.skipped.times > 0
