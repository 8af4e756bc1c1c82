"""Reads a scenario and its vehicle, and checks them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, cast

from pydantic import create_model

from grouser.inputs.log import BAG_INDEX
from grouser.inputs.schedule import TRACKS, WANTS_TRACKS
from grouser.inputs.spelling import suggest
from grouser.inputs.toml_file import Override, apply_overrides, key_of, read_toml, validate
from grouser.scenario import shipped
from grouser.scenario.earthmoving import check_earthmoving, soil_moves
from grouser.scenario.sensor_spec import check_sensors
from grouser.scenario.site import MACHINES, SHARED, JoinSpec, MachineSpec, check_joins, taken_apart
from grouser.scenario.spec import ScenarioSpec
from grouser.vehicle.drive.checks import check_loads, checked_drive
from grouser.vehicle.machine import Machine, build_machine, merged
from mechanics.errors import InputError
from mechanics.terrain.spec import STEEL_FRICTION
from track_component.spec import ChainSpec

_TrackTable = create_model("_TrackTable", track=(ChainSpec, ...))


@dataclass(frozen=True)
class Scenario:
    """Of one vehicle, or of a site. A site's `spec` has only what its `machines` share."""

    name: str
    source: str  # names its file in messages
    spec: ScenarioSpec
    vehicle_name: str
    vehicle_source: str
    vehicle: dict[str, Any]  # the vehicle file's content, with the scenario's changes
    machine: Machine
    in_parts: bool = False  # its tracks are to run apart from its host, as FMUs or on a rig
    machines: dict[str, "Scenario"] = field(default_factory=dict)  # of a site, by name
    joins: Sequence[JoinSpec] = ()
    rut_cell: float | None = None  # m, if other machines on its ground set that

    @property
    def duration(self) -> float:
        return self.spec.duration

    @property
    def soil_moves(self) -> bool:
        return soil_moves(self.spec, self.machine)

    @property
    def host_bears_hulls(self) -> bool:
        """Or else the first track does, as an FMU's variables and MuJoCo expect."""
        spec = self.spec
        replaced = spec.fmu.host or spec.mujoco or self.machine.tracks[0].name in spec.fmu.tracks
        return not (replaced or self.in_parts)

    def resolved(self) -> dict[str, Any]:
        """A scenario that stands alone, with every default and schedule written out."""
        found = self.spec.model_dump(mode="json", exclude_none=True)
        if not self.machines:
            return found | {"vehicle": self.vehicle}
        found = {key: found[key] for key in (*SHARED, "solver", "commands") if key in found}
        del found["solver"]["exchange_interval"]
        if "friction" not in self.spec.terrain.model_fields_set:  # so each has its shoes' own
            found["terrain"].pop("friction", None)
        machines = []
        for name, each in self.machines.items():
            own = {k: v for k, v in each.resolved().items() if k in MachineSpec.model_fields}
            own["solver"] = {k: v for k, v in own["solver"].items() if found["solver"].get(k) != v}
            machines.append({"name": name, **own})
        joins = [each.model_dump(mode="json", exclude_none=True) for each in self.joins]
        return found | {MACHINES: machines, "joins": joins}


@dataclass(frozen=True)
class _Several:
    """Stands in a site for the one machine that it has not."""

    source: str

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise InputError(f"{self.source}: it has [[machines]], and this takes one `vehicle`.")


def _find(name: str | Path, folder: Path, known: dict[str, Path], kind: str) -> Path:
    path = folder / name
    if str(name).lower() in known and not path.is_file():
        return known[str(name).lower()]
    if not path.suffix and len(Path(name).parts) == 1 and not path.exists():
        raise InputError(f"'{name}' is neither a file nor a shipped {kind}. {suggest(name, known)}")
    return path


def with_files(table: Any, change: Callable[[str, str], str], key: str = "") -> Any:
    """`table`, with each file that it names put through `change(key, file)`."""
    if isinstance(table, list):
        return [with_files(each, change, key) for each in table]
    if not isinstance(table, dict):
        return table
    found = {k: with_files(v, change, f"{key}.{k}") for k, v in table.items()}
    names_file = key.endswith((".modules", ".urdf", ".measured")) or key.startswith(
        (".fmu.", ".mujoco")
    )
    names_file &= ".parameters" not in key or not key.startswith(".fmu.")  # one may be `file`
    if (names_file or key in (".terrain", ".design")) and isinstance(found.get("file"), str):
        found["file"] = change(key[1:], found["file"])
    return found


def may_be_a_bag(key: str) -> bool:
    """Whether the file under this key is a log, which may be a folder."""
    return key == "measured" or key.startswith("fmu.controllers.schedules.")


def _with_files_found(table: Any, folder: Path, source: str) -> Any:
    """`table`, with the files of force modules, foreign parts and a URDF given in full."""

    def in_full(key: str, file: str) -> str:
        if key in ("terrain", "design"):  # which find their own
            return file
        path = (folder / file).resolve()
        path = path / BAG_INDEX if may_be_a_bag(key) and path.is_dir() else path
        if not path.is_file():
            raise InputError(f"{source}: {key}: there is no file {path}.")
        return str(path)

    return with_files(table, in_full)


def _read_vehicle(
    given: str | dict[str, Any], source: str, folder: Path
) -> tuple[dict[str, Any], Path | None]:
    changes = dict(given) if isinstance(given, dict) else {"base": given}
    base = changes.pop("base", None)
    if base is None:
        return changes, None
    try:
        path = _find(str(base), folder, shipped.vehicles(), "vehicle")
        return merged(_with_files_found(read_toml(path), path.parent, str(path)), changes), path
    except InputError as error:
        raise InputError(f"{source}: vehicle: {error}") from None


def _build_site(
    data: dict[str, Any], source: str, folder: Path, overrides: Sequence[Override]
) -> Scenario:
    site, shared, parts = taken_apart(data, source, overrides)
    spec = validate(ScenarioSpec, shared | {"vehicle": ""}, source, {"folder": folder})
    machines = {
        name: build_scenario(keys, f"{source}: {MACHINES}.{name}", folder, changes)
        for name, (keys, changes) in parts.items()
    }
    for each in machines.values():
        if each.spec.solver.mode == "monolithic":
            raise InputError(f"{each.source}: the monolithic mode takes one vehicle.")
    check_joins(site.joins, {name: each.machine for name, each in machines.items()}, source)
    several, names = cast(Machine, _Several(source)), ", ".join(machines)
    whole = Scenario(Path(source).stem, source, spec, names, source, {}, several)
    return replace(whole, machines=machines, joins=site.joins)


def build_scenario(
    data: dict[str, Any], source: str, folder: Path, overrides: Sequence[Override] = ()
) -> Scenario:
    """`data` is a scenario file's content. The files that it names are found from `folder`."""
    if MACHINES in data:
        return _build_site(data, source, folder, overrides)
    of_vehicle = [each for each in overrides if key_of(each).startswith("vehicle.")]
    data = apply_overrides(data, [each for each in overrides if each not in of_vehicle])
    data = _with_files_found(data, folder, source)
    context: dict[str, Any] = {"folder": folder, TRACKS: None}
    spec = validate(ScenarioSpec, data, source, context)
    vehicle, path = _read_vehicle(spec.vehicle, source, folder)
    overridden = apply_overrides({"vehicle": vehicle}, of_vehicle)
    vehicle = _with_files_found(overridden, folder, source)["vehicle"]
    changed = isinstance(spec.vehicle, dict) or of_vehicle
    vehicle_source = f"{source}: vehicle" if changed else str(path)
    if spec.track:
        # The vehicle alone comes first, so that each fault is blamed on the file that holds it.
        build_machine(vehicle, vehicle_source, {})
        validate(_TrackTable, {"track": merged(vehicle["track"], spec.track)}, source)
        vehicle_source = f"{source}: track"
    machine = build_machine(vehicle, vehicle_source, spec.track).under(spec.gravity)
    if spec.mujoco and machine.grounded:
        raise InputError(f"{source}: mujoco: it cannot stand in for a host with skis or tyres.")
    names = [each.name for each in machine.tracks]
    if context.get(WANTS_TRACKS):
        context[TRACKS] = list(dict.fromkeys([*names, *(each.side for each in machine.tracks)]))
        spec = validate(ScenarioSpec, data, source, context)
    for name in spec.remote.tracks.keys() - names:
        raise InputError(f"{source}: remote.tracks.{name}: no such track. {suggest(name, names)}")
    linked: dict[str, object] = {"remote.tracks": spec.remote.tracks, "mujoco": spec.mujoco}
    linked |= {"fmu.host": spec.fmu.host, "fmu.tracks": spec.fmu.tracks}
    for key in (key for key, given in linked.items() if given and machine.has_strings):
        raise InputError(f'{source}: {key} needs links, and track.chain = "string" has none.')
    check_loads(spec.loads, machine, source)
    check_sensors(spec.sensors, machine, source)
    drive = checked_drive(spec.drive, machine, source, context)
    spec = spec.model_copy(update={"drive": drive})
    context.clear()  # of its logs, which may be large
    check_earthmoving(spec, machine, source)
    if "exchange_interval" not in spec.solver.model_fields_set:
        solver = spec.solver.model_copy(update={"exchange_interval": machine.exchange_interval})
        spec = spec.model_copy(update={"solver": solver})
    on_steel = all(each.spec.is_shod_with_steel for each in machine.tracks)
    friction = spec.terrain.stated_friction() or (STEEL_FRICTION if on_steel else None)
    if friction and "friction" not in spec.terrain.model_fields_set:
        terrain = spec.terrain.model_copy(update={"friction": friction})
        spec = spec.model_copy(update={"terrain": terrain})
    name = path.stem if path else "vehicle"
    return Scenario(Path(source).stem, source, spec, name, vehicle_source, vehicle, machine)


def load_scenario(
    source: str | Path, overrides: Sequence[Override] = (), folder: Path = Path()
) -> Scenario:
    """Read a scenario file, found from `folder`, or a shipped one by name."""
    path = _find(source, folder, shipped.scenarios(), "scenario")
    return build_scenario(read_toml(path), str(path), path.parent, overrides)
