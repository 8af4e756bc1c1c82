"""The energy balance: the drive's work against what is stored and what is lost."""

import numpy as np

from grouser.coupling import Coupling
from grouser.drive import Drive
from host_solver.drive.model import DIRECT
from mechanics.struct import Floats

_STORES = ("kinetic", "potential", "elastic")
_LOSS = "energy.loss."
_SMALLEST_SCALE = 1e-3  # m: a vehicle at rest is judged against lifting it this far


class EnergyBalance:
    """Every term is measured on its own, from time zero. The residual is what is left over."""

    def __init__(self, coupling: Coupling, drive: Drive, weight: float) -> None:
        self._coupling, self._books = coupling, drive.state.books
        offered = [list(each.ready["channels"]) for each in coupling.tracks]
        from_tracks = dict.fromkeys(
            name for names in offered for name in names if name.startswith(_LOSS)
        )
        losses = [
            "host_damping",
            "host_friction",
            *(("powertrain", "brakes") if drive.model.kind != DIRECT else ()),
            *(name.removeprefix(_LOSS) for name in from_tracks),
        ]
        works = ["drive_work", "load_work"] if len(drive.model.loads) else ["drive_work"]
        self.names = [*works, *_STORES, *(f"loss.{each}" for each in losses), "residual"]
        self._works = len(works)
        self._picks = [
            np.array([[name == f"energy.{term}" for name in names] for term in self.names], float)
            for names in offered
        ]
        self._least_scale = weight * _SMALLEST_SCALE
        self._start = self._totals()
        self.latest = np.zeros(len(self.names))

    def _totals(self) -> Floats:
        host, books = self._coupling.host.energy(), self._books
        terms = {
            "drive_work": host.motor_work - books.sprocket_work + books.engine_work,
            "load_work": books.load_work,
            "kinetic": host.kinetic + books.kinetic,
            "potential": host.potential,
            "elastic": host.elastic + books.elastic,
            "loss.host_damping": host.damper_loss,
            "loss.host_friction": host.friction_loss,
            "loss.powertrain": books.powertrain_loss,
            "loss.brakes": books.brake_loss,
        }
        totals = np.array([terms.get(name, 0.0) for name in self.names])
        for pick, track in zip(self._picks, self._coupling.tracks, strict=True):
            totals += pick @ track.sample
        return totals

    def update(self) -> Floats:
        """J, in the order of `names`."""
        self.latest = self._totals() - self._start
        self.latest[-1] = self.latest[: self._works].sum() - self.latest[self._works : -1].sum()
        return self.latest

    def residual_fraction(self) -> float:
        """Of the work done: by the drive or the loads, either way, or by gravity if more."""
        books, stores = self._books, self.latest[self._works :][: len(_STORES)]
        work = max(
            self._coupling.host.energy().gross_motor_work,
            books.gross_engine_work,
            books.gross_load_work,
            float(np.abs(stores).max()),
            self._least_scale,
        )
        return float(abs(self.latest[-1]) / work)
