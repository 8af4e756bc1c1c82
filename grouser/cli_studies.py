"""The commands that make many runs: test and validate."""

# ruff: noqa: PLC0415

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from grouser.cli_options import FAILED, Output, Overrides, Overwrite

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Of a Dask cluster. Default: this machine's cores."),
]
app = typer.Typer()


@app.command()
def test(
    name: Annotated[str, typer.Argument(help="An event, such as drawbar, grade or step; or all.")],
    vehicle: Annotated[str, typer.Argument(help="A vehicle file, or the name of a shipped one.")],
    soil: Annotated[
        str | None, typer.Option(help="For every event: a library soil, or rigid.")
    ] = None,
    seat: Annotated[
        tuple[float, float, float] | None, typer.Option(metavar="X Y Z", help="In m, as drawn.")
    ] = None,
    output: Output = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a standard event on a vehicle, and write a mobility sheet."""
    from grouser.proving.sheet import SHEET_FILES, chosen_events, run_events
    from grouser.proving.subject import Subject
    from grouser.results import prepare_folder

    events, subject = chosen_events(name), Subject(vehicle, overrides or [], soil, seat)
    label = f"{subject.assembled.scenario.vehicle_name}-{name}"
    folder = prepare_folder(output, label, overwrite, SHEET_FILES)
    sound = run_events(events, subject, folder, partial(print, flush=True), scheduler)
    print(f"Sheet: {folder / SHEET_FILES[0]}")
    raise typer.Exit(0 if sound else FAILED)


@app.command()
def validate(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A Markdown page to write.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="GROUP", help="May be repeated.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Rerun every check against an outside reference. It takes some minutes."""
    from grouser.results.folder import check_target, replacing
    from grouser.validation import suite

    if output:
        check_target(output)
    table, misses = suite.validate(only or [], overrides or [], partial(print, file=sys.stderr))
    print(f"{table}\n\n{misses or 'None'} missed.")
    if output:
        with replacing(output) as file:
            file.write(suite.page(table))
    raise typer.Exit(FAILED if misses else 0)
