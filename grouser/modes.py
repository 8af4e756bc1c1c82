"""Which way of coupling each `solver.mode` stands for."""

# A mode loads only its own code, so that a host process compiles no track.
# ruff: noqa: PLC0415

from grouser.connections import usable_cores
from grouser.coupling import CoupledTrack, Coupling
from grouser.scenario_spec import SolverSpec
from host_solver.host import Host


def couple(solver: SolverSpec, host: Host, tracks: list[CoupledTrack]) -> Coupling:
    """`tracks` have been started."""
    if solver.mode == "processes":
        return Coupling(host, tracks)
    if solver.mode == "monolithic":
        from grouser.monolithic import MonolithicCoupling

        return MonolithicCoupling(host, tracks, solver.tolerance)
    from grouser.compiled_coupling import CompiledCoupling

    threads = min(len(tracks), len(usable_cores())) if solver.mode == "threads" else 1
    return CompiledCoupling(host, tracks, threads)
