"""From a scenario's drive and loads to the compiled drive's model and state."""

import math
from itertools import pairwise

import numpy as np

from grouser.inputs.schedule import ALL, Rows
from grouser.vehicle.drive.checks import POWERTRAIN_CONTROLS, actuators_of
from grouser.vehicle.drive.paths import path_points
from grouser.vehicle.drive.spec import (
    ACTUATOR_COMMANDS,
    GUIDES,
    DriveSpec,
    LoadSpec,
    StartSpec,
    load_names,
)
from grouser.vehicle.drive.steering import curvature_of, footing, with_differentials
from grouser.vehicle.machine import CHASSIS, Machine
from host_solver.build import Tree
from host_solver.drive.build import powertrain_fields, shaft_rates
from host_solver.drive.model import (
    DESIGN,
    PLANE,
    TERRAIN,
    Actuator,
    AppliedLoad,
    DriveModel,
    Guide,
    Path,
    Slot,
    Sprocket,
)
from host_solver.drive.state import SCHEDULED, DriveState, Inputs, Shafts
from host_solver.host import Host
from mechanics.compiled.struct import Floats, Zeros
from mechanics.curves import Curve
from mechanics.terrain.surface import Surface
from mechanics.vectors import Vec3, rotate

_LEAST_PREVIEW = 1.5  # gauges
_FOLLOWS = dict(zip(GUIDES, (TERRAIN, PLANE, DESIGN), strict=True))
_LOAD_UNITS = {"fx": "N", "fy": "N", "fz": "N", "mx": "N*m", "my": "N*m", "mz": "N*m", "pull": "N"}


def _in_steps(rows: Rows) -> Rows:
    table = np.asarray(rows)
    changes = list(map(tuple, table[np.diff(table[:, 1], prepend=np.nan) != 0].tolist()))
    before_each = [(math.nextafter(b[0], -math.inf), a[1]) for a, b in pairwise(changes)]
    return sorted(changes + before_each)


class DriveBuilder:
    """`host` stands at its start, and was made with the loads' bodies as `loaded`."""

    def __init__(
        self,
        spec: DriveSpec,
        loads: list[LoadSpec],
        machine: Machine,
        host: Host,
        start: StartSpec,
        link_mass: float,
        design: Surface | None = None,
    ):
        self._spec, self._machine, self._host = spec, machine, host
        self._tree = Tree(machine.host)
        self._bodies = {body.name: body for body in machine.host.bodies}
        self._motors = {motor.name: motor for motor in machine.host.motors}
        self.rows = {name: host.model.loop_rows + i for i, name in enumerate(self._motors)}
        self.slots: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.rivals = [["throttle", "speed"], ["steering", "yaw_rate"]]
        self._slots: list[Slot] = []

        for name in ("throttle", "brake", "steering"):
            self._add(name, "", getattr(spec, name))
        self._add("gear", "", spec.gear and _in_steps(spec.gear))
        self._add("speed", "m/s", spec.speed, is_speed=True)
        if machine.powertrain is None:
            for name in POWERTRAIN_CONTROLS:
                del self.units[name]
        sprockets = self._sprockets()
        actuators = [self._actuator(*each) for each in actuators_of(machine).items()]
        placed = [self._load(*each) for each in zip(load_names(loads), loads, strict=True)]
        yaw_slot = self._add("yaw_rate", "rad/s", spec.yaw_rate, is_speed=True)
        actuators = [
            self._guided(*each) for each in zip(actuators_of(machine), actuators, strict=True)
        ]
        gauge = float(np.ptp([self._bodies[t.bodies[0]].position[1] for t in machine.tracks]))
        gearing, powertrain = self._gearing(actuators), powertrain_fields(machine.powertrain)
        skids = gauge > 0 and any(each.side for each in sprockets)
        tightest = 2 * powertrain["steering_ratio"] / gauge if skids else 0.0
        for number, name in enumerate(actuators_of(machine)):
            if lock := machine.steering_motors.get(name):
                curvature = lock * curvature_of(machine, self._tree, name, gearing[number])
                actuators[number] = actuators[number]._replace(lock=math.copysign(lock, curvature))
                tightest = max(tightest, abs(curvature))
        # A motor is slower to steer than the tracks are, so its driver looks further ahead.
        span = 0.0 if skids else float(np.ptp([x for _, x in footing(machine)]))
        path, distance = self._path(max(gauge, span / _LEAST_PREVIEW), start)
        self.model = DriveModel(
            slots=self._slots,
            ramp_time=spec.ramp_time,
            acceleration_limit=spec.acceleration_limit,
            power_limit=spec.power_limit or math.inf,
            sprockets=sprockets,
            actuators=actuators,
            design=design,
            gearing=gearing,
            loads=placed,
            mass=host.total_mass + link_mass,
            moving_mass=host.total_mass + 2 * link_mass + self._turning_mass(),
            chassis=self._tree.index[CHASSIS],
            gauge=gauge,
            radius=np.mean([each.radius for each in sprockets]),
            path=path,
            yaw_slot=yaw_slot,
            skid_steered=skids,
            tightest_turn=tightest,
            **powertrain,
        )
        blank = Zeros(len(self._slots))
        sources = [SCHEDULED * bool(len(slot.schedule.x)) for slot in self._slots]
        self.state = DriveState(
            inputs=Inputs(source=sources, value=blank, start=blank),
            shafts=Shafts(**dict.fromkeys(Shafts.fields, Zeros(len(sprockets)))),
            path_distance=distance,
            target_rate=Zeros(len(actuators)),
            effort_sum=Zeros(len(host.model.rows.each)),
        )

    def _add(
        self, name: str, unit: str, rows: Rows | None, is_speed: bool = False, lead: float = 0.5
    ) -> int:
        """A motor reaches a speed at the end of an exchange, and holds an effort throughout."""
        curve = Curve.through(rows, hold_ends=True) if rows else None
        self.slots[name], self.units[name] = len(self._slots), unit
        self._slots.append(Slot(schedule=curve, lead=1.0 if is_speed else lead, ramped=is_speed))
        return self.slots[name]

    def _motor(self, name: str, limit: float | None) -> tuple[int, int, float]:
        """Its row, its dof, and the lower of `limit` and its own."""
        limits = (each for each in (limit, self._motors[name].limit) if each is not None)
        row = self.rows[name]
        return row, self._host.model.rows.each[row].dof, min(limits, default=math.inf)

    def _sprockets(self) -> list[Sprocket]:
        sprockets = []
        for track in self._machine.tracks:
            speed, torque = (
                next((given[key] for key in (track.name, track.side, ALL) if key in given), None)
                for given in (self._spec.sprocket_speed or {}, self._spec.sprocket_torque or {})
            )
            names = [f"{track.name}.sprocket_speed", f"{track.name}.sprocket_torque"]
            self.rivals.append(names)
            slot = self._add(names[0], "rad/s", None if torque else speed, is_speed=True)
            self._add(names[1], "N*m", torque)
            row, dof, limit = self._motor(track.bodies[0], self._spec.torque_limit)
            inertia = self._host.referred_inertia.get(track.bodies[0], 0.0)
            inertia += self._bodies[track.bodies[0]].inertia[1]
            shaft = shaft_rates(inertia, self._host.interval)
            side = self._machine.skid_side(track)
            sprockets.append(Sprocket(row, dof, slot, side, track.travel_per_radian, limit, *shaft))
        return with_differentials(sprockets, self._machine)

    def _actuator(self, name: str, turns: bool) -> Actuator:
        given = self._spec.joints.get(name, {})
        travel, effort = ("rad", "N*m") if turns else ("m", "N")
        slot = self._add(f"{name}.position", travel, given.get("position"), lead=0.0)
        self._add(f"{name}.speed", f"{travel}/s", given.get("speed"), is_speed=True)
        self._add(f"{name}.effort", effort, given.get("effort"))
        self.rivals.append([f"{name}.{key}" for key in ACTUATOR_COMMANDS])
        row, dof, limit = self._motor(name, given.get("limit"))
        return Actuator(row, dof, slot, limit)

    def _guided(self, name: str, actuator: Actuator) -> Actuator:
        given = self._spec.joints.get(name, {})
        for key in given.keys() & GUIDES:
            edge = self._machine.edge_moved_by(name)
            assert edge is not None
            slot = self._add(f"{name}.{key}", "m", given[key], lead=0.0)
            next(each for each in self.rivals if f"{name}.speed" in each).append(f"{name}.{key}")
            place = self._tree.index[edge.body], edge.middle
            return actuator._replace(
                guide=Guide(
                    slot, *place, _FOLLOWS[key], given.get("grade", 0.0), edge.kind == "bucket"
                )
            )
        return actuator

    def _gearing(self, actuators: list[Actuator]) -> Floats:
        """The least motion of the joints that moves one motor, and keeps the loops closed."""
        host = self._host
        host.catch_up()
        jacobian = host.state.rows.jacobian
        wanted = np.eye(len(jacobian))[:, [each.row for each in actuators]]
        gearing = np.linalg.lstsq(jacobian, wanted, rcond=1e-9)[0].T
        return np.where(np.abs(gearing) > 1e-9, gearing, 0.0)

    def _turning_mass(self) -> float:
        """What the wheels' inertia adds, as the vehicle gains speed."""
        return sum(
            self._bodies[name].inertia[1] / radius**2
            for track in self._machine.tracks
            for name, radius in zip(
                track.bodies,
                [track.travel_per_radian, *(each.radius for each in track.spec.wheels)],
                strict=False,
            )
        )

    def _load(self, name: str, load: LoadSpec) -> AppliedLoad:
        slots = [self._add(f"{name}.{k}", u, getattr(load, k)) for k, u in _LOAD_UNITS.items()]
        body = self._bodies[load.body]
        point = Vec3(*(load.at or body.center_of_mass or body.position)) - Vec3(*body.position)
        return AppliedLoad(
            self._tree.index[load.body], slots[0], point, load.axes == "body", load.angle
        )

    def _path(self, gauge: float, start: StartSpec) -> tuple[Path | None, float]:
        """And the distance along it of its point nearest the vehicle."""
        spec, host, chassis = self._spec, self._host, self._tree.index[CHASSIS]
        origin = host.poses()[host.body_names.index(CHASSIS), :3]
        if spec.path is None:
            return None, 0.0
        axes = host.state.rotation[chassis]
        center = complex(*(origin + rotate(axes, host.model.masses[chassis].center))[:2])
        points = path_points(spec.path, complex(start.x, start.y), start.heading, spec.run_up)
        plan = points @ [1, 1j]
        legs = np.diff(plan)
        distances = np.r_[0.0, np.cumsum(np.abs(legs))]
        parts = ((center - plan[:-1]) / legs).real
        # The path goes on straight before its first point.
        parts = np.clip(parts, np.r_[-np.inf, np.zeros(len(legs) - 1)], 1.0)
        gaps = np.abs(plan[:-1] + parts * legs - center)
        # Of legs about as near as each other, as at the two ends of a circuit, take the first.
        leg = int(np.argmax(gaps <= gaps.min() + gauge))
        x, y = (Curve.through(list(zip(distances, each, strict=True))) for each in points.T)
        path = Path(x=x, y=y, least_preview=_LEAST_PREVIEW * gauge, preview_time=spec.preview_time)
        return path, float(distances[leg] + parts[leg] * abs(legs[leg]))
