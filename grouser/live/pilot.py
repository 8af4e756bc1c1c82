"""Takes commands from any thread, sets them as inputs between samples, and keeps their record."""

import math
import threading
from time import monotonic

from grouser.simulation.member import Member
from grouser.simulation.simulation import Simulation

PATIENCE = 0.5  # s by the clock, after which a speed that has not been repeated goes to zero
_FASTEST, _FARTHEST = 50.0, 1e3  # m/s or rad/s, and m or rad: more is no command but a fault
Settings = dict[str, float]


def _twist(member: Member, speed: float, yaw_rate: float) -> Settings:
    """It goes to the driver, unless the scenario commands the sprockets themselves."""
    drive, machine = member.vehicle.drive, member.scenario.machine
    given, half = member.scenario.spec.drive, drive.model.gauge / 2
    if given.sprocket_speed or given.sprocket_torque:
        speeds = ((t, speed + machine.skid_side(t) * half * yaw_rate) for t in machine.tracks)
        return {f"{t.name}.sprocket_speed": each / t.travel_per_radian for t, each in speeds}
    if machine.powertrain and drive.model.skid_steered and not speed:
        speed = half * abs(yaw_rate)  # its driver turns about the inner track
    return {"speed": speed, "yaw_rate": yaw_rate} | ({"brake": 0.0} if given.brake else {})


class Pilot:
    """`log` has rows for a scenario's `commands`. `refused` counts those that made no sense."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._lock, self.refused = simulation, threading.Lock(), 0
        self.log: list[tuple[float, str, float]] = []
        # By machine and control: what is wanted, when that lapses, and what is in force.
        self._wanted: dict[tuple[str, str], Settings] = {}
        self._lapses: dict[tuple[str, str], tuple[float, Settings]] = {}
        self._in_force: dict[tuple[str, str], Settings] = {}

    def refuse(self) -> None:
        with self._lock:
            self.refused += 1

    def _member(self, machine: str) -> Member | None:
        return next((each for each in self._simulation.members if each.name == machine), None)

    def _want(self, member: Member, control: str, settings: Settings, lapses: bool) -> None:
        key, settings = (
            (member.name, control),
            {member.prefix + k: float(v) for k, v in settings.items()},
        )
        with self._lock:
            self._wanted[key] = settings
            self._lapses.pop(key, None)
            if lapses and any(settings.values()):
                self._lapses[key] = monotonic() + PATIENCE, dict.fromkeys(settings, 0.0)

    def drive(self, machine: str, speed: float, yaw_rate: float) -> None:
        member = self._member(machine)
        if member and abs(speed) <= _FASTEST and abs(yaw_rate) <= _FASTEST:
            self._want(member, "", _twist(member, speed, yaw_rate), True)
        else:
            self.refuse()

    def move(self, machine: str, kind: str, values: Settings) -> None:
        """`kind` is "speed" or "position", and `values` are by joint. It takes all, or none."""
        member, most = self._member(machine), _FASTEST if kind == "speed" else _FARTHEST
        joints = member.scenario.machine.tool_motors if member else {}
        if not member or any(k not in joints or not abs(v) <= most for k, v in values.items()):
            self.refuse()
            return
        for joint, value in values.items():
            self._want(member, joint, {f"{joint}.{kind}": value}, kind == "speed")

    def apply(self) -> None:
        """In the run's own thread."""
        with self._lock:
            now, wanted, self._wanted = monotonic(), self._wanted, {}
            for key in [key for key, (due, _) in self._lapses.items() if due < now]:
                wanted[key] = self._lapses.pop(key)[1]
        for key, settings in wanted.items():
            for name, value in settings.items():
                if self._in_force.get(key, {}).get(name, math.nan) != value:
                    self._simulation.set_input(name, value)
                    self.log.append((self._simulation.time, name, value))
            self._in_force[key] = settings

    def forget(self) -> None:
        """Once the simulation has been reset."""
        with self._lock:
            self.log, self._wanted, self._lapses, self._in_force = [], {}, {}, {}
