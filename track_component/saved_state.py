"""All that changes in a track, as the `save` and `load` messages carry it."""

import hashlib

import numpy as np

from mechanics.compiled.named_values import Values, brought_up_to_date, copies, fill, views_of
from mechanics.terrain.ruts import Ruts, restored_ruts, saved_ruts
from protocol.messages import Message, ProtocolError, State, pack_array
from track_component.builder import BuiltTrack


def _digest(values: dict[str, bytes]) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(values):
        digest.update(f"{name} {len(values[name])} ".encode() + values[name])
    return digest.digest()


class SavedState:
    def __init__(self, built: BuiltTrack) -> None:
        self._views: Values = views_of(built.state)
        for number, module in enumerate(built.modules):
            whole = module.state.over(built.state.modules[number].buffer)
            self._views |= views_of(whole, f"modules.{number}.")
        self._first = copies(self._views)

    def save(self, ruts: Ruts) -> State:
        values = {k: pack_array(view) for k, view in (self._views | saved_ruts(ruts)).items()}
        return {"type": "state", "values": values, "digest": _digest(values)}

    def load(self, message: Message, cell: float) -> Ruts:
        """The compiled step trusts the indices in a state, so a damaged one must not get in."""
        given = message.get("values")
        if not (
            isinstance(given, dict)
            and all(isinstance(k, str) and isinstance(v, bytes) for k, v in given.items())
            and message.get("digest") == _digest(given)
        ):
            raise ProtocolError("'values' and 'digest' must be as a 'state' message gave them")
        try:
            values = {name: np.frombuffer(data, "<f8") for name, data in given.items()}
            ruts = restored_ruts(values, cell)
            fill(self._views, brought_up_to_date(values, self._first, self._views))
        except (ValueError, KeyError) as error:
            raise ProtocolError(f"the state is from another track: {error}") from None
        return ruts
