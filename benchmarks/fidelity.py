"""The table of docs/strings.md: `python benchmarks/fidelity.py [VEHICLE...]`.

All the shipped machines take about half an hour of one core.
"""

import sys

from grouser.scenario import shipped
from grouser.studies.cluster import run_tasks
from grouser.validation.fidelity import GROUPS, Figures, measure

_OPEN_CHAINS = ("lee",)


def both(task: tuple[str, str]) -> tuple[Figures, Figures]:
    return measure(*task, as_string=False), measure(*task, as_string=True)


def print_table(found: dict[str, dict[str, tuple[float, float]]]) -> None:
    """`found` has each machine's figures, with links and with a string."""
    labels = list(dict.fromkeys(label for each in found.values() for label in each))
    print("| machine |", " | ".join(labels), "|\n|" + " --- |" * (1 + len(labels)))
    misses = dict.fromkeys(labels, 0)
    for vehicle, figures in found.items():
        cells = []
        for label in labels:
            links, string = figures.get(label, (1.0, float("nan")))
            error = 100 * (string / links - 1)
            is_miss = not abs(error) <= (15 if label in ("step", "gap") else 10)
            misses[label] += is_miss
            cells.append(f"**{error:+z.0f}**" if is_miss else f"{error:+z.0f}")
        print(f"| `{vehicle}` |", " | ".join(cells), "|")
    print("| misses |", " | ".join(map(str, misses.values())), "|")


def main(*vehicles: str) -> None:
    found = {each: {} for each in vehicles or shipped.vehicles() if each not in _OPEN_CHAINS}
    tasks = [(vehicle, group) for vehicle in found for group in GROUPS]
    for number, outcome, cause in sorted(run_tasks(both, tasks)):
        if not outcome:
            print(*tasks[number], cause, file=sys.stderr)
            continue
        links, string = outcome
        found[tasks[number][0]] |= {label: (links[label], string[label]) for label in links}
    print_table(found)


if __name__ == "__main__":
    main(*sys.argv[1:])
