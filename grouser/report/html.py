"""What every page shares. Text from a run is always escaped on its way in."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

from grouser.report.plots import Plot
from grouser.results.folder import replacing

_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def _asset(name: str) -> str:
    return files("grouser.report").joinpath(name).read_text(encoding="utf-8")


def scripts(*names: str) -> str:
    return "".join(f"<script>{_asset(name)}</script>\n" for name in names)


def data_block(name: str, data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>\n'


def table(titles: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(each))}</{tag}>' for each in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="wide"><table>{line("th", titles)}{body}</table></div>\n'


def plot_sections(sections: Mapping[str, Sequence[Plot]]) -> str:
    """Plots with nothing to show are left out."""
    parts, figures = [], list[dict[str, Any]]()
    for name, group in sections.items():
        if shown := [plot for plot in group if plot.traces]:
            slots = "".join(
                f'<figure><h3>{escape(plot.title)}</h3><div class="plot"></div></figure>'
                for plot in shown
            )
            parts.append(f'<h2>{escape(name)}</h2><div class="grid">{slots}</div>\n')
            figures += map(vars, shown)
    if not figures:
        return ""
    library = f"<script>{get_plotlyjs()}</script>\n"
    return "".join(parts) + data_block("figures", figures) + library + scripts("report.js")


def write_page(path: Path, title: str, sections: Iterable[str]) -> Path:
    with replacing(path) as file:
        file.write(
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
            f'<link rel="icon" href="data:,"><title>{escape(title)} · Grouser</title>'
            f"<style>{_asset('report.css')}</style></head>\n"
            f"<body><h1>{escape(title)}</h1>\n{''.join(sections)}</body></html>\n"
        )
    return path
