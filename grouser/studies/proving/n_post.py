"""Wasfy's N-post rig (2011, section 7): tracks off, and each road wheel on an actuator's pan."""

import math
from typing import NamedTuple

import numpy as np

from grouser.studies.proving.finding import Figure, Finding, chart
from grouser.studies.proving.pans import Pan, Rig, press_wheels
from grouser.studies.proving.subject import SAMPLE, Subject, Unsuited
from grouser.vehicle.parts import CHASSIS
from host_solver.host import Host
from host_solver.state import HostState
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Floats
from mechanics.vectors import Quat, rotation_of

_DEFLECTION = 1e-3  # of the vehicle's length, by which its weight presses the tyres: assumed
_TYRE_RELAXATION = 1e-3  # s, damping over stiffness: assumed
_CYCLES, _MEASURED = 10, 4


class Excitation(NamedTuple):
    kind: str  # shake or pitch
    amplitude: float  # m
    frequency: float  # Hz; 0 for a ramp of 0.2 s


def _sweep(kind: str, amplitude: float, first: int, last: int) -> list[Excitation]:
    return [Excitation(kind, amplitude, tenths / 10) for tenths in range(first, last + 1)]


TABLE_1 = [
    *_sweep("pitch", 0.04, 6, 14),
    *_sweep("pitch", 0.06, 11, 12),
    *_sweep("pitch", 0.07, 6, 10),
    *_sweep("shake", 0.04, 6, 15),
    *_sweep("shake", 0.07, 6, 15),
    Excitation("pitch", 0.09, 0.0),
    Excitation("shake", 0.09, 0.0),
]


class Response(NamedTuple):
    time: Floats
    heave: Floats  # m, of the chassis's centre of mass
    pitch: Floats  # rad
    travel: Floats  # (wheels, samples) m, of each wheel towards the hull
    forces: Floats  # (wheels, samples) N


class NPostRig:
    def __init__(self, subject: Subject) -> None:
        machine = subject.assembled.scenario.machine
        if machine.has_strings:
            raise Unsuited("the rig has no tracks, so leave track.chain as the vehicle has it")
        self.wheels = [name for t in machine.tracks for name in t.bodies if ".roller" in name]
        drawn = {body.name: body for body in machine.host.bodies}
        x, _, z = np.reshape([drawn[name].position for name in self.wheels], (-1, 3)).T
        if len(set(x)) < 2 or len({drawn[name].position[1] for name in self.wheels}) < 2:
            raise Unsuited("the vehicle has too few road wheels to stand on")
        self.host = host = Host(machine.host, [self.wheels], machine.exchange_interval)
        for motor in machine.host.motors:
            host.set_speed(motor.name, 0.0)
        self.shares = {"shake": np.ones(len(x)), "pitch": 2 * (x - x.min()) / np.ptp(x) - 1}
        stiffness = 9.81 * host.total_mass / (len(x) * _DEFLECTION * subject.length)
        self.rig = Rig(
            stiffness=stiffness,
            damping=stiffness * _TYRE_RELAXATION * host.interval / 1e-3,
            pans=[Pan(each, 0.0) for each in z],
            rise=1.0,
            forces=np.zeros(len(x)),
        )
        self._press = routine(press_wheels, Rig, HostState, float).call
        self._center = np.array(drawn[CHASSIS].center_of_mass)
        self._rows = [host.body_names.index(name) for name in (CHASSIS, *self.wheels)]
        for _ in range(round(12 * subject.time_unit / host.interval)):
            host.damp(math.exp(-6 * host.interval / subject.time_unit))
            self._exchange()
        self.at_rest = host.state.copy()

    def _exchange(self) -> None:
        self.host.publish()
        self._press(self.rig, self.host.state, self.host.interval)
        self.host.advance()

    def read(self) -> Floats:
        """Heave, pitch, and each wheel's height in the chassis's frame."""
        chassis, *_ = poses = self.host.poses()[self._rows]
        axes = np.array(rotation_of(Quat(*chassis[3:].tolist())))
        heave, pitch = chassis[2] + self._center @ axes[:, 2], -math.asin(axes[0, 2])
        return np.r_[heave, pitch, (poses[1:, :3] - chassis[:3]) @ axes[2]]

    def run(self, excitation: Excitation, cycles: int = _CYCLES) -> Response:
        rig, host, (kind, amplitude, frequency) = self.rig, self.host, excitation
        host.state.buffer[:] = self.at_rest.buffer
        rig.pans.array[:, 1], rig.amplitude, rig.frequency = self.shares[kind], amplitude, frequency
        rig.time, rig.rise = 0.0, 0.3 * cycles / frequency if frequency else 0.2
        rest, rows, count = self.read(), [], max(round(2 * SAMPLE / host.interval), 1)
        while rig.time < (cycles / frequency if frequency else 5.0):
            for _ in range(count):
                self._exchange()
            rows.append(np.r_[rig.time, self.read() - rest, rig.forces])
        time, heave, pitch, *rest_of_it = np.transpose(rows)
        return Response(time, heave, pitch, *np.split(np.array(rest_of_it), 2))


def n_post(subject: Subject) -> Finding:
    if subject.assembled.scenario.machine.grounded:
        raise Unsuited("the rig has no posts for skis or tyres")
    rig, travels, lifts = NPostRig(subject), [], 0
    curves: dict[str, dict[str, tuple[list[float], list[float]]]] = {"shake": {}, "pitch": {}}
    ramps = {}
    for excitation in TABLE_1:
        (kind, amplitude, frequency), found = excitation, rig.run(excitation)
        motion = 1e3 * found.heave if kind == "shake" else np.degrees(found.pitch)
        travels.append(np.abs(found.travel).max())
        lifts += found.forces.min() <= 0
        if frequency:
            line = curves[kind].setdefault(f"{1e3 * amplitude:g} mm", ([], []))
            line[0].append(frequency)
            line[1].append(np.ptp(motion[found.time > (_CYCLES - _MEASURED) / frequency]) / 2)
        else:
            ramps[f"{kind}: {rig.wheels[0]}"] = found.time, 1e3 * found.travel[0]
    figures = [
        Figure(f"Greatest response in {kind} at", float(x[np.argmax(y)]), "Hz")
        for kind in curves
        for x, y in [curves[kind]["40 mm"]]
    ]
    figures.append(Figure("Greatest wheel travel", 1e3 * max(travels), "mm"))
    figures.append(Figure("Excitations with a wheel off its pan", 100 * lifts / len(TABLE_1), "%"))
    plots = [
        chart("N-post shake: the hull's heave", "Hz", "amplitude (mm)", curves["shake"]),
        chart("N-post pitch: the hull's pitch", "Hz", "amplitude (°)", curves["pitch"]),
        chart("N-post ramps of 90 mm: wheel travel", "time (s)", "mm", ramps),
    ]
    return Finding(figures, plots)
