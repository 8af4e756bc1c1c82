"""The sections of a site's report: its machines side by side, and then each one's own."""

from dataclasses import replace

import numpy as np

from grouser.report.answers import answers
from grouser.report.channel_plots import channel_plots, energy_plots
from grouser.report.fatigue import fatigue_tables
from grouser.report.footage import Footage
from grouser.report.html import Page, note, table
from grouser.report.link_plots import link_plots
from grouser.report.plots import TIME, Plot, axes, line, thin
from grouser.report.power import power_table
from grouser.report.words import figure
from grouser.results import Results

_MOST_IN_FULL = 6  # machines


def _figures(machines: dict[str, Results]) -> str:
    rows = {}
    for name, each in machines.items():
        is_linked = any(field.endswith(".links.tension") for field in each.frame_units)
        rows[name] = {"Vehicle": each.scene["name"], "Tracks": "links" if is_linked else "strings"}
        rows[name]["Mass"] = figure(each.summary.get("total_mass", 0), "kg") * bool(each.summary)
        rows[name] |= {
            a.label: a.value for a in answers(each, each.summary) if a.label != "Simulated"
        }
    labels = list(dict.fromkeys(label for each in rows.values() for label in each))
    if len(rows) > _MOST_IN_FULL:
        return table(
            ["", *labels], [[k, *(v.get(e, "") for e in labels)] for k, v in rows.items()], True
        )
    return table(["", *rows], [[k, *(each.get(k, "") for each in rows.values())] for k in labels])


def _together(results: Results, machines: dict[str, Results]) -> list[Plot]:
    def against_time(title: str, ending: str, factor: float, unit: str) -> Plot:
        names = [each for each in results if each.endswith(ending)]
        lines = [line(k.removesuffix(ending), results.time, factor * results[k]) for k in names]
        return Plot(title, lines, axes(TIME, unit) | {"showlegend": True})

    paths, plan = [], axes("x (m)", "y (m)")
    for name, each in machines.items():
        x, y = each["chassis.x"], each["chassis.y"]
        kept = np.union1d(thin(x), thin(y))
        paths.append(line(name, x[kept], y[kept], len(kept)))
    plan["yaxis"]["scaleanchor"] = "x"
    joins = [
        each.removesuffix(".stretch")
        for each in results
        if each.count(".") == 1 and each.endswith(".stretch")
    ]
    forces = [line(each, results.time, results[f"{each}.force"] / 1e3) for each in joins]
    return [
        Plot("Paths from above", paths, plan),
        against_time("Speed", ".chassis.speed", 1, "m/s"),
        against_time("Soil pushed or carried", ".soil.mass", 1e-3, "t"),
        Plot("Force in each join", forces, axes(TIME, "kN") | {"showlegend": True}),
    ]


def add_site_sections(page: Page, results: Results) -> None:
    machines = results.machines
    if not len(results.time):
        return
    together = [
        replace(e, traces=[t for t in e.traces if any(t["y"]) or "Path" in e.title])
        for e in _together(results, machines)
    ]
    page.add("Machines", _figures(machines), together)
    page.add(
        "Energy", energy_plots(results), power_table(results, results.summary.get("total_mass"))
    )
    for name, own in list(machines.items())[:_MOST_IN_FULL]:
        sections = channel_plots(own) | link_plots(Footage(own))
        plots = [plot for key, each in sections.items() if key != "Energy" for plot in each]
        for trace in (each for plot in plots for each in plot.traces if "meta" in each):
            trace["meta"] = f"{name}.{trace['meta']}"
        page.add(f"Machine {name}", plots, fatigue_tables(own))
    if len(machines) > _MOST_IN_FULL:
        page.add("Machines", note(f"Only the first {_MOST_IN_FULL} have plots of their own."))
