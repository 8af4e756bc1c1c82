"""What a fit leaves: the fitted scenario, its figures, and a page."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grouser.inputs.toml_file import value_at, write_toml
from grouser.report.html import Cell, Page, facts, link_to, note, settings_of, table, warnings
from grouser.report.plots import Plot, axes, numbers, thin
from grouser.results.folder import FIT_FILES, FORMAT_VERSION, replacing
from grouser.results.summary import to_json_types
from grouser.scenario.scenario import Scenario
from grouser.studies.fit.estimate import Estimate
from grouser.studies.fit.spec import FitSpec
from mechanics.compiled.struct import Floats

FITTED, PAGE, FIGURES = FIT_FILES
_COVER = 1.96  # standard deviations, for 95 %
_AT_A_BOUND = 0.01
_WORSE = 1.02  # times the error before
_VAGUE = 0.2  # of a range: with a greater deviation, the data have added little to it


class Comparison(NamedTuple):
    name: str
    unit: str
    time: Floats  # empty for steady points
    measured: Floats
    before: Floats
    after: Floats
    held_out: np.ndarray

    def errors(self) -> dict[str, float]:
        """Root mean squares."""
        return {
            f"{when}_{part}": float(np.sqrt(np.mean((values - self.measured)[chosen] ** 2)))
            for part, chosen in (("fitted", ~self.held_out), ("held_out", self.held_out))
            for when, values in (("before", self.before), ("after", self.after))
            if chosen.any()
        }

    def plot(self) -> Plot:
        def trace(name: str, x: Floats, y: Floats, mode: str, **style: Any) -> dict[str, Any]:
            kept = thin(y)
            return {
                "name": name,
                "x": numbers(x[kept], 9),
                "y": numbers(y[kept]),
                "mode": mode,
                **style,
            }

        held, label = self.held_out, f"({self.unit})" * bool(self.unit)
        if len(self.time):
            dots = {"marker": {"size": 3}}
            traces = [
                trace("measured", self.time[~held], self.measured[~held], "markers", **dots),
                trace("held out", self.time[held], self.measured[held], "markers", **dots),
                trace("before", self.time, self.before, "lines"),
                trace("after", self.time, self.after, "lines"),
            ]
            return Plot(self.name, traces, axes("time (s)", self.unit))
        ends = np.array([self.measured.min(), self.measured.max()])
        traces = [
            trace("agreement", ends, ends, "lines"),
            trace("before", self.measured, self.before, "markers"),
            trace("after", self.measured[~held], self.after[~held], "markers"),
            trace("after, held out", self.measured[held], self.after[held], "markers"),
        ]
        return Plot(self.name, traces, axes(f"measured {label}", f"model {label}"))


def _verdict(found: Estimate, number: int) -> str:
    """At a bound comes first: the scatter there is of a model that cannot reach the data."""
    if any(number in each for each in found.confounded()):
        return "inseparable"
    if not _AT_A_BOUND < found.shares[number] < 1 - _AT_A_BOUND:
        return "at a bound"
    return "vague" if found.deviations[number] > _VAGUE else "pinned down"


def _values(spec: FitSpec, found: Estimate, before: Scenario) -> dict[str, dict[str, Any]]:
    values, inputs = {}, before.resolved()
    for number, (key, given) in enumerate(spec.vary.items()):
        share, deviation = found.shares[number], found.deviations[number]
        low, high = (
            given.number_at(np.clip(share + way * _COVER * deviation, 0, 1)) for way in (-1, 1)
        )
        values[key] = {
            "value": given.number_at(share),
            "unit": given.unit,
            "low": low,
            "high": high,
            "before": given.number_of(value_at(inputs, key)),
            "bounds": list(given.ends),
            "verdict": _verdict(found, number),
        }
    return values


def _is_worse(comparisons: list[Comparison], part: str) -> bool:
    """Over all signals, each weighed by its own root mean square."""
    change = 0.0
    for each in comparisons:
        if f"after_{part}" in (errors := each.errors()):
            size = np.mean(each.measured**2) or 1.0
            change += (
                errors[f"after_{part}"] ** 2 - (_WORSE * errors[f"before_{part}"]) ** 2
            ) / size
    return bool(change > 0)


def _notes(spec: FitSpec, found: Estimate, comparisons: list[Comparison]) -> Iterator[str]:
    keys = list(spec.vary)
    if _is_worse(comparisons, "fitted"):
        yield "The fit is worse than the scenario's own values. Keep those, or widen the ranges."
    elif _is_worse(comparisons, "held_out"):
        yield "On the data held out, the fit is worse than the scenario's own values."
    for group in found.confounded():
        names = " and ".join(keys[each] for each in group)
        yield f"The data cannot tell {names} apart. Fix all but one, or add other data."
    for number, key in enumerate(keys):
        if (verdict := _verdict(found, number)) == "vague":
            yield f"The data say little about {key}."
        elif verdict == "at a bound":
            yield f"{key} is at an end of its range. If that is real, the model lacks something."
    if not found.converged:
        yield f"Not settled after {spec.most_steps} steps. Raise most_steps, and run it again."
    if not any(each.held_out.any() for each in comparisons):
        yield "No data were held out, so nothing judges this fit."
    if any(np.isnan(each.after).any() for each in comparisons):
        yield "With the fitted values, a run of the data held out fails."


def _row(key: str, found: dict[str, Any]) -> list[object]:
    before = "its default" if found["before"] is None else f"{found['before']:.4g}"
    ranges = (
        "{:.4g} to {:.4g}".format(*each)
        for each in ((found["low"], found["high"]), found["bounds"])
    )
    verdict = Cell(
        found["verdict"], style="good" if found["verdict"] == "pinned down" else "doubtful"
    )
    return [key, verdict, before, f"{found['value']:.4g}", found["unit"], *ranges]


def _write_page(
    path: Path, source: Path, spec: FitSpec, figures: dict[str, Any], comparisons: list[Comparison]
) -> None:
    keys = list(figures["values"])
    parts = ("before_fitted", "after_fitted", "before_held_out", "after_held_out")
    errors = [
        [each.name, each.unit, *(f"{found[k]:.3g}" if k in found else "" for k in parts)]
        for each in comparisons
        for found in [figures["errors"][each.name]]
    ]
    alike = [
        [key, *(f"{each:.2f}" for each in row)]
        for key, row in zip(keys, figures["correlations"], strict=True)
    ]
    what = {
        "Fit": link_to(source, path),
        "Scenario": spec.scenario,
        "In every run": settings_of(spec.set),
        "Data": [each.name for each in comparisons],
        "Results": [link_to(path.with_name(each), path) for each in (FITTED, FIGURES)],
    }
    page = Page(f"Fit {source.stem}", warnings(figures["warnings"]), facts(what))
    page.add(
        "Fitted values",
        table(
            ("Key", "By the data", "Before", "After", "Unit", "95 % interval", "Bounds"),
            [_row(*each) for each in figures["values"].items()],
        ),
        note("Before is the scenario's own value, here and below."),
    )
    titles = ("Signal", "Unit", "Before", "After", "Held out, before", "Held out, after")
    page.add("RMS errors", table(titles, errors))
    page.add("Correlations", table(("", *keys), alike * (len(keys) > 1)))
    page.add("Before and after", [each.plot() for each in comparisons])
    page.write(path)


def write_outcome(
    folder: Path,
    source: Path,
    spec: FitSpec,
    found: Estimate,
    comparisons: list[Comparison],
    scenarios: tuple[Scenario, Scenario],
    run_warnings: list[str],
) -> dict[str, Any]:
    """`scenarios` are those before and after."""
    keys, (before, fitted) = list(spec.vary), scenarios
    figures: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "values": _values(spec, found, before),
        "correlations": found.correlations.tolist(),
        "inseparable": [[keys[each] for each in group] for group in found.confounded()],
        "errors": {each.name: each.errors() for each in comparisons},
        "warnings": [*_notes(spec, found, comparisons), *run_warnings[:5]],
    }
    with replacing(folder / FITTED) as file:
        for key, each in figures["values"].items():
            file.write(f"# Fitted: {describe(key, each)}\n")
        write_toml(fitted.resolved(), file)
    with replacing(folder / FIGURES) as file:
        json.dump(to_json_types(figures), file, indent=2)
    _write_page(folder / PAGE, source, spec, figures, comparisons)
    return figures


def describe(key: str, found: dict[str, Any]) -> str:
    value = f"{found['value']:.4g} {found['unit']}".strip()
    return f"{key} = {value} (95 %: {found['low']:.4g} to {found['high']:.4g})"
