"""The energy balance: the drive's work against what is stored and what is lost."""

import math
from collections import defaultdict

from grouser.coupling.coupling import Coupling
from grouser.coupling.drive import Drive
from grouser.coupling.kernels.taps import Channel, Tap, scaled, taps_on
from host_solver.drive.model import DIRECT
from host_solver.host import Host
from mechanics.compiled.named_values import views_of

_STORES = ("kinetic", "potential", "elastic")
_SMALLEST_SCALE = 1e-3  # m: a vehicle at rest is judged against lifting it this far
_LIMIT = 0.01  # of the work done: an error above this gets a warning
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
    own_host = coupling.partner is coupling.host
    has_bearings = any(law.is_bearing for law in coupling.host.model.laws)
    terms = defaultdict(
        list, _host_terms(host, drive, has_bearings) if own_host else {"drive_work": []}
    )
    if own_host and (ground := coupling.host.ground):
        books = views_of(ground.state)
        for term, field in ground.energies.items():
            terms[term] += taps_on(books[field])
    made = []
    for number, track in enumerate(coupling.tracks):
        offered = dict(zip(track.ready["channels"], taps_on(track.sample), strict=True))
        for name, tap in offered.items():
            if name.startswith("energy."):
                terms[name.removeprefix("energy.")].append(tap)
        if "interface_work" not in offered:
            terms["fmu_work"] += host[f"ports.{number}.work"]
        elif own_host:
            made += host[f"ports.{number}.work"] + scaled([offered["interface_work"]], -1)
        else:
            terms["drive_work"] += scaled([offered["interface_work"]], -1)
    residual = [
        tap for name in terms for tap in scaled(terms[name], 1 if name.endswith("_work") else -1)
    ]
    return terms | {"coupling": made, "residual": residual}


def energy_channels(coupling: Coupling, drive: Drive) -> dict[str, Channel]:
    """Every term is measured on its own, from now. The residual is what is left over."""
    return {
        f"energy.{name}": Channel("J", [tap._replace(zero=float(tap.number[0])) for tap in taps])
        for name, taps in _terms(coupling, drive).items()
    }


def work_done(energies: dict[str, float], host: Host, drive: Drive, weight: float) -> float:
    """By the drive or the loads, either way, or by gravity if more."""
    books, stores = drive.state.books, (abs(energies[name]) for name in _STORES)
    gross = host.state.gross_motor_work, books.gross_engine_work, books.gross_load_work
    return max(*gross, *stores, abs(energies["drive_work"]), weight * _SMALLEST_SCALE)


def energy_warnings(made: float, residual: float, interval: float, default: float) -> list[str]:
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
        return [
            f"The energy balance is out by {abs(residual):.1%} of the work done. "
            "Try solver.link_step_scale = 0.5."
        ]
    return []
