"""Counts load cycles as the loads are computed: rainflow, by the four-point rule, as a stream.

A group of like parts, such as a track's pins, shares a matrix of range and mean. Each part has its
own residue. Memory is fixed, however long the run. See docs/durability.md.
"""

import math
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.lanes import WIDTH, Span, any_lane, holds_in, inside, where, whole
from mechanics.compiled.named_values import fill, views_of
from mechanics.compiled.struct import Column, Floats, Matrix, Struct, Zeros

GATE = 1 / 256  # of the weight on the track: a smaller reversal is not counted
_RANGES: Final = 48  # classes, up from the gate
_PER_OCTAVE = 4.0
_MEANS: Final = 12  # classes, which widen as the squares do
_FIRST_MEAN = 16.0  # gates, the width of the first
_DEPTH: Final = 48  # reversals, in a residue


class Trend(NamedTuple):
    way: float  # 1 while the load rises, -1 while it falls, and 0 before the first
    extreme: float  # N, since the last reversal


class Counter(Struct):
    gate: float  # N
    pooled: bool  # its parts share one matrix
    trends: Column[Trend]  # (parts,)
    depths: Column[int]  # (parts,) of each residue
    damage: Column[float]  # (parts,) N**3, the sum of range**3 over its closed cycles
    residues: Matrix  # (parts, _DEPTH) N, the reversals that have closed no cycle
    classes: Matrix  # (matrices * _RANGES * _MEANS, 3): the sums of 1, range**3 and the mean


def new_counter(parts: int, gate: float, pooled: bool) -> Counter:
    return Counter(
        gate=gate,
        pooled=pooled,
        trends=Zeros(parts),
        depths=Zeros(parts),
        damage=Zeros(parts),
        residues=np.zeros((parts, _DEPTH)),
        classes=np.zeros(((1 if pooled else parts) * _RANGES * _MEANS, 3)),
    )


def start_again(counter: Counter) -> None:
    counter.trends.array[:] = counter.depths.array[:] = counter.classes[:] = 0
    counter.damage.array[:] = 0


@kernel
def _class_of(gate: float, size: float, mean: float) -> int:
    # Written so that a NaN falls in the first.
    octaves = math.log(size / gate) * (_PER_OCTAVE / math.log(2.0))
    level = math.sqrt(abs(mean) / (_FIRST_MEAN * gate))
    row = int(min(octaves, _RANGES - 1.0)) if octaves > 0.0 else 0
    return row * _MEANS + (int(min(level, _MEANS - 1.0)) if level > 0.0 else 0)


@stage
def _reverse(counter: Counter, part: int, load: float) -> None:
    """A residue that is full gives up its newest whole cycle, which is its smallest."""
    residues, depth = counter.residues, counter.depths[part]
    while depth >= 3:
        a, b, c = residues[part, depth - 3], residues[part, depth - 2], residues[part, depth - 1]
        size, mean = abs(c - b), 0.5 * (b + c)
        if depth < _DEPTH and size > min(abs(b - a), abs(load - c)):
            break
        at = _class_of(counter.gate, size, mean)
        at += 0 if counter.pooled else part * _RANGES * _MEANS
        counter.classes[at, 0] += 1.0
        counter.classes[at, 1] += size * size * size
        counter.classes[at, 2] += mean
        counter.damage[part] += size * size * size
        depth -= 2
    residues[part, depth], counter.depths[part] = load, depth + 1


@stage
def _turn(counter: Counter, part: int, load: float) -> None:
    """The first load is a reversal too."""
    way, extreme = counter.trends[part]
    if way == 0.0:
        counter.residues[part, 0], counter.depths[part] = load, 1
    elif counter.depths[part] == 1 and abs(extreme - counter.residues[part, 0]) <= counter.gate:
        counter.residues[part, 0] = extreme
    else:
        _reverse(counter, part, extreme)
    counter.trends[part] = Trend(-way if way != 0.0 else 1.0, load)


@kernel
def take_loads(counter: Counter, span: Span, loads: Column[float]) -> None:
    """The next of each part in a span."""
    way, extreme = counter.trends[span]
    onwards = (loads[span] - extreme) * way
    counter.trends[whole(span)] = Trend(way, where(onwards > 0.0, loads[span], extreme))
    turned = ((onwards < -counter.gate) | (way == 0.0)) & inside(span)
    if any_lane(turned):
        for lane in range(WIDTH):
            if holds_in(turned, lane):
                _turn(counter, span.start + lane, loads[span.start + lane])


def _ended(counter: Counter) -> Counter:
    """A copy, in which what is left open counts as half cycles."""
    ended = new_counter(len(counter.trends), counter.gate, counter.pooled)
    fill(views_of(ended), views_of(counter))
    matrices = ended.classes.reshape(-1, _RANGES * _MEANS, 3)
    for part, (way, extreme) in enumerate(counter.trends.array.tolist()):
        if way:
            _reverse(ended, part, extreme)
        for first, second in pairwise(ended.residues[part, : ended.depths[part]].tolist()):
            size, mean = abs(second - first), 0.5 * (first + second)
            at = 0 if counter.pooled else part, _class_of(counter.gate, size + 1e-300, mean)
            matrices[at] += 0.5, 0.5 * size**3, 0.5 * mean
            ended.damage.array[part] += 0.5 * size**3
    return ended


def damage_of(counter: Counter) -> Floats:
    """N**3, of each part."""
    return np.array(_ended(counter).damage.array).ravel()


def cycles_of(counter: Counter) -> list[Floats]:
    """For each matrix, rows of range and mean in N, and the cycles that one part has had.

    A row is a class, with the cubic mean of its ranges.
    """
    matrices = _ended(counter).classes.reshape(-1, _RANGES * _MEANS, 3)
    sharing = len(counter.trends) if counter.pooled else 1
    return [
        np.column_stack([np.cbrt(cubes / number), means / number, number / sharing])
        for each in matrices
        for number, cubes, means in [each[each[:, 0] > 0].T]
    ]
