"""The host as the run loop sees it. See docs/host.md."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from host_solver import exchange
from host_solver.build import Tree, build_model, build_state
from host_solver.energy import Energy
from host_solver.kinematics import write_poses
from host_solver.model import AFTER, BEFORE, FLOATING, PRISMATIC, READ, REVOLUTE, HostModel
from host_solver.rnea import update_reactions
from host_solver.sensors import Sensors, sense
from host_solver.spec import HostSpec
from host_solver.state import LOOP_OPEN, OK, STALE, HostState
from host_solver.tuning import tune
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Floats
from mechanics.errors import InputError, RunError
from mechanics.spatial import motion_at, wrench_from
from mechanics.vectors import Quat, compose, inverse, rotate, rotation_of

Value = TypeVar("Value")


def _find(table: Mapping[str, Value], name: str, what: str) -> Value:
    try:
        return table[name]
    except KeyError:
        known = ", ".join(table) or "none"
        raise InputError(f"the host has no {what} named '{name}' (it has: {known})") from None


class Host:
    """A tree of bodies that exchanges motion and loads with its tracks every `interval` seconds.

    `interfaces` names the bodies that each track touches. One communication step is: set the
    motors' commands, `publish()`, send `motion` and `mobility`, write `loads`, `advance()`. The
    bodies that are `loaded` from outside get one more port, the last in `state.ports`. Those that
    are `grounded` get the one after the tracks', which `Contacts` fill.
    """

    def __init__(
        self,
        spec: HostSpec,
        interfaces: Sequence[Sequence[str]],
        interval: float,
        loaded: Sequence[str] = (),
        grounded: Sequence[str] = (),
    ):
        if not 0 < interval < math.inf:
            raise InputError(f"the exchange interval is {interval} s: it must be positive")
        if not any(body.mass for body in spec.bodies):
            raise InputError("the host has no mass")
        tree = Tree(spec)
        self._bodies = {body.name: tree.index[body.name] for body in spec.bodies}
        ported = [*interfaces, *(each for each in (grounded, loaded) if each)]
        for names in ported:
            for name in names:
                _find(self._bodies, name, "body")
        self.body_names = list(self._bodies)
        self.interval = interval
        self.model = model = build_model(spec, tree, ported, interval)
        model.contact_port = len(interfaces)
        self.state = state = build_state(model)
        ports = state.ports[: len(interfaces)]
        self.motion = [port.motion for port in ports]
        self.loads = [port.loads for port in ports]
        self.mobility = [port.mobility for port in ports]

        self._joints = tree.joints
        self._order = np.array(list(self._bodies.values()))
        self._dofs = {
            body.name: joint.first_dof
            for body, joint in zip(tree.bodies, tree.joints, strict=True)
            if joint.kind in (REVOLUTE, PRISMATIC)
        }
        self._motors = {motor.name: model.loop_rows + i for i, motor in enumerate(spec.motors)}
        self._springs = {each.name: i for i, each in enumerate(spec.joint_springs + spec.struts)}
        self._loop_of_row = [loop.name for loop in spec.loops for _ in loop.lock]
        self._loop_of_row += [each.name for each in spec.couplings]
        self.referred_inertia: dict[str, float] = {}  # kg m^2, that a string adds to its sprocket
        self.contacts: object = None
        self.sensors: Sensors | None = None
        rows = state.rows
        self._command, self._least = rows.command.array, rows.least.array
        self._greatest = rows.greatest.array

        self._publish = routine(exchange.publish, HostModel, HostState).call
        self._advance = routine(exchange.advance, HostModel, HostState).call

        drawn = state.copy()
        exchange.refresh(model, drawn)
        self._publish(model, drawn)
        tune(model, drawn, tree)
        self.drawn_mobility = [port.mobility for port in drawn.ports]  # with every motor free

    @property
    def total_mass(self) -> float:
        return self.model.total_mass

    @property
    def time(self) -> float:
        return self.state.exchanges * self.interval

    @property
    def mobility_changed(self) -> bool:
        """Whether `publish` has rewritten `mobility` since the last `advance`."""
        return self.state.mobility_changed

    def publish(self) -> None:
        """Fill `motion`, and `mobility` when it is due, for the coming step."""
        if self._publish(self.model, self.state) == STALE:
            self.catch_up()
            self._publish(self.model, self.state)

    def advance(self) -> None:
        """Move on by one interval under `loads`."""
        status = self._advance(self.model, self.state)
        if status == STALE:
            self.catch_up()
            status = self._advance(self.model, self.state)
        if status != OK:
            raise self.failure(status)

    def set_speed(self, motor: str, speed: float, limit: float = math.inf) -> None:
        """Reach `speed` at the end of the coming step, with an effort of at most `limit`."""
        row = _find(self._motors, motor, "motor")
        if not (limit >= 0 and math.isfinite(speed)):
            raise InputError(f"motor '{motor}' cannot take speed {speed} with limit {limit}")
        self._command[row], self._least[row], self._greatest[row] = speed, -limit, limit

    def set_effort(self, motor: str, effort: float) -> None:
        """Apply a torque or force from the coming step on. A motor starts with none."""
        row = _find(self._motors, motor, "motor")
        if not math.isfinite(effort):
            raise InputError(f"motor '{motor}' cannot take effort {effort}")
        self._least[row] = self._greatest[row] = effort

    def motor_effort(self, motor: str) -> float:
        """The mean torque or force over the last step."""
        return float(self.state.rows.mean_effort.array[_find(self._motors, motor, "motor")])

    def motor_work(self, motor: str) -> float:
        """J, since the clock was last restarted."""
        return float(self.state.rows.work.array[_find(self._motors, motor, "motor")])

    def place(
        self, position: ArrayLike, quaternion: ArrayLike, velocity: ArrayLike | None = None
    ) -> None:
        """Put the floating root's own frame at a pose, and give it a `velocity` if there is one.

        Any other floating roots take their drawn places around the first, and move with it.
        """
        ground, state = len(self._joints), self.state
        roots = [i for i, j in enumerate(self._joints) if (j.kind, j.parent) == (FLOATING, ground)]
        if not roots:
            raise InputError("the host cannot be placed: no body floats on the ground")
        parameters = np.asarray(quaternion, float)
        if not (length := np.linalg.norm(parameters)) > 0:
            raise InputError(f"the host cannot be placed: {parameters} is not a rotation")
        turn = compose(Quat(*parameters / length), inverse(self.model.own_axes[roots[0]]))
        for root in roots:
            joint = self._joints[root]
            first = joint.first_dof
            arm = rotate(rotation_of(turn), joint.offset - self._joints[roots[0]].offset)
            state.turn[root] = turn
            state.coordinate[first + 3 : first + 6] = np.add(position, arm - joint.offset)
            if velocity is not None:
                angular, linear = np.reshape(velocity, (2, 3))
                state.speed[first : first + 6] = *angular, *(linear + np.cross(angular, arm))
        state.stale = state.displaced = True

    def set_joint(self, name: str, value: float, speed: float | None = None) -> None:
        """Set a revolute or prismatic joint. Loops are closed before the host is next used."""
        dof = self.dof_number(name)
        self.state.coordinate[dof] = value
        if speed is not None:
            self.state.speed[dof] = speed
        self.state.stale = self.state.displaced = True

    def launch(self, velocity: ArrayLike, joint_speeds: Mapping[str, float]) -> None:
        """Set a host that is at rest moving, with its pose and its friction anchors as they are."""
        for joint in self._joints:
            if (joint.kind, joint.parent) == (FLOATING, len(self._joints)):
                self.state.speed[joint.first_dof + 3 : joint.first_dof + 6] = velocity
        for name, speed in joint_speeds.items():
            self.state.speed[self.dof_number(name)] = speed
        self.state.stale = True

    def damp(self, factor: float) -> None:
        """Scale all velocities, to relax towards static equilibrium before time zero."""
        self.state.speed[:] *= factor
        self.state.stale = True

    def restart_clock(self) -> None:
        """Set the time, and all work and losses, to zero."""
        state = self.state
        state.exchanges, state.settling = 0, False
        state.damper_loss = state.friction_loss = state.bearing_loss = 0.0
        state.gross_motor_work = 0.0
        for port in state.ports:
            port.work = 0.0
        state.rows.work.array[:] = 0.0

    def body_number(self, name: str) -> int:
        return _find(self._bodies, name, "body")

    def dof_number(self, name: str) -> int:
        return _find(self._dofs, name, "revolute or prismatic joint")

    def joint_position(self, name: str) -> float:
        """In rad or m, of a revolute or prismatic joint, from its drawn pose."""
        self.catch_up()
        return float(self.state.coordinate[self.dof_number(name)])

    def joint_speed(self, name: str) -> float:
        """In rad/s or m/s, of a revolute or prismatic joint."""
        self.catch_up()
        return float(self.state.speed[self.dof_number(name)])

    def poses(self) -> Floats:
        """(bodies, 7): the position and quaternion of each body, in the order of `body_names`."""
        self.catch_up()
        poses = np.empty((len(self._joints), 7))
        write_poses(self.model, self.state, poses)
        return poses[self._order]

    def velocity(self, name: str) -> Floats:
        """The body's angular velocity and its origin's velocity, in world axes."""
        self.catch_up()
        body = self.body_number(name)
        return np.ravel(motion_at(self.state.velocity[body], self.state.position[body]))

    def reaction(self, name: str) -> Floats:
        """The moment about the body's origin and the force, in world axes, from its joint.

        The joint's springs and motors are included. It holds for the present commands and the
        tracks' last mean wrenches.
        """
        self.catch_up()
        body = self.body_number(name)
        probe = self.state.copy()  # so that looking cannot change a run
        self._publish(self.model, probe)
        update_reactions(self.model, probe)
        return np.ravel(wrench_from(probe.reaction[body], -probe.position[body]))

    def fit_sensors(self, sensors: Sensors) -> None:
        """They first read the present loads, with no acceleration."""
        self.catch_up()
        self.sensors, self._sense = sensors, routine(sense, HostModel, HostState, Sensors, int)
        self.model.sensors.sense, self.model.sensors.sensors = self._sense.address, sensors.address
        probe = self.state.copy()
        self._publish(self.model, probe)
        for phase in (BEFORE, AFTER, READ):
            self._sense.call(self.model, probe, sensors, phase)

    def tell_sensors(self, phase: int) -> None:
        """For an integrator other than the host's own, which does this itself."""
        if self.sensors:
            self._sense.call(self.model, self.state, self.sensors, phase)

    def element_force(self, name: str) -> float:
        """The force or torque of a joint spring or a strut, positive when it pushes."""
        self.catch_up()
        return self.state.springs.force[_find(self._springs, name, "joint spring or strut")].total

    def kinetic_energy(self) -> float:
        self.catch_up()
        return self.state.kinetic

    def energy(self) -> Energy:
        """What is stored now, and the work and losses so far, each from its own forces."""
        self.catch_up()
        state = self.state
        return Energy(
            kinetic=state.kinetic,
            potential=state.potential,
            elastic=state.elastic,
            damper_loss=state.damper_loss,
            friction_loss=state.friction_loss + state.bearing_loss,
            motor_work=float(state.rows.work.array.sum()),
            gross_motor_work=state.gross_motor_work,
            track_work=sum(port.work for port in state.ports),
        )

    def catch_up(self) -> None:
        """Work out what follows from motion that was set from outside."""
        if self.state.stale and (status := exchange.refresh(self.model, self.state)):
            raise self.failure(status)

    def failure(self, status: int) -> RunError:
        if status != LOOP_OPEN:
            return RunError(f"the host's motion diverged at {self.time:g} s")
        gaps = np.abs(self.state.rows.readings.deflection.array[: self.model.loop_rows])
        loop = self._loop_of_row[int(gaps.argmax())]
        return RunError(
            f"loop '{loop}' cannot close at {self.time:g} s: "
            "its linkage is driven past its reach, or the motion has diverged"
        )
