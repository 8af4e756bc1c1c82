"""Runs one Co-Simulation FMU, so that a crash in it ends only this process.

`python -P -m adapters.fmi.worker ADDRESS FOLDER`, where the FMU has been unpacked in FOLDER/fmu.
"""

import json
import os
import shutil
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from protocol.fmu_messages import (
    DISCARD,
    FATAL,
    LOG,
    UNPACKED,
    WARNING,
    DoStep,
    Entry,
    LoadState,
    Open,
    Outputs,
    Saved,
    Setting,
)
from protocol.messages import Done, Message, failure, pack_array
from protocol.serving import serve_parent
from protocol.systems import kill_family

_FLOATS = ("Real", "Float64", "Float32")
_LAST_STEP = 2.0  # s, for which a step under way is waited for once the parent has gone


class _Group:
    """Variables that are set or got together, as one row of numbers."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._by_type: dict[str, tuple[list[int], list[int]]] = {}
        self._size = 0
        for reference, kind, size in entries:
            references, places = self._by_type.setdefault(kind, ([], []))
            references.append(reference)
            places += range(self._size, self._size + size)
            self._size += size

    def set(self, fmu: Any, data: bytes) -> None:
        numbers = np.frombuffer(data, "<f8")
        for kind, (references, places) in self._by_type.items():
            values = numbers[places] if kind in _FLOATS else np.rint(numbers[places]).astype(int)
            getattr(fmu, f"set{kind}")(references, values.tolist())

    def get(self, fmu: Any) -> bytes:
        numbers = np.zeros(self._size)
        for kind, (references, places) in self._by_type.items():
            arrays = [len(places)] if len(places) > len(references) else []
            numbers[places] = getattr(fmu, f"get{kind}")(references, *arrays)
        return pack_array(numbers)


def _set_parameters(fmu: Any, settings: Sequence[Setting], structural: bool) -> None:
    for reference, kind, values, is_structural in settings:
        if is_structural == structural:
            whole = kind not in (*_FLOATS, "String")
            getattr(fmu, f"set{kind}")(
                [reference], [round(float(v)) if whole else v for v in values]
            )


class Worker:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._fmu: Any = None
        self._said = (folder / LOG).open("ab", buffering=0)
        self._in_use = threading.Lock()
        self._may_terminate = self._may_free = False  # as FMI's state machine allows

    def _log(self, *arguments: Any) -> None:
        if arguments[-3] >= WARNING:  # the status, in either version
            text = (arguments[-1] or b"").decode(errors="replace")
            self._said.write(json.dumps(text).encode() + b"\n")

    def open(self, message: Open) -> Outputs:
        import fmpy  # noqa: PLC0415 (a failure to load it is reported like any other)

        unpacked = str(self._folder / UNPACKED)
        description = fmpy.read_model_description(unpacked, validate=False)
        self._is_2 = description.fmiVersion == "2.0"
        fmu = self._fmu = fmpy.instantiate_fmu(
            unpacked, description, "CoSimulation", debug_logging=True, logger=self._log
        )
        self._may_free = True
        self._inputs, self._outputs = _Group(message["inputs"]), _Group(message["outputs"])
        if any(structural for *_, structural in message["parameters"]):
            fmu.enterConfigurationMode()
            _set_parameters(fmu, message["parameters"], structural=True)
            fmu.exitConfigurationMode()
        _set_parameters(fmu, message["parameters"], structural=False)
        if self._is_2:
            fmu.setupExperiment(startTime=0.0)
        fmu.enterInitializationMode()
        self._inputs.set(fmu, message["values"])
        fmu.exitInitializationMode()
        self._may_terminate = True
        return {"type": "done", "values": self._outputs.get(fmu)}

    def step(self, message: DoStep) -> Outputs:
        self._inputs.set(self._fmu, message["values"])
        time, interval = message["time"], message["interval"]
        for number in range(message["count"]):
            flags = self._fmu.doStep(time + number * interval, interval, False)
            if not self._is_2 and flags[1]:
                raise RuntimeError("it asked to end the simulation")
        return {"type": "done", "values": self._outputs.get(self._fmu)}

    def save(self, _message: Message) -> Saved:
        state = self._fmu.getFMUState()
        data = bytes(self._fmu.serializeFMUState(state))
        self._fmu.freeFMUState(state)
        return {"type": "done", "state": data}

    def load(self, message: LoadState) -> Done:
        state = self._fmu.deserializeFMUState(message["state"])
        self._fmu.setFMUState(state)
        self._fmu.freeFMUState(state)
        self._may_terminate = self._may_free  # a state brings it back from an error
        return {"type": "done"}

    def close(self, _message: Message) -> Done:
        may_terminate, self._may_terminate = self._may_terminate, False
        may_free, self._may_free = self._may_free, False
        try:
            if may_terminate:
                self._fmu.terminate()
        finally:
            if may_free:
                self._fmu.freeInstance()
        return {"type": "done"}

    def leave(self) -> None:
        """With no parent left to tidy up."""
        if self._in_use.acquire(timeout=_LAST_STEP):
            with suppress(Exception):  # nobody is there to be told
                self.close({})
        self._said.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        kill_family(os.getpid())

    def answer(self, message: Message) -> Message:
        handlers: dict[str, Callable[[Any], Message]] = {
            "open": self.open,
            "step": self.step,
            "save": self.save,
            "load": self.load,
            "close": self.close,
        }
        with self._in_use:
            try:
                return handlers[message["type"]](message)
            except Exception as error:  # FMPy raises plain Exceptions
                status = getattr(error, "status", 0)
                self._may_terminate &= status <= DISCARD
                self._may_free &= status != FATAL
                return failure("run", str(error))


if __name__ == "__main__":
    worker = Worker(Path(sys.argv[2]))
    serve_parent(sys.argv[1], lambda: worker.answer, worker.leave)
