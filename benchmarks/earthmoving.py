"""What moving soil costs: `python benchmarks/earthmoving.py`. Medians of three runs."""

from statistics import median

import grouser

_RAISED = {"drive.joints": {}}
_CASES = {
    "as shipped": {},
    "with the blade raised": _RAISED,
    "with the blade raised, and `earthmoving = false`": _RAISED | {"earthmoving": False},
}


def _wall_time(changes: dict[str, object]) -> float:
    return float(grouser.run(grouser.load("dozer-dozing", changes)).summary["wall_time"])


if __name__ == "__main__":
    rounds = [[_wall_time(each) for each in _CASES.values()] for _ in range(3)]
    duration = grouser.load("dozer-dozing").duration
    print("| `dozer-dozing` | s | times real time |\n| --- | --- | --- |")
    for name, times in zip(_CASES, zip(*rounds, strict=True), strict=True):
        print(f"| {name} | {median(times):.1f} | {duration / median(times):.1f} |")
