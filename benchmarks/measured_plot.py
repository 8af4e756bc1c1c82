"""The picture at the top of docs/validation.md: `python benchmarks/measured_plot.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from grouser.validation import measured

_STYLES = {
    "blind": {"color": "#c2571a", "marker": "x"},
    "fitted": {"color": "#1f6fb2", "marker": "o"},
}


def main() -> None:
    figure = Figure((11, 3.6), layout="constrained")
    *turning, pulling = figure.subplots(1, 3)
    for axes, robot in zip(turning, (measured.MAXXII, measured.HD2), strict=True):
        real = np.array(robot.turns)[:, 2]
        axes.axline((0, 0), slope=1, color="black", linewidth=0.8)
        for kind, changes in (("blind", robot.blind), ("fitted", ())):
            axes.plot(real, robot.yaw_rates(changes), linestyle="", label=kind, **_STYLES[kind])
        axes.set(title=robot.name, xlabel="measured yaw rate (rad/s)", ylabel="model (rad/s)")
    slips = list(measured.PULLS)
    percent, real = 100 * np.array(slips), list(measured.PULLS.values())
    pulling.errorbar(percent, real, 0.1 * np.array(real), fmt="ks", label="measured, ± 10 %")
    for kind, changes in (("blind", measured.BLIND_TRACTOR), ("fitted", ())):
        pulling.plot(percent, measured.pulls(slips, changes), label=kind, **_STYLES[kind])
    pulling.set(title="Challenger 55", xlabel="slip (%)", ylabel="pull (kN)", ylim=(0, None))
    for axes in figure.axes:
        axes.legend()
        axes.grid(alpha=0.3)
    figure.savefig(Path(__file__).parents[1] / "docs/measured.png", dpi=90)


if __name__ == "__main__":
    main()
