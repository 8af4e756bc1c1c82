"""Soil that cannot stand: spoil slides to its angle of repose, and a bank fails by Culmann's wedge.

Only ground that has been disturbed is looked at. Every node there moves at once, from the heights
as they were, so no direction is favoured.
"""

from __future__ import annotations

import math
from typing import Final

from host_solver.earth.model import EarthState, Spoil, Unrest, Window
from host_solver.earth.regions import grown, halves, note, pop, push, size_of
from host_solver.earth.window import (
    BEYOND,
    bank_of,
    changes_in,
    headroom,
    lay,
    load_nodes,
    nodes_of,
    place_of,
    seen_from,
    stir_round,
    store_window,
    take_bank,
    top_of,
)
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.terrain.model import soil_at
from mechanics.terrain.soil import Soil
from mechanics.vectors import Vec3

FARTHEST_TOE: Final = 8  # nodes from a crest
_BANK_TURNS: Final = 10  # between looks at the banks
_SWEEPS: Final = 4  # of sliding, in a turn
_STEADY = 0.01  # of a cell: a step that is less above the angle of repose stays
_LEVEL = 0.02  # of a bank's height: ground within this of its top or its toe is no part of its face
_FLOW = 0.12  # of that excess, in a sweep. Eight neighbours together take less than all of it


@kernel
def _neighbour(window: Window, way: int) -> tuple[int, float]:
    """The step to it among the nodes, and its distance in cells. Way 4 is the node itself."""
    x, y = way // 3 - 1, way % 3 - 1
    return x * window.rows + y, math.sqrt(2.0) if x and y else 1.0


@kernel
def _inner_nodes(window: Window, margin: int) -> int:
    return (window.columns - 2 * margin) * (window.rows - 2 * margin)


@kernel
def _inner_node(window: Window, margin: int, number: int) -> int:
    rows = window.rows - 2 * margin
    return (margin + number // rows) * window.rows + margin + number % rows


@stage
def _slide(window: Window, spoil: Spoil) -> bool:
    """One sweep. Returns whether any soil moved."""
    work, moved = window.work, False
    tops, flows, depths, masses = work[0], work[1], work[2], work[3]
    for node in range(nodes_of(window)):
        tops[node], depths[node], masses[node] = top_of(window, node), 0.0, 0.0
    for column in range(1, window.columns - 1):
        for node in range(column * window.rows + 1, (column + 1) * window.rows - 1):
            loose, total = window.loose[node], 0.0
            for way in range(9 if loose > 1e-9 else 0):
                step, run = _neighbour(window, way)
                excess = tops[node] - tops[node + step] - spoil.repose * run * spoil.cell
                flows[way] = 0.0
                if excess > _STEADY * spoil.cell:
                    flows[way] = _FLOW * min(excess, headroom(window, spoil, node, node + step))
                total += flows[way]
            for way in range(9 if total > 1e-9 else 0):
                share, other = flows[way] / max(total, loose), node + _neighbour(window, way)[0]
                depths[node] -= share * loose
                depths[other] += share * loose
                masses[node] -= share * window.mass[node]
                masses[other] += share * window.mass[node]
                moved = True
    for node in range(nodes_of(window) if moved else 0):
        window.loose[node] = max(window.loose[node] + depths[node], 0.0)
        window.mass[node] += masses[node]
    return moved


@kernel
def critical_height(soil: Soil, slope: float, load: float) -> float:
    """Of a bank at an angle `slope`, with `load` in Pa on its crest (Culmann)."""
    inner = math.atan(soil.friction)
    if slope <= inner:
        return math.inf
    bare = 4.0 * soil.cohesion * math.sin(slope) * math.cos(inner) / (1.0 - math.cos(slope - inner))
    return (bare - 2.0 * load) / soil.unit_weight


@kernel
def _load_on(window: Window, place: Vec3) -> float:
    load = 0.0
    for index in range(len(window.walls)):
        wall = window.walls[index]
        ahead, aside = seen_from(wall.line, place)
        if wall.load > 0.0 and -wall.thickness < ahead <= 0.0 and abs(aside) <= wall.line.half:
            load += wall.load
    return load


@kernel
def _face_between(
    window: Window, node: int, step: int, nodes: int, height: float
) -> tuple[int, int]:
    """Its crest and its foot, in steps from a node towards one that is `height` lower."""
    top, crest, foot = bank_of(window, node), 0, nodes
    while crest + 1 < foot and top_of(window, node + (crest + 1) * step) > top - _LEVEL * height:
        crest += 1
    while (
        crest + 1 < foot and top - top_of(window, node + (foot - 1) * step) > (1 - _LEVEL) * height
    ):
        foot -= 1
    return crest, foot


@stage
def _failing_depth(window: Window, ground: Ground, spoil: Spoil, node: int) -> float:
    """m of a node's bank, that lie above the plane of a wedge that fails.

    The terrain as it was given is taken to stand, until its toe is cut or a track loads its crest.
    """
    place, bank, deepest = place_of(window, spoil.cell, node), bank_of(window, node), 0.0
    soil, load = soil_at(ground.terrain, place), _load_on(window, place)
    spoil_weight = window.mass[node] * spoil.gravity
    for way in range(9):
        (step, run), nodes = _neighbour(window, way), 1
        while nodes <= FARTHEST_TOE:
            toe, reach = node + nodes * step, nodes * run * spoil.cell
            height = bank - top_of(window, toe)
            if height > soil.friction * reach + _STEADY * spoil.cell and (window.cut[toe] or load):
                crest, foot = _face_between(window, node, step, nodes, height)
                width = (foot - crest) * run * spoil.cell
                # The grid spreads an upright face over two cells, so that much run is taken off.
                face = math.atan2(height, max(width - 2.0 * run * spoil.cell, 0.0))
                fails = height > critical_height(soil, face, load + spoil_weight)
                if fails and headroom(window, spoil, node, toe) > 0.5 * height:
                    plane = 0.5 * (math.atan2(height, width) + math.atan(soil.friction))
                    deepest = max(deepest, height - foot * run * spoil.cell * math.tan(plane))
            nodes *= 2
    return deepest


@stage
def _fail_banks(window: Window, ground: Ground, spoil: Spoil) -> None:
    """What fails is loosened where it lies, and then slides."""
    depths = window.work[0]
    for number in range(_inner_nodes(window, FARTHEST_TOE)):
        node = _inner_node(window, FARTHEST_TOE, number)
        on_terrain = window.base[node] < BEYOND
        depths[number] = _failing_depth(window, ground, spoil, node) if on_terrain else 0.0
    for number in range(_inner_nodes(window, FARTHEST_TOE)):
        node = _inner_node(window, FARTHEST_TOE, number)
        lay(window, spoil, node, take_bank(window, ground, spoil, node, depths[number]))


@stage
def _settle(state: EarthState, ground: Ground, spoil: Spoil, unrest: Unrest, banks: bool) -> None:
    """A region that is too large is split, and those that there is no room to tell of wait."""
    window, layers, pending = state.window, ground.layers, state.pending
    reach, margin = (FARTHEST_TOE, FARTHEST_TOE) if banks else (_SWEEPS, 1)
    while unrest.count:
        note(pending, grown(pop(unrest), reach + margin))
    for at in range(pending.count):
        pending.regions[at] = grown(pending.regions[at], -margin)
    while pending.count:
        region = pop(pending)
        if 2 * layers.changed > len(layers.changes):
            note(unrest, region)
            continue
        whole = grown(region, margin)
        columns, rows = size_of(whole)
        if columns * rows <= len(window.base):
            load_nodes(window, ground, spoil, whole.low_column, whole.low_row, columns, rows)
            if banks:
                _fail_banks(window, ground, spoil)
            for _ in range(0 if banks else _SWEEPS):
                if not _slide(window, spoil):
                    break
            if 3 * changes_in(window) < len(layers.changes):
                store_window(state, ground, spoil, False)
                continue
        for half in halves(region):
            push(pending, half)


@stage
def slump(state: EarthState, ground: Ground, spoil: Spoil) -> None:
    """One turn."""
    if state.turns % _BANK_TURNS == 0:
        for index in range(len(state.window.walls)):
            stir_round(state, spoil.cell, state.window.walls[index])
        _settle(state, ground, spoil, state.undercut, True)
    _settle(state, ground, spoil, state.stirred, False)
