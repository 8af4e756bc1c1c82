"""Where the parts of a whole vehicle lie in this process's memory."""

from typing import Any, NamedTuple

from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import kernel
from mechanics.compiled.linking import Addresses, reference_to, struct_at
from mechanics.compiled.struct import Column, Matrix
from mechanics.terrain.ruts import Ruts
from track_component.model import TrackState

_MODEL, _HOST, _TRACK, _RUTS = map(reference_to, (HostModel, HostState, TrackState, Ruts))


class TrackAt(NamedTuple):
    model: int
    state: int
    terrain: int
    ruts: int


class Wiring(Addresses):
    # Routines.
    refresh: int
    publish: int
    advance: int
    command: int
    observe: int
    step_track: int
    by_wire: int  # 0 if the tracks are in this process, like `lines`
    # Structs.
    host_model: int
    host_state: int
    drive_model: int  # 0 until time zero, like the next
    drive_state: int
    lines: int
    tracks: Column[TrackAt]


@kernel
def host_of(wiring: Wiring) -> HostState:
    state: HostState = struct_at(_HOST, wiring.host_state)
    return state


@kernel
def track_of(wiring: Wiring, track: int) -> TrackState:
    state: TrackState = struct_at(_TRACK, wiring.tracks[track].state)
    return state


@kernel
def table_count(wiring: Wiring) -> int:
    """Of ruts, in this process: each track's, and then any of the host's own ground."""
    return len(wiring.tracks) + (struct_at(_MODEL, wiring.host_model).ground.ruts != 0)


@kernel
def ruts_of(wiring: Wiring, table: int) -> Ruts:
    of_host = struct_at(_MODEL, wiring.host_model).ground.ruts
    at = wiring.tracks[table].ruts if table < len(wiring.tracks) else of_host
    ruts: Ruts = struct_at(_RUTS, at)
    return ruts


@kernel
def drive_and_host(wiring: Wiring) -> tuple[Any, ...]:
    return wiring.drive_model, wiring.drive_state, wiring.host_model, wiring.host_state


@kernel
def copy_rows(target: Matrix, source: Matrix) -> None:
    for row in range(len(target)):
        for column in range(target.shape[1]):
            target[row, column] = source[row, column]
