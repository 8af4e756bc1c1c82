"""What an event gives, and the search for a limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from grouser.report.plots import Plot, axes, numbers, thin
from grouser.report.words import figure
from grouser.simulation.simulation import Simulation
from grouser.studies.proving.subject import Record, Subject

_STEPS = 64


class Figure(NamedTuple):
    label: str
    value: float
    unit: str
    bound: str = ""  # "at least" or "under", where a search ran to its end

    def __str__(self) -> str:
        return f"{self.bound} {figure(self.value, self.unit)}".strip()


class Verdict(NamedTuple):
    """On one trial."""

    trial: str
    reason: str = ""  # why it failed, if it did
    broke_down: bool = False  # the run itself failed, as by a thrown track


def breakdown(label: str, verdict: Verdict) -> list[str]:
    """A warning, if the trial that ended a search never came to be judged."""
    text = f"{label}: this limit is set by a run that broke down, at {verdict.trial}."
    return [f"{text} {verdict.reason}"] * verdict.broke_down


@dataclass(frozen=True)
class Finding:
    figures: list[Figure]
    plots: list[Plot]
    verdicts: list[Verdict] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, label: str) -> float:
        return next(each.value for each in self.figures if each.label == label)


def chart(title: str, x: str, y: str, lines: Mapping[str, tuple[ArrayLike, ArrayLike]]) -> Plot:
    traces = []
    for name, line in lines.items():
        across, up = (np.asarray(each, float) for each in line)
        kept, mode = thin(up, 400), "lines+markers" if len(up) < 30 else "lines"
        traces.append(
            {"name": name, "x": numbers(across[kept]), "y": numbers(up[kept], 4), "mode": mode}
        )
    layout = axes(x, y) | {"showlegend": True}
    return Plot(title, traces, layout)


class Trial(NamedTuple):
    passed: bool
    line: tuple[ArrayLike, ArrayLike]
    reason: str = ""
    broke_down: bool = False


class Watch:
    """Ends a run at its first fault, and keeps that."""

    def __init__(self, fault: Callable[[Simulation], str]) -> None:
        self._fault, self.last = fault, ""

    def __call__(self, now: Simulation) -> str:
        self.last = self._fault(now)
        return self.last


def judged(run: Record, line: tuple[ArrayLike, ArrayLike], fault: str) -> Trial:
    """It passes with no `fault`. A run that failed has its own."""
    reason = run.failure or fault
    return Trial(not reason, line, reason, bool(run.failure))


class Limit(NamedTuple):
    value: float  # the greatest that passed
    bound: str
    trials: dict[float, Trial]

    def lines(self, factor: float, unit: str) -> dict[str, tuple[ArrayLike, ArrayLike]]:
        return {
            f"{figure(factor * value, unit)}: {'passes' if each.passed else 'fails'}": each.line
            for value, each in sorted(self.trials.items())
        }

    def finding(
        self, figures: list[Figure], plot: tuple[str, str, str], factor: float, unit: str
    ) -> Finding:
        """The first figure is the limit. `plot` has the title and the axes of the trials' lines."""
        verdicts = {
            value: Verdict(figure(factor * value, unit), each.reason, each.broke_down)
            for value, each in sorted(self.trials.items())
        }
        failed = [value for value, each in self.trials.items() if not each.passed]
        nearest = sorted(failed, key=lambda value: abs(value - self.value))[:1]
        warnings = [text for k in nearest for text in breakdown(figures[0].label, verdicts[k])]
        return Finding(
            figures, [chart(*plot, self.lines(factor, unit))], [*verdicts.values()], warnings
        )


def greatest_that_passes(
    attempt: Callable[[float], Trial], high: float, guess: float | None = None
) -> Limit:
    """To a 64th of `high`: by bisection from zero, or in strides that double from a `guess`."""
    passed, failed, trials = 0, _STEPS, {}
    step, stride = (_STEPS // 2, _STEPS) if guess is None else (round(_STEPS * guess / high), 1)
    while failed - passed > 1:
        step = step if passed < step < failed else (passed + failed) // 2
        trials[high * step / _STEPS] = trial = attempt(high * step / _STEPS)
        passed, failed = (step, failed) if trial.passed else (passed, step)
        step, stride = step + (stride if trial.passed else -stride), 2 * stride
    if not passed:
        return Limit(high / _STEPS, "under", trials)
    return Limit(high * passed / _STEPS, "at least" * (failed == _STEPS), trials)


def limit_of(subject: Subject, attempt: Callable[[Subject, float], Trial], high: float) -> Limit:
    """If a string searches first, the answer and its trials are still those with links."""
    guess = None
    if subject.string_searches:
        guess = greatest_that_passes(partial(attempt, subject.with_strings()), high).value
    return greatest_that_passes(partial(attempt, subject), high, guess)


def first_crossing(x: list[float], y: list[float], limit: float) -> tuple[float, str]:
    """Where `y` first reaches `limit`; and the kind of bound."""
    over = [i for i, each in enumerate(y) if each >= limit]
    if not over:
        return x[-1], "at least"
    if over[0] == 0:
        return x[0], "under"
    around = slice(over[0] - 1, over[0] + 1)
    return float(np.interp(limit, np.minimum(y[around], 1e30), x[around])), ""
