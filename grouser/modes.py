"""Which way of coupling each `solver.mode` stands for."""

# A mode loads only its own code, so that a host process compiles no track.
# ruff: noqa: PLC0415

from grouser.connections import usable_cores
from grouser.coupling import CoupledTrack, Coupling
from grouser.scenario_spec import ScenarioSpec
from host_solver.host import Host


def couple(spec: ScenarioSpec, host: Host, tracks: list[CoupledTrack]) -> Coupling:
    """`tracks` have been started."""
    solver = spec.solver
    if solver.mode == "processes" or spec.has_foreign_parts:
        return Coupling(host, tracks)
    if solver.mode == "monolithic":
        from grouser.monolithic import MonolithicCoupling

        return MonolithicCoupling(host, tracks, solver.tolerance)
    from grouser.compiled_coupling import CompiledCoupling

    threads = min(len(tracks), len(usable_cores())) if solver.mode == "threads" else 1
    return CompiledCoupling(host, tracks, threads)
