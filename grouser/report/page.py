"""Puts the report together. Text from a run is always escaped on its way in."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from grouser.report.answers import Answer, answers
from grouser.report.channel_plots import channel_plots
from grouser.report.earthmoving import earthmoving_tables, ground_plots
from grouser.report.fatigue import fatigue_tables
from grouser.report.footage import Footage
from grouser.report.html import Page, notice, warnings
from grouser.report.instants import side_view_figures
from grouser.report.link_plots import link_plots
from grouser.report.measured import error_table, measured_plots
from grouser.report.power import power_table
from grouser.report.replay import Replay
from grouser.report.site import add_site_sections
from grouser.report.words import figure
from grouser.results import Results, read_summary
from grouser.results.folder import REPORT_FILE, RESULTS_FILE, check_target
from grouser.results.summary import outcome_of


def open_run(folder: Path) -> tuple[Results | None, dict[str, Any]]:
    """And its summary. A run that failed before its first step has only that."""
    summary = read_summary(folder) if folder.is_dir() else {}
    return None if summary and not (folder / RESULTS_FILE).exists() else Results(folder), summary


def write_report(folder: Path | str, path: Path | None = None) -> Path:
    folder = Path(folder)
    results, summary = open_run(folder)
    if path:
        check_target(Path(path), report_of=folder)
    # A run that diverged holds numbers that overflow.
    with np.errstate(all="ignore"), results.kept_open() if results else nullcontext():
        page = Page(
            str(summary.get("scenario") or folder.resolve().name), _outcome(results, summary)
        )
        if results is not None:
            _add_sections(page, results)
    return page.write(path or folder / REPORT_FILE)


def _add_sections(page: Page, results: Results) -> None:
    footage = Footage(results)
    page.add("Measured", error_table(results), measured_plots(results))
    if footage:
        replay = Replay(footage)
        page.aside, page.scripts = replay.markup(), replay.scripts()
        page.add("Side views", "" if results.machines else side_view_figures(footage))
        page.add("Earthmoving", earthmoving_tables(results), ground_plots(results))
    if results.machines:
        add_site_sections(page, results)
        return
    for name, plots in (channel_plots(results) | link_plots(footage)).items():
        page.add(name, plots)
    page.add("Energy", power_table(results, results.summary.get("total_mass")))
    page.add("Fatigue and wear", fatigue_tables(results))


def _card(answer: Answer) -> str:
    """With a replay, a peak's place becomes a button that goes there."""
    peak, detail = answer.peak, re.sub(r"(?<=\d) (?!at )", "&nbsp;", escape(answer.detail))
    where = f' data-time="{peak.time}" data-part="{escape(peak.part)}"' if peak else ""
    value = f'<dd class="value">{answer.value}</dd>'
    return f"<div><dt>{answer.label}</dt>{value}<dd{where}>{detail}</dd></div>"


def _outcome(results: Results | None, summary: Mapping[str, Any]) -> str:
    status = outcome_of(summary)
    message = summary.get("message") if summary else "The run is still going, or it was killed."
    facts = [summary.get("vehicle") or (results.scene.get("name") if results else None)]
    facts.append(summary.get("total_mass") and figure(summary["total_mass"], "kg"))
    style = "good" if status == "completed" else "bad"
    parts = [
        f'<p><span class="status {style}">{escape(status.capitalize())}</span> '
        f"{escape(' · '.join(str(fact) for fact in facts if fact))}</p>",
        notice(message, style) if message else "",
        warnings(summary.get("warnings", [])),
    ]
    if results is None or not len(results.time):
        parts.append("<p>The run recorded no samples.</p>")
    cards = "".join(map(_card, answers(results, summary)))
    return f'{"".join(parts)}<dl class="cards">{cards}</dl>\n'
