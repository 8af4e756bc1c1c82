"""How one cell of soil bears a string: a shoe's plate and its grousers, by the law of a patch."""

from typing import NamedTuple

from host_solver.strings.model import Bed, Shoe
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.patch import pressure_on
from mechanics.terrain.soil import Soil
from mechanics.vectors import clamp

FRESH = Bed(0.0, 0.0, 0.0, 0.0, 0.0, 0, 0.0, 0.0)


class Reach(NamedTuple):
    """How deep the string would go into a cell."""

    wheel: float  # m, where a wheel holds it down
    span: float  # m, were it straight
    give: float  # m/N, by which the span yields there


class Borne(NamedTuple):
    load: float  # N
    depth: float  # m
    stiffness: float  # N/m: the secant, back to where it would bear nothing
    deepest: float  # as in `Bed`, were it pressed no further
    bearing: float
    slope: float


@kernel
def _virgin(soil: Soil, shoe: Shoe, area: float, rut: float, depth: float) -> float:
    """N, under tips that go so deep for the first time, in a `rut` that was there before."""
    sinkage, load = depth - shoe.grouser_height, 0.0
    if shoe.tip_share > 0.0:
        load = shoe.tip_share * pressure_on(soil, shoe.tip_width, depth, 0.0, rut)
    if sinkage > 0.0:
        load += shoe.plate_share * pressure_on(soil, shoe.width, sinkage, 0.0, rut)
    return load * area


@kernel
def _on_line(reach: Reach, at: float, load: float, slope: float) -> float:
    """The depth on a soil whose load is a straight line through `load` `at` a depth."""
    borne = max(load + slope * (reach.span - at), 0.0) / (1.0 + slope * reach.give)
    return max(reach.span - borne * reach.give, reach.wheel)


@stage
def bear(
    soil: Soil,
    shoe: Shoe,
    area: float,
    rut: float,
    bed: Bed,
    reach: Reach,
    dt: float,
    forgets: bool,
) -> Borne:
    """Soil and span act in series. If it `forgets`, soil unloads along Bekker's curve too."""
    deepest, bearing, slope = bed.deepest, bed.bearing, bed.slope
    share = shoe.tip_share + shoe.plate_share * (deepest >= shoe.grouser_height)
    elastic = max(soil.elastic_stiffness * share * area, bearing / (deepest + 1e-12))
    depth = _on_line(reach, deepest, bearing, elastic)
    if depth > deepest or forgets:
        trial = max(_on_line(reach, deepest, bearing, slope), 1e-9)
        load = _virgin(soil, shoe, area, rut, trial)
        if abs(trial - deepest) > 1e-7:
            slope = max((load - bearing) / (trial - deepest), 0.0)
        depth = _on_line(reach, trial, load, slope)
        load = max(load + slope * (depth - trial), 0.0)
        back = depth if forgets else depth - deepest + load / elastic
        return Borne(load, depth, max(load / (back + 1e-12), slope), depth, load, slope)
    spring, viscous = bearing - elastic * (deepest - depth), soil.damping * share * area / dt
    if spring <= 0.0:  # it may be back within the step, if it has only just left
        stiffness = elastic * bed.load / (bed.load - spring + 1e-300)
        return Borne(0.0, depth, stiffness, deepest, bearing, slope)
    damper = clamp(viscous * (depth - bed.depth), -spring, spring) * (depth == reach.wheel)
    return Borne(min(spring + damper, bearing), depth, elastic + viscous, deepest, bearing, slope)


@kernel
def settled(before: Bed, borne: Borne, wheel: int, own_share: float, next_share: float) -> Bed:
    """As it will be if no wheel accelerates. `moved_on` corrects that."""
    return Bed(
        before.deepest if borne.deepest > before.deepest else borne.deepest,
        borne.bearing - borne.slope * max(borne.deepest - before.deepest, 0.0),
        borne.slope,
        borne.depth,
        borne.load,
        wheel,
        own_share,
        next_share,
    )


@kernel
def moved_on(bed: Bed, further: float) -> Bed:
    deepest, bearing, slope, depth, load, wheel, own_share, next_share = bed
    deeper = max(depth + further - deepest, 0.0)
    return Bed(
        deepest + deeper,
        bearing + slope * deeper,
        slope,
        depth + further,
        load,
        wheel,
        own_share,
        next_share,
    )


@kernel
def lifted(bed: Bed) -> Bed:
    return Bed(bed.deepest, bed.bearing, bed.slope, 0.0, 0.0, 0, 0.0, 0.0)
