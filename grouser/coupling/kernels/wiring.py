"""Where the parts of a whole vehicle lie in this process's memory."""

from typing import Any, NamedTuple

from host_solver.state import HostState
from mechanics.compiled.kernel import kernel
from mechanics.compiled.linking import Addresses, reference_to, struct_at
from mechanics.compiled.struct import Column, Matrix
from mechanics.ground.ground import Ground
from mechanics.ground.layers import Layers
from track_component.model import TrackState

_HOST, _TRACK, _GROUND = map(reference_to, (HostState, TrackState, Ground))


class TrackAt(NamedTuple):
    model: int
    state: int
    ground: int


class StringsAt(Addresses):
    """The routines and the struct of `host_solver.strings`; 0 if the tracks have links."""

    step: int
    write: int
    strings: int


class Wiring(Addresses):
    # Routines.
    refresh: int
    publish: int
    advance: int
    command: int
    observe: int
    step_track: int
    by_wire: int  # 0 unless the loop writes to sockets, like `peers`
    # Structs.
    host_model: int
    host_state: int
    ground: int  # the host's; 0 in the FMU of a host that does not touch it
    drive_model: int  # 0 until time zero, like the next
    drive_state: int
    peers: int
    strings: StringsAt
    tracks: Column[TrackAt]  # if the loop steps them in this process


@kernel
def host_of(wiring: Wiring) -> HostState:
    state: HostState = struct_at(_HOST, wiring.host_state)
    return state


@kernel
def track_of(wiring: Wiring, track: int) -> TrackState:
    state: TrackState = struct_at(_TRACK, wiring.tracks[track].state)
    return state


@kernel
def ground_count(wiring: Wiring) -> int:
    return len(wiring.tracks) + (wiring.ground != 0)


@kernel
def layers_of(wiring: Wiring, copy: int) -> Layers:
    """Each track in this process has a copy of the ground, and the host has the last."""
    at = wiring.tracks[copy].ground if copy < len(wiring.tracks) else wiring.ground
    ground: Ground = struct_at(_GROUND, at)
    return ground.layers


@kernel
def drive_and_host(wiring: Wiring) -> tuple[Any, ...]:
    return wiring.drive_model, wiring.drive_state, wiring.host_model, wiring.host_state


@kernel
def copy_rows(target: Matrix, source: Matrix) -> None:
    for row in range(len(target)):
        for column in range(target.shape[1]):
            target[row, column] = source[row, column]
