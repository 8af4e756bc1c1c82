"""What the ground modules share, and what a soil law of your own can build on."""

from mechanics.kernel import kernel, stage
from mechanics.struct import Column, Zeros
from mechanics.terrain.model import Terrain
from mechanics.terrain.surface import (
    OFF_THE_EDGE,
    Probe,
    floor_under,
    is_stale,
    locate,
    may_touch,
)
from mechanics.vectors import Vec3
from track_component.module import Setting
from track_component.state import ModuleState, Track, recorded


class GroundState(ModuleState):
    near_count: int
    near: Column[int]  # the proximity list: links that may touch the ground
    floors: Column[Probe]  # (links,) under each link's origin
    probes: Column[Probe]  # (links, points), flattened


def ground_fields(setting: Setting, points: int) -> dict[str, object]:
    """Keyword arguments that size a `GroundState`, for so many points on each shoe."""
    links = setting.link_count
    sizes = {"near": Zeros(links), "floors": Zeros(links), "probes": Zeros(links * points)}
    return setting.report_fields() | sizes


@stage
def find_links_near_ground(
    track: Track, terrain: Terrain, state: GroundState, radius: float
) -> None:
    """Rebuild `state.near`, for shoes that lie within `radius` of their link's origin."""
    found = 0
    for link in range(len(track.links.position)):
        center = track.links.position[link]
        if is_stale(state.floors[link], center):
            state.floors[link] = floor_under(terrain.surface, center)
        if state.floors[link].triangle == OFF_THE_EDGE:
            track.off_the_edge = recorded(track.off_the_edge, track.time, link, 0)
        elif may_touch(terrain.surface, state.floors[link], center, radius + track.margin):
            state.near[found] = link
            found += 1
    state.near_count = found


@kernel
def ground_at(terrain: Terrain, state: GroundState, slot: int, point: Vec3) -> Probe:
    """The ground's plane at a shoe's point. It is looked up again only when it may have changed."""
    if is_stale(state.probes[slot], point):
        state.probes[slot] = locate(terrain.surface, point)
    return state.probes[slot]
