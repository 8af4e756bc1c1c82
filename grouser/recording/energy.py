"""The energy balance: the drive's work against what is stored and what is lost."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from grouser.coupling.coupling import Coupling
from grouser.recording.stream import SampleBlock
from grouser.vehicle.drive.drive import Drive
from host_solver.drive.model import DIRECT
from host_solver.host import Host
from mechanics.compiled.named_values import views_of
from mechanics.compiled.taps import Channel, Tap, from_now, scaled, taps_on

_STORES = ("kinetic", "potential", "elastic")
_SMALLEST_SCALE = 1e-3  # m: a vehicle at rest is judged against lifting it this far
_LIMIT = 0.01  # of the work done: an error above this gets a warning
_MOST_MADE = 1e-3  # of the work done, that a loss may fall below zero as what is elastic rebounds
_ROUND_FIGURES = (1, 2, 2.5, 5)  # that divide the usual interval between samples


def _host_terms(
    host: dict[str, list[Tap]], drive: Drive, has_bearings: bool
) -> dict[str, list[Tap]]:
    books = {name: taps_on(view) for name, view in views_of(drive.state.books).items()}
    work = host["rows.work"] + books["engine_work"] + scaled(books["sprocket_work"], -1)
    terms = {"drive_work": work}
    if len(drive.model.loads):
        terms["load_work"] = books["load_work"]
    terms |= {name: host[name] + books.get(name, []) for name in _STORES}
    terms |= {"loss.host_damping": host["damper_loss"], "loss.host_friction": host["friction_loss"]}
    if has_bearings:
        terms["loss.bearings"] = host["bearing_loss"]
    if drive.has_converter:
        terms["loss.converter"] = books["converter_loss"]
    if drive.model.kind != DIRECT or any(each.branches for each in drive.model.sprockets):
        terms |= {"loss.powertrain": books["powertrain_loss"], "loss.brakes": books["brake_loss"]}
    return terms


def _terms(coupling: Coupling, drive: Drive) -> dict[str, list[Tap]]:
    """A part from elsewhere lies outside the balance, and enters it by the work that it does."""
    host = {name: taps_on(view) for name, view in views_of(coupling.host.state).items()}
    own_host = coupling.has_own_host
    has_bearings = any(law.is_bearing for law in coupling.host.model.laws)
    terms = defaultdict(
        list, _host_terms(host, drive, has_bearings) if own_host else {"drive_work": []}
    )
    of_elements = defaultdict[str, list[Tap]](list)
    for element in coupling.contacts.elements if own_host else ():
        books = views_of(element.state)
        for store in ("elastic", "potential"):
            terms[store] = terms[store] + taps_on(books[store])
        for term, field in element.losses.items():
            of_elements[f"loss.{term}"] += taps_on(books[field]) if field else []
    # A run that is resumed must find its channels in order, and a hull's follow its track's.
    terms |= {name: [] for name in of_elements if not name.startswith("loss.hull_")}
    made = []
    for number, track in enumerate(coupling.tracks):
        offered = dict(zip(track.channels, taps_on(track.sample), strict=True))
        for name, tap in offered.items():
            if name.startswith("energy."):
                terms[name.removeprefix("energy.")].append(tap)
        if "interface_work" not in offered:
            terms["fmu_work"] += host[f"ports.{number}.work"]
        elif own_host:
            made += host[f"ports.{number}.work"] + scaled([offered["interface_work"]], -1)
        else:
            terms["drive_work"] += scaled([offered["interface_work"]], -1)
    for name, taps in of_elements.items():
        terms[name] += taps
    residual = [
        tap for name in terms for tap in scaled(terms[name], 1 if name.endswith("_work") else -1)
    ]
    return terms | {"coupling": made, "residual": residual}


def energy_channels(coupling: Coupling, drive: Drive) -> dict[str, Channel]:
    """Every term is measured on its own, from now. The residual is what is left over."""
    return {
        f"energy.{name}": Channel("J", from_now(taps))
        for name, taps in _terms(coupling, drive).items()
    }


def work_done(energies: dict[str, float], host: Host, drive: Drive, weight: float) -> float:
    """By the drive or the loads, either way, or by gravity if more."""
    books, stores = drive.state.books, (abs(energies[name]) for name in _STORES)
    gross = host.state.gross_motor_work, books.gross_engine_work, books.gross_load_work
    return max(*gross, *stores, abs(energies["drive_work"]), weight * _SMALLEST_SCALE)


def energy_warnings(
    made: float, residual: float, interval: float, default: float, has_links: bool = True
) -> list[str]:
    """`made`, by the coupling, and `residual` are fractions of the work done."""
    if abs(made) > _LIMIT:
        # The error goes with the square of the interval, unless the exchange is unstable.
        longest = interval * 0.5 * math.sqrt(_LIMIT / abs(made))
        longest = max(longest, min(default, interval / 4), 1e-6)
        decade = 10 ** math.floor(math.log10(longest))
        figure = max(each for each in _ROUND_FIGURES if each * decade <= longest * 1.001)
        return [
            f"The coupling {'made' if made > 0 else 'lost'} {abs(made):.1%} of the work done. "
            f'Set solver.exchange_interval = "{figure * decade * 1e3:g} ms".'
        ]
    if abs(residual) > _LIMIT:
        key = (
            "link_step_scale = 0.5" if has_links else f'exchange_interval = "{500 * interval:g} ms"'
        )
        return [
            f"The energy balance is out by {abs(residual):.1%} of the work done. Try solver.{key}."
        ]
    return []


class LossWatch:
    """A reader of the stream.

    Work on soil is booked as minus the power applied, so the balance closes for any law. One that
    makes energy shows here instead, as a loss below zero.
    """

    def __init__(self, channels: Sequence[str]) -> None:
        self._columns = [at for at, name in enumerate(channels) if name.startswith("energy.loss.")]
        self._names = [channels[at] for at in self._columns]
        self.lowest = np.zeros(len(self._names))  # J so far

    def __call__(self, block: SampleBlock) -> None:
        lowest = block.samples[:, self._columns].min(axis=0, initial=0.0)
        np.fmin(self.lowest, lowest, out=self.lowest)

    def warnings(self, work: float, weight: float) -> list[str]:
        allowed = max(_MOST_MADE * work, weight * _SMALLEST_SCALE)
        return [
            f"{name} fell to {lowest / 1e3:.3g} kJ. A loss cannot be negative: that force has made "
            "energy, so do not trust the motion or the loads that it causes."
            for name, lowest in zip(self._names, self.lowest, strict=True)
            if -lowest > allowed
        ]
