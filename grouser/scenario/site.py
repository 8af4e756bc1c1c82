"""A scenario file with several machines, taken apart into a scenario for each."""

import re
from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import Override, apply_overrides, key_of, validate
from grouser.scenario.spec import OutputSpec, SolverSpec
from grouser.vehicle.machine import CHASSIS, Machine
from mechanics.errors import InputError
from mechanics.units import Damping, Length, Point, Spec, Stiffness, Time

MACHINES = "machines"
SHARED = ("format_version", "duration", "terrain", "design", "gravity", "earthmoving", "output")
_NAME = r"^[A-Za-z]\w*$"
_TAKEN = ("energy", "fmu", "hull", "bodies", CHASSIS)
_OWN = "As in a scenario of one vehicle"
Table = dict[str, Any]


class MachineSpec(Spec):
    name: str = Field(pattern=_NAME, description="Begins its channels and its inputs")
    vehicle: str | Table = Field(description=f"{_OWN}, like the keys that follow")
    start: Table = {}
    drive: Table = {}
    loads: list[Table] = []
    sensors: list[Table] = []
    track: Table = {}
    remote: Table = {}
    solver: Table = Field({}, description="In place of those keys of the site's")


class EndSpec(Spec):
    machine: str
    body: str = CHASSIS
    at: Point | Literal["tip"] = Field(description='In the drawn pose; or a tool\'s "tip"')


class JoinSpec(Spec):
    """A tow line only pulls. A push block only pushes, along the second end's x."""

    name: str = Field(pattern=_NAME, description="Begins its channels")
    type: Literal["tow_line", "push_block"] = "tow_line"
    ends: tuple[EndSpec, EndSpec] = Field(description="Of a push block, the pusher's comes first")
    length: Length | None = Field(
        None, gt=0, description="Of a slack line; the distance between its ends at the start"
    )
    reach: Length = Field(1.0, gt=0, description="How far off a push block's middle it still bears")
    stiffness: Stiffness | None = Field(
        None, gt=0, description="By default, the lighter machine's weight for each 0.1 m"
    )
    damping: Damping | None = Field(None, ge=0, description="By default, 30 % of critical")


class SiteSpec(Spec):
    """A scenario with several machines on one ground."""

    format_version: Literal[1] = 1
    duration: Time = Field(gt=0, le=1e6, description="Simulated time")
    machines: list[MachineSpec] = Field(min_length=1, max_length=200)
    joins: list[JoinSpec] = []
    terrain: Any = Field(None, description=f"{_OWN}, like the keys that follow")
    design: Any = None
    gravity: Any = None
    earthmoving: Any = None
    commands: list[Any] = []
    solver: SolverSpec = SolverSpec()
    output: OutputSpec = OutputSpec()

    @model_validator(mode="after")
    def _has_its_own_names(self) -> Self:
        names = [each.name for each in self.machines] + [each.name for each in self.joins]
        for name in names:
            if name in _TAKEN or names.count(name) > 1:
                raise ValueError(f"the name '{name}' is taken. Give each machine and join its own")
        return self


_SETTABLE = [key for key in MachineSpec.model_fields if key != "name"]


def _with_key(override: Override, key: str) -> Override:
    return (
        f"{key}={override.partition('=')[2]}" if isinstance(override, str) else (key, override[1])
    )


def taken_apart(
    data: Table, source: str, overrides: Sequence[Override]
) -> tuple[SiteSpec, Table, dict[str, tuple[Table, list[Override]]]]:
    """The site, its shared keys, and each machine's scenario with the overrides that are for it."""
    own: list[tuple[str | None, Override]] = []
    for each in overrides:
        key = re.sub(r"\[(\d+)\]", r".\1", key_of(each))
        if found := re.fullmatch(rf"{MACHINES}\.(\w+)\.(.+)", key):
            if (first := found[2].partition(".")[0]) not in _SETTABLE:
                advice = suggest(first, _SETTABLE)
                raise InputError(f"{source}: {key}: that is no key of a machine. {advice}")
            own.append((found[1], _with_key(each, found[2])))
        elif key.partition(".")[0] == "track":
            own.append((None, each))
        else:
            data = apply_overrides(data, [each])
            own += [(None, each)] * key.startswith("solver.")
    for key in sorted(data.keys() & set(_SETTABLE) - {"solver"}):
        raise InputError(
            f"{source}: {key}: on a site, each machine has its own. Give {MACHINES}.NAME.{key}."
        )
    site = validate(SiteSpec, data, source)
    names = [each.name for each in site.machines]
    for name in {name for name, _ in own if name} - {*names, *map(str, range(len(names)))}:
        raise InputError(f"{source}: there is no machine '{name}'. {suggest(name, names)}")
    shared, parts = {key: data[key] for key in SHARED if key in data}, {}
    for number, given in enumerate(site.machines):
        keys = shared | given.model_dump(exclude={"name"}, exclude_unset=True)
        keys["solver"] = data.get("solver", {}) | given.solver
        changes = [each for name, each in own if name in (None, given.name, str(number))]
        parts[given.name] = keys, changes
    guided = [name for name, each in parts.items() if "above_design" in repr(each)] or names[:1]
    for name in set(names) - set(guided):
        parts[name][0].pop("design", None)
    return site, shared | {key: data[key] for key in ("solver", "commands") if key in data}, parts


def check_joins(joins: Sequence[JoinSpec], machines: dict[str, Machine], source: str) -> None:
    for join in joins:
        where = f"{source}: joins.{join.name}"
        if join.ends[0].machine == join.ends[1].machine:
            raise InputError(f"{where}: both ends are on one machine. Give it a strut instead.")
        for end in join.ends:
            if end.machine not in machines:
                advice = suggest(end.machine, machines)
                raise InputError(f"{where}: there is no machine '{end.machine}'. {advice}")
            bodies = [each.name for each in machines[end.machine].host.bodies]
            if end.body not in bodies:
                advice = suggest(end.body, bodies)
                raise InputError(f"{where}: {end.machine} has no body '{end.body}'. {advice}")
            if machines[end.machine].point_on(end.body, end.at) is None:
                raise InputError(
                    f"{where}: the {end.body} of {end.machine} is no tool, and has no tip."
                )
