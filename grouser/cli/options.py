"""What several commands share."""

from pathlib import Path
from typing import Annotated

import typer

FAILED = 1
BAD_INPUT = 2

ScenarioSource = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a shipped example.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the scenario, such as terrain.soil=dry_sand. May be repeated.",
    ),
]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="DIR", help="Where results go. Default: a new folder in runs."
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the results in the folder given by -o.")
]
Remaps = Annotated[
    list[str] | None,
    typer.Option(metavar="FROM:=TO", help="Of a ROS 2 topic; or operasim. May be repeated."),
]
