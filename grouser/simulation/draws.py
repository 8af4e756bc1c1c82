"""The values that a reset draws for a scenario's keys, and the scenario that has them."""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
from pydantic import create_model

from grouser.inputs.toml_file import assign, validate
from grouser.results.summary import to_json_types
from grouser.scenario.scenario import Scenario, build_scenario
from grouser.scenario.terrain.choice import AnyTerrain
from grouser.vehicle.drive.spec import StartSpec
from mechanics.errors import InputError
from mechanics.units import number_and_unit, to_si

VARIANTS = 16  # of all that is neither the start nor the terrain, since each must be built once
OWN = "task."  # begins a key that is drawn for the caller alone
_PLACE = ("start", "terrain")
_Place = create_model("_Place", start=(StartSpec, None), terrain=(AnyTerrain, None))


def is_of_the_place(key: str) -> bool:
    return key.partition(".")[0] in _PLACE or bool(re.match(r"machines\.\w+\.start\b", key))


def _value_at(key: str, given: Any, share: float) -> Any:
    if isinstance(given, list | range) and len(given):
        return given[int(share * len(given))]
    if not isinstance(given, tuple | list | range):
        return given
    try:
        if len(given) != 2:
            raise ValueError("give (least, greatest), a list to choose from, or one value")
        (low, unit), (_, other) = map(number_and_unit, given)
        if bool(unit) != bool(other):
            raise ValueError("give both ends a unit, or neither")
        number = low + share * (to_si(given[1], unit) - low)
    except ValueError as error:
        raise InputError(f"draw: {key}: found {given!r}: {error}.") from None
    return f"{number!r} {unit}" if unit else number


def drawn_values(draw: Mapping[str, Any], seed: int | None) -> dict[str, Any]:
    """The variants are a Latin hypercube, which the keys' names fix."""
    if not (seed is None or (isinstance(seed, int | np.integer) and seed >= 0)):
        raise InputError(f"seed: found {seed!r}: expected a whole number, 0 or more.")
    found, (chosen, *shares) = {}, np.random.default_rng(seed).random(1 + len(draw)).tolist()
    for (key, given), share in zip(draw.items(), shares, strict=True):
        if is_of_the_place(key) or key.startswith(OWN):
            found[key] = _value_at(key, given, share)
        else:
            order = np.random.default_rng(crc32(key.encode())).permutation(VARIANTS).tolist()
            found[key] = _value_at(key, given, (order[int(chosen * VARIANTS)] + 0.5) / VARIANTS)
    return dict(to_json_types(found, finite=False))


def with_changes(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    given = [(key, value) for key, value in changes.items() if not key.startswith(OWN)]
    if not given:
        return scenario
    found = build_scenario(scenario.resolved(), scenario.source, Path(), given)
    return replace(found, name=scenario.name, vehicle_name=scenario.vehicle_name)


def elsewhere(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """With the changes to its start and its terrain alone, which needs no machine to be built."""
    given = [each for each in changes.items() if is_of_the_place(each[0])]
    parts = {key.partition(".")[0] for key, _ in given}
    data = scenario.spec.model_dump(mode="json", exclude_none=True, include=parts)
    for key, value in given:
        try:
            assign(data, key.split("."), deepcopy(value))
        except ValueError as error:
            raise InputError(f"draw: {key}: {error}.") from None
    place = validate(_Place, data, scenario.source, {"folder": Path()})
    spec = scenario.spec.model_copy(update={part: getattr(place, part) for part in parts})
    return replace(scenario, spec=spec)
