"""Tow lines and push blocks. Each is a pair of loads, found midway through a turn and held."""

import math
from collections.abc import Mapping

import numpy as np

from grouser.scenario.site import EndSpec, JoinSpec
from grouser.simulation.member import Member
from grouser.simulation.queries import pose_of
from grouser.vehicle.drive.spec import LoadSpec
from grouser.vehicle.machine import Machine
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from mechanics.vectors import Vec3, cross, dot, norm

UNITS = {"force": "N", "stretch": "m"}
_GIVE = 0.1  # m, under the lighter machine's weight; assumed, like the next
_DAMPING = 0.3  # of critical
_LIGHTER = 3.0  # times: a push off its centre of mass meets so much less than a machine's mass
_FASTEST = 0.5  # rad in a turn, and the share of the closing speed that a turn may damp
_WRENCH = ("fx", "fy", "fz", "mx", "my", "mz")


def load_at(join: JoinSpec, end: EndSpec, machine: Machine) -> LoadSpec:
    body = next(each for each in machine.host.bodies if each.name == end.body)
    point = Vec3(*body.position) + (machine.point_on(end.body, end.at) or Vec3(0.0, 0.0, 0.0))
    return LoadSpec(name=join.name, body=end.body, at=point)


class _End:
    def __init__(self, join: JoinSpec, given: EndSpec, member: Member) -> None:
        self.member, self._given = member, given
        self._inputs = [f"{join.name}.{each}" for each in _WRENCH]

    def motion(self) -> tuple[Vec3, Vec3, Vec3, Vec3]:
        """Its place, its velocity, its body's spin and its body's x."""
        vehicle, (host, body) = self.member.vehicle, (self.member.vehicle.host, self._given.body)
        place = Vec3(*pose_of(vehicle, body, self._given.at)[:3].tolist())
        origin, motion = (
            Vec3(*pose_of(vehicle, body, None)[:3].tolist()),
            host.velocity(body).tolist(),
        )
        spin = Vec3(*motion[:3])
        ahead = host.state.rotation[host.body_number(body)].x
        return place, Vec3(*motion[3:]) + cross(spin, place - origin), spin, ahead

    def push(self, force: Vec3, moment: Vec3) -> None:
        for name, value in zip(self._inputs, (*force, *moment), strict=True):
            self.member.vehicle.drive.set_input(name, value)


class Join:
    """`values` are its channels. `books` are in J: stored, lost, and the work that it has done."""

    def __init__(
        self, spec: JoinSpec, members: Mapping[str, Member], turn: float, source: str
    ) -> None:
        self.spec, self._turn, self._pulls = spec, turn, spec.type == "tow_line"
        self._ends = [_End(spec, each, members[each.machine]) for each in spec.ends]
        masses = [each.member.vehicle.total_mass for each in self._ends]
        mass = math.prod(masses) / sum(masses)
        self._stiffness = spec.stiffness or min(e.member.weight for e in self._ends) / _GIVE
        usual = 2 * _DAMPING * math.sqrt(self._stiffness * mass)
        most = mass / _LIGHTER * _FASTEST / turn
        self._damping = min(usual, most) if spec.damping is None else spec.damping
        for key, value, limit, unit in (
            ("stiffness", self._stiffness, most * _FASTEST / turn, "N/m"),
            ("damping", self._damping, most, "N s/m"),
        ):
            if value > limit:
                raise InputError(
                    f"{source}: joins.{spec.name}.{key}: a step of {1e3 * turn:g} ms can follow "
                    f"{limit:.3g} {unit} at most. Give less, or a shorter solver.exchange_interval."
                )
        (first, *_), (second, *_) = (each.motion() for each in self._ends)
        self._length = (spec.length or norm(second - first)) * self._pulls
        self.values, self.books = np.zeros(len(UNITS)), np.zeros(3)
        self.engaged = np.zeros(1)  # a push block's pusher has come at it from behind
        stretch = self._stretch(second - first, self._ends[1].motion()[3])[0]
        if stretch > 0.02 * _GIVE:
            raise InputError(
                f"{source}: joins.{spec.name}: at the start it has a stretch of {stretch:.3g} m. "
                "Move a machine's `start`."
            )

    def _stretch(self, span: Vec3, ahead: Vec3) -> tuple[float, Vec3]:
        """m, and the way in which it would force the second end."""
        if self._pulls:
            return norm(span) - self._length, span * (-1 / max(norm(span), 1e-9))
        gap = dot(span, ahead)
        is_on = norm(span - ahead * gap) < self.spec.reach
        self.engaged[0] = is_on and (gap > -0.02 * _GIVE or self.engaged[0])
        return -gap if self.engaged[0] else -abs(gap), ahead

    def act(self) -> None:
        """Before a turn."""
        self._before = (a, a_speed, _, _), (b, b_speed, spin, ahead) = [
            e.motion() for e in self._ends
        ]
        span = b - a + (b_speed - a_speed) * (0.5 * self._turn)
        stretch, way = self._stretch(span, ahead)
        # The block bears where the pusher meets its face.
        arm = span * (0.0 if self._pulls else -1.0)
        rate = dot(a_speed - b_speed - cross(spin, arm), way)
        spring = self._stiffness * max(stretch, 0.0)
        damper = min(max(self._damping * rate, -spring), spring)
        self._force = way * (spring + damper)
        self._moment = cross(arm, self._force)
        self._ends[0].push(-self._force, Vec3(0.0, 0.0, 0.0))
        self._ends[1].push(self._force, self._moment)
        self.values[0], self._damper, self._stretched = (
            spring + damper,
            damper,
            self._stretch(b - a, ahead)[0],
        )

    def book(self) -> None:
        """After it."""
        (a, *_), (b, _, spin, ahead) = (each.motion() for each in self._ends)
        (a_then, *_), (b_then, _, spin_then, _) = self._before
        self.values[1] = stretch = self._stretch(b - a, ahead)[0]
        work = dot(self._force, b - b_then - (a - a_then))
        work += dot(self._moment, spin + spin_then) * 0.5 * self._turn
        self.books[0] = 0.5 * self._stiffness * max(stretch, 0.0) ** 2
        self.books[1:] += self._damper * (stretch - self._stretched), work

    def views(self) -> dict[str, Floats]:
        named = {"values": self.values, "books": self.books, "engaged": self.engaged}
        return {f"{self.spec.name}.{key}": each for key, each in named.items()}
