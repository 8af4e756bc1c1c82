"""Pydantic's errors in a user's words: the key, what was found and what to do."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from grouser.inputs.locations import Place, Steps, locate
from grouser.inputs.spelling import suggest

_EXPECTED = {
    "a table": ("model_type", "model_attributes_type", "dict_type"),
    "a list": ("list_type", "tuple_type"),
    "a number": ("float_type", "float_parsing"),
    "a whole number": ("int_type", "int_parsing", "int_from_float"),
    "text in quotes": ("string_type", "path_type"),
    "true or false": ("bool_type", "bool_parsing"),
}
_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class _Problem:
    place: Place
    found: str
    advice: str


def describe_problems(model: type[BaseModel], data: Any, error: ValidationError) -> list[str]:
    """One line for each key that is wrong."""
    schema = model.__pydantic_core_schema__
    problems = [_explain(each, locate(schema, data, each["loc"])) for each in error.errors()]
    advice: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for problem in _keep_likeliest_branches(_drop_echoes(problems)):
        advice[problem.place.dotted(), problem.found][problem.advice] = None
    return [
        (f"{key}: " if key else "") + found + " Or: ".join(options)
        for (key, found), options in advice.items()
    ]


def _explain(error: ErrorDetails, place: Place) -> _Problem:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    tag_key = re.fullmatch(r"'(\w+)'.*", context.get("discriminator", ""))
    if kind == "extra_forbidden":
        advice = suggest(place.keys[-1], place.choices) if place.choices else "Remove it."
        return _Problem(place, "unknown key. ", advice)
    if kind == "missing" or (kind == "union_tag_not_found" and tag_key):
        options = f" {suggest('', place.choices)}" if place.choices else ""
        return _Problem(
            place.then(tag_key[1]) if tag_key else place, "missing. ", f"Add it.{options}"
        )
    if kind == "union_tag_invalid":
        place, value = place.then(tag_key[1]) if tag_key else place, context["tag"]
    if kind == "literal_error" and isinstance(value, str) and value in map(str, place.choices):
        return _Problem(place, _found(value), "Remove the quotes.")
    if kind in ("literal_error", "union_tag_invalid") and place.choices:
        return _Problem(place, _found(value), suggest(value, place.choices))
    for expected, kinds in _EXPECTED.items():
        if kind in kinds:
            return _Problem(place, _found(value), f"Expected {expected}.")
    if kind in ("value_error", "assertion_error"):
        # A check on a whole table says for itself which values it means.
        found = "" if isinstance(value, dict | BaseModel) else _found(value)
        return _Problem(place, found, _full_stop(str(context["error"]), capital=bool(found)))
    message = re.sub(r"^\w+ should", "It should", error["msg"]).replace(" after validation", "")
    return _Problem(place, _found(value), _full_stop(message, capital=True))


def _found(value: Any) -> str:
    if isinstance(value, dict):
        return "found a table. "
    shown = str(value).lower() if isinstance(value, bool) else repr(value)
    return f"found {shown[:_LONGEST_SHOWN]}{' ..' if len(shown) > _LONGEST_SHOWN else ''}. "


def _full_stop(message: str, capital: bool) -> str:
    if capital and re.match(r"[a-z]+ ", message):  # not a file name or a key_like_this
        message = message[0].upper() + message[1:]
    return message if message.endswith((".", "?")) else f"{message}."


def _drop_echoes(problems: list[_Problem]) -> list[_Problem]:
    """Pydantic leaves a bad item out of its tuple, and then finds the tuple too short."""
    parents = {
        problem.place.keys[:depth]
        for problem in problems
        for depth in range(len(problem.place.keys))
    }
    return [
        problem
        for problem in problems
        if not (
            problem.advice.startswith("It should have at least") and problem.place.keys in parents
        )
    ]


def _keep_likeliest_branches(problems: list[_Problem]) -> list[_Problem]:
    """Of a union's members, keep the one that the user evidently meant, if there is one.

    That is a member whose outer form fits, so that its problems lie deeper, and which has fewest.
    """
    unions: dict[Steps, dict[str | int, list[int]]] = defaultdict(lambda: defaultdict(list))
    depths: dict[Steps, int] = {}
    for index, problem in enumerate(problems):
        for branch in problem.place.branches:
            unions[branch.union][branch.label].append(index)
            depths[branch.union] = branch.depth
    dropped: set[int] = set()
    for union in sorted(unions, key=len, reverse=True):
        members = [set(indexes) - dropped for indexes in unions[union].values()]
        fitting = [
            member
            for member in members
            if any(len(problems[index].place.keys) > depths[union] for index in member)
        ]
        if fitting:
            dropped |= set().union(*members) - min(fitting, key=len)
    return [problem for index, problem in enumerate(problems) if index not in dropped]
