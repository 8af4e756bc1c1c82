"""The study of random machines: `python benchmarks/any_machine.py [COUNT or SEED,...] [CHAIN]`."""

import sys

import numpy as np

from grouser.studies.cluster import run_tasks
from grouser.validation.any_machine import Outcome, drive
from grouser.validation.random_machines import KINDS, draw

_LIMIT = 0.01


def _line(seed: int, outcome: Outcome) -> str:
    drawn = draw(seed)
    residuals = " ".join(f"{100 * each:5.2f}" for each in outcome.residuals)
    return (
        f"{seed:3} {drawn.kind:11} {drawn.mass:7.0f} kg {drawn.speed:4.1f} m/s  resistance "
        f"{100 * outcome.resistance:4.1f} %  turned {outcome.turned:5.2f} rad  "
        f"residuals {residuals} %  {'thrown in the sharp turn ' * outcome.thrown}{outcome.failure}"
    )


def main(which: str = "200", chain: str = "") -> int:
    seeds = [int(each) for each in which.split(",") if each] if "," in which else range(int(which))
    outcomes, changes = {}, [("track.chain", chain)] * bool(chain)
    for number, outcome, cause in run_tasks(drive, seeds, shared=[changes]):
        outcomes[seeds[number]] = outcome or Outcome(cause, [], np.nan, 0.0)
        print(_line(seeds[number], outcomes[seeds[number]]), flush=True)
    print("| kind | machines | failed | thrown | over 1 % | greatest residual | resistance |")
    for kind in dict.fromkeys(KINDS):
        if found := [each for seed, each in outcomes.items() if draw(seed).kind == kind]:
            worst = max((each for one in found for each in one.residuals), default=np.nan)
            over = sum(max(each.residuals, default=0) > _LIMIT for each in found)
            low, middle, high = 100 * np.nanpercentile([e.resistance for e in found], [0, 50, 100])
            print(
                f"| {kind} | {len(found)} | {sum(bool(each.failure) for each in found)} "
                f"| {sum(each.thrown for each in found)} | {over} "
                f"| {100 * worst:.2f} % | {low:.1f}, {middle:.1f} and {high:.1f} % |"
            )
    return int(any(each.failure or max(each.residuals) > _LIMIT for each in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
