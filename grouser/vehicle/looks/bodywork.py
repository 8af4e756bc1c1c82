"""Bodywork, in the box that a vehicle file gives. What the machine has tells what kind it is."""

from typing import NamedTuple

from grouser.vehicle.looks.solids import (
    GLASS,
    IRON,
    PAINT,
    RUBBER,
    STEEL,
    Shape,
    Triple,
    as_trim,
    prism,
    tube,
)

YELLOW, OLIVE, RED, BLUE = "#eeb111", "#69754a", "#b9352b", "#3f76ad"
_HEAVIEST_ROBOT = 500.0  # kg
Corner = tuple[float, float]


class Box(NamedTuple):
    """Its own x and z run from 0 to 1, and y from -1 to 1."""

    center: Triple
    size: Triple

    def at(self, x: float, y: float, z: float) -> list[float]:
        shares = x - 0.5, y / 2, z - 0.5
        return [a + b * c for a, b, c in zip(self.center, self.size, shares, strict=True)]

    def solid(self, corners: list[Corner], finish: str, y: Corner = (-1, 1)) -> Shape:
        outline = [complex(*self.at(x, 0, z)[::2]) for x, z in corners]
        middle, width = self.at(0, sum(y) / 2, 0)[1], self.size[1] * abs(y[1] - y[0]) / 2
        return prism(outline, middle, width, finish)

    def block(self, x: Corner, z: Corner, finish: str, y: Corner = (-1, 1)) -> Shape:
        return self.solid([(x[0], z[0]), (x[1], z[0]), (x[1], z[1]), (x[0], z[1])], finish, y)

    def post(self, x: float, y: float, z: Corner, radius: float, finish: str) -> Shape:
        """`radius` is a share of the width."""
        return tube(self.at(x, y, z[0]), self.at(x, y, z[1]), radius * self.size[1], finish)

    def part(self, x: Corner, z: Corner, width: float) -> "Box":
        shares = x[1] - x[0], width, z[1] - z[0]
        size = [a * b for a, b in zip(self.size, shares, strict=True)]
        return Box(self.at(sum(x) / 2, 0, sum(z) / 2), size)


def cab(box: Box) -> list[Shape]:
    pillars = [
        box.solid([(low, 0.36), (low + 0.06, 0.36), (high + 0.06, 0.94), (high, 0.94)], IRON, y)
        for low, high in ((0, 0.04), (0.38, 0.38), (0.94, 0.82))
        for y in ((-1, -0.9), (0.9, 1))
    ]
    return [
        box.block((0, 1), (0, 0.36), PAINT),
        box.solid([(0.01, 0.36), (0.99, 0.36), (0.87, 0.94), (0.05, 0.94)], GLASS, (-0.97, 0.97)),
        box.solid([(0, 0.94), (0.94, 0.94), (0.88, 1), (0.04, 1)], PAINT, (-1.03, 1.03)),
        *as_trim(*pillars),
    ]


def _louvres(box: Box, x: Corner, z: Corner, width: float) -> list[Shape]:
    step = (z[1] - z[0]) / 7
    rows = [(z[0] + n * step, z[0] + (n + 1) * step) for n in range(0, 7, 2)]
    return as_trim(*(box.block(x, each, IRON, (-width, width)) for each in rows))


def _bonnet(box: Box, top: float) -> list[Shape]:
    """On a frame, with the engine in front."""
    nose = top - 0.1
    return [
        box.solid([(0, 0), (0.92, 0), (1, 0.18), (1, 0.38), (0, 0.38)], IRON),
        box.solid(
            [(0.45, 0.38), (0.99, 0.38), (0.99, nose), (0.95, nose + 0.05), (0.45, top)], PAINT
        ),
        box.block((0, 0.45), (0.38, top), PAINT),
        *_louvres(box, (0.62, 0.9), (0.55, nose - 0.05), 1.02),
        *as_trim(
            box.block((0.98, 1), (0.44, nose - 0.04), IRON, (-0.75, 0.75)),
            box.post(0.62, -0.6, (nose, top + 0.6), 0.045, IRON),
            box.post(0.56, 0.45, (nose, top + 0.18), 0.09, IRON),
        ),
    ]


def _loader(box: Box) -> list[Shape]:
    arm = [(0.04, 0.62), (0.9, 0.4), (0.98, 0.04), (1.04, 0.04), (0.98, 0.48), (0.04, 0.72)]
    return [
        box.solid([(0.06, 0), (0.94, 0), (1, 0.3), (0, 0.3)], IRON),
        box.solid([(0, 0.3), (0.38, 0.3), (0.38, 0.7), (0.06, 0.66), (0, 0.56)], PAINT),
        *cab(box.part((0.36, 0.94), (0.2, 1), 0.98)),
        *_louvres(box, (0.08, 0.3), (0.36, 0.56), 1.02),
        *(
            box.solid([arm[n] for n in piece], PAINT, y)
            for y in ((-1.25, -1.03), (1.03, 1.25))
            for piece in ((0, 1, 4, 5), (1, 2, 3, 4))
        ),
    ]


def _van(box: Box) -> list[Shape]:
    windows = [(0.08, 0.34), (0.38, 0.62)]
    return [
        box.solid([(0, 0), (0.92, 0), (1, 0.2), (1, 0.52), (0.88, 1), (0, 1)], PAINT),
        box.solid([(0.66, 0.6), (0.984, 0.6), (0.908, 0.9), (0.66, 0.9)], GLASS, (-0.9, 0.9)),
        box.solid([(0.66, 0.6), (0.93, 0.6), (0.86, 0.9), (0.66, 0.9)], GLASS, (-1.01, 1.01)),
        *(box.block(x, (0.6, 0.9), GLASS, (-1.01, 1.01)) for x in windows),
    ]


def _armoured(box: Box, above: float, reach: float) -> list[Shape]:
    """It is wider over the tracks, which end at those shares of its height and half width."""
    low = min(max(above, 0.42), 0.9)
    upper = [(0, low), (1 - 0.16 * (low - 0.42) / 0.58, low), (0.84, 1), (0, 1)]
    return [
        box.solid([(0.03, 0), (0.86, 0), (1, 0.42), upper[1], upper[0]], PAINT),
        box.solid(upper, PAINT, (-reach, reach)),
        *as_trim(
            box.post(0.52, 0, (1, 1.13), 0.24, PAINT),
            box.post(0.52, 0, (1.13, 1.16), 0.19, IRON),
            box.post(0.74, 0.75, (1, 1.06), 0.17, PAINT),
            box.block((0.1, 0.34), (1, 1.03), PAINT, (-0.7, 0.7)),
            box.block((0.62, 0.81), (1, 1.015), IRON, (-1.1, -0.35)),
        ),
    ]


def case(box: Box) -> list[Shape]:
    corners = [(0.06, 0), (0.94, 0), (1, 0.25), (1, 0.8), (0.96, 1), (0.04, 1), (0, 0.8), (0, 0.25)]
    lid = box.block((0.14, 0.86), (1, 1.02), IRON, (-0.75, 0.75))
    return [box.solid(corners, PAINT), *as_trim(lid)]


def _sled(box: Box) -> list[Shape]:
    cowl = [(0.55, 0), (0.86, -0.25), (1, 0.15), (0.93, 0.6), (0.7, 1.1), (0.55, 0.95)]
    return [
        box.solid([(0, 0.25), (0.55, 0), (0.55, 0.5), (0, 0.5)], IRON),
        box.solid(cowl, PAINT, (-1.4, 1.4)),
        box.solid([(0.06, 0.5), (0.55, 0.5), (0.55, 0.9), (0.1, 1)], RUBBER, (-0.75, 0.75)),
        box.solid([(0.72, 1.02), (0.74, 1), (0.66, 1.7), (0.65, 1.7)], GLASS),
        box.block((0.575, 0.59), (1.35, 1.43), STEEL, (-1.4, 1.4)),
        *as_trim(
            box.post(0.582, 0, (0.95, 1.4), 0.04, STEEL),
            box.block((0.88, 0.94), (-0.3, -0.15), IRON, (-2.2, 2.2)),
        ),
    ]


def ski(box: Box) -> list[Shape]:
    rise = 0.14 * box.size[0] / box.size[2]
    return [
        box.block((0, 1), (0, 1), RUBBER),
        box.solid([(1, 0), (1.2, rise), (1.2, rise + 1), (1, 1)], RUBBER),
        box.post(0.5, 0, (1, 3 * rise), 0.15, STEEL),
    ]


def deck(box: Box, cab_side: float) -> list[Shape]:
    """An excavator's upper structure, which leaves room for its boom and its cab."""
    return [
        box.block((0.16, 1), (0, 0.16), IRON),
        box.solid([(0.04, 0), (0.16, 0), (0.16, 0.95), (0.04, 0.9), (0, 0.7), (0, 0.2)], IRON),
        box.solid([(0.16, 0.16), (0.62, 0.16), (0.62, 0.92), (0.58, 1), (0.16, 1)], PAINT),
        box.solid(
            [(0.62, 0.16), (0.98, 0.16), (0.98, 0.5), (0.88, 0.75), (0.62, 0.75)],
            PAINT,
            (-cab_side, -0.35 * cab_side),
        ),
        *_louvres(box, (0.22, 0.42), (0.4, 0.85), 1.01),
        *as_trim(box.post(0.26, -0.5 * cab_side, (1, 1.4), 0.022, IRON)),
    ]


def bed(box: Box) -> list[Shape]:
    """Its tail is at its own x = 0."""
    side = [(0, 0), (1, 0), (1, 1), (0.08, 1), (0, 0.5)]
    ribs = [
        box.block((x, x + 0.025), (0, 1), IRON, y)
        for x in (0.2, 0.45, 0.7)
        for y in ((-1.04, -1), (1, 1.04))
    ]
    return [
        box.block((0, 1), (-0.12, 0), PAINT),
        box.block((0.985, 1), (0, 1.6), PAINT),
        *(box.solid(side, PAINT, y) for y in ((-1, -0.96), (0.96, 1))),
        *as_trim(*ribs),
    ]


def _flatbed(box: Box) -> list[Shape]:
    return [
        box.block((0, 1), (0, 1), IRON),
        box.solid([(0.76, 1), (1, 1), (1, 1.9), (0.96, 2.2), (0.76, 2.2)], PAINT, (-1.9, 0.1)),
        *as_trim(box.post(0.78, -1.4, (2.2, 3.2), 0.05, IRON)),
    ]


class Traits(NamedTuple):
    mass: float  # kg
    slews: bool
    has_skis: bool
    has_bed: bool
    has_cab: bool
    has_tools: bool
    tracks_top: float  # m
    tracks_reach: float  # m, to the side


def chassis(box: Box, traits: Traits) -> tuple[list[Shape], str]:
    """And the machine's paint."""
    length, width, height = box.size
    reach = max(traits.tracks_reach / (width / 2), 1.0)
    if traits.slews:
        beams = [
            box.block(x, (0.05, 0.55), IRON, (-reach * 0.8, reach * 0.8))
            for x in ((0.1, 0.3), (0.7, 0.9))
        ]
        ring = box.post(0.5, 0, (0.8, 1.05), 0.42, IRON)
        return [box.block((0, 1), (0, 0.8), IRON), ring, *as_trim(*beams)], YELLOW
    if traits.has_skis:
        return _sled(box), RED
    if traits.mass < _HEAVIEST_ROBOT:
        return case(box), BLUE
    if traits.has_bed:
        return _flatbed(box), YELLOW
    if traits.has_cab or traits.has_tools:
        seat = [] if traits.has_cab else cab(box.part((0.06, 0.46), (1, 1.75), 1.2))
        return _bonnet(box, 1) + seat, YELLOW
    if height > width and length > 2 * height:
        return _bonnet(box, 0.8) + cab(box.part((0.06, 0.44), (0.55, 1.45), 1.5)), RED
    if height > width:
        return _loader(box), YELLOW
    if length < 2 * height:
        return _van(box), OLIVE
    return _armoured(box, (traits.tracks_top - box.at(0, 0, 0)[2]) / height, reach), OLIVE
