"""The energy balance: the drive's work against what is stored and what is lost."""

import math

import numpy as np

from grouser.coupling import Coupling
from grouser.drive import Drive
from host_solver.drive.model import DIRECT
from mechanics.named_values import views_of
from mechanics.struct import Floats

_STORES = ("kinetic", "potential", "elastic")
_SMALLEST_SCALE = 1e-3  # m: a vehicle at rest is judged against lifting it this far
_LIMIT = 0.01  # of the work done: an error above this gets a warning
_ROUND_FIGURES = (1, 2, 2.5, 5)  # that divide the usual interval between samples


def _own_terms(coupling: Coupling, drive: Drive) -> dict[str, list[tuple[float, Floats]]]:
    """What the host and its drive add to each term: signs, and views of their states."""
    host, books = views_of(coupling.host.state), views_of(drive.state.books)
    terms = {
        "drive_work": [(1.0, host["rows.work"]), (-1.0, books["sprocket_work"])],
        "potential": [(1.0, host["potential"])],
        "loss.host_damping": [(1.0, host["damper_loss"])],
        "loss.host_friction": [(1.0, host["friction_loss"])],
        "coupling": [(1.0, host[f"ports.{i}.work"]) for i in range(len(coupling.tracks))],
    }
    terms |= {name: [(1.0, host[name]), (1.0, books[name])] for name in ("kinetic", "elastic")}
    terms["drive_work"].append((1.0, books["engine_work"]))
    if len(drive.model.loads):
        terms["load_work"] = [(1.0, books["load_work"])]
    if drive.model.kind != DIRECT:
        terms["loss.powertrain"] = [(1.0, books["powertrain_loss"])]
        terms["loss.brakes"] = [(1.0, books["brake_loss"])]
    return terms


class EnergyBalance:
    """Every term is measured on its own, from time zero. The residual is what is left over."""

    def __init__(self, coupling: Coupling, drive: Drive, weight: float) -> None:
        self._coupling, self._books = coupling, drive.state.books
        own = _own_terms(coupling, drive)
        self._views = [view for parts in own.values() for _, view in parts]
        entries = [(name, sign) for name in own for sign, view in own[name] for _ in view]
        entries += [
            ("coupling", -1.0) if name == "interface_work" else (name.removeprefix("energy."), 1.0)
            for track in coupling.tracks
            for name in track.ready["channels"]
        ]
        works = [name for name in own if name.endswith("_work")]
        losses = dict.fromkeys(name for name, _ in entries if name.startswith("loss."))
        self.names = [*works, *_STORES, *losses, "coupling", "residual"]
        picks = np.array([[sign * (name == row) for name, sign in entries] for row in self.names])
        picks[-1] = picks[: len(works)].sum(axis=0) - picks[len(works) : -2].sum(axis=0)
        self._picks, self._stores = picks, slice(len(works), len(works) + len(_STORES))
        self._least_scale = weight * _SMALLEST_SCALE
        coupling.host.catch_up()
        self._start = self._numbers()
        self.latest = np.zeros(len(self.names))

    def _numbers(self) -> Floats:
        return np.concatenate(self._views + [each.sample for each in self._coupling.tracks])

    def update(self) -> Floats:
        """J, in the order of `names`."""
        self.latest = self._picks @ (self._numbers() - self._start)
        return self.latest

    def fraction(self, term: str) -> float:
        """Of the work done: by the drive or the loads, either way, or by gravity if more."""
        work = max(
            self._coupling.host.state.gross_motor_work,
            self._books.gross_engine_work,
            self._books.gross_load_work,
            float(np.abs(self.latest[self._stores]).max()),
            self._least_scale,
        )
        return float(self.latest[self.names.index(term)] / work)

    def warnings(self) -> list[str]:
        made, residual = self.fraction("coupling"), self.fraction("residual")
        if abs(made) > _LIMIT:
            # The error falls at least as fast as the interval. Aim at half the limit.
            longest = self._coupling.host.interval * 0.5 * math.sqrt(_LIMIT / abs(made))
            decade = 10 ** math.floor(math.log10(longest))
            interval = decade * max(
                each for each in _ROUND_FIGURES if each * decade <= longest * 1.001
            )
            return [
                f"The coupling {'made' if made > 0 else 'lost'} {abs(made):.1%} of the work done. "
                f'Set solver.exchange_interval = "{max(interval, 1e-6) * 1e3:g} ms".'
            ]
        if abs(residual) > _LIMIT:
            return [
                f"The energy balance is out by {abs(residual):.1%} of the work done. "
                "Try solver.link_step_scale = 0.5."
            ]
        return []
