"""The softest clay that a vehicle crosses once, beside the WES formula's figure for it."""

import numpy as np

from grouser.simulation.simulation import Simulation
from grouser.studies.proving.finding import Figure, Finding, Trial, judged, limit_of
from grouser.studies.proving.subject import Subject
from host_solver.drive.spec import Geared

_INCH, _POUND, _HORSEPOWER = 0.0254, 4.448222, 745.7  # m, N and W
_PSI = _POUND / _INCH**2
_FIRMEST, _OCTAVES = 12.0, 4  # of the search: times the ground pressure, and how far below that
_LENGTHS = 2  # that make a pass
_SLOWEST = 0.2  # of its tracks' speed


def wes_cone_index(
    weight: float,
    length: float,
    width: float,
    tracks: int,
    wheels: int,
    pitch: float,
    grouser: float,
    clearance: float,
    power: float = np.inf,
    manual: bool = False,
) -> float:
    """Pa, for one pass. In SI: `length` is a track's on the ground, and `wheels` are of them all.

    The mobility index of FM 5-430-00-1, and the line for tracks that goes with it.
    """
    pounds = weight / _POUND
    length, width, pitch, grouser, clearance = np.divide(
        [length, width, pitch, grouser, clearance], _INCH
    )
    heavy = (1.0, 1.2, 1.4, 1.8)[int(np.searchsorted((50e3, 70e3, 100e3), pounds, "right"))]
    pressing = (
        pounds / (tracks * length * width) * heavy / (width / 100 * (1.1 if grouser > 1.5 else 1))
    )
    index = pressing + pounds / 10 / (wheels * pitch * width) - clearance / 10
    index *= (1.05 if power / _HORSEPOWER < 10 * pounds / 2000 else 1) * (1.05 if manual else 1)
    return float((7 + 0.2 * index - 39.2 / (max(index, 0) + 5.6)) * _PSI)


def _by_formula(subject: Subject) -> tuple[float, float]:
    """And the nominal ground pressure."""
    assembled = subject.assembled
    machine, ground = assembled.scenario.machine, subject.foot[2]
    places = {body.name: body.position for body in machine.host.bodies}
    lengths, wheels = [], 0
    for track, fit in zip(machine.tracks, assembled.fits, strict=True):
        radii = [track.travel_per_radian, *(each.radius for each in track.spec.wheels)]
        x, _, z = np.transpose([places[name] for name in track.bodies[: len(radii)]])
        down = z - radii < (z - radii).min() + 0.5 * track.spec.link.pitch
        lengths.append(max(np.ptp(x[down]), track.spec.link.pitch))
        wheels += max(sum("roller" in name for name in track.bodies), 1)
        ground = min(ground, fit.underside[:, 2].min())
    link, drive = machine.tracks[0].spec.link, machine.powertrain
    belly = np.vstack([fit.hull_corners for fit in assembled.fits])[:8, 2].min(initial=np.inf)
    clearance = belly - ground if np.isfinite(belly) else 0.0
    power = getattr(drive, "power", np.inf)
    if isinstance(drive, Geared):
        power = max(speed * torque for speed, torque in drive.torque_curve)
    manual = isinstance(drive, Geared) and not drive.converter
    sizes = float(np.mean(lengths)), link.shoe.width, len(lengths), wheels, link.pitch
    index = wes_cone_index(
        subject.weight, *sizes, link.shoe.grouser_height, clearance, power, manual
    )
    return index, subject.weight / (sum(lengths) * link.shoe.width)


def cone_index(subject: Subject) -> Finding:
    """From rest on level clay, it must go two lengths at a fifth of its tracks' speed or more."""
    formula, pressure = _by_formula(subject)
    far = _LENGTHS * subject.length

    def index_at(softness: float) -> float:
        return float(_FIRMEST * pressure * 2 ** (-_OCTAVES * softness))

    def attempt(subject: Subject, softness: float) -> Trial:
        def is_over(now: Simulation) -> bool:
            behind = _SLOWEST * subject.crawl * now.time - now["chassis.x"]
            return now["chassis.x"] > far or behind > 0.1 * subject.length

        on_clay = subject.on({"cone_index": index_at(softness), "type": "clay"})
        run = on_clay.run(
            far / (_SLOWEST * subject.crawl), is_over, drive=subject.at_speed(subject.crawl)
        )
        line = run["chassis.x"], 1e3 * run.of_tracks("sinkage").mean(axis=0)
        gone = run["chassis.x"][-1]
        return judged(run, line, f"It bogged down after {gone:z.2f} m." * bool(gone <= far))

    limit = limit_of(subject, attempt, 1.0)
    bound = {"under": "over", "at least": "at most", "": ""}[limit.bound]
    trials = {index_at(k): each for k, each in limit.trials.items()}
    figures = [
        Figure("Cone index for one pass", index_at(limit.value) / _PSI, "psi", bound),
        Figure("By the WES formula", formula / _PSI, "psi"),
    ]
    in_pascals = limit._replace(value=index_at(limit.value), trials=trials)
    found = in_pascals.finding(
        figures, ("One pass over clay", "x (m)", "sinkage (mm)"), 1 / _PSI, "psi"
    )
    found.plots[0].with_limit("x", far, "finish")
    return found
