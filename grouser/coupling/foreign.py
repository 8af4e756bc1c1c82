"""The parts of a scenario that come from elsewhere: FMUs, and MuJoCo. See docs/fmi-import.md.

The vehicle comes to rest with Grouser's own parts. The others take their places at time zero.
"""

from collections.abc import Mapping

from grouser.coupling.coupling import Coupling
from grouser.coupling.drive import Drive
from grouser.coupling.fmu_parts import Controller, FmuHost, FmuTrack
from grouser.coupling.fmu_process import ImportedFmu
from grouser.coupling.other_host import HostedElsewhere, OtherHost
from grouser.inputs.spelling import suggest
from grouser.scenario.scenario import Scenario
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError
from protocol.messages import Message


def _other_host(scenario: Scenario, drive: Drive) -> OtherHost | None:
    spec, machine = scenario.spec, scenario.machine
    if spec.fmu.host:
        sources = drive.state.inputs.source
        set_here = {name: unit for name, unit in drive.inputs.items() if sources[drive.slots[name]]}
        for controller in spec.fmu.controllers:
            set_here |= {
                k: drive.inputs[k] for k in controller.outputs.values() if k in drive.inputs
            }
        return FmuHost(spec.fmu.host, machine, f"{scenario.source}: fmu.host", set_here)
    if not spec.mujoco:
        return None
    from adapters.mujoco_host import MujocoHost  # noqa: PLC0415 (an extra)

    interfaces, motors = [t.bodies for t in machine.tracks], [m.joint for m in machine.host.motors]
    try:
        return MujocoHost(spec.mujoco.file, spec.mujoco.names, interfaces, motors)
    except InputError as error:
        raise InputError(f"{scenario.source}: mujoco: {error}") from None


class ForeignParts:
    """Making it checks every name and unit that can be known without running anything."""

    def __init__(self, scenario: Scenario, drive: Drive) -> None:
        self._scenario, self._drive = scenario, drive
        tracks = {each.name: each for each in scenario.machine.tracks}
        self._tracks: dict[str, FmuTrack] = {}
        for name, given in scenario.spec.fmu.tracks.items():
            where = f"{scenario.source}: fmu.tracks.{name}"
            if name not in tracks:
                raise InputError(f"{where}: no such track. {suggest(name, tracks)}")
            self._tracks[name] = FmuTrack(given, tracks[name], where)
        self._host = _other_host(scenario, drive)
        self.controllers: list[Controller] = []

    def join(self, coupling: Coupling) -> Coupling:
        """Put the tracks and the host in their places."""
        scenario, host = self._scenario, coupling.host
        for number, coupled in enumerate(coupling.tracks):
            if track := self._tracks.get(coupled.name):
                host.publish()
                ready, sample = track.open(
                    host.motion[number], host.mobility[number], coupled.ready
                )
                coupled.connection.close()
                coupled.connection = track
                coupled.prepare(ready)
                coupled.sample[:] = sample
        if not self._host:
            return coupling
        self._host.open(host, self._drive)
        where = f"{scenario.source}: {'mujoco' if scenario.spec.mujoco else 'fmu.host'}"
        return HostedElsewhere(coupling, self._host, scenario.machine, where)

    def start_controllers(self, units: Mapping[str, str], values: Floats) -> None:
        for number, given in enumerate(self._scenario.spec.fmu.controllers):
            where = f"{self._scenario.source}: fmu.controllers.{number}"
            self.controllers.append(Controller(given, where, units, self._drive.inputs))
            self.controllers[-1].open(values)

    @property
    def _apart_from_tracks(self) -> list[OtherHost | ImportedFmu]:
        return [*filter(None, [self._host]), *(each.fmu for each in self.controllers)]

    @property
    def can_save(self) -> bool:
        parts = [*self._apart_from_tracks, *(each.fmu for each in self._tracks.values())]
        return all(each.can_save for each in parts)

    def save(self) -> list[Message]:
        return [each.save() for each in self._apart_from_tracks]

    def load(self, saved: list[Message]) -> None:
        for part, state in zip(self._apart_from_tracks, saved, strict=True):
            part.load(state)

    def close(self) -> None:
        for each in (*self._apart_from_tracks, *self._tracks.values()):
            each.close()
