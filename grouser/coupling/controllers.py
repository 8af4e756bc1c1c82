"""Imported FMUs that drive the vehicle: controllers, engines, hydraulics. Each has its own step."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.fmi.mapping import ROUNDING, Wanted, rounded_into
from grouser.coupling.fmu_process import ImportedFmu, describe, own_step
from grouser.coupling.gathering import Gathering
from grouser.inputs.schedule import read_rows
from grouser.inputs.signal import Signal
from grouser.inputs.spelling import suggest
from grouser.results.reader import OF_AN_FMU
from grouser.scenario.fmu_spec import ControllerSpec
from grouser.scenario.scenario import Scenario
from grouser.vehicle.drive.checks import control_range
from grouser.vehicle.drive.drive import Drive
from host_solver.drive.state import OVERRIDDEN
from mechanics.compiled.struct import Floats
from mechanics.compiled.taps import Channel, taps_on
from mechanics.curves import curve_value
from mechanics.errors import InputError, RunError
from protocol.messages import Message

_DEMAND = "command."  # begins the name of a source that is an input of the drive
_EARLY = 1e-6  # of an exchange: a step that begins so little before one belongs to it


class Sampled(NamedTuple):
    """The vehicle's channels."""

    units: Mapping[str, str]
    values: Floats
    kinds: np.ndarray  # as `Gathering` takes them


class _Source(NamedTuple):
    """For an input, other than a channel of the vehicle."""

    unit: str | None
    at: Callable[[float], float | None]  # from the time; None while it has no value


def _demand(drive: Drive, name: str, set_by_an_fmu: bool, time: float) -> float:
    """What the scenario or Python asks of an input, whatever an FMU then makes of it."""
    slot, inputs = drive.slots[name], drive.state.inputs
    if inputs.source[slot] == OVERRIDDEN and not set_by_an_fmu:
        return inputs.value[slot]
    schedule = drive.model.slots[slot].schedule
    return curve_value(schedule, time) if len(schedule.x) else 0.0


class Controller:
    """Its outputs are known once it is made, and `wire` then finds its inputs."""

    fmu: ImportedFmu

    def __init__(
        self, spec: ControllerSpec, name: str, where: str, scenario: Scenario, drive: Drive
    ) -> None:
        self._spec, self.name, self._where, self._drive = spec, name, where, drive
        self._machine, self._interval = scenario.machine, scenario.spec.solver.exchange_interval
        self._description = description = describe(spec, where)
        self._duration, self._outputs = scenario.duration, []
        self.signals: dict[str, Signal] = {}  # of its schedules, those from logs
        for theirs, ours in spec.targets:
            if ours not in drive.inputs:
                raise InputError(
                    f"{where}.outputs.{theirs}: '{ours}' is no input of the drive. "
                    f"{suggest(ours, drive.inputs)}"
                )
            self._outputs.append(Wanted(ours, theirs, drive.inputs[ours]))
        self._outputs += [
            Wanted(each, each, description.si_unit(each))
            for each in description.numeric_outputs
            if each not in spec.outputs
        ]
        self._sets = [ours for _, ours in spec.targets]
        samples = max(round(scenario.spec.output.interval / self._interval), 1) * self._interval
        internal = description.internal_step
        usual = max(round(samples / internal), 1) * internal if internal else samples
        self.step, self.is_open = own_step(description, where) or usual, False
        self.reached = 0.0  # s, by its own clock

    def _named_outputs(self) -> dict[str, int]:
        return {f"{OF_AN_FMU}{self.name}.{w.theirs}": n for n, w in enumerate(self._outputs)}

    def _output(self, place: int, _time: float) -> float | None:
        return float(self.fmu.outputs[place]) if self.is_open else None

    def sources(self) -> dict[str, _Source]:
        return {
            name: _Source(self._outputs[place].unit, partial(self._output, place))
            for name, place in self._named_outputs().items()
        }

    def channels(self) -> dict[str, Channel]:
        taps = taps_on(self.fmu.outputs)
        return {
            name: Channel(self._outputs[place].unit or "", [taps[place]])
            for name, place in self._named_outputs().items()
        }

    def _scheduled(self, name: str, given: object) -> _Source:
        unit, where = self._description.si_unit(name), f"{self._where}.schedules.{name}"
        try:
            rows = read_rows(given, unit or "", Path(), [name])
        except ValueError as error:
            hint = "" if unit is not None else " If it has a unit, give that in `units`."
            raise InputError(f"{where}: {str(error).rstrip('.')}.{hint}") from None
        if isinstance(rows, Signal):
            doubts = rows.doubts_for(self._duration)
            self.signals[f"{self.name}.{name}"] = Signal(rows.rows, rows.origin, doubts)
        times, values = np.array(rows).T.copy()
        return _Source(unit, lambda time: float(np.interp(time, times, values)))

    def wire(self, channels: Sampled, others: Mapping[str, _Source], label: str) -> None:
        """Its row of inputs has the channels first."""
        spec, where, description = self._spec, self._where, self._description
        for theirs, ours in spec.inputs.items():
            if ours not in channels.units and ours not in others:
                raise InputError(
                    f"{where}.inputs.{theirs}: '{ours}' is no channel, demand or FMU's output. "
                    f"{suggest(ours, [*channels.units, *others])}"
                )
        read = {theirs: ours for theirs, ours in spec.inputs.items() if ours in channels.units}
        rest = {theirs: others[ours] for theirs, ours in spec.inputs.items() if theirs not in read}
        rest |= {name: self._scheduled(name, each) for name, each in spec.schedules.items()}
        inputs = [Wanted(ours, theirs, channels.units[ours]) for theirs, ours in read.items()]
        inputs += [Wanted(spec.inputs.get(k, k), k, each.unit) for k, each in rest.items()]
        self.fmu = ImportedFmu(description, where, inputs, self._outputs, label)
        self.fmu.needed[len(self._sets) :] = False
        self.fmu.take_start_values()
        self._columns = np.array([list(channels.units).index(each) for each in read.values()], int)
        self._gathering, self._sources = Gathering(channels.kinds[self._columns]), [*rest.values()]
        self.observe(channels.values, 0)

    def observe(self, values: Floats, exchanges: int) -> None:
        self._gathering.add(values[self._columns], exchanges)

    def _read_inputs(self) -> None:
        self.fmu.inputs[: len(self._columns)] = self._gathering.take()
        for place, source in enumerate(self._sources, len(self._columns)):
            if (value := source.at(self.reached)) is not None:
                self.fmu.inputs[place] = value

    def open(self) -> None:
        self._read_inputs()
        self.fmu.open()
        self.is_open = True

    @property
    def due(self) -> int:
        """The exchange in which its next step begins."""
        return math.floor(self.reached / self._interval + _EARLY)

    def act(self, exchange: int) -> None:
        """It steps past this exchange first, so that its answer is not a step late."""
        time, end = self.reached, (exchange + 1 - _EARLY) * self._interval
        count = max(math.ceil((end - time) / self.step), 1)
        self._read_inputs()
        self.fmu.start_step(time, self.step, count)
        self.fmu.finish_step()
        self.reached = round(time + count * self.step, 13)
        for name, value in zip(self._sets, self.fmu.outputs.tolist(), strict=False):
            try:
                self._drive.set_input(name, self._without_rounding_error(name, value))
            except InputError as error:
                raise RunError(f"{self.fmu.name} at {time:g} s: {error}") from None

    def _without_rounding_error(self, name: str, value: float) -> float:
        if name == "gear":
            return round(value) if abs(value - round(value)) <= ROUNDING else value
        bounds = control_range(name, self._machine)
        return rounded_into(value, *bounds) if bounds else value

    def save(self) -> Message:
        gathering = self._gathering
        own = {"reached": self.reached, "gathered": gathering.values.tobytes()}
        return {**self.fmu.save(), **own, "exchanges": gathering.exchanges}

    def load(self, saved: Message, time: float, values: Floats) -> None:
        """A state of release 0.1 is the FMU's alone, at `time` and with the channels' `values`."""
        self.fmu.load(saved)
        self.reached = saved.get("reached", time)
        gathered = (
            np.frombuffer(saved["gathered"]) if "gathered" in saved else values[self._columns]
        )
        self._gathering.values[:], self._gathering.exchanges = gathered, saved.get("exchanges", 0)


def _names(specs: Sequence[ControllerSpec]) -> list[str]:
    """A second of one file is `name_2`."""
    names: list[str] = []
    taken = {each.name for each in specs}
    for spec in specs:
        name = stem = spec.name or Path(spec.file).stem
        number = 1
        while not spec.name and name in taken:
            name = f"{stem}_{(number := number + 1)}"
        names.append(name)
        taken.add(name)
    return names


def wired_controllers(scenario: Scenario, drive: Drive, channels: Sampled) -> list[Controller]:
    """None has been opened."""
    specs = scenario.spec.fmu.controllers
    controllers = [
        Controller(spec, name, f"{scenario.source}: fmu.controllers.{number}", scenario, drive)
        for number, (spec, name) in enumerate(zip(specs, _names(specs), strict=True))
    ]
    set_here = {ours for spec in specs for _, ours in spec.targets}
    sources = {
        _DEMAND + name: _Source(unit, partial(_demand, drive, name, name in set_here))
        for name, unit in drive.inputs.items()
    }
    for each in controllers:
        sources |= each.sources()
    for each, spec in zip(controllers, specs, strict=True):
        file = Path(spec.file)
        label = file.name if each.name == file.stem else f"{each.name} ({file.name})"
        each.wire(channels, sources, label)
    return controllers
