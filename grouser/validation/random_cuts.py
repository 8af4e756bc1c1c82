"""Seeded random cuts in a soil bin, held to the laws that every cut must keep."""

import math
from typing import Literal, NamedTuple

import numpy as np

from grouser.validation.row import Changes, KnownMiss, Row
from grouser.validation.soil_bin import Bin, tool, turned, yawed
from mechanics.compiled.struct import Floats

_Kind = Literal["blade", "bucket", "tine"]
_SOILS = ("dry_sand", "lete_sand", "sandy_loam", "clayey_soil", "lean_clay", "heavy_clay")
_WIDTHS: dict[_Kind, float] = {"blade": 1.0, "bucket": 0.35, "tine": 0.025}  # of a blade's
_LENGTH = 4.0  # heights of its tool, of a cut
_NEARLY_NONE = 1e-3  # rad, or of a grade
_MIRROR = np.diag([1.0, -1.0, 1.0])


class Cut(NamedTuple):
    kind: _Kind
    soil: str
    mass: float  # kg, of the machine, which sets the tool's size and the pull at which it stalls
    depth: float  # of the tool's height, like `step`
    step: float  # a bank or a drop, halfway along
    rake: float  # rad, like the next two
    angle: float
    heading: float
    grade: tuple[float, float]
    speed: float  # m/s

    @property
    def height(self) -> float:
        return 1.3 * math.cbrt(self.mass / 24e3)


class Outcome(NamedTuple):
    force: Floats  # N, the mean on the tool
    mass_lost: float  # of that cut
    energy_made: float  # of the greatest work done
    overreach: float  # m, of spoil beyond where a pile can reach


def random_cut(seed: int) -> Cut:
    draw = np.random.default_rng(seed)
    kind, soil = list(_WIDTHS)[draw.integers(len(_WIDTHS))], str(draw.choice(_SOILS))
    grade, way = draw.uniform(0, 0.25), draw.uniform(0, math.tau)
    return Cut(
        kind,
        soil,
        mass=2e3 * 50 ** draw.uniform(),
        depth=draw.uniform(0.04, 0.25),
        step=draw.choice([-1, 0, 1]) * draw.uniform(0.3, 2),
        rake=draw.uniform(0.5, 1.5),
        angle=draw.uniform(-0.5, 0.5) * (kind == "blade"),
        heading=draw.uniform(-math.pi, math.pi),
        grade=(grade * math.cos(way), grade * math.sin(way)),
        speed=draw.uniform(0.3, 2),
    )


def make(cut: Cut, mirrored: bool = False) -> Outcome:
    side, height = -1 if mirrored else 1, cut.height
    width = 2.5 * height * _WIDTHS[cut.kind]
    edge = turned(tool(cut.kind, cut.rake, width, height), yawed(cut.angle))
    if mirrored:
        edge = turned(edge, _MIRROR)
        edge = edge._replace(across=-edge.across)
    grade, step = (cut.grade[0], side * cut.grade[1]), (0.5 * _LENGTH * height, cut.step * height)
    machine = {"mass": cut.mass, "pull": 8 * cut.mass}
    soil_bin = Bin(cut.soil, edge, side * cut.heading, grade=grade, step=step, **machine)
    seconds = height / cut.speed
    entering = soil_bin.move((cut.speed, 0, -cut.depth * cut.speed), seconds)
    cutting = soil_bin.move((cut.speed, 0, 0), (_LENGTH - 1) * seconds)
    force = np.vstack([entering, cutting])[:, :3].mean(axis=0)

    masses, works, spoil = soil_bin.masses(), soil_bin.works, soil_bin.earth.model.spoil
    lost = abs(masses["placed_mass"] + masses["carried_mass"] - masses["cut_mass"])
    x, y, _, loose = soil_bin.nodes()
    along, across = yawed(side * cut.heading)[:2, :2] @ np.array([x, y])[:, loose > 1e-4]
    outside = np.hypot(along - along.clip(0, _LENGTH * height), (abs(across) - width / 2).clip(0))
    # No pile is higher than the tool and the step together, or steeper than the angle of repose.
    reach = (height + abs(step[1])) / (spoil.repose - math.hypot(*grade)) + 2 * spoil.cell
    return Outcome(
        force * (1, side, 1),
        lost / max(masses["cut_mass"], 1.0),
        abs(min(works)) / max(works),
        max(outside.max(initial=0) - reach, 0),
    )


def _apart(one: Outcome, other: Outcome) -> float:
    return float(np.linalg.norm(one.force - other.force) / np.linalg.norm(one.force))


def errors_of(cut: Cut) -> tuple[float, ...]:
    """In the order of `_LAWS`."""
    given = make(cut)
    near_zero = [
        make(cut._replace(angle=each * (cut.kind == "blade"), grade=(each, each)))
        for each in (_NEARLY_NONE, -_NEARLY_NONE)
    ]
    return *given[1:], _apart(given, make(cut, mirrored=True)), _apart(*near_zero)


_COLLAPSE = KnownMiss(
    "in two cuts a bank falls on a bucket at another moment; they agree at a slope of 0.00001", 0.11
)
_LAWS = (
    ("soil lost, of the mass cut", "conservation", "", 1e-9, None),
    ("work on the soil below zero, of the greatest", "a passive soil", "", 1e-6, None),
    ("spoil beyond a pile's reach", "the angle of repose", "m", 1e-9, None),
    ("mean force less the mirrored cut's", "symmetry", "of it", 0.02, None),
    ("jump in mean force at zero angle and slope", "continuity", "of it", 0.02, _COLLAPSE),
)


def random_cuts(_changes: Changes, count: int = 200) -> list[Row]:
    worst = np.max([errors_of(random_cut(seed)) for seed in range(count)], axis=0)
    return [
        Row(f"worst of {count} random cuts: {what}", law, 0, found, unit, 0, allowed, "", miss)
        for (what, law, unit, allowed, miss), found in zip(_LAWS, worst.tolist(), strict=True)
    ]
