"""Static equilibrium before time zero, by dynamic relaxation.

The coupled system runs with every velocity scaled down a little at each exchange. That drag
vanishes at rest, so it does not move the equilibrium, and it ends before the run begins.
"""

import math
from dataclasses import dataclass

import numpy as np

from grouser.coupling.coupling import Coupling
from grouser.coupling.track import CoupledTrack
from grouser.simulation.placement import Fit, interface_poses
from grouser.vehicle.machine import Machine, MachineTrack
from host_solver.host import Host
from mechanics.vectors import Quat, rotation_of

# Times are in units of sqrt(length / g), which is 0.64 s for a vehicle 4 m long.
_DRAG = 6.0  # about critical for a hull's pitch on soft springs
_DRAG_WITH_ADJUSTERS = 9.0  # a slack span must hang still to be measured
_LONGEST = 10.0
_AT_REST = 1e-5  # of sqrt(length g): the drag is then 0.01 % of the weight
_CHECKS = 32  # in a unit of time
_CALM_CHECKS = 4
_CLOSE_ENOUGH = 0.01  # of the tension or the sag that is asked for


def measured_sag(host: Host, track: MachineTrack, coupled: CoupledTrack, fit: Fit) -> float:
    """How far the longest upper span hangs below a straight edge laid along its pins."""
    first, second, span = fit.span
    if track.frame:
        weight = track.spec.link.whole_mass * host.model.gravity / track.spec.link.worn_pitch
        return weight * span**2 / (8 * coupled.value("tension.mean"))
    start, end = interface_poses(host, track)[[first, second], :3]
    length = float(np.linalg.norm(end - start))
    along = (end - start) / length
    shoes = coupled.frame[:: len(coupled.frame) // fit.links]
    axes = np.array(rotation_of(Quat(*shoes[:, 3:7].T)))
    pins = shoes[:, :3] + np.einsum("j,jil->li", fit.front_pin, axes) - start
    x, height = pins @ along, pins @ np.cross(axes[1].mean(axis=1), along)
    over = (height > 0) & (x > 0) & (x < length) & (along @ axes[0] > 0.5)
    if np.count_nonzero(over) < 3:
        return 0.0
    # A parabola through the free pins gives the sag between the wheels, wherever the pins fall.
    return float(np.polyfit(x[over], height[over], 2)[0] * length**2 / 4)


@dataclass
class _Mechanic:
    """Pumps an adjuster up or lets it down until the tension or the sag is as asked."""

    track: MachineTrack
    coupled: CoupledTrack
    fit: Fit
    force: float = 0.0
    error: float = math.inf
    at_its_end: bool = False
    last_ratio: float = 1.0
    overshoots: int = 0  # each makes the next strokes gentler: a span with no pin friction swings

    def adjust(self, host: Host, gravity: float, calm: bool) -> None:
        tensioner, link = self.track.tensioner, self.track.spec.link
        assert tensioner is not None and tensioner.motor is not None
        self.at_its_end |= abs(host.joint_position(tensioner.joint)) > 1.05 * tensioner.reach
        if self.at_its_end:
            host.set_speed(tensioner.motor, 0.0)
            return
        if not self.force:
            weight = link.whole_mass * gravity / link.pitch
            hanging = weight * self.fit.span[2] ** 2 / (8 * tensioner.sag) if tensioner.sag else 0
            self.force = 2 * (tensioner.tension or hanging)
        elif calm:
            if tensioner.tension:
                ratio = tensioner.tension / max(self.coupled.value("tension.mean"), 1e-9)
            else:
                assert tensioner.sag is not None
                ratio = measured_sag(host, self.track, self.coupled, self.fit) / tensioner.sag
            self.error = abs(ratio - 1)
            if self.error > _CLOSE_ENOUGH:
                self.overshoots += (ratio - 1) * (self.last_ratio - 1) < 0
                self.force *= float(np.clip(ratio, 0.5, 2.0)) ** (0.5 / max(self.overshoots, 1))
                self.last_ratio = ratio
        host.set_effort(tensioner.motor, self.force * tensioner.lever)


class Settler:
    def __init__(self, coupling: Coupling, machine: Machine, fits: list[Fit]) -> None:
        self._coupling, self._machine, self._fits = coupling, machine, fits
        host, gravity = coupling.host, machine.host.gravity
        length = max(float(np.ptp(fit.underside[:, 0])) for fit in fits)
        self.time_unit = math.sqrt(length / gravity)
        adjusted = any(each.tensioner and each.tensioner.motor for each in machine.tracks)
        drag = _DRAG_WITH_ADJUSTERS if adjusted else _DRAG
        self.keep = math.exp(-drag * host.interval / self.time_unit)
        self._between_checks = max(round(self.time_unit / _CHECKS / host.interval), 1)
        mass = host.total_mass + sum(each.ready["mass"] for each in coupling.tracks)
        self._calm_energy = 0.5 * mass * _AT_REST**2 * length * gravity

    def _relax(self) -> float:
        """Run on to the next check. Returns the kinetic energy, over that which counts as rest."""
        coupling = self._coupling
        coupling.relax(self._between_checks, self.keep)
        kinetic = sum(each.value("energy.kinetic") for each in coupling.tracks)
        return (kinetic + coupling.host.kinetic_energy()) / self._calm_energy

    def set_tension(self) -> list[str]:
        """Work each adjuster, and lock it. Returns warnings."""
        host = self._coupling.host
        mechanics = [
            _Mechanic(track, coupled, fit)
            for track, coupled, fit in zip(
                self._machine.tracks, self._coupling.tracks, self._fits, strict=True
            )
            if track.tensioner and track.tensioner.motor
        ]
        restless = math.inf
        for _ in range(round(_LONGEST * _CHECKS)):
            for each in mechanics:
                each.adjust(host, self._machine.host.gravity, calm=restless < 1e3)
            if all(each.error <= _CLOSE_ENOUGH or each.at_its_end for each in mechanics) and (
                restless < 10 or not mechanics
            ):
                break
            restless = self._relax()
        for each in mechanics:
            assert each.track.tensioner and each.track.tensioner.motor
            host.set_speed(each.track.tensioner.motor, 0.0)
        return [
            f"The {each.track.name} track could not be set to the idler's tension or sag within "
            "its adjustment."
            for each in mechanics
            if each.error > 5 * _CLOSE_ENOUGH
        ]

    def move_joints(self, targets: dict[str, float]) -> None:
        """Drive joints, by their motors of the same name, to their targets."""
        host, checks = self._coupling.host, _CHECKS // 2
        for left in range(checks if targets else 0, 0, -1):
            for name, target in targets.items():
                time = left * self._between_checks * host.interval
                host.set_speed(name, (target - host.joint_position(name)) / time)
            self._relax()
        for name in targets:
            host.set_speed(name, 0.0)

    def come_to_rest(self) -> list[str]:
        calm = 0
        for _ in range(round(_LONGEST * _CHECKS)):
            calm = calm + 1 if self._relax() < 1 else 0
            if calm == _CALM_CHECKS:
                return []
        return ["The vehicle did not come to rest before the start: it may be sliding or tipping."]
