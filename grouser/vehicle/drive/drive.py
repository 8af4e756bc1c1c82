"""The compiled drive as the run loop sees it. See docs/driving.md."""

import math
from numbers import Real

from grouser.inputs.spelling import suggest
from grouser.vehicle.drive.builder import DriveBuilder
from grouser.vehicle.drive.checks import POWERTRAIN_CONTROLS, actuators_of, control_fault
from grouser.vehicle.drive.spec import DriveSpec, LoadSpec, StartSpec
from grouser.vehicle.machine import Machine
from host_solver.drive.couplings import has_converter
from host_solver.drive.gearbox import rotating_energy
from host_solver.drive.model import GEAR, GEARED, HYDROSTATIC, SPEED, DriveModel
from host_solver.drive.state import OVERRIDDEN, SCHEDULED, UNUSED, DriveState
from host_solver.drive.step import command_entry, observe_entry
from host_solver.host import Host
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.linking import routine
from mechanics.compiled.named_values import views_of
from mechanics.compiled.taps import Channel, taps_on
from mechanics.curves import curve_value
from mechanics.errors import InputError
from mechanics.terrain.surface import Surface

_ORIGIN = StartSpec()


class Drive:
    """Call `command` before each exchange and `observe` after it.

    `inputs` gives the unit of each input. All that changes is in `state.buffer`. `link_mass` is
    that of all the tracks.
    """

    def __init__(
        self,
        spec: DriveSpec,
        loads: list[LoadSpec],
        machine: Machine,
        host: Host,
        start: StartSpec = _ORIGIN,
        link_mass: float = 0.0,
        design: Surface | None = None,
    ):
        built = DriveBuilder(spec, loads, machine, host, start, link_mass, design)
        self.model, self.state, self.inputs = built.model, built.state, built.units
        self.slots, self.rivals, self.rows = built.slots, built.rivals, built.rows
        self._machine, self.actuators = machine, list(actuators_of(machine))
        self._structs = self.model, self.state, host.model, host.state
        kinds = DriveModel, DriveState, HostModel, HostState
        self.commander = routine(command_entry, *kinds, float)
        self.observer = routine(observe_entry, *kinds)
        self.start_at(0.0)
        self.channels = self._channels()

    @property
    def has_converter(self) -> bool:
        return has_converter(self.model.gearbox)

    def command(self, time: float) -> None:
        """For the exchange that begins at `time`."""
        self.commander.call(*self._structs, time)

    def observe(self) -> None:
        self.observer.call(*self._structs)

    def set_input(self, name: str, value: float) -> None:
        """Override an input, in SI, from now on. That releases its rivals."""
        slot = self._slot(name)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"input '{name}': found {value!r}: expected a finite number.")
        if fault := control_fault(name, float(value), self._machine):
            raise InputError(f"input '{name}': {fault}")
        for rival in next((group for group in self.rivals if name in group), []):
            if rival in self.inputs:
                self.release(rival)
        self.state.inputs.source.array[slot] = OVERRIDDEN
        self.state.inputs.value.array[slot] = value

    def release(self, name: str) -> None:
        """Hand an input back to its schedule, if it has one."""
        slot = self._slot(name)
        scheduled = len(self.model.slots[slot].schedule.x)
        self.state.inputs.source.array[slot] = SCHEDULED if scheduled else UNUSED

    def _slot(self, name: str) -> int:
        if name in self.inputs:
            return self.slots[name]
        if name in POWERTRAIN_CONTROLS:
            raise InputError(f"There is no input '{name}': the vehicle has no [powertrain].")
        raise InputError(f"There is no input '{name}'. {suggest(name, self.inputs)}")

    def start_at(self, speed: float) -> None:
        """Begin at `speed` in m/s. Call it before the energy balance is opened.

        Schedules of speed are brought in from it, and a sprocket with no command keeps it.
        """
        model, state = self.model, self.state
        state.inputs.start[SPEED] = state.nominal_speed = speed
        for i in range(len(model.sprockets)):
            each = model.sprockets[i]
            state.inputs.start[each.slot] = speed / each.radius
        state.gear = -1 if speed < 0 else 1
        state.direction = state.gear
        state.engine_speed = model.pumps.engine_speed
        state.output_speed = speed / model.radius
        if model.kind != GEARED:
            return
        box, gears = model.gearbox, model.slots[GEAR].schedule
        engine_speeds = box.ratios.array * state.output_speed
        if len(gears.x):
            state.gear = round(curve_value(gears, 0.0))
        elif speed > 0:
            state.gear = 1 + int((engine_speeds[2:-1] > box.upshift).sum())
        state.engine_speed = min(max(engine_speeds[state.gear + 1], box.idle), box.governed)
        state.books.kinetic = rotating_energy(box, state)

    def _channels(self) -> dict[str, Channel]:
        model, views, powertrain = self.model, views_of(self.state), self._machine.powertrain
        fields = {"driver.steering": ("steering", "")}
        if len(model.path.x.x):
            fields["driver.path_error"] = "path_error", "m"
        if powertrain:
            fields |= {f"driver.{name}": (name, "") for name in ("throttle", "brake", "gear")}
            units = {"speed": "rad/s", "torque": "N*m", "power": "W"}
            fields |= {f"engine.{name}": (f"engine_{name}", unit) for name, unit in units.items()}
        if self.has_converter:
            fields["converter.speed_ratio"] = "speed_ratio", ""
            fields["converter.lock_up"] = "lock", ""
        if powertrain and powertrain.fuel:
            fields["engine.fuel_rate"] = "fuel_rate", "kg/s"
            fields["engine.fuel_used"] = "fuel_used", "kg"
        found = {name: Channel(unit, taps_on(views[at])) for name, (at, unit) in fields.items()}
        if model.kind == HYDROSTATIC:
            pressures = taps_on(views["shafts.torque"], 1 / model.pumps.displacement)
            for track, tap in zip(self._machine.tracks, pressures, strict=True):
                found[f"{track.name}.oil_pressure"] = Channel("Pa", [tap])
        return found
