"""A soil law of one's own: Reece's pressure-sinkage, with shear that follows the sliding speed."""

from track_component import kit
from track_component.kit import Vec3, dot, norm


class Reece(kit.Struct):
    k: float  # Pa, at a sinkage equal to the shoe's width
    n: float
    friction: float
    damping: float  # s/m: pressure grows by this share for each m/s of sinking
    width: float  # m
    area: float  # m**2, of a quarter of the shoe
    radius: float  # m
    points: kit.Column[Vec3]  # m, in the link's frame


def apply(
    track: kit.Track, terrain: kit.Terrain, ruts: kit.Ruts, soil: Reece, state: kit.GroundState
) -> None:
    if track.search:
        kit.find_links_near_ground(track, terrain, state, soil.radius)
    for link in range(len(state.near)):
        for index in range(len(soil.points) if state.near[link] else 0):
            ground = kit.ground_at(track, terrain, state, link, index, soil.points[index])
            point = kit.world_point(track.links, link, soil.points[index])
            depth = kit.depth_at(ground, point)
            if depth > 0.0:
                velocity = kit.velocity_at(track.links, link, point)
                sinking = -dot(velocity, ground.normal)
                load = soil.area * soil.k * (depth / soil.width) ** soil.n
                load *= max(1.0 + soil.damping * sinking, 0.0)
                sliding = velocity + ground.normal * sinking
                shear = sliding * (-soil.friction * load / (norm(sliding) + 0.05))
                kit.push_from_ground(track, link, point, ground.normal * load + shear)
                state.damping_loss += load * sinking * track.step
                state.friction_loss -= dot(shear, sliding) * track.step
                track.pressure[link] += load / (4.0 * soil.area)
                track.sinkage[link] += depth / 4.0


def build(setting: kit.Setting, k: str, n: float, friction: float) -> kit.ForceModule:
    low, high = setting.link.plate
    points = [Vec3(x / 2, y / 2, low.z) for x in (low.x, high.x) for y in (low.y, high.y)]
    length, width, _ = high - low
    soil = Reece(k=kit.to_si(k, "Pa"), n=n, friction=friction, damping=3.0, points=points)
    soil.width, soil.area, soil.radius = width, length * width / 4, setting.link.shoe_radius
    # The stiffest that it gets sets the time step: here, one shoe under a quarter of the load.
    load = setting.track.load / 4
    stiffest = kit.spring_at(points[0], n * soil.k * length, load * (friction / 0.05 + 3.0))
    return kit.ForceModule(
        "ground", apply, soil, kit.GroundState(**kit.ground_fields(setting, 4)), stiffest
    )
