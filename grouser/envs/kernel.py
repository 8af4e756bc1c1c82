"""Steps many worlds. Each thread that calls it takes whichever are still waiting."""

from typing import Final, NamedTuple

from grouser.coupling.kernels import exchanges as loop
from grouser.coupling.kernels.wiring import Wiring, drive_and_host, track_of
from host_solver.drive.state import DriveState
from mechanics.compiled.atomics import read_shared, swap_shared, write_shared
from mechanics.compiled.kernel import entry, stage
from mechanics.compiled.linking import call_address, reference_to, struct_at
from mechanics.compiled.struct import Array, Column, Matrix, Struct
from mechanics.compiled.taps import Taps
from track_component.model import SAMPLE, is_lost

IDLE: Final = 0.0
POSTED: Final = 1.0
_CLAIMED: Final = 2.0
STOPPED: Final = 3.0  # it needs room, or it has failed or is lost
_WIRING, _JOB, _DRIVE, _TAPS = map(reference_to, (Wiring, loop.Job, DriveState, Taps))


class WorldAt(NamedTuple):
    wiring: int
    job: int
    readings: int
    taps: int


class Batch(Struct):
    run_exchanges: int  # the addresses of routines, like the next two
    take_readings: int
    read_taps: int
    worlds: Column[WorldAt]
    exchanges: int  # in a step
    slots: Column[int]  # of the drive's inputs
    inputs: Matrix  # (worlds, slots)
    turns: Array  # (worlds,), like the next
    statuses: Array  # of the exchange loop
    samples: Matrix  # (worlds, channels)


@stage
def _step_world(batch: Batch, number: int) -> bool:
    at = batch.worlds[number]
    wiring, job = struct_at(_WIRING, at.wiring), struct_at(_JOB, at.job)
    inputs = struct_at(_DRIVE, wiring.drive_state).inputs
    for i in range(len(batch.slots)):
        inputs.value[batch.slots[i]] = batch.inputs[number, i]
    job.left, job.keep, job.wanted = job.left or batch.exchanges, 1.0, SAMPLE
    batch.statuses[number] = status = call_address(batch.run_exchanges, (wiring, job))
    if status != loop.DONE:
        return False
    _, drive, model, host = drive_and_host(wiring)
    call_address(batch.take_readings, (model, host, drive, at.readings))
    call_address(batch.read_taps, (at.taps,))
    values = struct_at(_TAPS, at.taps).values
    for channel in range(len(values)):
        batch.samples[number, channel] = values[channel]
    for track in range(len(wiring.tracks)):
        job.lost |= is_lost(track_of(wiring, track))
    return not job.lost


@entry
def step_worlds(batch: Batch) -> int:
    for number in range(len(batch.worlds)):
        if read_shared(batch.turns, number) == POSTED and swap_shared(
            batch.turns, number, POSTED, _CLAIMED
        ):
            write_shared(batch.turns, number, IDLE if _step_world(batch, number) else STOPPED)
    return 0
