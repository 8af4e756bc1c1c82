"""Wear by Archard's law: a surface loses a volume of K times load times sliding, over hardness."""

import math
from typing import NamedTuple

from grouser.durability.fatigue import pin_diameter
from grouser.durability.materials import PinWear, Wear
from track_component.geometry import link_geometry
from track_component.spec import TrackSpec
from track_component.tooth_profile import gap_flanks, tip_radius
from track_component.wheel_profile import gear_bands

_LUBRICATED, _DRY, _IN_SOIL = 1e-6, 1e-4, 1e-3  # Archard's coefficients; see docs/provenance.md


class Surface(NamedTuple):
    """All of one kind on a track, or one wheel's tread."""

    kind: str
    rubbed_by: str  # the `sliding_work` that wears it: of the links, by its surface, or of a wheel
    friction: float  # that work, over load times sliding
    area: float  # m**2
    limit: float  # m, unless the user gives one

    def depth(self, work: float, material: Wear) -> float:
        """m lost under a sliding `work` in J."""
        is_sealed = isinstance(material, PinWear) and material.joint == "lubricated"
        usual = _LUBRICATED if is_sealed else _IN_SOIL if self.kind == "grousers" else _DRY
        volume = (material.coefficient or usual) * work / self.friction / material.hardness
        return volume / self.area


def surfaces_of(
    track: TrackSpec, links: int, tension: float, on_ground: float
) -> dict[str, Surface]:
    """By name. The pins' mean `tension` tells their friction apart from their seals'.

    `on_ground` is the friction of the shoes.
    """
    link, rail, geometry = track.link, track.link.rail, link_geometry(track.link)
    pin, rails = pin_diameter(track), rail.width * len(geometry.rails)
    in_pins = track.bushing.pin_friction
    in_pins += bool(in_pins) * track.bushing.seal_torque / (0.5 * pin * max(tension, 1.0))
    bore = links * len(geometry.members) * pin * (rail.gauge or rail.width)
    on_rails, on_teeth = track.wheel_contact.friction, track.sprocket_contact.friction
    found = [
        Surface("pins", "pin", in_pins, bore, 0.0175 * link.pitch),
        Surface("rails", "tread", on_rails, links * link.pitch * rails, 0.05 * link.pitch),
    ]
    if teeth := track.sprocket.teeth:
        tip, size = tip_radius(gap_flanks(track.sprocket, geometry)), link.bushing_diameter
        face = size * sum(each.width for each in gear_bands(track.sprocket, geometry, tip))
        found += [
            Surface("bushings", "tooth", on_teeth, links * face / 2, 0.06 * size),
            Surface("teeth", "tooth", on_teeth, teeth * face, 0.03 * link.pitch),
        ]
    if tips := sum(each.high.x - each.low.x for each in geometry.grousers):
        area, limit = links * tips * link.shoe.width, 41 / 57.5 * link.shoe.grouser_height
        found.append(Surface("grousers", "shoe", on_ground, area, limit))
    return {each.kind: each for each in found} | {
        name: Surface("treads", name, on_rails, math.tau * radius * rails, 0.18 * radius)
        for name, radius in ((each.name, each.radius) for each in track.wheels)
    }
