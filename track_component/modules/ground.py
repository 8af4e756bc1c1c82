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
from mechanics.ground.ground import Ground
from mechanics.ground.query import plane_at
from mechanics.terrain.surface import (
    OFF_THE_EDGE,
    Probe,
    depth_at,
    floor_under,
    is_stale,
    may_touch,
)
from mechanics.vectors import Vec3, rotate, unrotate
from track_component.module import Setting
from track_component.state import ModuleState, Track, recorded, world_point

_RENEWAL = 8  # searches, in which every plane on soil that moves is found anew


class GroundState(ModuleState):
    """Columns over the points of every shoe hold all links for one point, then the next."""

    near: Column[bool]  # (links,) the proximity list: whether it may touch the ground
    floors: Column[Probe]  # (links,) under each link's origin
    probes: Column[Probe]  # for each point
    searches: int  # on soil that moves


def per_point(setting: Setting, points: int) -> Zeros:
    """Sizes a column with a value for each of so many points on every shoe."""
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
def _follow_moving_soil(track: Track, ground: Ground, state: GroundState, radius: float) -> None:
    """A few links at each search."""
    count = len(track.links.position)
    for link in range(0, count, track.members):
        if (link // track.members + state.searches) % _RENEWAL == 0:
            center = track.links.position[link]
            state.floors[link] = floor = plane_at(ground, center)
            if floor.triangle == OFF_THE_EDGE:
                track.off_the_edge = recorded(track.off_the_edge, track.time, link, 0)
            state.near[link] = -depth_at(floor, center) < radius + _RENEWAL * track.margin
            for slot in range(link, len(state.probes), padded(count)):
                x, y, _, normal, offset, triangle = state.probes[slot]
                state.probes[slot] = Probe(x, y, 0.0, normal, offset, triangle)  # now stale
    state.searches += 1


@stage
def find_links_near_ground(
    track: Track, terrain: Ground, state: GroundState, radius: float
) -> None:
    """Rebuild `state.near`, for shoes that lie within `radius` of their link's origin.

    Call it at every `track.search`. It also makes `ground_at` follow soil that has moved.
    """
    if terrain.layers.spacing:
        _follow_moving_soil(track, terrain, state, radius)
        return
    surface = terrain.terrain.surface
    for link in range(0, len(track.links.position), track.members):
        center = track.links.position[link]
        if is_stale(state.floors[link], center):
            state.floors[link] = floor_under(surface, center)
            if state.floors[link].triangle == OFF_THE_EDGE:
                track.off_the_edge = recorded(track.off_the_edge, track.time, link, 0)
        state.near[link] = may_touch(surface, state.floors[link], center, radius + track.margin)


@stage
def ground_at(
    track: Track, terrain: Ground, state: GroundState, link: int, index: int, local: Vec3
) -> Probe:
    """The ground's plane at a shoe's point, which is looked up only if it may have changed."""
    slot, point = first_slot(track, index) + link, world_point(track.links, link, local)
    if is_stale(state.probes[slot], point):
        state.probes[slot] = plane_at(terrain, point)
    return state.probes[slot]


@kernel
def ground_under(
    track: Track, ground: Ground, state: GroundState, span: Span, index: int, local: Vec3
) -> tuple[float, Vec3]:
    """For a span of links, a point's depth and the ground's normal in the link's axes."""
    slots, point = shifted(span, first_slot(track, index)), world_point(track.links, span, local)
    near = state.near[span] & inside(span)
    stale = is_stale(state.probes[slots], point) & near
    if any_lane(stale):
        for lane in range(WIDTH):
            if holds_in(stale, lane):
                ground_at(track, ground, state, span.start + lane, index, local)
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
    track.shoe_load[whole(span)] += force.z
    track.ground_force += Vec3(total(span, world.x), total(span, world.y), total(span, world.z))
