"""What every page shares. Text from a run is always escaped on its way in."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from plotly.offline import get_plotlyjs

from grouser.report.plots import Plot
from grouser.results.folder import replacing

_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?( [^\d\s]+)?")


def asset(name: str) -> str:
    return files("grouser.report").joinpath("web", name).read_text(encoding="utf-8")


def scripts(*names: str) -> str:
    return "".join(f"<script>{asset(name)}</script>\n" for name in names)


def data_block(name: str, data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>\n'


class Cell(NamedTuple):
    text: str
    value: float | None = None  # by which it sorts
    style: str = ""  # good, doubtful, bad or best
    link: str = ""


def link_to(target: Path, page: Path, text: str = "") -> Cell:
    """Relative, so that a folder of pages can be moved."""
    try:
        address = quote(Path(os.path.relpath(target.resolve(), page.resolve().parent)).as_posix())
    except ValueError:  # on another drive
        address = target.resolve().as_uri()
    return Cell(text or target.name, link=address)


def _markup(given: object) -> str:
    if isinstance(given, list):
        return ", ".join(map(_markup, given))
    if not isinstance(given, Cell):
        return escape(str(given))
    return (
        f'<a href="{escape(given.link)}">{escape(given.text)}</a>'
        if given.link
        else escape(given.text)
    )


def table(
    titles: Sequence[object], rows: Iterable[Sequence[object]], sortable: bool = False
) -> str:
    """Nothing, if it has no rows."""
    cells = [[each if isinstance(each, Cell) else Cell(str(each)) for each in row] for row in rows]
    if not cells:
        return ""
    kinds = [
        "number"
        * all(c.value is not None or not c.text or bool(_NUMBER.fullmatch(c.text)) for c in column)
        for column in zip(*cells, strict=True)
    ]

    def line(tag: str, row: Sequence[object]) -> str:
        parts = []
        for each, kind in zip(row, kinds, strict=True):
            style = f"{kind} {getattr(each, 'style', '')}".strip()
            value = getattr(each, "value", None)
            marks = f' class="{style}"' * bool(style) + f' data-value="{value}"' * (
                value is not None
            )
            parts.append(f"<{tag}{marks}>{_markup(each)}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    start = '<table class="sortable">' if sortable else "<table>"
    body = "".join(line("td", row) for row in cells)
    return f'<div class="wide">{start}<thead>{line("th", titles)}</thead>{body}</table></div>\n'


def notice(text: object, style: str = "") -> str:
    return f'<p class="notice {style}">{escape(str(text))}</p>'


def warnings(texts: Iterable[object]) -> str:
    return "".join(f'<p class="notice"><b>Warning:</b> {escape(str(each))}</p>' for each in texts)


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def facts(given: Mapping[str, object]) -> str:
    """Of what was run. One that is empty is left out."""
    rows = (
        f"<dt>{escape(k)}</dt><dd>{_markup(v)}</dd>" for k, v in given.items() if v not in ("", [])
    )
    return f'<dl class="facts">{"".join(rows)}</dl>\n'


def as_typed(value: object) -> str:
    return (
        value
        if isinstance(value, str) and value
        else json.dumps(value, default=str, ensure_ascii=False)
    )


def settings_of(changes: Mapping[str, object]) -> list[str]:
    return [f"{key} = {as_typed(each)}" for key, each in changes.items()]


class Page:
    """`lead` comes before the list of contents. `aside` stands beside the sections."""

    def __init__(self, title: str, *lead: str) -> None:
        self._title, self._lead = title, "".join(lead)
        self._sections: dict[str, str] = {}
        self._figures: list[dict[str, Any]] = []
        self.aside = self.scripts = ""

    def add(self, name: str, *parts: str | Sequence[Plot]) -> None:
        """To a section. One with nothing to show is left out."""
        if markup := "".join(each if isinstance(each, str) else self._grid(each) for each in parts):
            self._sections[name] = self._sections.get(name, "") + markup

    def _grid(self, plots: Sequence[Plot]) -> str:
        slots = []
        for plot in (each for each in plots if each.traces):
            caption = f"<figcaption>{escape(plot.note)}</figcaption>" * bool(plot.note)
            slot = f'<div class="plot" data-figure="{len(self._figures)}"></div>'
            slots.append(f"<figure><h3>{escape(plot.title)}</h3>{slot}{caption}</figure>")
            self._figures.append(
                {"title": plot.title, "traces": plot.styled(), "layout": plot.layout}
            )
        return f'<div class="grid">{"".join(slots)}</div>\n' * bool(slots)

    def body(self) -> str:
        names = [escape(each) for each in self._sections]
        links = "".join(f'<a href="#s{n}">{name}</a>' for n, name in enumerate(names))
        sections = "".join(
            f'<h2 id="s{n}">{names[n]}</h2>{markup}'
            for n, markup in enumerate(self._sections.values())
        )
        contents = f'<nav aria-label="Contents">{links}</nav>' * (len(names) > 1)
        body = (
            f'{self._lead}{contents}<div class="split">{self.aside}<main>{sections}</main></div>\n'
        )
        if self._figures or self.aside:
            body += data_block("figures", self._figures) + f"<script>{get_plotlyjs()}</script>\n"
            body += scripts("plots.js")
        return body + scripts("tables.js") + self.scripts

    def write(self, path: Path) -> Path:
        with replacing(path) as file:
            file.write(
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
                '<meta name="viewport" content="width=device-width, initial-scale=1">'
                f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
                f'<link rel="icon" href="data:,"><title>{escape(self._title)} · Grouser</title>'
                f"<style>{asset('report.css')}</style></head>\n"
                f"<body><h1>{escape(self._title)}</h1>\n{self.body()}</body></html>\n"
            )
        return path
