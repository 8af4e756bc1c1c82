"""What a fit leaves: the fitted scenario, its figures, and a page."""

from __future__ import annotations

import json
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grouser.inputs.toml_file import write_toml
from grouser.report.html import plot_sections, table, write_page
from grouser.report.plots import Plot, axes, numbers, thin
from grouser.results.folder import FORMAT_VERSION, replacing
from grouser.results.summary import to_json_types
from grouser.scenario.scenario import Scenario
from grouser.studies.fit.estimate import Estimate
from grouser.studies.fit.spec import FitSpec
from mechanics.compiled.struct import Floats

FIT_FILES = FITTED, PAGE, FIGURES = ("fitted.toml", "fit.html", "fit.json")
_COVER = 1.96  # standard deviations, for 95 %
_AT_A_BOUND = 0.01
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


def _values(spec: FitSpec, found: Estimate) -> dict[str, dict[str, Any]]:
    values = {}
    for (key, given), share, deviation in zip(
        spec.vary.items(), found.shares, found.deviations, strict=True
    ):
        low, high = (
            given.number_at(np.clip(share + way * _COVER * deviation, 0, 1)) for way in (-1, 1)
        )
        values[key] = {
            "value": given.number_at(share),
            "unit": given.unit,
            "low": low,
            "high": high,
        }
    return values


def _notes(spec: FitSpec, found: Estimate, comparisons: list[Comparison]) -> Iterator[str]:
    keys, groups = list(spec.vary), found.confounded()
    for group in groups:
        names = " and ".join(keys[each] for each in group)
        yield f"The data cannot tell {names} apart. Fix all but one, or add other data."
    for number, key in enumerate(keys):
        if found.deviations[number] > _VAGUE and not any(number in each for each in groups):
            yield f"The data say little about {key}."
        elif not _AT_A_BOUND < found.shares[number] < 1 - _AT_A_BOUND:
            yield f"{key} is at an end of its range. If that is real, the model lacks something."
    if not found.converged:
        yield f"Not settled after {spec.most_steps} steps. Raise most_steps, and run it again."
    if not any(each.held_out.any() for each in comparisons):
        yield "No data were held out, so nothing judges this fit."
    if any(np.isnan(each.after).any() for each in comparisons):
        yield "With the fitted values, a run of the data held out fails."


def _page(figures: dict[str, Any], comparisons: list[Comparison]) -> list[str]:
    values, keys = figures["values"], list(figures["values"])
    rows = [
        [key, *(f"{v[k]:.4g}" for k in ("value", "low", "high")), v["unit"]]
        for key, v in values.items()
    ]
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
    return [
        *(f'<p class="notice"><b>Warning:</b> {escape(each)}</p>' for each in figures["warnings"]),
        "<h2>Fitted values</h2>",
        table(("Key", "Value", "95 % from", "to", "Unit"), rows),
        "<h2>RMS errors</h2>",
        table(("Signal", "Unit", "Before", "After", "Held out, before", "Held out, after"), errors),
        "<h2>Correlations</h2>",
        table(("", *keys), alike),
        plot_sections({"Before and after": [each.plot() for each in comparisons]}),
    ]


def write_outcome(
    folder: Path,
    spec: FitSpec,
    found: Estimate,
    comparisons: list[Comparison],
    fitted: Scenario,
    run_warnings: list[str],
) -> dict[str, Any]:
    keys = list(spec.vary)
    figures: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "values": _values(spec, found),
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
    write_page(folder / PAGE, f"Fit of {fitted.name}", _page(figures, comparisons))
    return figures


def describe(key: str, found: dict[str, Any]) -> str:
    value = f"{found['value']:.4g} {found['unit']}".strip()
    return f"{key} = {value} (95 %: {found['low']:.4g} to {found['high']:.4g})"
