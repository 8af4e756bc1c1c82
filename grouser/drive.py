"""Commands the sprockets' motors from the scenario's schedules."""

from bisect import bisect_right

from grouser.scenario_spec import DriveSpec
from grouser.schedule import ALL, Rows
from grouser.vehicle.machine import MachineTrack
from host_solver.host import Host


class Timeline:
    """Straight between its rows, and held before the first and after the last."""

    def __init__(self, rows: Rows) -> None:
        self._times, self._values = zip(*rows, strict=True)

    def __call__(self, time: float) -> float:
        times, values = self._times, self._values
        after = bisect_right(times, time)
        if after in (0, len(times)):
            return float(values[-1 if after else 0])
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        return float(values[after - 1] + share * (values[after] - values[after - 1]))


def timeline_for(schedules: dict[str, Rows] | None, track: MachineTrack) -> Timeline | None:
    rows = (
        schedules[key] for key in (track.name, track.side, ALL) if schedules and key in schedules
    )
    return next(map(Timeline, rows), None)


class Drive:
    def __init__(self, spec: DriveSpec, tracks: list[MachineTrack]) -> None:
        self._ramp_time = spec.ramp_time
        self._speeds, self._torques = {}, {}
        for track in tracks:
            if torque := timeline_for(spec.sprocket_torque, track):
                self._torques[track.bodies[0]] = torque
            elif speed := timeline_for(spec.sprocket_speed, track):
                self._speeds[track.bodies[0]] = speed

    def command(self, host: Host, time: float) -> None:
        """For the exchange that begins at `time`."""
        end = time + host.interval
        for motor, speed in self._speeds.items():
            # No sprocket can jump to a speed, so what the schedule starts with is ramped in.
            owed = speed(0.0) * (1 - end / self._ramp_time) if end < self._ramp_time else 0.0
            host.set_speed(motor, speed(end) - owed)
        for motor, torque in self._torques.items():
            host.set_effort(motor, torque(time + host.interval / 2))
