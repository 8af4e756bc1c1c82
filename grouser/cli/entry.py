"""The `grouser` command."""

# Each command imports what it needs, so that --help does not wait for numba or h5py.
# ruff: noqa: PLC0415

import atexit
import gc
import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal, NoReturn

import typer

from grouser.cli import importing, runs, studies
from grouser.cli.options import (
    BAD_INPUT,
    FAILED,
    Overrides,
    Remaps,
    RunFolder,
    ScenarioSource,
)
from mechanics.errors import InputError, RunError
from mechanics.loading import collect_seldom
from protocol.systems import TERMINATE

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.registered_commands += runs.app.registered_commands  # so that --help lists them first
app.add_typer(studies.app)
app.add_typer(importing.app, name="import")


def _print_version(requested: bool) -> None:
    if requested:
        from grouser.release import release

        print(f"grouser {release()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate tracked vehicles link by link. Start with: grouser run dozer-v-ditch"""


@app.command()
def check(
    source: ScenarioSource,
    overrides: Overrides = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The drawing. Default: NAME-assembled.svg."),
    ] = None,
) -> None:
    """Validate, assemble and draw a scenario's vehicle, without running it."""
    from grouser.cli.check import describe
    from grouser.scenario.scenario import load_scenario

    scenario = load_scenario(source, overrides or [])
    print("\n".join(describe(scenario, output or Path(f"{scenario.name}-assembled.svg"))))


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The one to copy.")] = None,
) -> None:
    """List the shipped scenarios and vehicles, or copy one here to edit."""
    from grouser.scenario import shipped

    if name is not None:
        for path in shipped.copy_example(name, Path()):
            print(f"Wrote {path}")
        return
    groups = {"Scenarios": shipped.scenarios(), "Vehicles": shipped.vehicles()}
    width = max((len(name) for group in groups.values() for name in group), default=0)
    for title, group in groups.items():
        print(f"{title}:")
        for example, path in group.items():
            print(f"  {example:{width}}  {shipped.description(path)}")
    print("Run a scenario with 'grouser run NAME'. Copy any of these with 'grouser examples NAME'.")


@app.command()
def export(
    folder: RunFolder,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A .csv, .mat, .rsp, .mcap, .pvd or .gif file.")
    ],
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Such as 'left.roller_*.f?'. May be repeated."),
    ] = None,
    remap: Remaps = None,
) -> None:
    """Write a run as CSV, RPC III or MATLAB data (in SI), or for ROS 2 or ParaView, or as a GIF."""
    from grouser.report.export import export as export_results
    from grouser.results import Results

    written = export_results(Results(folder), file, channel or [], remap or [])
    print(f"Wrote {file}: {written}", file=sys.stdout if file.is_file() else sys.stderr)


@app.command()
def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR", help="The folders of runs.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Default: the run's report.html, or comparison.html."),
    ] = None,
) -> None:
    """Write a run's report again, even while it is going; or overlay several runs."""
    from grouser.report import write_report
    from grouser.report.overlay import write_overlay

    if len(folders) > 1:
        print(f"Report: {write_overlay(folders, output or Path('comparison.html'))}")
    else:
        print(f"Report: {write_report(folders[0], output)}")


@app.command()
def schema(
    kind: Annotated[Literal["scenario", "vehicle"], typer.Argument(metavar="KIND")] = "scenario",
) -> None:
    """Print the JSON Schema of a scenario or a vehicle file, for an editor."""
    import json

    from grouser.scenario.schema import json_schema

    print(json.dumps(json_schema(kind), indent=1))


@app.command()
def fmu(
    source: ScenarioSource,
    part: Annotated[
        Literal["track", "host", "vehicle", "system"],
        typer.Option(help="system is the host and its tracks, wired together as an SSP."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.fmu", help="The file.")],
    track: Annotated[str | None, typer.Option(help="Which track. Default: the first.")] = None,
    version: Annotated[
        Literal["2", "3", "2.0", "3.0"], typer.Option("--fmi", help="The version of the standard.")
    ] = "2",
    platform: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="linux, windows, linux-arm, macos, macos-intel or all. May be repeated. "
            "Default: both Linux and Windows, and this machine's own.",
        ),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Export a part of a scenario as an FMU, with no Python in it."""
    from grouser.fmu.export import export as export_fmu
    from grouser.scenario.scenario import load_scenario
    from grouser.simulation.terminal import show_progress

    scenario = load_scenario(source, overrides or [])
    with show_progress(quiet=False) as progress:
        export_fmu(
            scenario,
            part,
            output,
            track=track,
            version=int(version[0]),
            platforms=platform or ["both"],
            progress=progress,
        )
    print(f"Wrote {output}")


@contextmanager
def _terminated_as_by_ctrl_c() -> Iterator[None]:
    """A batch system, or a machine that shuts down, sends SIGTERM, or on Windows Ctrl-Break."""
    before = signal.signal(TERMINATE, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(TERMINATE, before)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 1 if a run failed or was interrupted, and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page lacks some names
    if arguments is None:  # the process is ours
        collect_seldom()
        atexit.register(gc.freeze)  # or leaving takes half a second, in looking for garbage
    try:
        with _terminated_as_by_ctrl_c():
            app(arguments, prog_name="grouser")
    except InputError as error:
        _stop(str(error), BAD_INPUT)
    except RunError as error:
        _stop(str(error), FAILED)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}." if error.filename else str(error), FAILED)
    except KeyboardInterrupt:
        _stop("Interrupted.", FAILED)
    except SystemExit as stop:
        if stop.code == 130:  # what typer makes of Ctrl-C
            _stop("Interrupted.", FAILED)
        raise


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)
