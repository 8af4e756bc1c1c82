"""The named values that are sampled as a run goes on."""

from collections.abc import Mapping

import numpy as np

from grouser.coupling.coupling import Coupling
from grouser.coupling.gathering import INSTANT, MEAN, PEAK
from grouser.recording.energy import energy_channels
from grouser.recording.kernels.readings import (
    CHASSIS_UNITS,
    SPROCKET_UNITS,
    YAW,
    HostReadings,
    SprocketGauge,
    take_readings,
)
from grouser.recording.sensor_channels import fit_instruments, sensor_channels
from grouser.scenario.scenario import Scenario
from grouser.vehicle.drive.drive import Drive
from grouser.vehicle.machine import CHASSIS
from host_solver.drive.state import DriveState
from host_solver.instruments import Instruments, read_instruments
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.linking import routine
from mechanics.compiled.taps import Channel, Taps, build_taps, from_now, read_taps, taps_on


def track_channel(track: str, name: str) -> str | None:
    """A track's own name for a channel, as the vehicle's. None if it serves the energy balance."""
    if name.startswith("energy.") or name == "interface_work":
        return None
    return name if name.startswith("hull.") else f"{track}.{name}"


def _kind_of(name: str, unit: str) -> int:
    if name.endswith((".tension.max", ".pin_load.max", ".peak_load")):
        return PEAK
    return MEAN if unit in ("N", "N*m") or name.endswith(".sprocket.power") else INSTANT


class Channels:
    """`values` are in the order of `units`, as of the last `sample`."""

    def __init__(self, coupling: Coupling, scenario: Scenario, drive: Drive) -> None:
        machine, heading = scenario.machine, scenario.spec.start.heading
        host, tracks = coupling.host, machine.tracks
        wheels = {name for each in tracks for name in each.bodies[1 : 1 + len(each.spec.wheels)]}
        joints = [body for body in machine.host.bodies if body.axis and body.name not in wheels]
        if not coupling.has_own_host:
            joints = [body for body in joints if any(body.name == t.bodies[0] for t in tracks)]
        count = len(CHASSIS_UNITS) + len(SPROCKET_UNITS) * len(tracks)
        self.readings = HostReadings(
            chassis=host.body_number(CHASSIS),
            sprockets=[
                SprocketGauge(
                    host.body_number(name),
                    drive.rows[name],
                    track.travel_per_radian,
                    host.body_number(machine.unit_of(track)),
                )
                for track in tracks
                for name in track.bodies[:1]
            ],
            dofs=[host.dof_number(body.name) for body in joints],
            rows=[drive.rows[name] for name in drive.actuators],
            values=np.zeros(count + len(joints) + len(drive.actuators)),
        )
        self.readings.values[YAW] = heading
        self.of_tracks: set[str] = set()
        unread = iter(taps_on(self.readings.values))

        def read(unit: str) -> Channel:
            return Channel(unit, [next(unread)])

        found = {f"{CHASSIS}.{name}": read(unit) for name, unit in CHASSIS_UNITS.items()}
        for track in coupling.tracks:
            found |= {f"{track.name}.{name}": read(unit) for name, unit in SPROCKET_UNITS.items()}
            offered = zip(track.channels.items(), taps_on(track.sample), strict=True)
            for (own_name, unit), tap in offered:
                if name := track_channel(track.name, own_name):
                    found[name] = Channel(unit, [tap])
                    self.of_tracks.add(name)
        found |= {
            f"{b.name}.position": read("rad" if b.joint == "revolute" else "m") for b in joints
        }
        found |= drive.channels
        found |= {
            f"{name}.effort": read(drive.inputs[f"{name}.effort"]) for name in drive.actuators
        }
        for element in coupling.contacts.elements if coupling.has_own_host else ():
            for name, (unit, taps) in element.channels.items():
                # A hull's stand among its track's, which are zero but in an earlier release's run.
                earlier = found[name].taps if name in found else []
                found[name] = Channel(unit, earlier + (from_now(taps) if unit == "J" else taps))
                self.of_tracks.discard(name)
        host.catch_up()
        energies = energy_channels(coupling, drive)
        self._energies = slice(len(found), len(found) + len(energies))
        self.energy_offsets = np.zeros(len(energies))  # J: see `carry_on`
        for (name, each), offset in zip(
            energies.items(), taps_on(self.energy_offsets), strict=True
        ):
            found[name] = Channel(each.unit, [*each.taps, offset])
        sensors = sensor_channels(scenario, host, set(found)) if coupling.has_own_host else {}

        kinds = [_kind_of(name, each.unit) for name, each in found.items()]
        found |= sensors
        self.instruments = fit_instruments(scenario, host, coupling.contacts.ground, found)
        if self.instruments:
            at = self.readings.instruments
            at.read = routine(read_instruments, HostState, Instruments).address
            at.instruments = self.instruments.address
        kinds += [MEAN] * len(sensors)
        self.kinds = np.array(kinds + [INSTANT] * (len(found) - len(kinds)))
        self._tap(found)
        self.reader = routine(take_readings, HostModel, HostState, DriveState, HostReadings)
        self.tapper = routine(read_taps, Taps)
        self._structs = host.model, host.state, drive.state, self.readings

    def _tap(self, found: dict[str, Channel]) -> None:
        self.found = found
        self.units = {name: each.unit for name, each in found.items()}
        self.taps = build_taps({name: each.taps for name, each in found.items()})
        self.values = self.taps.values

    def add(self, more: Mapping[str, Channel]) -> None:
        """Of instantaneous values. `units` and `values` are new ones afterwards."""
        self.kinds = np.append(self.kinds, [INSTANT] * len(more))
        self._tap({**self.found, **more})
        self.tapper.call(self.taps)

    def carry_on(self) -> None:
        """Let the energies go on from `values`, which an earlier release began to count."""
        stored = self.values.copy()
        self.tapper.call(self.taps)
        self.energy_offsets += (stored - self.values)[self._energies]
        self.values[:] = stored

    def start_again(self, heading: float) -> None:
        """Sample a vehicle that has been set down elsewhere, and count its energies from here."""
        self.readings.values[YAW] = heading
        self.energy_offsets[:] = 0.0
        self.sample()
        self.energy_offsets -= self.values[self._energies]
        self.values[self._energies] = 0.0

    def sample(self) -> None:
        """The host's state must not be stale."""
        self.reader.call(*self._structs)
        self.tapper.call(self.taps)
