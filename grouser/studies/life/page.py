"""life.html, from what life.json holds."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from grouser.report.html import Page, as_typed, facts, link_to, notice, settings_of, table, warnings
from grouser.report.plots import Plot, axes, numbers
from grouser.results.folder import LIFE_FILES
from grouser.studies.life.spec import DutySpec

_LONGEST = 1e6  # h
COMPARATIVE = (
    "Some lives rest on assumed coefficients, and so are only comparative: they rank designs and "
    "duties, and do not predict hours. One inspection calibrates a part."
)
Life = dict[str, Any]


def hours_text(hours: float) -> str:
    """Two digits are all that a life has."""
    return f"{float(f'{hours:.2g}'):,.7g} h" if hours < _LONGEST else f"over {_LONGEST:,.0f} h"


def label(life: Life) -> str:
    return f"{life['kind']}, {'L10' if life['mechanism'] == 'bearing' else life['mechanism']}"


def _worst_duty(life: Life) -> str:
    name, share = max(life["duties"].items(), key=lambda each: each[1])
    return f"{name}, {100 * share:.0f} %" if share else ""


def _spread(life: Life) -> str:
    low, high, mean = min(life["hours_by_seed"]), max(life["hours_by_seed"]), life["hours"]
    is_spread = low < high < math.inf and mean < _LONGEST
    return f"{100 * (low / mean - 1):+.1f} to {100 * (high / mean - 1):+.1f} %" if is_spread else ""


def headline(lives: list[Life]) -> str:
    first = lives[0]
    if not math.isfinite(first["hours"]):
        return "Nothing wears or tires under these duties."
    spread = (
        f"Over the terrain's seeds: {_spread(first)}." if _spread(first) else "No seed varies it."
    )
    return (
        f"First to reach its limit: {first['part']} ({first['mechanism']}), after "
        f"{hours_text(first['hours'])}. Most damage: {_worst_duty(first)}. {spread}"
    )


def _plots(lives: list[Life], stages: list[float]) -> list[Plot]:
    shown = [each for each in lives if each["hours"] < _LONGEST]
    curves = [
        {
            "name": label(each),
            "x": numbers(each["curve"]["hours"], 4),
            "y": numbers(100 * each["curve"]["used"], 4),
            "mode": "lines",
        }
        for each in shown
    ]
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"dash": "dot", "width": 1}}
    marks = {"shapes": [line | {"x0": each, "x1": each} for each in stages[1:]]}
    bars = [
        {
            "type": "bar",
            "name": duty,
            "x": [label(each) for each in shown],
            "y": numbers(np.array([100 * each["duties"][duty] for each in shown]), 3),
        }
        for duty in lives[0]["duties"]
    ]
    return [
        Plot("Life used; stages are dotted", curves, axes("hours", "% of the limit") | marks),
        Plot("Damage by duty", bars * bool(shown), axes("", "%") | {"barmode": "stack"}),
    ]


def write_life_page(path: Path, source: Path, spec: DutySpec, figures: dict[str, Any]) -> None:
    lives = figures["lives"]
    titles = ("Part", "Worst", "Life", "Over seeds", "Limit", "Most damage", "Coefficients")
    rows = [
        [
            label(each),
            each["part"],
            hours_text(each["hours"])
            + ", extrapolated" * (each["is_extrapolated"] and each["hours"] < _LONGEST),
            _spread(each),
            f"{1e3 * each['limit']:.3g} mm" * (each["mechanism"] == "wear"),
            _worst_duty(each),
            each["basis"],
        ]
        for each in lives
    ]
    duties = [
        [name, f"{100 * each.share:g} %", as_typed(each.scenario), ", ".join(settings_of(each.set))]
        for name, each in spec.duties.items()
    ]
    what = {
        "Duty cycle": link_to(source, path),
        "In every duty": settings_of(spec.set),
        "Seeds of the terrain": spec.seeds,
        "Figures": link_to(path.with_name(LIFE_FILES[0]), path),
    }
    lead = notice(headline(lives), "good"), warnings(figures["warnings"]), facts(what)
    page = Page(f"Life under {source.stem}", *lead)
    page.add("Lives", table(titles, rows))
    page.add("Curves", _plots(lives, figures["stages"]))
    page.add("Duties", table(("Duty", "Share of the hours", "Scenario", "Changes"), duties))
    page.write(path)
