"""The commands of a single run: run, live and resume, and serve and keys for its tracks."""

# ruff: noqa: PLC0415

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from grouser.cli.options import (
    FAILED,
    Output,
    Overrides,
    Overwrite,
    Remaps,
    RunFolder,
    ScenarioSource,
)
from mechanics.errors import InputError, RunError

Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only errors.")]
app = typer.Typer()


def _conclude(folder: Path, summary: dict[str, Any], quiet: bool) -> NoReturn:
    from grouser.results.folder import CHECKPOINT_FILE
    from grouser.simulation.terminal import outcome_lines

    completed = summary["status"] == "completed"
    if not quiet:
        print("\n".join(outcome_lines(summary)), flush=True)
    if not completed:
        print(summary.get("message") or f"The run ended: {summary['status']}.", file=sys.stderr)
        if summary.get("resumable") and (folder / CHECKPOINT_FILE).exists():
            print(f"To go on from the last checkpoint: grouser resume {folder}", file=sys.stderr)
    from grouser.report import write_report

    try:
        path = write_report(folder)
    except InputError as error:  # the fault lies in this run's files, not in the user's input
        raise RunError(f"No report was written. {error}") from None
    if not quiet:
        print(f"Report: {path}")
    raise typer.Exit(0 if completed else FAILED)


@app.command()
def run(
    source: ScenarioSource,
    output: Output = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Run a scenario, and write its results and a report."""
    from grouser.coupling.connections import spare_tracks

    with spare_tracks():
        folder, summary = _run(source, output, overrides or [], overwrite, quiet)
    _conclude(folder, summary, quiet)


def _run(
    source: str, output: Path | None, overrides: list[str], overwrite: bool, quiet: bool
) -> tuple[Path, dict[str, Any]]:
    from grouser.results import prepare_folder
    from grouser.scenario.scenario import load_scenario
    from grouser.simulation.runner import run as run_scenario
    from grouser.simulation.terminal import show_progress

    scenario = load_scenario(source, overrides)
    home = output or Path("runs")
    absent = [path for path in (home, *home.parents) if not path.exists()]
    folder = prepare_folder(output, scenario.name, overwrite)
    try:
        with show_progress(quiet) as progress:
            summary = run_scenario(scenario, folder, progress)
    finally:
        for created in absent if output else [folder, *absent]:
            with suppress(OSError):  # only an empty folder can be removed
                created.rmdir()
    return folder, summary


@app.command()
def live(
    source: ScenarioSource,
    pace: Annotated[
        float, typer.Option(min=0, max=1000, help="Times real time; 0 for as fast as it can.")
    ] = 1.0,
    duration: Annotated[
        float | None,
        typer.Option(min=1e-3, max=1e6, metavar="SECONDS", help="Default: until it is stopped."),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any that is free.")] = 0,
    ros: Annotated[bool, typer.Option("--ros", help="Speak ROS 2, on this machine.")] = False,
    ros_network: Annotated[
        bool, typer.Option("--ros-network", help="Speak it on the network, to anyone there.")
    ] = False,
    ros_domain: Annotated[int, typer.Option(min=0, max=232, envvar="ROS_DOMAIN_ID")] = 0,
    remap: Remaps = None,
    output: Output = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario at the pace of the clock, to watch and drive in a browser or from ROS 2."""
    from grouser.live.session import RosOptions, run_live
    from grouser.scenario.scenario import load_scenario
    from grouser.simulation.terminal import stage_lines

    if remap and not (ros or ros_network):
        raise InputError("--remap is for ROS 2. Add --ros.")
    options = RosOptions(remap or [], ros_domain, ros_network) if ros or ros_network else None
    given = load_scenario(source, overrides or []), output, overwrite, pace or None, port, duration
    _conclude(*run_live(*given, options, stage_lines(), partial(print, flush=True)), False)


@app.command()
def resume(folder: RunFolder, overrides: Overrides = None, quiet: Quiet = False) -> None:
    """Go on with a run that did not complete, from its last checkpoint."""
    from grouser.simulation.runner import resume as resume_run
    from grouser.simulation.terminal import show_progress

    with show_progress(quiet) as progress:
        summary = resume_run(folder, overrides or [], progress)
    _conclude(folder, summary, quiet)


@app.command()
def serve(
    address: Annotated[
        str,
        typer.Argument(
            metavar="ADDRESS", help="A name, private to you on this machine; or tcp://HOST:PORT."
        ),
    ] = "track",
    keys: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The server's keys, which tcp needs.")
    ] = None,
    module: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A force module that a run may use. May be repeated."),
    ] = None,
) -> None:
    """Run one track process until Ctrl-C, for scenarios that give its address."""
    from grouser.coupling.remote.server import serve as serve_track
    from grouser.simulation.precompile import COMPILING, ensure_compiled

    say = partial(print, flush=True)
    with suppress(KeyboardInterrupt):
        serve_track(
            address, keys, module or [], say, lambda: ensure_compiled(lambda: say(COMPILING))
        )


@app.command()
def keys(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the keys go.")],
    client: Annotated[
        str, typer.Option(help="The host's name. Run again to add another.")
    ] = "host",
) -> None:
    """Make the keys with which a host reaches tracks on other machines."""
    from protocol.keys import SERVER, make_keys

    make_keys(folder, client)
    print(f"Copy {folder / SERVER} to each track's machine, and give it to 'grouser serve --keys'.")
    print(f"Give {folder / client} as remote.keys in the scenario.")
