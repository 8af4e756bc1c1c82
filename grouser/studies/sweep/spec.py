"""A sweep file, and the cases that it stands for."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from mechanics.units import Spec, Time, number_and_unit, to_si

MOST_CASES = 100_000


def dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key without quotes as tables within tables."""
    for key, value in table.items():
        if isinstance(value, dict) and value and not value.keys() & Variable.model_fields.keys():
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def flattened(given: Any) -> Any:
    return dict(dotted(given)) if isinstance(given, dict) else given


class Variable(Spec):
    """The values that one key takes. A plain list stands for `values`."""

    values: list[Any] | None = Field(None, min_length=1)
    between: tuple[float | str, float | str] | None = None
    steps: int | None = Field(None, ge=2, le=MOST_CASES, description="From one end to the other")

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, given: Any) -> Any:
        return {"values": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if bool(self.values) == bool(self.between) or (self.values and self.steps):
            raise ValueError("give a list of values, or { between = [LOW, HIGH], steps = N }")
        self.at(0.0)
        return self

    def at(self, share: float) -> Any:
        """The value so far through them, from 0 to 1. A range keeps the unit of its first end."""
        if self.values:
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        assert self.between is not None
        (low, unit), (high, other) = map(number_and_unit, self.between)
        if other != unit:
            if not (unit and other):
                raise ValueError("give both ends of the range a unit, or neither")
            high = to_si(self.between[1], unit)
        text = f"{low + share * (high - low):.6g}"
        return f"{text} {unit}" if unit else float(text)

    def grid(self) -> list[Any]:
        return self.values or [self.at(each) for each in np.linspace(0, 1, self.steps or 0)]


class FigureSpec(Spec):
    channel: str
    take: Literal["final", "mean", "max", "min", "rms"] = "mean"
    after: Time = Field(0.0, ge=0, description="Earlier samples are left out")
    best: Literal["max", "min"] | None = Field(None, description="Which case the page marks")


class SweepSpec(Spec):
    format_version: Literal[1] = 1
    scenario: str = Field(description="A shipped name, or a path from this file")
    design: Literal["grid", "latin_hypercube"] = "grid"
    cases: int | None = Field(None, ge=1, le=MOST_CASES, description="Of a Latin hypercube")
    seed: int = Field(0, ge=0)
    set: dict[str, Any] = Field({}, description="Changes for every case")
    vary: dict[str, Variable] = Field(min_length=1)
    figures: dict[str, FigureSpec] = Field({}, description="Beside the usual ones")

    _flat = field_validator("set", "vary", mode="before")(flattened)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if (self.design == "grid") == bool(self.cases):
            raise ValueError('give `cases` with design = "latin_hypercube", and not with a grid')
        for key, each in self.vary.items():
            if each.between and (self.design == "grid") != bool(each.steps):
                raise ValueError(f"vary.{key}: a range takes `steps` in a grid, and only there")
        size = self.cases or math.prod(v.steps or len(v.grid()) for v in self.vary.values())
        if size > MOST_CASES:
            raise ValueError(f"this makes {size:,} cases, and the limit is {MOST_CASES:,}")
        return self

    def settings(self) -> list[dict[str, Any]]:
        """Of the varied keys, for each case."""
        variables = list(self.vary.values())
        rows: Any = product(*(each.grid() for each in variables))
        if self.cases:
            from scipy.stats import qmc  # noqa: PLC0415 (slow to load)

            shares = qmc.LatinHypercube(len(variables), seed=self.seed).random(self.cases)
            rows = ([v.at(s) for v, s in zip(variables, row, strict=True)] for row in shares)
        return [dict(zip(self.vary, row, strict=True)) for row in rows]
