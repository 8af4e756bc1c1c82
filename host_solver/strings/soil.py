"""A string on soil: a row of cells, each a pitch long, that its underside presses as it passes.

A wheel presses a cell as deep as its lowest point over it, as a shoe would. Under a span it
also has a spring to the straight line, which gives a string's own deflection under an even
pressure. Forces in the plane are the gradient of those depths, so the work of pressing resists.
"""

import math
from typing import NamedTuple

from host_solver.implicit.system import Linear
from host_solver.state import HostState
from host_solver.strings.beds import FRESH, Reach, bear, lifted, moved_on, settled
from host_solver.strings.loop import following, force_along, outward
from host_solver.strings.model import NEVER, Cell, Pressed, StringModel, StringState, Support
from host_solver.strings.traction import ACROSS, directions_at, no_traction, sliding_of, with_shear
from mechanics.compiled.kernel import kernel, stage
from mechanics.ground.ground import Ground
from mechanics.ground.layers import stamp
from mechanics.ground.patch import outline_of, rut_under, shear_strength, sheared, soil_under
from mechanics.ground.query import plane_at, terrain_under
from mechanics.spatial import NULL, add, motion_at
from mechanics.terrain.soil import UNLOADING, UNSHEARED, Shear, passive_pressure
from mechanics.terrain.surface import OFF_THE_EDGE, Probe, height_of, is_stale
from mechanics.vectors import UP, ZERO, Vec3, clamp, dot, norm, unrotate

_STEEPEST = 0.95  # of a wheel's radius: beyond this its rim is too upright to press a cell
_RENEWAL = 4  # steps, in which every cell on soil that moves is looked at anew
_OVERLAP = 1.1  # a mark over its cell's length
_CLAMPED = 48.0  # EI / L**2 times this is the tension that holds a span's middle as a beam does
_NOWHERE = -1e30


class Dent(NamedTuple):
    depth: float  # m
    point: Vec3  # m, in the plane
    push: Vec3  # the force on the track, for 1 N square to the ground


@kernel
def _under_wheel(
    hub: Vec3, radius: float, x: float, half: float, normal: Vec3, level: float
) -> Dent:
    """`level` is the depth of the plane's origin, below ground that has this `normal`."""
    foot = -radius * normal.x / math.sqrt(normal.x**2 + normal.z**2)
    aside = clamp(foot, x - half - hub.x, x + half - hub.x)
    if abs(aside) > _STEEPEST * radius:
        return Dent(_NOWHERE, hub, UP)
    drop = math.sqrt(radius * radius - aside * aside)
    point = hub + Vec3(aside, 0.0, -drop)
    return Dent(level - dot(normal, point), point, Vec3(-aside / drop, 0.0, 1.0) * normal.z)


@kernel
def _leave_rut(ground: Ground, model: StringModel, state: StringState, slot: int) -> None:
    cell, sinkage = state.cells[slot], state.beds[slot].deepest - model.shoe.grouser_height
    if cell.pressed and sinkage > cell.rut and not model.linear_soil:
        length = _OVERLAP * model.shoe.pitch
        middle, along, across = outline_of(cell.place, state.axes.y, length, model.shoe.width)
        stamp(ground.layers, middle, along, across, sinkage)


@kernel
def _let_go(state: StringState, slot: int) -> None:
    state.shears[2 * slot] = state.shears[2 * slot + 1] = UNSHEARED


@stage
def _look_at(
    ground: Ground, model: StringModel, state: StringState, slot: int, number: int, point: Vec3
) -> None:
    """As a cell comes under the track or slides aside: leave its rut, and take up the soil."""
    cell, width = state.cells[slot], model.shoe.width
    if cell.known:
        _leave_rut(ground, model, state, slot)
    if not (cell.known and cell.number == number):
        state.beds[slot] = FRESH
        _let_go(state, slot)
        cell = Cell(number, True, False, False, point, 0.0)
    rut = (
        cell.rut if cell.pressed else rut_under(ground.layers, point, state.axes.y * (width / 3.0))
    )
    state.cells[slot] = Cell(number, True, cell.down, cell.pressed, point, rut)
    state.soils[slot] = soil_under(ground, point, width)


@stage
def _plane_under(ground: Ground, point: Vec3, aside: Vec3) -> Probe:
    """The floor's, and no wall's. Moved soil is rough, and each half of a shoe has its own."""
    if not ground.layers.spacing:
        return terrain_under(ground, point)
    left, right = plane_at(ground, point + aside), plane_at(ground, point - aside)
    if left.triangle == OFF_THE_EDGE or right.triangle == OFF_THE_EDGE:
        return left if left.triangle == OFF_THE_EDGE else right
    normal = left.normal * (1.0 / left.normal.z) + right.normal * (1.0 / right.normal.z)
    normal *= 1.0 / norm(normal)
    height = 0.5 * (height_of(left, point + aside) + height_of(right, point - aside))
    offset = dot(normal, Vec3(point.x, point.y, height))
    return Probe(point.x, point.y, left.reach_squared, normal, offset, left.triangle)


@kernel
def _renew(
    ground: Ground, model: StringModel, state: StringState, number: int, point: Vec3, time: float
) -> int:
    """Returns the cell's slot."""
    slot = number % len(state.cells)
    cell, layers = state.cells[slot], ground.layers
    is_new = not cell.known or cell.number != number
    moves = layers.spacing > 0.0 and (number + state.steps) % _RENEWAL == 0
    if is_new or moves or is_stale(state.planes[slot], point):
        state.planes[slot] = _plane_under(ground, point, state.axes.y * (0.25 * model.shoe.width))
        if state.planes[slot].triangle == OFF_THE_EDGE and state.off_the_edge == NEVER:
            state.off_the_edge = time
    slid = (point.x - cell.place.x) ** 2 + (point.y - cell.place.y) ** 2 > 0.25 * layers.cell**2
    if is_new or slid or (moves and not cell.pressed):
        _look_at(ground, model, state, slot, number, point)
    return slot


@kernel
def _press_wheel(state: StringState, wheel: int, push: Vec3, load: float, stiffness: float) -> None:
    force, so_far = state.pressed[wheel]
    outer = Vec3(push.x * push.x, push.x * push.z, push.z * push.z)
    state.pressed[wheel] = Pressed(force + push * load, so_far + outer * stiffness)


@kernel
def _carried_on(own: Shear, upstream: Shear, share: float) -> Shear:
    """Shoes that slip bring their shear with them, from the next cell."""
    return Shear(
        own.x + (upstream.x - own.x) * share,
        own.y + (upstream.y - own.y) * share,
        own.reached + (upstream.reached - own.reached) * share,
    )


@kernel
def _shear(
    model: StringModel,
    state: StringState,
    slot: int,
    side: int,
    area: float,
    sliding: Vec3,
    behind: Shear,
    dt: float,
) -> tuple[Linear, Linear]:
    """Of one half of a cell, along and across. `behind` is that of the cell before, as it was."""
    shoe, soil, cell, bed = model.shoe, state.soils[slot], state.cells[slot], state.beds[slot]
    if shoe.grouser_height > 0.0:
        grip = clamp((bed.depth - cell.rut) / shoe.grouser_height, 0.0, 1.0)
    else:
        grip = min(10.0 * bed.load / (area * (soil.cohesion + 1.0)), 1.0)  # fades as it lifts
    strength = 0.5 * shear_strength(
        soil, grip * shoe.cohesive_share * area, bed.load * shoe.friction_factor
    )
    own, ahead = 2 * slot + side, 2 * (slot + 1 if slot + 1 < len(state.cells) else 0) + side
    upstream = state.shears[ahead] if sliding.x < 0.0 else behind
    before = _carried_on(state.shears[own], upstream, min(abs(sliding.x) * dt / shoe.pitch, 1.0))
    slip, holds = sliding * (dt / soil.shear_modulus), strength > 0.0 or cell.pressed
    shear, force = sheared(before, strength, holds, slip, 1.0, model.linear_soil)
    state.shears[own], sinkage, wall = shear, bed.depth - shoe.grouser_height, 0.0
    if bed.load > 0.0 and sinkage > 0.0 and not model.linear_soil:
        wall = 0.5 * shoe.pitch * sinkage * passive_pressure(soil, 0.5 * sinkage)
    secant = UNLOADING * dt * dt / (soil.shear_modulus * (1.0 + UNLOADING * norm(slip)))
    viscous = 0.5 * soil.shear_damping * area if bed.load > 0.0 else 0.0
    return (
        Linear(force.x - viscous * sliding.x, strength * secant + viscous * dt),
        Linear(
            force.y - viscous * sliding.y - wall * shear.y,
            (strength + wall) * secant + viscous * dt,
        ),
    )


@kernel
def _ends(model: StringModel, state: StringState, wheel: int) -> tuple[Vec3, Vec3]:
    """Of the span after a wheel, at the tips of the grousers and the end of the step."""
    out, after = outward(state.spans[wheel].start), following(model, wheel)
    return (
        state.ahead[wheel] + out * (model.wheels[wheel].radius + model.shoe.tips),
        state.ahead[after] + out * (model.wheels[after].radius + model.shoe.tips),
    )


@kernel
def _rearmost(model: StringModel, state: StringState) -> tuple[int, int, float, float]:
    """The wheels at which the underside begins and ends, and its least and greatest x."""
    first, last, low, high = 0, 0, math.inf, -math.inf
    for wheel in range(len(model.wheels)):
        x, radius = state.ahead[wheel].x, model.wheels[wheel].radius + model.shoe.tips
        first, low = (wheel, x - radius) if x - radius < low else (first, low)
        last, high = (wheel, x + radius) if x + radius > high else (last, high)
    return first, last, low, high


@stage
def survey_soil(
    host: HostState, ground: Ground, model: StringModel, state: StringState, dt: float, time: float
) -> None:
    shoe, axes = model.shoe, state.axes
    pitch, half, forgets = shoe.pitch, 0.5 * shoe.pitch, host.settling or model.linear_soil
    wheel, last, low, high = _rearmost(model, state)
    velocity, run = host.velocity[model.frame], host.speed[model.run_dof] * model.run_radius
    traction, bending, behind = no_traction(), NULL, (UNSHEARED, UNSHEARED)
    sag = sunk = total = hardest = 0.0
    start, end = _ends(model, state, wheel)
    for each in range(len(model.wheels)):
        state.pressed[each], state.bends[each] = Pressed(ZERO, ZERO), 0.0
    for number in range(
        math.ceil((low + state.travel) / pitch), math.floor((high + state.travel) / pitch) + 1
    ):
        x = number * pitch - state.travel
        while x > end.x and following(model, wheel) != last and wheel != last:
            wheel = following(model, wheel)
            start, end = _ends(model, state, wheel)
        after, way = following(model, wheel), state.spans[wheel].start
        along = clamp((x - start.x) / max(end.x - start.x, 1e-9), 0.0, 1.0)
        height = start.z + (end.z - start.z) * along
        slot = _renew(
            ground, model, state, number, state.world + axes.x * x + axes.z * height, time
        )
        plane, before = state.planes[slot], state.beds[slot]
        shear = state.shears[2 * slot], state.shears[2 * slot + 1]
        normal, level = unrotate(axes, plane.normal), plane.offset - dot(plane.normal, state.world)

        held = _under_wheel(
            state.ahead[wheel], model.wheels[wheel].radius + shoe.tips, x, half, normal, level
        )
        other = _under_wheel(
            state.ahead[after], model.wheels[after].radius + shoe.tips, x, half, normal, level
        )
        holder, held = (after, other) if other.depth > held.depth else (wheel, held)
        taut = tension = state.tension[int(wheel >= model.cut)]
        straight, give, widening = held, 0.0, 0.0
        near, far = x - half - start.x, end.x - half - x  # of the span that is clear of the cell
        if way.x > 1.0 - _STEEPEST and near > 0.0 and far > 0.0:
            along = near / (near + far)
            point, deepening = start + (end - start) * along, -dot(normal, end - start)
            push = Vec3(normal.x + deepening / (near + far), 0.0, normal.z)
            straight = Dent(level - dot(normal, point), point, push)
            taut += _CLAMPED * model.rigidity / (near + far + pitch) ** 2
            give = near * far / (2.0 * taut * pitch * way.x)
            widening = (far - near) / (2.0 * taut * pitch * way.x)
        weight = model.weight * pitch
        reach = Reach(held.depth, straight.depth + weight * give, give)
        cell = state.cells[slot]
        if max(reach.wheel, reach.span) <= 0.0 or normal.z < 0.1:
            if cell.down:
                state.cells[slot] = Cell(number, True, False, cell.pressed, cell.place, cell.rut)
                state.beds[slot] = lifted(before)
                _let_go(state, slot)
            behind = shear
            continue

        area = pitch * shoe.width / normal.z
        borne = bear(state.soils[slot], shoe, area, cell.rut, before, reach, dt, forgets)
        is_held = borne.depth <= held.depth
        spanned = borne.load
        if is_held:
            spanned = clamp((reach.span - held.depth) / give, 0.0, spanned) if give > 0.0 else 0.0
            _press_wheel(state, holder, held.push, borne.load - spanned, borne.stiffness)
            own_share = 1.0 if holder == wheel else 0.0
            state.beds[slot] = settled(before, borne, wheel, own_share, 1.0 - own_share)
        share = 0.0 if is_held else 1.0 / (1.0 + borne.stiffness * give)
        _press_wheel(
            state,
            wheel,
            straight.push,
            spanned * (1.0 - along),
            borne.stiffness * share * (1.0 - along),
        )
        _press_wheel(state, after, straight.push, spanned * along, borne.stiffness * share * along)
        if not is_held:
            state.beds[slot] = settled(before, borne, wheel, share * (1.0 - along), share * along)
        point, push = (held.point, held.push) if is_held else (straight.point, straight.push)
        point -= state.ahead[holder] - state.hubs[holder]
        bent = Vec3(-0.5 * spanned * (spanned - 2.0 * weight) * widening, 0.0, 0.0)
        bending = add(bending, force_along(state, point, bent))
        sag += 0.5 * (spanned - weight) ** 2 * give * tension * tension / taut
        state.bends[wheel] += (spanned - weight) * (give > 0.0) * (1.0 - along) / taut
        state.bends[after] += (spanned - weight) * (give > 0.0) * along / taut

        pressed = (cell.pressed or borne.load > 0.0) and not host.settling
        state.cells[slot] = Cell(number, True, True, pressed, cell.place, cell.rut)
        tilt = push * (1.0 / norm(push))
        for side in range(2):
            ways = directions_at(state, point + ACROSS * (shoe.width * (0.25 - 0.5 * side)), tilt)
            sliding, last_shear = sliding_of(ways, velocity, run), behind[1] if side else behind[0]
            onwards, aside = _shear(model, state, slot, side, area, sliding, last_shear, dt)
            traction = with_shear(traction, ways, onwards, aside)
            state.sideways[wheel if along < 0.5 else after] += aside.force
        behind = shear
        sunk += borne.load * max(borne.depth - shoe.grouser_height, 0.0)
        total, hardest = total + borne.load, max(hardest, borne.load / area)
    state.traction, state.bending, state.soil_sag = traction, bending, sag
    state.sinkage, state.pressure = sunk / (total + 1e-9), hardest
    for each in range(len(model.wheels)):
        force, (xx, xz, zz) = state.pressed[each]
        lean, hub = xz / (zz + 1e-300), state.hubs[each]
        upwards = Linear(force.z, zz * dt * dt)
        onwards = Linear(force.x - force.z * lean, max(xx - xz * lean, 0.0) * dt * dt)
        state.supports[2 * each] = Support(force_along(state, hub, Vec3(lean, 0.0, 1.0)), upwards)
        state.supports[2 * each + 1] = Support(
            force_along(state, hub, Vec3(1.0, 0.0, 0.0)), onwards
        )


@kernel
def _rising(host: HostState, model: StringModel, state: StringState, wheel: int) -> float:
    body, dof = model.wheels[wheel].body, model.wheels[wheel].dof
    return dot(motion_at(host.carried_acceleration[dof], host.position[body]).linear, state.axes.z)


@stage
def commit_soil(host: HostState, model: StringModel, state: StringState, dt: float) -> None:
    """Press each cell as deep as the solution has it."""
    for wheel in range(len(model.wheels)):
        state.rising[wheel] = _rising(host, model, state, wheel)
    for slot in range(len(state.cells)):
        if state.cells[slot].down:
            bed = state.beds[slot]
            rising = bed.own_share * state.rising[bed.wheel]
            rising += bed.next_share * state.rising[following(model, bed.wheel)]
            state.beds[slot] = moved_on(bed, -rising * dt * dt)


@stage
def leave_ruts(ground: Ground, model: StringModel, state: StringState) -> None:
    """Of the cells that the track has left, which a pass the other way must find."""
    _, _, low, high = _rearmost(model, state)
    for slot in range(len(state.cells)):
        cell = state.cells[slot]
        if cell.known and not low <= cell.number * model.shoe.pitch - state.travel <= high:
            _leave_rut(ground, model, state, slot)
            state.cells[slot] = Cell(0, False, False, False, ZERO, 0.0)
            _let_go(state, slot)
