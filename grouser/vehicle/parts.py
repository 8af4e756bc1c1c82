"""Collects the host's bodies and force elements, and how they are drawn, as templates add them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grouser.vehicle.looks.solids import Shape, Triple
from host_solver.contacts.spec import GroundPart
from host_solver.earth.spec import BedSpec, EdgeSpec, ShellSpec
from host_solver.spring_spec import SpringLaw
from mechanics.ground.spec import HullSpec
from mechanics.units import Length

CHASSIS = "chassis"

Place = tuple[Length, Length]  # x and z

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def box_inertia(mass: float, size: Triple) -> tuple[float, ...]:
    squares = np.square(size)
    return tuple((mass / 12 * (squares.sum() - squares)).tolist())


def law_keys(law: SpringLaw) -> dict[str, Any]:
    """The keys of a spring's law alone, for a joint spring or a strut."""
    return law.model_dump(include=set(SpringLaw.model_fields))


@dataclass
class Looks:
    """What is drawn, besides each body's shapes."""

    paint: str = "#3f76ad"
    rams: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class Parts:
    """`entries` holds the lists of a `HostSpec`, by key."""

    entries: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    shapes: dict[str, list[Shape]] = field(default_factory=lambda: defaultdict(list))
    looks: Looks = field(default_factory=Looks)
    hulls: list[HullSpec] = field(default_factory=list)
    grounded: list[GroundPart] = field(default_factory=list)
    edges: list[EdgeSpec] = field(default_factory=list)
    arms: list[ShellSpec] = field(default_factory=list)
    beds: list[BedSpec] = field(default_factory=list)

    def add(self, kind: str, name: str, /, **keys: Any) -> None:
        self.entries[kind].append({"name": name, **keys})

    def body(
        self,
        name: str,
        parent: str | None,
        joint: str,
        position: Triple,
        mass: float,
        inertia: Triple,
        **keys: Any,
    ) -> str:
        keys |= {"position": tuple(position), "mass": mass, "inertia": tuple(inertia)}
        self.add("bodies", name, parent=parent, joint=joint, **keys)
        return name

    def spring(self, joint: str, law: SpringLaw) -> None:
        self.add("joint_springs", f"{joint}.spring", joint=joint, **law_keys(law))
