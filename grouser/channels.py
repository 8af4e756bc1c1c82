"""The named values that are sampled as a run goes on."""

import math

import numpy as np

from grouser.coupling import Coupling
from grouser.drive import Drive
from grouser.energy import EnergyBalance
from grouser.vehicle.machine import CHASSIS, Machine
from mechanics.struct import Floats
from mechanics.vectors import Quat, rotation_of

_CHASSIS_UNITS = {
    **dict.fromkeys(("x", "y", "z"), "m"),
    **dict.fromkeys(("roll", "pitch", "yaw"), "rad"),
    **dict.fromkeys(("speed", "lateral_speed", "vertical_speed"), "m/s"),
    **dict.fromkeys(("roll_rate", "pitch_rate", "yaw_rate"), "rad/s"),
}
_DRIVE_UNITS = {
    "sprocket.speed": "rad/s",
    "sprocket.torque": "N*m",
    "sprocket.power": "W",
    "slip": "",
}
_CRAWL = 0.01  # rad/s of the sprocket, below which slip fades to nothing


class Channels:
    def __init__(
        self, coupling: Coupling, machine: Machine, drive: Drive, energy: EnergyBalance
    ) -> None:
        self._drive = drive
        self._coupling, self._machine, self._energy = coupling, machine, energy
        host = coupling.host
        self._chassis = host.body_names.index(CHASSIS)
        self._sprockets = [track.bodies[0] for track in machine.tracks]
        self._sprocket_rows = [host.body_names.index(name) for name in self._sprockets]
        wheels = {
            name for track in machine.tracks for name in track.bodies[: 1 + len(track.spec.wheels)]
        }
        self._joints = {
            body.name: "rad" if body.joint == "revolute" else "m"
            for body in machine.host.bodies
            if body.axis and (body.name not in wheels or body.name in self._sprockets)
        }
        self.units = {f"{CHASSIS}.{name}": unit for name, unit in _CHASSIS_UNITS.items()}
        self._kept = []
        for track in coupling.tracks:
            own = {
                k: unit
                for k, unit in track.ready["channels"].items()
                if not k.startswith("energy.")
            }
            self._kept.append(np.array([name in own for name in track.ready["channels"]]))
            self.units |= {
                name if name.startswith("hull.") else f"{track.name}.{name}": unit
                for name, unit in (_DRIVE_UNITS | own).items()
            }
        self.units |= {f"{name}.position": unit for name, unit in self._joints.items()}
        self.units |= drive.channels
        self.units |= {f"energy.{name}": "J" for name in energy.names}
        self.yaw = np.zeros(1)  # the last, so that it can go on past a full turn

    def sample(self) -> Floats:
        """In the order of `units`."""
        host = self._coupling.host
        poses = host.poses()
        origin = poses[self._chassis, :3]
        axes = np.array(rotation_of(Quat(*poses[self._chassis, 3:].tolist())))
        world_spin, world_velocity = host.velocity(CHASSIS).reshape(2, 3)
        spin, velocity = (axes @ world_spin).tolist(), (axes @ world_velocity).tolist()
        self.yaw += math.remainder(math.atan2(axes[0, 1], axes[0, 0]) - self.yaw[0], math.tau)
        roll, pitch = (
            math.atan2(axes[1, 2], axes[2, 2]),
            math.atan2(-axes[0, 2], math.hypot(*axes[0, :2])),
        )
        values = [*origin.tolist(), roll, pitch, self.yaw[0], *velocity, *spin]

        for index, track in enumerate(self._machine.tracks):
            speed = host.joint_speed(self._sprockets[index])
            torque = self._drive.mean_effort(self._sprockets[index])
            aside = axes[1] @ (poses[self._sprocket_rows[index], :3] - origin)
            over_ground = (velocity[0] - spin[2] * aside) / track.travel_per_radian
            faster = max(speed, over_ground, key=abs)
            slip = (speed - over_ground) * faster / max(faster**2, _CRAWL**2)
            values += [speed, torque, speed * torque, slip]
            values += self._coupling.tracks[index].sample[self._kept[index]].tolist()
        values += map(host.joint_position, self._joints)
        values += self._drive.sample()
        return np.concatenate([values, self._energy.update()])
