"""Prints what each chain formulation costs, beside the ratios in the papers.

Cases take turns, and each figure is the median of its turns.
"""

import statistics
from typing import Any

import grouser

TURNS = 3
_BEAM = {"track.chain": "ancf", "track.ancf.element": "beam"}
_CONTINUUM = _BEAM | {"track.ancf.forces": "continuum"}
# For each scenario, the changes of each case and what the papers give. The first is the baseline.
CASES: dict[str, dict[str, tuple[dict[str, Any], str]]] = {
    "wallin-m113": {
        "bushing": ({}, "Wallin 3"),
        "ideal": ({"track.chain": "ideal"}, "Wallin 1"),
        "penalty": ({"track.chain": "penalty"}, "Wallin 6"),
        "lumped": ({"track.chain": "lumped"}, ""),
        "ancf, cable": ({"track.chain": "ancf"}, "Wallin 5, Hamed 1"),
        "ancf, elastic line": (_BEAM, "Hamed 37"),
        "ancf, continuum": (_CONTINUUM | {"track.ancf.integration": "full"}, "Hamed 128"),
    },
    "loader-bump": {
        "bushing": ({"track.chain": "bushing"}, ""),
        "belt, thick beams": ({}, ""),
        "belt, bricks": ({"track.belt.element": "brick"}, ""),
    },
}


def cost(name: str, changes: dict[str, Any], mode: str) -> float:
    summary = grouser.run(grouser.load(name, changes | {"solver.mode": mode})).summary
    return float(summary["wall_time"] / summary["simulated_time"])


def main() -> None:
    print("scenario, chain: inline s per simulated s, over bushing; processes, times real time")
    for name, cases in CASES.items():
        turns = [
            {k: cost(name, each, "inline") for k, (each, _) in cases.items()} for _ in range(TURNS)
        ]
        costs = {chain: statistics.median(turn[chain] for turn in turns) for chain in cases}
        for chain, (changes, papers) in cases.items():
            ratio, pace = costs[chain] / costs["bushing"], 1 / cost(name, changes, "processes")
            print(
                f"{name:12} {chain:19} {costs[chain]:5.2f} {ratio:5.1f} {pace:5.1f}  {papers}",
                flush=True,
            )


if __name__ == "__main__":
    main()
