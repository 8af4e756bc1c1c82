"""What the ground modules share, and what a soil law of your own can build on."""

from mechanics.compiled.kernel import kernel, stage
from mechanics.compiled.lanes import (
    WIDTH,
    Span,
    any_lane,
    holds_in,
    inside,
    padded,
    shifted,
    total,
    where,
    whole,
)
from mechanics.compiled.struct import Column, Zeros
from mechanics.terrain.model import Terrain
from mechanics.terrain.reshaping import reshaped_floor
from mechanics.terrain.ruts import Ruts
from mechanics.terrain.surface import (
    OFF_THE_EDGE,
    Probe,
    depth_at,
    floor_under,
    is_stale,
    locate,
    may_touch,
)
from mechanics.vectors import Vec3, rotate, unrotate
from track_component.module import Setting
from track_component.state import ModuleState, Track, recorded, world_point

RENEWAL = 8  # searches, in which every plane on soil that moves is found anew


class GroundState(ModuleState):
    """Columns over the points of every shoe hold all links for one point, then the next."""

    near: Column[bool]  # (links,) the proximity list: whether it may touch the ground
    floors: Column[Probe]  # (links,) under each link's origin
    probes: Column[Probe]  # for each point


def per_point(setting: Setting, points: int) -> Zeros:
    return Zeros(points * padded(setting.link_count))


@kernel
def first_slot(track: Track, point: int) -> int:
    """Where a point's values begin, in a column made by `per_point`. Add the link's number."""
    return point * padded(len(track.links.position))


def ground_fields(setting: Setting, points: int) -> dict[str, object]:
    """Keyword arguments that size a `GroundState`, for so many points on each shoe."""
    links = Zeros(setting.link_count)
    sizes = {"near": links, "floors": links, "probes": per_point(setting, points)}
    return setting.report_fields() | sizes


@stage
def find_links_near_ground(
    track: Track, terrain: Terrain, state: GroundState, radius: float
) -> None:
    """Rebuild `state.near`, for shoes that lie within `radius` of their link's origin."""
    for link in range(0, len(track.links.position), track.members):
        center = track.links.position[link]
        if is_stale(state.floors[link], center):
            state.floors[link] = floor_under(terrain.surface, center)
            if state.floors[link].triangle == OFF_THE_EDGE:
                track.off_the_edge = recorded(track.off_the_edge, track.time, link, 0)
        floor = state.floors[link]
        state.near[link] = may_touch(terrain.surface, floor, center, radius + track.margin)


@stage
def renew_near_ground(
    track: Track, terrain: Terrain, ruts: Ruts, state: GroundState, link: int, radius: float
) -> None:
    """`state.near` for one link, on soil that moves."""
    center = track.links.position[link]
    state.floors[link] = floor = reshaped_floor(terrain.surface, ruts, center)
    if floor.triangle == OFF_THE_EDGE:
        track.off_the_edge = recorded(track.off_the_edge, track.time, link, 0)
    state.near[link] = -depth_at(floor, center) < radius + RENEWAL * track.margin


@stage
def ground_at(
    track: Track, terrain: Terrain, state: GroundState, link: int, index: int, local: Vec3
) -> Probe:
    """The ground's plane at a shoe's point, which is looked up only if it may have changed."""
    slot, point = first_slot(track, index) + link, world_point(track.links, link, local)
    if is_stale(state.probes[slot], point):
        state.probes[slot] = locate(terrain.surface, point)
    return state.probes[slot]


@kernel
def ground_under(
    track: Track, terrain: Terrain, state: GroundState, span: Span, index: int, local: Vec3
) -> tuple[float, Vec3]:
    """For a span of links, a point's depth and the ground's normal in the link's axes."""
    slots, point = shifted(span, first_slot(track, index)), world_point(track.links, span, local)
    near = state.near[span] & inside(span)
    stale = is_stale(state.probes[slots], point) & near
    if any_lane(stale):
        for lane in range(WIDTH):
            if holds_in(stale, lane):
                ground_at(track, terrain, state, span.start + lane, index, local)
    plane = state.probes[slots]
    return where(near, depth_at(plane, point), -1.0), unrotate(
        track.links.rotation[span], plane.normal
    )


@kernel
def push_shoes(track: Track, span: Span, force: Vec3, moment: Vec3) -> None:
    """Apply the ground's loads, given in each link's axes, to a span of links."""
    axes = track.links.rotation[span]
    world = rotate(axes, force)
    track.links.force[whole(span)] += world
    track.links.moment[whole(span)] += rotate(axes, moment)
    track.ground_force += Vec3(total(span, world.x), total(span, world.y), total(span, world.z))
