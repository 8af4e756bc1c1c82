"""Finds where two machines' parts pass through one another. No force comes of it."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from grouser.scenario.site import JoinSpec
from grouser.simulation.member import Member
from grouser.vehicle.looks.solids import triangles_of
from grouser.vehicle.parts import CHASSIS
from mechanics.compiled.struct import Floats
from mechanics.vectors import Quat, rotation_of

_MOST_KEPT = 64  # pairs of parts
_TURNS = np.exp(1j * np.radians(np.arange(0, 90, 3)))  # about y, that are tried for a box


def _box_round(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Its middle, its axes as rows, and its half sizes."""
    seen = (points[:, 0] + 1j * points[:, 2])[:, None] / _TURNS
    turn = _TURNS[np.argmin(np.ptp(seen.real, axis=0) * np.ptp(seen.imag, axis=0))]
    axes = np.array([[turn.real, 0, turn.imag], [0, 1, 0], [-turn.imag, 0, turn.real]])
    low, high = (points @ axes.T).min(axis=0), (points @ axes.T).max(axis=0)
    return (low + high) / 2 @ axes, axes, (high - low) / 2


def _solids(member: Member) -> Iterator[tuple[str, str, Floats]]:
    """Each one's name, its body, and its points in that body's frame."""
    machine = member.scenario.machine
    places = {body.name: np.array(body.position) for body in machine.host.bodies}
    for track, fit in zip(machine.tracks, member.vehicle.assembled.fits, strict=True):
        unit = machine.unit_of(track)
        points = np.vstack([fit.underside, fit.link_poses[:, :3]])
        yield track.name, unit, points - (places[unit] - places[CHASSIS])
    gear, tools = tuple(f"{t.name}." for t in machine.tracks), {e.body for e in machine.edges}
    arms = [each for each in machine.arms if each.body not in tools]
    for arm in arms:
        across = np.multiply(arm.across, arm.width / 2)
        yield arm.body, arm.body, np.vstack([arm.outline - across, arm.outline + across])
    for body, shapes in machine.shapes.items():
        if not body.startswith(gear) and all(body != each.body for each in arms):
            for shape in (each for each in shapes if not each.get("trim")):
                yield body, body, triangles_of([shape]).reshape(-1, 3)


class _Boxes:
    def __init__(self, member: Member) -> None:
        self._host, solids = member.vehicle.host, list(_solids(member))
        self.names = [member.prefix + name for name, _, _ in solids]
        self._rows = [self._host.body_names.index(body) for _, body, _ in solids]
        boxes = zip(*(_box_round(points) for _, _, points in solids), strict=True)
        self._middles, self._axes, self.halves = map(np.array, boxes)
        self.radii = np.linalg.norm(self.halves, axis=1)
        far = np.linalg.norm(self.placed()[0] - member.values[:3], axis=1) + self.radii
        self.reach = float(far.max()) * (2.5 if member.scenario.machine.tool_motors else 1.2)

    def placed(self) -> tuple[Floats, Floats]:
        """Their middles and their axes, in the world."""
        poses = self._host.poses()[self._rows]
        turns = np.array(rotation_of(Quat(*poses[:, 3:].T))).transpose(2, 0, 1)
        return poses[:, :3] + np.einsum("bi,bij->bj", self._middles, turns), self._axes @ turns


def overlapping(offset: Floats, a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> np.ndarray:
    """For each pair of boxes, given their axes and half sizes: whether no axis parts them."""
    crossed = np.cross(a[0][:, :, None], b[0][:, None, :]).reshape(len(offset), 9, 3)
    ways = np.concatenate([a[0], b[0], crossed], axis=1)
    reach = sum(
        np.abs(ways @ axes.transpose(0, 2, 1)) @ halves[..., None] for axes, halves in (a, b)
    )
    return np.array((np.abs(ways @ offset[..., None]) <= reach + 1e-12).all(axis=(1, 2)))


class Collisions:
    """A row of `found` has two parts' numbers, the first time and the last. A free row has -1."""

    def __init__(self, members: Sequence[Member], joins: Sequence[JoinSpec]) -> None:
        self._members, self._boxes = members, [_Boxes(each) for each in members]
        self._names = list(dict.fromkeys(name for each in self._boxes for name in each.names))
        self._pairs = np.array(list(combinations(range(len(members)), 2)), int).reshape(-1, 2)
        self._reaches = np.array([each.reach for each in self._boxes])[self._pairs].sum(axis=1)
        blocks = (each.ends for each in joins if each.type == "push_block")
        self._meant = [{f"{end.machine}.{end.body}" for end in each} for each in blocks]
        self.found = np.full((_MOST_KEPT, 4), -1.0)

    def _touching(self) -> Iterator[tuple[str, str]]:
        places = np.array([each.values[:3] for each in self._members])[self._pairs]
        near = self._pairs[np.linalg.norm(places[:, 0] - places[:, 1], axis=1) < self._reaches]
        placed = {each: self._boxes[each].placed() for each in np.unique(near).tolist()}
        for one, other in near.tolist():
            a, b = self._boxes[one], self._boxes[other]
            offsets = placed[other][0] - placed[one][0][:, None]
            i, j = np.nonzero(np.linalg.norm(offsets, axis=2) < a.radii[:, None] + b.radii)
            if len(i):
                hit = overlapping(
                    offsets[i, j],
                    (placed[one][1][i], a.halves[i]),
                    (placed[other][1][j], b.halves[j]),
                )
                yield from ((a.names[m], b.names[n]) for m, n in zip(i[hit], j[hit], strict=True))

    def look(self, time: float) -> None:
        for parts in dict.fromkeys(self._touching()):
            numbers = [self._names.index(each) for each in parts]
            rows = np.flatnonzero(
                (self.found[:, :2] == numbers).all(axis=1) | (self.found[:, 0] < 0)
            )
            if len(rows) and set(parts) not in self._meant:
                row = self.found[rows[0]]
                row[:] = *numbers, time if row[0] < 0 else row[2], time

    def events(self) -> list[dict[str, object]]:
        return [
            {
                "kind": "collision",
                "parts": [self._names[int(a)], self._names[int(b)]],
                "time": first,
                "until": last,
            }
            for a, b, first, last in self.found[self.found[:, 0] >= 0].tolist()
        ]

    def warnings(self) -> list[str]:
        """Of the first between each two machines."""
        found: dict[tuple[str, ...], str] = {}
        for a, b, first, _ in self.found[self.found[:, 0] >= 0].tolist():
            parts = self._names[int(a)], self._names[int(b)]
            text = f"{' and '.join(parts)} met at {first:.2f} s, and passed through each other."
            found.setdefault(tuple(each.partition(".")[0] for each in parts), text)
        return list(found.values())
