"""Keeps every module, function and class of a release importable by the name that it had."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# From the old path to today's. A package takes its modules along, unless they have their own rows.
MOVED = {
    "grouser.bundle": "grouser.scenario.bundle",
    "grouser.channels": "grouser.recording.channels",
    "grouser.check": "grouser.cli.check",
    "grouser.checkpoint": "grouser.simulation.checkpoint",
    "grouser.chrono_import": "grouser.cli.chrono_import",
    "grouser.cli": "grouser.cli.entry",
    "grouser.cli_import": "grouser.cli.importing",
    "grouser.cli_options": "grouser.cli.options",
    "grouser.cli_runs": "grouser.cli.runs",
    "grouser.cli_studies": "grouser.cli.studies",
    "grouser.cluster": "grouser.studies.cluster",
    "grouser.compiled_coupling": "grouser.coupling.in_memory",
    "grouser.connections": "grouser.coupling.connections",
    "grouser.coupling": "grouser.coupling.coupling",
    "grouser.coupling.compiled": "grouser.coupling.in_memory",
    "grouser.coupling.drive": "grouser.vehicle.drive.drive",
    "grouser.coupling.drive_model": "grouser.vehicle.drive.builder",
    "grouser.coupling.kernels.pans": "grouser.studies.proving.pans",
    "grouser.coupling.kernels.readings": "grouser.recording.kernels.readings",
    "grouser.coupling.kernels.tape": "grouser.recording.kernels.tape",
    "grouser.coupling.kernels.taps": "mechanics.compiled.taps",
    "grouser.coupling.steering": "grouser.vehicle.drive.steering",
    "grouser.drive": "grouser.vehicle.drive.drive",
    "grouser.drive_check": "grouser.vehicle.drive.checks",
    "grouser.drive_model": "grouser.vehicle.drive.builder",
    "grouser.drive_spec": "grouser.vehicle.drive.spec",
    "grouser.energy": "grouser.recording.energy",
    "grouser.export": "grouser.report.export",
    "grouser.fmu.as_parts": "grouser.coupling.fmu_parts",
    "grouser.fmu.process": "grouser.coupling.fmu_process",
    "grouser.fmu.spec": "grouser.scenario.fmu_spec",
    "grouser.foreign": "grouser.coupling.foreign",
    "grouser.kernels": "grouser.coupling.kernels",
    "grouser.kernels.pans": "grouser.studies.proving.pans",
    "grouser.kernels.readings": "grouser.recording.kernels.readings",
    "grouser.kernels.taps": "mechanics.compiled.taps",
    "grouser.locks": "grouser.results.locks",
    "grouser.modes": "grouser.coupling.modes",
    "grouser.monolithic": "grouser.coupling.monolithic",
    "grouser.other_host": "grouser.coupling.other_host",
    "grouser.paraview": "grouser.report.paraview",
    "grouser.paths": "grouser.vehicle.drive.paths",
    "grouser.placement": "grouser.simulation.placement",
    "grouser.plausibility": "grouser.scenario.plausibility",
    "grouser.precompile": "grouser.simulation.precompile",
    "grouser.proving": "grouser.studies.proving",
    "grouser.remote": "grouser.coupling.remote",
    "grouser.remote.spec": "grouser.scenario.remote_spec",
    "grouser.runner": "grouser.simulation.runner",
    "grouser.scenario": "grouser.scenario.scenario",
    "grouser.scenario.drive_check": "grouser.vehicle.drive.checks",
    "grouser.scenario.drive_spec": "grouser.vehicle.drive.spec",
    "grouser.scenario.paths": "grouser.vehicle.drive.paths",
    "grouser.scenario.schedule": "grouser.inputs.schedule",
    "grouser.scenario_spec": "grouser.scenario.spec",
    "grouser.schedule": "grouser.inputs.schedule",
    "grouser.schema": "grouser.scenario.schema",
    "grouser.settling": "grouser.simulation.settling",
    "grouser.shipped": "grouser.scenario.shipped",
    "grouser.simulation": "grouser.simulation.simulation",
    "grouser.simulation.blocks": "grouser.recording.blocks",
    "grouser.simulation.channels": "grouser.recording.channels",
    "grouser.simulation.energy": "grouser.recording.energy",
    "grouser.simulation.parts": "grouser.simulation.vehicle",
    "grouser.simulation.sensor_channels": "grouser.recording.sensor_channels",
    "grouser.simulation.soil_history": "grouser.recording.soil_history",
    "grouser.snapshot": "grouser.simulation.snapshot",
    "grouser.startup": "grouser.simulation.startup",
    "grouser.sweep": "grouser.studies.sweep",
    "grouser.terminal": "grouser.simulation.terminal",
    "grouser.terrain": "grouser.scenario.terrain",
    "grouser.toml_text": "grouser.cli.toml_text",
    "grouser.vehicle.link_shapes": "grouser.vehicle.looks.links",
    "host_solver.earth.cutting": "host_solver.earth.sweeping",
    "host_solver.earth.slip_sinkage": "host_solver.earth.tracks",
    "host_solver.earth.patch": "host_solver.earth.window",
    "host_solver.ground": "host_solver.contacts",
    "mechanics.atomics": "mechanics.compiled.atomics",
    "mechanics.compile_cache": "mechanics.compiled.compile_cache",
    "mechanics.kernel": "mechanics.compiled.kernel",
    "mechanics.lane_lowering": "mechanics.compiled.lane_lowering",
    "mechanics.lanes": "mechanics.compiled.lanes",
    "mechanics.linking": "mechanics.compiled.linking",
    "mechanics.named_values": "mechanics.compiled.named_values",
    "mechanics.struct": "mechanics.compiled.struct",
    "mechanics.struct_lowering": "mechanics.compiled.struct_lowering",
    "mechanics.terrain.reshaping": "mechanics.ground.query",
    "mechanics.terrain.rims": "mechanics.ground.rims",
    "mechanics.terrain.ruts": "mechanics.ground.layers",
    "track_component.chains.belt.angles": "mechanics.angles",
    "track_component.modules.box_edges": "mechanics.ground.box_edges",
    "track_component.stand_ins": "track_component.proxies",
}

_REPORT, _SOLIDS = "grouser.report.released", "grouser.vehicle.looks.solids"
# By today's path of a module, the names that it once had. Each stands for one of its own, or for
# `path:name`. They are found only if asked for, so today's code has one name for each thing.
RENAMED = {
    "adapters.fmi.track_fmu": {"Gear": "ExportedGear", "TrackAt": "TrackAddresses"},
    "adapters.fmi.track_kernel": {"TrackAt": "adapters.fmi.track_fmu:TrackAddresses"},
    "adapters.fmi.track_part": {"fixed_ruts": "fixed_ground"},
    "adapters.urdf": {"Frame": "Placement"},
    "grouser.inputs.table": {"words_of": "grouser.inputs.names:words_of"},
    "grouser.coupling.coupling": {
        "CoupledTrack": "grouser.coupling.track:CoupledTrack",
        "Partner": "grouser.coupling.transport:Partner",
    },
    "grouser.coupling.fmu_parts": {"Controller": "grouser.coupling.controllers:Controller"},
    "grouser.coupling.in_memory": {"CompiledCoupling": "InMemory"},
    "grouser.coupling.kernels.by_wire": {"Line": "Peer", "Lines": "Peers"},
    "grouser.coupling.kernels.exchanges": {"share_ruts": "share_changes"},
    "grouser.coupling.kernels.wiring": {"ruts_of": "layers_of"},
    "grouser.coupling.monolithic": {"MonolithicCoupling": "OneIntegrator"},
    "grouser.recording.kernels.readings": {"Readings": "HostReadings"},
    "grouser.report.fatigue": {"damage_equivalent": "grouser.durability.cycles:damage_equivalent"},
    "grouser.report.html": {k: f"{_REPORT}:{k}" for k in ("plot_sections", "write_page")},
    "grouser.report.link_plots": {"spectrum": "grouser.durability.cycles:spectrum"},
    "grouser.report.meshes": {"Ground": "GroundMesh"},
    "grouser.report.plots": {
        "channel_plots": "grouser.report.channel_plots:channel_plots",
        "history": f"{_REPORT}:history",
    },
    "grouser.report.projection": {"profile": f"{_SOLIDS}:profile"},
    "grouser.report.replay": {
        k: f"{_REPORT}:{k}" for k in ("spread", "tension_range", "replay_data")
    },
    "grouser.report.side_view": {"tension_rgb": f"{_REPORT}:tension_rgb"},
    "grouser.simulation.runner": {"scene_of": "grouser.simulation.scene:scene_of"},
    "grouser.validation.hamed": {"Loop": "LinkHistory"},
    "grouser.vehicle.parts": {k: f"{_SOLIDS}:{k}" for k in ("box_shape", "beam_shape")},
    "grouser.vehicle.suspension_spec": {"Frame": "TrackFrame"},
    "host_solver.drive.model": {"Load": "AppliedLoad"},
    "host_solver.state": {"Frame": "BodyMotion"},
    "mechanics.compiled.compile_cache": {"SourceKeyedCache": "numba.core.caching:FunctionCache"},
    "mechanics.ground.layers": {
        "Rut": "Change",
        "Ruts": "Layers",
        "deepen": "apply_change",
        "new_ruts": "new_layers",
    },
    "protocol.fmu_messages": {"Load": "LoadState"},
    "track_component.builder": {"build_terrain": "mechanics.ground.ground:build_ground"},
    "track_component.chains.ancf.model": {"Mesh": "ElementBlocks"},
    "track_component.chains.belt.carried_links": {"Frame": "SectionAxes"},
    "track_component.chains.belt.mesh": {
        "Cut": "CordSection",
        "Readings": "Strains",
        "Row": "NodeRow",
    },
    "track_component.forces": {"Parts": "Stepping"},
    "track_component.modules.hull": {"Hull": "Sole", "Point": "mechanics.ground.soles:Tile"},
    "track_component.modules.sprocket": {"Mesh": "ToothContact"},
    "track_component.tooth_profile": {"Side": "Segment"},
}


def _gave_its_name_to_a_package(old: str) -> bool:
    return MOVED[old].startswith(f"{old}.")


def _new_path(path: str) -> str | None:
    olds = [old for old in MOVED if f"{path}.".startswith(f"{old}.")]
    old = max(olds, key=len, default=None)
    if old is None or _gave_its_name_to_a_package(old):
        return None
    return MOVED[old] + path.removeprefix(old)


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> Any:
            if name not in RENAMED[self.name]:
                raise AttributeError(f"module '{self.name}' has no attribute '{name}'")
            path, _, today = RENAMED[self.name][name].rpartition(":")
            return getattr(import_module(path or self.name), today)

        super().exec_module(module)
        vars(module)["__getattr__"] = look_up


class _Forwarder:
    """Finds and loads an old path as the very module that has the new one."""

    def find_spec(self, path: str, within: Any = None, _target: Any = None) -> ModuleSpec | None:
        if path in RENAMED and (own := PathFinder.find_spec(path, within)) and own.origin:
            own.loader = _WithFormerNames(path, own.origin)
            return own
        new = _new_path(path)
        found = find_spec(new) if new else None
        if found is None:
            return None
        return ModuleSpec(path, self, origin=found.origin, loader_state=found)  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state.name)

    def get_code(self, path: str) -> Any:
        """For `python -m`."""
        found: Any = self.find_spec(path)
        return found.loader_state.loader.get_code(found.loader_state.name)


def names_of_former_module(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has the name of one of its modules."""

    def look_up(name: str) -> Any:
        # `from package import module` asks here first, and must not load another module.
        if name.startswith("__") or find_spec(f"{package}.{name}"):
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(import_module(MOVED[package]), name)

    return look_up


sys.meta_path.insert(0, _Forwarder())
