"""The ground and the vehicles on it. A copy of it is a snapshot."""

from collections.abc import Callable
from itertools import islice

from grouser.simulation.snapshot import Snapshot
from grouser.simulation.vehicle import RunningVehicle
from mechanics.compiled.named_values import Values, brought_up_to_date, copies, fill
from mechanics.ground.ground import Ground
from mechanics.ground.layers import restored_layers, saved_layers


class World:
    """`identify` gives its fingerprint, and `more` are further numbers that a copy holds."""

    def __init__(
        self,
        ground: Ground,
        vehicles: list[RunningVehicle],
        identify: Callable[[], str],
        more: Values,
    ) -> None:
        self.ground, self.vehicles, self.identify = ground, vehicles, identify
        self.exchanges = 0  # since time zero
        self._tracks = [track for each in vehicles for track in each.coupling.tracks]
        self.views = more | {
            (f"vehicles.{number}." if number else "") + name: view
            for number, vehicle in enumerate(vehicles)
            for name, view in vehicle.views().items()
        }
        self.first = copies(self.views)

    @property
    def can_be_copied(self) -> bool:
        return all(each.foreign.can_save for each in self.vehicles)

    def copy(self) -> Snapshot:
        tracks = [each.save() for each in self._tracks]
        values = copies(self.views) | saved_layers(self.ground.layers)
        foreign = [saved for each in self.vehicles for saved in each.foreign.save()]
        return Snapshot(self.identify(), self.exchanges, values, tracks, foreign)

    def take_values(self, snapshot: Snapshot) -> None:
        """The first half of a restore. Raises ValueError, and changes nothing, unless they fit."""
        values = dict(snapshot.values)
        layers = restored_layers(values, self.ground.layers.cell)
        fill(self.views, brought_up_to_date(values, self.first, self.views))
        self.ground.layers = layers

    def restore_parts(self, snapshot: Snapshot, time: float) -> None:
        """The second half: the tracks and the foreign parts, which may be in other processes."""
        for track, saved in zip(self._tracks, snapshot.tracks, strict=True):
            track.restore(saved)
        foreign = iter(snapshot.foreign)
        for each in self.vehicles:
            own = list(islice(foreign, each.foreign.saved_count))
            each.foreign.load(own, time, each.channels.values)
        self.exchanges = snapshot.exchanges
