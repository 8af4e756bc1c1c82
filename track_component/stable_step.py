"""The longest steps at which a track is stable, whatever is in contact. See docs/track.md."""

import math
from typing import NamedTuple

import numpy as np

from mechanics.compiled.struct import Floats
from track_component.geometry import LinkGeometry, Member
from track_component.module import NO_SPRING, ForceModule, Spring

_SAFETY = 0.9
_MOST_LINK_STEPS = 4  # in one contact step
_CONTACT_COST = 3  # of finding the contact forces, in link steps
# A machine that hangs on one grouser loads it four times as much as the modules' bounds allow
# for, and a Hertz contact stiffens with the cube root of its load.
_OVERLOAD = np.array([4 ** (1 / 3), 1.0])  # of stiffness, and of damping
_GROWTH = 1e-9  # per step: rounding error, not instability


class Steps(NamedTuple):
    length: float  # s, between evaluations of the contact modules
    link_steps: int  # evaluations of the chain's joints in that time


class Mode(NamedTuple):
    """x'' + damping x' + stiffness x = 0."""

    stiffness: float  # 1/s**2
    damping: float  # 1/s

    def limit(self) -> float:
        """The step at which leapfrog turns unstable."""
        return 4 / (self.damping + math.sqrt(self.damping**2 + 4 * self.stiffness) + 1e-9)


def _fastest(mobility: Floats, spring: Spring) -> Mode:
    return Mode(*(float(np.abs(np.linalg.eigvals(mobility @ each)).max()) for each in spring))


def _fastest_on_wheels(modules: list[ForceModule], mobility: Floats, axles: Floats) -> Mode:
    modes = []
    for wheel, axle in enumerate(axles):
        block = mobility[6 * wheel : 6 * wheel + 6, 6 * wheel : 6 * wheel + 6]
        spring = sum((each.on_wheels.get(wheel, NO_SPRING) for each in modules), NO_SPRING)
        # A link may bear anywhere round the axle, so take the greatest mobility across it.
        across, turning = np.eye(3) - np.outer(axle, axle), block[:3, :3]
        spinning, tilting = np.linalg.norm(turning @ axle), np.linalg.norm(turning @ across, 2)
        sliding = np.linalg.norm(block[3:, 3:], 2)
        modes.append(_fastest(np.diag([tilting, spinning, tilting, *[sliding] * 3]), spring))
    return Mode(*np.max(modes, axis=0))


class Axes(NamedTuple):
    """Of a link's six motions, each on its own. Rows of stiffness and damping, as in `Mode`."""

    chain: Floats
    ground: Floats
    wheel: Floats  # what its contacts with one kind of wheel add


def _by_axis(mobility: Floats, *springs: Spring) -> list[Floats]:
    """Motions are coupled, so the stiffest is raised to the fastest mode of all the springs."""
    own = np.array([[np.diag(mobility @ each) for each in spring] for spring in springs])
    fastest = np.array(_fastest(mobility, sum(springs, NO_SPRING)))
    return list(own * (fastest / np.maximum(own.sum(axis=0).max(axis=1), 1e-300))[:, None])


def is_stable(axes: Axes, lightest: float, wheel: Mode, step: float, count: int) -> bool:
    """Steps one mode of the chain as `advance` does, over the range of modes that there can be.

    `lightest` is the least damping per stiffness that a mode of the chain has. `wheel` is the
    wheels' fastest mode on the same contacts.
    """
    usual = axes.chain[1] / np.maximum(axes.chain[0], 1e-300)
    cases = np.meshgrid(np.linspace(0, 1, 60) ** 2, (0, 1), (0.1, 0.4, 1.0), (0.3, 1.0))
    share, is_lightest, pressed, damped = (each.reshape(-1, 1) for each in cases)
    # A wheel that swings against the link, and turns at every step, makes the contact so much
    # harder: a step's kick moves it by F h**2 / 4m, at a speed of F h / 2m.
    give = (pressed * wheel.stiffness * step / 4 + damped * wheel.damping / 2) * step
    if give.max() >= 1:
        return False
    stiffness, damping = axes.ground[:, None] + axes.wheel[:, None] / (1 - give)
    spring, ratio, dt = share * axes.chain[0], np.where(is_lightest, lightest, usual), step / count
    x, v = np.eye(2).reshape(2, 2, 1, 1)
    held = -pressed * stiffness * (x + v * step / 2) - damped * damping * v
    for _ in range(count):
        x = x + v * dt / 2
        v = v + dt * (held - spring * (x + ratio * v))
        x = x + v * dt / 2
    trace, determinant = x[0] + v[1], x[0] * v[1] - x[1] * v[0]
    return bool(np.all((determinant < 1 + _GROWTH) & (np.abs(trace) < 1 + determinant + _GROWTH)))


def _axes_of(member: Member, springs: list[tuple[ForceModule, Spring]]) -> list[Axes]:
    mobility = np.diag([*(1 / np.array(member.inertia)), *[1 / member.mass] * 3])
    joints = sum((spring for each, spring in springs if each.every_link_step), NO_SPRING)
    # A link may bear on the ground while it is on the sprocket or under a wheel, but not both.
    contacts = [(each, spring) for each, spring in springs if not each.every_link_step]
    outside = sum((spring for each, spring in contacts if not each.on_wheels), NO_SPRING)
    inside = [spring for each, spring in contacts if each.on_wheels] or [NO_SPRING]
    chain = _by_axis(mobility, joints)
    return [Axes(*chain, *_by_axis(mobility, outside, each)) for each in inside]


def stable_steps(
    link: LinkGeometry, modules: list[ForceModule], mobility: Floats, axles: Floats
) -> Steps:
    """`axles` are the y axes of the wheels, in the frame of their `mobility`."""
    found = [
        axes
        for number, member in enumerate(link.members)
        for axes in _axes_of(
            member, [(each, each.on_connector if number else each.on_link) for each in modules]
        )
    ]
    axes, wheel = Axes(*np.concatenate(found, axis=2)), _fastest_on_wheels(modules, mobility, axles)
    at_once = axes.chain.max(axis=1) + (axes.ground + axes.wheel).max(axis=1) + wheel
    options = [Steps(Mode(*at_once).limit(), 1)]
    if axes.chain[0].any() and not any(each.moves_links for each in modules):
        joints = sum((each.on_link for each in modules if each.every_link_step), NO_SPRING)
        ratios = np.linalg.eigvals(np.linalg.pinv(joints.stiffness) @ joints.damping)
        lightest = max(float(ratios.real.min()), 0.0)
        # A motion that is in every way softer than another cannot set the step.
        table = np.unique(np.concatenate(axes).T, axis=0)
        table = table[(table[:, None] <= table).all(axis=2).sum(axis=1) == 1]
        chain, *contacts = table.T.reshape(3, 2, -1)
        axes, wheel = Axes(chain, *contacts * _OVERLOAD[:, None]), Mode(*wheel * _OVERLOAD)
        for count in range(2, _MOST_LINK_STEPS + 1):
            step = options[-1].length
            for factor in (1.08, 1.01):
                while is_stable(axes, lightest, wheel, step * factor, count):
                    step *= factor
            if step > options[-1].length:
                options.append(Steps(step, count))
    best = min(options, key=lambda each: (_CONTACT_COST + each.link_steps) / each.length)
    longest = min(_SAFETY * best.length, *(each.longest_step for each in modules))
    return Steps(longest, best.link_steps)
