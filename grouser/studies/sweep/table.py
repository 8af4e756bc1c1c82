"""A sweep's table, and its report."""

import csv
import math
import shlex
from collections import Counter
from pathlib import Path
from typing import Any

from grouser.report.export import as_text
from grouser.report.html import (
    Cell,
    Page,
    as_typed,
    facts,
    link_to,
    note,
    notice,
    settings_of,
    table,
)
from grouser.report.plots import TIME, Plot, axes, line
from grouser.results.folder import SWEEP_FILES, replacing
from grouser.studies.sweep.case import USUAL, Outcome
from grouser.studies.sweep.spec import SweepSpec
from mechanics.units import number_and_unit

_LINES, _MOST_LINES = 16, 256  # of speed against time: in a plot, and on the page
_MOST_SERIES = 8  # in a plot of a figure
_BEST = {"distance (m)": "max", "top speed (m/s)": "max"} | dict.fromkeys(
    ("slip", "peak sinkage (m)", "peak tension (N)", "peak wheel load (N)"), "min"
)
_MARKS = (
    "★ is the best case, and ▲ and ▼ the highest and lowest, among those that gave no warning if "
    "any did not. A click on a title sorts by it."
)
Figures = list[float | None]


def _column(key: str, values: list[Any]) -> tuple[str, list[Any]]:
    """Quantities in one unit become numbers, with the unit in the title."""
    try:
        found, units = zip(*map(number_and_unit, values), strict=True)
        if len(set(units)) == 1:
            return key + f" ({units[0]})" * bool(units[0]), list(found)
    except ValueError:
        pass
    return key, [as_typed(each) for each in values]


def _is_sound(outcome: Outcome) -> bool:
    return outcome.status == "completed" and not outcome.message


def _scatter(
    name: str, figures: Figures, key: str, varied: dict[str, list[Any]], outcomes: list[Outcome]
) -> Plot:
    """One series for each value of some other key, if one has few."""
    few = (k for k, each in varied.items() if k != key and len(set(each)) <= _MOST_SERIES)
    other = next(few, None)
    series: dict[str, list[int]] = {}
    for case, value in enumerate(figures):
        if value is not None and math.isfinite(value):
            label = _text(varied[other][case]) if other else "sound"
            if not _is_sound(outcomes[case]):
                label = f"{label}, " * bool(other) + _status(outcomes[case]).text
            series.setdefault(label, []).append(case)
    traces = [
        {
            "name": label,
            "x": [varied[key][case] for case in cases],
            "y": [figures[case] for case in cases],
            "text": [f"case {case + 1}" for case in cases],
            "mode": "markers",
        }
        for label, cases in series.items()
    ]
    layout = axes(key, name)
    layout |= {"showlegend": list(series) != ["sound"], "hovermode": "closest"}
    if isinstance(varied[key][0], str):
        layout["xaxis"]["type"] = "category"
    return Plot(name + f", by {other}" * bool(other), traces, layout)


def _speeds(outcomes: list[Outcome]) -> list[Plot]:
    layout, plots = axes(TIME, "m/s") | {"showlegend": True, "hovermode": "closest"}, []
    for first in range(0, min(len(outcomes), _MOST_LINES), _LINES):
        group = dict(enumerate(outcomes[first : first + _LINES], first + 1))
        traces = [line(f"case {n}", *each.speed) for n, each in group.items() if each.speed[0]]
        plots.append(Plot(f"Speed, cases {min(group)} to {max(group)}", traces, layout))
    return plots


def _text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _status(outcome: Outcome) -> Cell:
    if outcome.status != "completed":
        return Cell(outcome.status, style="bad")
    return Cell("doubtful", style="doubtful") if outcome.message else Cell("completed")


def _marked(figures: Figures, outcomes: list[Outcome], best: str | None) -> list[Cell]:
    known = [
        (v, o) for v, o in zip(figures, outcomes, strict=True) if v is not None and math.isfinite(v)
    ]
    rivals = [o for _, o in known if _is_sound(o)] or [
        o for _, o in known if o.status == "completed"
    ]
    chosen = set(map(id, rivals))
    values = {value for value, each in known if id(each) in chosen}
    ends = {"max": max(values), "min": min(values)} if len(values) > 1 else {}
    signs = {best: "★ "} if best else {"max": "▲ ", "min": "▼ "}
    marks = {end: signs[way] for way, end in ends.items() if way in signs}
    cells = []
    for value, outcome in zip(figures, outcomes, strict=True):
        if value is None or not math.isfinite(value):
            cells.append(Cell("" if value is None else "not finite"))
            continue
        mark = marks.get(value, "") * (id(outcome) in chosen)
        cells.append(
            Cell(f"{mark}{float(f'{value:.4g}'):.10g}", value, "best" * bool(mark and best))
        )
    return cells


def _best_of(spec: SweepSpec, title: str) -> str | None:
    for name, each in spec.figures.items():
        if title == name or title.startswith(f"{name} ("):
            return each.best
    return _BEST.get(title.removeprefix(USUAL))


def _write_csv(
    path: Path, varied: dict[str, list[Any]], figures: dict[str, Figures], outcomes: list[Outcome]
) -> None:
    statuses, messages = zip(
        *((o.status, " ".join(o.message.split())) for o in outcomes), strict=True
    )
    columns = range(1, len(outcomes) + 1), *varied.values(), statuses, *figures.values(), messages
    with replacing(path) as file:
        for row in (["case", *varied, "status", *figures, "message"], *zip(*columns, strict=True)):
            csv.writer(file).writerow(as_text(c) if isinstance(c, str) else c for c in row)


def _doubts(outcomes: list[Outcome]) -> str:
    cases: dict[tuple[Cell, str], list[str]] = {}
    for number, each in enumerate(outcomes, 1):
        if each.message:
            cases.setdefault((_status(each), each.message), []).append(str(number))
    return table(
        ("Cases", "Status", "Why"), ([", ".join(each), *why] for why, each in cases.items())
    )


def write_table(
    folder: Path,
    source: Path,
    spec: SweepSpec,
    settings: list[dict[str, Any]],
    outcomes: list[Outcome],
    reports: dict[int, Path],
) -> None:
    """`reports` are those of single cases, counted from 0."""
    varied = dict(_column(key, [each[key] for each in settings]) for key in settings[0])
    names = dict.fromkeys(figure for each in outcomes for figure in each.figures)
    figures = {figure: [each.figures.get(figure) for each in outcomes] for figure in names}
    text, path = (folder / each for each in SWEEP_FILES)
    _write_csv(text, varied, figures, outcomes)

    counts = Counter(_status(each).text for each in outcomes)
    what = {
        "Sweep": link_to(source, path),
        "Scenario": spec.scenario,
        "In every case": settings_of(spec.set),
        "Cases": [f"{count} {status}" for status, count in counts.items()],
        "Table": link_to(text, path),
        "A case's report": shlex.join(
            ["grouser", "sweep", str(source), "-o", str(folder), "--case", "N"]
        ),
    }
    page = Page(f"Sweep {source.stem}", facts(what))
    columns = [
        [
            (link_to(reports[n], path, str(n + 1)) if n in reports else Cell(str(n + 1)))._replace(
                value=n
            )
            for n in range(len(outcomes))
        ],
        [_status(each) for each in outcomes],
        *(
            [Cell(_text(v), None if isinstance(v, str) else v) for v in each]
            for each in varied.values()
        ),
        *(_marked(each, outcomes, _best_of(spec, name)) for name, each in figures.items()),
    ]
    page.add("Failed and doubtful cases", _doubts(outcomes))
    titles = ["case", "status", *varied, *figures]
    page.add("Cases", table(titles, zip(*columns, strict=True), sortable=True), note(_MARKS))
    for key in varied:
        page.add(
            f"Against {key}", [_scatter(*each, key, varied, outcomes) for each in figures.items()]
        )
    rest = f"Speed is drawn for the first {_MOST_LINES} cases of {len(outcomes)}."
    page.add("Each case", _speeds(outcomes), notice(rest) * (len(outcomes) > _MOST_LINES))
    page.write(path)
