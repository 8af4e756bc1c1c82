"""One set of layers under every machine's host, with a journal for the tracks that have copies."""

from collections.abc import Sequence

from grouser.simulation.member import Member
from mechanics.ground.layers import as_changes, collect_changes, moved_to, read_journal

_JOURNAL = 1 << 15  # changes in one machine's turn


class SharedGround:
    """The first machine's ground has the latest layers, whenever none is taking its turn."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._grounds = {each: each.vehicle.coupling.contacts.ground for each in members}
        self._linked = [each for each in members if not each.scenario.machine.has_strings]
        self.ground, self._notes = self._grounds[members[0]], _JOURNAL * bool(self._linked)
        settled = {each: as_changes(ground.layers) for each, ground in self._grounds.items()}
        for each in members:
            self._flush(each)
            if each is not members[0]:
                self.ground.merge(settled[each])
            for other in self._linked:
                if other is not each:
                    other.vehicle.coupling.transport.tell_tracks(settled[each])

    def _flush(self, member: Member) -> None:
        """What its host has yet to tell its own tracks, before another's takes that list over."""
        if (layers := self._grounds[member].layers).changed:
            changes = collect_changes(layers)
            if member in self._linked:
                member.vehicle.coupling.transport.tell_tracks(changes)

    def lend(self, member: Member) -> None:
        layers = self.ground.layers
        if self._notes and not len(layers.journal):  # at first, and after a restore
            self.ground.layers = layers = moved_to(layers, len(layers.table), self._notes)
        if self._grounds[member].layers is not layers:
            self._grounds[member].layers = layers

    def take_back(self, member: Member) -> None:
        """They may have moved to a larger table."""
        self._flush(member)
        if (layers := self._grounds[member].layers) is not self.ground.layers:
            self.ground.layers = layers
        if layers.noted:
            changes = read_journal(layers)
            for other in self._linked:
                if other is not member:
                    other.vehicle.coupling.transport.tell_tracks(changes)
