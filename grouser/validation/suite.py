"""`grouser validate`: every check against an outside reference, as one table."""

from collections.abc import Callable
from importlib.resources import files

from grouser.inputs.spelling import suggest
from grouser.studies.cluster import run_tasks
from grouser.validation import (
    belts,
    closed_forms,
    discrete_elements,
    earthmoving,
    field_figures,
    half_round,
    hamed,
    hamed_belt,
    hamed_elements,
    lee,
    lives,
    measured,
    narrow_tine,
    on_soil,
    random_cuts,
    real_machines,
    ride_checks,
    wallin,
    whole_vehicles,
)
from grouser.validation.against_pinocchio import pinocchio
from grouser.validation.row import Changes, Row
from mechanics.errors import InputError

_TITLES = ("case", "source", "expected", "obtained", "tolerance", "verdict")
GROUPS: dict[str, Callable[[Changes], list[Row]]] = {
    "maxxii": measured.MAXXII.rows,
    "hd2": measured.HD2.rows,
    "challenger55": measured.tractor,
    "resistance": real_machines.resistance,
    "ratings": real_machines.carrier_ratings,
    "hard-pull": real_machines.hard_pull,
    "crawl": real_machines.crawl,
    "field": field_figures.field_figures,
    "life-rigs": lives.rigs,
    "wear-trends": lives.trends,
    "soil": on_soil.shoes_on_soil,
    "drawbar": on_soil.dozer_drawbar,
    "earth-pressure": earthmoving.earth_pressures,
    "tine": narrow_tine.tines,
    "earth-grid": earthmoving.any_grid,
    "discrete-elements": discrete_elements.discrete_elements,
    "random-cuts": random_cuts.random_cuts,
    "spoil": earthmoving.spoil,
    "stall": earthmoving.stall,
    "hard-ground": closed_forms.hard_ground,
    "turning": closed_forms.turning_moment,
    "sag": closed_forms.free_span,
    "chrono": whole_vehicles.chrono,
    "half-round": half_round.pitch,
    "pinocchio": pinocchio,
    "energy": whole_vehicles.energy_balance,
    "coupling-dozer": whole_vehicles.dozer_coupling,
    "coupling-m113": whole_vehicles.m113_coupling,
    "trends": whole_vehicles.trends,
    "n-post": ride_checks.n_post_linear,
    "ride-filters": ride_checks.filters,
    "wallin": wallin.four_chains,
    "lee": lee.lee_vehicle,
    "lumped": lee.lumped_closed_forms,
    "ancf-elements": hamed_elements.elements,
    "ancf-pendulum": hamed_elements.pendulum,
    "ancf-stress": hamed.chain_stress,
    "ancf-belt": hamed_belt.belt_drive,
    "belt-elements": belts.elements,
    "loader": belts.loader,
}


def _run_group(task: tuple[str, Changes]) -> list[Row]:
    return GROUPS[task[0]](task[1])


def validate(only: list[str], changes: Changes, say: Callable[[str], None]) -> tuple[str, int]:
    """The table in Markdown, and the number of new misses. A group that cannot run is one."""
    for name in only:
        if name not in GROUPS:
            raise InputError(f"--only: there is no group '{name}'. {suggest(name, GROUPS)}")
    names, misses = [name for name in GROUPS if name in (only or GROUPS)], 0
    cells: list[list[list[str]]] = [[] for _ in names]
    for number, rows, cause in run_tasks(_run_group, [(name, changes) for name in names]):
        failed = [[names[number], "", "", " ".join(cause.split()), "", "**NOT RUN**"]]
        cells[number] = [row.cells() for row in rows] if rows else failed
        missed = sum(row.failed for row in rows) if rows else 1
        misses += missed
        say(f"{names[number]}: {f'{missed} missed' if missed else 'passed'}")
    lines = [list(_TITLES), ["---"] * len(_TITLES), *(row for group in cells for row in group)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines), misses


def page(table: str) -> str:
    text = files("grouser.validation").joinpath("page.md").read_text(encoding="utf-8")
    return text.replace("{table}", table)
