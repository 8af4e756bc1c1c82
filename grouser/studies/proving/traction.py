"""Events on soil: drawbar pull, motion resistance and repeated passes."""

from collections.abc import Sequence

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import Figure, Finding, chart
from grouser.studies.proving.subject import SAMPLE, Record, Subject, Unsuited, record

SLIPS = (0.03, 0.06, 0.1, 0.2, 0.35, 0.5)
_SAND = {"soil": "dry_sand"}
_RESPONSE = 4.0  # of the dynamometer, over the time unit
_PASSES = 3


def _power(run: Record) -> np.ndarray:
    power: np.ndarray = run.of_tracks("sprocket.power").sum(axis=0)
    return power


class Dynamometer:
    """Pulls back at ground level, as hard as it takes to hold the vehicle at `speed`."""

    def __init__(self, subject: Subject) -> None:
        self._mass, self._rate = subject.weight / 9.81, _RESPONSE / subject.time_unit
        self._subject, self.track_speed = subject, 1.5 * subject.crawl
        self.speed = self._steady = 0.0
        self.pulls: list[float] = []

    def rig(self) -> Simulation:
        subject, speed = self._subject, self.track_speed
        keys = {"loads": [{"name": "drawbar", "at": subject.foot}], "start": {"speed": speed}}
        return Simulation(subject.scenario(_SAND, drive=subject.at_speed(speed, False), **keys))

    def settle_at(self, run: Simulation, slip: float) -> None:
        """Go on until the whole track has been laid anew at `slip`."""
        self.speed = self.track_speed * (1 - slip)
        record(run, 1.2 * self._subject.length / self.speed, self).whole()
        self.pulls.clear()

    def __call__(self, simulation: Simulation) -> None:
        excess = simulation["chassis.speed"] - self.speed
        self._steady += self._mass * self._rate**2 * excess * SAMPLE / 2
        self.pulls.append(self._steady + 2 * self._mass * self._rate * excess)
        simulation.set_input("drawbar.pull", self.pulls[-1])


def pull_and_efficiency(
    subject: Subject, slips: Sequence[float]
) -> tuple[list[float], list[float]]:
    dynamometer, pulls, efficiencies = Dynamometer(subject), [], []
    with dynamometer.rig() as run:
        for slip in slips:
            dynamometer.settle_at(run, slip)
            duration = 0.5 * subject.length / dynamometer.track_speed
            steady = record(run, duration, dynamometer).whole()
            pulls.append(float(np.mean(dynamometer.pulls)))
            efficiencies.append(pulls[-1] * steady["chassis.speed"].mean() / _power(steady).mean())
    return pulls, efficiencies


def drawbar(subject: Subject) -> Finding:
    pulls, efficiencies = pull_and_efficiency(subject, SLIPS)
    slips, best = 100 * np.array(SLIPS), int(np.argmax(efficiencies))
    return Finding(
        [
            Figure("Pull at 20 % slip", pulls[SLIPS.index(0.2)] / 1e3, "kN"),
            Figure("Greatest pull over weight", 100 * max(pulls) / subject.weight, "%"),
            Figure("Best tractive efficiency", 100 * efficiencies[best], "%"),
            Figure("Slip at that", slips[best], "%"),
        ],
        [
            chart("Drawbar pull", "slip (%)", "kN", {"pull": (slips, np.divide(pulls, 1e3))}),
            chart(
                "Tractive efficiency",
                "slip (%)",
                "%",
                {"at the sprockets": (slips, np.multiply(efficiencies, 100))},
            ),
        ],
    )


def motion_resistance(subject: Subject) -> Finding:
    """Self-propelled: the sprockets' work for each metre."""
    figures, lines, speed = [], {}, 1.5 * subject.crawl
    for label, on in (("On soil", subject), ("On hard ground", subject.on("rigid"))):
        keys = {
            "terrain": _SAND,
            "drive": subject.at_speed(speed, False),
            "start": {"speed": speed},
        }
        run = on.run(3 * subject.length / speed, None, **keys).whole()
        late = run.time > run.time[-1] / 2
        force = _power(run)[late].mean() / run["chassis.speed"][late].mean()
        figures.append(Figure(f"{label}, over weight", 100 * force / subject.weight, "%"))
        lines[label] = run["chassis.x"], run["energy.drive_work"] / 1e3
    return Finding(figures, [chart("Work at the sprockets", "x (m)", "kJ", lines)])


def multi_pass(subject: Subject) -> Finding:
    """To and fro in the same ruts. Sinkage is read where the whole track has been before."""
    far, speed, figures, lines = 2.5 * subject.length, 1.5 * subject.crawl, [], {}
    with Simulation(subject.scenario(_SAND)) as simulation:
        for number in range(1, _PASSES + 1):
            way = 1 if number % 2 else -1
            for track in simulation.scenario.machine.tracks:
                simulation.set_input(f"{track.name}.sprocket_speed", way * speed / subject.radius)

            def is_there(now: Simulation, way: int = way) -> bool:
                return way * (now["chassis.x"] - far / 2) > far / 2

            run = record(simulation, 4 * far / speed, is_there).whole()
            x, sinkage = run["chassis.x"], 1e3 * run.of_tracks("sinkage").mean(axis=0)
            middle = np.abs(x - far / 2) < 0.25 * subject.length
            if not middle.any():
                raise Unsuited("the vehicle bogs down in this soil")
            figures.append(Figure(f"Sinkage on pass {number}", sinkage[middle].mean(), "mm"))
            lines[f"pass {number}"] = x, sinkage
    return Finding(figures, [chart("Sinkage, pass by pass", "x (m)", "mm", lines)])
