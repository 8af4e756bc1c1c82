"""What an edge does to the soil that it has passed through since it last moved any.

A node stands for the square round it, and loses its soil by the share of that square swept.
"""

from __future__ import annotations

import math
from typing import Final

from host_solver.earth.model import (
    BUCKET,
    CLEAR,
    NO_SOIL,
    SIDE,
    TINE,
    EarthState,
    Line,
    Lot,
    Spoil,
    Window,
)
from host_solver.earth.piles import Crest, pile_up
from host_solver.earth.window import (
    BEYOND,
    bank_of,
    height_on,
    lay,
    load_window,
    node_near,
    nodes_of,
    place_of,
    plus,
    reversed_line,
    seen_from,
    share_of,
    store_window,
    take_bank,
    take_loose,
    top_of,
)
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.vectors import clamp, dot

_PORTIONS: Final = 4  # of an edge, each of which feeds its own stretch of the crest
_TAPER = 0.25  # of its width at each end, over which a heap falls away; assumed
_STEEPEST = 0.5  # of a path to the plane of travel, beyond which the edge is stabbing the ground
_WAKE = 6.0  # cells behind an edge, for what spills over its top


@kernel
def reach_of(height: float, spoil: Spoil) -> float:
    """m, from an edge to the toe of the highest heap, on ground that falls away a little."""
    return 1.4 * height / spoil.repose + (CLEAR + 1.0) * spoil.cell


@kernel
def wake_of(spoil: Spoil) -> float:
    return _WAKE * spoil.cell


@kernel
def advance_of(before: Line, now: Line) -> float:
    """m, of the end that has gone further ahead."""
    turned = abs(dot(before.aside, now.ahead)) * now.half
    return dot(now.middle - before.middle, now.ahead) + turned


@kernel
def _passed(ahead: float, cell: float) -> float:
    return clamp(0.5 - ahead / cell, 0.0, 1.0)


@stage
def _sweep_node(
    window: Window, ground: Ground, spoil: Spoil, kind: int, before: Line, now: Line, node: int
) -> Lot:
    """A tine leaves what it loosens where it lay, in a V at 45 degrees."""
    cell, place = spoil.cell, place_of(window, spoil.cell, node)
    ahead, aside = seen_from(now, place)
    earlier, passed = _passed(seen_from(before, place)[0], cell), _passed(ahead, cell)
    if passed <= earlier:
        return NO_SOIL
    share, beyond = (passed - earlier) / (1.0 - earlier), abs(aside) - now.half
    # The floor is where the edge's path crosses the node, which is up to half a cell from the edge.
    rise = height_on(now, 0.0, aside) - height_on(before, 0.0, aside)
    path = clamp(rise / (seen_from(before, place)[0] - ahead) - now.slope, -_STEEPEST, _STEEPEST)
    floor = height_on(now, ahead, aside) + path * max(ahead, -0.5 * cell)
    bank = bank_of(window, node)
    if kind == TINE:
        depth = share * (bank - floor - max(beyond, 0.0))
        lay(window, spoil, node, take_bank(window, ground, spoil, node, depth))
        return NO_SOIL
    # The stretches of a flank meet end to end, so each takes its nodes whole.
    cover = 1.0 * (beyond <= 0.0) if kind == SIDE else clamp(0.5 - beyond / cell, 0.0, 1.0)
    if cover == 0.0:
        return NO_SOIL
    loose = share * cover * clamp(top_of(window, node) - floor, 0.0, window.loose[node])
    if cover < 1.0:  # the rest of its square stays as the ground beside it is
        beside = node_near(window, cell, place + now.aside * math.copysign(1.5 * cell, aside))
        floor += (1.0 - cover) * max(window.base[node] - window.cut[beside] - floor, 0.0)
    taken = take_bank(window, ground, spoil, node, share * (bank - floor))
    return plus(taken, take_loose(window, spoil, node, loose))


@stage
def heap_before(window: Window, spoil: Spoil, line: Line) -> Lot:
    """The loose soil ahead and above the edge that leans on its face."""
    face, heap = -BEYOND, NO_SOIL
    for node in range(nodes_of(window)):
        if window.loose[node] > 0.0:
            ahead, aside = seen_from(line, place_of(window, spoil.cell, node))
            if 0.0 < ahead <= CLEAR * spoil.cell and abs(aside) <= line.half:
                face = max(face, top_of(window, node) - line.tilt * aside + spoil.repose * ahead)
    for node in range(nodes_of(window)):
        if window.loose[node] > 0.0:
            ahead, aside = seen_from(line, place_of(window, spoil.cell, node))
            top = min(top_of(window, node), face + line.tilt * aside - spoil.repose * ahead)
            depth = top - max(bank_of(window, node), height_on(line, ahead, aside))
            if ahead > -0.5 * spoil.cell and depth > 0.0:
                depth *= clamp((line.half - abs(aside)) / spoil.cell + 0.5, 0.0, 1.0)
                heap = plus(heap, share_of(Lot(1.0, window.mass[node] / window.loose[node]), depth))
    return share_of(heap, spoil.cell**2)


@kernel
def _crest_of(before: Line, now: Line, height: float, portion: int) -> Crest:
    """The heap of an angled blade gathers at its trailing end."""
    travel, taper = now.middle - before.middle, min(2.0 * _TAPER * now.half, 0.6 * height)
    drift = dot(travel, now.aside) / (math.hypot(travel.x, travel.y) + 1e-12)
    start = taper - now.half - 2.0 * taper * clamp(2.0 * drift, -1.0, 1.0)
    length = 2.0 * (now.half - taper) / _PORTIONS
    return Crest(start + portion * length, start + (portion + 1) * length, height, True)


@stage
def sweep(
    state: EarthState,
    ground: Ground,
    spoil: Spoil,
    kind: int,
    before: Line,
    now: Line,
    height: float,
    room: float,
) -> Lot:
    """Returns what a bucket with so much `room` takes. The rest is heaped up to `height`.

    It leaves the window round the edge.
    """
    window, scooped, over = state.window, NO_SOIL, NO_SOIL
    load_window(window, ground, spoil, now, wake_of(spoil), reach_of(height, spoil))
    lots = state.profile  # its first two rows, as volume and mass by portion
    for portion in range(_PORTIONS):
        lots[0, portion] = lots[1, portion] = 0.0
    for node in range(nodes_of(window)):
        lot = _sweep_node(window, ground, spoil, kind, before, now, node)
        if lot.volume > 0.0:
            aside = seen_from(now, place_of(window, spoil.cell, node))[1] / now.half
            at = clamp(0.5 * (aside + 1.0) * _PORTIONS - 0.5, 0.0, _PORTIONS - 1.0)
            for portion in range(_PORTIONS):
                volume, mass = share_of(lot, max(1.0 - abs(at - portion), 0.0))
                lots[0, portion] += volume
                lots[1, portion] += mass
            scooped = plus(scooped, lot)
    taken = clamp(room / (scooped.volume + 1e-300), 0.0, 1.0) if kind == BUCKET else 0.0
    # The fuller end and the emptier go first by turns, so that neither hand is favoured.
    from_first = (lots[0, 0] > lots[0, _PORTIONS - 1]) == (state.turns % 2 == 0)
    for turn in range(_PORTIONS):
        portion = turn if from_first else _PORTIONS - 1 - turn
        lot = share_of(Lot(lots[0, portion], lots[1, portion]), 1.0 - taken)
        over = plus(over, pile_up(window, spoil, now, _crest_of(before, now, height, portion), lot))
    if over.volume > 0.0:
        anywhere = Crest(-now.half, now.half, 0.5 * BEYOND, True)
        over = pile_up(window, spoil, reversed_line(now, spoil.cell), anywhere, over)
        over = pile_up(window, spoil, now, anywhere, over)
        if over.volume > 0.0:  # it is shut in on both sides
            lay(
                window,
                spoil,
                node_near(window, spoil.cell, now.middle + now.ahead * spoil.cell),
                over,
            )
    store_window(state, ground, spoil, True)
    return share_of(scooped, taken)
