"""A scenario's `terrain` table: one of the shapes, or a file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from grouser.scenario.terrain.files import TerrainFile
from grouser.scenario.terrain.rough import Rough
from grouser.scenario.terrain.shapes import (
    Flat,
    Gap,
    HalfRound,
    SideSlope,
    Slope,
    Stairs,
    Step,
    Trapezoid,
    VDitch,
)


def _with_shape(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    if "file" not in given:
        return {"shape": "flat"} | given
    # A file may replace flat ground, so that `--set terrain.file=...` works on such a scenario.
    if given.get("shape", "flat") not in ("flat", "file"):
        raise ValueError("give `shape` or `file`, not both")
    return given | {"shape": "file"}


AnyTerrain = Annotated[
    Flat
    | Slope
    | SideSlope
    | Step
    | Stairs
    | Gap
    | VDitch
    | Trapezoid
    | HalfRound
    | Rough
    | TerrainFile,
    Field(discriminator="shape"),
    BeforeValidator(_with_shape),
]
