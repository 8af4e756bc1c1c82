"""Machines that take turns on one ground. A turn is a few of each one's own exchanges."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from grouser.coupling.gathering import INSTANT, MEAN, Gathering
from grouser.recording.blocks import time_at
from grouser.scenario.earthmoving import edges_of
from grouser.scenario.scenario import Scenario
from grouser.simulation.member import Member
from grouser.simulation.site.collisions import Collisions
from grouser.simulation.site.joins import UNITS, Join, load_at
from grouser.simulation.site.loading import Loading
from grouser.simulation.site.shared_ground import SharedGround
from grouser.simulation.startup import Progress, rut_cell_of
from grouser.simulation.vehicle import build_vehicle
from mechanics.compiled.named_values import Values
from mechanics.errors import InputError

_LONGEST_TURN = 0.01  # s
_BETWEEN_LOOKS = 0.05  # s, for collisions
_ENERGY = "energy."
# What a join's books add to the site's balance. Its work is within the site, and so is no load's.
_BOOKED = {
    "elastic": (1, 0, 0),
    "loss.joins": (0, 1, 0),
    "load_work": (0, 0, -1),
    "coupling": (1, 1, 1),
    "residual": (-1, -1, -1),
}


def turn_of(site: Scenario) -> float:
    """s. It is as long as it may be; but with joins, as short."""
    steps = np.array([each.spec.solver.exchange_interval for each in site.machines.values()])
    sample = site.spec.output.interval
    turns = sample / np.arange(1, int(sample / steps.max() + 1e-6) + 1)
    counts = turns[:, None] / steps
    whole = turns[
        (np.abs(counts - counts.round()) < 1e-6).all(axis=1) & (turns < _LONGEST_TURN + 1e-9)
    ]
    if not len(whole):
        given = ", ".join(f"{1e3 * each:g}" for each in np.unique(steps))
        raise InputError(
            f"{site.source}: output.interval is {1e3 * sample:g} ms, and the machines' steps are "
            f"{given} ms. It must be a multiple of a time up to 10 ms that they all divide."
        )
    return float(round(whole[-1 if site.joins else 0], 12))


def on_common_ground(site: Scenario) -> Iterator[tuple[str, Scenario]]:
    """Each with the finest cells that any needs, and with a load for each of its joins."""
    machines = site.machines
    rut = min(map(rut_cell_of, machines.values()))
    cells = [
        e.spec.earthmoving.cell_for(edges_of(e.machine)) for e in machines.values() if e.soil_moves
    ]
    for name, each in machines.items():
        ends = [(join, end) for join in site.joins for end in join.ends if end.machine == name]
        loads = [*each.spec.loads, *(load_at(*end, each.machine) for end in ends)]
        if len({load.name for load in loads if load.name}) < sum(bool(load.name) for load in loads):
            raise InputError(f"{each.source}: a load has the name of a join. Rename one of them.")
        soil = each.spec.earthmoving.model_copy(update={"cell": min(cells, default=None)})
        spec = each.spec.model_copy(update={"loads": loads, "earthmoving": soil})
        yield name, replace(each, spec=spec, rut_cell=rut)


class Site:
    """`units` and `values` have each machine's channels, each join's, and the whole balance."""

    def __init__(self, scenario: Scenario, progress: Progress, resources: ExitStack) -> None:
        self.turn, self.members, self.units = turn_of(scenario), list[Member](), dict[str, str]()
        for name, each in on_common_ground(scenario):
            beside = self.members[0].vehicle.assembled if self.members else None
            vehicle = build_vehicle(each, progress, resources, beside)
            self.members.append(member := Member(vehicle, name, len(self.units)))
            self.units |= {member.prefix + key: unit for key, unit in member.units.items()}
        self._exchanges = [round(self.turn / each.vehicle.host.interval) for each in self.members]
        self.shared, self._loading = SharedGround(self.members), Loading(self.members)
        self._collisions = Collisions(self.members, scenario.joins)
        self._collisions.look(0.0)
        for event in self._collisions.events():
            parts = " and ".join(event["parts"])  # type: ignore[arg-type]
            raise InputError(
                f"{scenario.source}: {parts} overlap. Give each machine its own `start`."
            )
        named = {each.name: each for each in self.members}
        self._joins = [Join(each, named, self.turn, scenario.source) for each in scenario.joins]
        self._open_books()

    def _open_books(self) -> None:
        terms = [
            (name, each.columns.start + column)
            for each in self.members
            for column, name in enumerate(each.units)
            if name.startswith(_ENERGY)
        ]
        totals = list(dict.fromkeys([*dict(terms), *(_ENERGY + k for k in _BOOKED if self._joins)]))
        self._terms = np.array([(totals.index(name), column) for name, column in terms]).T
        self._booked = np.array([_BOOKED.get(k.removeprefix(_ENERGY), (0, 0, 0)) for k in totals])
        self.units |= {f"{j.spec.name}.{k}": unit for j in self._joins for k, unit in UNITS.items()}
        self.units |= dict.fromkeys(totals, "J")
        own = [each.vehicle.channels.kinds for each in self.members]
        kinds = [*own, np.array([MEAN, INSTANT] * len(self._joins) + [INSTANT] * len(totals))]
        self._gathering = Gathering(np.concatenate(kinds))
        self.values = self._gathering.values
        self.sample()

    def sample(self) -> None:
        parts = [*(each.values for each in self.members), *(each.values for each in self._joins)]
        reading = np.concatenate(parts)
        totals = np.bincount(self._terms[0], reading[self._terms[1]], len(self._booked))
        for join in self._joins:
            totals += self._booked @ join.books
        self._gathering.add(np.concatenate([reading, totals]), 1)

    def advance(self, first: int, turns: int, frame: bool) -> None:
        self._gathering.take()
        per_look = max(round(_BETWEEN_LOOKS / self.turn), 1)
        for turn in range(first, first + turns):
            for join in self._joins:
                join.act()
            for member, count in zip(self.members, self._exchanges, strict=True):
                self.shared.lend(member)
                self._loading.offer(member)
                try:
                    member.advance(turn * count, count, frame and turn + 1 == first + turns)
                finally:
                    self.shared.take_back(member)
                self._loading.hand_over(member)
            for join in self._joins:
                join.book()
            if (turn + 1) % per_look == 0:
                self._collisions.look(time_at(turn + 1, self.turn))
            self.sample()

    def hides(self, name: str) -> bool:
        """Whether a machine's input is one through which a join acts."""
        return any(name.startswith(f"{each.spec.name}.") for each in self._joins)

    def views(self) -> Values:
        own = {"values": self.values, "spilt": self._loading.spilt, "met": self._collisions.found}
        own |= {name: view for each in self._joins for name, view in each.views().items()}
        return {f"site.{name}": each for name, each in own.items()}

    def events(self) -> list[dict[str, object]]:
        return self._collisions.events()

    def warnings(self) -> list[str]:
        return self._collisions.warnings() + self._loading.warnings()
