"""A host's contact elements on the ground. They enter it through a port, as a track does."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from host_solver.contacts.element import ContactElement, ElementState
from host_solver.dense import clear, read_spatial, write_spatial
from host_solver.host import Host
from host_solver.model import HostModel
from host_solver.state import HostState
from mechanics.compiled.kernel import entry, kernel
from mechanics.compiled.linking import (
    Addresses,
    Routine,
    call_address,
    reference_to,
    routine,
    struct_at,
)
from mechanics.compiled.named_values import Values, views_of
from mechanics.compiled.struct import Column, Struct
from mechanics.ground.ground import Ground
from mechanics.spatial import scale
from mechanics.vectors import ZERO, norm
from protocol.interface import IMPULSE, IMPULSE_INTEGRAL

_STATE = reference_to(ElementState)


class ElementAt(NamedTuple):
    apply: int
    model: int
    state: int


class Elements(Addresses):
    each: Column[ElementAt]


@kernel
def _gather_afresh(state: ElementState) -> None:
    state.impulse, state.seconds, state.peak = ZERO, 0.0, 0.0


@entry
def press_ground(model: HostModel, host: HostState, elements: Elements) -> int:
    """Once for each exchange, before the host moves on."""
    port, dt = host.ports[model.contact_port], model.interval
    clear(port.mean_wrench)
    for index in range(len(elements.each)):
        at = elements.each[index]
        state = struct_at(_STATE, at.state)
        state.elastic, state.force = 0.0, ZERO
        call_address(at.apply, (model, host, model.contacts.ground, at.model, at.state))
        if host.settling:
            _gather_afresh(state)
        state.impulse += state.force * dt
        state.seconds, state.peak = state.seconds + dt, max(state.peak, norm(state.force))
    for place in range(len(port.loads)):
        wrench = read_spatial(port.mean_wrench, 6 * place)
        write_spatial(port.loads[place], IMPULSE, scale(wrench, dt))
        write_spatial(port.loads[place], IMPULSE_INTEGRAL, scale(wrench, 0.5 * dt * dt))
    return 0


@entry
def read_loads(elements: Elements) -> int:
    """Means and peaks start again from here."""
    for index in range(len(elements.each)):
        state = struct_at(_STATE, elements.each[index].state)
        if state.seconds > 0.0:
            state.load, state.peak_load = norm(state.impulse) / state.seconds, state.peak
            _gather_afresh(state)
    return 0


_as_entry = cache(entry)


def element_routine(apply: Callable[..., None], model: type, state: type) -> Routine:
    return routine(_as_entry(apply), HostModel, HostState, Ground, model, state)


def list_routines() -> tuple[Routine, Routine]:
    return routine(press_ground, HostModel, HostState, Elements), routine(read_loads, Elements)


class Contacts:
    """Making it stands `host` on `ground`. The elements' bodies must be its `grounded` ones."""

    def __init__(self, host: Host, ground: Ground, elements: Sequence[ContactElement]) -> None:
        self.ground, self.elements, self._host = ground, elements, host
        self.untouched = [each.state.copy() for each in elements]  # by any ground
        self._list = Elements(
            each=[
                ElementAt(
                    element_routine(each.apply, type(each.model), type(each.state)).address,
                    each.model.address,
                    each.state.address,
                )
                for each in elements
            ],
        )
        (self._press, read), at = list_routines(), host.model.contacts
        addresses = self._press.address, read.address, self._list.address, ground.address
        at.press, at.read, at.elements, at.ground = addresses if elements else (0, 0, 0, 0)
        host.contacts = self  # which keeps all that those addresses lead to

    def press(self) -> None:
        """For an integrator other than the host's own, which calls this itself."""
        if self.elements:
            self._press.call(self._host.model, self._host.state, self._list)

    def views(self) -> Values:
        """Of all that changes in the elements."""
        named = (views_of(each.state, f"contacts.{each.name}.") for each in self.elements)
        return {name: view for views in named for name, view in views.items()}

    def structs(self) -> list[Struct]:
        """All that the host leads to, but for the ground."""
        own = [struct for each in self.elements for struct in (each.model, each.state)]
        return [self._list, *own] if own else []
