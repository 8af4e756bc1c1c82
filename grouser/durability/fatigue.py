"""Damage by Miner's rule, from counted cycles, and the nominal stresses of a link's parts."""

import math

import numpy as np

from grouser.durability.cycles import Cycles
from grouser.durability.materials import Fatigue
from track_component.geometry import link_geometry
from track_component.spec import TrackSpec

_PLATE = 1 / 15  # of the pitch: a shoe's thickness; assumed


def damage(cycles: Cycles, stress_per_load: float, material: Fatigue) -> float:
    """A cycle whose mean stress passes the ultimate strength breaks the part at once."""
    factor = (material.stress_per_load or stress_per_load) * material.notch_factor
    goodman = 1 - np.abs(cycles.means) * factor / material.ultimate
    ranges = cycles.ranges * factor / np.maximum(goodman, 1e-9)
    each = (ranges / material.strength) ** material.slope / material.cycles
    return float(cycles.counts @ np.minimum(each, 1.0))


def pin_diameter(track: TrackSpec) -> float:
    return track.bushing.pin_diameter or 0.6 * track.link.bushing_diameter


def _shoe_modulus(track: TrackSpec) -> float:
    """m**3, of the plate with its grousers, for bending across the track."""
    link, shoe = track.link, track.link.shoe
    plate, tips = _PLATE * link.pitch, link_geometry(link).grousers
    widths = np.array([shoe.length or link.pitch, sum(each.high.x - each.low.x for each in tips)])
    heights = np.array([plate, shoe.grouser_height])
    areas, middles = widths * heights, np.cumsum(heights) - heights / 2
    centroid = areas @ middles / areas.sum()
    inertia = areas @ (heights**2 / 12 + (middles - centroid) ** 2)
    return float(inertia / max(centroid, heights.sum() - centroid))


def nominal_stresses(track: TrackSpec) -> dict[str, float]:
    """Pa for each N: of the pin's load in a pin and a link, and of the ground's in a shoe."""
    link, rail = track.link, track.link.rail
    rails, height = 2 if rail.gauge else 1, rail.top + link.shoe.depth
    beside_eye = max(height - link.bushing_diameter, 0.2 * height)
    overhang = max(link.shoe.width - rail.gauge - rail.width, 0.0) / 2
    return {
        "pins": math.sqrt(3) * 2 / (math.pi * pin_diameter(track) ** 2),  # double shear, von Mises
        "links": 1 / (rails * rail.width * beside_eye),
        "shoes": overhang**2 / (2 * link.shoe.width) / _shoe_modulus(track),  # an even load
    }
