"""Refuses a sweep's figures before any case runs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from grouser.inputs.spelling import suggest
from grouser.scenario.bundle import Files, unpacked
from grouser.scenario.scenario import build_scenario
from grouser.simulation.simulation import Simulation
from grouser.studies.sweep.case import Case
from grouser.studies.sweep.spec import SweepSpec
from mechanics.errors import InputError, RunError

Planned = Sequence[tuple[dict[str, Any], Case]]  # each with its settings


def _of_every_kind(spec: SweepSpec, cases: Planned) -> Iterator[Case]:
    """The first to have each listed value, and the last. A list may change the channels."""
    listed, seen = [key for key, each in spec.vary.items() if each.values], set[object]()
    for number, (settings, case) in enumerate(cases):
        own = {(key, repr(settings[key])) for key in listed}
        if number in (0, len(cases) - 1) or own - seen:
            yield case
        seen |= own


def check_figures(spec: SweepSpec, cases: Planned, files: Files) -> None:
    """One that only some cases can give passes. Their rows say why they lack it."""
    longest = max(case.inputs["duration"] for _, case in cases)
    for name, each in spec.figures.items():
        if each.after > longest:
            raise InputError(
                f"figures.{name}.after: {each.after:g} s is past the run's end, at {longest:g} s."
            )
    unfound, known = dict(spec.figures), dict[str, str]()
    for case in _of_every_kind(spec, cases):
        if not unfound:
            return
        with (
            unpacked(case.inputs, files) as folder,
            suppress(InputError, RunError),
            Simulation(build_scenario(case.inputs, "case", folder)) as simulation,
        ):
            known |= simulation.units
        unfound = {name: each for name, each in unfound.items() if each.channel not in known}
    for name, each in unfound.items() if known else ():
        advice = suggest(each.channel, list(known))
        raise InputError(f"figures.{name}.channel: there is no '{each.channel}'. {advice}")
