"""Samples and frames that compiled code gathers a block at a time."""

import math
from time import perf_counter

import numpy as np

from grouser.coupling.kernels.tape import POSE, Numbers, Tape
from grouser.coupling.looped import AT_A_TIME, LoopedCoupling
from grouser.results.writer import LONGEST_BLOCK, ResultsWriter
from grouser.simulation.simulation import Simulation
from mechanics.compiled.struct import Floats
from protocol.interface import split_frame

_BY_THE_CLOCK = 0.05  # s for a block, after which Ctrl-C, checkpoints and progress get their turn
_MOST_NUMBERS = 2**20  # in a block's frames


def _numbers(array: Floats) -> Numbers:
    return Numbers(array.ctypes.data, array.size)


def can_gather(simulation: Simulation) -> bool:
    """Controllers act from Python."""
    coupling, short = simulation.parts.coupling, simulation.per_sample <= AT_A_TIME
    looped = isinstance(coupling, LoopedCoupling) and coupling.can_record
    return looped and short and not simulation.parts.foreign.controllers


class Blocks:
    """Of a run of `total` exchanges, which has a frame at every `per_frame`."""

    def __init__(self, simulation: Simulation, per_frame: int, total: int) -> None:
        self._simulation, parts, per_sample = simulation, simulation.parts, simulation.per_sample
        host, channels, tracks = parts.host, parts.channels, parts.coupling.tracks
        sizes = [POSE * len(host.body_names), *(each.frame.size for each in tracks)]
        width = sum(sizes)
        longest = min(LONGEST_BLOCK / host.interval, _MOST_NUMBERS / width * per_frame)
        self._most = min(max(math.floor(longest / per_sample + 1e-9), 1), 1000)  # samples
        self._samples = 1
        frames = self._most * per_sample // per_frame + 2
        self._tape = Tape(
            take_readings=channels.reader.address,
            read_taps=channels.tapper.address,
            readings=channels.readings.address,
            taps=channels.taps.address,
            sample=_numbers(channels.values),
            bodies=[host.body_number(name) for name in host.body_names],
            links=[_numbers(each.frame) for each in tracks],
            per_sample=per_sample,
            per_frame=per_frame,
            total=total,
            sampled_at=np.zeros(self._most),
            framed_at=np.zeros(frames),
            sample_rows=np.zeros((self._most, len(channels.values))),
            frame_rows=np.zeros((frames, width)),
        )
        poses, *links = np.split(self._tape.frame_rows, np.cumsum(sizes)[:-1], axis=1)
        self._fields = {"bodies.pose": poses.reshape(frames, -1, POSE)}
        for track, rows in zip(tracks, links, strict=True):
            views = split_frame(rows.reshape(frames, *track.frame.shape), track.ready["fields"])
            self._fields |= dict(zip(track.fields(), views.values(), strict=True))

    def _times(self, exchanges: Floats) -> list[float]:
        return [self._simulation.time_at(int(each)) for each in exchanges.tolist()]

    def record_next(self, writer: ResultsWriter, until: int) -> None:
        """Up to an exchange at most. What there is goes to `writer`, even if the run fails."""
        simulation, tape, started = self._simulation, self._tape, perf_counter()
        tape.until = min(simulation.exchanges + self._samples * tape.per_sample, tape.total, until)
        tape.samples = tape.frames = 0
        try:
            simulation.record(tape)
        finally:
            pace = (perf_counter() - started) / max(tape.samples, 1)
            samples, frames = slice(tape.samples), slice(tape.frames)
            fields = {name: rows[frames] for name, rows in self._fields.items()}
            writer.add_block(
                (self._times(tape.sampled_at[samples]), tape.sample_rows[samples]),
                (self._times(tape.framed_at[frames]), fields),
            )
        self._samples = min(max(int(_BY_THE_CLOCK / pace), 1), self._most)
