"""Simulations of one scenario that step side by side, and why each may have stopped."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from grouser.coupling.connections import usable_cores
from grouser.coupling.kernels.exchanges import DONE, NEEDS_ROOM
from grouser.envs.kernel import IDLE, POSTED, STOPPED, Batch, WorldAt, step_worlds
from grouser.scenario.scenario import Scenario
from grouser.simulation.simulation import Simulation
from grouser.simulation.site.site import turn_of
from mechanics.compiled.linking import routine
from mechanics.compiled.struct import Floats, Zeros
from mechanics.errors import InputError, RunError


class Worlds:
    """`samples` has each one's channels, and `causes` is empty for those that can go on.

    A scenario with FMUs, MuJoCo, remote tracks, commands or several machines is stepped from
    Python, one world at a time.
    """

    def __init__(self, scenario: Scenario, count: int, inputs: Sequence[str], interval: float):
        spec = scenario.spec
        self._in_python = bool(spec.has_foreign_parts or spec.fmu.controllers or spec.remote.tracks)
        self._in_python |= bool(scenario.machines or spec.commands)
        if not self._in_python:
            solver = spec.solver.model_copy(update={"mode": "inline"})
            scenario = replace(scenario, spec=spec.model_copy(update={"solver": solver}))
        step = turn_of(scenario) if scenario.machines else spec.solver.exchange_interval
        self._exchanges = round(interval / step)
        if not np.isclose(self._exchanges * step, interval or np.nan):
            raise InputError(
                f"interval: {interval:g} s is no multiple of solver.exchange_interval, {step:g} s."
            )
        self._simulations = [Simulation(scenario) for _ in range(count)]
        self._inputs, first = inputs, self._simulations[0]
        for name in inputs:
            first.release_input(name)  # which refuses one that it has not
        self.units, vehicle = dict(first.units), first.members[0].vehicle
        self._batch = Batch(
            run_exchanges=vehicle.coupling.runner.address,
            take_readings=vehicle.channels.reader.address,
            read_taps=vehicle.channels.tapper.address,
            worlds=Zeros(count),
            exchanges=self._exchanges,
            slots=[] if self._in_python else [vehicle.drive.slots[name] for name in inputs],
            inputs=np.zeros((count, len(inputs))),
            **dict.fromkeys(("turns", "statuses"), np.zeros(count)),
            samples=np.zeros((count, len(self.units))),
        )
        self.samples, self.causes = self._batch.samples, np.full(count, "", object)
        self._step = routine(step_worlds, Batch).call
        self._helpers = min(len(usable_cores()), count) - 1
        self._pool = ThreadPoolExecutor(max(self._helpers, 1))

    def simulation(self, number: int) -> Simulation:
        simulation = self._simulations[number]
        if not self._in_python:
            simulation.world.exchanges = simulation.vehicle.coupling.job.exchange
        return simulation

    def reset(self, number: int, held: Floats, *drawing: Any) -> Mapping[str, Any]:
        """`held` are values that the inputs may have, and `drawing` is for `Simulation.reset`."""
        simulation = self._simulations[number]
        simulation.reset(*drawing)
        if simulation.units != self.units:
            raise InputError("draw: these values change the channels, so no one space holds them.")
        for name, value in zip(self._inputs, held.tolist(), strict=True):
            simulation.set_input(name, value)
        self.samples[number], self.causes[number] = simulation.values, ""
        if self._in_python:
            return simulation.drawn
        coupling, channels = simulation.vehicle.coupling, simulation.vehicle.channels
        coupling.wire(simulation.vehicle.drive)
        coupling.job.exchange, coupling.job.left, coupling.job.lost = 0, 0, False
        structs = coupling.wiring, coupling.job, channels.readings, channels.taps
        self._batch.worlds[number] = WorldAt(*(each.address for each in structs))
        return simulation.drawn

    def step(self, inputs: Floats, chosen: np.ndarray, meanwhile: Callable[[], None]) -> None:
        """This thread does `meanwhile` first, which may reset the worlds that are not `chosen`."""
        if self._in_python:
            meanwhile()
            for number in np.flatnonzero(chosen).tolist():
                self._step_in_python(number, inputs[number])
            return
        batch = self._batch
        batch.inputs[:], batch.turns[:] = inputs, np.where(chosen, POSTED, IDLE)
        helping = [self._pool.submit(self._step, batch) for _ in range(self._helpers)]
        try:
            meanwhile()
        finally:
            self._step(batch)
            for each in helping:
                each.result()
        while len(stopped := np.flatnonzero(batch.turns == STOPPED)):
            for number in stopped.tolist():
                batch.turns[number] = self._attend_to(number, int(batch.statuses[number]))
            self._step(batch)

    def _attend_to(self, number: int, status: int) -> float:
        transport = self._simulations[number].vehicle.coupling.transport
        if status == NEEDS_ROOM:
            transport.make_room()
            return POSTED
        transport.end(DONE, 0)
        self._blame(number)
        return IDLE

    def _step_in_python(self, number: int, inputs: Floats) -> None:
        simulation = self._simulations[number]
        for name, value in zip(self._inputs, inputs.tolist(), strict=True):
            simulation.set_input(name, value)
        try:
            simulation.advance(self._exchanges)
            self.samples[number] = simulation.values
            simulation.check()
        except RunError:
            self._blame(number)

    def _blame(self, number: int) -> None:
        kinds = {each["kind"] for each in self._simulations[number].events()}
        self.causes[number] = next((k for k in ("thrown", "off_the_edge") if k in kinds), "failed")

    def close(self) -> None:
        self._pool.shutdown()
        for each in self._simulations:
            each.close()
