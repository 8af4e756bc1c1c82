"""Blades, buckets, their arms and their rams. `way` is 1 or -1, as the tool cuts along x."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from grouser.vehicle.looks.solids import (
    IRON,
    PAINT,
    STEEL,
    Shape,
    Triple,
    as_trim,
    beam_shape,
    box_shape,
    disc,
    prism,
    sheet,
    tube,
)
from host_solver.earth.spec import BedSpec, EdgeSpec

_TEETH = 5
_LIP = 0.72  # of the way from a bucket's floor to the tips of its teeth


def mouldboard(center: Triple, size: Triple, way: float) -> list[Shape]:
    (x, y, z), (length, width, height) = center, size

    def at(along: Any, up: Any) -> Any:
        return x + way * along * length / 2 + 1j * (z + up * height / 2)

    rise = np.linspace(0, 1, 13)
    curve = at(1 - 5 * rise * (1 - rise) - 0.25 * rise, 2 * rise - 1).tolist()
    plate, cheek = 0.025 * height, [at(1, -1), at(-1, -0.6), at(-1, 0.6), at(0.75, 1)]
    ends = [y + side * (width - plate) / 2 for side in (-1, 1)]
    ribs = [
        prism(
            [at(-0.3, up), at(-1, up), at(-1, up + 0.3), at(-0.3, up + 0.3)], y, 0.99 * width, PAINT
        )
        for up in (-0.6, 0.3)
    ]
    return [
        sheet(curve[2:], plate, y, 0.99 * width, PAINT),
        sheet(curve[:3], 1.4 * plate, y, 0.99 * width, STEEL),
        *as_trim(*ribs, *(prism(cheek, each, plate, PAINT) for each in ends)),
    ]


def bucket(section: Sequence[complex], y: float, width: float) -> list[Shape]:
    """`section` runs from the teeth across the opening, and round the back to the floor."""
    tip, *shell = section
    lip, plate = shell[-1] + _LIP * (tip - shell[-1]), 0.025 * abs(tip - shell[0])
    line = [*shell, lip]
    for _ in range(2):  # Chaikin's rounding of corners
        pairs = pairwise(line)
        line = [line[0], *(a + s * (b - a) for a, b in pairs for s in (0.25, 0.75)), line[-1]]
    root = lip - 0.3 * (tip - lip)
    aside = 1.4j * plate * (tip - lip) / abs(tip - lip)
    places = y + np.linspace(-0.44, 0.44, _TEETH) * width
    return [
        *(prism(line, y + side * (width - plate) / 2, plate, IRON) for side in (-1, 1)),
        *as_trim(sheet(line, plate, y, 0.99 * width, IRON)),
        *(prism((root - aside, tip, root + aside), each, 0.09 * width, STEEL) for each in places),
    ]


def push_arms(
    reach: Triple, lug: Triple, thickness: float, aside: float, rams: float
) -> list[Shape]:
    """A pair from the origin to a cross beam at `reach`, which carries a lug for each ram."""
    (x, _, z), size = reach, (thickness, 2 * aside + thickness, thickness)
    back = x - np.sign(x) * thickness / 2
    shapes = [box_shape((back, 0, z), size, PAINT)]
    for side in (-1, 1):
        y = side * aside
        shapes += [
            beam_shape((0, y, 0), (back, y, z), 0.8 * thickness, PAINT),
            beam_shape((lug[0], side * rams, lug[2]), (back, side * rams, z), thickness / 2, PAINT),
            *as_trim(disc((0, y, 0), 0.55 * thickness, thickness, IRON)),
        ]
    return shapes + as_trim(disc((0, 0, 0), thickness / 3, 2 * aside, IRON))


def ram_halves(span: Triple, length: float, aside: float) -> tuple[list[Shape], list[Shape]]:
    """Barrels from the origin along `span`, and rods back along it: a pair, or one."""
    x, _, z = np.multiply(span, 0.7).tolist()
    places = {-aside, aside}
    barrels = [tube((0, y, 0), (x, y, z), 0.05 * length, IRON) for y in sorted(places)]
    rods = [tube((0, y, 0), (-x, y, -z), 0.025 * length, STEEL) for y in sorted(places)]
    return barrels, rods


def digging_beam(line: Sequence[complex], thickness: float, tail: complex) -> list[Shape]:
    """From the origin. It is deepest at its knee, or at its pivot if a `tail` lies behind."""
    line = [tail, *line] if tail else [line[0], *(line[1:-1] or [line[-1] / 2]), line[-1]]
    depths = thickness * np.array([0.55, *[1.5] * (len(line) - 2), 0.6])
    pins = (
        disc((each.real, 0, each.imag), 0.35 * thickness, 1.1 * thickness, IRON)
        for each in (0j, line[-1])
    )
    return [sheet(line, depths.tolist(), 0.0, 0.9 * thickness, PAINT), *as_trim(*pins)]


def ram(
    bodies: tuple[str, str], ends: Sequence[complex], y: float, radius: float
) -> dict[str, Any]:
    """One that the model lacks, for the viewer to draw. Each end is in its body's frame."""
    return {
        "bodies": bodies,
        "ends": [[each.real, y, each.imag] for each in ends],
        "radius": radius,
    }


def tool_marks(edge: EdgeSpec) -> dict[str, Any]:
    """Where its force is drawn, and what it carries."""
    marks = {"body": edge.body, "at": list(edge.middle)}
    if edge.kind == "bucket":
        length = float(np.ptp([each.x for each in edge.outline]))
        size = [length, edge.width, edge.height]
        return marks | {"hold": list(edge.hold), "size": size, "capacity": edge.capacity}
    return marks


def bed_marks(bed: BedSpec) -> dict[str, Any]:
    depth = 1.5 * bed.capacity / (bed.length * bed.width)
    marks = {"body": bed.body, "at": list(bed.floor), "capacity": bed.capacity}
    hold = [bed.floor.x, bed.floor.y, bed.floor.z + 0.45 * depth]
    return marks | {"hold": hold, "size": [1.05 * bed.length, 0.95 * bed.width, depth]}
