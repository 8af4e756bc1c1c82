"""Hands the soil that one machine pours over to the bed of another."""

import math
from collections.abc import Sequence

import numpy as np

from grouser.simulation.member import Member
from host_solver.earth.model import Opening
from mechanics.vectors import Quat, Vec3, rotate, rotation_of


def _hull_of(member: Member) -> list[Opening]:
    found, host = [], member.vehicle.host
    for hull in member.scenario.machine.hulls[:1]:
        pose = host.poses()[host.body_names.index(hull.body)].tolist()
        axes = rotation_of(Quat(*pose[3:]))
        ahead, aside = (
            Vec3(a.x, a.y, 0.0) * (size / 2)
            for a, size in zip(axes[:2], hull.size[:2], strict=True)
        )
        found.append(
            Opening(Vec3(*pose[:3]) + rotate(axes, Vec3(*hull.center)), ahead, aside, False)
        )
    return found


class Loading:
    """`spilt` has the kg that have fallen through each machine."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members, self.spilt = members, np.zeros(len(members))
        self._earths = {each: earth.state for each in members if (earth := each.vehicle.earth)}
        self._pourers = {
            each
            for each in self._earths
            if each.scenario.machine.beds
            or any(e.kind == "bucket" for e in each.scenario.machine.edges)
        }
        self._offered: list[tuple[Member, Opening]] = []

    def _openings(self, other: Member) -> list[Opening]:
        has_a_bed = other.scenario.machine.beds and other in self._earths
        return ([self._earths[other].openings[0]] if has_a_bed else []) + _hull_of(other)

    def offer(self, member: Member) -> None:
        """Before its turn: the beds and hulls that it could pour on, the nearest first."""
        self._offered = []
        if member not in self._pourers:
            return
        state = self._earths[member]
        state.openings.array[1:] = 0.0
        if not (state.hauled.mass or state.carried.array[:, 1].any() or state.touching.array.any()):
            return
        place = member.values[:2].tolist()
        gaps = {each: math.dist(place, each.values[:2].tolist()) for each in self._members}
        near = [
            e for e, gap in gaps.items() if e is not member and gap < 3 * (member.length + e.length)
        ]
        found = [
            (e, opening)
            for e in sorted(near, key=gaps.__getitem__)[:3]
            for opening in self._openings(e)
        ]
        self._offered = sorted(found, key=lambda each: not each[1].holds)
        for number, (_, opening) in enumerate(self._offered, 1):
            state.openings[number] = opening

    def hand_over(self, member: Member) -> None:
        """After its turn."""
        if self._offered and (caught := self._earths[member].caught.array[1:]).any():
            for (other, opening), catch in zip(self._offered, caught, strict=False):
                if opening.holds:
                    self._earths[other].caught.array[0] += catch
                else:
                    self.spilt[self._members.index(other)] += catch[1]
            caught[:] = 0.0

    def warnings(self) -> list[str]:
        return [
            each.named(f"{mass:.4g} kg of soil fell through it. Only a [bed] holds soil.")
            for each, mass in zip(self._members, self.spilt.tolist(), strict=True)
            if mass
        ]
