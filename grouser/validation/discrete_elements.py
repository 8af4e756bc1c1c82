"""Tools against discrete elements, whose table benchmarks/discrete_elements.py makes."""

import json
import math
from importlib.resources import files
from typing import Any, NamedTuple

from grouser.validation.row import Changes, Row
from grouser.validation.soil_bin import Bin, blade, bucket

TABLE = "discrete_elements.json"
SPEED, TOOL_FRICTION, FACE = 0.7, 0.4, 0.9  # m/s; of soil on the tool; m, of a blade
ENTRY, TRAVEL = 0.3, 1.4  # m, over which the tool goes down to its depth, and in all
EARLY, LATE = (0.4, 0.7), (1.0, 1.4)  # m of travel, over which forces are averaged
BUCKET = (0.35, 0.3)  # m: the length of its floor, and the height of its back
_WIDTH, _CELL = 12.0, 0.05  # m: so wide that its ends hardly count


class Case(NamedTuple):
    rake: float  # deg
    depth: float  # m
    grade: float = 0.0
    angle: float = 0.0  # deg
    is_bucket: bool = False

    @property
    def name(self) -> str:
        more = f", on {self.grade:+.0%}".replace("%", " %") if self.grade else ""
        more += f", angled {self.angle:g}°" if self.angle else ""
        tool = "bucket" if self.is_bucket else "blade"
        return f"{tool} at a rake of {self.rake:g}°, {self.depth:g} m deep{more}"

    @property
    def sideways(self) -> float:
        """m/s along its edge. An endless blade that is angled is one that moves so."""
        return SPEED * math.tan(math.radians(self.angle))


CASES = (
    *(Case(rake, depth) for rake in (45, 65, 90) for depth in (0.1, 0.16)),
    *(Case(65, 0.16, grade) for grade in (-0.15, 0.15)),
    Case(65, 0.16, angle=25),
    Case(25, 0.1, is_bucket=True),
    Case(40, 0.16, is_bucket=True),
)


def simulated(case: Case, particles: dict[str, float]) -> dict[str, float]:
    """For each metre of width. The bed was poured as a heap is, so it does not swell."""
    given = {"density": particles["density"], "friction_angle": f"{particles['friction']} deg"}
    rake = math.radians(case.rake)
    edge = blade(0.0, rake, TOOL_FRICTION, _WIDTH, FACE)
    if case.is_bucket:
        edge = bucket(0.0, rake, TOOL_FRICTION, _WIDTH, *BUCKET)
    keys: dict[str, Any] = {"cell": _CELL, "swell": 0, "repose_angle": f"{particles['repose']} deg"}
    soil_bin = Bin({"base": "dry_sand", "cohesion": 0} | given, edge, grade=(case.grade, 0), **keys)
    soil_bin.move((SPEED, case.sideways, -SPEED * case.depth / ENTRY), ENTRY / SPEED)
    rows = soil_bin.move((SPEED, case.sideways, 0), (TRAVEL - ENTRY) / SPEED) / _WIDTH

    def mean(column: int, span: tuple[float, float]) -> float:
        start, end = (round((each - ENTRY) / (TRAVEL - ENTRY) * len(rows)) for each in span)
        return -float(rows[start:end, column].mean())

    mass = soil_bin.masses()["carried_mass"] / _WIDTH if case.is_bucket else float(rows[-1, 3])
    return {"early": mean(0, EARLY), "late": mean(0, LATE), "side": mean(1, LATE), "mass": mass}


def discrete_elements(_changes: Changes) -> list[Row]:
    table = json.loads(files("grouser.validation").joinpath(TABLE).read_text(encoding="utf-8"))
    rows = []
    for case in CASES:
        expected, found = table["cases"][case.name], simulated(case, table["particles"])
        figures = {
            "early": ("draught after 0.55 m", "N/m"),
            "late": ("draught after 1.2 m", "N/m"),
            **({"side": ("force along its edge", "N/m")} if case.angle else {}),
            "mass": ("fill" if case.is_bucket else "heap", "kg/m"),
        }
        for key, (label, unit) in figures.items():
            name = f"{case.name}: {label}"
            rows.append(Row(name, "LIGGGHTS", expected[key], found[key], unit, 0.25))
    return rows
