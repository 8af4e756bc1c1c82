"""The one exchange loop. It steps tracks in memory or by wire, and yields to Python for the rest.

Every way takes the same steps in the same order, and so gives the same bits.
"""

from typing import Final

import numpy as np

from grouser.coupling.kernels.wiring import (
    Wiring,
    copy_rows,
    drive_and_host,
    ground_count,
    host_of,
    layers_of,
    track_of,
)
from host_solver.dense import set_multiple
from host_solver.state import LOST, OK
from mechanics.compiled.atomics import read_shared, swap_shared, write_shared
from mechanics.compiled.kernel import entry, kernel, stage
from mechanics.compiled.linking import call_address
from mechanics.compiled.struct import Array, Struct
from mechanics.ground.layers import apply_change, changes_are_due, forget_changes, room_needed
from track_component.model import FRAME, SAMPLE, STEPPED

DONE: Final = 0
NEEDS_ROOM: Final = 1  # for the ground's layers: enlarge their tables, and call again
HOST_FAILED: Final = 2
TRACK_FAILED: Final = 3
NEEDS_PYTHON: Final = 4  # let the transport serve, and call again

# Whose turn it is with a track.
_IDLE: Final = 0.0
_POSTED: Final = 1.0
_CLAIMED: Final = 2.0
_DIVERGED: Final = 3.0
_LINE: Final = 16  # slots between tracks' turns, so that they share no cache line
_LOOKS_BEFORE_SLEEP: Final = 3_000_000  # a few milliseconds


class Job(Struct):
    left: int  # exchanges
    exchange: int  # the next, counted from `origin`
    origin: float  # s
    interval: float  # s
    keep: float  # below 1 while settling, when time stands still
    wanted: int  # of the tracks, after the last exchange
    threads: int
    cause: int  # of a failure: the host's status, or the track's number
    turns: Array
    in_python: bool  # between the drive's command and its observing, Python does the exchange
    under_way: bool  # an exchange has yielded, and is not yet over
    has_fixed_room: bool  # nothing can enlarge the tables, so they fill up
    lost: bool  # Python has heard that a track is thrown, or off the terrain


def new_job(interval: float, tracks: int, threads: int = 1) -> Job:
    return Job(interval=interval, keep=1.0, threads=threads, turns=np.zeros(_LINE * (tracks + 1)))


@kernel
def time_of(job: Job) -> float:
    return job.origin + job.exchange * job.interval


@kernel
def wanted_now(job: Job) -> int:
    return job.wanted if job.left == 1 else 0


@kernel
def _step_if_posted(wiring: Wiring, job: Job, track: int) -> bool:
    turn = _LINE * (track + 1)
    if read_shared(job.turns, turn) != _POSTED or not swap_shared(
        job.turns, turn, _POSTED, _CLAIMED
    ):
        return False
    model, state, ground = wiring.tracks[track]
    time, wanted = time_of(job), wanted_now(job)
    status = call_address(
        wiring.step_track, (model, state, ground, time, job.interval, job.keep, wanted)
    )
    write_shared(job.turns, turn, _IDLE if status == STEPPED else _DIVERGED)
    return True


@entry
def assist(wiring: Wiring, job: Job, thread: int) -> int:
    """Step this thread's share of the tracks as they are posted. Returns once none are."""
    looks = 0
    while looks < _LOOKS_BEFORE_SLEEP:
        looks += 1
        for track in range(thread, len(wiring.tracks), job.threads):
            if _step_if_posted(wiring, job, track):
                looks = 0
    return DONE


@kernel
def _step_tracks(wiring: Wiring, job: Job) -> bool:
    """This thread's share first, then any that a sleeping thread has left."""
    count, sound = len(wiring.tracks), True
    for track in range(0, count, job.threads):
        _step_if_posted(wiring, job, track)
    for track in range(count):
        _step_if_posted(wiring, job, track)
    for track in range(count - 1, -1, -1):
        while read_shared(job.turns, _LINE * (track + 1)) == _CLAIMED:
            pass
        if job.turns[_LINE * (track + 1)] == _DIVERGED:
            job.cause, sound = track, False
    return sound


@stage
def share_changes(wiring: Wiring, sampled: bool) -> None:
    """Among the copies of the ground in this process."""
    count = ground_count(wiring)
    for copy in range(count):
        layers = layers_of(wiring, copy)
        if changes_are_due(layers, sampled):
            for other in range(count):
                for change in range(layers.changed if other != copy else 0):
                    apply_change(layers_of(wiring, other), layers.changes[change])
            forget_changes(layers)


@kernel
def _has_room(wiring: Wiring) -> bool:
    """For the changes of another exchange."""
    roomy, writers = True, len(host_of(wiring).ports)
    for copy in range(ground_count(wiring)):
        layers = layers_of(wiring, copy)
        roomy &= room_needed(layers, writers) <= len(layers.table)
    return roomy


@kernel
def _command(wiring: Wiring, job: Job) -> bool:
    host = host_of(wiring)
    job.cause, host.settling = OK, job.keep < 1.0
    if host.settling and not wiring.strings.step:  # which scale the speeds themselves
        set_multiple(host.speed, host.speed, job.keep)
        host.stale = True
    if host.stale:
        job.cause = call_address(wiring.refresh, (wiring.host_model, wiring.host_state))
    if job.cause == OK and wiring.drive_model:
        call_address(wiring.command, (*drive_and_host(wiring), time_of(job)))
    return job.cause == OK


@kernel
def _exchange_in_memory(wiring: Wiring, job: Job) -> int:
    host = host_of(wiring)
    for track in range(len(wiring.tracks)):
        copy_rows(track_of(wiring, track).motion, host.ports[track].motion)
        if host.mobility_changed:
            copy_rows(track_of(wiring, track).mobility, host.ports[track].mobility)
        write_shared(job.turns, _LINE * (track + 1), _POSTED)
    if not _step_tracks(wiring, job):
        return TRACK_FAILED
    for track in range(len(wiring.tracks)):
        copy_rows(host.ports[track].loads, track_of(wiring, track).loads)
    share_changes(wiring, wanted_now(job) & SAMPLE != 0)
    return DONE


@kernel
def _step_strings(wiring: Wiring, job: Job) -> int:
    at, host, wanted = wiring.strings, (wiring.host_model, wiring.host_state), wanted_now(job)
    job.cause = call_address(at.step, (*host, wiring.ground, at.strings, time_of(job), job.keep))
    job.lost |= job.cause == LOST
    if wanted:
        call_address(at.write, (*host, at.strings, wanted & FRAME))
    forget_changes(layers_of(wiring, 0))
    return DONE if job.cause == OK or job.cause == LOST else HOST_FAILED


@kernel
def _exchange(wiring: Wiring, job: Job) -> int:
    if wiring.strings.step:
        return _step_strings(wiring, job)
    if job.in_python:
        return DONE if job.under_way else NEEDS_PYTHON
    host = wiring.host_model, wiring.host_state
    if not job.under_way:
        call_address(wiring.publish, host)
    if wiring.by_wire:
        status = call_address(wiring.by_wire, (wiring.peers, wiring.host_state, wiring.ground, job))
    else:
        status = _exchange_in_memory(wiring, job)
    if status != DONE:
        return int(status)
    job.cause = call_address(wiring.advance, host)
    return DONE if job.cause == OK else HOST_FAILED


@entry
def run_exchanges(wiring: Wiring, job: Job) -> int:
    while job.left:
        if not (job.under_way or job.has_fixed_room or _has_room(wiring)):
            return NEEDS_ROOM
        if not (job.under_way or _command(wiring, job)):
            return HOST_FAILED
        status = _exchange(wiring, job)
        job.under_way = status == NEEDS_PYTHON
        if status != DONE:
            return status
        if wiring.drive_model:
            call_address(wiring.observe, drive_and_host(wiring))
        job.left -= 1
        job.exchange += job.keep == 1.0
    return DONE
