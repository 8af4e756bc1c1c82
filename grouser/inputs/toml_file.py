"""From a TOML file and command-line overrides to a validated spec."""

import copy
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, TypeVar

import tomli_w
from pydantic import BaseModel, ValidationError

from grouser.inputs.as_typed import TOO_DEEP, USERS_OWN_KEYS, known_words, plain_key, tidied
from grouser.inputs.problems import describe_problems
from grouser.inputs.signal import PACKED
from grouser.inputs.text import read_text
from mechanics.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Override = str | tuple[str, Any]  # "dotted.key=value", or the key and the value

# A pattern in the offending line, and the advice that it calls for. The first match wins.
_SYNTAX_ADVICE = {
    r"[“”‘’]": 'Replace the curly quotes with straight ones (").',  # noqa: RUF001
    r"[\u00a0\u200b\u202f]": "The line holds a non-breaking or invisible space: retype it.",
    r'=\s*"[^"]*\\': "Write a path with forward slashes, or in single quotes.",
    r"=\s*[-+]?\d+,\d": "Write decimals with a point.",
    r"=\s*[-+]?\.\d": "Put a zero before the decimal point.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*([-+]?[\d.]+ *[^\d\s.,#\]}e]|(?!true|false)[A-Za-z])": (
        'Put text, and a number with its unit, in quotes: "10 s".'
    ),
}


def read_toml(path: Path | str) -> dict[str, Any]:
    text = read_text(path)
    try:
        return dict(tidied(tomllib.loads(text + "\n"), Path(path).parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_show_line(text, error)}") from None


def write_toml(data: dict[str, Any], file: IO[str]) -> None:
    """Packed rows go in single quotes, which are written and read far faster than double ones."""
    packed: list[str] = []

    def set_aside(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(set_aside, value))
        if not isinstance(value, dict):
            return value
        if value.keys() == {PACKED}:
            packed.append(value[PACKED])
            return {PACKED: f"\0{len(packed) - 1}"}
        return {key: set_aside(each) for key, each in value.items()}

    parts = re.split(r'"\\u0000(\d+)"', tomli_w.dumps(set_aside(data)))
    for number, part in enumerate(parts):
        file.write(f"'{packed[int(part)]}'" if number % 2 else part)


def _show_line(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return " Look for a bracket or a quote that is not closed."
    line = (text + "\n").split("\n")[int(place[1]) - 1].strip()[:200]
    advice = [f"\n{fix}" for pattern, fix in _SYNTAX_ADVICE.items() if re.search(pattern, line)]
    return f"\n    {line}{advice[0] if advice else ''}"


def key_of(override: Override) -> str:
    key = (override.partition("=")[0] if isinstance(override, str) else override[0]).strip()
    return re.sub(r"^vehicle\.", "vehicle.", key, flags=re.IGNORECASE)


def _parts_of(key: str) -> tuple[list[str], int]:
    """And how many are Grouser's words, and not the user's own."""
    parts = [part.strip() for part in re.sub(r"\[(\d+)\]", r".\1", key).split(".")]
    own = next((i + 1 for i, part in enumerate(parts) if part in USERS_OWN_KEYS), len(parts))
    return [plain_key(part, known_words()) for part in parts[:own]] + parts[own:], own


def value_at(data: Any, key: str) -> Any:
    """None, if the dotted key is not there."""
    try:
        for part in _parts_of(key)[0]:
            data = data[int(part) if isinstance(data, list) else part]
    except (LookupError, TypeError, ValueError):
        return None
    return data


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key, with its value."""
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        yield key, value
        return
    for name, each in value.items():
        yield from leaves(each, f"{key}.{name}" if key else name)


def apply_overrides(data: dict[str, Any], overrides: Sequence[Override]) -> dict[str, Any]:
    """A copy of `data` with each key set. A number in a key indexes a list."""
    result = copy.deepcopy(data)
    for override in overrides:
        key, typed = key_of(override), isinstance(override, str)
        parts, own = _parts_of(key)
        value = override.partition("=")[2].strip() if isinstance(override, str) else override[1]
        try:
            if not all(parts) or (typed and not value):
                raise ValueError("expected KEY=VALUE, such as terrain.friction=0.7")
            given = _parse_value(value) if typed else value
            assign(result, parts, tidied(given, Path(), parts[own - 1]))
        except ValueError as error:
            raise InputError(f"{f'--set {override}' if typed else key}: {error}.") from None
    return result


def _parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith(("[", "{")):
            raise ValueError(
                "not a valid TOML list or table. Check its brackets, and put quotes round any text"
            ) from None
        return text


def assign(data: dict[str, Any], parts: list[str], value: Any) -> None:
    node: Any = data
    for depth, part in enumerate(parts):
        parent = ".".join(parts[:depth])
        index: int | str = part
        if isinstance(node, list):
            if not part.isdecimal() or int(part) >= len(node):
                raise ValueError(
                    f"{parent} is a list of {len(node)} items, numbered from 0, "
                    f"and has no item '{part}'"
                )
            index = int(part)
        elif isinstance(node, dict):
            node.setdefault(part, {})
        else:
            raise ValueError(f"{parent} is {node!r}, not a table. Set {parent} as a whole")
        if depth == len(parts) - 1:
            node[index] = value
        node = node[index]


def validate(
    model: type[Model], data: Any, source: Path | str, context: dict[str, Any] | None = None
) -> Model:
    """Raise one InputError with a line for every problem. `source` names the file."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        problems = describe_problems(model, data, error)
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems)) from None
