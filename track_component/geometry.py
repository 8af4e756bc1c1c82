"""A link's sizes with every default filled in, measured from its centre of mass."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mechanics.terrain.edges import Box
from mechanics.vectors import Vec3, norm
from track_component.link_spec import Link, Rail, Section
from track_component.wheel_spec import SprocketSpec


class RailSection(NamedTuple):
    x: float  # m, in the link's frame, like the next three
    right: float  # y of one side face
    left: float  # y of the other, the greater
    top: float
    stiffness_factor: float


class Member(NamedTuple):
    """One of the bodies that a link is made of: its shoe, or its connectors."""

    mass: float  # kg
    inertia: Vec3  # kg m**2
    rear_pin: Vec3  # m, in its own frame
    front_pin: Vec3

    @property
    def length(self) -> float:
        return self.front_pin.x - self.rear_pin.x


@dataclass(frozen=True)
class LinkGeometry:
    pitch: float
    members: list[Member]  # the shoe, then any connector; the sprocket drives the last
    middle: Vec3  # midway between the pins
    rails: list[list[RailSection]]
    horn: list[RailSection]  # empty if there is none; the left one of twins
    drive_cylinders: list[Vec3]  # in the frame of the member that is driven
    drive_radius: float
    lug_rows: list[float]  # y of each; empty where the teeth drive pins
    lug_width: float
    plate: Box
    grousers: list[Box]
    pad: Box | None
    twin_horn: list[RailSection] = field(default_factory=list)  # the right one
    unworn: LinkGeometry | None = None  # that the sprocket was cut for, if this one is longer

    @property
    def mass(self) -> float:
        """Of the shoe, like the next three."""
        return self.members[0].mass

    @property
    def inertia(self) -> Vec3:
        return self.members[0].inertia

    @property
    def front_pin(self) -> Vec3:
        return self.members[0].front_pin

    @property
    def rear_pin(self) -> Vec3:
        return self.members[0].rear_pin

    def pitch_radius(self, links_per_turn: float) -> float:
        """Of the circle through the pins of links that wrap a sprocket."""
        radius = self.pitch / (2 * math.sin(math.pi / links_per_turn))
        for _ in range(20 * (len(self.members) - 1)):
            angle = sum(math.asin(each.length / (2 * radius)) for each in self.members)
            radius *= angle * links_per_turn / math.pi
        return radius

    def drum_radius(self, links_per_turn: float) -> float:
        """Of a sprocket that the rails rest on, as they do where it drives lugs."""
        return self.pitch / (2 * math.tan(math.pi / links_per_turn)) - self.rail_height

    def links_per_turn(self, sprocket: SprocketSpec) -> float:
        """On a smooth wheel each rests on the middle of its rail."""
        if sprocket.radius is None:
            return sprocket.teeth / sprocket.gaps_per_link
        pins = math.hypot(sprocket.radius + self.rail_height, self.members[0].length / 2)
        return math.pi / sum(math.asin(each.length / (2 * pins)) for each in self.members)

    @property
    def drive_height(self) -> float:
        """Of the drive cylinders' axes, above the pins."""
        return self.drive_cylinders[0].z - self.members[-1].rear_pin.z

    @property
    def rails_and_horn(self) -> list[list[RailSection]]:
        return [*self.rails, *self.horns]

    @property
    def horns(self) -> list[list[RailSection]]:
        return [each for each in (self.horn, self.twin_horn) if each]

    @property
    def seat(self) -> Vec3:
        """The point that sits in the middle of a gap.

        Of two drive cylinders, the nearer pair share a gap: this link's own, or the two on
        either side of a pin, with the tooth standing through the link.
        """
        rear, front = min(self.drive_cylinders), max(self.drive_cylinders)
        across_pin = front.x - rear.x > self.pitch / 2
        return (rear + front + Vec3(self.pitch * across_pin, 0.0, 0.0)) * 0.5

    @property
    def stride(self) -> float:
        """The most by which the origins of neighbouring links can be apart."""
        return 1.02 * max(
            norm(a.front_pin) + norm(b.rear_pin)
            for a, b in zip(self.members, reversed(self.members), strict=True)
        )

    @property
    def rail_height(self) -> float:
        """Above the pins."""
        return max(section.top for section in self.rails[0]) - self.middle.z

    @property
    def shoe_boxes(self) -> list[Box]:
        return [self.plate, *self.grousers, *([self.pad] if self.pad else [])]

    @property
    def shoe_depth(self) -> float:
        """Of the lowest point, below the pins."""
        return self.middle.z - min(box.low.z for box in self.shoe_boxes)

    @property
    def shoe_radius(self) -> float:
        """Of a ball about the origin that holds the shoe."""
        return max(float(np.linalg.norm(np.abs(box).max(axis=0))) for box in self.shoe_boxes)


def _rail_sections(rail: Rail, side: int, length: float, middle: Vec3) -> list[RailSection]:
    sections = []
    for given in rail.sections or [Section(x=-length / 2), Section(x=length / 2)]:
        center, half = side * (rail.gauge / 2 + given.offset), (given.width or rail.width) / 2
        top = middle.z + rail.top - given.drop
        sections.append(
            RailSection(
                middle.x + given.x, center - half, center + half, top, given.stiffness_factor
            )
        )
    return sections


def _box_inertia(link: Link) -> Vec3:
    x, y, z = link.pitch, link.shoe.width, link.rail.top + link.shoe.depth
    return Vec3(y * y + z * z, x * x + z * z, x * x + y * y) * (link.mass / 12)


def _members(link: Link, middle: Vec3) -> list[Member]:
    connector = link.connector
    half = Vec3((link.worn_pitch - (connector.length if connector else 0.0)) / 2, 0.0, 0.0)
    inertia = Vec3(*link.inertia) if link.inertia else _box_inertia(link)
    members = [Member(link.mass, inertia, middle - half, middle + half)]
    if connector:
        half, size = Vec3(connector.length / 2, 0.0, 0.0), link.bushing_diameter
        about_pin, apart = ((connector.length + size) ** 2 + size**2) / 12, link.shoe.width**2 / 4
        blocks = Vec3(apart, about_pin, apart + about_pin) * connector.mass
        members.append(Member(connector.mass, Vec3(*connector.inertia or blocks), -half, half))
    return members


def link_geometry(link: Link) -> LinkGeometry:
    shoe, pad, rail, pitch = link.shoe, link.shoe.pad, link.rail, link.pitch
    middle = Vec3(-link.center_of_mass[0], 0.0, -link.center_of_mass[1])

    def box(x: float, length: float, width: float, depth: float) -> Box:
        """Solid right up to the rail, so that no edge of the ground can pass through."""
        low = middle + Vec3(x - length / 2, -width / 2, -depth)
        return Box(low, middle + Vec3(x + length / 2, width / 2, rail.top))

    length = shoe.length or pitch
    spread = [(number + 0.5) / shoe.grousers - 0.5 for number in range(shoe.grousers)]
    places = [shoe.grouser_place] if shoe.grousers == 1 else spread
    thickness = shoe.grouser_thickness or pitch / 10
    horn, twin = [], []
    if given := link.horn:
        shape, at = (
            Rail(top=given.top, width=given.width, gauge=given.gauge),
            Vec3(given.x, 0.0, 0.0),
        )
        horn = _rail_sections(shape, 1, given.length, middle + at)
        twin = _rail_sections(shape, -1, given.length, middle + at) if given.gauge else []
    members = _members(link, middle)
    cylinders = [middle + Vec3(x, 0.0, 0.0) for x in link.drive_offsets or [link.worn_pitch / 2]]
    if link.connector:
        cylinders = [members[1].rear_pin, members[1].front_pin]
    lug_rows = []
    if lugs := link.lugs:
        cylinders = [middle + Vec3(0.0, 0.0, lugs.top - link.bushing_diameter / 2)]
        lug_rows = [lugs.gauge / 2, -lugs.gauge / 2] if lugs.gauge else [0.0]
        guide = Rail(top=lugs.top, width=lugs.width)
        horn = horn or _rail_sections(guide, 1, link.bushing_diameter, middle)
    return LinkGeometry(
        pitch=link.worn_pitch,
        members=members,
        middle=middle,
        rails=[
            _rail_sections(rail, side, rail.length or members[0].length, middle)
            for side in ((1, -1) if rail.gauge else (1,))
        ],
        horn=horn,
        twin_horn=twin,
        unworn=link_geometry(link.model_copy(update={"elongation": 0}))
        if link.elongation
        else None,
        drive_cylinders=cylinders,
        drive_radius=link.bushing_diameter / 2,
        lug_rows=lug_rows,
        lug_width=lugs.width if lugs else 0.0,
        plate=box(0.0, length, shoe.width, shoe.depth),
        grousers=[
            box(place * length, thickness, shoe.width, shoe.depth + shoe.grouser_height)
            for place in places
        ],
        pad=box(0.0, pad.length, pad.width, shoe.depth + pad.height) if pad else None,
    )
