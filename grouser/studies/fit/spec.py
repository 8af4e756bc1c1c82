"""A fit file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from grouser.studies.sweep.spec import dotted
from mechanics.units import Ratio, Spec, Time, in_base_units, number_and_unit, to_si

Dotted = BeforeValidator(lambda given: dict(dotted(given)) if isinstance(given, dict) else given)
Changes = Annotated[dict[str, Any], Dotted]
_WIDE = 20  # times: a range wider than this is searched by its logarithm


class Range(Spec):
    """The real values that one key may have. A share runs from 0 to 1 across them."""

    between: tuple[float | str, float | str]
    start: float | str | None = Field(None, description="Of the search; the middle")

    @model_validator(mode="before")
    @classmethod
    def _from_a_list(cls, given: Any) -> Any:
        return {"between": given} if isinstance(given, list) else given

    @model_validator(mode="after")
    def _holds_its_start(self) -> Self:
        low, high = self.ends
        if not low < high:
            raise ValueError("give the lower end first")
        if self.start is not None and not low <= self._number(self.start) <= high:
            raise ValueError("`start` must lie between the ends")
        return self

    @property
    def unit(self) -> str:
        return number_and_unit(self.between[0])[1]

    def _number(self, given: float | str) -> float:
        if bool(number_and_unit(given)[1]) != bool(self.unit):
            raise ValueError("give all of a range's values a unit, or none")
        return to_si(given, self.unit)

    def number_of(self, given: object) -> float | None:
        """In the range's unit, of a file's value. A plain number there is in SI."""
        if isinstance(given, list) and len(given) == 1:  # a schedule that is constant
            given = given[0][1] if isinstance(given[0], list) else None
        if isinstance(given, bool) or not isinstance(given, float | int | str):
            return None
        try:
            number, unit = number_and_unit(given)
            return to_si(given, self.unit) if unit else number / in_base_units(self.unit or "1")[0]
        except ValueError:
            return None

    @property
    def ends(self) -> tuple[float, float]:
        return self._number(self.between[0]), self._number(self.between[1])

    def number_at(self, share: float) -> float:
        low, high = self.ends
        return low * (high / low) ** share if 0 < _WIDE * low < high else low + share * (high - low)

    def at(self, share: float) -> Any:
        """As a file would give it."""
        text = f"{self.number_at(share):.6g}"
        return f"{text} {self.unit}" if self.unit else float(text)

    @property
    def first_share(self) -> float:
        from scipy.optimize import brentq  # noqa: PLC0415 (slow to load)

        if self.start is None:
            return 0.5
        start = self._number(self.start)
        return float(min(max(brentq(lambda s: self.number_at(s) - start, -0.1, 1.1), 0.01), 0.99))


class _Data(Spec):
    scenario: str | None = Field(None, description="In place of the fit's own")
    set: Changes = Field({}, description="Changes for these data")


class LogSpec(_Data):
    """A run, held against the signals that its scenario names as `measured`."""

    after: Time = Field(0.0, ge=0, description="Earlier samples are left out")
    hold_out: Ratio = Field(0.3, ge=0, le=1, description="The last share of it, which only judges")


class PointsSpec(_Data):
    """A table with a run for each row."""

    file: str
    keys: Annotated[dict[str, str], Dotted] = Field(min_length=1, description="Columns, by key")
    match: Annotated[dict[str, str], Dotted] = Field(
        min_length=1, description="Columns, by channel"
    )
    after: Time | None = Field(None, ge=0, description="Means start then; halfway")
    hold_out: Ratio = Field(0.5, ge=0, le=1, description="The share of rows, evenly spread")
    most: int | None = Field(None, ge=1, description="Rows to fit, and as many to judge on")


class FitSpec(Spec):
    format_version: Literal[1] = 1
    scenario: str = Field(description="A shipped name, or a path from this file")
    set: Changes = Field({}, description="Changes for every run")
    vary: Annotated[dict[str, Range], Dotted] = Field(min_length=1)
    logs: list[LogSpec] = Field([], description="With no points either, the scenario is one")
    points: list[PointsSpec] = []
    window: Time = Field(0.25, gt=0, description="Over which a log's errors are averaged")
    string_search: bool = Field(False, description="Search with a string, and go on with links")
    most_steps: int = Field(15, ge=1, le=1000, description="Of the optimiser")
