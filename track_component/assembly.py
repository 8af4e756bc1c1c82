"""Wraps the chain round the wheels, in mesh with the sprocket and clear of every part.

Everything is worked out in the sprocket's frame, in its x-z plane, as complex numbers x + iz.
The pins' path is the convex hull of a circle round each wheel, so any layout will do. It runs
anticlockwise, the way that the links are numbered.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.vectors import Quat, Vec3, compose, norm, rotation_of
from track_component.geometry import link_geometry
from track_component.spec import MOST_LINKS, TrackSpec
from track_component.tooth_profile import away_from_flank, gap_flanks, turn
from track_component.wheel_profile import wheel_bands

Points = NDArray[np.complex128]

_NORMALS = np.exp(2j * math.pi * (np.arange(2880) + 0.37) / 2880)  # none square to a straight run
_TOUCHING = 1e-5  # of the pitch: an overlap or a misfit this small counts as none
_MOST_SLACK = 0.25  # the height of the loop that it makes, over the span that holds it


@dataclass(frozen=True)
class _Path:
    points: Points  # (n,), once round, from the sprocket
    wheels: NDArray[np.intp]  # (n,) the wheel that each lies on


def convex_path(centers: Points, radii: Floats) -> _Path:
    wheels = np.argmax((centers[:, None] * _NORMALS.conj()).real + radii[:, None], axis=0)
    if not np.any(wheels == 0):
        raise InputError("the sprocket lies inside the loop of the other wheels: move it outwards")
    if np.all(wheels == 0):
        raise InputError("every wheel lies within the sprocket: check their positions")
    first = int(np.argmax((wheels == 0) & (np.roll(wheels, 1) != 0)))
    return _Path(
        np.roll(centers[wheels] + radii[wheels] * _NORMALS, -first), np.roll(wheels, -first)
    )


def _march(
    points: Points, start: int, first_pin: complex, lengths: list[float]
) -> tuple[Points, float]:
    """Pins `lengths` apart along a closed path, and the length of path that they overshoot by."""
    laps = np.concatenate([[first_pin], np.tile(np.roll(points, -start), 3)])
    along = np.r_[0.0, np.cumsum(np.abs(np.diff(laps)))]
    pins, reached, travelled = [first_pin], 0, 0.0
    for pitch in lengths:
        end = int(along.searchsorted(travelled + 1.6 * pitch)) + 1
        if end >= len(laps):
            return np.array(pins), math.inf
        reached += int((np.abs(laps[reached + 1 : end] - pins[-1]) >= pitch).argmax())
        base, way = laps[reached] - pins[-1], laps[reached + 1] - laps[reached]
        lead = (base * way.conjugate()).real / abs(way)
        further = math.sqrt(max(lead**2 - abs(base) ** 2 + pitch**2, 0.0)) - lead
        pins.append(laps[reached] + way * further / abs(way))
        travelled = along[reached] + further
    once_round = along[len(points)] + abs(laps[len(points)] - first_pin)
    return np.array(pins), travelled - once_round


class Wrap:
    """The ways in which one kind of chain can lie round wheels at `poses`, (wheels, 7)."""

    def __init__(self, spec: TrackSpec, poses: Floats) -> None:
        self.spec, self.link = spec, link_geometry(spec.link)
        self._origin, self._orientation = poses[0, :3], Quat(*poses[0, 3:7].tolist())
        self._axes = np.array(rotation_of(self._orientation)).T
        self._centers = np.array(
            [self._in_plane(pose[:3] - self._origin) for pose in poses[: 1 + len(spec.wheels)]]
        )
        self._flanks = gap_flanks(spec.sprocket, self.link) if spec.sprocket.teeth else []
        self._treads = np.array(
            [min(band.radius for band in wheel_bands(each, self.link)) for each in spec.wheels]
        )

    def _in_plane(self, vector: Floats) -> complex:
        x, _, z = vector @ self._axes
        return complex(x, z)

    def _path(self, sprocket_radius: float) -> _Path:
        """A link cuts the corner at a wheel, so the pins stand off by as much as it can cut."""
        pitch, rolling = self.link.members[0].length, self._treads + self.link.rail_height
        path = convex_path(self._centers, np.r_[sprocket_radius, rolling])
        wrap = (
            np.bincount(path.wheels, minlength=len(self._centers))[1:] * 2 * math.pi / len(_NORMALS)
        )
        cut = np.minimum(np.hypot(rolling, pitch / 2) - rolling, pitch / 2 * np.sin(wrap / 2))
        cut[wrap > math.pi] = (np.hypot(rolling, pitch / 2) - rolling)[wrap > math.pi]
        return convex_path(self._centers, np.r_[sprocket_radius, rolling + cut])

    def _pins(self, radius: float, count: int, path: _Path) -> tuple[Points, float]:
        """Start with the link that sits in the gap nearest the middle of the sprocket's wrap."""
        link, teeth = self.link, self.spec.sprocket.teeth
        spacing = 2 * math.pi / (teeth or len(_NORMALS))
        wrapped = path.points[: int(np.argmax(path.wheels != 0))]
        middle = cmath.phase(wrapped[len(wrapped) // 2])
        gap = math.pi / 2 + spacing * round((middle - math.pi / 2) / spacing)
        member = link.members[-1]
        half_link = math.asin(member.length / 2 / radius)
        driven = link.seat.x - member.front_pin.x + member.length / 2
        rear_pin = gap - math.atan2(driven, radius * math.cos(half_link)) - half_link
        # Start from the pin nearer the gap, which is the surer to lie within the wrap.
        pin = cmath.rect(radius, rear_pin + (2 * half_link if driven > -1e-9 else 0.0))
        ahead = np.angle(wrapped / cmath.rect(1, middle)) > cmath.phase(pin / cmath.rect(1, middle))
        if ahead.all() or not ahead.any():
            raise InputError("the chain hardly wraps the sprocket: move the sprocket outwards")
        lengths = [each.length for each in link.members] * count
        return _march(path.points, int(np.argmax(ahead)), pin, lengths)

    def _tooth_overlap(self, pins: Points) -> float:
        link, spacing = self.link, 2 * math.pi / self.spec.sprocket.teeth
        member, driven = link.members[-1], np.s_[len(link.members) - 1 :: len(link.members)]
        places = [each - member.rear_pin for each in link.drive_cylinders]
        shares = [complex(each.x, each.z) / member.length for each in places]
        centers = np.concatenate([(pins[:-1] + np.diff(pins) * share)[driven] for share in shares])
        nearest = math.inf
        for center in centers[np.abs(centers) < np.abs(pins[0]) + link.pitch].tolist():
            angle = spacing * round(math.atan2(center.real, center.imag) / spacing)
            x, _, z = turn(Vec3(center.real, 0.0, center.imag), -angle)
            for flank, mirror in zip(self._flanks, (1, -1), strict=True):
                nearest = min(nearest, norm(away_from_flank(flank, Vec3(mirror * x, 0.0, z))))
        return link.drive_radius - self.spec.sprocket.wear - nearest

    @cached_property
    def _sprocket_radius(self) -> float:
        """The pitch radius, or as much more as worn or ill-matched teeth need."""
        sprocket, pitch = self.spec.sprocket, self.link.pitch
        radius = self.link.pitch_radius(self.link.links_per_turn(sprocket))
        while sprocket.teeth:
            path = self._path(radius)
            few = (
                math.ceil(
                    np.count_nonzero(path.wheels == 0) / len(_NORMALS) * math.pi * radius / pitch
                )
                + 2
            )
            if self._tooth_overlap(self._pins(radius, few, path)[0]) < _TOUCHING * pitch:
                break
            radius += 0.01 * pitch
        return radius

    def moved(self, wheels: list[int], shift: Floats) -> "Wrap":
        """The same, with some wheels moved by a vector in the world."""
        other = object.__new__(Wrap)
        other.__dict__ = self.__dict__ | {"_sprocket_radius": self._sprocket_radius}
        other._centers = self._centers.copy()
        other._centers[wheels] += self._in_plane(shift)
        return other

    def touches(self, wheel: int) -> bool:
        """Whether a taut chain would."""
        return bool(np.any(self._path(self._sprocket_radius).wheels == wheel))

    def slack(self, count: int) -> float:
        """m by which so many links are longer than they need be."""
        radius = self._sprocket_radius
        return self._pins(radius, count, self._path(radius))[1]

    def fewest_links(self) -> int:
        points = self._path(self._sprocket_radius).points
        count = max(int(np.abs(points - np.roll(points, 1)).sum() / self.link.pitch) - 4, 3)
        if count > MOST_LINKS:
            raise InputError(f"these wheels need over {MOST_LINKS} links: check their positions")
        while self.slack(count) < -_TOUCHING * self.link.pitch:
            count += 1
        return count

    def upper_span(self, up: Floats) -> tuple[int, int, float]:
        """The longest free span that faces `up`: the wheels at its ends, and its length."""
        path = self._path(self._sprocket_radius)
        index, span = self._longest_span(path, up)
        return int(path.wheels[index]), int(path.wheels[(index + 1) % len(path.wheels)]), abs(span)

    def _longest_span(self, path: _Path, up: Floats) -> tuple[int, complex]:
        spans = np.roll(path.points, -1) - path.points
        facing_up = (spans * -1j * self._in_plane(up).conjugate()).real >= 0
        index = int(np.argmax(np.abs(spans) * facing_up))
        return index, complex(spans[index])

    def link_poses(self, count: int, up: Floats) -> Floats:
        """(members, 7) in the world. Slack is laid as an arch in the upper run, free to fall."""
        radius, pitch = self._sprocket_radius, self.link.pitch
        path = self._path(radius)
        index, span = self._longest_span(path, up)
        share = np.linspace(0, 1, 202)[1:-1]

        def arched(height: float) -> tuple[Points, float]:
            arch = path.points[index] + span * (share - 1j * height * np.sin(math.pi * share) ** 2)
            points = np.insert(path.points, index + 1, arch)
            return self._pins(
                radius, count, _Path(points, np.insert(path.wheels, index + 1, [-1] * len(arch)))
            )

        if arched(0.0)[1] < -_TOUCHING * pitch or arched(_MOST_SLACK)[1] > 0:
            fewest = self.fewest_links()
            fits = [n for n in range(fewest, fewest + 99) if self.slack(n) < 0.13 * abs(span)]
            raise InputError(
                f"a chain of {count} links cannot close round these wheels: "
                f"use {', '.join(map(str, fits or [fewest]))}, or leave `links` out"
            )
        low, high = 0.0, _MOST_SLACK
        pins, overshoot = arched(low)
        while abs(overshoot) > _TOUCHING * pitch and high - low > 1e-12:
            pins, overshoot = arched((low + high) / 2)
            low, high = ((low + high) / 2, high) if overshoot > 0 else (low, (low + high) / 2)
        return self._poses(pins)

    def _poses(self, pins: Points) -> Floats:
        heading = np.diff(pins) / np.abs(np.diff(pins))
        rear = [complex(each.rear_pin.x, each.rear_pin.z) for each in self.link.members]
        origins = pins[:-1] - heading * np.resize(rear, len(heading))
        local = np.column_stack([origins.real, np.zeros(len(origins)), origins.imag])
        turns = [Quat(math.cos(a / 2), 0.0, -math.sin(a / 2), 0.0) for a in np.angle(heading)]
        orientations = [compose(self._orientation, each) for each in turns]
        return np.column_stack([self._origin + local @ self._axes.T, orientations])
