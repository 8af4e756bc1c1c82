"""Tools in soil, against the earth pressures of Rankine and Coulomb, and a dozer at work."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from grouser.studies.proving.subject import Subject
from grouser.studies.proving.traction import pull_and_efficiency
from grouser.validation.row import Changes, Row, run
from grouser.validation.soil_bin import Bin, blade
from host_solver.earth.spec import EdgeSpec
from mechanics.units import EARTH_GRAVITY

_SAND = {"base": "dry_sand", "cohesion": 0.0}
_WEIGHT = 1600 * EARTH_GRAVITY  # N/m**3, of that sand
_ROUGH_WALLS = ((20, 3.01), (30, 6.42))  # friction angles, and passive coefficients
_DEEPEST = {"clayey_soil": 1.0, "lean_clay": 0.6, "sandy_loam": 1.5}  # m, that a blade is asked for


def first_failure(soil: Any, edge: EdgeSpec, **keys: Any) -> float:
    """N, before any heap: in a soil so brittle that it fails within a millimetre."""
    brittle = ({"base": soil} if isinstance(soil, str) else soil) | {"shear_modulus": 1e-4}
    return float(Bin(brittle, edge, **keys).draw(0.01, 0.1)[-1, 0])


def earth_pressures(_changes: Changes) -> list[Row]:
    depth, rows = 0.4, []
    for name, soil, cohesion, angle, weight in (
        ("sand", _SAND, 0.0, 28, _WEIGHT),
        ("clay", "lean_clay", 68.95e3, 20, 1900 * EARTH_GRAVITY),
    ):
        flow = math.tan(math.radians(45 + angle / 2))
        passive = 0.5 * weight * (depth * flow) ** 2 + 2 * cohesion * depth * flow
        found = first_failure(soil, blade(depth, math.pi / 2, 0.0)) / 3.2
        rows.append(
            Row(
                f"smooth upright blade in {name}: draught",
                "Rankine",
                passive / 1e3,
                found / 1e3,
                "kN/m",
                0.03,
            )
        )
    inner, outer, lean = np.radians([28, 20, 25])
    root = math.sqrt(
        math.sin(inner + outer) * math.sin(inner) / (math.cos(outer - lean) * math.cos(lean))
    )
    passive = 0.5 * _WEIGHT * (depth * math.cos(inner + lean) / (math.cos(lean) * (1 - root))) ** 2
    found = first_failure(_SAND, blade(depth, math.pi / 2 - lean, math.tan(outer))) / 3.2
    for angle, coefficient in _ROUGH_WALLS:
        sand, case = _SAND | {"friction_angle": f"{angle} deg"}, f"sand of {angle}°"
        draught = first_failure(sand, blade(depth, math.pi / 2, 1.0)) / 3.2e3
        curved = 0.5e-3 * _WEIGHT * depth**2 * coefficient * math.cos(math.radians(angle))
        case = f"fully rough upright blade in {case}: draught"
        rows.append(Row(case, "Caquot and Kérisel", curved, draught, "kN/m", 0.15))
    return [
        *rows,
        Row(
            "rough raked blade in sand: draught",
            "Coulomb",
            passive / 1e3,
            found / 1e3,
            "kN/m",
            0.05,
        ),
    ]


def any_grid(_changes: Changes) -> list[Row]:
    def draught(cell: float, degrees: float) -> float:
        bin_ = Bin("sandy_loam", blade(0.0, 0.96, 0.6), math.radians(degrees), cell=cell)
        bin_.move((1.0, 0.0, -0.15), 1)
        return float(bin_.draw(1.0, 8)[:, 0].mean()) / 1e3

    finest = draught(0.05, 0)
    return [
        Row(
            f"blade over 8 m, cells of {cell} m at {degrees}°: mean draught",
            "the same with cells of 0.05 m",
            finest,
            draught(cell, degrees),
            "kN",
            0.05,
        )
        for cell, degrees in ((0.1, 0), (0.2, 0), (0.2, 20), (0.2, 45))
    ]


def spoil(_changes: Changes) -> list[Row]:
    """The rating is that of a Komatsu D65EX's straight blade. See docs/provenance.md."""
    bin_ = Bin("sandy_loam", blade(0.0, 0.96, 0.6, 3.415, 1.225))
    bin_.lay_spoil(0.4, 12.0)
    heap = bin_.draw(1.0, 12)[-500:, 2].mean() / bin_.earth.model.spoil.density
    firm = {"base": "sandy_loam", "cohesion": 2e4}  # so that the walls bear their windrows
    bin_ = Bin(firm, blade(0.2, 0.96, 0.6), cell=0.1)  # it starts between two cells
    bin_.draw(1.0, 10)
    bin_.draw(-1.0, 4)
    masses, (x, y, cut, loose) = bin_.masses(), bin_.nodes()
    flank = (np.abs(y) < 0.01) & (loose > 0.05)
    flank &= x >= x[flank][(loose - cut)[flank].argmax()]
    slope = -math.degrees(math.atan(np.polyfit(x[flank], loose[flank], 1)[0]))
    swept = 10 * 3.2 * 0.2 * 1.6  # t
    cut_mass, placed_mass = masses["cut_mass"] / 1e3, masses["placed_mass"] / 1e3
    return [
        Row(
            "blade of 3.415 by 1.225 m: capacity",
            "a maker's rating",
            3.89,
            heap,
            "m³",
            0.25,
        ),
        Row("spoil heap: slope", "the angle of repose", 29, slope, "deg", absolute=2),
        Row("10 m of cut: mass cut", "swept volume times density", swept, cut_mass, "t", 0.001),
        Row("10 m of cut: mass of spoil", "the mass cut", cut_mass, placed_mass, "t", 0.001),
    ]


def stall(changes: Changes, soils: Sequence[str] = tuple(_DEEPEST)) -> list[Row]:
    """The blade goes down until the dozer stops. Its push is the greatest mean over a second.

    The blade has a guard. Soil that poured over it would lift the hull, and unload the tracks.
    """
    rows = []
    for soil in soils:
        deepen = {"blade.lift": {"depth": [[0, -0.4], [1, 0], [29, _DEEPEST[soil]]]}}
        keys = {"vehicle": "high_drive_dozer", "duration": 30, "terrain": {"soil": soil}}
        guarded = {"vehicle": {"base": keys["vehicle"], "blade": {"heap_height": 2.5}}}
        found = run(keys | guarded | {"drive": {"sprocket_speed": 2, "joints": deepen}}, changes)[0]
        mass = Subject(keys["vehicle"], changes, soil).weight / EARTH_GRAVITY
        steady = mass * np.gradient(found["chassis.speed"], found.time) - found["blade.soil.fx"]
        push = np.convolve(steady, np.full(100, 1e-5), "valid").max()
        pull = max(pull_and_efficiency(Subject(keys["vehicle"], changes, soil), (0.2, 0.35))[0])
        case, speed = f"dozer in {soil}, cutting ever deeper", found["chassis.speed"][-100:].mean()
        rows += [
            Row(
                f"{case}: peak blade force, less that of slowing",
                "its simulated drawbar pull",
                pull / 1e3,
                push,
                "kN",
                0.15,
            ),
            Row(f"{case}: final speed", "a stall", 0, speed, "m/s", absolute=0.05),
        ]
    return rows
