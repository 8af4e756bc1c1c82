"""The commands that make many runs: test, validate, sweep, fit and life."""

# ruff: noqa: PLC0415

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from grouser.cli.options import FAILED, Output, Overrides, Overwrite

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Of a Dask cluster. Default: this machine's cores."),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="On this machine. Default: one for each core."),
]
app = typer.Typer()


@app.command()
def test(
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="An event, such as drawbar, grade or step; or all."),
    ],
    vehicle: Annotated[
        str, typer.Argument(metavar="VEHICLE", help="A vehicle file, or the name of a shipped one.")
    ],
    soil: Annotated[
        str | None, typer.Option(help="For every event: a library soil, or rigid.")
    ] = None,
    seat: Annotated[
        tuple[float, float, float] | None, typer.Option(metavar="X Y Z", help="In m, as drawn.")
    ] = None,
    string_search: Annotated[
        bool,
        typer.Option(
            "--string-search", help="Find each limit with a string, and confirm it with links."
        ),
    ] = False,
    output: Output = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a standard event on a vehicle, and write a mobility sheet."""
    from grouser.results import prepare_folder
    from grouser.results.folder import SHEET_FILES
    from grouser.studies.proving.sheet import chosen_events, run_events
    from grouser.studies.proving.subject import Subject

    events = chosen_events(name)
    subject = Subject(vehicle, overrides or [], soil, seat, string_searches=string_search)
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
        list[str] | None,
        typer.Option(metavar="GROUP", help="Such as soil, chrono or wallin. May be repeated."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Rerun every check against an outside reference. It takes some minutes."""
    from grouser.results.folder import check_target, replacing
    from grouser.validation import suite
    from grouser.validation.row import KNOWN_MISS

    if output:
        check_target(output)
    table, misses = suite.validate(only or [], overrides or [], partial(print, file=sys.stderr))
    known = table.count(KNOWN_MISS)
    besides = f", besides {known} known {'miss' if known == 1 else 'misses'}" if known else ""
    print(f"{table}\n\n{misses or 'None'} missed{besides}.")
    if output:
        with replacing(output) as file:
            file.write(suite.page(table))
    raise typer.Exit(FAILED if misses else 0)


@app.command()
def sweep(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file: the scenario, and what to vary.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Default: runs/NAME-cases.")
    ] = None,
    case: Annotated[
        int | None, typer.Option(metavar="N", help="Run only this case, and write its report.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Run a grid or a Latin hypercube of cases. Run it again to do only what is missing."""
    from grouser.results.folder import SWEEP_FILES
    from grouser.studies.sweep.run import report_case, run_sweep

    folder = output or Path("runs") / f"{file.stem}-cases"
    if case is not None:
        print(f"Report: {report_case(file, folder, case)}")
        return
    failed = run_sweep(file, folder, partial(print, flush=True), scheduler, workers)
    print(f"{failed or 'None'} failed.")
    print("Table: {}\nReport: {}".format(*(folder / each for each in SWEEP_FILES)))
    raise typer.Exit(FAILED if failed else 0)


@app.command()
def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file: the data, and what to vary.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Default: runs/NAME-fit.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Vary keys until a model matches its measurements. Run it again to go on after a stop."""
    from grouser.studies.fit.outcome import FITTED, PAGE, describe
    from grouser.studies.fit.run import run_fit

    folder = output or Path("runs") / f"{file.stem}-fit"
    figures = run_fit(file, folder, partial(print, flush=True), scheduler, workers)
    for key, found in figures["values"].items():
        print(describe(key, found))
    for warning in figures["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Fitted: {folder / FITTED}\nReport: {folder / PAGE}")


@app.command()
def life(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file: the duties, and the materials.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Default: runs/NAME-life.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Find the hours that an undercarriage lasts. Run it again to do only what is missing."""
    from grouser.results.folder import LIFE_FILES
    from grouser.scenario.shipped import duties
    from grouser.studies.life.page import headline, hours_text, label
    from grouser.studies.life.run import run_life

    file = file if file.exists() else duties().get(str(file), file)
    folder = output or Path("runs") / f"{file.stem}-life"
    figures = run_life(file, folder, partial(print, flush=True), scheduler, workers)
    for each in figures["lives"]:
        print(f"  {label(each)}: {hours_text(each['hours'])}")
    print(headline(figures["lives"]))
    for warning in figures["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print("Figures: {}\nReport: {}".format(*(folder / each for each in LIFE_FILES)))
