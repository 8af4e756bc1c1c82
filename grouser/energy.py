"""The energy balance: the drive's work against what is stored and what is lost."""

import numpy as np

from grouser.coupling import Coupling
from mechanics.struct import Floats

_STORES = ("kinetic", "potential", "elastic")
_LOSS = "energy.loss."
_SMALLEST_SCALE = 1e-3  # m: a vehicle at rest is judged against lifting it this far


class EnergyBalance:
    """Every term is measured on its own, from time zero. The residual is what is left over."""

    def __init__(self, coupling: Coupling, weight: float) -> None:
        self._coupling = coupling
        offered = [list(each.ready["channels"]) for each in coupling.tracks]
        from_tracks = dict.fromkeys(
            name for names in offered for name in names if name.startswith(_LOSS)
        )
        losses = [
            "host_damping",
            "host_friction",
            *(name.removeprefix(_LOSS) for name in from_tracks),
        ]
        self.names = ["drive_work", *_STORES, *(f"loss.{each}" for each in losses), "residual"]
        self._picks = [
            np.array([[name == f"energy.{term}" for name in names] for term in self.names], float)
            for names in offered
        ]
        self._least_scale = weight * _SMALLEST_SCALE
        self._start = self._totals()
        self.latest = np.zeros(len(self.names))

    def _totals(self) -> Floats:
        host = self._coupling.host.energy()
        totals = np.zeros(len(self.names))
        totals[:6] = (
            host.motor_work,
            host.kinetic,
            host.potential,
            host.elastic,
            host.damper_loss,
            host.friction_loss,
        )
        for pick, track in zip(self._picks, self._coupling.tracks, strict=True):
            totals += pick @ track.sample
        return totals

    def update(self) -> Floats:
        """J, in the order of `names`."""
        self.latest = self._totals() - self._start
        self.latest[-1] = self.latest[0] - self.latest[1:-1].sum()
        return self.latest

    def residual_fraction(self) -> float:
        """Of the work done: by the drive, either way, or by gravity if that is more."""
        gross = self._coupling.host.energy().gross_motor_work
        work = max(gross, float(np.abs(self.latest[1:4]).max()), self._least_scale)
        return float(abs(self.latest[-1]) / work)
