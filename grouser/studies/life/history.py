"""An undercarriage's life so far: the rates at which each stage of wear used its parts up."""

import math
from typing import Any

import numpy as np

from grouser.durability.materials import Wear
from grouser.studies.life.spec import DutySpec
from grouser.studies.life.usage import BEARING, WEAR, Part, life_in_hours, used_by
from mechanics.compiled.struct import Floats

_MESH = ("pins", "bushings", "teeth")  # the first of these to wear out ends the stages
_POINTS = 41  # of a curve


class History:
    def __init__(self, spec: DutySpec, parts: list[Part]) -> None:
        self._spec, self.parts = spec, parts
        self.hours = np.zeros(0)  # of each stage
        self._rates = np.zeros((0, spec.seeds, len(spec.duties), len(parts)))  # by stage, first

    def add(self, hours: float, rates: list[list[dict[Part, float]]]) -> None:
        """`rates` are by seed and duty, for an hour of that duty alone."""
        shares = np.array([each.share for each in self._spec.duties.values()])
        found = [[[duty.get(part, 0.0) for part in self.parts] for duty in seed] for seed in rates]
        self._rates = np.concatenate([self._rates, [np.array(found) * shares[:, None]]])
        self.hours = np.append(self.hours, hours)

    def _groups(self) -> dict[tuple[str, str], list[int]]:
        groups: dict[tuple[str, str], list[int]] = {}
        for number, part in enumerate(self.parts):
            groups.setdefault(part[:2], []).append(number)
        return groups

    def _used(self, time: float, rates: Floats) -> Floats:
        """By part, as the mean of the seeds."""
        whole = rates.sum(axis=2).mean(axis=1).T
        return np.array([used_by([time], self.hours, each)[0] for each in whole])

    def _factors(self) -> Floats:
        """By part. They make the most worn of a kind as worn as it was at its inspection."""
        factors = np.ones(len(self.parts))
        limits = np.array([each.limit for each in self.parts])
        for (mechanism, kind), numbers in self._groups().items():
            if mechanism == WEAR and (seen := getattr(self._spec.wear, kind).inspection):
                depth = (self._used(seen.hours, self._rates) * limits)[numbers].max()
                factors[numbers] = seen.wear / depth if depth else 1.0
        return factors

    def next_stage(self) -> tuple[float, dict[str, float]] | None:
        """Its hours, and the depths worn by then in m. A part that is worn out stays so."""
        rates, now = self._rates * self._factors(), self.hours[-1]
        whole = rates.sum(axis=2).mean(axis=1).T
        end = min(
            life_in_hours(self.hours, each)
            if part.mechanism == WEAR and part.kind in _MESH
            else math.inf
            for part, each in zip(self.parts, whole, strict=True)
        )
        end, left = min(end, self._spec.hours), self._spec.stages - len(self.hours)
        if left <= 0 or end <= now:
            return None
        hours = now + (end - now) / left
        depths = np.minimum(self._used(hours, rates), 1) * [each.limit for each in self.parts]
        # Only the rollers' treads change the vehicle.
        depths *= [each.kind != "treads" or ".roller" in each.name for each in self.parts]
        groups = self._groups().items()
        return hours, {kind: depths[each].max() for (how, kind), each in groups if how == WEAR}

    def _basis(self, part: Part) -> str:
        if part.mechanism == BEARING:
            return "given"
        material = getattr(getattr(self._spec, part.mechanism), part.kind)
        if isinstance(material, Wear) and material.inspection:
            return "calibrated"
        return "given" if {"coefficient", "strength"} & material.model_fields_set else "assumed"

    def _describe(self, numbers: list[int]) -> dict[str, Any]:
        """The first to fail, of those parts."""
        factors = self._factors()
        rates = self._rates * factors
        lives = [life_in_hours(self.hours, rates[..., n].sum(axis=2).mean(axis=1)) for n in numbers]
        number, life = numbers[int(np.argmin(lives))], min(lives)
        part, own = self.parts[number], rates[..., number]
        span = life if math.isfinite(life) else self._spec.hours
        by_duty = np.array([used_by([span], self.hours, each)[0] for each in own.mean(axis=1).T])
        times = np.linspace(0, min(span, 2 * self._spec.hours), _POINTS)
        return {
            "mechanism": part.mechanism,
            "kind": part.kind,
            "part": part.name,
            "hours": life,
            "hours_by_seed": [life_in_hours(self.hours, each) for each in own.sum(axis=2).T],
            "hours_by_part": dict(zip((self.parts[n].name for n in numbers), lives, strict=True)),
            "is_extrapolated": bool(life > 1.1 * self.hours[-1]),
            "basis": self._basis(part),
            "calibration": factors[number],
            "limit": part.limit,
            "duties": dict(zip(self._spec.duties, by_duty / (by_duty.sum() or 1), strict=True)),
            "curve": {
                "hours": times,
                "used": used_by(times.tolist(), self.hours, own.sum(axis=2).mean(axis=1)),
            },
        }

    def lives(self) -> list[dict[str, Any]]:
        """Of each kind of part and each mechanism, the shortest first."""
        found = map(self._describe, self._groups().values())
        return sorted(found, key=lambda each: each["hours"])
