"""An imported FMU, in a process of its own."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from adapters.fmi.mapping import Description, FmuSpec, Wanted
from grouser.coupling.connections import ProcessConnection, patiently
from grouser.coupling.fmu_folder import FmuFolder
from grouser.coupling.fmu_log import FmuLog
from mechanics.errors import InputError, Outage, RunError
from protocol.fmu_messages import Close, DoStep, LoadState, Open, Outputs, Saved
from protocol.messages import Bare, Done, Message, Reply, expect
from protocol.systems import kill_family

# Of 0.2 s each, for an FMU to end: one that is idle, and one that was interrupted in a call.
_WAITS_TO_END, _WAITS_IF_BUSY = 300, 10


def describe(spec: FmuSpec, where: str) -> Description:
    try:
        return Description(spec)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def is_multiple(step: float, part: float) -> bool:
    return round(step / part) >= 1 and abs(step / part - round(step / part)) < 1e-6


def own_step(description: Description, where: str) -> float | None:
    """That the scenario gives, or that the FMU is bound to."""
    given, internal = description.spec.step, description.internal_step
    if given and internal and not is_multiple(given, internal):
        raise InputError(
            f"{where}.step: found {given:g} s: expected a multiple of {internal:g} s, "
            "which is the FMU's fixed step."
        )
    return given or description.constant_step or None


class ImportedFmu:
    """Making one checks its variables, and runs nothing. `inputs` and `outputs` are in SI."""

    def __init__(
        self,
        description: Description,
        where: str,
        inputs: Sequence[Wanted],
        outputs: Sequence[Wanted],
        name: str = "",
    ) -> None:
        self._parameters = description.settings()
        self._inputs = description.bind(inputs, ("input",))
        self._outputs = description.bind(outputs, ("output", "local", "calculatedParameter"))
        description.require_no_faults(where)
        self._file, self.can_save = description.spec.file, description.can_save
        self.name = name or Path(self._file).name
        self.inputs, self.outputs = np.zeros(len(inputs)), np.zeros(len(outputs))
        self.offered = np.isin(np.arange(len(outputs)), self._outputs.ours)
        self.needed = np.ones(len(outputs), bool)  # the outputs that must be finite
        self.log, self._time, self._busy = FmuLog(self.name), 0.0, False
        self._connection: ProcessConnection | None = None
        self._resources = ExitStack()

    def take_start_values(self) -> None:
        """As its `inputs`."""
        self._inputs.from_fmu(self._inputs.starts.tobytes(), self.inputs)

    def open(self) -> None:
        """Initialize it with `inputs`, at time zero."""
        self._folder = FmuFolder(self._file)
        self._resources.callback(self._folder.remove)
        self._connection = ProcessConnection("adapters.fmi.worker", [str(self._folder.path)])
        self._resources.callback(self._connection.close)
        self._resources.callback(kill_family, self._connection.process.pid)
        message: Open = {
            "type": "open",
            "inputs": self._inputs.entries,
            "outputs": self._outputs.entries,
            "parameters": self._parameters,
            "values": self._inputs.to_fmu(self.inputs),
        }
        self._send(message)
        self.finish_step()

    def start_step(self, time: float, interval: float, count: int = 1) -> None:
        """`count` steps of `interval`."""
        self._time, values = time, self._inputs.to_fmu(self.inputs)
        self._send(DoStep(type="step", time=time, interval=interval, count=count, values=values))

    def finish_step(self) -> None:
        self._outputs.from_fmu(self._receive(Outputs)["values"], self.outputs)
        if not np.isfinite(self.outputs[self.needed]).all():
            raise RunError(self.log.explain("one of its outputs is not a finite number", []))

    def save(self) -> Message:
        self._send(Bare(type="save"))
        state = self._receive(Saved)["state"]
        return {"state": state, "outputs": self.outputs.tobytes(), "warnings": self.log.saved()}

    def load(self, saved: Message) -> None:
        self._send(LoadState(type="load", state=saved["state"]))
        self._receive(Done)
        outputs = np.frombuffer(saved["outputs"])  # release 0.1 kept only the needed, the first
        self.outputs[: len(outputs)] = outputs
        self.log.load(saved.get("warnings", {}))

    def _send(self, message: Message) -> None:
        assert self._connection is not None
        self._busy = True
        self._connection.send(message)

    def _receive(self, kind: type[Reply], waiting: Callable[[int], None] = patiently) -> Reply:
        assert self._connection is not None
        try:
            reply = self._connection.receive(waiting)
        except RunError as error:
            raise type(error)(self.log.explain(str(error), self._folder.take_log())) from None
        self._busy, said = False, self._folder.take_log()
        if reply["type"] == "failure":
            raise RunError(self.log.explain(reply["message"], said))
        for text in said:
            self.log.note(self._time, text)
        return expect(reply, kind)

    def _terminate(self) -> None:
        most = _WAITS_IF_BUSY if self._busy else _WAITS_TO_END

        def waiting(waits: int) -> None:
            if waits > most:
                raise Outage("it was still busy, and was killed")

        try:
            self._send(Close(type="close"))
            self._receive(Done, waiting)
        except RunError as error:
            cause = str(error).removeprefix(f"{self.name}: ").split("\n  Its first warning")[0]
            self.log.note(self._time, f"It did not end cleanly: {cause}")

    def close(self) -> None:
        """It is terminated and freed, and then any program that it left running is killed."""
        with self._resources:
            try:
                if self._connection and self._connection.process.poll() is None:
                    self._terminate()
            finally:
                self._connection = None
