"""`grouser live`: each stretch between resets is recorded as a run of its own."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from grouser.inputs.toml_file import write_toml
from grouser.live.viewing import View
from grouser.results import prepare_folder, write_summary
from grouser.results.folder import INPUTS_FILE, replacing
from grouser.scenario.scenario import Scenario
from grouser.simulation.runner import record_live
from grouser.simulation.simulation import Simulation
from grouser.simulation.startup import Progress
from protocol.systems import TERMINATE

_NOTICEABLE = 0.5  # s by the clock, that a run has lost


@dataclass(frozen=True)
class RosOptions:
    remaps: Sequence[str] = ()
    domain: int = 0
    on_network: bool = False


@contextmanager
def _signals_ask_to_stop(view: View) -> Iterator[None]:
    """So that the run ends at a sample. A second one interrupts it."""

    def heard(number: int, _frame: object) -> None:
        signal.signal(number, signal.default_int_handler)
        view.ask("stop")

    before = {each: signal.signal(each, heard) for each in (signal.SIGINT, TERMINATE)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _as_driven(
    scenario: Scenario, duration: float, log: Sequence[tuple[float, str, float]]
) -> dict[str, Any]:
    """A step that is its machine's default is left out, so that other tracks get their own."""
    inputs = scenario.resolved()
    inputs["duration"] = duration
    inputs["commands"] = sorted([*inputs["commands"], *map(list, log)], key=lambda each: each[0])
    tables = inputs["machines"] if scenario.machines else [inputs]
    for table, each in zip(tables, scenario.machines.values() or [scenario], strict=True):
        if table["solver"]["exchange_interval"] == each.machine.exchange_interval:
            del table["solver"]["exchange_interval"]
    return inputs


class _Session:
    def __init__(self, view: View, duration: float | None, say: Callable[[str], None]) -> None:
        self._view, self._simulation, self._duration, self._say = (
            view,
            view.simulation,
            duration,
            say,
        )
        self.goes_on, self._has_said = False, False
        view.on_reset, view.on_stop = lambda: self._end(True), lambda: self._end(False)

    def _end(self, goes_on: bool) -> None:
        self.goes_on = goes_on
        self._simulation.end_run()

    def _attend(self, simulation: Simulation) -> None:
        pacer = self._view.pacer
        if (
            self._duration
            and simulation.time + 1.5 * simulation.per_sample * simulation.interval > self._duration
        ):
            self._end(False)
        if pacer.is_behind and pacer.lost > _NOTICEABLE and not self._has_said:
            self._has_said = True
            self._say(
                f"Warning: it cannot keep pace, and runs at {pacer.achieved:.2g} times real time."
            )

    def record(self, folder: Path) -> dict[str, Any]:
        view, simulation = self._view, self._simulation
        self.goes_on, view.notice, view.pacer.lost, view.pilot.refused = False, "", 0.0, 0
        view.pilot.forget()
        view.pacer.restart(0.0)
        try:
            summary = record_live(simulation, folder, self._attend)
        finally:
            with replacing(folder / INPUTS_FILE) as file:
                sample = simulation.per_sample * simulation.interval
                write_toml(
                    _as_driven(simulation.scenario, simulation.time or sample, view.pilot.log), file
                )
        lost, refused = view.pacer.lost, view.pilot.refused
        summary["live"] = {"commands": len(view.pilot.log), "refused": refused, "time_lost": lost}
        if lost > _NOTICEABLE and view.pacer.pace < float("inf"):
            summary["warnings"].append(
                f"It could not keep pace, and fell {lost:.1f} s behind the clock."
            )
        if refused:
            summary["warnings"].append(
                f"Commands that were malformed, out of range or not finite were refused: {refused}."
            )
        write_summary(folder, summary)
        if summary["status"] == "failed" and not self._duration:
            self._say(f"{summary['message']} Reset it on the page, or stop it.")
            view.notice, view.is_paused = summary["message"], True
            while not simulation.is_ending:
                view.is_paused = True
                view.hold()
            simulation.is_ending = False
        return summary


def run_live(
    scenario: Scenario,
    output: Path | None,
    overwrite: bool,
    pace: float | None,
    port: int,
    duration: float | None,
    ros: RosOptions | None,
    progress: Progress,
    say: Callable[[str], None],
) -> tuple[Path, dict[str, Any]]:
    """Returns the last run's folder, and its summary."""
    if output:
        prepare_folder(output, scenario.name, overwrite)
    with ExitStack() as held:
        simulation = held.enter_context(Simulation(scenario, progress))
        view = held.enter_context(View(simulation, pace, port))
        if ros:
            from grouser.live.ros import Bridge  # noqa: PLC0415 (an extra)

            bridge = held.enter_context(
                closing(Bridge(simulation, view.pilot, ros.remaps, ros.domain, ros.on_network))
            )
            say(f"ROS 2: domain {ros.domain}, {bridge.node.reach}, under {bridge.spaces}")
        session, take = _Session(view, duration, say), 1
        held.enter_context(_signals_ask_to_stop(view))
        say(f"Live at {view.address}")
        while True:
            wanted = output if take == 1 or not output else output / f"take-{take}"
            folder = prepare_folder(wanted, scenario.name, overwrite)
            summary = session.record(folder)
            if not session.goes_on:
                return folder, summary
            say(f"Recorded {summary['simulated_time']:.2f} s in {folder}")
            simulation.reset()
            take += 1
