"""The named values that are sampled as a run goes on."""

import numpy as np

from grouser.coupling import Coupling
from grouser.drive import Drive
from grouser.energy import EnergyBalance
from grouser.kernels.readings import (
    CHASSIS_UNITS,
    SPROCKET_UNITS,
    YAW,
    Readings,
    SprocketGauge,
    take_readings,
)
from grouser.vehicle.machine import CHASSIS, Machine
from host_solver.drive.state import DriveState
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.linking import routine
from mechanics.struct import Floats


def track_channel(track: str, name: str) -> str | None:
    """A track's own name for a channel, as the vehicle's. None if it serves the energy balance."""
    if name.startswith("energy.") or name == "interface_work":
        return None
    return name if name.startswith("hull.") else f"{track}.{name}"


class Channels:
    def __init__(
        self,
        coupling: Coupling,
        machine: Machine,
        drive: Drive,
        energy: EnergyBalance,
        heading: float,
    ) -> None:
        self._coupling, self._drive, self._energy = coupling, drive, energy
        host, sprockets = coupling.host, [track.bodies[0] for track in machine.tracks]
        wheels = {
            name for each in machine.tracks for name in each.bodies[1 : 1 + len(each.spec.wheels)]
        }
        joints = [body for body in machine.host.bodies if body.axis and body.name not in wheels]
        chassis = {f"{CHASSIS}.{name}": unit for name, unit in CHASSIS_UNITS.items()}
        driven = [
            {f"{track.name}.{name}": unit for name, unit in SPROCKET_UNITS.items()}
            for track in machine.tracks
        ]
        positions = {f"{b.name}.position": "rad" if b.joint == "revolute" else "m" for b in joints}
        efforts = {f"{name}.effort": drive.inputs[f"{name}.effort"] for name in drive.actuators}
        energies = {f"energy.{name}": "J" for name in energy.names}
        self.read = [*chassis, *(name for each in driven for name in each), *positions, *efforts]
        self.readings = Readings(
            chassis=host.body_number(CHASSIS),
            sprockets=[
                SprocketGauge(host.body_number(name), drive.rows[name], track.travel_per_radian)
                for name, track in zip(sprockets, machine.tracks, strict=True)
            ],
            dofs=[host.dof_number(body.name) for body in joints],
            rows=[drive.rows[name] for name in drive.actuators],
            values=np.zeros(len(self.read)),
        )
        self.readings.values[YAW] = heading
        self.reader = routine(take_readings, HostModel, HostState, DriveState, Readings)

        self.units, gathered = chassis, [*self.read, *drive.gauges, *energies]
        for track, own in zip(coupling.tracks, driven, strict=True):
            offered = [
                (track_channel(track.name, k), u) for k, u in track.ready["channels"].items()
            ]
            self.units = self.units | own | {name: unit for name, unit in offered if name}
            gathered += [name or "" for name, _ in offered]
        self.units |= positions | {name: each.unit for name, each in drive.gauges.items()}
        self.units |= efforts | energies
        self._order = np.array([gathered.index(name) for name in self.units])

    def sample(self) -> Floats:
        """In the order of `units`."""
        host, drive = self._coupling.host, self._drive
        host.catch_up()
        self.reader.call(host.model, host.state, drive.state, self.readings)
        parts = [self.readings.values, np.array(drive.sample()), self._energy.update()]
        return np.concatenate(parts + [each.sample for each in self._coupling.tracks])[self._order]
