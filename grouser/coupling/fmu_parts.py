"""Imported FMUs in the places of a track and of the host."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from adapters.fmi import body_signals as signals
from adapters.fmi.mapping import CoupledFmuSpec, Description, Wanted
from grouser.coupling.connections import Connection
from grouser.coupling.fmu_process import ImportedFmu, describe, is_multiple, own_step
from grouser.vehicle.drive.drive import Drive
from grouser.vehicle.machine import Machine, MachineTrack
from host_solver.host import Host
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from protocol.interface import ANGULAR_ACCELERATION, MOTION_COLUMNS, own_blocks
from protocol.messages import (
    CountedCycles,
    Done,
    Loads,
    Message,
    Ready,
    RutCells,
    pack_array,
    unpack_array,
)

_TRACK_CHANNELS = {
    **dict.fromkeys(["tension.mean", "tension.max", "pin_load.max"], "N"),
    **{f"ground.f{axis}": "N" for axis in "xyz"},
    "sinkage": "m",
    "pressure.max": "Pa",
}
_ROWS, _COLUMNS = np.transpose(signals.TRIANGLE)


def _wanted(spec: CoupledFmuSpec, name: str, unit: str, required: bool) -> Wanted:
    theirs, sign = spec.translate(name)
    return Wanted(name, theirs, unit, sign, required or name in spec.names)


def _of_bodies(
    spec: CoupledFmuSpec, bodies: Sequence[str], row: Sequence[signals.Signal], hulls: bool
) -> list[Wanted]:
    """Poses, velocities and wrenches are required: for a hull, only if `hulls`."""
    return [
        _wanted(spec, f"{body}.{name}", unit, column < signals.REQUIRED and needed)
        for body in bodies
        for needed in [hulls or "hull." not in body]
        for column, (name, unit, _) in enumerate(row)
    ]


def _steps_in(interval: float, description: Description, where: str) -> int:
    """How many it takes in each exchange."""
    step, internal = own_step(description, where), description.internal_step
    if step and is_multiple(interval, step):
        return round(interval / step)
    # One that only cannot vary its step may take any, so long as it is always the same.
    if (bound := description.spec.step or internal) and not is_multiple(interval, bound):
        raise InputError(
            f"{where}: its step is {bound:g} s, and an exchange takes {interval:g} s. "
            "Make solver.exchange_interval a multiple of that step."
        )
    return 1


class FmuTrack(Connection):
    """It answers the run loop as a track's process would."""

    def __init__(
        self, spec: CoupledFmuSpec, track: MachineTrack, where: str, interval: float
    ) -> None:
        description = describe(spec, where)
        self._steps = _steps_in(interval, description, where)
        bodies = track.spec.body_names
        outputs = _of_bodies(spec, bodies, signals.WRENCH, hulls=False)
        outputs += [_wanted(spec, name, unit, False) for name, unit in _TRACK_CHANNELS.items()]
        self.fmu = ImportedFmu(
            description, where, _of_bodies(spec, bodies, signals.MOTION, False), outputs
        )
        self._inputs = self.fmu.inputs.reshape(len(bodies), -1)
        self._wrench = self.fmu.outputs[: 6 * len(bodies)].reshape(-1, 6)
        self._readings = self.fmu.outputs[self._wrench.size :]
        self._offered = self.fmu.offered[self._wrench.size :]
        self._peaks = np.array([name.endswith(".max") for name in _TRACK_CHANNELS])
        self._gathered: list[Floats] = []
        self._asked: Message = {}

    def open(self, motion: Floats, mobility: Floats, ready: Ready) -> tuple[Ready, Floats]:
        """Returns what stands for its `ready` message, and its first sample."""
        self._mobility = mobility.copy()
        self._inputs[:, :ANGULAR_ACCELERATION] = motion[:, :ANGULAR_ACCELERATION]
        self.fmu.open()
        offered = zip(_TRACK_CHANNELS.items(), self._offered, strict=True)
        channels = dict(each for each, found in offered if found)
        own: Ready = {
            **ready,
            "channels": channels,
            "fields": {},
            "link_step": None,
            "contact_step": None,
        }
        return own, self._readings[self._offered]

    def send(self, message: Message) -> None:
        self._asked = message
        if message["type"] != "step":
            return
        if "mobility" in message:
            self._mobility.ravel()[:] = np.frombuffer(message["mobility"])
        self._inputs[:, :MOTION_COLUMNS] = unpack_array(message, "motion", MOTION_COLUMNS)
        response = (self._mobility @ self._wrench.ravel()).reshape(-1, 6)
        self._inputs[:, ANGULAR_ACCELERATION:MOTION_COLUMNS] += response
        self._inputs[:, signals.MOBILITY :] = own_blocks(self._mobility)[:, _ROWS, _COLUMNS]
        self.fmu.start_step(message["time"], message["interval"] / self._steps, self._steps)

    def receive(self, waiting: Callable[[int], None] | None = None) -> Message:
        asked = self._asked
        if asked["type"] == "save":
            return {"type": "state", "mobility": self._mobility.tobytes(), **self.fmu.save()}
        if asked["type"] == "load":
            self._mobility.ravel()[:], self._gathered = np.frombuffer(asked["mobility"]), []
            self.fmu.load(asked)
        if asked["type"] == "ruts":
            return RutCells(type="ruts", cells=b"")
        if asked["type"] == "cycles":
            return CountedCycles(type="cycles", time=0.0, parts={})
        if asked["type"] != "step":
            return Done(type="done")
        self.fmu.finish_step()
        impulse = self._wrench * asked["interval"]
        loads = np.hstack([impulse, impulse * asked["interval"] / 2])
        reply: Loads = {"type": "loads", "loads": pack_array(loads)}
        self._gathered.append(self._readings.copy())
        if asked.get("sample"):
            sample = np.where(self._peaks, np.max(self._gathered, 0), np.mean(self._gathered, 0))
            reply["sample"], self._gathered = pack_array(sample[self._offered]), []
        return reply

    def close(self) -> None:
        self.fmu.close()


class FmuHost:
    """The drive's inputs that the scenario sets are passed on to it."""

    def __init__(
        self,
        spec: CoupledFmuSpec,
        machine: Machine,
        where: str,
        commands: Mapping[str, str],
        interval: float,
    ) -> None:
        """`commands` are those inputs' names and units."""
        description = describe(spec, where)
        self._steps = _steps_in(interval, description, where)
        bodies = [f"{each.name}.{body}" for each in machine.tracks for body in each.spec.body_names]
        inputs = _of_bodies(spec, bodies, signals.WRENCH, hulls=False)
        inputs += [_wanted(spec, f"command.{name}", unit, True) for name, unit in commands.items()]
        self.fmu = ImportedFmu(
            description, where, inputs, _of_bodies(spec, bodies, signals.MOTION, True)
        )
        ends = np.cumsum([each.spec.body_count for each in machine.tracks])[:-1]
        self._wrenches = np.split(self.fmu.inputs[: 6 * len(bodies)].reshape(-1, 6), ends)
        self._outputs = np.split(self.fmu.outputs.reshape(len(bodies), -1), ends)
        self._commands, self._command_names = self.fmu.inputs[6 * len(bodies) :], list(commands)
        self._gives_mobility = self.fmu.offered.reshape(len(bodies), -1)[
            :, signals.MOBILITY :
        ].all()
        self.mobility_changed, self.can_save = True, self.fmu.can_save
        self.save, self.load, self.close = self.fmu.save, self.fmu.load, self.fmu.close

    def open(self, twin: Host, drive: Drive) -> None:
        self._twin, self._drive, self.interval = twin, drive, twin.interval
        self._slots = [drive.slots[name] for name in self._command_names]
        self.motion, self.mobility, self.loads = (
            [np.zeros(each.shape) for each in arrays]
            for arrays in (twin.motion, twin.mobility, twin.loads)
        )
        for wrench, port in zip(self._wrenches, twin.state.ports, strict=False):
            wrench.ravel()[:] = port.mean_wrench
        self.fmu.open()

    def publish(self) -> None:
        if not self._gives_mobility:
            self._twin.publish()
        for track, (given, port) in enumerate(
            zip(self._outputs, self._twin.state.ports, strict=False)
        ):
            blocks, motion = own_blocks(self.mobility[track]), self.motion[track]
            if self._gives_mobility:
                blocks[:, _ROWS, _COLUMNS] = blocks[:, _COLUMNS, _ROWS] = given[
                    :, signals.MOBILITY :
                ]
            else:
                blocks[:] = own_blocks(port.mobility)
            motion[:] = given[:, :MOTION_COLUMNS]
            motion[:, ANGULAR_ACCELERATION:] -= (self.mobility[track] @ port.mean_wrench).reshape(
                -1, 6
            )

    def advance(self) -> None:
        for wrench, loads in zip(self._wrenches, self.loads, strict=True):
            wrench[:] = loads[:, :6] / self.interval
        self._commands[:] = self._drive.state.inputs.value.array[self._slots]
        self.fmu.start_step(self._twin.time, self.interval / self._steps, self._steps)
        self.fmu.finish_step()

    def poses(self) -> dict[str, Floats]:
        return {}
