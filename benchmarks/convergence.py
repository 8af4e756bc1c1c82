"""Prints the co-simulation's errors against the monolithic mode, as Markdown tables.

It runs `inline`, whose results are those of `processes` to the bit. Name cases to run only those.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from grouser import RunError
from grouser.validation.convergence import LIMITS, STEEL_CONTACTS, errors, measure

CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "m113": ("m113-acceleration", {}),
    "dozer": ("dozer-v-ditch", {}),
    "m113-steel": ("m113-acceleration", STEEL_CONTACTS),
    "dozer-steel": ("dozer-v-ditch", STEEL_CONTACTS | {"duration": 7}),
}
SETTINGS: dict[str, dict[str, Any]] = {
    "monolithic": {
        "mode": "monolithic",
    },
    **{f"{ms:g} ms": {"exchange_interval": ms * 1e-3} for ms in (5, 2.5, 2, 1, 0.5, 0.1)},
    "1 ms, link step / 4": {"exchange_interval": 1e-3, "link_step_scale": 0.25},
}


def _row(found: dict[str, Any], reference: dict[str, Any]) -> list[str]:
    pitch = np.degrees(np.sqrt(np.mean((found["pitch"] - reference["pitch"]) ** 2)))
    cells = [f"{100 * each:+.2f}" for each in errors(found, reference).values()]
    return [*cells, f"{pitch:.4f}", f"{100 * found['made']:+.4f}"]


def main(names: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        runs = {
            (name, setting): pool.submit(
                measure, CASES[name][0], list(CASES[name][1].items()), changes
            )
            for name in names
            for setting, changes in SETTINGS.items()
        }
        titles = ["", *(f"{each}, %" for each in LIMITS), "rms pitch, °", "energy made, %"]
        for name in names:
            reference = runs[name, "monolithic"].result()
            print(f"\n{name}: " + ", ".join(f"{key} {reference[key]:.5g}" for key in LIMITS))
            print(f"| {' | '.join(titles)} |\n|" + " --- |" * len(titles))
            for setting in list(SETTINGS)[1:]:
                try:
                    cells = _row(runs[name, setting].result(), reference)
                except RunError as error:
                    cells = [str(error)]
                print(f"| {setting} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
