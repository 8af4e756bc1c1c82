"""Puts right what people type freely: the case of keys and choices, and curves given as files."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from grouser.inputs.table import Columns, names_a_table
from mechanics.errors import InputError
from mechanics.terrain.spec import SOIL_NAMES
from mechanics.units import Spec

USERS_OWN_KEYS = ("names", "units", "parameters", "inputs", "outputs", "masses")
MOST_NESTING = 32
TOO_DEEP = f"lists or tables are nested too deeply (the limit is {MOST_NESTING} levels)."


def _specs(base: type[Spec] = Spec) -> Iterator[type[Spec]]:
    for each in base.__subclasses__():
        yield each
        yield from _specs(each)


def _choices(annotation: Any) -> Iterator[str]:
    for each in get_args(annotation):
        yield from [each] if get_origin(annotation) is Literal else _choices(each)


@cache
def _known(_spec_count: int) -> dict[str, set[str]]:
    """Every key of any table, and the words that it can be set to."""
    found: dict[str, set[str]] = defaultdict(set, {"base": set(), "soil": {"rigid", *SOIL_NAMES}})
    for spec in _specs():
        for name, field in spec.model_fields.items():
            found[name].update(_choices(field.annotation))
    return dict(found)


def known_words() -> dict[str, set[str]]:
    return _known(sum(1 for _ in _specs()))


def plain_key(key: str, known: dict[str, set[str]]) -> str:
    return key.lower() if key.lower() in known else key


def _check_nesting(value: Any, left: int = MOST_NESTING) -> None:
    if isinstance(value, dict | list):
        if not left:
            raise InputError(TOO_DEEP)
        for each in value.values() if isinstance(value, dict) else value:
            _check_nesting(each, left - 1)


def tidied(value: Any, folder: Path, key: str = "", known: Any = None) -> Any:
    """`value` stands under `key`. The files that it names are found from `folder`."""
    if known is None:
        _check_nesting(value)
        known = known_words()
    if isinstance(value, float):
        return value
    if isinstance(value, list):
        return [tidied(each, folder, key, known) for each in value]
    if isinstance(value, dict) and key not in USERS_OWN_KEYS:
        table: dict[str, Any] = {}
        for written, each in value.items():
            if (name := plain_key(written, known)) in table:
                raise InputError(f"'{name}' is given twice, in different letter case. Keep one.")
            table[name] = tidied(each, folder, name, known)
        return table
    if (key.endswith("_curve") or key == "points") and names_a_table(value):
        return Columns(folder / value).as_written()
    is_choice = isinstance(value, str) and known.get(key) and value.lower() in known[key]
    return value.lower() if is_choice else value
